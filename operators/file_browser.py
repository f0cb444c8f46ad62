"""What operators that open the file browser have in common."""

from pathlib import Path
from typing import Any

import bpy

from ..addon.runtime.errors import InputError


def path_property() -> Any:
    """Returns the property `filepath`, which the file browser fills."""
    # From 4.5 a path that begins with // has to be declared, and Blender 5.3 crashes on one that is not.
    options = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
    return bpy.props.StringProperty(name="File Path", subtype="FILE_PATH", options=options)


def input_path(filepath: str, kind: str) -> Path:
    """Returns the absolute path of a file to read. `kind` names such a file in the refusal of an empty path."""
    if not filepath:
        raise InputError(f"No file was named. Choose a {kind} file.")
    return Path(bpy.path.abspath(filepath)).expanduser().absolute()


def output_path(filepath: str, stem: str, ending: str) -> Path:
    """Returns the path of a file to write. A folder gets the name `stem`, and a name with no ending gets `ending`.

    An empty path, or one that begins with //, leads beside the .blend, or into the home folder if that is not saved.
    """
    if filepath.startswith("//") or not filepath:
        folder = Path(bpy.data.filepath).parent if bpy.data.filepath else Path.home()
        path = folder / filepath.removeprefix("//")
    else:
        path = Path(filepath).expanduser()
    if not filepath or filepath.endswith(("/", "\\")) or path.is_dir():
        return path / (stem + ending)
    return path if path.suffix else path.with_name(path.name + ending)


def refuse_blend(path: Path) -> None:
    """Refuses to write to a .blend, which one click in the file browser may have chosen."""
    if path.suffix.lower() == ".blend":
        raise InputError(f"Writing to {path.name} would destroy a .blend. Choose another name.")


def browse(operator: Any, context: Any) -> set[str]:
    """Opens the file browser, which then runs the operator. With no window the operator runs at once."""
    if bpy.app.background:
        return operator.execute(context)
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}
