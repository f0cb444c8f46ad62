"""From a part's own coordinates to the bed frame."""

import numpy as np

from .errors import InputError
from .geometry.arrays import Floats
from .geometry.mesh import Mesh, scale_and_shift
from .job import Job

SMALLEST_PART = 0.5
LARGEST_PART = 10_000.0


def place(job: Job) -> tuple[Mesh, Floats]:
    """The mesh in the bed frame, and the matrix that took it there."""
    if not len(job.part.mesh.faces):
        raise InputError("There are no triangles to slice. Check that the right file or object was chosen.")
    mesh, scale = job.part.mesh.without_loose_vertices(), job.scale * job.part.unit
    bounds = np.array([each.bounds for each in (mesh, job.part.substrate) if each and len(each.faces)]) * scale
    if not np.isfinite(bounds).all():
        raise InputError("The mesh has coordinates that are not finite numbers. Mend it, or export it again.")
    # A part and its substrate are placed as one body.
    low, high = bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)
    for size in (bounds[0, 1] - bounds[0, 0], high - low):
        _check_unit(float(size.max()), job.scale)
    shift = -np.append((low + high)[:2] / 2, low[2]) if job.place == "center" else np.zeros(3)
    if job.place == "keep" and np.abs([low, high]).max() > LARGEST_PART:
        raise InputError("The part lies more than 10 m from the bed's centre. Move it, or let it be centred.")
    return Mesh(mesh.vertices * scale + shift, mesh.faces), scale_and_shift(scale, shift + 0.0)


def _check_unit(size: float, scale: float) -> None:
    if size < SMALLEST_PART:
        hint = f"If its unit is the metre, use a scale of {1000 * scale:g}; if the inch, {25.4 * scale:g}."
        raise InputError(f"The part is only {size:.3g} mm long. {hint}")
    if size > LARGEST_PART:
        hint = f"If its unit is the micrometre, use a scale of {scale / 1000:g}."
        raise InputError(f"The part is {size:.6g} mm long. {hint}")
