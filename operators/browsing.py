"""What operators that open the file browser have in common."""

from typing import Any

import bpy


def path_property() -> Any:
    # From 4.5 a path that begins with // has to be declared, and Blender 5.3 crashes on one that is not.
    options = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
    return bpy.props.StringProperty(name="File Path", subtype="FILE_PATH", options=options)


def browse(operator: Any, context: Any) -> set[str]:
    if bpy.app.background:
        return operator.execute(context)
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}
