"""`lamina import`, on profiles that are written here in each program's form."""

import codecs
import json
import re
import tomllib
import zipfile

import firmware
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from printers import commands, comment, end_of, start_of

from lamina.addon.machines.loading import load_machine

START = (
    r"M117 Düse °C\nM190 S[first_layer_bed_temperature]\nM109 S{first_layer_temperature[0]}\nG28\n"
    r"{if printer_notes=~/.*BOWDEN.*/}M900 K1{endif}"
)
PRINTER = r"""bed_shape = 0x0,200x0,200x180,0x180
max_print_height = 170
nozzle_diameter = 0.6
gcode_flavor = marlin2
retract_length = 3.5
machine_limits_usage = emit_to_gcode
machine_max_feedrate_x = 180,90
machine_max_feedrate_z = 8,8
machine_max_acceleration_x = 2000,900
machine_max_acceleration_extruding = 1100,900
printer_notes = Mine\nBOWDEN
printhost_apikey = SECRET
start_gcode = START
end_gcode = G1 Z{min(max_layer_z + 10, max_print_height)}\nM104 S0\nM140 S0
layer_gcode = M118 L[layer_num]
""".replace("START", START)
PROCESS = """layer_height = 0.25
first_layer_height = 120%
extrusion_width = 0.7
perimeters = 3
fill_density = 35%
fill_pattern = cubic
perimeter_speed = 60
external_perimeter_speed = 50%
support_material = 1
support_material_auto = 0
extruder_clearance_radius = 55
extruder_clearance_height = 24
post_process = "touch ran"
"""
FILAMENT = r"""temperature = 235
first_layer_temperature = 240
bed_temperature = 80
first_layer_bed_temperature = 80
filament_diameter = 2.85
filament_type = PETG
min_fan_speed = 20
max_fan_speed = 80
start_filament_gcode = "M572 S0.05 ; \"own\"\n"
"""
FLAT = PRINTER + PROCESS + FILAMENT
BUNDLE = f"""[vendor]
name = Test
[printer:*base*]
{PRINTER}
[printer:*short*]
max_print_height = 99
[printer:One]
inherits = *short*; *base*
default_print_profile = Normal
default_filament_profile = "Plastic"
[printer:Two]
inherits = One; *short*
[print:Normal @Other]
layer_height = 0.1
compatible_printers_condition = nozzle_diameter[0]==0.4
[print:Normal @Mine]
compatible_printers_condition = nozzle_diameter[0]==0.6 and printer_notes=~/Mine.*/
{PROCESS}
[filament:Plastic]
{FILAMENT}
"""
COMMENTED = "".join(f"; {line}\n" for line in FLAT.splitlines())
ORCA = {
    "type": "machine",
    "name": "Base",
    "printable_area": ["0x0", "256x0", "256x256", "0x256"],
    "bed_exclude_area": ["0x0", "18x0", "18x28", "0x28"],
    "printable_height": "250",
    "nozzle_diameter": ["0.4"],
    "gcode_flavor": "klipper",
    "machine_start_gcode": "PRINT_START BED=[bed_temperature_initial_layer_single] T={nozzle_temperature[0]}",
    "machine_end_gcode": "PRINT_END",
    "default_filament_profile": ["Plastic"],
}
ORCA_CHILD = {"name": "Mine", "inherits": "Base", "printer_settings_id": "Mine", "printable_height": "240"}
ORCA_FILAMENT = {
    "type": "filament",
    "name": "Plastic",
    "nozzle_temperature": ["233"],
    "hot_plate_temp": ["66"],
    "cool_plate_temp": ["30"],
    "filament_retraction_length": ["nil"],
}
KLIPPER = """[include parts/*.cfg]
[include mainsail.cfg]
[printer]
kinematics: corexy  # a comment
max_velocity = 250
max_accel: 4000 ; another
max_z_velocity: 12
[stepper_x]
position_min: -5
position_max: 300
[stepper_y]
position_max: 280
[stepper_z]
position_max: 260
[bed_mesh]
[exclude_object]
[fan]
#*# <---------------------- SAVE_CONFIG ---------------------->
#*# DO NOT EDIT THIS BLOCK OR BELOW. The contents are auto-generated.
#*#
#*# [bed_mesh default]
#*# points =
#*# 	0, 0
#*# [stepper_z]
#*# position_max = 1
"""
EXTRUDER = "[extruder]\nnozzle_diameter: 0.8\nfilament_diameter: 1.75\nmax_temp: 280\n[heater_bed]\nmax_temp: 110\n"
CONFIG_G = """; Düse
M584 X0.0 Y0.1 Z0.2:0.3 E0.4
M208 X-110 Y-100 Z0 S1 ; minima
M208 X110 Y100 Z190
M203 X12000 Y12000 Z600 E3000
M201 X900 Y900 Z{global.z}
M98 P"0:/sys/more.g"
if fileexists("big")
  M208 X999
M140 H0
M143 H0 S115
M143 H1 S80
M143 H2 S275
M143 H2 P1 C1 S5
M563 P0 D0 H2
"""


