"""Packs G-code as a .gcode.3mf, as Bambu Lab's printers take it: a 3MF with no mesh, and one sliced plate."""

import hashlib
import html
import json
import zipfile
from collections.abc import Iterable, Mapping
from typing import BinaryIO

from ...runtime.images import encode_png
from ...runtime.version import VERSION
from ...templates.values import as_text
from ...toolpath.picture import Picture
from ..custom_code.placeholders import Placeholders, plain_name

PICTURE_SIDE = 512  # pixels
_SMALL_PICTURE_SIDE = 128
_GCODE = "Metadata/plate_1.gcode"
_PICTURE = "Metadata/plate_1.png"
_SMALL_PICTURE = "Metadata/plate_1_small.png"
_PLATE = "Metadata/plate_1.json"
_MODEL = "3D/3dmodel.model"
_COLOR = "#808080"  # of the filament, which Lamina does not know
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_BAMBU = "http://schemas.bambulab.com/package/2021"
_CONTENT_TYPES = {
    "rels": "application/vnd.openxmlformats-package.relationships+xml",
    "model": "application/vnd.ms-package.3dmanufacturing-3dmodel+xml",
    "png": "image/png",
    "gcode": "text/x.gcode",
    "json": "application/json",
    "config": "text/plain",
    "md5": "text/plain",
}


def write_package(stream: BinaryIO, gcode: Iterable[bytes], job: Placeholders, picture: Picture) -> None:
    """Writes the archive. The G-code is packed as it comes."""
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in _other_members(job, picture).items():
            archive.writestr(_entry(name), content)
        digest = hashlib.md5(usedforsecurity=False)
        with archive.open(_entry(_GCODE), "w") as member:
            for chunk in gcode:
                digest.update(chunk)
                member.write(chunk)
        archive.writestr(_entry(f"{_GCODE}.md5"), digest.hexdigest().upper())


def _entry(name: str) -> zipfile.ZipInfo:
    """It has zip's earliest date and names no system, so that a job gives the same bytes."""
    entry = zipfile.ZipInfo(name)
    entry.compress_type = zipfile.ZIP_DEFLATED
    entry.create_system = 0
    return entry


def _other_members(job: Placeholders, picture: Picture) -> dict[str, str | bytes]:
    types = "".join(_tag("Default", {"Extension": key, "ContentType": kind}) for key, kind in _CONTENT_TYPES.items())
    model = _tag("metadata", {"name": "Application"}, f"Lamina {VERSION}") + _tag("resources", {}) + _tag("build", {})
    plate = {"plater_id": 1, "gcode_file": _GCODE, "thumbnail_file": _PICTURE, "pattern_bbox_file": _PLATE}
    relationships = [
        (_MODEL, "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"),
        (_PICTURE, f"{_PACKAGE}/relationships/metadata/thumbnail"),
        (_PICTURE, f"{_BAMBU}/cover-thumbnail-middle"),
        (_SMALL_PICTURE, f"{_BAMBU}/cover-thumbnail-small"),
    ]
    core = {"unit": "millimeter", "xmlns": "http://schemas.microsoft.com/3dmanufacturing/core/2015/02"}
    return {
        "[Content_Types].xml": _document("Types", {"xmlns": f"{_PACKAGE}/content-types"}, types),
        "_rels/.rels": _relationships(relationships),
        _MODEL: _document("model", core, model),
        "Metadata/model_settings.config": _document("config", {}, _tag("plate", {}, _items("metadata", plate))),
        "Metadata/_rels/model_settings.config.rels": _relationships([(_GCODE, f"{_BAMBU}/gcode")]),
        "Metadata/slice_info.config": _slice_info(job),
        "Metadata/project_settings.config": json.dumps(_project_settings(job), indent=1),
        _PLATE: json.dumps(_plate(job)),
        _PICTURE: encode_png(picture.pixels(PICTURE_SIDE, PICTURE_SIDE)),
        _SMALL_PICTURE: encode_png(picture.pixels(_SMALL_PICTURE_SIDE, _SMALL_PICTURE_SIDE)),
    }


def _slice_info(job: Placeholders) -> str:
    """Returns what the printer lists of a job before it starts."""
    plate = {
        "index": 1,
        "printer_model_id": job.machine.code.model_id,
        "nozzle_diameters": job.machine.nozzle_diameter or "",
        "timelapse_type": 0,
        "prediction": job["print_time_sec"],
        "weight": job["filament_weight"],
        "outside": "false",
        "support_used": str(job.settings.supports).lower(),
        "label_object_enabled": "false",
    }
    used = {"used_m": job["filament_amount"], "used_g": job["filament_weight"]}
    filament = _tag("filament", {"id": 1, "type": job["filament_type"], "color": _COLOR, **used})
    header = _items("header_item", {"X-BBL-Client-Type": "slicer", "X-BBL-Client-Version": VERSION})
    return _document("config", {}, _tag("header", {}, header) + _tag("plate", {}, _items("metadata", plate) + filament))


def _project_settings(job: Placeholders) -> dict[str, object]:
    per_filament = ["filament_type", "filament_diameter", "nozzle_temperature", "nozzle_temperature_initial_layer"]
    per_filament += ["nozzle_diameter"] if job.machine.nozzle_diameter else []
    return {
        "printer_model": as_text(job["printer_model"]),
        "layer_height": as_text(job["layer_height"]),
        "filament_colour": [_COLOR],
        **{name: [as_text(job[name])] for name in per_filament},
    }


def _plate(job: Placeholders) -> dict[str, object]:
    box = job.first_layer.round(3).ravel().tolist()
    part = {"id": 1, "name": plain_name(job.title), "bbox": box, "layer_height": job.settings.layer_height}
    return {
        "bbox_all": box,
        "bbox_objects": [part],
        "filament_colors": [_COLOR],
        "filament_ids": [0],
        "first_extruder": 0,
        "is_seq_print": False,
        "nozzle_diameter": job.machine.nozzle_diameter or 0,
        "version": 2,
    }


def _relationships(targets: list[tuple[str, str]]) -> str:
    tags = [
        _tag("Relationship", {"Target": f"/{target}", "Id": f"rel-{number}", "Type": kind})
        for number, (target, kind) in enumerate(targets, 1)
    ]
    return _document("Relationships", {"xmlns": f"{_PACKAGE}/relationships"}, "".join(tags))


def _items(name: str, values: Mapping[str, object]) -> str:
    return "".join(_tag(name, {"key": key, "value": value}) for key, value in values.items())


def _document(name: str, attributes: Mapping[str, object], content: str) -> str:
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + _tag(name, attributes, content)


def _tag(name: str, attributes: Mapping[str, object], content: str = "") -> str:
    opening = " ".join([name, *(f'{key}="{html.escape(str(value))}"' for key, value in attributes.items())])
    return f"<{opening}>{content}</{name}>\n" if content else f"<{opening}/>\n"
