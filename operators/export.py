"""The operator that writes the file for the machine."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ..addon.blender.panels import choice_menus
from ..addon.settings.job_options import FORMATS
from .file_browser import browse, output_path, path_property, refuse_blend
from .stepped import SteppedOperator

_ENDINGS = [each.ending for each in FORMATS.values()]


def _ending(context: Any) -> str:
    return FORMATS.get(context.scene.lamina.format_name, FORMATS["gcode"]).ending


def _destination(context: Any, filepath: str) -> Path:
    """Returns the path to write to. Unless `filepath` names a file, it is named after the .blend or the part."""
    from ..addon.blender.jobs import work

    objects = work.objects_to_export(context)
    stem = Path(bpy.data.filepath).stem or (bpy.path.clean_name(objects[0].name) if objects else "untitled")
    return output_path(filepath, stem, _ending(context))


class LAMINA_OT_export(SteppedOperator, bpy.types.Operator):
    """Write the file for the machine. If anything has changed since slicing, it is sliced again first"""

    bl_idname = "lamina.export"
    bl_label = "Export Toolpath"
    bl_options = {"UNDO"}
    verb = "Exporting"

    __annotations__ = {
        "filepath": path_property(),
        "filter_glob": props.StringProperty(default=";".join(f"*{ending}" for ending in _ENDINGS), options={"HIDDEN"}),
        "check_existing": props.BoolProperty(default=True, options={"HIDDEN"}),
        "force": props.BoolProperty(
            name="Ignore Failed Checks",
            description="Write the file although a check fails. The machine may be damaged",
            options={"SKIP_SAVE"},
        ),
    }

    def invoke(self, context: Any, event: Any) -> set[str]:
        """Opens the file browser in the folder of the last export. An import is refused before a name is asked for."""
        if bpy.app.background or context.scene.lamina.result.imported:
            return self.execute(context)
        last_path = self.properties.filepath
        last_folder = f"{Path(last_path).parent}/" if last_path else ""
        self.filepath = str(_destination(context, last_folder))
        return browse(self, context)

    def draw(self, context: Any) -> None:
        choice_menus.draw_buttons(self.layout.column(align=True), context.scene.lamina, "format")
        self.layout.prop(self, "force")

    def check(self, context: Any) -> bool:
        """Keeps the name's ending in step with the format while the file browser is open."""
        path = Path(self.filepath)
        ending = next((each for each in _ENDINGS if path.name.endswith(each)), path.suffix)
        if path.is_dir() or ending not in ("", *_ENDINGS) or ending == _ending(context):
            return False
        self.filepath = self.filepath.removesuffix(ending) + _ending(context)
        return True

    def steps(self, context: Any) -> Generator[float, None, Any]:
        from ..addon.blender.jobs import work

        self._path = _destination(context, self.filepath)
        refuse_blend(self._path)
        return work.export_scene(context, self._path, self.force, self.runner)

    def summary(self, outcome: Any) -> str:
        return f"Wrote {self._path}"
