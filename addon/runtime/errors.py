"""Errors that a user can act on. Each message names the cause and the remedy."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

fault_log = logging.getLogger(__name__)  # tracebacks, at DEBUG; `--verbose` shows them

# Among more names than this, the nearest is suggested however far off it is, since a list would be too long.
_MAX_LISTED_NAMES = 8


class LaminaError(Exception):
    """The base of every refusal. Its text is meant for the user."""

    exit_code = 1  # of the command line


class InputError(LaminaError):
    """A mesh, scene or file that cannot be used."""


class OpenMeshError(InputError):
    """A surface with no inside, where a solid is needed."""


class SettingError(LaminaError):
    """A bad setting, preset or option."""

    exit_code = 2


class CheckError(LaminaError):
    """The job failed a check, so nothing was written."""

    exit_code = 3


def unknown_name(kind: str, name: str, known: Iterable[str]) -> SettingError:
    """Returns the error for a `name` that is not among the `known` ones. It suggests the nearest, or lists them."""
    from difflib import get_close_matches  # not at the top, since every start loads this module

    names = sorted(known)
    min_similarity = 0.6 if len(names) <= _MAX_LISTED_NAMES else 0
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=min_similarity)
    remedy = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."
    return SettingError(f"Unknown {kind} {name!r}. {remedy}")


@contextmanager
def prefixed(prefix: str, as_type: type[LaminaError] | None = None) -> Iterator[None]:
    """Puts `prefix` before the message of any LaminaError that the block raises. It keeps its type unless given one."""
    try:
        yield
    except LaminaError as error:
        raise (as_type or type(error))(f"{prefix}{error}") from None


@contextmanager
def as_lamina_errors() -> Iterator[None]:
    """Turns whatever goes wrong in the block into a LaminaError. It is for the outermost callers.

    The traceback of a fault is logged. With LAMINA_DEBUG in the environment, the fault is raised as it is.
    """
    try:
        yield
    except LaminaError:
        raise
    except MemoryError:
        fault_log.debug("Out of memory", exc_info=True)
        raise InputError("Out of memory. Use a smaller part, thicker layers or a coarser mesh.") from None
    except Exception as error:
        if os.environ.get("LAMINA_DEBUG"):
            raise
        fault_log.debug("A fault in Lamina", exc_info=True)
        raise LaminaError(
            f"A fault in Lamina stopped the job ({type(error).__name__}: {error}). "
            "Please report it, with the output of a run with --verbose or LAMINA_DEBUG=1."
        ) from error
