"""Who leads: the delay after which one bird's heading best matches another's.

See Nagy, Ákos, Biro & Vicsek, "Hierarchical group dynamics in pigeon flocks".
"""

import math

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.arrays import divide, length, over_birds, velocities
from flockopt.metrics.measure import Measure, remembered
from flockopt.models.jit import helper, kernel
from flockopt.models.parameters import Parameter, Values
from flockopt.models.tracked import stays_of
from flockopt.models.trajectory import Reals, Trajectory

#: A table of all pairs is too large for more animals than this.
MOST_ANIMALS = 1000

_USUAL_SECONDS, _USUAL_FRAMES = 2.0, 10
_PARAMETERS = (
    Parameter(
        "lead_window",
        0.0,
        f"Longest delay sought. At 0: {_USUAL_SECONDS:g} s, and at least {_USUAL_FRAMES} frames",
        low=0,
        high=1e9,
    ),
    Parameter("lead_distance", 0.0, "Only birds this close are compared; 0 for all", "", 0, 1e12),
    Parameter("lead_heading", "whole", "The headings compared", choices=("whole", "horizontal")),
)
# Frames are skipped to stay within this many products of headings, but never below so many frames.
_MOST_PRODUCTS = 400_000_000
_FEWEST_FRAMES = 100
# Each lag needs this many pairs of headings, and a peak must stand out from rounding noise.
_FEWEST_PRODUCTS = 5
_FLAT = 1e-10


def delays(flock: Trajectory, values: Values) -> Reals | None:
    """For each two animals, how much later the second turns. NaN where no peak shows."""
    return _delays(flock, *(values[parameter.name] for parameter in _PARAMETERS))


def leads(flock: Trajectory, values: Values) -> dict[str, float | None]:
    """Each animal's mean delay over the others: positive if it leads."""
    found = delays(flock, values)
    if found is None:
        return {}
    means = over_birds(found).tolist()
    pairs = zip(stays_of(flock), means, strict=True)
    return {stay.name: None if math.isnan(lead) else lead for stay, lead in pairs}


def _mean_size(flock: Trajectory, values: Values) -> float | None:
    found = delays(flock, values)
    return None if found is None or np.isnan(found).all() else float(np.nanmean(np.abs(found)))


@remembered
def _delays(flock: Trajectory, window: float, distance: float, heading: str) -> Reals | None:
    space, frames, stays = flock.space, len(flock.times), stays_of(flock)
    if len(stays) > MOST_ANIMALS:
        return None
    seconds = _USUAL_SECONDS if space.time_unit == "s" else 0
    window = window or max(seconds, _USUAL_FRAMES * space.frame_time)
    most_lag = min(max(round(window / space.frame_time), 2), frames - 1)

    # With time as the last axis, and a last row that says whether there is a heading.
    moving = velocities(flock)[: 2 if heading == "horizontal" else None]
    units = divide(moving, length(moving))
    courses = np.zeros((flock.positions.shape[1], 4, frames))
    courses[:, : len(units)] = np.nan_to_num(units).transpose(2, 0, 1)
    courses[:, 3] = ~np.isnan(units[0]).T

    # No lag reaches across a gap, whose one empty frame stands for a longer time.
    is_empty = np.isnan(flock.positions[..., 0]).all(axis=1)
    stretches = is_empty.cumsum()
    reach = np.column_stack(
        [np.searchsorted(stretches, stretches, side) for side in ("left", "right")]
    )

    products = flock.positions.shape[1] ** 2 / 2 * frames * (2 * most_lag + 1)
    skip = max(1, min(math.ceil(products / _MOST_PRODUCTS), frames // _FEWEST_FRAMES))
    spans = np.array([(stay.column, *stay.frames(flock).indices(frames)[:2]) for stay in stays])
    lags = np.full((len(stays), len(stays)), np.nan)
    nearness = distance or np.inf, space.box or 0.0
    _fill_lags(courses, flock.positions, spans, reach, nearness, most_lag, skip, lags)
    lags *= space.frame_time
    return lags


@kernel
def _fill_lags(
    courses: Reals,
    positions: Reals,
    spans: NDArray[np.int64],
    reach: NDArray[np.int64],
    nearness: tuple[float, float],
    most_lag: int,
    skip: int,
    lags: Reals,
) -> None:
    sums, counts = np.empty(2 * most_lag + 1), np.empty(2 * most_lag + 1)
    for i in range(len(spans)):
        for j in range(i):
            sums[:], counts[:] = 0.0, 0.0
            first, second = courses[spans[i, 0]], courses[spans[j, 0]]
            start, stop = max(spans[i, 1], spans[j, 1]), min(spans[i, 2], spans[j, 2])
            for now in range(start, stop, skip):
                here, there = positions[now, spans[i, 0]], positions[now, spans[j, 0]]
                if first[3, now] and _is_within(here, there, nearness[0], nearness[1]):
                    low = max(now - most_lag, reach[now, 0], spans[j, 1])
                    high = min(now + most_lag + 1, reach[now, 1], spans[j, 2])
                    place = low - now + most_lag
                    _add_products(first[:, now], second, low, high, sums[place:], counts[place:])
            lags[i, j] = _peak(sums, counts) - most_lag
            lags[j, i] = -lags[i, j]


@helper
def _add_products(
    heading: Reals, course: Reals, low: int, high: int, sums: Reals, counts: Reals
) -> None:
    x, y, z = heading[0], heading[1], heading[2]
    xs, ys, zs, known = course[0, low:], course[1, low:], course[2, low:], course[3, low:]
    for place in range(high - low):
        sums[place] += x * xs[place] + y * ys[place] + z * zs[place]
        counts[place] += known[place]


@helper
def _is_within(here: Reals, there: Reals, distance: float, box: float) -> bool:
    squared = 0.0
    for axis in range(len(here)):
        offset = abs(here[axis] - there[axis])
        squared += (min(offset, box - offset) if box else offset) ** 2
    return squared <= distance * distance


@helper
def _peak(sums: Reals, counts: Reals) -> float:
    """Its place, from a parabola through the highest three. One at the window's end is none."""
    if counts.min() < _FEWEST_PRODUCTS:
        return np.nan
    means = sums / counts
    top = means.argmax()
    if top in (0, len(means) - 1):
        return np.nan
    bend = 2 * means[top] - means[top - 1] - means[top + 1]
    return float(top + (means[top + 1] - means[top - 1]) / (2 * bend)) if bend > _FLAT else np.nan


LEADERSHIP = Measure(
    name="leadership",
    help="Mean size of the delay after which one bird of a pair follows the other's turns",
    unit="{time}",
    take=_mean_size,
    parameters=_PARAMETERS,
    low=0,
    cure=f"It needs birds that turn, at most {MOST_ANIMALS:,}, and a lead_window that holds "
    "their delays.",
    follows_birds=True,
)
MEASURES = (LEADERSHIP,)
