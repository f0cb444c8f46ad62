"""Paths that are designed, not sliced: traces, the turtle, deformation, modulation and assembly."""
