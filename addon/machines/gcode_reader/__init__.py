"""The G-code reader: turns a program, ours or another slicer's, back into Motion for the checks and the preview.

`program.read_program` is the way in. Its steps work on whole arrays, with no loop over lines:

1. `firmware_commands`: rewrites Klipper's MANUAL_STEPPER as G-code. A command that only one firmware has goes here.
2. `words`: splits the text into words, a letter and a number each.
3. `blocks`: gathers each line's words and tells what the line does. A new G or M code goes into its tables.
   `annotations` reads the comments by which slicers mark layers and roles.
4. `moves`: runs the blocks under their modal state, as a controller would, into straight, timed moves of the joints.
   `positions` follows each axis through G90, G91, G92 and homing, and `arcs` turns G2 and G3 into chords.
5. `job_span`: tells the job from the start and end code around it.
6. `faults`: refuses a program that cannot be followed, or that is in the other of the modes G43.4 and G49, and warns
   of what is odd in its start and end code.
7. `beads`: gives each move a role, a layer, a width and a height.
8. `program`: hands the job out as batches of Motion, through the machine's forward kinematics.
"""
