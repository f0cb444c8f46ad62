"""Export."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import bpy
from bpy import props

from ..addon.choices import FORMATS
from ..addon.errors import InputError
from .browsing import browse, path_property
from .stepped import Stepped

_ENDINGS = [each.ending for each in FORMATS.values()]


def _ending(context: Any) -> str:
    return FORMATS.get(context.scene.lamina.format_name, FORMATS["gcode"]).ending


def _destination(context: Any, filepath: str) -> Path:
    """Relative to the .blend; or, for one that was never saved, to the home folder."""
    from ..addon.blender import work

    folder = Path(bpy.data.filepath).parent if bpy.data.filepath else Path.home()
    path = folder / filepath[2:] if filepath.startswith("//") or not filepath else Path(filepath).expanduser()
    if not filepath or filepath.endswith(("/", "\\")) or path.is_dir():
        objects = work.to_export(context)
        path /= Path(bpy.data.filepath).stem or (bpy.path.clean_name(objects[0].name) if objects else "untitled")
        return path.with_name(path.name + _ending(context))
    return path if path.suffix else path.with_suffix(_ending(context))


class LAMINA_OT_export(Stepped, bpy.types.Operator):
    """Write the file for the machine. If anything has changed since slicing, it is sliced again first"""

    bl_idname = "lamina.export"
    bl_label = "Export Toolpath"
    bl_options = {"UNDO"}
    verb = "Exporting"

    __annotations__ = {
        "filepath": path_property(),
        "filter_glob": props.StringProperty(default=";".join(f"*{e}" for e in _ENDINGS), options={"HIDDEN"}),
        "check_existing": props.BoolProperty(default=True, options={"HIDDEN"}),
        "force": props.BoolProperty(
            name="Ignore Failed Checks",
            description="Write the file although a check fails. The machine may be damaged",
            options={"SKIP_SAVE"},
        ),
    }

    def invoke(self, context: Any, event: Any) -> set[str]:
        if bpy.app.background:
            return self.execute(context)
        last_path = self.properties.filepath
        last_folder = f"{Path(last_path).parent}/" if last_path else ""
        self.filepath = str(_destination(context, last_folder))
        return browse(self, context)

    def draw(self, context: Any) -> None:
        self.layout.prop(context.scene.lamina, "format")
        self.layout.prop(self, "force")

    def check(self, context: Any) -> bool:
        """Keeps the name's ending in step with the format while the file browser is open."""
        path = Path(self.filepath)
        if path.is_dir() or path.suffix not in ("", *_ENDINGS) or path.suffix == _ending(context):
            return False
        self.filepath = str(path.with_suffix(_ending(context)))
        return True

    def steps(self, context: Any) -> Generator[float, None, Any]:
        from ..addon.blender import work

        self._path = _destination(context, self.filepath)
        if self._path.suffix.lower() == ".blend":
            raise InputError(f"Exporting to {self._path.name} would destroy a .blend. Choose another name.")
        return work.export_scene(context, self._path, self.force)

    def summary(self, outcome: Any) -> str:
        return f"Wrote {self._path}"
