"""From rows to frames: one clock for all animals, and velocities that never cross a gap."""

import heapq
from typing import NamedTuple

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError
from flockopt.runs.tracks.rows import Bools, Integers, Rows

#: Two rows further apart than this many usual steps have a gap between them.
GAP = 1.6
_MOST_CELLS = 50_000_000
# An animal's column is given to a later one only after this many frames.
_REST = 64


class Tracks(NamedTuple):
    """Rows in order of animal, and then of time."""

    animals: Integers
    times: Reals
    positions: Reals

    @classmethod
    def of(cls, rows: Rows) -> "Tracks":
        return cls(rows.labels.codes, rows.times, rows.positions)

    def usual_step(self) -> float:
        steps = np.diff(self.times)[np.diff(self.animals) == 0]
        if not len(steps):
            raise InputError("No animal is seen twice, so nothing moves. Check --columns.")
        middle = np.quantile(steps, 0.5, method="lower")
        return float(steps[np.abs(steps - middle) <= 0.4 * middle].mean())

    def links(self, longest: float | Reals) -> Bools:
        """For each row but the last: whether the next is its animal's, within this time."""
        is_linked: Bools = (np.diff(self.animals) == 0) & (np.diff(self.times) < longest)
        return is_linked

    def slopes(self, longest: Reals, box: float | None) -> Reals:
        """The velocity from each row to the next, or NaN across a gap."""
        moves = wrapped(np.diff(self.positions, axis=0), box)
        moves /= np.where(self.links(longest), np.diff(self.times), np.nan)[:, None]
        return moves


def wrapped(moves: Reals, box: float | None) -> Reals:
    """The shortest way, in a periodic box."""
    return moves - box * np.round(moves / box) if box else moves


def derived(slopes: Reals) -> Reals:
    """The mean of the slopes before and after a row, or the one that there is."""
    none = np.full((1, slopes.shape[1]), np.nan)
    padded = np.vstack([none, slopes, none])
    before, after = padded[:-1], padded[1:]
    velocities: Reals = (before + after) / 2
    ends = np.flatnonzero(np.isnan(velocities[:, 0]))
    velocities[ends] = np.where(np.isnan(before[ends]), after[ends], before[ends])
    return velocities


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
) -> tuple[Reals, list[Reals], list[list[int]]]:
    """Times, and arrays of shape (frames, columns, dimensions). A gap in time is one empty frame.

    Also, for each animal: its code, its column, and its first and last frame.
    """
    places = np.arange(len(times)) + np.cumsum(np.diff(times, prepend=times[0]) > GAP * step)
    all_times = np.interp(np.arange(places[-1] + 1), places, times)
    frames = places[frames]
    firsts = np.flatnonzero(np.diff(animals, prepend=-1))
    arrivals, leavings = frames[firsts], np.maximum.reduceat(frames, firsts)
    columns = _columns(arrivals, leavings)
    width = columns.max() + 1
    if len(all_times) * width > _MOST_CELLS:
        raise InputError(
            f"{len(times):,} frames of {width:,} animals are over the limit of "
            f"{_MOST_CELLS:,} positions. Take a part with --start and --stop."
        )
    # For each cell, its row. Fetching rows is faster than placing them.
    sources = np.full(len(all_times) * width, -1)
    cells = frames * width + columns.repeat(np.diff(firsts, append=len(frames)))
    sources[cells] = np.arange(len(frames))
    filled = []
    for array in arrays:
        taken = array.take(sources, axis=0)
        taken[sources < 0] = np.nan
        filled.append(taken.reshape(len(all_times), width, -1))
    stays = np.column_stack([animals[firsts], columns, arrivals, leavings]).tolist()
    return all_times, filled, stays


def _columns(arrivals: Integers, leavings: Integers) -> Integers:
    """Animals that are never there together share a column, so many short tracks stay small."""
    columns = np.empty(len(arrivals), np.int64)
    taken: list[tuple[int, int]] = []
    for animal in np.argsort(arrivals, kind="stable").tolist():
        is_free = taken and taken[0][0] + _REST < arrivals[animal]
        columns[animal] = heapq.heappop(taken)[1] if is_free else len(taken)
        heapq.heappush(taken, (int(leavings[animal]), int(columns[animal])))
    return columns
