"""What a model returns and a measure reads."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]

#: A long flight comes in pieces of about this many positions, which bounds a trial's memory.
PIECE = 100_000


@dataclass(frozen=True)
class Space:
    """Where a flock lives, and what else a measure needs to know about it."""

    dimensions: int = 2
    #: The side of a periodic box that starts at 0, or None in open space.
    box: float | None = None
    length_unit: str = ""
    time_unit: str = "step"
    #: The time from one frame to the next.
    frame_time: float = 1.0
    #: The distance within which birds belong to one group.
    reach: float | None = None
    start_radius: float | None = None
    #: Bird i's flockmates are this many birds after it, in a fixed ring.
    ring: int | None = None
    #: The unit vector along which scouts pull.
    scouts: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Trajectory:
    """A flock, observed in frames.

    `times` has shape (frames,); `positions` and `velocities` (frames, birds, dimensions), with NaN
    where a tracked animal is missing. `closest`, of shape (frames,), is the least distance between
    two birds at any step since the frame before. Without it, only the frames are looked at.
    """

    times: Reals
    positions: Reals
    velocities: Reals
    closest: Reals | None = None
    space: Space = field(default_factory=Space)
    #: What a model's `go_on` needs besides the last frame. No measure looks at it.
    hidden: Any = field(default=None, kw_only=True, repr=False, compare=False)
    #: Intermediate results that several measures share.
    memo: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def frames(self, part: slice) -> "Trajectory":
        closest = None if self.closest is None else self.closest[part]
        arrays = self.times[part], self.positions[part], self.velocities[part]
        return Trajectory(*arrays, closest, self.space)

    def end(self) -> "Trajectory":
        """The last frame, from which a model can go on."""
        return replace(self.frames(slice(-1, None)), hidden=self.hidden)

    def copy(self) -> "Trajectory":
        """With arrays of its own, in the layout that the kernels take."""
        arrays: dict[str, Any] = {
            name: np.array(getattr(self, name), np.float64, order="C") for name in _arrays_of(self)
        }
        return replace(self, **arrays)


def _arrays_of(flock: Trajectory) -> list[str]:
    names = [each.name for each in fields(flock) if each.name not in ("space", "hidden", "memo")]
    return [name for name in names if getattr(flock, name) is not None]


def joined(pieces: Iterable[Trajectory]) -> Trajectory:
    first, *rest = pieces
    if not rest:
        return first
    names = _arrays_of(first)
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(piece, name) for piece in (first, *rest)]) for name in names
    }
    return replace(rest[-1], **arrays)
