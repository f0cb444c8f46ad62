"""Whether the head fits, and how it gets from one bead to another.

There is one question: which `Body` meets which obstacle, at which `Poses`? `query.find_contacts` answers
it, for strategies, the planner and the check alike. They differ only in the obstacles that they know and in their
margin:

- A strategy knows the part as a `PointCloud` of samples, and adds a margin for what lies between them.
- The planner and the check know every bead that is laid (`Material`), and need no margin.
- A body of the machine is an obstacle to another as a `SampledSolid`.

The bed and the tooling are solids of revolution, so `tilt.clear_tilt` gives in closed form how far the head can tilt
beside them. `tool_axis` has the planner's rules for choosing an axis, which strategies apply too. `travel` is the
router.
"""
