"""Machines: from a Toolpath to joint motion, from that to G-code, and from G-code back to motion.

    preset (TOML) → loading → Machine
    Toolpath → planning → Motion → dialects → G-code → gcode_reader → Motion

Where a change goes:

- A new printer of a known kind: a preset in `presets/`, and no code.
- A new key of a machine preset: a field with a default on its record in `machine.py`, and the line that reads
  it, which `loading.py` leads to. (The keys of [geometry] are the arguments of the kinematics.)
  Then describe it in docs/machines.md.
- A head or a body: `head_loading.py` and `body_tables.py` read them, `links.py` places them, `body_pairs.py` says which
  can meet, and `interference.py` finds where they do.
- A new mechanism: `kinematics`.
- A firmware's quirk: the preset's [gcode] table if that can say it, and else `dialects`. Its limits: `firmware.py`.
- A placeholder of start code: `custom_code`. What hosts read in a file: `output`. Other slicers' profiles: `importing`.
- How joints, speeds or retractions are chosen: `planning`.
- A G or M code that imported files use: `gcode_reader`.

Each of those packages says more in its own docstring. A *joint* is what G-code calls an axis, such as X or B: here
*axis* alone means the tool axis, the unit vector from the nozzle's tip toward the head.
"""
