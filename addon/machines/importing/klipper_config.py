"""Reads Klipper's printer.cfg into sections, as Klipper does: with its includes, and what SAVE_CONFIG has added."""

import glob
import re
from pathlib import Path

from ...runtime.errors import InputError
from .files import MAX_DEPTH, MAX_FILES, IncludeReader

_SAVED_PREFIX = "#*#"
_COMMENT = re.compile(r"#.*|(?:^|\s);.*")
_HEADING = re.compile(r"\[(.+)\]")
_OPTION = re.compile(r"([^:=]+)[:=](.*)")


class KlipperConfig:
    """`sections` holds each option's lines by heading and name, in lower case. A later value replaces an earlier."""

    def __init__(self, path: Path, text: str, assumed: list[str]) -> None:
        self.sections: dict[str, dict[str, list[str]]] = {}
        self.missing: list[str] = []  # included files
        self.used: set[str] = set()  # headings
        self._includes = IncludeReader(text, assumed)
        self._file_count = 0
        # What is written by hand wins over what was saved, so that is read first.
        saved = [line[len(_SAVED_PREFIX) + 1 :] for line in text.split("\n") if line.startswith(_SAVED_PREFIX)]
        first_heading = next((index for index, line in enumerate(saved) if line.startswith("[")), len(saved))
        self._read("\n".join(saved[first_heading:]), (path.resolve(),))
        self._read(text, (path.resolve(),))

    def __contains__(self, heading: str) -> bool:
        self.used.add(heading)
        return heading in self.sections

    def text(self, heading: str, option: str) -> str | None:
        lines = self.sections[heading].get(option) if heading in self else None
        return None if lines is None else "\n".join(lines).strip()

    def number(self, heading: str, option: str) -> float | None:
        text = self.text(heading, option)
        if text is not None and not re.fullmatch(r"[-+]?(\d{1,12}\.?\d*|\.\d+)([eE][-+]?\d)?", text):
            raise InputError(f"Under [{heading}], {option} is {text[:40]!r}, which is not a number. Correct it.")
        return None if text is None else float(text)

    def required(self, heading: str, option: str) -> float:
        number = self.number(heading, option)
        if number is None:
            raise self.lacks(f"{option} under [{heading}]")
        return number

    def lacks(self, what: str) -> InputError:
        if self.missing:
            names = ", ".join(map(repr, self.missing[:5]))
            return InputError(f"It has no {what}, and includes {names}, which is missing. Put that beside it.")
        return InputError(f"It has no {what}. Choose the printer's whole printer.cfg.")

    def _read(self, text: str, files: tuple[Path, ...]) -> None:
        """`files` are the one that the text is from, and before it those that include it."""
        section: dict[str, list[str]] | None = None
        option = ""
        option_indent = 0
        for number, raw in enumerate(text.split("\n"), 1):
            line = _COMMENT.sub("", raw).strip()
            indent = len(raw) - len(raw.lstrip())
            if not line:
                continue
            if section is not None and option and indent > option_indent:
                section[option].append(line)
            elif heading := _HEADING.match(line):
                option = ""
                if heading[1].startswith("include "):
                    self._include(heading[1].removeprefix("include ").strip(), files)
                    section = None
                else:
                    section = self.sections.setdefault(" ".join(heading[1].lower().split()), {})
            elif section is not None and (setting := _OPTION.match(line)):
                option = setting[1].strip().lower()
                option_indent = indent
                section[option] = [setting[2]]
            else:
                raise InputError(
                    f"Line {number} of {files[-1].name} is no heading, and no option under one. Correct it."
                )

    def _include(self, pattern: str, files: tuple[Path, ...]) -> None:
        if pattern.count("*") > 3 or not pattern.isprintable():
            raise InputError(f"The include {pattern[:60]!r} would search too widely. Name its files.")
        paths = sorted(glob.glob(pattern, root_dir=files[-1].parent))  # noqa: PTH207, since the pattern may be absolute
        if not paths and not re.search(r"[*?\[]", pattern):
            self.missing.append(pattern)
        for path in ((files[-1].parent / each).resolve() for each in paths):
            self._file_count += 1
            if path in files:
                raise InputError(
                    f"The includes run in a circle: {files[-1].name} includes {path.name}. Remove that one."
                )
            if len(files) > MAX_DEPTH or self._file_count > MAX_FILES:
                raise InputError(f"The includes go over {MAX_DEPTH} deep, or to over {MAX_FILES} files. Merge some.")
            self._read(self._includes.read(path, "included"), (*files, path))
