"""The built-in measures by name."""

import re

from flockopt.metrics import anisotropy, flockmates, groups, motion, spacing
from flockopt.metrics.measure import Measure

MEASURES = {
    measure.name: measure
    for module in (anisotropy, motion, spacing, groups, flockmates)
    for measure in module.MEASURES
}


def order_of(name: str) -> int:
    """The n of a name like gamma_2, and otherwise 0."""
    found = re.fullmatch("gamma_([1-9][0-9]{0,3})", name)
    return int(found[1]) if found and int(found[1]) <= anisotropy.MOST_ORDER else 0


def built_in(name: str) -> Measure | None:
    return anisotropy.gamma_of_order(order) if (order := order_of(name)) else MEASURES.get(name)
