"""Why the last job of a scene was refused, where the panel has a remedy to offer. It is not saved with the scene."""

from typing import Any

from ..errors import LaminaError, OpenMeshError

_by_scene: dict[int, str] = {}


def note(scene_id: int, error: LaminaError) -> None:
    if isinstance(error, OpenMeshError):
        _by_scene[scene_id] = str(error)


def forget(scene_id: int) -> None:
    _by_scene.pop(scene_id, None)


def of(scene: Any) -> str:
    return _by_scene.get(scene.session_uid, "")
