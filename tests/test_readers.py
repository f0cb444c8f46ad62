import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapes import ascii_stl, box, write_stl

from lamina.addon.mesh.readers import limits, numbers, parse_mesh, read_mesh
from lamina.addon.runtime.errors import InputError
from lamina.addon.runtime.findings import Findings

BOX = box((2, 3, 4))
TEXT = ascii_stl(BOX, "vertex 1 2 3 endfacet")
OBJ = """# a box of quads
v 0 0 0\nv 0 0 4\nv 0 3 0\nv 0 3 4\nv 2 0 0\nv 2 0 4\nv 2 3 0\nv 2 3 4 1.0
vn 0 0 1
f 1/1/1 2/1/1 4/1/1 3/1/1\nf 5//1 7//1 8//1 6//1\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf -7 -3 -1 -5
"""


def read(ending, data, findings=None):
    return parse_mesh(data, ending, findings or Findings())


def binary(triangles, count=None):
    facets = b"".join(bytes(12) + each.astype("<f4").tobytes() + bytes(2) for each in triangles)
    return bytes(80) + (len(triangles) if count is None else count).to_bytes(4, "little") + facets


def mesh_object(triangles, number=1):
    vertices = "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*v) for v in triangles.reshape(-1, 3))
    faces = "".join(f'<triangle v1="{i}" v2="{i + 1}" v3="{i + 2}"/>' for i in range(0, 3 * len(triangles), 3))
    return f'<object id="{number}"><mesh><vertices>{vertices}</vertices><triangles>{faces}</triangles></mesh></object>'


def model(objects, build="", unit="millimeter"):
    return f'<model unit="{unit}"><resources>{objects}</resources><build>{build}</build></model>'


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def package(build, extra="", unit="millimeter", others=()):
    relations = '<R><Relationship Type="x/3dmodel" Target="/3D/a.model"/></R>'
    return zipped(
        {"_rels/.rels": relations, "3D/a.model": model(mesh_object(BOX) + extra, build, unit), **dict(others)}
    )


def group(number, *members):
    components = "".join(f'<component objectid="{member}"/>' for member in members)
    return f'<object id="{number}"><components>{components}</components></object>'


ITEM = '<item objectid="1"/>'
MODEL = model(mesh_object(BOX) + group(2, 1), '<item objectid="2" transform="1 0 0 0 1 0 0 0 1 0 0 5"/>')


@pytest.mark.parametrize(
    ("ending", "data"),
    [
        (".stl", TEXT.encode()),
        (".stl", TEXT.upper().replace("\n", "\r").encode("utf-8-sig")),
        (".stl", TEXT.replace("\n", "\r\n").encode("utf-16")),
        (".stl", TEXT.rpartition("endsolid")[0].encode()),
        (".stl", (ascii_stl(BOX[:5]) + ascii_stl(BOX[5:])).encode()),
        (".stl", TEXT.replace("\n", " ").replace("vertex 1 2 3 endfacet", "box").encode("utf-16-be")),
        (".stl", TEXT.replace("vertex 2 ", "vertex\t+.2E+001 ").replace(" 4\n", " 0.4D1\n").encode()),
        (".stl", ascii_stl(BOX + 0.5).replace(".", ",").encode()),
        (".stl", ascii_stl(BOX, "Gehäuse\0\0\0").encode("cp1252") + b"\x1a"),
        (".stl", binary(BOX) + bytes(100)),
        (".stl", binary(BOX) + b"Exported by a program that signs its files at the very end.\r\n"),
        (".obj", OBJ.replace("f 1 5 6 2", "mtllib C:\\\nf 1 5 \\\n 6 2").encode()),
        (".obj", (OBJ + "v nan 0 0\n").encode()),
        (".3mf", zipped({"3d/3DModel.model": MODEL.encode("utf-16")})),
        (".obj", OBJ.encode()),
        (".obj", OBJ.replace("\n", "\r\n").encode("utf-16")),
        (".3mf", package('<item objectid="1"/>')),
    ],
    ids=range(17),
)
@pytest.mark.parametrize("piece", [numbers.CHUNK_LENGTH, 30])
def test_a_box_however_it_is_saved(ending, data, piece, monkeypatch):
    monkeypatch.setattr(numbers, "CHUNK_LENGTH", piece)
    mesh, unit = read(ending, data, findings := Findings())
    assert not findings.worst_first()
    assert (mesh.volume(), unit, *mesh.size) == pytest.approx((24, 1, 2, 3, 4))


