"""Meshes: read, repair, cut by a field, and keep a head clear of things."""
