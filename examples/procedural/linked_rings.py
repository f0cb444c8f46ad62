"""Three rings that pass through each other. No order prints them whole, so Lamina splits them and props them up."""

import lamina

RADIUS, SLOPE = 10, 0.16


def ring(x: float, slope: float) -> lamina.Trace:
    band = lamina.Trace(0.12, z=0).circle(RADIUS).helix(RADIUS, 0.8, 0.2)
    return band.deform_xyz(lambda u, v, w: (u + x, v, w + 0.2 + abs(slope) * RADIUS + slope * v))


chain = ring(-13, SLOPE) + ring(0, -SLOPE) + ring(13, SLOPE)
chain.show("Linked Rings")
chain.export("linked_rings.gcode", machine="marlin", head="stock")