@pytest.fixture(autouse=True)
def no_installed_slicers(tmp_path, monkeypatch):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_DATA_DIRS"):
        monkeypatch.setenv(name, str(tmp_path / name))


@pytest.fixture
def files(tmp_path):
    """Writes files by their names, and returns the first. A dict is JSON, or in a name for an archive its members."""

    def as_bytes(content):
        return (
            content
            if isinstance(content, bytes)
            else (content if isinstance(content, str) else json.dumps(content)).encode()
        )

    def write(contents):
        for name, content in contents.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            if name.endswith((".3mf", ".orca_printer")):
                with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
                    for member, each in content.items():
                        archive.writestr(member, as_bytes(each))
            else:
                (tmp_path / name).write_bytes(as_bytes(content))
        return tmp_path / next(iter(contents))

    return write


@pytest.fixture
def imported(cli, files, user_folder):
    """Imports the first of the files as `mine`, and returns the notes; or if it `fails` with that code, the error."""

    def run(contents, *flags, fails=0):
        code, out, said = cli("import", files(contents), "--name", "mine", *flags)
        assert code == fails and ("machine: mine" in out) != bool(fails), said
        assert not fails or (len(said) == 1 and not list(user_folder.glob("*/*")))
        return "\n".join(said)

    return run


@pytest.mark.parametrize(
    ("contents", "flags"),
    [
        ({"config.ini": FLAT}, ()),
        ({"bundle.ini": BUNDLE}, ("--printer", "one")),
        (
            {"a.gcode": f"; layer_height = 9\n; prusaslicer_config = begin\n{COMMENTED}; prusaslicer_config = end"},
            (),
        ),
        ({"large.gcode": "G1 X1\n" * 2_000_000 + COMMENTED}, ()),
        ({"project.3mf": {"Metadata/Slic3r_PE.config": COMMENTED}}, ()),
        ({"a.ini": codecs.BOM_UTF8 + FLAT.replace("\n", "\r\n").encode()}, ()),
        ({"a.ini": FLAT.replace("\n", "\r").encode("utf-16")}, ()),
        ({"a.ini": FLAT.encode("utf-16-be")}, ()),
        ({"a.ini": FLAT.encode("cp1252")}, ()),
    ],
    ids=["ini", "bundle", "gcode", "large gcode", "3mf", "bom and crlf", "utf-16 and cr", "utf-16 unmarked", "cp1252"],
)
def test_a_printer_of_prusaslicer_in_each_form(imported, printed, user_folder, tmp_path, contents, flags):
    notes = imported(contents, *flags)
    machine = load_machine("mine")
    assert (machine.bed.size, machine.nozzle_diameter, machine.filament_diameter) == ((200, 180), 0.6, 2.85)
    assert [(joint.max, joint.max_speed) for joint in machine.joints] == [(200, 180), (180, 300), (170, 8)]
    assert machine.joints[0].max_acceleration == 1100 and machine.head.profile[-1] == (24, 55)
    assert "infill pattern 'cubic'" in notes and "post-processing" in notes and "max speed is Y 300" in notes
    assert "SECRET" not in (user_folder / "machines/mine.toml").read_text(encoding="utf-8")

    text, findings = printed("mine")
    own = [line for line in start_of(text) if line.startswith(("M203", "M117", "M19", "M10", "G28", "M900", "M572"))]
    assert own == ["M203 X180 Z8", "M117 Düse °C", "M190 S80", "M109 S240", "G28", "M900 K1", "M572 S0.05"]
    assert end_of(text)[:3] == ["G1 Z11.05", "M104 S0", "M140 S0"] and not findings
    assert {"M118 L3", "M104 S235", "M106 S51", "G1 E-3.5 F2100"} <= set(commands(text))
    values = ("first_layer_height", "line_width", "walls", "infill_density", "print_speed", "supports")
    assert [comment(text, name) for name in values] == ["0.3", "0.7", "3", "35.0", "30.0", "False"]
    moves = firmware.read(tmp_path / "out.gcode")
    assert (moves.end[moves.prints, :2].min(axis=0) + moves.end[moves.prints, :2].max(axis=0)) / 2 == pytest.approx(
        [100, 90]
    )


