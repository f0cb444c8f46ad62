"""The operators that simulate the job, and show the head at a finding."""

from typing import Any

import bpy
from bpy import props

from ..addon.runtime.errors import InputError
from .reporting import ReportingOperator


class LAMINA_OT_simulate(ReportingOperator, bpy.types.Operator):
    """Play the job on a model of the machine, with the timeline. Press again to get the timeline back"""

    bl_idname = "lamina.simulate"
    bl_label = "Simulate"
    bl_options = {"UNDO"}
    __annotations__ = {"on": props.BoolProperty(name="On", default=True, options={"SKIP_SAVE"})}

    def act(self, context: Any) -> None:
        from ..addon.blender.preview import simulation, viewport
        from ..addon.blender.scene import body_input, scene_input

        scene = context.scene
        if self.on == scene.lamina.simulation.is_on:
            return
        if self.on:
            simulation.start(scene, scene_input.read_substrate(context), body_input.read_fixtures(context))
        else:
            if context.screen and context.screen.is_animation_playing:
                bpy.ops.screen.animation_cancel(restore_frame=False)
            simulation.stop(scene)
        if self.options.is_invoke:
            viewport.frame_result(context)


class LAMINA_OT_show_finding(ReportingOperator, bpy.types.Operator):
    """Show the head where it is at this finding"""

    bl_idname = "lamina.show_finding"
    bl_label = "Show Finding"
    bl_options = {"UNDO", "INTERNAL"}
    __annotations__ = {"index": props.IntProperty(min=0)}

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        # A slice, since a redraw may still ask for a finding that is gone.
        findings = context.scene.lamina.result.findings[properties.index : properties.index + 1]
        return "".join(f"{finding.message}\n" for finding in findings) + "Click to show the head there, or to hide it"

    def act(self, context: Any) -> None:
        from ..addon.blender.preview import markers, simulation
        from ..addon.blender.scene import body_input

        scene = context.scene
        result = scene.lamina.result
        if self.index >= len(result.findings) or not result.findings[self.index].has_position:
            raise InputError(f"There is no finding {self.index} with a place. Choose one that the panel lists.")
        if scene.lamina.simulation.is_on:
            simulation.show_finding(scene, result.findings[self.index])
        elif result.chosen == self.index:
            markers.hide_head(scene)
        else:
            markers.show_head_at(scene, self.index, body_input.read_fixtures(context))
