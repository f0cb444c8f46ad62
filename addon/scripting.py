"""`lamina.Trace` and `lamina.Turtle`: the designs of addon/procedural, with the ways out to a file and the viewport."""

from typing import Any

from . import api
from .procedural import trace, turtle


class Trace(trace.Trace):
    __doc__ = trace.Trace.__doc__

    def export(self, path: api.PathLike, *, force: bool = False, **options: Any) -> dict[str, Any]:
        """Checks the trace, writes the file, and gives the report. The options are those of `lamina.slice`."""
        result = api.slice(self, **options)
        api.export(result, path, force=force)
        return result.report


class Turtle(Trace, turtle.Turtle):
    __doc__ = turtle.Turtle.__doc__
