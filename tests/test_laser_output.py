import json
import re
import struct

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from lasers import built, length, replay, segments
from shapes import box, tube

import lamina
from lamina.addon.laser.coupons import make_coupons
from lamina.addon.laser.galvo import FTheta, TwoMirrors
from lamina.addon.laser.xy2_100 import position_words
from lamina.addon.machines.loading import load_machine
from lamina.addon.pipeline.inputs import read_input
from lamina.addon.runtime.errors import InputError, SettingError
from lamina.addon.settings import presets
from lamina.addon.toolpath.roles import Role

RING = tube(2, 5, 0.2)
HEADER = "$$HEADERSTART\n$${}\n$$UNITS/0.01\n$$LAYERS/2\n$$HEADEREND"
OUTLINE, HOLE = [-500, -500, 500, -500, 500, 500, -500, 500, -500, -500], [0, 0, 0, 200, 200, 200, 200, 0, 0, 0]
RINGS = "".join(f"$$POLYLINE/1,{way},5,{','.join(map(str, ring))}\n" for way, ring in ((1, OUTLINE), (0, HOLE)))
ASCII = f"{HEADER.format('ASCII')}\n$$GEOMETRYSTART // a note //\n$$LAYER/5\n{RINGS}$$LAYER/10\n{RINGS}$$GEOMETRYEND\n"
SHORT = struct.pack("<4H10h4H10h", 129, 1, 1, 5, *OUTLINE, 129, 1, 0, 5, *HOLE)
BINARY = HEADER.format("BINARY").encode() + b"".join(struct.pack("<2H", 128, z) + SHORT for z in (5, 10))


@pytest.fixture
def write(cli, tmp_path):
    def run(source, *flags, name="out", **values):
        settings = [word for key, value in values.items() for word in ("--set", f"{key}={value}")]
        code, _, err = cli(
            "slice", source, "-o", tmp_path / name, "--report", tmp_path / "report.json", *flags, *settings
        )
        assert code == 0, err
        return (tmp_path / name).read_bytes(), json.loads((tmp_path / "report.json").read_text())

    return run


def preset_with(tmp_path, old, new):
    path = tmp_path / "own.toml"
    path.write_text(presets.locate("machine", "slm-galvo").read_text().replace(old, new))
    return path


def grid(error):
    return [[x, y, *(np.array([x, y]) + error(x, y)).tolist()] for x in (-125, 0, 125) for y in (-125, 0, 125)]


@pytest.mark.parametrize(
    ("machine", "commands", "centre", "power", "feed", "firmware"),
    [
        ("slm-galvo", "G0 G1 G21 G90 M3 M5", 0, 200, 48_000, {}),
        ("slm-opal", "G0 G1 G90 M3 M5 M17 M18 M80 M81", 125, 128, 800, {"times_jumps": True}),
        (
            "slm-metalmatters",
            "G0 G1 G96 G97 G98 G99",
            0,
            1200,
            48_000,
            {"on": "G99", "off": "G98", "recoat": ("G96", "G97")},
        ),
    ],
)
def test_gcode_in_each_dialect(write, stl, machine, commands, centre, power, feed, firmware):
    data, report = write(stl(RING, "G1 X9\nM3.stl"), "--machine", machine, contour_speed=400, hatch_moves="continuous")
    text = data.decode()
    marks = replay(text, **firmware)
    assert set(re.findall(r"^\w+", text, re.MULTILINE)) == set(commands.split())
    assert set(marks[:, 4]) == {1, 2, 3, 4} and set(marks[:, 5]) == {power} and set(marks[:, 6]) == {feed / 2, feed}
    lines = marks[:, :4].reshape(-1, 2, 2) - centre
    assert 0.1 * length(lines) == pytest.approx(4 * np.pi * 21, rel=0.01)
    assert length(lines) == pytest.approx(report["path_length_mm"], rel=1e-3)
    assert np.linalg.norm(lines, axis=2).max() == pytest.approx(4.95, abs=0.002)
    if machine == "slm-metalmatters":
        assert text.count("G97\nG96\n") == 4 and not re.search(r"^;.*G\d", text, re.MULTILINE)
    else:
        assert re.findall(r"G0 Z(.*)", text) == ["0.05", "0.1", "0.15", "0.2"]
        assert set(re.findall(r"^;.*\n(\w+)", text, re.MULTILINE)) == (set() if firmware else {"M5"})


