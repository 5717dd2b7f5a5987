"""Many trials of one genome, as estimates with 95% intervals."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import NamedTuple

from scipy import special

from flockopt.optim.trials import Outcome

# A 95% interval leaves out 2.5% at each end.
_LOWER_END, _UPPER_END = 0.025, 0.975


class Range(NamedTuple):
    """The values that a quantity can have."""

    low: float = -math.inf
    high: float = math.inf

    def cut(self, low: float, middle: float, high: float) -> tuple[float, float]:
        """An interval without its impossible ends. The value in its middle always stays in it."""
        return float(min(max(low, self.low), middle)), float(max(min(high, self.high), middle))

    @property
    def of_differences(self) -> "Range":
        return Range(self.low - self.high, self.high - self.low)


@dataclass(frozen=True)
class Estimate:
    """A mean with Student's interval. A single trial has no interval and no spread."""

    mean: float
    low: float | None
    high: float | None
    #: The standard deviation from one trial to the next.
    spread: float | None
    trials: int

    @property
    def side(self) -> int:
        """1 if the whole interval is above zero, -1 if it is below, and otherwise 0."""
        if self.low is None or self.high is None:
            return 0
        return (self.low > 0) - (self.high < 0)

    def within(self, possible: Range) -> "Estimate":
        if self.low is None or self.high is None:
            return self
        low, high = possible.cut(self.low, self.mean, self.high)
        return replace(self, low=low, high=high)


@dataclass(frozen=True)
class Rate:
    """A share of trials, with Clopper and Pearson's interval."""

    rate: float
    low: float
    high: float
    count: int


@dataclass(frozen=True)
class Summary:
    trials: int
    #: Over every trial that has a score, violating or not.
    score: Estimate | None
    violations: dict[str, Rate]

    @property
    def worst_rate(self) -> float:
        return max((violation.rate for violation in self.violations.values()), default=0.0)

    def within(self, possible: Range) -> "Summary":
        return replace(self, score=self.score and self.score.within(possible))


def estimate(values: Iterable[float | None]) -> Estimate | None:
    known = [value for value in values if value is not None]
    if not known:
        return None
    if len(known) == 1:
        return Estimate(known[0], None, None, None, 1)
    mean, spread = fmean(known), stdev(known)
    margin = float(special.stdtrit(len(known) - 1, _UPPER_END)) * spread / math.sqrt(len(known))
    return Estimate(mean, mean - margin, mean + margin, spread, len(known))


def paired(ours: Sequence[Outcome], theirs: Sequence[Outcome]) -> Estimate | None:
    """Our score less theirs, seed by seed, wherever both have one."""
    return estimate(
        a.score - b.score
        for a, b in zip(ours, theirs, strict=True)
        if a.score is not None and b.score is not None
    )


def rate(count: int, trials: int) -> Rate:
    low = special.betaincinv(count, trials - count + 1, _LOWER_END) if count else 0.0
    high = special.betaincinv(count + 1, trials - count, _UPPER_END) if count < trials else 1.0
    return Rate(count / trials, float(low), float(high), count)


def summarise(outcomes: Sequence[Outcome], violations: Iterable[str]) -> Summary:
    rates = {}
    for name in violations:
        violating = sum(name in outcome.violations for outcome in outcomes)
        rates[name] = rate(violating, len(outcomes))
    return Summary(len(outcomes), estimate(outcome.score for outcome in outcomes), rates)
