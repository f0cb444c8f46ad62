"""What hosts and displays read in a file: figures, thumbnails, progress and object labels; and the .gcode.3mf."""

import base64
import hashlib
import json
import re
import struct
import zipfile
import zlib
from xml.etree import ElementTree

import firmware
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from printers import commands, comment
from shapes import box, write_stl

from lamina.addon.runtime.images import encode_png, encode_qoi
from lamina.addon.toolpath.picture import Picture


def decode_png(data):
    assert data.startswith(b"\x89PNG\r\n\x1a\n")
    chunks, place = {}, 8
    while place < len(data):
        (length,) = struct.unpack_from(">I", data, place)
        chunk = data[place + 4 : place + 8 + length]
        assert struct.unpack_from(">I", data, place + 8 + length) == (zlib.crc32(chunk),)
        chunks[chunk[:4]], place = chunk[4:], place + 12 + length
    width, height = struct.unpack_from(">II", chunks[b"IHDR"])
    rows = np.frombuffer(zlib.decompress(chunks[b"IDAT"]), np.uint8).reshape(height, -1)
    assert set(rows[:, 0]) == {1} and b"IEND" in chunks
    return rows[:, 1:].reshape(height, width, 4).cumsum(axis=1).astype(np.uint8)


def decode_qoi(data):
    """By the format's specification, for the three operations that are written."""
    assert data[:4] == b"qoif" and data[-8:] == bytes(7) + b"\1"
    width, height = struct.unpack_from(">II", data, 4)
    pixels, stream = [[0, 0, 0, 255]], iter(data[14:-8])
    for code in stream:
        if code == 255:
            pixels.append([next(stream) for _ in range(4)])
        elif code >> 6 == 2:
            green, both = (code & 63) - 32, next(stream)
            pixels.append(np.add(pixels[-1], [green + (both >> 4) - 8, green, green + (both & 15) - 8, 0]) % 256)
        else:
            assert 192 <= code < 254
            pixels += [pixels[-1]] * (code - 191)
    return np.array(pixels[1:]).reshape(height, width, 4)


@given(st.integers(0, 2**32), st.sampled_from([1, 6, 256]), st.sampled_from([1, 3, 200]))
def test_images_come_back_as_they_went_in(seed, levels, run):
    values = np.random.default_rng(seed).integers(0, levels, (600, 4), np.uint8)
    values[:500, 3] = 255
    pixels = values.repeat(run, axis=0)[:600].reshape(20, 30, 4)
    assert np.array_equal(decode_png(encode_png(pixels)), pixels)
    assert np.array_equal(decode_qoi(encode_qoi(pixels)), pixels)


def thumbnails(text):
    blocks = re.findall(r"; thumbnail(_QOI)? begin (\d+)x(\d+) (\d+)\n(.*?); thumbnail(?:_QOI)? end", text, re.DOTALL)
    for is_qoi, width, height, length, lines in blocks:
        data = "".join(lines.replace("; ", "").split())
        pixels = (decode_qoi if is_qoi else decode_png)(base64.b64decode(data))
        assert len(data) == int(length) and pixels.shape[:2] == (int(height), int(width))
        yield pixels


def test_a_thumbnail_has_the_outline_of_the_part(preset, printed):
    text, _ = printed(preset(gcode={"thumbnails": ["200x200", "40x20/QOI"]}), shape=box((10, 10, 30)))
    large, small = thumbnails(text)
    covered = large[..., 3] > 127
    # Seen from 35° round and 30° up.
    across = 10 * (np.cos(np.radians(35)) + np.sin(np.radians(35)))
    down = 30 * np.cos(np.radians(30)) + across / 2
    assert covered.any(axis=0).sum() / covered.any(axis=1).sum() == pytest.approx(across / down, rel=0.05)
    assert covered[100, 70:130].all() and small[10, 20, 3] == 255 and not small[0, 0, 3]
    assert len({tuple(large[row, column]) for row, column in ((22, 100), (100, 80), (100, 128))}) == 3


def test_a_picture_grows_with_the_print_in_bounded_memory():
    picture = Picture(100)
    for length in (1, 10, 1000):
        picture.add(np.array([[0, 0, 0], [0, 0, length]], float), np.array([0, 2]), np.ones(2))
    assert max(picture._buffer.shape) <= 208 and picture.pixels(100, 100)[..., 3].any(axis=1).sum() > 88


@pytest.mark.parametrize("machine", ["marlin", "table-bc", "slm-galvo"])
def test_the_large_picture(cli, printed, tmp_path, machine):
    printed(machine, "--picture", tmp_path / "sliced.png", shape=box((6, 6, 1)))
    covered = decode_png((tmp_path / "sliced.png").read_bytes())[..., 3] > 0
    assert covered.shape == (1200, 1200) and 0.2 < covered.mean() < 0.5
    if machine != "slm-galvo":
        assert cli("check", tmp_path / "out.gcode", "--machine", machine, "--picture", tmp_path / "read.png")[0] == 0
        assert ((decode_png((tmp_path / "read.png").read_bytes())[..., 3] > 0) == covered).mean() > 0.95


