"""The built-in measures by name."""

import re

from flockopt.metrics import (
    anisotropy,
    confined,
    correlation,
    flockmates,
    groups,
    guidance,
    interaction,
    leadership,
    motion,
    shape,
    spacing,
)
from flockopt.metrics.measure import Measure

_FIRST = (anisotropy, motion, spacing, groups, flockmates)
_LATER = (correlation, shape, interaction, leadership, confined, guidance)

MEASURES: dict[str, Measure] = {
    measure.name: measure for module in (*_FIRST, *_LATER) for measure in module.MEASURES
}
#: Those that the first release lacked, so that users may have given their names to their own.
LATER_MEASURES = tuple(measure for module in _LATER for measure in module.MEASURES)


def built_in(name: str) -> Measure | None:
    """One of `MEASURES`, or one of their orders, which are named like gamma_2."""
    if name in MEASURES:
        return MEASURES[name]
    numbered = re.fullmatch("(.+)_([1-9][0-9]{0,8})", name)
    if numbered and numbered[1] in MEASURES:
        orders, n = MEASURES[numbered[1]].orders, int(numbered[2])
        if orders and n <= orders.highest:
            return orders.member(n)
    return None
