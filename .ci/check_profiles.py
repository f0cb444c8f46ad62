"""Run by check_profiles, in a scratch folder. What is expected is read from the slicers' files without Lamina."""

import configparser
import contextlib
import io
import json
import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from shapes import box, write_stl

from lamina.addon.cli import main

BOX = Path("box.stl")
MIN_SHARE = 0.95
COMPARED_PRINTERS = 20
NUMBER = re.compile(r"-?\d*\.?\d+")


def lamina(*arguments):
    """Runs the command line, and returns its exit code and its last line on standard error."""
    errors = io.StringIO()
    with contextlib.redirect_stderr(errors), contextlib.redirect_stdout(io.StringIO()):
        code = main([str(each) for each in arguments])
    assert "A fault in Lamina" not in errors.getvalue(), (arguments, errors.getvalue())
    return code, errors.getvalue().strip().rpartition("\n")[2]


def sliced(path, printer=None):
    """Returns the G-code of the box on that printer, or None and the cause."""
    code, cause = lamina("import", path, "--name", "tried", *(["--printer", printer] if printer else []))
    if not code:
        code, cause = lamina("slice", BOX, "--machine", "tried", "-o", "box.gcode", "--jobs", 1)
    return (None, cause) if code else (Path("box.gcode").read_text(), cause)


@cache
def bundle(path):
    parser = configparser.RawConfigParser(strict=False, delimiters=("=",))
    parser.read_string(re.sub(r"(?m)^[ \t]+", "", path.read_text(encoding="utf-8")))
    return parser


def flattened(path, kind, name):
    section = dict(bundle(path)[f"{kind}:{name}"])
    values = {}
    for parent in filter(None, (each.strip().strip('"') for each in section.pop("inherits", "").split(";"))):
        values |= flattened(path, kind, parent)
    return values | section


def prusa_printers(folder):
    for path in sorted(folder.glob("*.ini")):
        for name in (each[8:] for each in bundle(path) if re.match(r"printer:[^*]", each)):
            values = flattened(path, "printer", name)
            if values.get("printer_technology", "FFF") == "FFF":
                corners = values.get("bed_shape", "0x0,200x0,200x200,0x200").split(",")
                yield path, name, shapely.Polygon([list(map(float, each.split("x"))) for each in corners])


def cura_printers(folder):
    for path in sorted(folder.glob("*.def.json")):
        lineage = [json.loads(path.read_text(encoding="utf-8"))]
        while "inherits" in lineage[-1]:
            lineage.append(json.loads((folder / f"{lineage[-1]['inherits']}.def.json").read_text(encoding="utf-8")))
        metadata, settings = {}, {}
        for each in reversed(lineage):
            metadata |= each.get("metadata", {})
            for key, properties in each.get("overrides", {}).items():
                settings[key] = settings.get(key, {}) | properties
        if metadata.get("visible", True):
            values = {key: each.get("value", each.get("default_value")) for key, each in settings.items()}
            size = np.array([float(values.get(key, 100)) for key in ("machine_width", "machine_depth")])
            low = -size / 2 if str(values.get("machine_center_is_zero")).lower() == "true" else np.zeros(2)
            yield path, None, shapely.box(*low, *(low + size))


def assert_on_bed_and_filled(text, bed, title):
    commands = [line.partition(";")[0] for line in text.splitlines() if not line.startswith("EXCLUDE_OBJECT_DEFINE")]
    unfilled = [line for line in commands if re.search(r"[{}]|\[[a-z]\w*\]", line)]
    assert not unfilled, (title, unfilled)
    job = text[text.index(";LAYER_CHANGE") : text.rindex("; stop printing object")]
    x, y = (np.array(re.findall(rf"(?m)^G1 [^;\n]*{axis}(\S+)[^;\n]* E[\d.]", job), float) for axis in "XY")
    assert bed.contains(shapely.box(x.min(), y.min(), x.max(), y.max())), title
    assert np.ptp(x) > 15, title


def check_printers(program, printers):
    refused = 0
    for path, name, bed in printers:
        text, cause = sliced(path, name)
        if text is None:
            assert cause.startswith("lamina: "), cause
            print(f"Refused, {name or path.name}: {cause.rpartition(path.name + ': ')[2]}")
            refused += 1
        else:
            assert_on_bed_and_filled(text, bed, name or path.name)
    print(f"{program}: {len(printers) - refused} of {len(printers)} printers slice the box on their beds")
    return refused


