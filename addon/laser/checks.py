"""The findings of a laser job: what the machine cannot do, and what is likely to build badly.

The `check_` functions need no hatching and run first. A `ScanChecker` then sees each layer as it is made.
"""

import math

import numpy as np
import shapely

from ..geometry.arrays import Floats, Ints
from ..layers.thin_features import ThinFeatureDetector
from ..machines.custom_code.filled import RECOAT_NAMES
from ..machines.kinematics.base import upright
from ..machines.laser_source import Laser
from ..machines.machine import Machine
from ..mesh.triangle_mesh import Mesh
from ..runtime.findings import Finding, Findings, report_position
from ..settings import Settings
from ..support.block import unsupported_point
from ..templates import references
from .plate.build import Build
from .plate.imported import ImportedBody
from .scan import Scan, as_points

MAX_THICKNESS_RATIO = 5  # a layer of a layer file that is over so many times the usual thickness gets a warning
MAX_GAP_TO_PLATE = 0.1  # mm; a job whose first exposed layer begins higher gets a warning
# A layer's area is suspect if it differs from that of both neighbours by more than both of these.
# Smaller values find smaller faults of the mesh, but also flag more true features.
MIN_AREA_JUMP_SHARE = 0.2  # of the larger area
MIN_AREA_JUMP = 0.5  # mm²
MAX_AREA_JUMP_FINDINGS = 50  # keeps the report readable
MIN_THIN_FEATURE_LAYERS = 2  # what only one layer leaves out is the tip of something
# How far a thin feature may move sideways from layer to layer, in layer thicknesses. Larger follows flatter ones, but
# takes separate tips for one feature.
MAX_THIN_FEATURE_LEAN = 2

_HULL_SAMPLES = 1000  # about so many points of the job's convex hull are tested against the scan field
_MIN_HULL_STEP = 0.01  # mm between those points
_JOINT_TOLERANCE = 1e-6  # degrees or mm by which rounding may take a joint beyond its range
_THICKNESS_TOLERANCE = 1e-4  # mm; thicknesses that differ by less are the same


def check_field(points: Floats, tops: Floats, machine: Machine, findings: Findings) -> None:
    """Reports an error if the job reaches beyond the scan field, the build plate or the Z range.

    The job is taken to fill the convex hull of the (n, 2) `points`, from the first layer top to the last.
    """
    hull = shapely.convex_hull(shapely.linestrings(np.r_[points, points[:1]]))
    step = max(hull.length / _HULL_SAMPLES, _MIN_HULL_STEP)
    rim = shapely.get_coordinates(shapely.segmentize(hull, step))
    # The mirrors' angles do not depend on the height, so one point is enough for the first layer.
    tips = np.r_[np.c_[rim, np.full(len(rim), tops[-1])], [[*rim[0], tops[0]]]]
    with np.errstate(invalid="ignore"):  # a point that no angle reaches gives NaN, which is in no range
        joints = machine.solutions(tips, upright(len(tips)), np.zeros(1))[0]
    low = machine.per_joint("min") - _JOINT_TOLERANCE
    high = machine.per_joint("max") + _JOINT_TOLERANCE
    in_range = ((joints >= low) & (joints <= high)).all(axis=1)
    on_plate = machine.bed.holds(tips * (1 - 1e-9))  # a point on the very edge counts as inside
    is_beyond = ~(in_range & on_plate)
    if is_beyond.any():
        farthest = tips[np.where(is_beyond, np.hypot(*tips[:, :2].T), -1).argmax()]
        size = " × ".join(f"{side:.4g}" for side in (*np.ptp(rim, axis=0), tops[-1]))
        message = (
            f"The job is {size} mm, and reaches beyond the field or height of {machine.name}. "
            "Centre it, scale it down, or choose another machine."
        )
        findings.add(Finding("error", "out_of_reach", message, position=report_position(farthest)), "field")


def check_recoat_step(thickness: Floats, layer_height: float, laser: Laser, findings: Findings) -> None:
    """Reports an error if a layer's thickness is not the fixed step by which the machine lowers its plate.

    Recoat code that names no height has such a step, and `layer_height` stands for it.
    """
    if any(reference.name in RECOAT_NAMES for reference in references(laser.recoat)):
        return
    wrong = np.flatnonzero((thickness > 0) & (np.abs(thickness - layer_height) > _THICKNESS_TOLERANCE))
    if len(wrong):
        message = (
            f"A layer is {thickness[wrong[0]]:g} mm thick, but the machine lowers its plate by a fixed step. "
            f"Set layer_height ({layer_height:g} mm) to that step, and use a file with such layers."
        )
        findings.add(Finding("error", "laser_limit", message, int(wrong[0])), "step")


def check_layer_thickness(thickness: Floats, findings: Findings) -> None:
    """Warns of a layer of a layer file that is far thicker than the usual one, taken as the lower quartile."""
    usual = np.quantile(thickness[thickness > 0], 0.25) if thickness.any() else 0
    if thickness.max() > MAX_THICKNESS_RATIO * usual:
        message = (
            f"A layer is {thickness.max():.3g} mm thick, among layers of {usual:.3g} mm, and may not melt through. "
            "Export the file again with its empty layers, or with the part on the plate."
        )
        findings.add(Finding("warning", "thick_layer", message, int(thickness.argmax())))


