"""A race's first look at the whole space, which says where to start descending.

It is the successive halving of Jamieson & Talwalkar, "Non-stochastic Best Arm Identification and
Hyperparameter Optimization": many genomes get one trial, and ever fewer get more.
"""

import math
from collections.abc import Sequence

import numpy as np

from flockopt.optim.coordinates import Coordinates, Point
from flockopt.optim.heat import Entrant, Heat
from flockopt.optim.strategy import Waves

# For each round after the first: the share of the round before that goes on, and its trials so far.
_ROUNDS = ((1 / 4, 3), (1 / 3, 7))
#: What those rounds and their endurance trials come to, for each genome of the first.
TRIALS_PER_GENOME = 2.6
# The fewest genomes in a round, and the share of the first round that gets an endurance trial.
_FEWEST = 4
_ENDURING = 0.08


def survey(heat: Heat, entrants: Sequence[Entrant], endure: bool) -> Waves[list[Entrant]]:
    """The entrants, best first."""
    yield from heat.run(entrants, 1)
    order = alive = _ranked(heat, entrants)
    enduring = max(_FEWEST, round(_ENDURING * len(entrants))) if endure else 0
    for share, trials in _ROUNDS:
        alive = alive[: max(_FEWEST, int(share * len(alive)))]
        yield from heat.run(alive, trials)
        yield from heat.run(_ranked(heat, alive)[:enduring], 1, long=True)
        alive = _ranked(heat, alive)
        order = alive + order[len(alive) :]
    return sorted(order, key=heat.excess)


def _ranked(heat: Heat, entrants: Sequence[Entrant]) -> list[Entrant]:
    """As the heat ranks them, except that those who always violate go by how nearly they pass."""
    order = heat.ranked(entrants)
    sometimes = [each for each in order if each.violation_rate < 1]
    always = [each for each in order if each.violation_rate == 1]
    if not always:
        return order
    # Constraints have units of their own, so an overstep counts by the number of smaller ones.
    oversteps = np.array([_oversteps(each) for each in always])
    places = sum(np.searchsorted(np.sort(column), column) for column in oversteps.T)
    return sometimes + [always[n] for n in np.argsort(places, kind="stable")]


def _oversteps(entrant: Entrant) -> list[float]:
    """Whether it has no score, and for each constraint the most by which a trial violated it."""
    oversteps = [float(not entrant.scores)]
    for margins in zip(*(each.margins for each in entrant.usual + entrant.long), strict=True):
        oversteps.append(max(math.inf if margin is None else max(0, -margin) for margin in margins))
    return oversteps


def starts(order: Sequence[Entrant], space: Coordinates, step: float) -> list[Point]:
    """The best places that lie apart, best first.

    A place is the mean of the good genomes that a descent from its leader would reach, since with
    many genes that mean is better than any one of them.
    """
    reach = 2 * step * math.sqrt(space.dimensions)
    good = order[: max(_FEWEST, len(order) // 4)]
    left = np.array([space.point(each.genome) for each in good])
    places = []
    while len(left):
        is_near = np.linalg.norm(left - left[0], axis=1) <= reach
        ranks = np.arange(1, is_near.sum() + 1)
        weights = math.log(len(ranks) + 0.5) - np.log(ranks)  # Those of CMA-ES.
        places.append(np.average(left[is_near], axis=0, weights=weights))
        left = left[~is_near]
    return places
