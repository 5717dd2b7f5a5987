"""The space of a flock that has a task: to keep flying inside walls, without collisions."""

from dataclasses import dataclass

from flockopt.models.trajectory import Space


@dataclass(frozen=True, kw_only=True)
class Arena(Space):
    """A square round the origin. Its walls are virtual, so a flock can overshoot them."""

    side: float
    #: The speed that the flock should keep.
    flocking_speed: float
    #: Two that are closer than this are in collision.
    collision_distance: float
