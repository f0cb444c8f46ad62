"""The Rep5x, judged by its firmware's formula and its rule for F, which are written out here."""

import itertools
import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapes import box, codes, cylinder, path_through, program_of, sliced

from lamina.addon.checks.limits import limit_faults
from lamina.addon.machines.calibration import calibration_program
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.motion import Motion
from lamina.addon.machines.planning.planner import Planner
from lamina.addon.machines.task_space import as_addressed
from lamina.addon.pipeline.gcode_check import GcodeCheck
from lamina.addon.runtime.errors import CheckError, InputError, SettingError
from lamina.addon.runtime.steps import run_to_end
from lamina.addon.settings import Settings, presets

LB = 54.67
LC = 1.6
CENTER = np.array([100, 100, 0])
MAX_SPEEDS = np.array([300, 300, 5, 25, 25])
SOFT_LIMITS = np.array([[0, -40, 0, -135, -360], [200, 200, 174.6, 135, 360]])
BOTH = pytest.mark.parametrize("name", ["rep5x", "rep5x-joints"])
COARSE = {"layer_height": 0.4, "line_width": 0.8}


def carriage_offset(words):
    """What the firmware adds to the tip's X, Y and Z under G43.4."""
    b, c = np.radians(words[..., 3]), np.radians(words[..., 4])
    x = -LC * np.sin(c) + LB * np.cos(c) * np.sin(b)
    y = LC * (np.cos(c) - 1) + LB * np.sin(c) * np.sin(b)
    return np.stack([x, y, LB * (np.cos(b) - 1), 0 * b, 0 * b], axis=-1)


def replay(text):
    """Runs a whole program in the firmware's 32-bit floats. Each move has its tip and joints at 9 points along it."""
    at = np.array([200, -40, 174.6, -135, 0], np.float32)  # where homing ends
    is_tip_mode, is_homed, in_job, feed, rows = True, "G28" not in text, False, 0.0, []
    for line in text.splitlines():
        in_job = line == ";LAYER_CHANGE" or (in_job and line != ";TYPE:Custom")
        command, *words = line.partition(";")[0].split() or [""]
        is_homed |= command == "G28"
        if command in ("G43.4", "G49"):
            assert not rows or not at[3:].any(), "the mode changes with the head turned"
            is_tip_mode = command == "G43.4"
        if command != "G1":
            continue
        assert is_homed and len(line) < 96
        values = {word[0]: float(word[1:]) for word in words}
        to = np.array([values.get(letter, old) for letter, old in zip("XYZBC", at, strict=True)], np.float32)
        assert (to >= SOFT_LIMITS[0] - 1e-4).all() and (to <= SOFT_LIMITS[1] + 1e-4).all(), line
        feed, fed = values.get("F", feed), values.get("E", 0.0)
        squared = np.sum((to - at)[:3] ** 2)
        distance = np.sqrt(squared if squared >= 1e-6 else np.sum((to - at)[3:] ** 2)) or abs(fed)
        along = np.linspace(at, to, 9, dtype=float)
        joints = along + is_tip_mode * carriage_offset(along)
        tip = (joints - carriage_offset(joints))[:, :3] - CENTER
        rows.append((joints, tip, fed, 60 * distance / feed, in_job, np.sqrt(squared)))
        at = to
    columns = map(np.array, zip(*rows, strict=True))
    run = SimpleNamespace(**dict(zip(("joints", "tip", "fed", "seconds", "in_job", "linear"), columns, strict=True)))
    run.ends_in_tip_mode = is_tip_mode
    run.length = np.linalg.norm(run.tip[:, -1] - run.tip[:, 0], axis=1)
    run.prints = run.in_job & (run.fed > 0) & (run.length > 0)
    run.speeds = np.abs(run.joints[:, -1] - run.joints[:, 0]) / np.maximum(run.seconds, 1e-9)[:, None]
    return run


def edited(tmp_path, name, old, new):
    text = presets.locate("machine", name).read_text()
    assert old in text
    (tmp_path / "mine.toml").write_text(text.replace(old, new))
    return tmp_path / "mine.toml"


def leaning(path, tilt, azimuth):
    tilt, azimuth = np.broadcast_arrays(np.radians(tilt), np.radians(azimuth))
    path.normal[:] = np.c_[np.sin(tilt) * np.cos(azimuth), np.sin(tilt) * np.sin(azimuth), np.cos(tilt)]
    return path


def ring(radius, tilt, turns=0.9, z=70):
    """A bead round the bed's centre, with its normals this far outward."""
    azimuth = np.linspace(0, 360 * turns, int(90 * turns))
    rows = [(radius * np.cos(a), radius * np.sin(a), z, a > 0) for a in np.radians(azimuth)]
    return leaning(path_through(rows), tilt, azimuth)


