"""Runs pytest in the interpreter at hand, which may be the one inside Blender."""

import sys
from pathlib import Path

import pytest

extra = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
sys.exit(pytest.main([str(Path(__file__).resolve().parent.parent / "tests"), *extra]))
