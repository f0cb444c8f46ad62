"""Thin operators: read the context, call addon/, report."""

from .export import LAMINA_OT_export
from .slicing import LAMINA_OT_clear, LAMINA_OT_slice

CLASSES = (LAMINA_OT_slice, LAMINA_OT_export, LAMINA_OT_clear)
