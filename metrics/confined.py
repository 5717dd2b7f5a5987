"""How well drones flock in an arena: order parameters, and the fitness that is made of them.

From Vásárhelyi et al., "Optimized flocking of autonomous drones in confined environments". The
sixth order parameter is the measure `speed`.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from flockopt.metrics.arrays import length, over_birds, speeds, vectors
from flockopt.metrics.clusters import count_close_pairs, find_clusters
from flockopt.metrics.measure import Measure, at_once, mean, remembered
from flockopt.metrics.transfer import bell, rise, spike
from flockopt.models.arena import Arena
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Space, Trajectory

# The paper's tolerances. This much below the flocking speed, as a share of it, scores 0.
_SPEED_TOLERANCE = 0.375
# This share of the pairs in collision scores a quarter.
_COLLISION_TOLERANCE = 0.00003
# This many metres beyond the walls score 1/e.
_OVERSHOOT_TOLERANCE = 2.0
# This share of the drones scores a quarter as loners, and in full as the smallest cluster.
_CLUSTER_TOLERANCE = 0.2


class _Order(NamedTuple):
    """Each has a value for every frame, which is NaN if a drone is missing from it."""

    speed: Reals
    collisions: Reals
    #: 0 if all are inside.
    overshoot: Reals
    correlation: Reals
    loners: Reals
    smallest: Reals


@remembered
def _order(flock: Trajectory) -> _Order:
    arena, drones = cast(Arena, flock.space), flock.positions.shape[1]
    all_pairs = drones * (drones - 1) / 2
    clusters = find_clusters(flock, cast(float, arena.reach))
    mean_cosine = clusters.cosines / np.maximum(clusters.pairs, 1)
    order = _Order(
        speed=over_birds(speeds(flock)),
        collisions=count_close_pairs(flock, arena.collision_distance) / max(all_pairs, 1),
        overshoot=_overshoot(flock, arena),
        correlation=mean_cosine.clip(-1, 1),  # Against rounding.
        loners=clusters.loners,
        smallest=clusters.smallest,
    )
    is_incomplete = np.isnan(flock.positions + flock.velocities).any(axis=(1, 2))
    for series in order:
        series[is_incomplete] = np.nan
    return order


def _overshoot(flock: Trajectory, arena: Arena) -> Reals:
    """The mean distance to the arena of the drones that are outside it."""
    beyond_walls = np.maximum(np.abs(vectors(flock.positions)) - arena.side / 2, 0)
    distances = length(beyond_walls)
    outside = (distances > 0).sum(axis=1)
    overshoot: Reals = distances.sum(axis=1) / np.maximum(outside, 1)
    return overshoot


def _mean_while_outside(overshoots: Reals) -> float:
    return mean(overshoots[overshoots > 0]) if overshoots.any() else 0.0


def _relative_order(flock: Trajectory, values: Values) -> Reals:
    """A column for each order parameter, with speed and counts as shares of the task's."""
    order, drones = _order(flock), flock.positions.shape[1]
    relative = order._replace(
        speed=order.speed / cast(Arena, flock.space).flocking_speed,
        loners=order.loners / drones,
        smallest=order.smallest / drones,
    )
    return np.column_stack(relative)


def _fitness(rows: Reals) -> float:
    """The transfer functions act on the means over time, not on each frame."""
    order = _Order(*rows.T)
    return (
        rise(mean(order.speed), 1.0, _SPEED_TOLERANCE)
        * spike(mean(order.collisions), _COLLISION_TOLERANCE)
        * bell(_mean_while_outside(order.overshoot), _OVERSHOOT_TOLERANCE)
        * max(0.0, mean(order.correlation))
        * spike(mean(order.loners), _CLUSTER_TOLERANCE)
        * rise(mean(order.smallest), _CLUSTER_TOLERANCE, _CLUSTER_TOLERANCE)
    )


def _needs_arena(space: Space) -> str | None:
    is_arena = isinstance(space, Arena) and space.dimensions == 2 and space.reach
    return None if is_arena else "it is not a flock of drones in an arena"


def _in_arena(
    name: str,
    help: str,
    take: Callable[[Trajectory, Values], Reals],
    *,
    low: float,
    high: float | None = None,
    unit: str = "",
    summary: Callable[[Reals], float] = mean,
) -> Measure:
    return Measure(
        name=name,
        help=help,
        take=take,
        unit=unit,
        summary=summary,
        refusal=_needs_arena,
        looks_back=at_once,
        low=low,
        high=high,
    )


MEASURES = (
    _in_arena(
        "drone_fitness",
        "Product of the scores for speed and for the five drone measures that follow",
        _relative_order,
        summary=_fitness,
        low=0,
        high=1,
    ),
    _in_arena(
        "drone_collisions",
        "Share of all pairs that are closer than collision_distance",
        lambda flock, values: _order(flock).collisions,
        low=0,
        high=1,
    ),
    _in_arena(
        "drone_overshoot",
        "Mean distance to the arena of the drones outside it, over the frames that have any",
        lambda flock, values: _order(flock).overshoot,
        unit="{length}",
        summary=_mean_while_outside,
        low=0,
    ),
    _in_arena(
        "drone_correlation",
        "Mean cosine between the headings of two drones in one cluster",
        lambda flock, values: _order(flock).correlation,
        low=-1,
        high=1,
    ),
    _in_arena(
        "drone_loners",
        "Number of drones that are in a cluster with no other",
        lambda flock, values: _order(flock).loners,
        low=0,
    ),
    _in_arena(
        "drone_smallest_cluster",
        "Number of drones in the smallest cluster",
        lambda flock, values: _order(flock).smallest,
        low=1,
    ),
)
