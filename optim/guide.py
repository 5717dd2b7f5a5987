"""One generation of one descent: which genomes fly, and what the descent learns from them.

Each genome flies once. They are ranked by a forecast from all trials nearby, which averages out
their noise and shows how near the cliffs are.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flockopt.optim.coordinates import Coordinates, Point
from flockopt.optim.descent import Descent
from flockopt.optim.forecast import Forecast, best_first, normal_scores, or_worst
from flockopt.optim.heat import Entrant
from flockopt.optim.logbook import Entry, most_telling
from flockopt.optim.race_plan import Plan
from flockopt.optim.surrogate import Array

# A forecast ranks this many genomes for each that flies, and no fewer than this in all.
_CANDIDATES_PER_GENOME = 2
_FEWEST_CANDIDATES = 60
# An endurance trial goes to the most promising of this many genomes, unless it will surely violate.
_CHOICES_PER_ENDURANCE_TRIAL = 3
_EVEN_ODDS = 0.5
# The weight of the latest generation in a descent's foresight. Scoring a forecast by the ranks of
# new trials is from Hansen, "A Global Surrogate Assisted CMA-ES".
_FORESIGHT_RATE = 0.3
# The endurance trials that a forecast rests on, for each usual one.
_LONG_MEMORY = 1 / 3


class Sample(NamedTuple):
    """What a descent tries in one generation."""

    #: The entrants' points, and then more that do not fly.
    candidates: Point
    entrants: list[Entrant]
    #: Those of the entrants that also get an endurance trial.
    enduring: list[Entrant]
    #: The entrants' standing, as it was forecast before they flew.
    foretold: Array


def candidates_for(genomes: int) -> int:
    return max(_FEWEST_CANDIDATES, _CANDIDATES_PER_GENOME * genomes)


class Guide:
    def __init__(self, space: Coordinates, plan: Plan) -> None:
        self._space, self._plan = space, plan
        #: For usual trials and for long ones.
        self._memory = {False: plan.memory, True: round(_LONG_MEMORY * plan.memory)}

    def forecast(self, descent: Descent, logbook: Sequence[Entry], tune: bool = False) -> Forecast:
        usual, long = (
            [logbook[place] for place in most_telling(logbook, descent, is_long, most)]
            for is_long, most in self._memory.items()
        )
        return Forecast(descent, usual, long, tune)

    def worth_keeping(self, descents: Sequence[Descent], logbook: Sequence[Entry]) -> list[Entry]:
        """Forgetting the rest keeps each generation's work and checkpoint at one size."""
        places = set()
        for descent in descents:
            for is_long, most in self._memory.items():
                places.update(most_telling(logbook, descent, is_long, most))
        return [logbook[place] for place in sorted(places)]

    def draw(self, descent: Descent, gaussians: Point) -> Point:
        """Points beyond a bound are put on it, and the descent learns from where they were put."""
        return self._space.inside(descent.sample(gaussians))

    def sample(
        self, candidates: Point, genomes: int, enduring: int, forecast: Forecast | None
    ) -> Sample:
        points = candidates[:genomes]
        entrants = [Entrant("sample", self._space.genome(point)) for point in points]
        if forecast is None:
            return Sample(candidates, entrants, entrants[:enduring], np.zeros(genomes))
        standing = forecast.standing(points)
        choices = _CHOICES_PER_ENDURANCE_TRIAL * enduring
        order = best_first(standing[:choices], forecast.safety(points[:choices]), _EVEN_ODDS)
        return Sample(candidates, entrants, [entrants[n] for n in order[:enduring]], standing)

    def learn(
        self,
        descent: Descent,
        sample: Sample,
        merits: Array,
        logbook: Sequence[Entry],
        progress: float,
    ) -> Descent:
        """The logbook has the sample's trials, in which its entrants showed these merits."""
        hit = _rank_correlation(sample.foretold, merits)
        foresight = descent.foresight + _FORESIGHT_RATE * (hit - descent.foresight)
        descent = replace(descent, foresight=foresight)

        forecast = self.forecast(descent, logbook, tune=True)
        points, standing = sample.candidates, forecast.standing(sample.candidates)
        order = best_first(standing, forecast.safety(points), self._plan.risk(progress))

        descent = replace(descent, smoothings=forecast.smoothings)
        widest = self._plan.widest_step(progress, descent.recent_travel)
        return descent.moved_towards(points[order], self._space.grid, widest)


def merits_among_peers(entrants: Sequence[Entrant], groups: int, sign: int) -> Array:
    """Each entrant's merit above the mean of its group, which flew the same seeds."""
    merits = or_worst([sign * each.scores[0] if each.scores else None for each in entrants])
    for group in range(groups):
        merits[group::groups] -= merits[group::groups].mean()
    return merits


def _rank_correlation(these: Array, those: Array) -> float:
    """Van der Waerden's coefficient; 0 if either side has no order."""
    if np.ptp(these) == 0 or np.ptp(those) == 0:
        return 0.0
    return float(np.corrcoef(normal_scores(these), normal_scores(those))[0, 1])