def check_filled(body: ImportedBody, findings: Findings) -> None:
    """Warns of a part of a layer file whose contours are marked, but whose inside is not."""
    layer = body.find_unfilled_layer()
    if layer is not None:
        message = (
            "A part's outlines are marked but not filled, since it has open polylines, which are taken for its "
            "paths. To fill it, set imported_paths=hatch."
        )
        findings.add(Finding("warning", "unfilled", message, layer))


def check_overhangs(mesh: Mesh, all_parts: Mesh, settings: Settings, findings: Findings) -> None:
    """Warns if a part that gets no supports has an overhang with none of `all_parts` right under it."""
    point = unsupported_point(mesh, all_parts, settings)
    if point is not None:
        message = "An overhang lies on loose powder, and may curl or sink. Turn the part, or set supports=true."
        layer = int(point[2] / settings.layer_height + 0.5)
        findings.add(Finding("warning", "unsupported", message, layer, report_position(point)))


def area_jumps(areas: Floats) -> Ints:
    """Returns the layers whose area is far above that of both neighbours, or far below. A ledge differs from one."""
    own = areas[1:-1]
    neighbours = np.array([areas[:-2], areas[2:]])
    threshold = np.maximum(MIN_AREA_JUMP_SHARE * np.maximum(own, neighbours), MIN_AREA_JUMP)
    is_peak = (own - neighbours > threshold).all(axis=0)
    is_dip = (neighbours - own > threshold).all(axis=0)
    return 1 + np.flatnonzero(is_peak | is_dip)


class ScanChecker:
    """Checks the chosen layers of a build as they are made. Call `inspect` for each in order, and then `finish`."""

    def __init__(self, build: Build, layers: range, laser: Laser, findings: Findings) -> None:
        self._build = build
        self._layers = layers
        self._laser = laser
        self._findings = findings
        self._areas: list[float] = []  # mm², of each layer so far
        self._thin_features = ThinFeatureDetector(
            findings,
            max_distance=math.hypot(1, MAX_THIN_FEATURE_LEAN) * build.stacking.thickness.max(),
            min_layers=MIN_THIN_FEATURE_LAYERS,
            message="A feature is too thin for even one line, and is left out. Thicken it, or scale the part up.",
        )
        self._awaits_first_mark = layers.start == 0  # a range that starts higher says nothing of the job's footing

    def inspect(self, scan: Scan) -> None:
        """Checks the next layer."""
        self._check_laser_limits(scan)
        self._check_thin_features(scan)
        if self._awaits_first_mark and scan.exposures:
            self._awaits_first_mark = False
            self._check_gap_to_plate(scan)
        self._areas.append(scan.area)

    def finish(self) -> None:
        """Warns of each layer whose area is out of line with both neighbours, which often is a fault of the mesh."""
        for index in area_jumps(np.array(self._areas))[:MAX_AREA_JUMP_FINDINGS]:
            below, own, above = self._areas[index - 1 : index + 2]
            message = (
                f"A layer has {own:.4g} mm², between {below:.4g} and {above:.4g} mm². "
                "Check it, and edit it if it is wrong."
            )
            layer = self._layers[index]
            self._findings.add(Finding("warning", "area_jump", message, layer, self._centre_of(layer)), str(index))

    def _check_laser_limits(self, scan: Scan) -> None:
        """Reports an error if an exposure asks for more power or speed than the machine has."""
        for exposure in scan.exposures:
            for name, unit, value, limit in (
                ("power", "W", exposure.power, self._laser.max_power),
                ("speed", "mm/s", exposure.speed, self._laser.max_speed),
            ):
                if value > limit:
                    message = (
                        f"A {name} of {value:g} {unit} is asked for, and the machine gives {limit:g} {unit}. Lower it."
                    )
                    position = _position(exposure.vectors[0, 0], scan)
                    self._findings.add(Finding("error", "laser_limit", message, scan.index, position), name)

    def _check_gap_to_plate(self, first: Scan) -> None:
        """Warns if the first layer that exposes anything lies on loose powder."""
        gap = first.top - first.thickness
        if gap > MAX_GAP_TO_PLATE:
            message = f"The job begins {gap:.3g} mm above the plate, on loose powder. Lower it, or give it supports."
            position = _position(first.exposures[0].vectors[0, 0], first)
            self._findings.add(Finding("warning", "unsupported", message, first.index, position))

    def _check_thin_features(self, scan: Scan) -> None:
        """Hands the points that a layer leaves out to the detector, which warns if the layer below did so there too."""
        if scan.left_out:
            count = len(scan.left_out)
            positions = np.c_[as_points(np.array(scan.left_out)), np.full(count, scan.top)]
            self._thin_features.add(positions, np.full(count, scan.index))

    def _centre_of(self, layer: int) -> tuple[float, ...]:
        """Returns the centre of the box around a layer and its two neighbours, since the layer itself may be empty."""
        around = range(layer - 1, layer + 2)
        sections = [self._build.sections(part, around) for part in range(len(self._build.bodies))]
        left, front, right, back = shapely.total_bounds(sections)
        return report_position(((left + right) / 2, (front + back) / 2, self._build.stacking.top[layer]))


def _position(point: complex, scan: Scan) -> tuple[float, ...]:
    return report_position((point.real, point.imag, scan.top))
