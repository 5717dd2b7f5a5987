"""One generation's trials, in which the genomes meet common seeds and share one budget."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import fsum
from operator import mul
from typing import Any, NamedTuple

from flockopt.optim.history import Evaluation, Generation, Member
from flockopt.optim.matching import pooled
from flockopt.optim.strategy import Strategy, Waves
from flockopt.optim.trials import Genome, Outcome, Request, Stream, derive_seeds


class Past(NamedTuple):
    """A genome's usual trials in earlier generations."""

    trials: int = 0
    violating: int = 0
    scores: tuple[float, ...] = ()


@dataclass(eq=False)
class Entrant:
    origin: str
    genome: Genome
    usual: list[Outcome] = field(default_factory=list)
    long: list[Outcome] = field(default_factory=list)
    past: Past = field(default_factory=Past)

    def record(self, is_long: bool) -> list[Outcome]:
        return self.long if is_long else self.usual

    @property
    def scores(self) -> tuple[float, ...]:
        """The mean of each objective over the usual trials, or nothing if none was measurable."""
        rows = [(each.score, *each.others) for each in pooled(self.usual) if each.score is not None]
        counts = [1] * len(rows)
        if self.past.scores:
            rows, counts = [*rows, self.past.scores], [*counts, self.past.trials]
        # `fmean` with weights would round in another way from Python 3.12 on.
        totals = (fsum(map(mul, column, counts)) for column in zip(*rows, strict=True))
        return tuple(total / fsum(counts) for total in totals)

    @property
    def so_far(self) -> Past:
        violating = self.past.violating + _commonest(self.usual)
        return Past(self.past.trials + len(self.usual), violating, self.scores)

    @property
    def violation_rate(self) -> float:
        """That of its commonest violation, at the worse of the two lengths."""
        usual = (self.past.violating + _commonest(self.usual)) / (
            self.past.trials + len(self.usual) or 1
        )
        return max(usual, _commonest(self.long) / (len(self.long) or 1))


class Booking(NamedTuple):
    """Trials that an entrant is to fly."""

    entrant: Entrant
    seeds: Sequence[int]
    is_long: bool


class Flight(NamedTuple):
    """A trial that has been flown."""

    genome: Genome
    seed: int
    is_long: bool
    outcome: Outcome


class Heat:
    def __init__(self, strategy: Strategy, allowance: float = math.inf) -> None:
        self._strategy, self._problem = strategy, strategy.problem
        self._allowance = min(allowance, strategy.left)
        self.spent = 0
        self.flights: list[Flight] = []
        self._entrants: dict[Entrant, None] = {}

    @property
    def left(self) -> float:
        return self._allowance - self.spent

    def excess(self, entrant: Entrant) -> float:
        return max(0.0, entrant.violation_rate - self._problem.tolerance)

    def hopeful(self, entrants: Sequence[Entrant]) -> list[Entrant]:
        """The feasible; or, since one bad start can make all violate, the least violating."""
        least = min(map(self.excess, entrants), default=0)
        return [each for each in entrants if self.excess(each) == least < 0.5]

    def ranked(self, entrants: Sequence[Entrant]) -> list[Entrant]:
        """Best first: by violations beyond the tolerance, and then by score."""

        def key(entrant: Entrant) -> tuple[float, float]:
            scores = entrant.scores
            return self.excess(entrant), -self._problem.signs[0] * scores[0] if scores else math.inf

        return sorted(entrants, key=key)

    def seeds(self, count: int, long: bool = False) -> list[int]:
        """The first of this generation's seeds for one length."""
        place = (self._strategy.next_index, int(long))
        return derive_seeds(self._problem.seed, Stream.SEARCH, place, count)

    def fly(self, bookings: Sequence[Booking]) -> Waves[None]:
        """One wave."""
        requests = [
            Request(entrant.genome, seeds, self._length(is_long))
            for entrant, seeds, is_long in bookings
        ]
        outcomes = yield requests
        for (entrant, seeds, is_long), new in zip(bookings, outcomes, strict=True):
            entrant.record(is_long).extend(new)
            for seed, outcome in zip(seeds, new, strict=True):
                self.flights.append(Flight(entrant.genome, seed, is_long, outcome))
            self.spent += self._length(is_long) * len(new)
            self._entrants[entrant] = None

    def run(self, entrants: Sequence[Entrant], total: int, long: bool = False) -> Waves[None]:
        """Bring each entrant up to `total` trials, or as near as the budget allows for all."""
        flown = [len(entrant.record(long)) for entrant in entrants]

        def cost(each: int) -> int:
            return self._length(long) * sum(max(0, each - count) for count in flown)

        total = bisect(range(1, total + 1), self.left, key=cost)
        seeds = self.seeds(total, long)
        bookings = [
            Booking(entrant, seeds[count:], long)
            for entrant, count in zip(entrants, flown, strict=True)
            if count < total
        ]
        if bookings:
            yield from self.fly(bookings)

    def endure(self, choose: Callable[[], list[Entrant]]) -> Waves[list[Entrant]]:
        """Give the chosen an endurance trial each, and choose again, until all have had theirs."""
        while True:
            chosen, before = choose(), self.spent
            yield from self.run(self.hopeful(chosen), 1, long=True)
            if self.spent == before:
                return chosen

    def generation(
        self, chosen: Sequence[Entrant], state: dict[str, Any] | None = None
    ) -> Generation:
        """The record. Its population is those chosen that are feasible, or all if none is."""
        scored = [each for each in chosen if each.scores]
        kept = [each for each in scored if not self.excess(each)] or scored
        population = [Member(each.genome, each.scores[0], each.scores[1:]) for each in kept]
        last, taken = self._strategy.last, set(kept)
        return Generation(
            self._strategy.next_index,
            population or (last.population if last else []),
            [self._evaluation(each, each in taken) for each in self._entrants],
            self.spent,
            self._strategy.spent + self.spent,
            {},
            self._problem.signs[0],
            state,
        )

    def _length(self, is_long: bool) -> int:
        return self._problem.endurance_length if is_long else 1

    def _evaluation(self, entrant: Entrant, is_kept: bool) -> Evaluation:
        scores = entrant.scores
        return Evaluation(
            entrant.origin,
            entrant.genome,
            scores[0] if scores else None,
            dict(_count([*entrant.usual, *entrant.long])),
            "rejected" if self.excess(entrant) else "accepted" if is_kept else "spare",
            (len(entrant.usual), len(entrant.long)),
            scores[1:],
        )


def _commonest(trials: Sequence[Outcome]) -> int:
    return max(_count(trials).values(), default=0)


def _count(trials: Sequence[Outcome]) -> Counter[str]:
    return Counter(name for trial in trials for name in trial.violations)
