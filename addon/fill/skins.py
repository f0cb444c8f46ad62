"""Which part of a layer's inside must be solid, because a surface of the part lies near above or below."""

import numpy as np
import shapely

from ..geometry.arrays import Shapes
from ..geometry.regions import NOTHING, difference, intersection
from .charts import Sheets


def common_area(sections: Shapes, span: int) -> Shapes:
    """What each run of `span` consecutive sections shares. Doubling the span takes log(span) booleans."""
    common, covered = sections, 1
    while covered < span:
        step = min(covered, span - covered)
        common, covered = intersection(common[:-step], common[step:]), covered + step
    return common


def split_exposed(inside: Shapes, cover: Shapes, sheets: Sheets, width: float, anchor: float) -> tuple[Shapes, Shapes]:
    """Parts `inside` into what lies outside the cover and what lies under it, leaving slivers of neither.

    The exposed part reaches under the cover by `anchor`.
    """
    exposed, covered = np.full(len(inside), NOTHING), inside.copy()
    bare = sheets.opened(difference(inside, cover), width / 2)
    some = ~shapely.is_empty(bare)
    rest = sheets[some].opened(difference(inside[some], sheets[some].offset(bare[some], anchor)), 2 * width)
    covered[some] = intersection(rest, inside[some])
    exposed[some] = difference(inside[some], sheets[some].offset(rest, 0.01))
    return exposed, covered