@pytest.mark.parametrize("format", ["gcode", "cli"])
def test_the_same_bytes_whatever_the_threads(write, stl, format):
    source, flags = stl(box((2, 2, 7))), ("--machine", "slm-galvo", "--format", format)
    one, three = (write(source, *flags, "--jobs", jobs, hatch_pattern="random")[0] for jobs in (1, 3))
    assert one == three


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--strategy powder", 2, "marlin is a printer"),
        ("--machine marlin --format cli", 2, "cannot take the format cli"),
        ("--machine slm-galvo --strategy planar", 2, "cannot take the strategy planar"),
        ("--machine slm-galvo --format poses", 2, "cannot take the format poses"),
        ("--machine slm-metalmatters --scale 8", 3, "beyond the field"),
        ("--machine slm-galvo --set contour_power=401", 3, "gives 400 W"),
        ("--format xy2-100 --set stream_last_layer=5", 2, "within 1 to 4"),
        ("--format xy2-100 --set mark_speed=0.1", 2, "Choose fewer layers"),
    ],
)
def test_refusals(cli, stl, tmp_path, flags, code, message):
    result, _, err = cli("slice", stl(RING), "-o", tmp_path / "out", *flags.split())
    assert (result, len(err)) == (code, 1) and message in err[0] and not (tmp_path / "out").exists()


def test_the_python_api(stl, tmp_path):
    result = lamina.slice(stl(RING), machine="slm-galvo")
    path = result.toolpath
    assert path.length[path.lays_bead].sum() == pytest.approx(result.report["path_length_mm"], rel=1e-5)
    lamina.export(result, tmp_path / "out.gcode")
    assert len(replay((tmp_path / "out.gcode").read_text())) == result.report["laser"]["vectors"]


def test_binary_layers_follow_the_format(write, stl):
    data, _ = write(stl(RING), "--format", "cli")
    head, body = data.split(b"$$HEADEREND")
    assert b"$$DIMENSION/-5.000000,-5.000000,0.000000,5.000000,5.000000,0.200000\n$$LAYERS/4\n" in head
    assert struct.unpack_from("<Hf", body) == (127, pytest.approx(0.05))
    at, rings = 6, {}
    for _ in range(2):
        command, part, way, count = struct.unpack_from("<H3i", body, at)
        rings[way], at = np.frombuffer(body, "<f4", 2 * count, at + 14).reshape(-1, 2), at + 14 + 8 * count
        assert (command, part) == (130, 1) and (rings[way][0] == rings[way][-1]).all()
    assert [shapely.LinearRing(rings[way]).is_ccw for way in (0, 1)] == [False, True]
    command, _, count = struct.unpack_from("<H2i", body, at)
    hatches = np.frombuffer(body, "<f4", 4 * count, at + 10).reshape(-1, 2, 2)
    assert command == 132 and 0.1 * length(hatches) == pytest.approx(np.pi * (4.9**2 - 2.1**2), rel=0.01)


@pytest.mark.parametrize("format", ["cli", "cli-ascii"])
@pytest.mark.parametrize("pattern", ["chessboard", "offset"])
def test_what_is_written_reads_back_the_same(write, stl, tmp_path, format, pattern):
    source = stl(np.concatenate([box((1, 3, 0.25)), box((4, 3, 0.2), (0, 0, 0.2))]))
    values = {"hatch_pattern": pattern, "supports": True, "downskin_power": 80, "contour_speed": 300, "contours": 2}
    first, _ = write(source, "--format", format, name="first.cli", **values)
    again = {} if format == "cli-ascii" else values  # only text holds power and speed
    assert write(tmp_path / "first.cli", "--format", format, **again)[0] == first
    assert b"$$LABEL/3,part.stl support" in first


@pytest.mark.parametrize(
    "data",
    [ASCII.encode(), ASCII.replace("\n", "\r\n").encode("utf-16"), ASCII.replace("1,0,5", "1,1,5").encode(), BINARY],
    ids=["ascii", "utf-16", "no hole flag", "binary"],
)
def test_imported_outlines_are_hatched(tmp_path, data):
    (tmp_path / "part.cli").write_bytes(data)
    scan = built(read_input(tmp_path / "part.cli")).layer(1)
    assert (scan.top, scan.thickness, scan.area) == (0.1, 0.05, 96)
    assert 0.1 * length(segments(scan)) == pytest.approx(96, rel=0.01)


