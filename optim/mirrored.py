"""An evolution strategy for hundreds of genes, whose work and state grow only as their number.

Each step is tried forwards and backwards on the same seeds, and only the better of the two can be
selected (Auger, Brockhoff & Hansen, "Mirrored sampling in evolution strategies with weighted
recombination"). No covariance is learnt, since noisy trials cannot fill in one of this size.
"""

from collections.abc import Sequence

import numpy as np

from flockopt.optim.coordinates import Coordinates, Point
from flockopt.optim.heat import Entrant, Heat
from flockopt.optim.history import Generation, Member
from flockopt.optim.strategy import Problem, Strategy, Waves

# A gene's standard deviation, as a share of its range; and the part of its variance that is its
# own, and not that of the patterns.
_STEP, _OWN = 0.04, 0.25
# Besides the latest centre, one in so many stays a finalist, up to a number.
_EVERY, _KEPT = 5, 4


class Mirrored(Strategy):
    """`patterns` has a row for each direction in which many genes are likely to move together."""

    def __init__(
        self,
        problem: Problem,
        population: int,
        trials: int,
        patterns: Point | None = None,
        last: Generation | None = None,
    ) -> None:
        super().__init__(problem, last)
        self._pairs, self._trials, self._patterns = population // 2, trials, patterns
        self._coordinates = Coordinates(problem)

    @property
    def least_trials(self) -> int:
        return (2 * self._pairs + 1) * self._trials + self._selected * self.problem.endurance_length

    @property
    def _selected(self) -> int:
        return max(1, self._pairs // 2)

    def finalists(self, last: Generation) -> list[Member]:
        """The centres, which average away much of the noise that selected each sample."""
        centres = (last.state or {})["centres"]
        return [Member(tuple(genome), score) for genome, score in centres] or last.population

    def _next_generation(self) -> Waves[Generation]:
        space, heat = self._coordinates, Heat(self)
        if self.last and self.last.state:
            centre, centres = np.array(self.last.state["centre"]), self.last.state["centres"]
        else:
            middle = tuple(gene.at(0.5) for gene in self.problem.genes)
            centre, centres = space.point(self.problem.start or middle), []
        pairs = [
            {Entrant("sample", space.genome(centre + way)): way for way in (step, -step)}
            for step in self._steps()
        ]
        steps = {entrant: step for pair in pairs for entrant, step in pair.items()}
        here = Entrant("centre", space.genome(centre))
        yield from heat.run([here, *steps], self._trials)
        chosen = yield from heat.endure(
            lambda: heat.ranked([heat.ranked(list(pair))[0] for pair in pairs])[: self._selected]
        )

        centre = space.inside(centre + _recombined([steps[each] for each in chosen]))
        if here.scores:
            stays = self.next_index > 1 and self.next_index % _EVERY == 1
            centres = [[list(here.genome), here.scores[0]], *centres[not stays :][:_KEPT]]
        return heat.generation(chosen, {"centre": centre.tolist(), "centres": centres})

    def _steps(self) -> Point:
        size, patterns = self._coordinates.dimensions, self._patterns
        drawn = self.problem.gaussians(
            self.next_index, self._pairs, size + (0 if patterns is None else len(patterns))
        )
        if patterns is None:
            return _STEP * drawn
        together = drawn[:, size:] @ patterns / np.sqrt((patterns**2).sum(axis=0))
        steps: Point = _STEP * (_OWN**0.5 * drawn[:, :size] + (1 - _OWN) ** 0.5 * together)
        return steps


def _recombined(steps: Sequence[Point]) -> Point:
    """Best first, with CMA-ES's weights."""
    weights = np.log(len(steps) + 0.5) - np.log(np.arange(1, len(steps) + 1))
    return np.average(steps, axis=0, weights=weights)
