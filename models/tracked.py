"""The space of real animals, which come and go, and may not be told apart."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flockopt.models.trajectory import Space, Trajectory


class Stay(NamedTuple):
    """Where one animal is in a flight's arrays. Animals that never meet may share a column."""

    name: str
    column: int
    #: The times of its first and its last frame.
    first: float
    last: float

    def frames(self, flock: Trajectory) -> slice:
        start = np.searchsorted(flock.times, self.first)
        return slice(int(start), int(np.searchsorted(flock.times, self.last, "right")))


@dataclass(frozen=True, kw_only=True)
class Tracked(Space):
    stays: tuple[Stay, ...] = field(repr=False)
    #: If not, a column's animal in one frame is not its animal in the next.
    has_identities: bool


def stays_of(flock: Trajectory) -> tuple[Stay, ...]:
    """A simulated bird is there throughout, and is named by its number."""
    if isinstance(flock.space, Tracked):
        return flock.space.stays
    return tuple(Stay(str(n), n, -np.inf, np.inf) for n in range(flock.positions.shape[1]))