def test_binary_stl_that_begins_with_solid(tmp_path):
    data = b"solid " + write_stl(tmp_path / "a.stl", BOX).read_bytes()[6:]
    for variant in (data, data + b"\n\0"):
        assert read(".stl", variant)[0].volume() == pytest.approx(24)


def test_3mf_components_transforms_and_unit():
    pair = '<object id="2"><components><component objectid="1"/>'
    pair += '<component objectid="1" transform="-1 0 0 0 1 0 0 0 1 -5 0 0"/></components></object>'
    mesh, unit = read(".3mf", package('<item objectid="2" transform="0 1 0 -1 0 0 0 0 1 0 0 7"/>', pair, "inch"))
    assert (mesh.volume(), unit) == pytest.approx((48, 25.4))
    assert mesh.bounds == pytest.approx(np.array([[-3, -7, 7], [0, 2, 11]]))


def test_no_truncated_stl_is_taken_for_whole(tmp_path):
    text = ascii_stl(BOX).encode()
    binary = write_stl(tmp_path / "a.stl", BOX).read_bytes()
    for data, whole in ((binary, len(binary)), (text, text.rindex(b"endfacet"))):
        for length in range(20, whole, 7):
            with pytest.raises(InputError):
                read(".stl", data[:length])


@pytest.mark.parametrize(
    ("ending", "data", "cause"),
    [
        (".stl", TEXT.replace("vertex 2 3 4", "vertex 2,5 3.5 4").encode(), "comma"),
        (".obj", OBJ.replace("f 1 5 6 2", "f 1 5 60 2").encode(), "does not have"),
        (".obj", OBJ[:-7].encode(), "truncated"),
        (".3mf", package('<item objectid="1"/>')[:200], "truncated"),
        (".3mf", package('<item objectid="9"/>'), "incomplete"),
        (
            ".3mf",
            package('<item objectid="2"/>', '<object id="2"><component objectid="2"/></object>'),
            "nest",
        ),
        (".stl", binary(BOX[1:], 0), "truncated"),
        (".stl", binary(BOX[1:], 5), "truncated"),
        (".stl", binary(BOX + [0, np.inf, 0]), "not finite"),
        (".stl", b"<!DOCTYPE html><title>Not found</title>" * 9, "no STL file"),
        (".obj", OBJ.replace("v 2 0 0", "v 1e308 0 0").encode(), "beyond"),
        (".obj", b"<!DOCTYPE html>", "no OBJ file"),
        (".3mf", package('<item objectid="1" transform="nan 0 0 0 1 0 0 0 1 0 0 0"/>'), "not finite"),
        (".3mf", package('<item objectid="1" transform="1 0 0"/>'), "not 12"),
        (".3mf", package(ITEM, "<b:beamlattice/>"), "plain mesh"),
        (".3mf", package('<item objectid="9"/>', "".join(group(n, *[n - 1] * 9) for n in range(2, 10))), "places more"),
        (".3mf", package(ITEM, " " * 21_000_000), "times its size"),
        (".3mf", zipped({"3D/3dmodel.model": '<!DOCTYPE m [<!ENTITY a "b">]>' + MODEL}), "document type"),
        (".3mf", zipped({"3D/3dmodel.model": '<?xml version="1.0" encoding="utf-9"?>' + MODEL}), "no 3MF file"),
    ],
    ids=range(19),
)
def test_damaged_files_name_the_cause(ending, data, cause):
    with pytest.raises(InputError, match=cause):
        read(ending, data)


@pytest.mark.parametrize("count", [0, 5, 12, 66, 2**32 - 1])
def test_a_wrong_count_is_reported_where_the_facets_close(count):
    data = b"solid" + binary(np.concatenate([BOX, BOX + 10]), count)[5:]
    mesh, _ = read(".stl", data, findings := Findings())
    (finding,) = findings.worst_first()
    assert mesh.volume() == pytest.approx(48) and f"promises {count} triangles and holds 24" in finding.message


def test_a_concave_face_keeps_its_area():
    outline = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]
    text = "".join(f"v {x} {y} 0\n" for x, y in outline) + "f -6 -5 -4 -3 -2 -1"
    assert read(".obj", text.encode())[0].area_vectors().sum(axis=0) == pytest.approx([0, 0, 3])


def test_3mf_production_extension():
    """Numbers are each file's own, and a component without a path stays in its file."""
    other = model(mesh_object(box((1, 1, 1))) + group(2, 1), unit="centimeter")
    use = '<component p:path="/3D/Objects/my%20part.model" objectid="2" transform="1 0 0 0 1 0 0 0 1 5 0 0"/>'
    extra = f'<object id="2"><components>{use}</components></object>'
    mesh, _ = read(".3mf", package(ITEM + '<item objectid="2"/>', extra, others={"3D/Objects/My Part.model": other}))
    assert mesh.volume() == pytest.approx(1024) and mesh.bounds[1] == pytest.approx([15, 10, 10])