def test_imported_paths_keep_their_power_unless_hatched_anew(tmp_path):
    path = tmp_path / "part.cli"
    path.write_text(ASCII.replace("$$LAYER/5\n", "$$LAYER/5\n$$POWER/70\n$$HATCHES/1,1,-400,-100,400,-100\n"))
    part = read_input(path)
    assert segments(built(part).layer(0), Role.SOLID_INFILL).tolist() == [[[-4, -1], [4, -1]]]
    assert set(built(part).layer(1).per_vector("power")) == {70}
    assert 0.1 * length(segments(built(part, imported_paths="hatch").layer(0))) == pytest.approx(96, rel=0.01)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"solid cube", "no Common Layer Interface"),
        (BINARY[:-3], "cut short"),
        (BINARY[: -len(SHORT) - 4], "cut short"),
        (ASCII[:-14].encode(), "cut short"),
        (ASCII.replace("1,1,5", "1,1,6").encode(), "does not hold what it announces"),
        (ASCII.replace("200,200", "200,nan").encode(), "line 9"),
        (ASCII.replace("LAYER/10", "LAYER/4").encode(), "Layer 2 is not above"),
        (ASCII.replace("$$UNITS/0.01", "").encode(), "UNITS"),
    ],
    ids=range(8),
)
def test_damaged_layer_files(tmp_path, data, message):
    (tmp_path / "part.cli").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_input(tmp_path / "part.cli")


def test_optics():
    mirrors = np.array([[5.0, 0, 1], [0, -5, 1], [5, 7, 1]])
    alpha, beta = np.radians(2 * mirrors[:, :2].T)
    expected = np.c_[(300 / np.cos(beta) + 20) * np.tan(alpha), 300 * np.tan(beta), np.ones(3)]
    assert np.allclose(TwoMirrors(300, 20).forward(mirrors)[0], expected)
    radius = np.linalg.norm(FTheta(160).forward(mirrors)[0][:, :2], axis=1)
    assert np.allclose(radius, 160 * np.arccos(np.cos(alpha) * np.cos(beta)))


@given(st.floats(-120, 120), st.floats(-120, 120), st.sampled_from([TwoMirrors, FTheta]))
def test_a_correction_grid_undoes_what_was_measured(x, y, kind):
    def error(x, y):
        return np.array([0.01 * x + 0.3, 5e-5 * x * y])

    tip = np.array([[x, y, 1]])
    aim = kind().forward(kind(correction=grid(error)).inverse(tip, tip, tip)[0])[0][0, :2]
    assert np.allclose(aim + error(*aim), [x, y], atol=1e-6)


def test_gcode_is_corrected_too(write, stl, tmp_path):
    nodes = grid(lambda x, y: np.array([0.1 * x, 1]))
    machine = preset_with(tmp_path, "focal_length = 420", f"focal_length = 420\ncorrection = {nodes}")
    marks = replay(write(stl(box((40, 2, 0.05))), "--machine", machine)[0].decode())
    assert np.allclose([marks[:, 2].max(), marks[:, 3].max()], [19.95 / 1.1, 0.95 - 1], atol=0.001)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("focal_length = 420", "correction = [[0, 0, 0, 0], [1, 1, 1, 1]]", "full grid"),
        ("jump_delay", "jump_dealy", "jump_delay"),
        ("Z{z}", "Z{top}", "top"),
        ('"galvo"', '"marlin"', "go together"),
    ],
)
def test_bad_presets(tmp_path, old, new, message):
    with pytest.raises(SettingError, match=message):
        load_machine(preset_with(tmp_path, old, new))


def test_xy2_words():
    assert position_words(np.array([0, 32768, 65535])).tolist() == [0x20001, 0x30000, 0x3FFFF]
    every = position_words(np.arange(65536))
    assert (every >> 1 == np.arange(65536) + 65536).all() and not any(word.bit_count() % 2 for word in every.tolist())


def decoded(data):
    """By the formula for two mirrors, with the numbers of slm-opal: the spot, the layer and the power."""
    x, y, laser = np.frombuffer(data, "<u4").reshape(-1, 3).T.astype(np.int64)
    alpha, beta = (np.radians(((word >> 1 & 0xFFFF) - 32768) / 32768 * 20) for word in (x, y))
    return np.c_[(350 / np.cos(beta) + 15) * np.tan(alpha), 350 * np.tan(beta)], laser >> 16, laser & 0xFFFF


