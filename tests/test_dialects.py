from dataclasses import replace

import firmware
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from shapes import box, program_of, sliced

from lamina import Role
from lamina.addon.machines import dialects
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.motion import Motion
from lamina.addon.settings import Settings


def written(machine, joints, lays_bead, seconds, path, batch=10**9):
    """Writes motion that is given by its joints. Each bead's move takes 0.01 mm of filament."""
    ones = np.ones(len(joints))
    tip, axis = machine.forward(joints)
    role = np.where(lays_bead, Role.OUTER_WALL, Role.TRAVEL).astype(np.uint8)
    motion = Motion(joints, tip, axis, axis, role, ones, ones, 0 * role, ones, ones, 0.01 * lays_bead, seconds * ones)
    pieces = [motion[first : first + batch + 1] for first in range(0, len(motion) - 1, batch)]
    path.write_text(program_of(machine, pieces))
    return path.read_text().splitlines()


@pytest.mark.parametrize(
    ("name", "joints", "expected"),
    [
        ("table-ac", (-20, 6.1603, 9.3301, 30, 90), (10, 20, 5)),
        ("linuxcnc-bc", (-14.8205, 10, 14.3301, 30, 90), (10, 20, 5)),
        ("open5x", (-19.8205, 10, -5.6699, 30, 90), (10, 20, 5)),
        ("klipper", (135, 145, 5), (10, 20, 5)),
        ("reprapfirmware", (135, 145, 5), (10, 20, 5)),
    ],
)
def test_presets_keep_the_published_poses(name, joints, expected):
    assert load_machine(name).forward(np.array([joints], float))[0][0] == pytest.approx(expected, abs=1e-4)


@given(seed=st.integers(0, 1000), travels=st.sampled_from([0, 0.002, 0.1]), batch=st.sampled_from([37, 500, 10**9]))
def test_resets_keep_numbers_small_and_motion_the_same(tmp_path_factory, seed, travels, batch):
    random, path = np.random.default_rng(seed), tmp_path_factory.mktemp("turns") / "turns.gcode"
    joints = np.tile([10.0, 0, 5, 20, 0], (1500, 1))
    joints[:, 4] = np.cumsum(random.uniform(5, 15, 1500) * random.choice([-1, 1])).round(4)
    text = written(load_machine("table-bc"), joints, random.random(1500) >= travels, 0.1, path, batch)
    assert firmware.read(path, "XYZBC").end == pytest.approx(joints[1:], abs=1e-6)
    said = [(line, float(word[1:])) for line in text if line[0] == "G" for word in line.split() if word[0] == "C"]
    assert max(abs(value) for _, value in said) <= 10_800
    assert max((abs(value) for line, value in said if " E" not in line), default=0) <= 3615
    assert abs(said[-1][1]) <= 180 and (said[-1][1] - joints[-1, 4] + 1) % 360 == pytest.approx(1)
    if not travels:
        assert sum(line.startswith("G92") for line in text) == 2


@given(seed=st.integers(0, 1000), feed_axes=st.sampled_from(["XYZ", "XYZUV"]))
def test_feed_under_g94_gives_each_move_its_time(tmp_path_factory, seed, feed_axes):
    random, path = np.random.default_rng(seed), tmp_path_factory.mktemp("feed") / "feed.gcode"
    machine = load_machine("open5x")
    machine = replace(machine, code=replace(machine.code, feed_axes=feed_axes))
    step = (
        random.normal(size=(60, 5)) * np.c_[np.repeat(10.0 ** random.integers(-5, 1, (60, 1)), 3, 1), np.ones((60, 2))]
    )
    seconds = 10 ** random.uniform(-2, 0, 60)
    written(machine, np.cumsum(step, axis=0).round(4), np.ones(60, bool), seconds, path)
    ratio = firmware.read(path, "XYZUV", feed_axes=feed_axes).seconds / seconds[1:]
    assert ratio.min() > 1 - 1e-5 and ratio.max() < 1.002


def test_linuxcnc_gets_an_absolute_extruder_and_no_printer_words(tmp_path):
    output = tmp_path / "cube.ngc"
    _, report = sliced(box((8, 8, 8)), machine="linuxcnc-bc", output=output)
    code = [words for line in output.read_text().splitlines() if (words := line.split(";")[0].split("(")[0].split())]
    assert {words[0] for words in code if words[0][0] == "M"} == {"M68", "M0", "M2"}
    assert not any(word[0] == "E" for words in code if words[0] != "M68" for word in words)
    assert code[-2:] == [["G92.1"], ["M2"]]
    last = [float(word[1:]) for words in code for word in words if word[0] == "A"][-1]
    assert (last + 0.8) * firmware.FILAMENT_AREA == pytest.approx(report["volume_mm3"], rel=1e-3)


def test_a_tilted_start_is_approached_from_the_top(tmp_path):
    tip = Rotation.from_euler("y", 60, degrees=True).apply([-20, 0, 20])
    joints = np.array([[*tip, 60, 0], [*tip, 60, 1]]).round(4)
    text = written(load_machine("table-bc"), joints, np.ones(2, bool), 1, tmp_path / "start.gcode")
    stages = [line.split()[1:-1] for line in text[text.index("G93") - 3 : text.index("G93")]]
    assert stages == [["Z130"], ["X7.3205", "Y0", "B60", "C0"], ["Z27.3205"]]


@pytest.mark.parametrize(("bed_is_clear", "height"), [(True, "Z5"), (False, "Z250")])
def test_the_way_in_passes_over_a_substrate(bed_is_clear, height):
    machine, one = load_machine("marlin"), np.ones(1)
    joints = np.array([[150.0, 150, 5]])
    tip, axis = machine.forward(joints)
    writer = dialects.Gcode(machine, Settings())
    writer.start("test", bed_is_clear)
    text = writer.moves(Motion(joints, tip, axis, axis, *[0 * one] * 8)).decode()
    assert [line.split()[1] for line in text.splitlines()[:2]] == [height, "X150"]


def test_a_dialect_can_do_without_comments_and_modal_feed(tmp_path, monkeypatch):
    class Terse(dialects.Gcode):
        feed_on_every_move = True
        has_comments = False

    monkeypatch.setitem(dialects.BY_NAME, "terse", Terse)
    marlin = load_machine("marlin")
    terse = replace(marlin, code=replace(marlin.code, dialect="terse", end='M291 P"done; take it" ; tell the user'))
    joints = np.c_[np.arange(10.0, 20), np.full(10, 10), np.ones(10)]
    lays_bead = np.arange(10) > 0
    text = written(terse, joints, lays_bead, 0.1, tmp_path / "terse.gcode")
    assert [line for line in text if ";" in line or not line] == ['M291 P"done; take it"']
    assert "G1 X85 E8 F1200" in text
    assert [line for line in text if " E0.01" in line] == [f"G1 X{x} E0.01 F600" for x in range(11, 20)]
