"""The record of a machine: its kinematics, joints and limits, its bed and head, and the options of its G-code."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..clearance.head import Head
from ..clearance.reach import Reach
from ..geometry.arrays import Bools, Floats, arctan2, row_dots
from ..settings.machine_defaults import MachineDefaults
from ..templates import Value
from .bed import Bed
from .firmware import Firmware
from .kinematics.base import Kinematics, upright
from .laser_source import Laser
from .mounting import BED, MountedBody

LABEL_STYLES = ("comments", "m486", "exclude-object", "none")
_PROBE_HEIGHT = 10  # mm over the bed, of the poses by which a machine's abilities are found


@dataclass(frozen=True)
class Joint:
    """One axis as the controller sees it, in mm or degrees. Its value is sign × the kinematics' value + offset."""

    letter: str
    min: float  # both are infinite for an endless joint
    max: float
    max_speed: float  # per second
    sign: float = 1
    offset: float = 0
    max_acceleration: float = 1500  # per second²


def xy_frame(joints: tuple[Joint, ...]) -> Floats:
    """Returns the signs and the offsets (2, 2) of X and Y. They change nothing unless the machine has both."""
    by_letter = {joint.letter: joint for joint in joints}
    if not {"X", "Y"} <= set(by_letter):
        return np.array([[1.0, 1.0], [0.0, 0.0]])
    return np.array([[by_letter[letter].sign, by_letter[letter].offset] for letter in "XY"], float).T


@dataclass(frozen=True)
class GcodeOptions:
    """The [gcode] table of a machine preset."""

    dialect: str
    decimals: int  # of the joints' values
    extruder: str  # the extruder's letter
    feed_axes: str  # the letters of the joints whose travel F measures under G94
    start: str  # start code, with placeholders: see `custom_code`
    end: str
    pause: str = "M0"  # waits for the user; {message} stands for the reason
    volumetric: str = ""  # makes the extruder's word mm³ of a feed of {diameter}; a diameter of 0 ends that
    cold: str = ""  # lets the extruder turn while the nozzle is cold
    largest_angle: float = 10_800  # of an endless joint; beyond this, 32-bit floats lose a thousandth of a degree
    warm: str = ""  # undoes `cold`
    setup: str = ""  # runs ahead of all heating, and of the start code
    layer: str = ""  # runs as each layer begins
    filament_start: str = ""  # runs after the start code and the job's modes
    filament_end: str = ""  # runs ahead of the end code
    variables: tuple[tuple[str, Value], ...] = ()  # more placeholders, by name
    absolute_e: bool = False  # all that code was written for an extruder in absolute mode
    may_leave_range: bool = False  # it may go beyond the joints' ranges, since those are only the bed's
    progress: bool = False  # write M73
    labels: str = "comments"  # one of LABEL_STYLES
    thumbnails: tuple[str, ...] = ("32x32", "300x300")
    model_id: str = ""  # by which a Bambu printer knows a file to be its own

    def feed_distance(self, joints: tuple[Joint, ...], step: Floats, filament: Floats) -> Floats:
        """Returns the distance that F measures under G94, for moves by `step` (moves, joints) that feed `filament`.

        That is the travel of the feed axes. If they rest it is that of the other joints, and else of the extruder.
        """
        distance = np.linalg.norm(step[:, [joint.letter in self.feed_axes for joint in joints]], axis=1)
        distance = np.where(distance > 0, distance, np.linalg.norm(step, axis=1))
        return np.where(distance > 0, distance, np.abs(filament))


@dataclass(frozen=True)
class MotionProfile:
    """The [motion] table of a machine preset. Its limits are the tip's, over the part, and serve only the S-curve."""

    velocity_profile: str = "firmware"  # "s_curve" where the controller runs moves as they are timed
    max_acceleration: float = 1000  # mm/s²
    max_jerk: float = 50_000  # mm/s³


class RotaryTable(NamedTuple):
    """The joint that follows the tip round the bed's axis. The tip's azimuth is sense × its value + zero."""

    joint: int  # its index
    sense: float  # 1 or -1
    zero: float  # degrees


