"""A file that a child writes, and that only its parent puts in place."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Where to write instead. It is in a folder of its own, which takes along whatever a killed writer leaves."""
    target = Path(os.path.realpath(path))
    folder = target.with_name(f".lamina-{secrets.token_hex(4)}")
    draft = folder / target.name
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device. Name a file.")
        folder.mkdir(parents=True)
        yield draft
        draft.replace(target)
    except InputError as error:
        raise type(error)(str(error).replace(str(draft), str(path))) from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)
