"""`es`: an evolution strategy for hundreds of genes, whose work grows only as their number.

Each step is tried forwards and backwards on the same seeds, and only the better of the two can be
selected (Auger, Brockhoff & Hansen, "Mirrored sampling in evolution strategies with weighted
recombination"). No covariance is learnt, since noisy trials cannot fill in one of this size.
"""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from flockopt.optim.algorithm import Algorithm
from flockopt.optim.coordinates import Coordinates, Point
from flockopt.optim.heat import Entrant, Heat
from flockopt.optim.history import Generation, Member
from flockopt.optim.strategy import Problem, Strategy, Waves

# A gene's standard deviation, as a share of its range.
_STEP = 0.04
# The part of a gene's variance that is its own. The rest moves it with others, along the patterns.
_OWN_VARIANCE = 0.25
# Noise can lead the centre astray, so one in this many earlier centres stays a finalist too.
_KEEP_EVERY = 5
_MOST_KEPT = 4


class Mirrored(Strategy):
    """Its state has the next `centre`, as a point, and scored earlier `centres`, latest first."""

    def __init__(
        self, problem: Problem, population: int, trials: int, last: Generation | None = None
    ) -> None:
        super().__init__(problem, last)
        self._pairs = population // 2
        self._selected = max(1, self._pairs // 2)
        self._trials = trials
        self._coordinates = Coordinates(problem)

    @property
    def least_trials(self) -> int:
        usual = (2 * self._pairs + 1) * self._trials
        return usual + self._selected * self.problem.endurance_length

    def finalists(self, last: Generation) -> list[Member]:
        """The centres, which average away much of the noise that selected each sample.

        The last centre has had no trials. Its score is the mean of the samples it was made from.
        """
        state = last.state or {}
        final = self._coordinates.genome(np.array(state["centre"]))
        final_score = fmean(member.fitness for member in last.population)
        earlier = [Member(tuple(genome), score) for genome, score in state["centres"]]
        return [Member(final, final_score), *(earlier or last.population)]

    def _next_generation(self) -> Waves[Generation]:
        space, heat = self._coordinates, Heat(self)
        if self.last and self.last.state:
            centre, centres = np.array(self.last.state["centre"]), self.last.state["centres"]
        else:
            middle = tuple(gene.at(0.5) for gene in self.problem.genes)
            centre, centres = space.point(self.problem.start or middle), []

        # Try each step both ways, and the centre itself.
        pairs = []
        step_of = {}
        for step in self._steps():
            forwards = Entrant("sample", space.genome(centre + step))
            backwards = Entrant("sample", space.genome(centre - step))
            pairs.append([forwards, backwards])
            step_of[forwards], step_of[backwards] = step, -step
        at_centre = Entrant("centre", space.genome(centre))
        yield from heat.run([at_centre, *step_of], self._trials)

        def select() -> list[Entrant]:
            better_of_each_pair = [heat.ranked(pair)[0] for pair in pairs]
            return heat.ranked(better_of_each_pair)[: self._selected]

        chosen = yield from heat.endure(select)
        centre = space.inside(centre + _recombined([step_of[sample] for sample in chosen]))
        if at_centre.scores:
            keeps_previous = self.next_index > 1 and self.next_index % _KEEP_EVERY == 1
            earlier = centres if keeps_previous else centres[1:]
            centres = [[list(at_centre.genome), at_centre.scores[0]], *earlier[:_MOST_KEPT]]
        return heat.generation(chosen, {"centre": centre.tolist(), "centres": centres})

    def _steps(self) -> Point:
        """Of shape (pairs, genes)."""
        size, patterns = self._coordinates.dimensions, self.problem.patterns
        if patterns is None:
            return _STEP * self.problem.gaussians(self.next_index, self._pairs, size)
        drawn = self.problem.gaussians(self.next_index, self._pairs, size + len(patterns))
        own = drawn[:, :size]
        together = drawn[:, size:] @ patterns / np.sqrt((patterns**2).sum(axis=0))
        steps: Point = _STEP * (_OWN_VARIANCE**0.5 * own + (1 - _OWN_VARIANCE) ** 0.5 * together)
        return steps


def _recombined(steps: Sequence[Point]) -> Point:
    """Best first, with CMA-ES's weights."""
    weights = np.log(len(steps) + 0.5) - np.log(np.arange(1, len(steps) + 1))
    return np.average(steps, axis=0, weights=weights)


ALGORITHM = Algorithm(
    name="es",
    build=lambda problem, options, last: Mirrored(
        problem, options["population"], options["trials"], last
    ),
    defaults={"generations": 40, "population": 32, "trials": 4},
    least_population=2,
    start="needed",
    many_genes="best",
)