def test_a_filament_s_own_code_is_not_run_for_another(imported, printed):
    imported({"a.ini": FLAT})
    text, _ = printed("mine", "--material", "pla")
    assert "M572" not in text and "M109 S210" in text


def test_a_filament_s_own_code_runs_however_its_type_is_spelled(imported, printed):
    imported({"a.ini": FLAT.replace("= PETG", "= PETG recyclé")})
    assert "M572 S0.05" in commands(printed("mine")[0])


def test_a_later_parent_overrides_an_earlier_one(imported):
    imported({"b.ini": BUNDLE}, "--printer", "Two")
    assert load_machine("mine").joints[2].max == 99


def test_a_round_bed_is_a_delta_s(imported):
    circle = "50x0,46.19x19.13,35.36x35.36,19.13x46.19,0x50,-19.13x46.19,-35.36x35.36,-46.19x19.13"
    corners = [*circle.split(","), *("x".join(str(-float(n)) for n in each.split("x")) for each in circle.split(","))]
    assert "delta" in imported({"a.ini": FLAT.replace("0x0,200x0,200x180,0x180", ",".join(corners))})
    machine = load_machine("mine")
    assert machine.bed.is_round and machine.bed.radius == machine.kinematics.print_radius == 50


@pytest.mark.parametrize(
    "contents",
    [
        {"v/machine/Mine.json": ORCA_CHILD, "v/machine/Base.json": ORCA, "v/filament/PLA/Plastic.json": ORCA_FILAMENT},
        {
            "o/user/1/machine/Mine.json": ORCA_CHILD,
            "o/system/V/machine/Base.json": ORCA,
            "o/system/V/filament/Plastic.json": ORCA_FILAMENT,
        },
        {
            "a.orca_printer": {
                "bundle_structure.json": {},
                "printer/a.json": ORCA | ORCA_CHILD | {"inherits": "Lost"},
                "filament/b.json": ORCA_FILAMENT,
            }
        },
        {
            "a.3mf": {
                "Metadata/project_settings.config": ORCA_FILAMENT | ORCA | ORCA_CHILD | {"name": "project_settings"}
            }
        },
    ],
    ids=["vendor", "user", "bundle", "project"],
)
def test_a_printer_of_orcaslicer_in_each_form(imported, printed, contents):
    assert "High Temp Plate" in imported(contents)
    machine = load_machine("mine")
    assert machine.joints[2].max == 240 and machine.bed.excluded_areas[0].bounds == (-128, -128, -110, -100)
    assert "PRINT_START BED=66 T=233" in start_of(printed("mine")[0])


