"""compas_slicer's half of geodesic.py, for a Python that has it: curved paths with their normals and heights."""

import json
import sys

from compas.datastructures import Mesh  # type: ignore[import-not-found]
from compas_slicer import pre_processing, print_organization, slicers  # type: ignore[import-not-found]

path, scale, height, folder = json.loads(sys.argv[1])
mesh = Mesh.from_obj(path)
for vertex in mesh.vertices():
    mesh.vertex_attributes(vertex, "xyz", [scale * each for each in mesh.vertex_coordinates(vertex)])
rims = {vertex for rim in mesh.vertices_on_boundaries() for vertex in rim}
foot = {vertex for vertex in rims if mesh.vertex_attribute(vertex, "z") < height}
pre_processing.create_mesh_boundary_attributes(mesh, foot, rims - foot)

options = {"avg_layer_height": height, "min_layer_height": 0.4 * height, "max_layer_height": 1.5 * height}
fields = pre_processing.InterpolationSlicingPreprocessor(mesh, options, folder)
fields.create_compound_targets()
fields.create_gradient_evaluation(fields.target_LOW, fields.target_HIGH)
slicer = slicers.InterpolationSlicer(mesh, fields, options)
slicer.slice_model()
print_organization.InterpolationPrintOrganizer(slicer, options, folder).create_printpoints()
