"""Wavefront OBJ: vertices and faces."""

import re

import numpy as np

from ...errors import InputError
from ...files import decode_text
from ..arrays import expand, offsets_of
from ..mesh import Mesh
from .numbers import to_numbers


def read_obj(data: bytes) -> tuple[Mesh, float]:
    text = re.sub(r"#.*", "", decode_text(data)).replace("\\\n", " ")
    is_vertex = np.array(re.findall(r"(?m)^[ \t]*([vf])[ \t]", text), dtype="U1") == "v"
    coordinates = re.findall(r"(?m)^[ \t]*v[ \t]+(\S+)[ \t]+(\S+)[ \t]+(\S+)", text)
    if len(coordinates) != is_vertex.sum():
        raise InputError("A vertex has fewer than three coordinates; the file may be truncated. Export it again.")
    vertices = to_numbers(coordinates, "A vertex coordinate").reshape(-1, 3)

    # 0 is no index in OBJ, so it can end each face.
    faces = " 0 ".join([*re.findall(r"(?m)^[ \t]*f[ \t](.*)", text), ""])
    words = to_numbers(re.sub(r"/\S*", "", faces).split(), "A face's vertex", np.int64)
    counts = np.diff(np.flatnonzero(words == 0), prepend=-1) - 1
    if len(counts) != (~is_vertex).sum() or (counts < 3).any():
        raise InputError("A face has fewer than three vertices; the file may be truncated. Export it again.")
    index = words[words != 0]
    index = np.where(index > 0, index - 1, index + np.repeat(np.cumsum(is_vertex)[~is_vertex], counts))
    if ((index < 0) | (index >= len(vertices))).any():
        raise InputError("A face names a vertex that the file does not have. Export it again.")

    # A fan is right for concave faces too: where its triangles overlap, they face opposite ways and cancel.
    face, rank = expand(counts - 2)
    first = offsets_of(counts)[face]
    return Mesh(vertices, index[np.c_[first, first + rank + 1, first + rank + 2]]), 1.0
