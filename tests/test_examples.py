"""The scripts in examples/procedural, run as a user runs them."""

import runpy
import sys
from pathlib import Path

import firmware
import numpy as np
import pytest
from shapes import codes

import lamina

FOLDER = Path(__file__).resolve().parent.parent / "examples/procedural"


@pytest.mark.parametrize("name", ["dish", "heart", "vase", "sphere", "globe", "lampshade", "linked_rings"])
def test_an_example_writes_a_file_that_prints(name, tmp_path, monkeypatch):
    reports, export = [], lamina.Trace.export
    monkeypatch.setattr(lamina.Trace, "export", lambda *given, **options: reports.append(export(*given, **options)))
    monkeypatch.delitem(sys.modules, "bpy", raising=False)  # as in plain Python
    (folder := tmp_path / "empty").mkdir()
    monkeypatch.chdir(folder)
    script = runpy.run_path(str(FOLDER / f"{name}.py"))
    assert "bpy" not in sys.modules and [path.name for path in folder.iterdir()] == [f"{name}.gcode"]
    assert codes(reports[0]) <= {"split"}
    moves = firmware.read(folder / f"{name}.gcode")
    assert moves.prints.sum() > 1000
    if name == "globe":
        check_globe(moves, script["land"])


def check_globe(moves, land):
    """Near the equator, where no loop is slowed: land and sea by the script's own bitmap."""
    x, y, z = ((moves.start + moves.end) / 2 - (125, 125, 15.2)).T
    length, volume = np.linalg.norm(moves.end - moves.start, axis=1), moves.fed * firmware.FILAMENT_AREA
    chosen = moves.prints & (np.abs(z) < 10) & (length > 0.2)
    row = ((0.5 - np.arctan2(z, np.hypot(x, y)) / np.pi) * 150).astype(int)[chosen]
    on_land = land[row, (np.arctan2(y, x) / (2 * np.pi) % 1 * 300).astype(int)[chosen] % 300]
    section = volume[chosen] / length[chosen]
    assert 0.2 < on_land.mean() < 0.8
    assert np.mean(np.isclose(section, 0.14 * np.where(on_land, 1, 0.65), rtol=0.02)) > 0.99  # but for the coasts
    assert volume[chosen] / moves.seconds[chosen] == pytest.approx(0.14 * 20, rel=0.02)
