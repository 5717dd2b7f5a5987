"""What every reader of tracks returns."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flockopt.models.trajectory import Reals


class Rows(NamedTuple):
    """One row for each animal at each time, in any order, in the file's own numbers."""

    times: Reals
    #: Names or numbers; None if the whole file is one animal.
    animals: NDArray[Any] | None
    positions: Reals
    velocities: Reals | None
    #: How the file was read, for the user to check.
    how: str
    #: As far as the file says. "frame" is a time unit, and "deg" means longitude and latitude.
    time_unit: str | None = None
    length_unit: str | None = None
    box: float | None = None
    ring: int | None = None


def from_dense(times: Reals, positions: Reals, velocities: Reals | None, how: str) -> Rows:
    """From arrays of shape (frames, animals, dimensions)."""
    frames, animals, dimensions = positions.shape
    return Rows(
        times.repeat(animals),
        np.tile(np.arange(animals), frames) if animals > 1 else None,
        positions.reshape(-1, dimensions),
        None if velocities is None else velocities.reshape(-1, dimensions),
        how,
    )


def typical(steps: Reals) -> float:
    """The median size of what is known, or infinity."""
    known = np.abs(steps[np.isfinite(steps)])
    return float(np.median(known)) if len(known) else np.inf