def test_a_decoded_stream_lands_on_the_path(write, stl):
    part, flags = box((2, 1, 0.2), (100, -90, 0)), ("--machine", "slm-opal", "--format", "xy2-100", "--place", "keep")
    data, report = write(stl(part), *flags, stream_first_layer=2, stream_last_layer=3)
    spots, layer, power = decoded(data)
    step = 350 * np.radians(40) / 65536
    assert set(layer) == {2, 3} and set(power) == {0, 32768} and power[0] == power[-1] == 0
    assert np.count_nonzero(power) * 1e-5 == pytest.approx(report["laser"]["mark_time_s"], rel=0.005)
    for number in (2, 3):
        path = shapely.multilinestrings(segments(built(part).layer(number - 1)))
        assert shapely.distance(shapely.points(spots[(layer == number) & (power > 0)]), path).max() < 2 * step


def test_exposure_points_have_their_spacing_and_dwell(write, stl):
    values = {"point_spacing": 0.1, "point_dwell": 70, "contours": 0, "spot_compensation": 0, "hatch_spacing": 1}
    source, flags = stl(box((2, 2, 0.05))), ("--machine", "slm-opal", "--format", "xy2-100", "--place", "keep")
    spots, _, power = decoded(write(source, *flags, **values)[0])
    stops, ticks = np.unique(spots[power > 0], axis=0, return_counts=True)
    assert np.allclose(stops[:, 0], np.arange(0.05, 2, 0.1).repeat(2), atol=0.004) and set(ticks) == {7}


def test_a_sweep_goes_from_the_generator_to_the_file(cli, write, tmp_path):
    values = ("count=2", "size=4", "height=0.1", "max_power=150.5")
    assert cli("generate", "sweep", "-o", tmp_path / "sweep.toml", *(f"--set={each}" for each in values))[0] == 0
    data, report = write(tmp_path / "sweep.toml")
    marks = replay(data.decode())
    found = {(x > 0, y > 0, power, feed / 60) for x, y, *_, power, feed in marks.tolist()}
    assert found == {
        (False, False, 100, 400),
        (True, False, 100, 1300),
        (False, True, 150.5, 400),
        (True, True, 150.5, 1300),
    }
    areas = [layer["mark_length_mm"] * 0.1 for layer in report["laser"]["by_layer"]]
    assert areas[0] == pytest.approx(64, rel=0.01) and 5 < areas[-1] < 32 and not report["findings"]


@pytest.mark.parametrize(
    ("kind", "volumes"),
    [
        ("blocks", [500, 500]),
        ("cylinders", [125 * np.pi] * 2),
        ("walls", [5, 50]),
        ("ramps", 500 + 125 / np.tan(np.radians([20, 65]))),
    ],
)
def test_test_builds(kind, volumes):
    one, other = (piece.mesh for piece in make_coupons(kind, {"count": 2}))
    assert [one.volume(), other.volume()] == pytest.approx(volumes, rel=1e-3)
    assert other.bounds[0, 0] - one.bounds[1, 0] >= 3 - 1e-9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "at least one"),
        ('[[part]]\nfile = "gone.stl"', "gone.stl: No such file"),
        ('[[part]]\nfile = "part.stl"\nshfit = [1, 2]', "Did you mean 'shift'"),
        ('[[part]]\nfile = "part.stl"\nshift = [nan, 2]', "shift"),
        ('[[part]]\nfile = "part.stl"\nsettings = { contours = 2, layer_height = 0.1 }', "cannot differ"),
    ],
)
def test_bad_plates(cli, stl, tmp_path, text, message):
    stl(RING)
    (tmp_path / "plate.toml").write_text(f"format = 1\n{text}")
    code, _, err = cli("slice", tmp_path / "plate.toml")
    assert code in (1, 2) and len(err) == 1 and message in err[0]


def test_a_fixed_step_refuses_other_layers(cli, tmp_path):
    (tmp_path / "part.cli").write_text(ASCII)
    flags = ("slice", tmp_path / "part.cli", "--machine", "slm-metalmatters")
    code, _, err = cli(*flags, "--set", "layer_height=0.03")
    assert code == 3 and "fixed step" in err[0] and cli(*flags)[0] == 0