@dataclass(frozen=True)
class Machine:
    """A machine, as `load_machine` reads it from a preset.

    Arrays of joints are (pose, joint), in the controller's values: the methods here apply each joint's sign and
    offset on the way to and from the kinematics. Tips and tool axes are (pose, 3), in the bed frame.
    """

    name: str
    kinematics: Kinematics
    joints: tuple[Joint, ...]
    bed: Bed
    head: Head
    code: GcodeOptions
    filament_diameter: float
    laser: Laser | None = None  # of a powder bed machine, whose jobs bypass the planner
    is_indexed: bool = False  # its rotary joints move only on their own, with the head lifted clear
    in_task_space: bool = False  # its controller does the kinematics
    profile: MotionProfile = MotionProfile()
    bodies: tuple[MountedBody, ...] = ()  # all that can collide, besides the head and the bed
    firmware: Firmware = Firmware()
    defaults: MachineDefaults = MachineDefaults()

    @property
    def nozzle_diameter(self) -> float | None:
        return self.defaults.nozzle_diameter

    def xy_words(self, points: Floats) -> Floats:
        """Returns the G-code's X and Y (n, 2) for points (n, 2) of the bed frame, with all rotary joints at zero."""
        sign, offset = xy_frame(self.joints)
        return points * sign + offset

    @property
    def bed_corners(self) -> Floats:
        """The lowest and the highest corner (2, 2) of the box around the bed, in the G-code's X and Y."""
        return np.sort(self.xy_words(np.outer([-0.5, 0.5], self.bed.size)), axis=0)

    def idealised(self) -> "Machine":
        """Returns the machine with the slim head, and without the bodies that are only estimates."""
        measured = tuple(body for body in self.bodies if not body.is_estimate)
        return replace(self, head=self.head.idealised(), bodies=measured)

    @property
    def is_ideal(self) -> bool:
        return self.head.is_ideal and not any(body.is_estimate for body in self.bodies)

    def without_assumptions(self) -> "Machine":
        """Returns the idealised machine if its head is only assumed, and else the machine itself."""
        return self.idealised() if self.head.is_assumed and not self.is_ideal else self

    @property
    def has_bodies_on_bed(self) -> bool:
        """Whether a clamp or the like stands higher than the bed's surface."""
        return any(body.link == BED and body.shape.corners[:, 2].max() > 0 for body in self.bodies)

    def on_layers(self, layer_height: float) -> "Machine":
        """Returns the machine with its head's lean limited for layers of this height."""
        head = self.head.on_layers(layer_height, may_lift=bool(self.rotary.any()))
        return self if head is self.head else replace(self, head=head)

    @property
    def filament_area(self) -> float:
        """The filament's cross-section, in mm²."""
        return np.pi * self.filament_diameter**2 / 4

    @property
    def letters(self) -> str:
        """The joints' letters in their order, such as "XYZBC"."""
        return "".join(joint.letter for joint in self.joints)

    def per_joint(self, name: str) -> Floats:
        """Returns one field of all joints as an array, as in `per_joint("max_speed")`."""
        return np.array([getattr(joint, name) for joint in self.joints])

    @property
    def rotary(self) -> Bools:
        """Whether each joint turns."""
        return np.array(self.kinematics.rotary)

    @property
    def endless(self) -> Bools:
        """Whether each joint turns without limit."""
        return self.rotary & np.isinf(self.per_joint("min")) & np.isinf(self.per_joint("max"))

    @property
    def periodic(self) -> Bools:
        """Whether each joint reaches every angle. One that is not endless is kept in range by rewinding."""
        return self.rotary & (self.per_joint("max") - self.per_joint("min") >= 360)

    @property
    def middle(self) -> Floats:
        """The middle of each joint's range; 0 for an endless one."""
        return np.nan_to_num([self.per_joint("min"), self.per_joint("max")], neginf=0, posinf=0).mean(axis=0)

    def ranges(self) -> Floats:
        """Returns the limits (2, joint) that restrict the tool axis. Linear and periodic joints get infinite ones."""
        limits = [self.per_joint("min"), self.per_joint("max")]
        return np.where(self.rotary & ~self.periodic, limits, [[-np.inf], [np.inf]])

    def _to_kinematics(self, joints: Floats) -> Floats:
        """Converts the controller's values to those of the kinematics, without a copy where they are the same."""
        sign = self.per_joint("sign")
        offset = self.per_joint("offset")
        return (joints - offset) * sign if offset.any() or (sign != 1).any() else joints

    def forward(self, joints: Floats) -> tuple[Floats, Floats]:
        """Returns the tip and the tool axis of each pose."""
        return self.kinematics.forward(self._to_kinematics(joints))

    def bed_pose(self, joints: Floats) -> Floats:
        """Returns the 4×4 matrix from the bed frame to the machine's fixed frame, for each pose."""
        return self.kinematics.bed_pose(self._to_kinematics(joints))

    def head_side(self, joints: Floats) -> Floats | None:
        """Returns the head's own X in the fixed frame, for each pose; None if the kinematics does not say."""
        return self.kinematics.head_side(self._to_kinematics(joints))

    def bars(self, joints: Floats) -> Floats:
        """Returns the ends (pose, bar, 2, 3) of a linkage's bars in the fixed frame."""
        return self.kinematics.bars(self._to_kinematics(joints))

    def can_take(self, joints: Floats) -> Bools:
        """Whether the mechanism can take each pose's joint values together. Their ranges are not checked."""
        return self.kinematics.can_take(self._to_kinematics(joints))

    def solutions(self, tip: Floats, axis: Floats, rest: Floats) -> Floats:
        """Returns all solutions (branch, pose, joint) of the inverse kinematics, whether in range or not.

        A joint that is free at a singularity takes its value from `rest`, which is broadcast to (pose, joint).
        A rotary joint with less than a turn of range gets the angle that is nearest to the middle of that range.
        """
        sign = self.per_joint("sign")
        offset = self.per_joint("offset")
        rest = np.broadcast_to(self._to_kinematics(rest + np.zeros(len(sign))), (len(tip), len(sign)))
        # Each joint lies in one piece of memory, since numpy is slow along short rows.
        joints = np.array([branch.T for branch in self.kinematics.inverse(tip, axis, rest)], float, order="C")
        joints *= sign[:, None]
        joints += offset[:, None]
        joints = joints.transpose(0, 2, 1)
        for index in np.flatnonzero(self.rotary & ~self.periodic):
            middle = (self.joints[index].min + self.joints[index].max) / 2
            joints[..., index] -= 360 * np.round((joints[..., index] - middle) / 360)
        return joints

    def working_solutions(self, tip: Floats, axis: Floats, rest: Floats) -> Floats:
        """Returns those branches of `solutions` that are printed with.

        On a polar machine that is only the first: a head that can pass the table's axis does not get far beyond it.
        """
        solutions = self.solutions(tip, axis, rest)
        return solutions[:1] if self.table else solutions

    def short_way(self, turn: Floats) -> Floats:
        """Returns differences of joint values, with those of periodic joints wrapped to within half a turn."""
        turn = np.array(turn, float)
        for index in np.flatnonzero(self.periodic):
            turn[..., index] -= 360 * np.round(turn[..., index] / 360)
        return turn

    def nearest_solution(self, tip: Floats, axis: Floats, near: Floats) -> Floats:
        """Returns, for each pose, the solution that the rotary joints turn least to reach from the joints `near`."""
        near = np.asfortranarray(near)
        steps = self.short_way(self.solutions(tip, axis, near) - near)
        turns = np.abs(steps[..., self.rotary]).sum(axis=2)
        best_step = steps[0]
        best_turn = turns[0]
        for step, turn in zip(steps[1:], turns[1:], strict=True):
            better = np.flatnonzero(turn < best_turn)
            best_step[better] = step[better]
            best_turn[better] = turn[better]
        return near + best_step

    def reachable_axis(self, tip: Floats, axis: Floats) -> Floats:
        """Returns the tool axis nearest to each wanted `axis` that the ranges of the rotary joints allow."""
        low, high = self.ranges()
        solutions = self.working_solutions(tip, axis, np.zeros(1))
        best_axis = self.forward(solutions[0].clip(low, high))[1].copy()
        best_cosine = row_dots(best_axis, axis).round(12)
        for joints in solutions[1:]:
            rows = np.flatnonzero(best_cosine < 1)
            if not len(rows):
                break
            reached = self.forward(joints[rows].clip(low, high))[1]
            cosine = row_dots(reached, axis[rows]).round(12)
            is_better = cosine > best_cosine[rows]
            best_axis[rows[is_better]] = reached[is_better]
            best_cosine[rows[is_better]] = cosine[is_better]
        return best_axis

    def _probe_tips(self, count: int) -> Floats:
        """Returns copies of the point at which the machine is probed: on +X, half way to the bed's rim."""
        return np.tile([self.bed.radius / 2, 0, _PROBE_HEIGHT], (count, 1))

    @cached_property
    def table(self) -> RotaryTable | None:
        """The table of a polar machine, and None on any other, even on one with a tilting table.

        It is polar if carrying the tip a quarter turn round the bed moves one periodic joint by 90°, and no other.
        """
        tips = self._probe_tips(2)
        tips[1, :2] = 0, tips[0, 0]
        on_x, on_y = self.solutions(tips, upright(2), np.zeros(1))[0]
        step = self.short_way(on_y - on_x)
        moved = np.flatnonzero(np.abs(step) > 1e-6)
        if len(moved) != 1:
            return None
        joint = int(moved[0])
        if not self.periodic[joint] or abs(abs(step[joint]) - 90) > 1e-6:
            return None
        sense = np.sign(step[joint])
        return RotaryTable(joint, sense, -sense * on_x[joint])

    @cached_property
    def max_axis_z(self) -> float:
        """The cosine of the least tilt that the head can have."""
        return float(self.reachable_axis(self._probe_tips(1), upright(1))[0, 2])

    @property
    def stands_upright(self) -> bool:
        """Whether the tool axis can be square to the bed."""
        return self.max_axis_z > 1 - 1e-9

    @property
    def goes_round(self) -> bool:
        """Whether the head, to lean another way, must turn about the vertical instead of passing through it."""
        return not self.stands_upright and not self.table

    @cached_property
    def reach(self) -> Reach:
        """All that a strategy may know of the machine. It is found by asking for every tilt, inward and outward."""
        wanted = np.radians(np.arange(-179, 180))
        axis = self.reachable_axis(self._probe_tips(len(wanted)), np.c_[np.sin(wanted), 0 * wanted, np.cos(wanted)])
        tilt = np.degrees(arctan2(np.hypot(axis[:, 0], axis[:, 1]), axis[:, 2])).round(6)
        # Straight down is neither inward nor outward. Adding 0 turns -0 into 0.
        swing = np.degrees(arctan2(axis[:, 0], axis[:, 2]))[tilt < 180].round(6) + 0.0
        return Reach(
            self.head,
            float(tilt.max()),
            self.bed.radius,
            (float(swing.min()), float(swing.max())),
            is_polar=self.table is not None,
            is_indexed=self.is_indexed,
        )
