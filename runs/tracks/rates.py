"""Loggers that run at different rates."""

from dataclasses import replace

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.tracks.frames import Tracks
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.rows import Rows

# An animal has a rate of its own if its step differs from the usual one by this factor; if this
# share of its steps are within this share of that; and if it is there for this share of the time.
# A short track that flickers has none.
_DIFFERENT = 1.45
_STEADY, _LEEWAY = 0.8, 0.2
_PRESENT = 0.25
_FEWEST_STEPS = 3


def own_steps(tracks: Tracks, usual: float) -> Reals:
    """For each animal, the time from one of its rows to the next."""
    steps = np.full(tracks.animals.max() + 1, usual)
    starts = np.flatnonzero(np.diff(tracks.animals, prepend=-1))
    ends = np.append(starts[1:], len(tracks.times))
    spans, counts = tracks.times[ends - 1] - tracks.times[starts], ends - starts - 1
    is_there = (spans >= _PRESENT * np.ptp(tracks.times)) & (counts >= _FEWEST_STEPS)
    is_odd = np.abs(spans - counts * usual) > _LEEWAY * counts * usual
    for start, end in zip(starts[is_there & is_odd], ends[is_there & is_odd], strict=True):
        own = np.diff(tracks.times[start:end])
        middle = np.median(own)
        is_near = np.abs(own - middle) <= _LEEWAY * middle
        if is_near.mean() >= _STEADY and not usual / _DIFFERENT < middle < usual * _DIFFERENT:
            steps[tracks.animals[start]] = own[is_near].mean()
    return steps


def at_slowest_rate(rows: Rows, steps: Reals, unit: str, notes: Notes) -> Rows:
    """Otherwise most frames would lack the slower animals. The rows have their velocities."""
    codes, slowest = rows.labels.codes, steps.max()
    slow = codes[steps[codes].argmax()]
    slow_times = rows.times[codes == slow]
    # The slow logger's own times, and an even clock where it has none.
    after = np.searchsorted(slow_times, rows.times).clip(1, len(slow_times) - 1)
    is_later_nearer = slow_times[after] - rows.times < rows.times - slow_times[after - 1]
    since = rows.times - slow_times[after - 1 + is_later_nearer]
    early = slowest * np.round(since / slowest) - since
    is_kept = (early > -steps[codes] / 2) & (early <= steps[codes] / 2)
    notes.warn(
        f"The animals' rows are from {steps.min():.4g} to {slowest:.4g} {unit} apart. All are "
        f"measured at the slowest rate, that of {rows.labels.names[slow]!r:.60}."
    )
    assert rows.velocities is not None
    positions = rows.positions + np.nan_to_num(rows.velocities) * early[:, None]
    return replace(rows, times=rows.times + early, positions=positions).take(is_kept)
