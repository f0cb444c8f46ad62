"""Walls, skins, infill and hatches, in a layer's 2D chart."""
