"""Spreading one job over the cores."""
