"""The order of each bird with its flockmates (Brown, chapter 3), and our score of emergence.

Flockmates are the next birds in a model's ring. Without a ring, they are the nearest birds.
"""

import math

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.arrays import divide, dot, earlier, headings, length, over_birds, velocities
from flockopt.metrics.measure import Measure, at_once, remembered
from flockopt.metrics.motion import STRAIGHT, polarisation, turning
from flockopt.metrics.nearby import neighbours
from flockopt.models.jit import kernel
from flockopt.models.parameters import Parameter, Values
from flockopt.models.trajectory import Reals, Trajectory

_SIZE = Parameter("group_size", 7, "Flockmates of a bird, where there is no ring", "", 1, 1000)
_WINDOW = Parameter("turn_window", 5, "Frames over which a group's turn is averaged", "", 1, 1000)
_LAG = Parameter("switch_lag", 50, "Frames after which a group may turn otherwise", "", 1, 10_000)


def _size(flock: Trajectory, values: Values) -> int:
    size: int = flock.space.ring or values["group_size"]
    return size


def _group_means(flock: Trajectory, array: Reals, mates: int) -> Reals:
    """The mean of an array of vectors over each bird and its mates."""
    means = np.empty_like(array)
    if flock.space.ring:
        _sum_along_ring(array, min(mates, array.shape[2] - 1), means)
    else:
        _sum_over_mates(array, neighbours(flock, mates)[0], means)
    return means


@kernel
def _sum_along_ring(array: Reals, mates: int, means: Reals) -> None:
    birds = array.shape[2]
    running = np.zeros(birds + mates + 1)
    for axis in range(len(array)):
        for frame in range(array.shape[1]):
            total = 0.0
            for bird in range(birds + mates):
                total += array[axis, frame, bird if bird < birds else bird - birds]
                running[bird + 1] = total
            for bird in range(birds):
                means[axis, frame, bird] = (running[bird + mates + 1] - running[bird]) / (mates + 1)


@kernel
def _sum_over_mates(array: Reals, mates: NDArray[np.int64], means: Reals) -> None:
    for axis, frame, bird in np.ndindex(array.shape):
        total = array[axis, frame, bird]
        for rank in range(mates.shape[2]):
            other = mates[frame, bird, rank]
            total += array[axis, frame, other] if other >= 0 else np.nan
        means[axis, frame, bird] = total / (mates.shape[2] + 1)


@remembered
def group_alignments(flock: Trajectory, mates: int) -> Reals:
    """Eq. 3.2, for each bird's group."""
    return length(_group_means(flock, headings(flock), mates))


@remembered
def group_rotations(flock: Trajectory, mates: int, window: int) -> Reals:
    """Eq. 3.5, for each bird's group."""
    turns = turning(flock)
    total = turns.copy()
    for back in range(1, window):
        total[back:] += turns[:-back]
    total[:window] = np.nan
    rotations: Reals = _group_means(flock, total[None], mates)[0] / window
    return rotations


def _rotations(flock: Trajectory, values: Values) -> Reals:
    return group_rotations(flock, _size(flock, values), values["turn_window"])


def _correlation(flock: Trajectory, values: Values) -> Reals:
    """Eq. 3.6."""
    peers = _group_means(flock, velocities(flock), 2 * _size(flock, values))
    return over_birds(divide(dot(headings(flock), peers), length(peers)))


def _flockmate_distance(flock: Trajectory, values: Values) -> Reals:
    """Eq. 3.7."""
    mates, box = _size(flock, values), flock.space.box
    if not flock.space.ring:
        return over_birds(neighbours(flock, mates)[1].mean(axis=2))
    positions, total = np.moveaxis(flock.positions, -1, 0), np.zeros(len(flock.times))
    for ahead in range(1, mates + 1):
        apart = np.abs(np.roll(positions, -ahead, axis=2) - positions)
        total += over_birds(length(np.minimum(apart, box - apart) if box else apart))
    return total / mates


def _emergence(flock: Trajectory, values: Values) -> Reals:
    """Three factors for each frame. Any one of them at 0 rules emergence out."""
    mates, rotations = _size(flock, values), _rotations(flock, values)
    by_chance = math.sqrt(math.pi / (4 * (mates + 1)))
    aligned = (over_birds(group_alignments(flock, mates)) - by_chance) / (1 - by_chance)

    one_way = np.abs(over_birds(rotations)) / (over_birds(np.abs(rotations)) + STRAIGHT)
    unlocked = 1 - np.maximum(polarisation(flock), one_way)

    both = rotations * earlier(rotations, values["switch_lag"])
    switching = 2 * over_birds((both < -(STRAIGHT**2)) + 0 * both)
    return np.column_stack([aligned, unlocked, switching])


MEASURES = (
    Measure(
        name="group_alignment",
        help="Mean polarisation of a bird with its flockmates",
        take=lambda flock, values: over_birds(group_alignments(flock, _size(flock, values))),
        parameters=[_SIZE],
        looks_back=at_once,
        low=0,
        high=1,
    ),
    Measure(
        name="group_rotation",
        help="Mean size of such a group's rotation, whichever its sense",
        unit="1/frame",
        take=lambda flock, values: over_birds(np.abs(_rotations(flock, values))),
        parameters=[_SIZE, _WINDOW],
        looks_back=lambda values: values["turn_window"],
        low=0,
        high=1,
    ),
    Measure(
        name="directional_correlation",
        help="Mean cosine between a bird's heading and that of a group twice as large",
        take=_correlation,
        parameters=[_SIZE],
        looks_back=at_once,
        low=-1,
        high=1,
    ),
    Measure(
        name="flockmate_distance",
        help="Mean distance to a bird's flockmates",
        unit="{length}",
        take=_flockmate_distance,
        parameters=[_SIZE],
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="emergence",
        help="Our score: groups aligned, the flock in no one phase, and groups switching turn",
        take=_emergence,
        summary=lambda factors: factors.mean(axis=0).clip(0, 1).prod(),
        parameters=[_SIZE, _WINDOW, _LAG],
        refusal=lambda space: "its phases are those of a plane" if space.dimensions != 2 else None,
        looks_back=lambda values: values["turn_window"] + values["switch_lag"],
        low=0,
        high=1,
        counts_frames=True,
        follows_birds=True,
    ),
)
