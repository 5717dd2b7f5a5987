"""What every measure provides."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from flockopt.models.parameters import Parameter, Values
from flockopt.models.tracked import Tracked
from flockopt.models.trajectory import Reals, Space, Trajectory

P = ParamSpec("P")
R = TypeVar("R")


# A flight whose measure is missing in more frames than this is not described by the rest.
_LEAST_SHARE = 0.5
# Rounding, even in float32, takes a value no further than this past the end of its range.
_ROUNDING = 1e-6


def mean(series: Reals) -> float:
    return math.fsum(series.tolist()) / len(series)


def at_once(values: Values) -> int:
    """For `looks_back`: a frame's value needs no earlier frame."""
    return 0


@dataclass(frozen=True, kw_only=True)
class Orders:
    """What a measure adds if it can be taken for the first, second or n-th nearest neighbour.

    Such a measure, say `gamma`, takes its n from the parameter `order`, while `gamma_2` has its
    own. Results give all n up to the parameter `max_order`.
    """

    #: Gives the measure of one n, from 1 to `highest`.
    member: Callable[[int], "Measure"]
    highest: int
    #: The measure that counts the birds behind a value.
    birds_used: "Measure"
    #: The value if neighbours are in no direction more often than in another.
    isotropic: Callable[[Space], float]
    #: A member's own n.
    fixed: int | None = None


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A number that describes a flock. With it comes all that results need to know about it.

    Example:
        height = Measure(
            name="height",
            help="Mean height above the ground",
            take=lambda flock, values: flock.positions[..., 2].mean(axis=1),
            unit="{length}",
            low=0,
        )
    """

    name: str
    help: str
    #: Gives a row for each frame, with NaN where there is none; or one number; or None.
    take: Callable[[Trajectory, Values], Any]
    #: May name {length} and {time}, which the space fills in.
    unit: str = ""
    parameters: Sequence[Parameter] = ()
    #: Makes one number of the rows that could be measured, or None.
    summary: Callable[[Reals], Any] = mean
    #: Says why the measure does not apply in a space, if it does not.
    refusal: Callable[[Space], str | None] = lambda space: None
    #: How many earlier frames a row depends on. With this, `take` gets a flight in pieces, and
    #: must give a row for each frame. Without, it gets the flight whole.
    looks_back: Callable[[Values], int] | None = None
    #: The values that it can have. No interval reaches beyond them.
    low: float | None = None
    high: float | None = None
    #: What tables and figures call it as a score, if not its name. {n} stands for its order.
    label: str = ""
    #: What to change if trials give it no value.
    cure: str = ""

    # The rest is for the built-in measures.
    orders: Orders | None = None
    #: The share of a recording's frames that it needs. A simulated flight always needs half.
    least_coverage: float = 0.0
    #: Whether it depends on the time between frames, although its unit does not show that.
    counts_frames: bool = False
    #: Whether it needs to know which bird is which, from frame to frame.
    follows_birds: bool = False
    #: Whether a sweep's ν runs from `low` to `high`, and not just over the scores that occur.
    is_swept_whole: bool = False

    def refusal_in(self, space: Space) -> str | None:
        if self.follows_birds and isinstance(space, Tracked) and not space.has_identities:
            return "it follows each animal, and these have no identities"
        return self.refusal(space)

    def order_in(self, values: Values) -> int | None:
        """Its n. None if it has no orders, or `values` leaves that open."""
        if self.orders is None:
            return None
        return self.orders.fixed or values.get("order")

    def label_in(self, values: Values) -> str:
        return (self.label or self.name).replace("{n}", str(self.order_in(values) or "n"))

    def members(self, values: Values) -> list["Measure"]:
        """The measure for each n that results give, if it has orders."""
        if self.orders is None:
            return []
        return [self.orders.member(n) for n in range(1, values["max_order"] + 1)]

    def unit_in(self, space: Space) -> str:
        if "{length}" in self.unit and not space.length_unit:
            return ""
        return self.unit.replace("{length}", space.length_unit).replace("{time}", space.time_unit)

    def value(self, series: Reals | None, least_share: float = _LEAST_SHARE) -> float | None:
        """The summary, or None if less than this share of the frames could be measured."""
        if series is None:
            return None
        if series.ndim > 1 and self.summary is mean:
            raise ValueError(
                f"the measure {self.name} must give one number, or one for each frame, not an "
                f"array of shape {series.shape}"
            )
        if series.ndim:
            kept = measured(series)
            if not len(kept) or len(kept) < least_share * len(series):
                return None
        summary = self.summary(kept) if series.ndim else series
        if summary is None:
            return None
        value = float(summary)
        if not math.isfinite(value):
            raise ValueError(f"the measure {self.name} gave {value}")
        is_below = self.low is not None and value < self.low - _ROUNDING
        if is_below or (self.high is not None and value > self.high + _ROUNDING):
            raise ValueError(f"the measure {self.name} gave {value}, outside its own low and high")
        return value


def measured(series: Reals) -> Reals:
    """The rows without NaN."""
    kept: Reals = series[~np.isnan(series).reshape(len(series), -1).any(axis=1)]
    return kept


def remembered(
    function: Callable[Concatenate[Trajectory, P], R],
) -> Callable[Concatenate[Trajectory, P], R]:
    """Compute something once for each trajectory, however many measures need it."""

    @wraps(function)
    def call(flock: Trajectory, /, *args: P.args, **kwargs: P.kwargs) -> R:
        key = (function, args, *kwargs.items())
        if key not in flock.memo:
            flock.memo[key] = function(flock, *args, **kwargs)
        result: R = flock.memo[key]
        return result

    return call


def needs_open_space(space: Space) -> str | None:
    return "a flock in a periodic box has no centre" if space.box else None


def needs_scouts(space: Space) -> str | None:
    return None if space.scouts else "no scouts pull it one way"
