"""Settings of the interpreter that suit a process which does nothing but slice."""

import gc
import os
import sys


def tune() -> None:
    """Before numpy is imported."""
    # Lamina multiplies no large matrices, and the idle threads of two BLAS libraries would spin on its cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A thread that comes back from numpy or GEOS waits this long for one that runs Python.
    sys.setswitchinterval(0.0002)
    # Importing makes many objects and no garbage.
    gc.set_threshold(200_000)
