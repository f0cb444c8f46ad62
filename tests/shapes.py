"""Test solids, as arrays of triangles (n, 3, 3), and ways to slice them."""

import io

import numpy as np

from lamina import Role
from lamina.addon.machines import dialects
from lamina.addon.machines.custom_code.filled import fill_code
from lamina.addon.machines.custom_code.placeholders import Placeholders
from lamina.addon.machines.custom_code.summary import JobSummary
from lamina.addon.machines.loading import load_machine
from lamina.addon.machines.output.gcode_file import GcodeFile
from lamina.addon.mesh.repair.solid import repair
from lamina.addon.mesh.triangle_mesh import Mesh
from lamina.addon.pipeline.job import Job, Part
from lamina.addon.pipeline.run import Run
from lamina.addon.runtime.findings import Findings
from lamina.addon.runtime.steps import run_to_end
from lamina.addon.settings import Settings
from lamina.addon.strategies.task import Task
from lamina.addon.toolpath.toolpath import Toolpath


def box(size=(20, 20, 20), at=(0, 0, 0)):
    corners = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]) * size + np.array(at, float)
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    return corners[np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])]


def revolve(profile, sides=96, at=(0, 0, 0)):
    """(radius, z) pairs, with the solid on their left."""
    angle = np.arange(sides) * 2 * np.pi / sides
    radius, z = np.array(profile, float).T[:, :, None]
    grid = np.stack([radius * np.cos(angle), radius * np.sin(angle), z + 0 * angle], axis=-1) + at
    a, d = grid[:-1], grid[1:]
    b, c = np.roll(a, -1, axis=1), np.roll(d, -1, axis=1)
    return np.concatenate([np.stack(each, axis=2).reshape(-1, 3, 3) for each in ((a, b, c), (a, c, d))])


def cylinder(radius, height, **options):
    return revolve([(0, 0), (radius, 0), (radius, height), (0, height)], **options)


def tube(inner, outer, height):
    return revolve([(inner, 0), (outer, 0), (outer, height), (inner, height), (inner, 0)])


def ball(radius, **options):
    angle = np.linspace(0, np.pi, 49)
    return revolve(np.c_[radius * np.sin(angle), -radius * np.cos(angle)], **options)


def inside_out(triangles):
    return triangles[:, ::-1]


def volume_of(triangles):
    return np.linalg.det(triangles).sum() / 6


def write_stl(path, triangles):
    facets = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets["corners"] = triangles
    path.write_bytes(bytes(80) + np.uint32(len(facets)).tobytes() + facets.tobytes())
    return path


def ascii_stl(triangles, name="part"):
    facet = "facet normal 0 0 0\nouter loop\n" + "vertex {:g} {:g} {:g}\n" * 3 + "endloop\nendfacet\n"
    return f"solid {name}\n{''.join(facet.format(*t.ravel()) for t in triangles)}endsolid {name}\n"


def sliced(
    *shapes, machine="marlin", head="slim", place="center", output=None, substrate=None, whole_run=False, **settings
):
    """The toolpath and the report of the shapes, taken as one mesh. The slim head leaves the strategies most room."""
    substrate = None if substrate is None else Mesh.from_triangles(substrate)
    part = Part("part", Mesh.from_triangles(np.concatenate(shapes)), substrate=substrate)
    run = Run(Job(part, load_machine(machine, head), Settings().changed(settings), place=place), keep=True)
    run_to_end(run.steps(output))
    return run if whole_run else (Toolpath.from_batches(run.sliced.layers.batches), run.report.as_dict())


def path_through(rows):
    """An upright Toolpath at 50 mm/s, from rows of (x, y, z, whether the move there lays a bead)."""
    table = np.array(rows, float)
    ones, role = np.ones(len(table)), (table[:, 3] * Role.OUTER_WALL).astype(np.uint8)
    return Toolpath(
        table[:, :3], np.outer(ones, (0, 0, 1)), role, 0.45 * ones, 0.2 * ones, 50 * ones, *[ones.astype(int)] * 2
    )


def codes(report):
    return {finding["code"] for finding in report["findings"]}


def along(path, moves, count=9):
    """Points spread along the chosen moves."""
    end = np.flatnonzero(moves)
    end = end[end > 0]
    share = np.linspace(0, 1, count)[:, None, None]
    return (path.position[end - 1] * (1 - share) + path.position[end] * share).reshape(-1, 3)


def layers_of(triangles, machine="table-bc", may_move=False, **settings):
    """A strategy alone, with no planning and no checks: its toolpath, how it moved the part, and its findings."""
    findings, chosen = Findings(), Settings().changed(settings)
    solid = repair(Mesh.from_triangles(triangles), findings)
    layers = chosen.strategy_info.slice(Task(solid, chosen, load_machine(machine, "slim").reach, may_move, findings))
    return Toolpath.from_batches(list(layers.batches)), layers.moved, {each.code for each in findings.worst_first()}


def ring(inner, outer, low, high, **options):
    return revolve([(inner, low), (outer, low), (outer, high), (inner, high), (inner, low)], **options)


def sector(inner, outer, low, high, degrees):
    angle = np.radians(np.linspace(0, degrees, 25))
    radius, z = np.array([(inner, low), (outer, low), (outer, high), (inner, high), (inner, low)], float).T[:, :, None]
    grid = np.stack([radius * np.cos(angle), radius * np.sin(angle), z + 0 * angle], axis=-1)
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    sides = [np.stack(each, axis=2).reshape(-1, 3, 3) for each in ((a, b, c), (a, c, d))]
    return np.concatenate([*sides, grid[[[0, 1, 2], [0, 2, 3]], 0], grid[[[0, 2, 1], [0, 3, 2]], -1]])


def skinned(grid):
    """The surface through a grid of points (rows, columns, 3); it faces along columns × rows."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.concatenate([np.stack(each, axis=2).reshape(-1, 3, 3) for each in ((a, b, c), (a, c, d))])


def elbow(radius, rise, bend, degrees=90, closed=True):
    """A rod or tube that rises from the origin, and bends toward +X about (bend, 0, rise)."""
    around, turn = np.linspace(0, 2 * np.pi, 33), np.radians(np.r_[0, np.linspace(0, degrees, 31)])[:, None]
    arm = bend - radius * np.cos(around)
    rings = np.stack(
        [bend - arm * np.cos(turn), radius * np.sin(around) + 0 * turn, rise + arm * np.sin(turn)], axis=-1
    )
    rings[0, :, 2] = 0
    hubs = [np.tile(ring[1:].mean(axis=0), (1, 33, 1)) for ring in rings[[0, -1]]]
    return skinned(np.concatenate([hubs[0], rings, hubs[1]]) if closed else rings)


def arc(radius, start, end):
    """A profile on a circle about the origin, between two angles from the top."""
    polar = np.radians(np.linspace(start, end, 25))
    return radius * np.c_[np.sin(polar), np.cos(polar)]


def program_of(machine, motions):
    """The whole G-code for batches of motion, with the default settings."""
    summary = JobSummary()
    file = GcodeFile(dialects.BY_NAME[machine.code.dialect](machine, Settings()), io.BytesIO(), "part", True)
    for motion in motions:
        summary.add(motion, motion.seconds)
        file.add(motion)
    job = Placeholders(machine, Settings(), "part", summary, layer=len(summary.layers))
    return b"".join(file.chunks(job, fill_code(machine, Settings(), "part", summary), None)).decode()