def custom_blocks(text):
    """Returns the lines of the start and of the end code, without comments and what a slicer adds to them."""
    start = text.partition(";TYPE:Custom\n")[2].partition(";LAYER_CHANGE")[0]
    start = start[: [found.start() for found in re.finditer(r"(?m)^G21\b.*\nG90\b.*\nM8[23]", start)][-1]]
    end = text.rpartition(";TYPE:Custom\n")[2].partition("; filament used")[0]
    blocks = [[line.partition(";")[0].strip() for line in block.splitlines()] for block in (start, end)]
    return [[line for line in block if line and not re.fullmatch(r"M73 [PQ]\d+ [RS]\d+", line)] for block in blocks]


def are_equal(ours, theirs):
    numbers = [np.array(NUMBER.findall(line), float) for line in (ours, theirs)]
    return NUMBER.sub("0", ours) == NUMBER.sub("0", theirs) and np.allclose(*numbers, rtol=1e-5, atol=1e-3)


def compare_with_prusaslicer(path, name):
    """Returns the lines that differ; None if the bundle names no process and filament that PrusaSlicer can load."""
    values = flattened(path, "printer", name) | {"printer_settings_id": name}
    for kind in ("print", "filament"):
        default = values.get(f"default_{kind}_profile", "").split(";")[0].strip('"')
        if f"{kind}:{default}" not in bundle(path):
            return None
        values = (
            flattened(path, kind, default)
            | {f"{kind}_settings_id": f'"{default}"' if kind == "filament" else default}
            | values
        )
    Path("flat.ini").write_text("".join(f"{key} = {value}\n" for key, value in values.items()), encoding="utf-8")
    command = [
        "prusa-slicer",
        "--datadir",
        "prusa",
        "--load",
        "flat.ini",
        "--post-process",
        "",
        "-g",
        BOX,
        "-o",
        "theirs.gcode",
    ]
    if subprocess.run(command, capture_output=True).returncode:
        return None
    text, cause = sliced(path, name)
    if text is None:
        return [cause]
    differences = []
    for ours, theirs in zip(custom_blocks(text), custom_blocks(Path("theirs.gcode").read_text()), strict=True):
        differences += [pair for pair in zip(ours, theirs, strict=False) if not are_equal(*pair)][:3]
        differences += [("only ours", line) for line in ours[len(theirs) :]]
        differences += [("only theirs", line) for line in theirs[len(ours) :]]
    return differences


def check_custom_code(printers, count):
    """Takes the vendors in turn, so that a few printers cover them all."""
    by_vendor = {}
    for path, name, _ in printers:
        by_vendor.setdefault(path, []).append(name)
    in_turn = sorted((index, path, name) for path, names in by_vendor.items() for index, name in enumerate(names))
    compared = {}
    for _, path, name in in_turn:
        if len(compared) < count and (differences := compare_with_prusaslicer(path, name)) is not None:
            compared[path.stem, name] = differences
    different = {key: differences for key, differences in compared.items() if differences}
    for key, differences in different.items():
        print("Differs,", *key, differences)
    equal = len(compared) - len(different)
    vendors = len({vendor for vendor, _ in compared})
    print(f"Start and end code equal PrusaSlicer's for {equal} of {len(compared)} printers of {vendors} vendors")
    assert len(compared) >= COMPARED_PRINTERS and not different


if __name__ == "__main__":
    os.environ["LAMINA_HOME"] = "home"
    write_stl(BOX, box((20, 20, 20)))
    every = int(sys.argv[3])
    prusa = list(prusa_printers(Path(sys.argv[1])))
    samples = {"PrusaSlicer": prusa[::every], "Cura": list(cura_printers(Path(sys.argv[2])))[::every]}
    refusals = sum(check_printers(program, printers) for program, printers in samples.items())
    check_custom_code(prusa, len(prusa) if every == 1 else COMPARED_PRINTERS)
    assert refusals <= (1 - MIN_SHARE) * sum(map(len, samples.values()))
