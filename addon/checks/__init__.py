"""Checks on the final motion, made before a file is kept."""
