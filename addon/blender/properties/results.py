"""`scene.lamina.result` and `.simulation`: what the last slice or import left to show, and how it is played."""

import bpy
from bpy import props

from . import events
from .laser import LaminaLaserResult

_KEYED_INPUTS = ("geometry", "substrate", "fixtures", "settings", "machine", "file")


class LaminaSource(bpy.types.PropertyGroup):
    """One of the objects that were sliced."""

    __annotations__ = {"object": props.PointerProperty(type=bpy.types.Object)}


class LaminaFinding(bpy.types.PropertyGroup):
    """A finding, with its place and the head's pose there in the bed frame, and its time in the job."""

    __annotations__ = {
        **{key: props.StringProperty() for key in ("severity", "code", "message")},
        "layer": props.IntProperty(),  # from 1; 0 for none
        "has_position": props.BoolProperty(),
        **{key: props.FloatVectorProperty() for key in ("position", "tip", "axis")},
        "seconds": props.FloatProperty(),
        # Of a collision: the joints as a JSON list, the names of the two that meet, and where they do.
        **{key: props.StringProperty() for key in ("joints", "body", "struck")},
        "contact": props.FloatVectorProperty(),
    }

    def title(self) -> str:
        return self.code.replace("_", " ").capitalize()


class LaminaResult(bpy.types.PropertyGroup):
    """The last slice or import: where it came from, its totals and its findings."""

    __annotations__ = {
        "sources": props.CollectionProperty(type=LaminaSource),
        "imported": props.StringProperty(),  # the path of the G-code that is shown instead of a slice
        "machine": props.StringProperty(),
        "head": props.StringProperty(),  # empty for the machine's own
        # The cache keys of the inputs, by which scene/status.py tells whether the preview is out of date.
        **{f"{of}_key": props.StringProperty() for of in _KEYED_INPUTS},
        "size": props.FloatVectorProperty(),  # of the sources, in Blender units
        "bed_in_world": props.FloatVectorProperty(size=16),  # a 4×4, row by row
        "track": props.PointerProperty(type=bpy.types.Mesh),  # the joints over time: see preview/track.py
        "findings": props.CollectionProperty(type=LaminaFinding),
        "chosen": props.IntProperty(default=-1),  # the index of the finding at which the head is shown
        "laser": props.PointerProperty(type=LaminaLaserResult),
        "layers": props.IntProperty(),  # 0 while there is no preview
        "volume": props.FloatProperty(),  # mm³
        "seconds": props.FloatProperty(),
    }


class LaminaSimulation(bpy.types.PropertyGroup):
    """The state of the simulation, which borrows the scene's timeline."""

    __annotations__ = {
        "is_on": props.BoolProperty(),
        "speed": props.FloatProperty(
            name="Speed-up", description="Seconds of the job that play in one second", default=10, min=0.01,
            max=100_000, soft_min=1, soft_max=1000, precision=1, step=100, options=set(),
            update=events.playback_speed_changed.callback,
        ),
        "frame_seconds": props.FloatProperty(default=1),  # seconds of the job in one frame
        "beside": props.FloatProperty(),  # mm along X from the part's bed to the bed of the machine's model
        # The scene's own timeline, which is restored afterwards:
        **{key: props.IntProperty() for key in ("frame_start", "frame_end", "frame_current")},
        "sync_mode": props.StringProperty(default="NONE"),
        "use_preview_range": props.BoolProperty(),
    }  # fmt: skip

    def seconds(self) -> float:
        """Returns the job's time at the playhead."""
        scene = self.id_data
        played = (scene.frame_current - 1 + scene.frame_subframe) * self.frame_seconds
        return min(max(played, 0), scene.lamina.result.seconds)


CLASSES = (LaminaSource, LaminaFinding, LaminaResult, LaminaSimulation)