def projects(by_range, by_component):
    volume = f'<volume firstid="12" lastid="23"><metadata key="volume_type" value="{by_range}"/></volume>'
    notes = {"Metadata/Slic3r_PE_model.config": f'<config><object id="2">{volume}</object></config>'}
    yield package('<item objectid="2"/>', mesh_object(np.concatenate([BOX, box()]), 2), others=notes)
    parts = f'<part id="1" subtype="normal_part"/><part id="2" subtype="{by_component}"/>'
    notes = {"Metadata/model_settings.config": f'<config><object id="3">{parts}</object></config>'}
    yield package('<item objectid="3"/>', mesh_object(box(), 2) + group(3, 1, 2), others=notes)


def test_what_a_slicer_would_not_print_is_not_printed():
    unprinted = package(ITEM + '<item objectid="2" printable="0"/>', mesh_object(box(), 2))
    for data in (*projects("ParameterModifier", "support_blocker"), unprinted):
        assert read(".3mf", data, findings := Findings())[0].volume() == pytest.approx(24)
        assert "left out" in findings.worst_first()[0].message
    for data in projects("ModelPart", "normal_part"):
        assert read(".3mf", data)[0].volume() == pytest.approx(8024)
    for data in projects("NegativeVolume", "negative_part"):
        with pytest.raises(InputError, match="negative volume"):
            read(".3mf", data)


SAMPLES = {"binary.stl": binary(BOX), "text.stl": TEXT.encode(), "a.obj": OBJ.encode(), "a.3mf": package(ITEM)}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(("limit", "value", "cause"), [("MAX_TRIANGLES", 11, "triangles"), ("MAX_BYTES", 99, "GB")])
def test_limits(name, limit, value, cause, monkeypatch, tmp_path):
    (tmp_path / name).write_bytes(SAMPLES[name])
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"{cause}, and the limit is"):
        read_mesh(tmp_path / name)


TOKENS = [
    b"",
    b"\0",
    b"\xff\xfe",
    b"\xff\xff\xff\x7f",
    b"\n",
    b" ",
    b"-",
    b"0",
    b",",
    b"/",
    b'"',
    b"nan",
    b"e308",
    b"9" * 30,
]
EDITS = st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 9), st.sampled_from(TOKENS) | st.binary()), max_size=4)


def edited(data, edits):
    for place, length, new in edits:
        place %= len(data) + 1
        data = data[:place] + new + data[place + length :]
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*SAMPLES, "xml.3mf"])
@settings(max_examples=60)
@given(edits=EDITS)
def test_a_damaged_file_gives_a_valid_mesh_or_one_line(name, edits):
    data = edited(SAMPLES.get(name, MODEL.encode()), edits)
    try:
        mesh, _ = read(name[-4:], data if name in SAMPLES else zipped({"3D/3dmodel.model": data}))
    except InputError as error:
        assert len(str(error).splitlines()) == 1 and len(str(error)) < 250
    else:
        assert np.isfinite(mesh.vertices[mesh.faces]).all() and (mesh.faces >= 0).all()


def test_a_support_object_is_no_part_and_items_keep_their_names():
    named = mesh_object(BOX).replace('id="1"', 'id="2" name="Lid"')
    support = mesh_object(BOX).replace('id="1"', 'id="3" type="support"')
    findings = Findings()
    mesh, _ = parse_mesh(
        package(ITEM + ITEM.replace("1", "2") + ITEM.replace("1", "3"), named + support), ".3mf", findings
    )
    assert len(mesh.faces) == 24 and [name for name, count in mesh.objects if count] == ["object_1", "Lid"]
    assert "support objects" in findings.worst_first()[0].message


@pytest.mark.parametrize("extension", ["production/2015/06", "slice/2015/07", "unheard/2030/01"])
def test_an_unknown_required_extension_is_refused(extension):
    required = f'<model xmlns:q="http://schemas.microsoft.com/3dmanufacturing/{extension}" requiredextensions="q"'
    data = zipped({"3D/3dmodel.model": MODEL.replace("<model", required)})
    if extension.startswith("production"):
        assert len(parse_mesh(data, ".3mf", Findings())[0].faces) == 12
    else:
        with pytest.raises(InputError, match=f"requires the 3MF extension .*{extension}"):
            parse_mesh(data, ".3mf", Findings())
