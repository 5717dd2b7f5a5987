"""DEAP's roulette, at a cost for each pick that does not grow with the population."""

from collections import Counter
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from deap import tools

from flockopt.optim.strategy import drawing_from

# DEAP walks the whole wheel for every pick, so a larger wheel picks a sector first.
_MOST_SLICES = 32


class _Share(NamedTuple):
    """DEAP reads and sorts this as it would a fitness."""

    values: tuple[float]


class _Slice(NamedTuple):
    place: int
    share: _Share


def spin(shares: Sequence[float], count: int, random: Random) -> list[int]:
    """Pick `count` places, each with a probability in proportion to its positive share."""
    if len(shares) <= _MOST_SLICES:
        wheel = [_Slice(place, _Share((share,))) for place, share in enumerate(shares)]
        picks = drawing_from(random, tools.selRoulette)(wheel, count, fit_attr="share")
        return [pick.place for pick in picks]
    sectors = [shares[n : n + _MOST_SLICES] for n in range(0, len(shares), _MOST_SLICES)]
    return [
        sector * _MOST_SLICES + place
        for sector, times in Counter(spin(list(map(sum, sectors)), count, random)).items()
        for place in spin(sectors[sector], times, random)
    ]