def test_a_plugin_spells_the_laser_its_own_way(write, stl, tmp_path, user_folder):
    (user_folder / "plugins").mkdir(parents=True)
    (user_folder / "plugins/gate.py").write_text(
        "import lamina\nclass Gate(lamina.LaserDialect):\n    laser_on, laser_off = 'M10 S{power}', 'M11'\n"
        "lamina.register_dialect('gate', Gate)"
    )
    data, report = write(stl(RING), "--machine", preset_with(tmp_path, '"galvo"', '"gate"'))
    assert len(replay(data.decode(), "M10", "M11")) == report["laser"]["vectors"]


@pytest.mark.parametrize("format", ["gcode", "cli-ascii"])
def test_text_is_the_same_in_small_chunks(write, stl, monkeypatch, format):
    source, flags = stl(tube(1, 2, 0.05)), ("--machine", "slm-galvo", "--format", format)
    whole = write(source, *flags)[0]
    for constant in ("dialects.CHUNK_VECTORS", "layer_file.writer.CHUNK_POINTS"):
        monkeypatch.setattr(f"lamina.addon.laser.{constant}", 7)
    assert write(source, *flags)[0] == whole


def square_of(part, way, low, high):
    corners = [(low, low), (high, low), (high, high), (low, high), (low, low)][:: 1 if way else -1]
    return f"$$POLYLINE/{part},{way},5,{','.join(f'{x},{y}' for x, y in corners)}\n"


SQUARE = square_of(1, 1, 0, 500)
FILL = f"$$HATCHES/3,50,{','.join(f'0,{y},500,{y}' for y in range(5, 500, 10))}\n"


@pytest.mark.parametrize(
    ("layers", "marked", "codes"),
    [
        ({5: SQUARE + FILL}, 20 + 250, []),
        ({5: SQUARE + square_of(2, 1, 10, 490) + FILL}, 20 + 19.2 + 250, []),
        ({5: SQUARE + square_of(2, 0, 100, 400)}, (25 - 9) / 0.1, []),
        ({5: SQUARE + square_of(2, 1, 300, 800)}, (50 - 4) / 0.1, []),
        ({5: FILL, 10: SQUARE + FILL, 15: SQUARE, 20: SQUARE}, 5 * 250, []),  # supports that bite into the part
        ({5: SQUARE + "$$POLYLINE/1,2,2,0,0,10,0\n"}, 20.1, ["unfilled"]),
        ({0: "", 305: SQUARE, 310: SQUARE, 315: SQUARE}, 750, ["thick_layer"]),
    ],
)
def test_layer_files_as_other_software_arranges_them(write, tmp_path, layers, marked, codes):
    body = "".join(f"$$LAYER/{z}\n{text}" for z, text in layers.items())
    (tmp_path / "in.cli").write_text(f"{HEADER.format('ASCII')}\n$$GEOMETRYSTART\n{body}$$GEOMETRYEND\n")
    report = write(tmp_path / "in.cli")[1]
    assert report["path_length_mm"] == pytest.approx(marked, rel=0.005)
    assert [finding["code"] for finding in report["findings"]] == codes


@pytest.mark.parametrize(("spacing", "dwell", "seconds"), [(0.02, 0, 4 / 800), (0.005, 0, 4 / 800), (0.1, 25, 1e-3)])
def test_exposure_points_keep_the_energy_between_ticks(write, stl, spacing, dwell, seconds):
    values = {"point_spacing": spacing, "point_dwell": dwell, "contours": 0, "spot_compensation": 0, "hatch_spacing": 1}
    power = decoded(write(stl(box((2, 2, 0.05))), "--format", "xy2-100", **values)[0])[2]
    assert np.count_nonzero(power) * 1e-5 == pytest.approx(seconds, rel=0.005)


@pytest.mark.parametrize("setting", ["laser_power=0.5", "contour_speed=0.0001"])
def test_no_power_or_speed_is_rounded_to_nothing(cli, stl, tmp_path, setting):
    code, _, err = cli("slice", stl(RING), "-o", tmp_path / "out", "--machine", "slm-opal", "--set", setting)
    assert code == 2 and "would be 0" in err[0] and not (tmp_path / "out").exists()


def test_a_relative_recoat_leaves_the_marks_absolute(write, stl, tmp_path):
    machine = preset_with(tmp_path, 'recoat = "G0 Z{z}"', 'recoat = "G91\\nG0 Z{thickness}"')
    modes = re.findall(r"^G(9[01]|1) ?", write(stl(RING), "--machine", machine)[0].decode(), re.MULTILINE)
    assert modes.count("91") == 4 and all(modes[at + 1] == "90" for at, mode in enumerate(modes) if mode == "91")