def test_the_figures_and_the_progress_are_those_of_the_job(printed, tmp_path):
    text, _ = printed("marlin", shape=box((30, 30, 4)))
    moves, report = firmware.read(tmp_path / "out.gcode"), json.loads((tmp_path / "out.json").read_text())
    fed = moves.fed[moves.prints].sum()
    footer = text[-4096:]
    assert float(comment(footer, "filament used [mm]")) == pytest.approx(fed, abs=0.02)
    assert float(comment(footer, "total filament used [g]")) == pytest.approx(
        fed * firmware.FILAMENT_AREA * 1.24e-3, abs=0.01
    )
    assert comment(footer, "total layers count") == comment(footer, "num_layers") == "20"
    minutes, seconds = re.fullmatch(r"(\d+)m (\d+)s", comment(footer, "estimated printing time (normal mode)")).groups()
    assert 60 * int(minutes) + int(seconds) == round(report["time_s"])
    assert re.match(r"; generated by Lamina \S+ on \d{4}-\d\d-\d\d at \d\d:\d\d:\d\d\n", text) and "SLOT" not in text

    percent, left = np.array(re.findall(r"M73 P(\d+) R(\d+)", text), int).T
    assert (percent[0], percent[-1], left[-1]) == (0, 100, 0) and 0 <= np.diff(percent).min() <= np.diff(
        percent
    ).max() < 12
    assert left == pytest.approx(report["time_s"] / 60 * (1 - percent / 100) + 0.5, abs=0.7)
    assert printed("marlin", "--jobs", 1, shape=box((30, 30, 4)))[0] == text


@pytest.fixture
def plate(tmp_path):
    def write(**parts):
        for name, shape in parts.items():
            write_stl(tmp_path / f"{name}.stl", shape)
        (tmp_path / "plate.toml").write_text(
            "format = 1\n" + "".join(f'[[part]]\nfile = "{name}.stl"\n' for name in parts)
        )
        return tmp_path / "plate.toml"

    return write


@pytest.mark.parametrize(
    ("machine", "opening", "closing"),
    [
        ("marlin", "; printing object left", "; stop printing object"),
        ("prusa-mk4", "M486 S0\n;TYPE", "M486 S-1"),
        ("klipper", "EXCLUDE_OBJECT_START NAME=left", "EXCLUDE_OBJECT_END"),
    ],
)
def test_cancelling_one_part_leaves_the_others_as_they_were(printed, plate, tmp_path, machine, opening, closing):
    def beads(text):
        (tmp_path / "run.gcode").write_text(text)
        moves = firmware.read(tmp_path / "run.gcode")
        idle = moves.fed[~moves.prints & (moves.layer >= 0)].sum()
        return np.c_[moves.start, moves.end, moves.fed, moves.seconds][moves.prints], idle

    source = plate(left=box((8, 8, 4), (-10, 0, 0)), right=box((8, 8, 3), (0, 0, 0)))
    text, _ = printed(machine, source=source)
    whole, retracted = beads(text)
    rest, still_retracted = beads(re.sub(rf"(?s){re.escape(opening)}.*?{closing}[^\n]*\n", "", text))
    on_the_right = whole[whole[:, 0] > (whole[:, 0].min() + whole[:, 0].max()) / 2]
    assert (
        0 < len(rest) < len(whole)
        and rest == pytest.approx(on_the_right)
        and still_retracted == pytest.approx(retracted)
    )


def test_parts_that_meet_are_one_object_and_names_stay_text(printed, plate):
    source = plate(**{"a b#": box((8, 8, 1)), "c": box((8, 8, 1), (7, 0, 0)), "é=": box((8, 8, 1), (30, 0, 0))})
    text, _ = printed("klipper", source=source)
    defined = re.findall(r"EXCLUDE_OBJECT_DEFINE NAME=(\S+) CENTER=(\S+),\S+ POLYGON=(\S+)\n", text)
    assert [(name, float(x)) for name, x, _ in defined] == [("a_b_+c", 113.5), ("e_", 140)]
    assert np.ptp(json.loads(defined[0][2]), axis=0) == pytest.approx([15, 8], abs=0.02)


def test_no_labels_where_skipping_moves_is_not_safe(printed):
    assert "printing object" not in printed("table-bc")[0] + printed("marlin", "--strategy", "conical")[0]


def test_a_bambu_printer_gets_a_package(cli, preset, stl, tmp_path):
    machine = preset(firmware={"name": "Bambu"}, gcode={"model_id": "C12"}, nozzle_diameter=0.4)
    source = stl(box((10, 10, 2)))
    assert cli("slice", source, "--machine", machine)[0] == 0
    assert cli("slice", source, "--machine", machine, "-o", tmp_path / "plain.gcode")[0] == 0
    assert cli("slice", source, "--machine", machine, "-o", tmp_path / "again.gcode.3mf", "--jobs", 1)[0] == 0
    assert (tmp_path / "again.gcode.3mf").read_bytes() == (tmp_path / "part.gcode.3mf").read_bytes()
    with zipfile.ZipFile(tmp_path / "part.gcode.3mf") as archive:
        gcode = archive.read("Metadata/plate_1.gcode")
        assert archive.read("Metadata/plate_1.gcode.md5").decode() == hashlib.md5(gcode).hexdigest().upper()
        for name in (name for name in archive.namelist() if name.endswith(".rels")):
            assert all(
                each.get("Target")[1:] in archive.namelist() for each in ElementTree.fromstring(archive.read(name))
            )
        info = ElementTree.fromstring(archive.read("Metadata/slice_info.config"))
    assert info.find("plate/metadata[@key='printer_model_id']").get("value") == "C12"
    assert gcode.startswith(b"; HEADER_BLOCK_START") and b"; total layer number: 10\n" in gcode
    assert commands(gcode.decode()) == commands((tmp_path / "plain.gcode").read_text())
    assert "passes on mine; 10 layers" in cli("check", tmp_path / "part.gcode.3mf", "--machine", machine)[1]
