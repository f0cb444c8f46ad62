"""Laser jobs for the tests, and a reader of their G-code that shares nothing with the writer."""

import re

import numpy as np
import shapely

from lamina.addon.laser.scan import as_points
from lamina.addon.machines.loading import load_machine
from lamina.addon.mesh.triangle_mesh import Mesh
from lamina.addon.pipeline.job import Job, Part
from lamina.addon.pipeline.run import Run
from lamina.addon.settings import Settings
from lamina.addon.toolpath.roles import Role

BARE = {"contours": 0, "spot_compensation": 0}


def laser_job(part, machine="slm-galvo", edits=(), place="keep", **values):
    part = part if isinstance(part, Part) else Part("part", Mesh.from_triangles(part))
    settings = Settings(strategy="powder", layer_height=0.05).changed(values)
    return Job(part, load_machine(machine), settings, place=place, edits=tuple(edits))


def built(part, **values):
    return Run(laser_job(part, **values)).open_build()


def segments(scan, *roles):
    """(n, 2, 2)"""
    return as_points(scan.vectors[np.isin(scan.per_vector("role"), roles or list(Role))])


def length(lines):
    return np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).sum()


def times_exposed(lines, width, points):
    """How many of the strips along the lines cover each point."""
    strips = shapely.buffer(shapely.linestrings(lines), width / 2, cap_style="flat")
    return np.bincount(shapely.STRtree(strips).query(shapely.points(points), "within")[0], minlength=len(points))


def replay(text, on="M3", off="M5", recoat=("G0 Z",), times_jumps=False):
    """Rows of x0, y0, x1, y1, layer, power and F for each mark. The laser stays on until it is told otherwise."""
    here, power, feed, layer, marks = None, None, None, 0, []
    for line in text.splitlines():
        if line.startswith(";"):
            layer += line == ";LAYER_CHANGE"
            continue
        assert re.fullmatch(r"[GM]\d+( [A-Z]-?\d+(\.\d+)?)*", line), line
        command, *rest = line.split()
        words = {word[0]: float(word[1:]) for word in rest}
        if command in (on, off):
            power = words.get("S", words.get("P")) if command == on else None
        elif command == "G1" and power is None and times_jumps:
            feed = words["F"]
        elif command == "G1":
            assert power is not None, "a G1 with the laser off"
            feed = words.get("F", feed)
            marks.append((*here, words["X"], words["Y"], layer, power, feed))
        elif command == "G0" or line.startswith(recoat):
            assert power is None, f"the laser is on during {line}"
            assert not (times_jumps and "X" in words), "a jump that takes no time"
            layer += times_jumps
        here = (words["X"], words["Y"]) if "X" in words else here
    assert power is None, "the laser is on at the end"
    return np.array(marks)
