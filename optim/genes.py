"""The search space."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["real", "log", "integer"]


@dataclass(frozen=True)
class Gene:
    """A number on a grid from `low` to `high`, whose levels count from 0.

    The grid is even, with `step` between levels. A log gene's is even in the logarithm to base 10.
    """

    name: str
    low: float
    high: float
    step: float
    kind: Kind = "real"

    @cached_property
    def top(self) -> int:
        """The highest level."""
        return math.floor(self._from_low(self.high) / self.step + 1e-6)

    def value(self, level: int) -> float:
        """The value at a level, rounded so that 0.007 is not saved as 0.007000000000000001."""
        if self.kind == "log":
            value = float(f"{self.low * 10 ** (level * self.step):.9g}")
        else:
            value = float(f"{self.low + level * self.step:.14g}")
            value = 0.0 if abs(value) < 1e-6 * self.step else value
        return max(self.low, min(self.high, value))

    def level(self, value: float) -> int:
        return round(self._from_low(value) / self.step)

    def nearest(self, value: float) -> float:
        """The value on the grid that is closest to this one."""
        return self.value(min(self.level(max(self.low, value)), self.top))

    def at(self, share: float) -> float:
        """The value this far along the grid, from 0 to 1. Each level has an equal part."""
        return self.value(min(int(share * (self.top + 1)), self.top))

    def _from_low(self, value: float) -> float:
        return math.log10(value / self.low) if self.kind == "log" else value - self.low
