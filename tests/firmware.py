"""Reads G-code as a controller would. Shares no code with Lamina."""

from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

FILAMENT_AREA = np.pi * 1.75**2 / 4


def read(path, axes="XYZ", extruder="E", feed_axes="XYZ"):
    """The moves between start and end code: joints before and after, filament, seconds, type and layer."""
    at, shift = dict.fromkeys(axes, 0.0), dict.fromkeys(axes, 0.0)
    feed, inverse_time, kind, layer, rows = 0.0, False, "", -1, []
    for line in path.read_text().splitlines():
        layer += line == ";LAYER_CHANGE"
        if line == ";TYPE:Custom" and layer >= 0:
            break
        kind = line[6:] if line.startswith(";TYPE:") else kind
        command, *words = line.partition(";")[0].split() or [""]
        inverse_time = {"G93": True, "G94": False}.get(command, inverse_time)
        if command == "MANUAL_STEPPER":
            at = at | {words[0][-1].upper(): float(words[1].removeprefix("MOVE="))}
        if command not in ("G1", "G92"):
            continue
        values = {word[0]: float(word[1:]) for word in words}
        if command == "G92":
            shift |= {key: at[key] - values[key] for key in axes if key in values}
            continue
        assert "F" in values or not inverse_time
        to = at | {key: values[key] + shift[key] for key in axes if key in values}
        feed, fed = values.get("F", feed), values.get(extruder, 0.0)
        measured = np.linalg.norm([to[key] - at[key] for key in feed_axes if key in at])
        measured = measured or np.linalg.norm([to[key] - at[key] for key in axes]) or abs(fed)
        if layer >= 0:
            rows.append(
                (
                    [*at.values()],
                    [*to.values()],
                    fed,
                    60 * (1 if inverse_time else measured) / feed,
                    kind,
                    layer,
                )
            )
        at = to
    start, end, fed, seconds, kind, layer = map(np.array, zip(*rows, strict=True))
    moving = (start != end).any(axis=1)
    return SimpleNamespace(
        start=start,
        end=end,
        fed=fed,
        seconds=seconds,
        kind=kind,
        layer=layer,
        moving=moving,
        prints=moving & (fed > 0),
    )


def table_pose(joints, tilt_about="Y"):
    """Tip and tool axis over the bed, from XYZ = R(tilt) Rz(spin) p."""
    back = Rotation.from_euler(f"{tilt_about}Z", joints[:, 3:5], degrees=True).inv()
    return back.apply(joints[:, :3].copy()), back.apply([0, 0, 1.0])


def _polar_pose(radius, height, tilt, azimuth):
    turn, zero = Rotation.from_euler("Z", azimuth[:, None], degrees=True), 0 * radius
    return turn.apply(np.c_[radius, zero, height]), turn.apply(np.c_[np.sin(tilt), zero, np.cos(tilt)])


def rcm_pose(joints):
    """From Z, A, B and C, by the paper's equation (4) with the sign before its first root mended."""
    crank, rocker = np.radians(joints[:, 1:3].T)
    r4 = 98 - 68.8 * np.cos(crank) + np.sqrt(91.2**2 - (68.8 * np.sin(crank)) ** 2)
    a, b = 2 * 20.67 * (106.3 * np.cos(rocker) + r4), 2 * 106.3 * 20.67 * np.sin(rocker)
    c = 173**2 - (106.3**2 + 20.67**2 + 2 * r4 * 106.3 * np.cos(rocker) + r4**2)
    link = 2 * np.arctan2(b + np.sqrt(a**2 + b**2 - c**2), a + c)
    return _polar_pose(258 - r4, joints[:, 0], link + np.radians(100.23 - 90), -joints[:, 3])


def r_theta_pose(joints):
    """From X, Z, B and C."""
    hinge = np.radians(joints[:, 2])
    return _polar_pose(joints[:, 0] + 42 * np.sin(hinge), joints[:, 1] + 42 * (1 - np.cos(hinge)), -hinge, joints[:, 3])
