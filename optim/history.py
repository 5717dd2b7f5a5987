"""The record of a search, one generation at a time."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Literal, NamedTuple

from flockopt.optim.trials import Genome

#: The one cause of rejection that is not a violation: a starting genome that scores too well.
TOO_FIT = "above_initial_max"


@dataclass(frozen=True, slots=True)
class Member:
    genome: Genome
    fitness: float
    #: The second and third objective, if there are any.
    others: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Evaluation:
    """One genome on one set of fresh trials."""

    origin: str
    genome: Genome
    #: The mean over the trials that have a score. It is a fitness only without violations.
    score: float | None
    #: The number of trials with each violation that occurred.
    violations: dict[str, int]
    #: A spare genome was feasible, but others were taken.
    verdict: Literal["accepted", "rejected", "spare"]
    #: Its usual and its endurance trials, where that is not simply the setting `trials`.
    trials: tuple[int, int] | None = None
    others: tuple[float, ...] = ()

    @property
    def is_too_fit(self) -> bool:
        return self.verdict == "rejected" and not self.violations

    @property
    def causes(self) -> list[str]:
        """Why the genome was rejected; empty if it was not."""
        return (list(self.violations) or [TOO_FIT]) if self.verdict == "rejected" else []


@dataclass(frozen=True, slots=True)
class Generation:
    """One generation. It is also the whole state from which the next one is made."""

    index: int
    population: list[Member]
    evaluations: list[Evaluation]
    #: Trials in this generation, and in the search so far. A long one counts by its length.
    trials: int
    total_trials: int
    #: For each retry loop that gave up, how many genomes it still lacked.
    shortfall: dict[str, int]
    #: 1 if a higher fitness is better, and -1 if a lower one is.
    sign: int = 1
    #: What else a strategy remembers, as JSON's own types.
    state: dict[str, Any] | None = None

    @property
    def best(self) -> Member:
        return max(self.population, key=lambda member: self.sign * member.fitness)


def count_rejections(evaluations: Iterable[Evaluation]) -> Counter[str]:
    """Rejected genomes by cause. A genome with two causes counts under both."""
    return Counter(cause for evaluation in evaluations for cause in evaluation.causes)


class Fitnesses(NamedTuple):
    """Of a population. The least fit has the highest number if the score is minimised."""

    least: float
    mean: float
    best: float


def fitness_statistics(generation: Generation) -> Fitnesses:
    fitnesses = [member.fitness for member in generation.population]
    least = min(fitnesses) if generation.sign > 0 else max(fitnesses)
    return Fitnesses(least, fmean(fitnesses), generation.best.fitness)
