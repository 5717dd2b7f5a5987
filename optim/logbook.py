"""The trials that a race remembers, in the form in which it learns from them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from flockopt.optim.coordinates import Coordinates, Point
from flockopt.optim.descent import Descent
from flockopt.optim.heat import Flight

# Distances are in steps of a descent, whose samples lie about 1 from its centre. Within _NEAR the
# latest trials are preferred, since the very nearest would show no slope.
_NEAR = 2.0


class Entry(NamedTuple):
    """One trial. What was not measurable is None."""

    point: list[float]
    seed: int
    is_long: bool
    #: Higher is better, whatever the objective.
    merit: float | None
    #: The constraints' margins, and one more: -1 for a violation that they do not show, or else 1.
    margins: list[float | None]
    #: Those of a match.
    misses: Sequence[float] = ()


def entries(flights: Iterable[Flight], space: Coordinates, sign: int) -> list[Entry]:
    found = []
    for genome, seed, is_long, outcome in flights:
        is_shown = any(margin is not None and margin < 0 for margin in outcome.margins)
        margins = [*outcome.margins, -1.0 if outcome.violations and not is_shown else 1.0]
        merit = None if outcome.score is None else sign * outcome.score
        point = space.point(genome).tolist()
        found.append(Entry(point, seed, is_long, merit, margins, outcome.misses))
    return found


def points_of(logbook: Sequence[Entry]) -> Point:
    return np.array([entry.point for entry in logbook])


def most_telling(logbook: Sequence[Entry], descent: Descent, is_long: bool, most: int) -> list[int]:
    """The places of the trials of one length that say most about where a descent is."""
    distances = np.linalg.norm(descent.in_steps(points_of(logbook)), axis=1)
    age = np.arange(len(logbook))[::-1]
    order = np.lexsort((age, np.maximum(distances, _NEAR)))
    return [place for place in order.tolist() if logbook[place].is_long == is_long][:most]