def written(path, name, batches=1):
    """The motion along the path, and its whole program."""
    machine = load_machine(name)
    motion = Planner(machine, Settings()).plan(path)
    cuts = np.linspace(0, len(motion) - 1, batches + 1).astype(int)
    return motion, program_of(machine, [motion[first : last + 1] for first, last in itertools.pairwise(cuts)])


def reviewed(text, name, tmp_path):
    (tmp_path / "read.gcode").write_text(text)
    review = GcodeCheck(tmp_path / "read.gcode", load_machine(name), keep=True)
    run_to_end(review.steps())
    return review


def test_a_pose_worked_by_hand():
    machine, joints = load_machine("rep5x"), np.array([[108.4, 145.735, 22.675609, 30, 90]])
    tip, axis = machine.forward(joints)
    assert [*tip[0], *axis[0]] == pytest.approx([10, 20, 30, 0, 0.5, 0.75**0.5], abs=1e-5)
    for kinematics in (machine.kinematics, as_addressed(machine).kinematics):
        sides = kinematics.head_side(np.r_[0 * joints, joints])
        assert sides == pytest.approx(np.array([[1, 0, 0], [0, 0.75**0.5, -0.5]]))


@given(st.tuples(*[st.floats(-100, 100)] * 3), st.floats(-135, 135), st.floats(-360, 360))
def test_the_kinematics_is_the_firmware_s_and_comes_back(tip, b, c):
    machine = load_machine("rep5x-joints")
    words = np.array([[*(CENTER + tip), b, c]])
    joints = words + carriage_offset(words)
    found, axis = machine.forward(joints)
    assert found[0] == pytest.approx(tip, abs=1e-9)
    for solution in machine.solutions(found, axis, joints):
        assert (solution - carriage_offset(solution))[0, :3] == pytest.approx(CENTER + tip, abs=1e-6)
    assert machine.nearest_solution(found, axis, joints) == pytest.approx(joints, abs=1e-6)


@BOTH
@pytest.mark.parametrize("tilt", [30, -60])
def test_the_firmware_keeps_the_tip_on_a_ring_at_the_yaw_s_top_speed(name, tilt):
    radius = 30
    run = replay(written(ring(radius, tilt), name)[1])
    tip, joints = run.tip[run.prints], run.joints[run.prints][:, -1]
    assert np.hypot(tip[..., 0], tip[..., 1]) == pytest.approx(radius, abs=0.04)
    assert tip[..., 2] == pytest.approx(70, abs=0.002)
    b, c = np.radians(joints[:, 3:].T)
    outward = np.sin(b) * np.cos(c - np.arctan2(tip[:, -1, 1], tip[:, -1, 0]))
    assert np.median(outward) == pytest.approx(np.sin(np.radians(tilt)), abs=1e-3)
    assert np.median(run.length[run.prints] / run.seconds[run.prints]) == pytest.approx(
        radius * np.radians(25), rel=2e-3
    )
    assert (run.speeds <= 1.001 * MAX_SPEEDS).all()


@BOTH
def test_the_tip_has_the_speed_that_was_asked_for_while_the_head_turns_slowly(name):
    x = np.linspace(-50, 50, 41)
    run = replay(written(leaning(path_through([(at, 0, 70, at > -50) for at in x]), 20, 90 + x / 5), name)[1])
    assert np.ptp(run.joints[run.prints][..., 4]) == pytest.approx(20, abs=1.5)
    # The last move brakes the yaw.
    assert (run.length[run.prints] / run.seconds[run.prints])[:-1] == pytest.approx(50, rel=1e-3)


@BOTH
@pytest.mark.parametrize("creep", [0, 0.0003, 0.001, 0.0014, 0.003])
def test_a_turn_with_the_written_xyz_at_rest_or_nearly_so_neither_crawls_nor_whirls(name, creep):
    # The tip rests in one file. In the other the carriage does, as the tip circles under it.
    azimuth = np.linspace(-150, 150, 151)
    words = np.c_[0.001 + creep * np.arange(151), 0 * azimuth, 70 + 0 * azimuth, 30 + 0 * azimuth, azimuth]
    tips = (words - (name == "rep5x-joints") * carriage_offset(words))[:, :3]
    path = leaning(path_through([(*tip, False) for tip in tips]), 30, azimuth)
    machine = load_machine(name)
    joints = machine.solutions(path.position, path.normal, np.zeros(1))[0].round(4)
    motion = Planner(machine, Settings()).plan(path_through([(x, 0, 70, x > 0) for x in range(151)]))[-151:]
    motion.joints[:], motion.tip[:], motion.axis[:] = joints, *machine.forward(joints)
    motion.length[1:] = np.linalg.norm(np.diff(motion.tip, axis=0), axis=1)
    motion.seconds[:], motion.filament[:] = 2 / 20, 0
    run = replay(program_of(machine, [motion[:70], motion[69:]]))
    assert run.speeds[run.in_job, 4] == pytest.approx(np.full(150, 20), rel=0.01)
    linear = run.linear[run.in_job]
    assert ((linear == 0) | (linear > 0.0019)).all() and (creep or not linear.any())


