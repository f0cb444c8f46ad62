"""The operators of the laser workflow."""

from . import layer_editing, layer_viewing, plating

CLASSES = (*layer_viewing.CLASSES, *layer_editing.CLASSES, *plating.CLASSES)