CURA = {
    "definitions/mine.def.json": {
        "name": "Mine",
        "inherits": "family",
        "overrides": {
            "machine_width": {"value": "machine_depth + 2 * 10"},
            "machine_disallowed_areas": {"default_value": [[[-110, 100], [-110, 90], [110, 90], [110, 100]]]},
            "machine_start_gcode": {"default_value": "; {date}\nG28\nG1 Y{machine_depth} F{speed_travel * 60}"},
        },
    },
    "definitions/family.def.json": {
        "inherits": "fdmprinter",
        "metadata": {"machine_extruder_trains": {"0": "left"}},
        "overrides": {
            "machine_width": {"default_value": 1},
            "machine_depth": {"default_value": 200},
            "machine_height": {"value": 150},
            "machine_heated_bed": {"default_value": True},
            "machine_end_gcode": {"value": "'M84' + ('\\nM140 S0' if machine_heated_bed else '')"},
            "machine_head_with_fans_polygon": {"default_value": [[-30, 40], [10, 10], [10, -10]]},
            "gantry_height": {"value": 25},
            "speed_travel": {"value": "100 if speed_print < 70 else 200"},
        },
    },
    "extruders/left.def.json": {"inherits": "fdmextruder", "overrides": {"material_diameter": {"default_value": 1.75}}},
}


def test_a_printer_of_cura(imported, printed):
    assert "comments and messages of the start code: date" in imported(CURA)
    machine = load_machine("mine")
    assert (machine.bed.size, machine.filament_diameter, machine.head.profile[-1]) == ((220, 200), 1.75, (25, 50))
    assert machine.bed.excluded_areas[0].bounds == (-110, -100, 110, -90)  # Cura's Y runs toward the front
    text, _ = printed("mine")
    assert start_of(text)[3:10] == ["M190 S60", "M104 S210", "M82", "G92 E0", "G28", "G1 Y200 F6000", "M109 S210"]
    assert end_of(text)[:3] == ["M84", "M140 S0", "M104 S0"]


def test_a_printer_of_klipper(imported, printed):
    assert "'mainsail.cfg', which is missing" in imported({"printer.cfg": KLIPPER, "parts/a.cfg": EXTRUDER})
    machine = load_machine("mine")
    assert [(joint.min, joint.max, joint.max_speed) for joint in machine.joints] == [
        (-5, 300, 250),
        (0, 280, 250),
        (0, 260, 12),
    ]
    assert (machine.bed.size, machine.firmware.max_extrude_cross_section) == ((300, 280), 2.56)
    text, findings = printed("mine")
    assert "G28\nBED_MESH_PROFILE LOAD=default\n" in text and "EXCLUDE_OBJECT_START" in text and not findings
    assert "allows 280" in printed("mine", nozzle_temperature=290, fails=3)


def test_klipper_s_own_macros_are_called(imported, printed):
    macro = (
        "[gcode_macro START_PRINT]\ngcode:\n  M190 S{params.BED_TEMP}\n  [x]\n  M109 S{params.EXTRUDER} {params.TOOL}\n"
    )
    assert "parameter TOOL" in imported({"printer.cfg": KLIPPER, "parts/a.cfg": EXTRUDER + macro})
    assert "START_PRINT BED_TEMP=60 EXTRUDER=210" in start_of(printed("mine")[0])


def test_a_printer_of_reprapfirmware(imported, printed):
    notes = imported({"sys/config.g": CONFIG_G, "sys/more.g": "M404 N2.85 D0.5"})
    assert "M208 on line 9 of config.g, which runs only under a condition" in notes and "Z of M201" in notes
    machine = load_machine("mine")
    assert [(joint.min, joint.max, joint.max_speed) for joint in machine.joints] == [
        (-110, 110, 200),
        (-100, 100, 200),
        (0, 190, 10),
    ]
    assert (machine.filament_diameter, machine.nozzle_diameter, machine.joints[0].offset) == (2.85, 0.5, 0)
    assert (machine.firmware.max_nozzle_temperature, machine.firmware.max_bed_temperature) == (275, 115)
    assert not printed("mine")[1]


