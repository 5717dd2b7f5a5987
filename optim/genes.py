"""The search space."""

import math
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Gene:
    """A number on a grid: `low`, `low + step`, and so on up to `high`. Its levels count from 0."""

    name: str
    low: float
    high: float
    step: float

    @cached_property
    def top(self) -> int:
        """The highest level."""
        return math.floor((self.high - self.low) / self.step + 1e-6)

    def value(self, level: int) -> float:
        """The value at a level, rounded so that 0.007 is not saved as 0.007000000000000001."""
        return min(self.high, float(f"{self.low + level * self.step:.14g}"))

    def level(self, value: float) -> int:
        return round((value - self.low) / self.step)
