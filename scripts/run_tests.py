"""Runs pytest in the interpreter at hand, which may be the one inside Blender. Its arguments follow "--"."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

arguments = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
# Inside Blender there is one process only: a worker would be a plain Python, with no bpy.
if find_spec("xdist") and "bpy" not in sys.modules:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A file stays with one worker, so that its fixtures are made once.
    arguments = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile", *arguments]
sys.exit(pytest.main([str(Path(__file__).resolve().parent.parent / "tests"), *arguments]))
