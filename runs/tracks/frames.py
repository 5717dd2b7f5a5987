"""From rows to frames: one clock for all animals, and velocities that never cross a gap."""

import heapq
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError

Integers: TypeAlias = NDArray[np.int64]

# Two rows further apart than this many usual steps have a gap between them.
_GAP = 1.6
_MOST_CELLS = 50_000_000
# An animal's column is given to a later one only after this many frames.
_REST = 64


class Tracks(NamedTuple):
    """Rows in order of animal, and then of time."""

    animals: Integers
    times: Reals
    positions: Reals

    def usual_step(self) -> float:
        steps = np.diff(self.times)[np.diff(self.animals) == 0]
        if not len(steps):
            raise InputError("No animal is seen twice, so nothing moves. Check --columns.")
        middle = np.quantile(steps, 0.5, method="lower")
        return float(steps[np.abs(steps - middle) <= 0.4 * middle].mean())

    def slopes(self, step: float, box: float | None) -> Reals:
        """The velocity from each row to the next, or NaN across a gap."""
        moves, spans = np.diff(self.positions, axis=0), np.diff(self.times)
        is_linked = (np.diff(self.animals) == 0) & (spans < _GAP * step)
        moves = moves - box * np.round(moves / box) if box else moves
        return moves / np.where(is_linked, spans, np.nan)[:, None]


def derived(slopes: Reals) -> Reals:
    """The mean of the slopes before and after a row, or the one that there is."""
    none = np.full((1, slopes.shape[1]), np.nan)
    before, after = np.vstack([none, slopes]), np.vstack([slopes, none])
    return np.where(
        np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2)
    )


def count_jumps(slopes: Reals) -> int:
    speeds = np.linalg.norm(slopes, axis=1)
    moving = speeds[speeds > 0]
    return int((moving > 10 * np.quantile(moving, 0.9)).sum()) if len(moving) else 0


def agreement(slopes: Reals, velocities: Reals) -> float:
    """How far the animals move, against how far their stated velocities would take them."""
    stated = (velocities[1:] + velocities[:-1]) / 2
    squares = np.nansum(stated * stated + 0 * slopes)
    return float(np.nansum(slopes * stated) / squares) if squares else 0.0


def common_clock(tracks: Tracks, step: float) -> tuple[Integers, Reals]:
    """Each row's frame, and each frame's time."""
    distinct, exact = np.unique(tracks.times, return_inverse=True)
    starts = np.diff(distinct, prepend=-np.inf) > step / 2
    frames = (np.cumsum(starts) - 1)[exact]
    if ((np.diff(frames) == 0) & (np.diff(tracks.animals) == 0)).any():
        if len(exact) > 1.5 * len(distinct) and np.median(np.diff(distinct)) > step / 2:
            return exact, distinct  # One clock, which ticks unevenly.
        phase = np.angle(np.exp(2j * np.pi * (tracks.times - distinct[0]) / step).sum())
        zero = distinct[0] + step * phase / (2 * np.pi)
        ticks, frames = np.unique(np.round((tracks.times - zero) / step), return_inverse=True)
        return frames, zero + step * ticks
    firsts = distinct[starts]
    return frames, firsts + np.bincount(frames, tracks.times - firsts[frames]) / np.bincount(frames)


def dense(
    animals: Integers, frames: Integers, times: Reals, step: float, *arrays: Reals
) -> tuple[Reals, list[Reals]]:
    """Arrays of shape (frames, places, dimensions). An empty frame stands for each gap in time."""
    places = np.arange(len(times)) + np.cumsum(np.diff(times, prepend=times[0]) > _GAP * step)
    all_times = np.interp(np.arange(places[-1] + 1), places, times)
    frames = places[frames]
    columns = _columns(animals, frames)
    if len(all_times) * (columns.max() + 1) > _MOST_CELLS:
        raise InputError(
            f"{len(times):,} frames of {columns.max() + 1:,} animals are over the limit of "
            f"{_MOST_CELLS:,} positions. Take a part with --start and --stop."
        )
    filled = [np.full((len(all_times), columns.max() + 1, a.shape[1]), np.nan) for a in arrays]
    for target, array in zip(filled, arrays, strict=True):
        target[frames, columns] = array
    return all_times, filled


def _columns(animals: Integers, frames: Integers) -> Integers:
    """Animals that are never there together share a column, so many short tracks stay small."""
    _, firsts, codes = np.unique(animals, return_index=True, return_inverse=True)
    arrivals, leavings = frames[firsts], np.maximum.reduceat(frames, firsts)
    columns = np.empty(len(firsts), np.int64)
    taken: list[tuple[int, int]] = []
    for animal in np.argsort(arrivals, kind="stable").tolist():
        is_free = taken and taken[0][0] + _REST < arrivals[animal]
        columns[animal] = heapq.heappop(taken)[1] if is_free else len(taken)
        heapq.heappush(taken, (int(leavings[animal]), int(columns[animal])))
    return columns[codes]
