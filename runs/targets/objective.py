"""How a trial's measures become its score and its violations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from flockopt.models.parameters import Values

#: What the score of a match is called.
MISMATCH = "mismatch"
#: The violation of a trial in which an objective or a constraint has no value.
UNMEASURABLE = "unmeasurable"


@dataclass(frozen=True)
class Goal:
    measure: str
    value: float
    #: Its standard error, if that is known.
    error: float | None
    #: Whether it is the value of one recording, and not a stated mean.
    is_measured: bool = False

    def miss(self, found: float) -> float:
        """In units of the error, if there is one."""
        return (found - self.value) / (self.error or 1)


@dataclass(frozen=True)
class Objective:
    """To maximise or minimise one measure, or to match a goal for each of several."""

    kind: Literal["maximise", "minimise", "match"]
    measures: tuple[str, ...]
    goals: tuple[Goal, ...] = ()
    #: Whether a genome's score is the miss of its trials' mean, or the mean of their misses.
    is_pooled: bool = False

    @property
    def sign(self) -> int:
        """1 if a higher score is better, and -1 if a lower one is."""
        return 1 if self.kind == "maximise" else -1

    def score(self, found: Mapping[str, float | None]) -> float | None:
        """A match scores the root mean square of its misses, each in units of its error."""
        values = [value for name in self.measures if (value := found[name]) is not None]
        if len(values) < len(self.measures):
            return None
        if not self.goals:
            return values[0]
        misses = self.misses(found)
        return math.sqrt(math.fsum(miss * miss for miss in misses) / len(misses))

    def misses(self, found: Mapping[str, float | None]) -> tuple[float, ...]:
        """Of a trial that has a score."""
        return tuple(goal.miss(found[goal.measure] or 0.0) for goal in self.goals)


@dataclass(frozen=True)
class Constraint:
    name: str
    measure: str
    #: A number, or the name of the parameter that holds it.
    min: float | str | None
    max: float | str | None

    def bounds(self, values: Values) -> tuple[float | None, float | None]:
        low, high = (values[b] if isinstance(b, str) else b for b in (self.min, self.max))
        return low, high

    def margin(self, value: float | None, values: Values) -> float | None:
        """How far a value is inside the nearer bound. Below 0, the constraint is violated."""
        if value is None:
            return None
        low, high = self.bounds(values)
        above_low = math.inf if low is None else value - low
        below_high = math.inf if high is None else high - value
        return min(above_low, below_high)

    def is_violated(self, value: float | None, values: Values) -> bool:
        margin = self.margin(value, values)
        return margin is not None and margin < 0
