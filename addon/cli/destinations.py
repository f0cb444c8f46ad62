"""Where the files of a run go. None may land on an input, or on another."""

import os
from argparse import Namespace
from pathlib import Path

from ..runtime.errors import SettingError


class Destinations:
    """The paths that one command writes."""

    def __init__(self, options: Namespace) -> None:
        self._options = options
        self._has_several_inputs = len(options.inputs) > 1
        self._claimed = {os.path.realpath(path) for path in (*options.inputs, options.substrate) if path}

    def claim_output(self, source: Path, ending: str) -> Path:
        """Returns the output for an input: beside it, in the folder that -o names, or the file that -o names."""
        name = source.stem + ending
        output = self._options.output
        if output is None:
            return self._claim(source.with_name(name))
        if self._has_several_inputs or _is_folder(output):
            return self._claim(Path(output, name))
        return self._claim(Path(output))

    def claim_report(self, source: Path) -> Path | None:
        """Returns the report for an input, if one is asked for. With several inputs, its name includes the input's."""
        return self._claim_beside(self._options.report, source, ".json")

    def claim_picture(self, source: Path) -> Path | None:
        """The same for the picture."""
        picture = self._options.picture
        if picture and not _is_folder(picture) and not picture.lower().endswith(".png"):
            raise SettingError(f"--picture writes PNG. Give it a name that ends in .png, not {picture}.")
        return self._claim_beside(picture, source, ".png")

    def _claim_beside(self, given: str | None, source: Path, ending: str) -> Path | None:
        if not given:
            return None
        if _is_folder(given):
            return self._claim(Path(given, source.stem + ending))
        path = Path(given)
        return self._claim(path.with_stem(f"{path.stem}-{source.stem}") if self._has_several_inputs else path)

    def _claim(self, path: Path) -> Path:
        """Reserves the path and returns it, or refuses one that is an input or is reserved already."""
        if os.path.realpath(path) in self._claimed:
            raise SettingError(f"{path} is an input, or another output of this run. Choose another name.")
        self._claimed.add(os.path.realpath(path))
        return path


def _is_folder(text: str) -> bool:
    return text.endswith(("/", os.sep)) or Path(text).is_dir()
