"""Measuring a long recording in stretches: on all cores, and with little memory for each."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from flockopt.metrics.measure import Measure
from flockopt.metrics.registry import built_in
from flockopt.metrics.series import Series, take_series
from flockopt.models.parameters import Values
from flockopt.models.trajectory import PIECE, Trajectory
from flockopt.runs.system.cores import usable_cores
from flockopt.runs.system.progress import current_stage

T = TypeVar("T")

# More threads than this would mostly wait for Python's lock.
_MOST_THREADS = 8
# A stretch is at least this many times as long as the frames before it that it also needs.
_LEAST_LENGTH = 8


def on_all_cores(work: Callable[[slice], T], flock: Trajectory, least_frames: int = 1) -> list[T]:
    """For each stretch of frames, in order."""
    frames, birds, _ = flock.positions.shape
    length = max(PIECE // birds, least_frames, 1)
    stretches = [slice(start, start + length) for start in range(0, frames, length)]
    if len(stretches) == 1:
        return [work(stretches[0])]
    found, measuring = [], current_stage()
    measuring.total = measuring.done + len(stretches)
    with ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as threads:
        for part in threads.map(work, stretches):
            found.append(part)
            measuring.advance()
    return found


def take_on_all_cores(measures: Sequence[Measure], flock: Trajectory, values: Values) -> Series:
    """A user's measure may not bear threads, so it gets the flight whole."""
    depths = {
        measure.name: measure.looks_back(values)
        for measure in measures
        if measure.looks_back and built_in(measure.name) is measure
    }
    by_frame = [measure for measure in measures if measure.name in depths]
    depth = max(depths.values(), default=0)

    def take(stretch: slice) -> Series:
        past = min(depth, stretch.start)
        with_past = flock.frames(slice(stretch.start - past, stretch.stop))
        found = take_series(by_frame, [with_past], values)
        return {name: rows if rows is None else rows[past:] for name, rows in found.items()}

    parts = on_all_cores(take, flock, _LEAST_LENGTH * depth)
    series = take_series([each for each in measures if each.name not in depths], [flock], values)
    for name in depths:
        series[name] = np.concatenate([rows for part in parts if (rows := part[name]) is not None])
    return series