def test_a_turn_on_the_spot_between_beads_takes_its_planned_time():
    path = path_through([(-5, 0, 20, False), (0, 0, 20, True), (0, 0, 20, False), (5, 0, 20, True)])
    motion, text = written(leaning(path, 40, [0, 0, 25, 25]), "rep5x", batches=3)
    run = replay(text)
    assert (run.in_job & (run.linear == 0) & (run.speeds[:, 4] > 0)).any()
    assert run.seconds[run.in_job].sum() == pytest.approx(motion.seconds[1:].sum(), rel=2e-3)


@BOTH
@pytest.mark.parametrize(("radius", "tilt"), [(10, 20), (20, 90), (10, 115)])
def test_the_yaw_is_rewound_clear_of_the_part_and_within_the_soft_limits(name, radius, tilt, tmp_path):
    text = written(ring(radius, tilt, turns=2.5, z=120), name)[1]
    run = replay(text)
    assert np.ptp(run.joints[run.in_job][..., 4]) > 359 and (run.speeds <= 1.001 * MAX_SPEEDS).all()
    tip = run.tip[np.flatnonzero(run.prints)[0] : np.flatnonzero(run.prints)[-1]]
    assert np.hypot(tip[..., 0], tip[..., 1]).min() > radius - 0.05 and tip[..., 2].min() > 120 - 0.002
    assert run.length[run.prints].sum() == pytest.approx(5 * np.pi * radius, rel=2e-3)
    read = Motion.join(reviewed(text, name, tmp_path).motions)
    assert read.seconds[1:].sum() == pytest.approx(run.seconds[run.in_job].sum(), rel=0.01)


@pytest.mark.parametrize(
    ("name", "z_min", "strategy"),
    [
        ("rep5x", -55, "planar"),
        ("rep5x", -55, "conical"),
        ("rep5x-joints", 0, "planar"),
        ("rep5x-joints", -55, "conical"),
    ],
)
def test_a_part_is_printed_and_read_back(name, z_min, strategy, tmp_path):
    machine = edited(tmp_path, name, "Z = { min = 0", f"Z = {{ min = {z_min}") if "joints" in name else name
    output = tmp_path / "a.gcode"
    report = sliced(cylinder(4, 2), machine=machine, output=output, strategy=strategy, **COARSE)[1]
    read = reviewed(output.read_text(), machine, tmp_path).report.as_dict()
    assert not {"unread", "custom_code", "out_of_reach"} & set(codes(read))
    assert read["layers"] == report["layers"]
    for key in ("volume_mm3", "path_length_mm"):
        assert read[key] == pytest.approx(report[key], rel=2e-3)
    assert read["time_s"] == pytest.approx(report["time_s"], rel=0.02)
    if name == "rep5x" or z_min == 0:
        run = replay(output.read_text())
        assert run.fed[run.prints].sum() * np.pi * 1.75**2 / 4 == pytest.approx(np.pi * 4**2 * 2, rel=0.05)
        assert (run.speeds <= 1.001 * MAX_SPEEDS).all()


@BOTH
def test_the_job_primes_at_the_edge_and_leaves_the_default_mode(name):
    text = written(ring(30, 30), name)[1]
    run = replay(text)
    assert run.ends_in_tip_mode and not re.search(r"(?m)^(M211|M665|M302|M200|G92)", text)
    primed = run.tip[~run.in_job & (run.fed > 0)]
    assert primed[..., 1:] == pytest.approx(np.tile([-98, 0.3], (1, 9, 1)), abs=1e-4)


def test_what_the_soft_limits_would_clamp_is_refused(tmp_path):
    with pytest.raises(CheckError, match="Axis Z"):
        sliced(cylinder(4, 2), machine="rep5x-joints", output=tmp_path / "a.gcode", strategy="conical", **COARSE)
    motion, _ = written(ring(10, 60, z=180), "rep5x")
    assert motion.joints[:, 2].max() < 174.6  # the joint is in range, but the tip is not
    (fault,) = limit_faults(load_machine("rep5x"), motion)
    assert re.search(r"Axis Z .* to 18\d", fault.message)


