"""One generation's trials, in which all genomes meet the same seeds and share one budget."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

from flockopt.optim.history import Evaluation, Generation, Member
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

    @property
    def scores(self) -> tuple[float, ...]:
        """The mean of each objective over the usual trials, or nothing if none was measurable."""
        rows = [(each.score, *each.others) for each in self.usual if each.score is not None]
        counts = [1] * len(rows)
        if self.past.scores:
            rows, counts = [*rows, self.past.scores], [*counts, self.past.trials]
        return tuple(fmean(column, counts) for column in zip(*rows, strict=True))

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


class Heat:
    def __init__(self, strategy: Strategy, allowance: float = math.inf) -> None:
        self._strategy, self._problem = strategy, strategy.problem
        self._allowance = min(allowance, strategy.left)
        self.spent = 0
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

    def run(self, entrants: Sequence[Entrant], total: int, long: bool = False) -> Waves[None]:
        """Bring each entrant up to `total` trials, or as near as the budget allows for all."""
        length = self._problem.endurance_length if long else 1
        records = [each.long if long else each.usual for each in entrants]

        def cost(each: int) -> int:
            return length * sum(max(0, each - len(record)) for record in records)

        total = bisect(range(1, total + 1), self.left, key=cost)
        place = (self._strategy.next_index, int(long))
        seeds = derive_seeds(self._problem.seed, Stream.SEARCH, place, total)
        lacking = [(e, r) for e, r in zip(entrants, records, strict=True) if len(r) < total]
        if lacking:
            outcomes = yield [Request(e.genome, seeds[len(r) :], length) for e, r in lacking]
            for (entrant, record), new in zip(lacking, outcomes, strict=True):
                record += new
                self.spent += length * len(new)
                self._entrants[entrant] = None

    def race(
        self, entrants: Sequence[Entrant], totals: Sequence[int], part: float, fewest: int = 1
    ) -> Waves[list[Entrant]]:
        """Rank them, in rounds of `totals` trials, of which only this `part` enter the next."""
        order, alive = list(entrants), list(entrants)
        for total in totals:
            yield from self.run(alive, total)
            alive = self.ranked(alive)
            order = alive + order[len(alive) :]
            alive = alive[: max(fewest, math.ceil(part * len(alive)))]
            alive = [each for each in alive if not self.excess(each)] or alive
        return sorted(order, key=self.excess)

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
