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
        if command not in ("G1", "G92"):
            continue
        values = {word[0]: float(word[1:]) for word in words}
        if command == "G92":
            shift |= {key: at[key] - values[key] for key in axes if key in values}
            continue
        assert "F" in values or not inverse_time
        to = at | {key: values[key] + shift[key] for key in axes if key in values}
        feed, fed = values.get("F", feed), values.get(extruder, 0.0)
        measured = np.linalg.norm([to[key] - at[key] for key in feed_axes])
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