@pytest.mark.parametrize(
    "contents",
    [
        {"config.g": "M665 L215 R105 B85 H230"},
        {
            "printer.cfg": "[printer]\nkinematics: delta\nmax_velocity: 300\nmax_accel: 3000\ndelta_radius: 105\n"
            "print_radius: 85\n[stepper_a]\narm_length: 215\nposition_endstop: 231\n"
            f"[stepper_b]\nposition_endstop: 230\n{EXTRUDER}"
        },
    ],
)
def test_a_delta_from_its_firmware(imported, printed, tmp_path, contents):
    imported(contents)
    assert tuple(vars(load_machine("mine").kinematics).values()) == (85, 215, 105, 230) and not printed("mine")[1]
    moves = firmware.read(tmp_path / "out.gcode")
    assert (moves.end[moves.fed > 0, :2] ** 2).sum(axis=1).max() < 85**2


def chain(count):
    return (
        "".join(f"[printer:*{n}*]\ninherits = *{n + 1}*; *{n + 1}*\n" for n in range(count))
        + "[printer:A]\ninherits = *0*\n"
    )


def cura_with(**overrides):
    return CURA | {"definitions/mine.def.json": {"inherits": "family", "overrides": overrides}}


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ({"a.ini": "[printer:A]\ninherits = *B*\n[printer:*B*]\ninherits = A\n"}, "circle: 'A' → '*B*' → 'A'"),
        ({"a.ini": chain(5000)}, "more than 30 deep"),
        ({"a.ini": chain(25)}, "inherits from '*25*', which is missing"),
        ({"Mine.json": ORCA_CHILD}, "inherits from 'Base', which is missing"),
        ({"Mine.json": ORCA_CHILD, "Base.json": ORCA | {"inherits": "Mine"}}, "circle"),
        ({"Mine.json": ORCA_CHILD | {"inherits": "../Base"}, "../Base.json": ORCA}, "'../Base', which is missing"),
        ({"a.def.json": {"inherits": "lost", "overrides": {}}}, "inherits from 'lost', which is missing"),
        ({"a.def.json": {"inherits": "a", "overrides": {}}}, "circle"),
        (cura_with(machine_depth={"value": "machine_depth + 1"}), "depends on itself"),
        (cura_with(machine_height={"value": "__import__('os').mkdir('ran')"}), "nothing in a profile is run as Python"),
        (cura_with(machine_gcode_flavor={"default_value": "Griffin"}), "flavor 'Griffin'"),
        ({"printer.cfg": "[include b.cfg]", "b.cfg": "[include printer.cfg]"}, "circle"),
        (
            {"printer.cfg": KLIPPER},
            "no nozzle_diameter under [extruder], and includes 'mainsail.cfg', which is missing",
        ),
        ({"printer.cfg": KLIPPER.replace("= 250", "= 2,5")}, "max_velocity is '2,5'"),
        ({"config.g": 'M98 P"config.g"'}, "circle"),
        ({"config.g": 'M98 P"axes.g"'}, "M208). It may be in the file 'axes.g', which is missing"),
        ({"a.ini": FLAT.replace("= 2.85", "= 2,85")}, "Write decimals with a point"),
        ({"a.ini": FLAT.replace("= 170", "= 17O")}, "max_print_height is '17O'"),
        ({"a.ini": FLAT.replace(r"\nG28", "\nG28")}, "Line 14, 'G28"),
        (
            {"a.ini": FLAT.replace("K1", "K[secret_sauce]")},
            "line 5: Lamina has no value for the placeholder 'secret_sauce'",
        ),
        ({"a.ini": FLAT.replace("K1", "K[printhost_apikey]")}, "no value for the placeholder 'printhost_apikey'"),
        ({"a.ini": FLAT.replace("{endif}", "")}, "line 5: This {if} has no {endif}"),
        ({"a.ini": FLAT + "printer_technology = SLA"}, "resin printer"),
        ({"a.ini": FLAT.replace("marlin2", "sailfish")}, "flavor 'sailfish'"),
        ({"a.ini": FLAT + "#" * 10_000_000}, "larger than 10 MB"),
        ({"a.3mf": {"Metadata/Slic3r_PE.config": "#" * 20_000_000}}, "larger than 10 MB"),
        ({"a.json": '{"a": ' + "[" * 100_000}, "nest too deep"),
        ({"a.json": json.dumps(ORCA)[:-9]}, "not valid JSON"),
        ({"a.gcode": f"; prusaslicer_config = begin\n{COMMENTED}"}, "cut off"),
        ({"a.gcode": "G28\n"}, "holds no printer"),
        ({"a.bgcode": b"GCDE\1\0"}, "binary G-code"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_what_cannot_be_imported_is_refused_with_the_cause(imported, contents, message):
    assert message in imported(contents, fails=1)


def test_one_of_many_printers_must_be_named(imported, cli, tmp_path):
    assert "--printer: One; Two." in imported({"b.ini": BUNDLE}, fails=2)
    assert "Did you mean 'Two'?" in imported({"b.ini": BUNDLE}, "--printer", "Twoo", fails=2)
    assert cli("import", tmp_path / "b.ini", "--list")[1] == "One\nTwo\n"


def test_an_edited_preset_is_replaced_only_by_force(cli, files, user_folder):
    path, saved = files({"My Printer.ini": FLAT}), user_folder / "materials/my-printer.toml"
    assert cli("import", path)[1] == "machine: my-printer\nprocess: my-printer\nmaterial: my-printer\n"
    assert "Replaced: The earlier machine my-printer." in cli("import", path)[2]
    saved.write_text(saved.read_text().replace("235", "236"))
    assert cli("import", path)[0] == 2 and tomllib.loads(saved.read_text())["nozzle_temperature"] == 236
    assert cli("import", path, "--force")[0] == 0 and tomllib.loads(saved.read_text())["nozzle_temperature"] == 235


def test_the_installed_slicers_are_offered_and_lend_their_parents(cli, files, imported):
    assert "No slicer's profiles" in cli("import")[2][0]
    files(
        {
            "XDG_CONFIG_HOME/PrusaSlicer/printer/Own.ini": "inherits = Two\nnozzle_diameter = 0.8\n",
            "XDG_DATA_DIRS/PrusaSlicer/profiles/Test.ini": BUNDLE,
            "XDG_CONFIG_HOME/OrcaSlicer/system/V/machine/Base.json": ORCA,
            **{f"XDG_DATA_DIRS/cura/resources/{name}": content for name, content in CURA.items()},
        }
    )
    listed = ["PrusaSlicer: Own", "PrusaSlicer: One", "PrusaSlicer: Two", "OrcaSlicer: Base", "Cura: Mine"]
    assert cli("import")[1].splitlines() == listed
    assert all(cli("import", "--printer", name)[0] == 0 for name in listed)
    assert (load_machine("own").joints[2].max, load_machine("own").nozzle_diameter) == (99, 0.8)
    assert "is missing" not in imported({"elsewhere/Mine.json": ORCA_CHILD})


ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1e400,
    "",
    "nan",
    "1e99",
    "-5",
    "0x0",
    "1,2,3",
    "{",
    "\ud800",
    [],
    [[]],
    ["x"],
    {},
    {"a": 1},
]


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_a_profile_with_any_one_value_spoiled_imports_or_is_refused(cli, files, data):
    """A fault in Lamina would be raised here, and not told."""
    odd = data.draw(st.sampled_from(ODD_VALUES))

    def spoiled(value):
        if isinstance(value, dict):
            key = data.draw(st.sampled_from(sorted(value)))
            return value | {key: spoiled(value[key]) if data.draw(st.integers(0, 4)) else odd}
        if isinstance(value, str) and "\n" in value:
            word = data.draw(st.sampled_from(list(re.finditer(r"-?[\d.]+|(?<== ).*", value))))
            return value[: word.start()] + ascii(odd).strip("'") + value[word.end() :]
        return odd

    contents = data.draw(
        st.sampled_from(
            [
                {"a.ini": FLAT},
                {"a.json": ORCA_FILAMENT | ORCA},
                CURA,
                {"printer.cfg": KLIPPER + EXTRUDER},
                {"config.g": CONFIG_G},
                {"config.g": "M665 L215 R105 B85 H230\nM203 X6000\n"},
            ]
        )
    )
    name = data.draw(st.sampled_from(sorted(contents)))
    code, _, said = cli("import", files(contents | {name: spoiled(contents[name])}), "--name", "mine")
    assert code == 0 or (code == 1 and len(said) == 1)
