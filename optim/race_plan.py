"""How a race shares out its budget. Nothing here depends on the number of workers."""

import math

from flockopt.optim.strategy import Problem
from flockopt.optim.survey import TRIALS_PER_GENOME

#: The fewest genomes from which a descent can learn.
LEAST_GENOMES = 4

# The figures below are for this budget, and for up to this many dimensions.
_USUAL_BUDGET = 1000
_FEW_DIMENSIONS = 3
# A larger budget goes mostly to wider waves, which a cluster runs at no cost in time: the number
# of generations grows only by this power of it, and the survey's share falls by the same.
_GROWTH = 0.3
_GENERATIONS = 33
_SURVEY_SHARE, _MOST_SURVEY_SHARE = 0.25, 0.5
_FINAL_SHARE = 0.04
# Where there are constraints, this share of a generation looks for flocks that fail slowly.
_ENDURANCE_SHARE = 0.3
# A first step, as a share of the distance between the survey's genomes.
_STEP_PER_SPACING = 0.28
# However dense the survey, a narrower first step would see only noise.
_LEAST_FIRST_STEP = 0.025
# A step may grow, but only up to a share of the genes' ranges that falls from the first of these to
# the second. Under noise, CMA-ES alone keeps its step so wide that the budget ends on a hillside.
_WIDEST_FIRST_STEP, _WIDEST_LAST_STEP = 0.22, 0.03
# A descent that is still on its way up a long slope may keep a step of this many times its travel.
_STEP_PER_TRAVEL = 1.5
# A descent needs this many trials a generation for each dimension.
_TRIALS_PER_DIMENSION = 4
# The shares of the search at which the second, third and fourth best descent are given up.
_GIVEN_UP_AT = (0.65, 0.55, 0.45)
# The risk of a violation that a descent accepts falls from this to the tolerance, until this share
# of the search. Caution from the start would keep it out of the narrow safe places.
_FIRST_RISK = 0.5
_CAUTIOUS_FROM = 0.8
# A risk of 0 or 1 is at no finite distance from a cliff.
_LEAST_RISK = 0.001
# The usual trials that a forecast rests on. Its cost grows as their cube, hence the slow growth.
_MEMORY, _MOST_MEMORY, _MEMORY_GROWTH = 300, 600, 0.2


class Plan:
    """`population` is the fewest genomes in a generation, and `trials` are those of each."""

    def __init__(self, problem: Problem, dimensions: int, population: int, trials: int) -> None:
        if problem.budget is None:
            raise ValueError("a race needs a budget")
        self._problem, self._budget, self._dimensions = problem, problem.budget, dimensions
        self._population, self.trials = population, trials
        scale = problem.budget / _USUAL_BUDGET

        self.needs_endurance = problem.is_constrained and problem.endurance_length > 1
        self._endurance_share = _ENDURANCE_SHARE if self.needs_endurance else 0.0
        even_wave = round(problem.budget / (_GENERATIONS * scale**_GROWTH))
        least_wave = math.ceil(population * trials / (1 - self._endurance_share))
        self._wave = max(even_wave, least_wave)

        # With many dimensions no survey could cover the space, so it gets less.
        share = min(_MOST_SURVEY_SHARE, _SURVEY_SHARE / scale**_GROWTH)
        share *= min(1, _FEW_DIMENSIONS / dimensions)
        genomes = round(share * problem.budget / TRIALS_PER_GENOME)
        self.survey_genomes = max(genomes, even_wave, population)
        self.survey_trials = max(round(share * problem.budget), self.survey_genomes)
        spacing = math.pow(self.survey_genomes, -1 / dimensions)
        self.first_step = min(
            max(_STEP_PER_SPACING * spacing, _LEAST_FIRST_STEP), _WIDEST_FIRST_STEP
        )

        self.least_trials = 4 * population
        self.final_trials = max(self.least_trials, round(_FINAL_SHARE * problem.budget))
        self.memory = min(_MOST_MEMORY, round(_MEMORY * math.pow(max(1, scale), _MEMORY_GROWTH)))

    def next_wave(self, left: float) -> int:
        """The trials of the next generation, or 0 if it is time for the final."""
        spare = int(left) - self.final_trials
        if spare < self._population * self.trials:
            return 0
        return spare if spare < 1.5 * self._wave else self._wave

    def split(self, trials: int, generation: int) -> tuple[int, int]:
        """How many genomes a descent flies with these trials, and how many endurance trials."""
        length = self._problem.endurance_length
        # What a generation cannot use of its share is carried to the next.
        rate = self._endurance_share * trials / length
        enduring = int(rate * (generation + 1)) - int(rate * generation)
        enduring = min(enduring, (trials - LEAST_GENOMES * self.trials) // length)
        genomes = (trials - enduring * length) // self.trials
        return genomes, min(enduring, genomes)

    def progress(self, generation: int, spent: int) -> float:
        """The share of the search that is over, by whichever of its limits is nearer."""
        return max(spent / self._budget, generation / (self._problem.generations or math.inf))

    def descents(self, progress: float) -> int:
        """How many run side by side."""
        affordable = self._wave // (_TRIALS_PER_DIMENSION * self._dimensions)
        fewest = 2 if self._dimensions <= _FEW_DIMENSIONS else 1
        allowed = 1 + sum(progress < share for share in _GIVEN_UP_AT)
        return min(allowed, max(fewest, affordable))

    def widest_step(self, progress: float, recent_travel: float) -> float:
        falling = _WIDEST_FIRST_STEP * math.pow(_WIDEST_LAST_STEP / _WIDEST_FIRST_STEP, progress)
        return min(_WIDEST_FIRST_STEP, max(falling, _STEP_PER_TRAVEL * recent_travel))

    def risk(self, progress: float) -> float:
        """The chance of a violation that is acceptable in one trial."""
        tolerance = min(max(self._problem.tolerance, _LEAST_RISK), 1 - _LEAST_RISK)
        return max(tolerance, _FIRST_RISK * (1 - progress / _CAUTIOUS_FROM))
