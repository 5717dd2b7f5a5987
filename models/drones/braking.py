"""The braking curve D(r, a, p): the greatest speed from which a drone can stop within r.

It brakes at the acceleration a, and over the last stretch at the speed p·r, to arrive smoothly.
"""

from typing import NamedTuple

import numpy as np

from flockopt.models.jit import helper
from flockopt.models.lanes import Lanes, maximum, sqrt, where


class BrakingCurve(NamedTuple):
    gain: np.float32
    twice_acceleration: np.float32
    #: Where the straight part ends, a/p², and the square of the speed there.
    knee: np.float32
    knee_speed_squared: np.float32


def braking_curve(acceleration: float, gain: float) -> BrakingCurve:
    knee_speed = acceleration / gain
    return BrakingCurve(
        gain=np.float32(gain),
        twice_acceleration=np.float32(2 * acceleration),
        knee=np.float32(knee_speed / gain),
        knee_speed_squared=np.float32(knee_speed * knee_speed),
    )


@helper
def braking_speed(distance: Lanes, curve: BrakingCurve) -> Lanes:
    near = curve.gain * maximum(distance, 0.0)
    far = sqrt(curve.twice_acceleration * distance - curve.knee_speed_squared)
    return where(distance < curve.knee, near, far)


def stopping_distance(speed: float, acceleration: float, gain: float) -> float:
    """The inverse of the curve."""
    knee_speed = acceleration / gain
    if speed < knee_speed:
        return speed / gain
    return (speed * speed + knee_speed * knee_speed) / (2 * acceleration)
