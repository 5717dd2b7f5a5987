"""Arithmetic on arrays of shape (frames, birds), or on vectors: (dimensions, frames, birds).

NaN stands for a missing animal, and is left out of every mean.
"""

import numpy as np

from flockopt.metrics.measure import remembered
from flockopt.models.trajectory import Reals, Trajectory


def vectors(array: Reals) -> Reals:
    """A trajectory's positions or velocities with the axis first, which NumPy handles faster."""
    return np.ascontiguousarray(np.moveaxis(array, -1, 0))


def dot(a: Reals, b: Reals) -> Reals:
    total: Reals = a[0] * b[0]
    for axis in range(1, len(a)):
        total += a[axis] * b[axis]
    return total


def length(a: Reals) -> Reals:
    return np.sqrt(dot(a, a))


def divide(a: Reals, b: Reals | float) -> Reals:
    with np.errstate(invalid="ignore", divide="ignore"):
        return a / b


def over_birds(array: Reals, fewest: int = 1) -> Reals:
    """The mean along the last axis, or NaN where fewer birds than this have a value."""
    totals: Reals = array.sum(axis=-1)
    if array.shape[-1] >= fewest and not np.isnan(totals).any():
        return divide(totals, array.shape[-1])
    counts = (~np.isnan(array)).sum(axis=-1)
    return divide(np.nansum(array, axis=-1), np.where(counts >= fewest, counts, np.nan))


def quantile_over_birds(array: Reals, share: float) -> Reals:
    ranked = np.sort(array, axis=1)  # NaN goes last.
    place = share * np.maximum((~np.isnan(array)).sum(axis=1, keepdims=True) - 1, 0)
    low, high = (
        np.take_along_axis(ranked, rounded(place).astype(int), axis=1)
        for rounded in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        found: Reals = np.where(low == high, low, low + (high - low) * (place % 1))[:, 0]
    return found


def earlier(array: Reals, frames: int = 1) -> Reals:
    """The array as it was some frames before, with NaN where that is before its start."""
    shifted = np.empty_like(array)
    shifted[..., :frames, :] = np.nan
    shifted[..., frames:, :] = array[..., : max(array.shape[-2] - frames, 0), :]
    return shifted


@remembered
def velocities(flock: Trajectory) -> Reals:
    return vectors(flock.velocities)


@remembered
def speeds(flock: Trajectory) -> Reals:
    return length(velocities(flock))


@remembered
def headings(flock: Trajectory) -> Reals:
    """Unit vectors. An animal that stands still has none."""
    return divide(velocities(flock), speeds(flock))


@remembered
def offsets(flock: Trajectory) -> Reals:
    """From the centre of mass."""
    positions = vectors(flock.positions)
    return positions - over_birds(positions, 2)[..., None]