@pytest.mark.parametrize(("name", "other"), [("rep5x", "rep5x-joints"), ("rep5x-joints", "rep5x")])
def test_a_file_in_the_other_mode_is_refused(name, other, tmp_path):
    text = written(ring(30, 30), name)[1]
    with pytest.raises(InputError, match=f"runs under G4.*such as {name}\\."):
        reviewed(text, other, tmp_path)
    switch = "G49" if name == "rep5x" else "G43.4"
    with pytest.raises(InputError, match=f"runs under {switch}"):
        reviewed(text.replace(";TYPE:External", f"{switch}\n;TYPE:External"), name, tmp_path)


@BOTH
def test_a_file_that_turns_the_head_in_no_stated_mode_is_warned_of(name, tmp_path):
    moves = "M83\nG1 X100 Y100 Z0.2 B0 C0 F600\nG1 X110 E0.3\n"
    assert "unread" not in codes(reviewed(moves, name, tmp_path).report.as_dict())
    assert "unread" in codes(reviewed(moves + "G1 Z20 B10\n", name, tmp_path).report.as_dict())


def test_other_machines_still_cannot_follow_tool_center_point_control(tmp_path):
    moves = "M83\nG1 X0 Y0 Z0.2 B0 C0 F600\nG1 X5 E0.2\n{}\nG1 X10 E0.2\n"
    assert "unread" not in codes(reviewed(moves.format("G49"), "table-bc", tmp_path).report.as_dict())
    with pytest.raises(InputError, match="cannot follow"):
        reviewed(moves.format("G43.4"), "table-bc", tmp_path)


def test_a_file_s_jitter_under_a_micron_is_timed_in_degrees(tmp_path):
    moves = "G43.4\nG1 X100 Y100 Z50 B0 C0 F60\nG1 X100.0005 C10\n"
    assert Motion.join(reviewed(moves, "rep5x", tmp_path).motions).seconds[1:].sum() == pytest.approx(10)


@BOTH
def test_the_calibration_swings_the_head_about_a_resting_tip(name):
    text = calibration_program(load_machine(name)).decode()
    assert "B +10: the top of the head leans toward the right" in text
    assert "C +10: the head turns anticlockwise, seen from the top" in text
    run = replay(text.replace("; Next B to 20", ";LAYER_CHANGE\n;"))
    assert run.ends_in_tip_mode and (run.speeds <= 1.001 * MAX_SPEEDS).all()
    assert np.ptp(run.joints[run.in_job][:, -1, 3:], axis=0) == pytest.approx([40, 40])
    assert np.abs(run.tip[run.in_job] - [0, 0, 30]).max() < 0.01


def test_a_controller_with_inverse_time_takes_the_same_words(tmp_path):
    machine = edited(tmp_path, "rep5x", '"marlin-tcp"', '"task-space"')
    motion, text = written(ring(30, 30), machine)
    read = Motion.join(reviewed(re.sub(r"G43\.4.*", "", text), machine, tmp_path).motions)
    assert "G93" in text and read.joints[-1] == pytest.approx(motion.joints[-1], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("rep5x", "lb = 54.67", "lb = -1", "lb must be a number"),
        ("rep5x", '"marlin-tcp"', '"marlin-joints"', "Add G49"),
        ("rep5x-joints", '"marlin-joints"', '"marlin-tcp"', "Add G43.4"),
        ("table-bc", '"inverse-time"', '"marlin-tcp"', "tilting-head"),
        ("rotary-rcm", '"inverse-time"', '"marlin-tcp"', "X, Y and Z"),
    ],
)
def test_a_preset_that_cannot_work_says_why(name, old, new, cause, tmp_path):
    with pytest.raises(SettingError, match=cause):
        sliced(box((4, 4, 0.4)), machine=edited(tmp_path, name, old, new), output=tmp_path / "a.gcode", **COARSE)


def test_a_yaw_without_limits_turns_on_instead_of_being_rewound(tmp_path):
    machine = edited(tmp_path, "rep5x", "C = { min = -360, max = 360,", "C = {")
    motion, text = written(ring(10, 20, turns=3), machine)
    read = Motion.join(reviewed(text, machine, tmp_path).motions)
    assert read.joints[-1, 4] == pytest.approx(1080, abs=5) and "G92 C" in text
    assert read.length[~read.lays_bead].sum() == pytest.approx(motion.length[~motion.lays_bead].sum(), abs=0.01)
