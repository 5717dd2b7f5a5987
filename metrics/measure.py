"""What every measure provides, and how measures are taken from a flight."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from flockopt.models.parameters import Parameter, Values
from flockopt.models.trajectory import Reals, Space, Trajectory, joined

P = ParamSpec("P")
R = TypeVar("R")


def mean(series: Reals) -> float:
    return math.fsum(series.tolist()) / len(series)


def at_once(values: Values) -> int:
    return 0


@dataclass(frozen=True, kw_only=True)
class Measure:
    name: str
    help: str
    #: Gives a row for each frame, with NaN where there is none; or one number; or None.
    take: Callable[[Trajectory, Values], Any]
    #: May name {length} and {time}, which the space fills in.
    unit: str = ""
    parameters: Sequence[Parameter] = ()
    #: Makes one number of the rows that could be measured.
    summary: Callable[[Reals], Any] = mean
    #: Says why the measure does not apply in a space, if it does not.
    refusal: Callable[[Space], str | None] = lambda space: None
    #: How many earlier frames a row depends on. Without this, `take` gets a flight whole.
    looks_back: Callable[[Values], int] | None = None

    def unit_in(self, space: Space) -> str:
        if "{length}" in self.unit and not space.length_unit:
            return ""
        return self.unit.replace("{length}", space.length_unit).replace("{time}", space.time_unit)

    def value(self, series: Reals | None, least_share: float = 0.5) -> float | None:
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
        value = float(self.summary(kept) if series.ndim else series)
        if not math.isfinite(value):
            raise ValueError(f"the measure {self.name} gave {value}")
        return value


def measured(series: Reals) -> Reals:
    """The rows without NaN."""
    kept: Reals = series[~np.isnan(series).reshape(len(series), -1).any(axis=1)]
    return kept


def take_series(
    measures: Sequence[Measure], pieces: Iterable[Trajectory], values: Values
) -> dict[str, Reals | None]:
    """Each measure's rows for a whole flight, of which only one piece is held at a time."""
    depths = [measure.looks_back(values) for measure in measures if measure.looks_back]
    if len(depths) < len(measures):
        flight = joined(pieces)
        taken = {measure.name: measure.take(flight, values) for measure in measures}
        return {name: x if x is None else np.asarray(x, np.float64) for name, x in taken.items()}
    rows: dict[str, list[Reals]] = {measure.name: [] for measure in measures}
    deepest = max(depths, default=0)
    tail: list[Trajectory] = []
    for piece in pieces:
        # A large flock's pieces are short, so no measure may pay for another's long look back.
        windows = {
            depth: joined([tail[0].frames(slice(-depth, None)), piece]) if tail and depth else piece
            for depth in {deepest, *depths}
        }
        for measure, depth in zip(measures, depths, strict=True):
            rows[measure.name].append(measure.take(windows[depth], values)[-len(piece.times) :])
        tail = [windows[deepest].frames(slice(-deepest, None))] if deepest else []
    return {name: np.concatenate(parts) for name, parts in rows.items()}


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
