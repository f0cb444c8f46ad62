"""The bodies that are checked for collisions, as objects: for the simulation, and for the view of one finding."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...clearance.primitives import Primitive
from ...geometry.arrays import Floats
from ...machines.body_pairs import bed_shape
from ...machines.links import inverted, link_poses, zero_joints
from ...machines.machine import Machine
from ...machines.mounting import BED, HEAD, Link
from ..scene import datablocks
from .rig import ModelPiece

COLOURS = {
    "Bed": (0.2, 0.23, 0.28),
    "Frame": (0.7, 0.72, 0.75),
    "Moving": (0.12, 0.3, 0.6),
    "Head": (0.8, 0.6, 0.25),
    "Substrate": (0.4, 0.4, 0.35),
    "Colliding": (0.9, 0.05, 0.05),
}
BED_THICKNESS = 1.0  # mm, as it is drawn; only its surface is checked
MAX_SOLID_RADIUS = 150.0  # mm; a wider body of the head, such as a gantry over everything, is drawn as an outline


def checked_pieces(machine: Machine) -> Iterator[ModelPiece]:
    """Yields the bed, the head's bodies and the machine's."""
    yield _piece(machine, bed_shape(machine.bed, BED_THICKNESS), BED, "Bed")
    for shape in machine.head.shapes:
        yield _piece(machine, shape, HEAD, "Head")
    for body in machine.bodies:
        material = "Head" if body.link == HEAD else "Frame" if body.link == BED or body.link.is_fixed else "Moving"
        yield _piece(machine, body.shape, body.link, material)


def _piece(machine: Machine, shape: Primitive, link: Link, material: str) -> ModelPiece:
    zero = zero_joints(machine)
    mesh = shape.mesh
    if link.follows is not None:  # from the fixed frame at zero to the anchor's own
        mesh = mesh.transformed(inverted(link_poses(machine, Link(link.anchor), zero[None]))[0])
    follows = np.array(link.follows or [True] * len(zero))
    is_wide = link == HEAD and shape.is_centred and shape.section.bounds[3] > MAX_SOLID_RADIUS
    name = shape.name[0].upper() + shape.name[1:]
    return ModelPiece(name, material, link.anchor, follows, mesh, zero, shape.name, is_outline=is_wide)


def new_object(piece: ModelPiece, tag: str) -> Any:
    """Makes a piece's object. It holds all that is needed to pose it, so that a reopened file plays too."""
    obj = datablocks.new_mesh_object(piece.name, tag, piece.shape, _material(piece.material))
    obj["body"] = piece.anchor
    obj["follows"] = piece.follows.astype(int).tolist()
    obj["home"] = piece.home.tolist()
    obj["material"] = piece.material
    obj["checked as"] = piece.checked_as
    if not piece.checked_as:
        obj.display_type = "WIRE"
    elif piece.is_outline:
        obj.display_type = "BOUNDS"
        obj.display_bounds_type = "CYLINDER"
        obj.hide_render = True
    return obj


def pose_of(obj: Any, machine: Machine, joints: Floats) -> Floats:
    """Returns the 4×4 from such an object's frame to the machine's fixed frame."""
    followed = np.where(list(obj["follows"]), joints, list(obj["home"]))
    return link_poses(machine, Link(obj["body"]), followed[None])[0]


def highlight(objects: Sequence[Any], names: Sequence[str]) -> None:
    """Colours the bodies with these names as colliding, and all others as usual."""
    for obj in objects:
        if name := obj.get("checked as"):
            material = _material("Colliding" if name in names else obj["material"])
            obj.data.materials[0] = material
            obj.color = material.diffuse_color


def _material(kind: str) -> Any:
    return datablocks.get_material(kind, COLOURS[kind])
