"""Imports a printer from another program's files, as a machine preset with a process and a material.

    file → sources → the reader of its program → Printer → preset_tables → saving

`sources.profiles_in` tells the kind of a file. A reader fills the neutral record `profile.Printer`, and notes what it
left out and what it assumed. `slicer_code` makes a slicer's start code fit, and `own_code` writes some where a file
has none. `installed` finds the files of the slicers on this computer. Nothing in a file is ever run.
"""
