"""What every reader of tracks returns."""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.models.trajectory import Reals
from flockopt.runs.parsing.stamps import Clock
from flockopt.runs.parsing.table import Labels

Bools: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True)
class Rows:
    """One row for each animal at each time, in any order, in the file's own numbers."""

    times: Reals
    positions: Reals
    #: How the file was read, for the user to check.
    how: str
    #: None if the file does not tell animals apart.
    animals: Labels | None = None
    #: Separate recordings or arenas, if the file names any.
    recordings: Labels | None = None

    #: What the file says of the animals' motion.
    velocities: Reals | None = None
    speeds: Reals | None = None
    #: How sure the tracker was, and below what a row is dropped unless the user says otherwise.
    confidences: Reals | None = None
    least_confidence: float | None = None
    #: The rows that the file itself marks as false.
    is_flagged: Bools | None = None

    #: As far as the file says. "frame" is a time unit, and "deg" means longitude and latitude.
    time_unit: str | None = None
    length_unit: str | None = None
    clock: Clock | None = None
    #: False if the times are just the rows' numbers.
    has_times: bool = True
    #: False if `animals` just numbers the rows of each frame.
    has_identities: bool = True
    #: The side of a periodic box; and that of a world which the file does not say is periodic.
    box: float | None = None
    world: float | None = None
    ring: int | None = None
    #: The body part that stands for each animal, if the file has any.
    part: str | None = None

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.times)

    @property
    def labels(self) -> Labels:
        """The animals, which all rows have once the files are joined."""
        return self.animals or Labels.alike("0", len(self))

    def take(self, places: Bools | Integers) -> "Rows":
        taken: dict[str, Any] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Labels):
                taken[field.name] = Labels(value.codes[places], value.names)
            elif isinstance(value, np.ndarray):
                taken[field.name] = value[places] if places.dtype == bool else value.take(places, 0)
        return replace(self, **taken)

    def noting(self, *notes: str) -> "Rows":
        return replace(self, notes=(*self.notes, *notes))

    def warning(self, *warnings: str) -> "Rows":
        return replace(self, warnings=(*self.warnings, *warnings))


def from_dense(times: Reals, positions: Reals, how: str, names: list[str] | None = None) -> Rows:
    """From an array of shape (frames, animals, dimensions). Without names, they count from 0."""
    frames, animals, dimensions = positions.shape
    labels = None
    if animals > 1:
        if names is None or len(set(names) - {""}) != animals:
            names = list(map(str, range(animals)))
        labels = Labels(np.tile(np.arange(animals), frames), names)
    return Rows(times.repeat(animals), positions.reshape(-1, dimensions), how, labels)


def by_frame(positions: Reals, how: str, names: list[str] | None = None) -> Rows:
    """The same, where the times are the frames' numbers."""
    frames = np.arange(len(positions), dtype=np.float64)
    return replace(from_dense(frames, positions, how, names), time_unit="frame")


def finite(array: Any) -> Reals:
    """As real numbers, with NaN for infinity."""
    numbers = np.array(array, np.float64)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def is_known(vectors: Reals) -> Bools:
    """For each row, whether it has all its coordinates."""
    known: Bools = ~np.isnan(vectors[:, 0])
    for axis in range(1, vectors.shape[1]):
        known &= ~np.isnan(vectors[:, axis])
    return known


def lengths(vectors: Reals) -> Reals:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))  # type: ignore[no-any-return]


def typical(steps: Reals) -> float:
    """The median size of what is known, or infinity."""
    known = np.abs(steps[np.isfinite(steps)])
    return float(np.median(known)) if len(known) else np.inf
