"""Layers that take their shape from the part or its substrate, and not from a formula."""
