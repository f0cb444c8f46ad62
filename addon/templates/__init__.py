"""The placeholder language of start, end and layer code, as PrusaSlicer, OrcaSlicer and Cura write it.

    text → tokens → parser → syntax tree → evaluation → text

Nothing is handed to Python's `eval`, and the language has no loops, so the work is bounded by the text's length.
The values of the names come from the caller: see `machines/custom_code/placeholders.py`.
A new operator or function goes into the tables of `operations.py`.
"""

from .evaluation import NoValueError, Scope, evaluate, fill
from .parser import Reference, references
from .syntax import TemplateError
from .values import Value

__all__ = ["NoValueError", "Reference", "Scope", "TemplateError", "Value", "evaluate", "fill", "references"]
