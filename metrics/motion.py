"""How a flock moves: its order, its speed and its turning."""

import math

import numpy as np

from flockopt.metrics.arrays import (
    divide,
    dot,
    earlier,
    headings,
    length,
    offsets,
    over_birds,
    quantile_over_birds,
    speeds,
    velocities,
)
from flockopt.metrics.measure import Measure, at_once, needs_open_space, needs_scouts, remembered
from flockopt.models.jit import kernel
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Trajectory

# A change of heading below this, in radians, is rounding noise on a straight line.
STRAIGHT = 1e-9


@remembered
def polarisation(flock: Trajectory) -> Reals:
    return length(over_birds(headings(flock), 2))


@remembered
def turning(flock: Trajectory) -> Reals:
    """The sine of each bird's turn since the frame before (Brown, eq. 3.4); in 3D, about z."""
    now, turns = headings(flock), np.full(flock.positions.shape[:2], np.nan)
    turns[1:] = now[0, :-1] * now[1, 1:] - now[1, :-1] * now[0, 1:]
    return turns


def _order_and_size(flock: Trajectory, values: Values) -> Reals:
    return np.column_stack([polarisation(flock), (speeds(flock) > 0).sum(axis=1)])


def _angular_speed(flock: Trajectory, values: Values) -> Reals:
    angles = np.full(flock.positions.shape[:2], np.nan)
    _fill_angles(offsets(flock), angles)
    return over_birds(angles)


@kernel
def _fill_angles(offsets: Reals, angles: Reals) -> None:
    """The angle between a bird's offsets in two frames, from 0 to π and so already wrapped."""
    for frame in range(1, len(angles)):
        for bird in range(angles.shape[1]):
            along = across = 0.0
            for a in range(len(offsets)):
                along += offsets[a, frame, bird] * offsets[a, frame - 1, bird]
                for b in range(a):
                    area = offsets[a, frame, bird] * offsets[b, frame - 1, bird]
                    area -= offsets[b, frame, bird] * offsets[a, frame - 1, bird]
                    across += area * area
            angles[frame, bird] = math.atan2(math.sqrt(across), along)


@remembered
def _radii(flock: Trajectory) -> Reals:
    """The radius of the circle on which a bird's last two strides would be chords."""
    bend = length(headings(flock) - earlier(headings(flock)))
    strides = speeds(flock) * np.diff(flock.times, prepend=np.nan)[:, None]
    return divide(strides, np.where(bend < STRAIGHT, 0.0, bend))


def _finite(series: Reals) -> Reals:
    return np.where(np.isfinite(series), series, np.nan)


def _radius_spread(flock: Trajectory, values: Values) -> Reals:
    low, middle, high = (_finite(quantile_over_birds(_radii(flock), q)) for q in (0.25, 0.5, 0.75))
    return (high - low) / middle


def _following(flock: Trajectory, values: Values) -> Reals:
    return dot(over_birds(velocities(flock)), np.array(flock.space.scouts))


def _one_frame(values: Values) -> int:
    return 1


MEASURES = (
    Measure(
        name="polarisation",
        help="Length of the mean heading: v_a, or the flock's alignment",
        take=lambda flock, values: polarisation(flock),
        looks_back=at_once,
        low=0,
        high=1,
    ),
    Measure(
        name="susceptibility",
        help="Number of birds times the variance of polarisation in time",
        take=_order_and_size,
        summary=lambda rows: rows[:, 1].mean() * rows[:, 0].var(),
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="speed",
        help="Mean speed of a bird",
        unit="{length}/{time}",
        take=lambda flock, values: over_birds(speeds(flock)),
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="v_m",
        help="Length of the mean velocity",
        unit="{length}/{time}",
        take=lambda flock, values: length(over_birds(velocities(flock))),
        looks_back=at_once,
        low=0,
    ),
    Measure(
        name="omega_m",
        help="ω_m: mean angle through which a bird moves round the centre, either way",
        unit="rad/frame",
        take=_angular_speed,
        refusal=needs_open_space,
        looks_back=_one_frame,
        follows_birds=True,
        low=0,
        high=math.pi,
    ),
    Measure(
        name="rotation",
        help="Mean sine of a bird's turn, positive if anticlockwise",
        unit="1/frame",
        take=lambda flock, values: over_birds(turning(flock)),
        looks_back=_one_frame,
        follows_birds=True,
        low=-1,
        high=1,
    ),
    Measure(
        name="turning_radius",
        help="Radius of a bird's turn: the median over birds, and then over frames",
        unit="{length}",
        take=lambda flock, values: _finite(quantile_over_birds(_radii(flock), 0.5)),
        summary=np.median,
        looks_back=_one_frame,
        follows_birds=True,
        low=0,
    ),
    Measure(
        name="turning_spread",
        help="Interquartile range of those radii over their median; 0 if all turn alike",
        take=_radius_spread,
        summary=np.median,
        looks_back=_one_frame,
        follows_birds=True,
        low=0,
    ),
    Measure(
        name="scout_following",
        help="Mean velocity along the direction in which the scouts pull",
        unit="{length}/{time}",
        take=_following,
        refusal=needs_scouts,
        looks_back=at_once,
        low=-math.inf,
    ),
)
