"""The engine, and in `blender/` its interface to Blender."""

VERSION = "0.1.0"
