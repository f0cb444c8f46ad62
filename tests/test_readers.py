import io
import zipfile

import numpy as np
import pytest
from shapes import ascii_stl, box, write_stl

from lamina.addon.errors import InputError
from lamina.addon.geometry.readers import READERS

BOX = box((2, 3, 4))
TEXT = ascii_stl(BOX, "vertex 1 2 3 endfacet")
OBJ = """# a box of quads
v 0 0 0\nv 0 0 4\nv 0 3 0\nv 0 3 4\nv 2 0 0\nv 2 0 4\nv 2 3 0\nv 2 3 4 1.0
vn 0 0 1
f 1/1/1 2/1/1 4/1/1 3/1/1\nf 5//1 7//1 8//1 6//1\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf -7 -3 -1 -5
"""


def package(build, extra="", unit="millimeter"):
    vertices = "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*v) for v in BOX.reshape(-1, 3))
    faces = "".join(f'<triangle v1="{i}" v2="{i + 1}" v3="{i + 2}"/>' for i in range(0, 36, 3))
    mesh = f'<object id="1"><mesh><vertices>{vertices}</vertices><triangles>{faces}</triangles></mesh></object>'
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("_rels/.rels", '<R><Relationship Type="x/3dmodel" Target="/3D/a.model"/></R>')
        archive.writestr(
            "3D/a.model",
            f'<model unit="{unit}"><resources>{mesh}{extra}</resources><build>{build}</build></model>',
        )
    return data.getvalue()


@pytest.mark.parametrize(
    ("ending", "data"),
    [
        (".stl", TEXT.encode()),
        (".stl", TEXT.upper().replace("\n", "\r").encode("utf-8-sig")),
        (".stl", TEXT.replace("\n", "\r\n").encode("utf-16")),
        (".stl", TEXT.rpartition("endsolid")[0].encode()),
        (".stl", (ascii_stl(BOX[:5]) + ascii_stl(BOX[5:])).encode()),
        (".obj", OBJ.encode()),
        (".obj", OBJ.replace("\n", "\r\n").encode("utf-16")),
        (".3mf", package('<item objectid="1"/>')),
    ],
    ids=range(8),
)
def test_a_box_however_it_is_saved(ending, data):
    mesh, unit = READERS[ending](data)
    assert (mesh.volume(), unit, *mesh.size) == pytest.approx((24, 1, 2, 3, 4))


def test_binary_stl_that_begins_with_solid(tmp_path):
    data = b"solid " + write_stl(tmp_path / "a.stl", BOX).read_bytes()[6:]
    for variant in (data, data + b"\n\0"):
        assert READERS[".stl"](variant)[0].volume() == pytest.approx(24)


def test_3mf_components_transforms_and_unit():
    pair = '<object id="2"><components><component objectid="1"/>'
    pair += '<component objectid="1" transform="-1 0 0 0 1 0 0 0 1 -5 0 0"/></components></object>'
    mesh, unit = READERS[".3mf"](package('<item objectid="2" transform="0 1 0 -1 0 0 0 0 1 0 0 7"/>', pair, "inch"))
    assert (mesh.volume(), unit) == pytest.approx((48, 25.4))
    assert mesh.bounds == pytest.approx(np.array([[-3, -7, 7], [0, 2, 11]]))


def test_no_truncated_stl_is_taken_for_whole(tmp_path):
    text = ascii_stl(BOX).encode()
    binary = write_stl(tmp_path / "a.stl", BOX).read_bytes()
    for data, whole in ((binary, len(binary)), (text, text.rindex(b"endfacet"))):
        for length in range(20, whole, 7):
            with pytest.raises(InputError):
                READERS[".stl"](data[:length])


@pytest.mark.parametrize(
    ("ending", "data", "cause"),
    [
        (".stl", TEXT.replace("vertex 2 3 4", "vertex 2,5 3 4").encode(), "comma"),
        (".obj", OBJ.replace("f 1 5 6 2", "f 1 5 60 2").encode(), "does not have"),
        (".obj", OBJ[:-7].encode(), "truncated"),
        (".3mf", package('<item objectid="1"/>')[:200], "truncated"),
        (".3mf", package('<item objectid="9"/>'), "incomplete"),
        (
            ".3mf",
            package('<item objectid="2"/>', '<object id="2"><component objectid="2"/></object>'),
            "nest",
        ),
    ],
    ids=range(6),
)
def test_damaged_files_name_the_cause(ending, data, cause):
    with pytest.raises(InputError, match=cause):
        READERS[ending](data)
