"""Thin operators: each reads the context, calls addon/, and reports.

Blender shows an operator's docstring as its tooltip, and adds the full stop. These modules are imported when the add-on
is enabled, so they import whatever needs numpy inside their methods.
"""

from . import (
    calibration,
    drawn_paths,
    export,
    heads,
    importing,
    laser_plate,
    layer_editing,
    layer_viewing,
    machine_editing,
    preset_saving,
    printer_import,
    regions,
    repair,
    simulation,
    slicing,
    workspace,
)

CLASSES = (
    slicing.LAMINA_OT_slice,
    slicing.LAMINA_OT_clear,
    slicing.LAMINA_OT_measure_overhang,
    export.LAMINA_OT_export,
    importing.LAMINA_OT_import_gcode,
    importing.LAMINA_OT_import_layers,
    repair.LAMINA_OT_select_open_edges,
    preset_saving.LAMINA_OT_save_preset,
    heads.LAMINA_OT_save_head,
    drawn_paths.LAMINA_OT_add_shape,
    drawn_paths.LAMINA_OT_to_curves,
    regions.LAMINA_OT_add_region,
    regions.LAMINA_OT_remove_region,
    simulation.LAMINA_OT_simulate,
    simulation.LAMINA_OT_show_finding,
    calibration.LAMINA_OT_calibration,
    workspace.LAMINA_OT_workspace,
    *printer_import.CLASSES,
    *machine_editing.CLASSES,
    *laser_plate.CLASSES,
    *layer_viewing.CLASSES,
    *layer_editing.CLASSES,
)
