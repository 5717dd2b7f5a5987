"""A trial that carries one flock through a row of genomes, with no new start between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

from flockopt.models.parameters import Values
from flockopt.models.trajectory import Trajectory
from flockopt.optim.trials import Genome, Outcome, Request, Stream, derive_seeds
from flockopt.runs.targets.plugins import Plugin
from flockopt.runs.targets.target import Target


@dataclass(frozen=True)
class Carried:
    """To workers it is a target, whose genome is the whole row. `legs_of` unpacks its outcome."""

    target: Target
    legs: Sequence[Genome]

    @property
    def plugins(self) -> tuple[Plugin, ...]:
        return self.target.plugins

    def request(self, seed: int) -> Request:
        return Request((), [seed], length=len(self.legs))

    def trial(self, request: Request, seed: int) -> Outcome:
        flock, outcomes = _Flock(self.target), []
        seeds = derive_seeds(seed, Stream.SWEEP, (), len(self.legs))
        for genome, leg_seed in zip(self.legs, seeds, strict=True):
            values = self.target.values(genome)
            outcomes.append(self.target.judge(flock.fly_on(values, leg_seed), values, True))
        return Outcome(0.0, details=cast(Any, outcomes))

    def describe(self, genome: Genome) -> str:
        return f"the flock that is carried from {self.target.describe(self.legs[0])}"


def legs_of(outcome: Outcome) -> list[Outcome]:
    return cast(list[Outcome], outcome.details)


class _Flock:
    """It remembers where its last flight ended."""

    def __init__(self, target: Target) -> None:
        self._model = target.model
        self._last: Trajectory | None = None

    def fly_on(self, values: Values, seed: int) -> Iterator[Trajectory]:
        for piece in self._model.fly(values, seed, after=self._last):
            self._last = piece.end()
            yield piece
