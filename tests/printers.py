"""A box on a bundled machine whose preset is changed, and the commands in its file."""

import json
import re
import tomllib

import pytest
from shapes import box

from lamina.addon.runtime.toml_files import as_toml
from lamina.addon.settings import presets

SMALL_BOX = box((10, 8, 1))


def commands(text):
    return [command for line in text.splitlines() if (command := line.partition(";")[0].strip())]


def start_of(text):
    return commands(text.partition(";LAYER_CHANGE")[0])


def end_of(text):
    return commands(text.rpartition(";TYPE:Custom")[2])


def comment(text, name):
    return re.findall(rf"(?m)^; {re.escape(name)} = (.*)$", text)[-1]


@pytest.fixture
def preset(tmp_path):
    """Writes a copy of a bundled machine. A dict is merged into the table of its name, and None removes a key."""

    def write(base="marlin", **changes):
        table = tomllib.loads(presets.locate("machine", base).read_text(encoding="utf-8"))
        for key, value in changes.items():
            if isinstance(value, dict):
                value = {name: each for name, each in (table.get(key, {}) | value).items() if each is not None}
            table[key] = value
        (tmp_path / "mine.toml").write_text(as_toml(table), encoding="utf-8")
        return tmp_path / "mine.toml"

    return write


@pytest.fixture
def printed(cli, stl, tmp_path):
    """Slices for a machine. Returns the G-code and the findings; or if it `fails` with that code, the error."""

    def run(machine, *flags, shape=SMALL_BOX, source=None, fails=0, **values):
        output, report = tmp_path / "out.gcode", tmp_path / "out.json"
        output.unlink(missing_ok=True)
        sets = [word for name, value in values.items() for word in ("--set", f"{name}={value}")]
        code, _, said = cli(
            "slice", source or stl(shape), "--machine", machine, "-o", output, "--report", report, *flags, *sets
        )
        assert code == fails and output.exists() != bool(fails), said
        return said[-1] if fails else (output.read_text(encoding="utf-8"), json.loads(report.read_text())["findings"])

    return run
