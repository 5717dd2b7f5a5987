"""The step that both of Couzin's models take: look round, choose a direction, and turn to it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flockopt.models.boids import flight
from flockopt.models.boids.flight import Flock, move, observe
from flockopt.models.boids.rows import (
    NEAREST,
    NEXT_SPEED,
    NEXT_VELOCITY,
    POSITION,
    SIGHT,
    VELOCITY,
)
from flockopt.models.boids.skin import are_due
from flockopt.models.boids.start import Start
from flockopt.models.candidates import listed
from flockopt.models.jit import borrowed, helper, kernel
from flockopt.models.lanes import (
    WIDTH,
    Lanes,
    count_from,
    gather,
    load,
    maximum,
    minimum,
    repeat,
    store,
    where,
)
from flockopt.models.normal import Streams, new_streams, normal_pair, sin
from flockopt.models.parameters import Parameter, Values
from flockopt.models.plane.angles import turned
from flockopt.models.trajectory import Trajectory
from flockopt.models.tree import Numbers
from flockopt.models.vectors import (
    Rows,
    Vector,
    choose,
    dot,
    gather_vector,
    load_vector,
    minus,
    plus,
    plus_if,
    repeat_vector,
    squared_length,
    store_vector,
    times,
    with_length,
    zero_vector,
)

# The rows of a step's Gaussian numbers: the size of a bird's error, and a vector for its direction.
_ERROR, _SIDE, _GAUSSIANS = 0, 1, 4
# `_tilted` takes a quarter of the error to be under π/2, and no Gaussian number is above 5.8.
_MOST_NOISE = 1.0


class Zones(NamedTuple):
    """Distances from a bird. Orientation begins where repulsion ends."""

    repulsion: float
    orientation: float
    attraction_begins: float
    attraction: float
    #: The whole angle that a bird sees, in degrees.
    field_of_view: float


class Leaders(NamedTuple):
    """The rules of 2005, in the plane: the first `informed` birds would rather fly along x."""

    informed: int
    preference: float


class _Rules(NamedTuple):
    repulsion_squared: np.float32
    orientation_squared: np.float32
    attraction_begins_squared: np.float32
    attraction_squared: np.float32
    #: In radians: from the heading to the edge of the view, and the most that a step turns.
    half_view: float
    sharpest_turn: float
    speed: np.float32
    noise: np.float32
    has_leaders: bool
    informed: int
    preference: np.float32


def shared_parameters(speed: float, turning_rate: float, noise: float) -> tuple[Parameter, ...]:
    return (
        Parameter("repulsion_radius", 1.0, "Birds closer than this repel", "", 1e-3, 1e4),
        Parameter("speed", speed, "Of every bird", "", 1e-3, 1e3),
        Parameter("turning_rate", turning_rate, "The fastest that a bird turns", "°/s", 0, 1e6),
        Parameter("noise", noise, "Standard deviation of its error in aim", "rad", 0, _MOST_NOISE),
        Parameter("birds", 100, "Size of the flock", "", 2, 100_000),
    )


def fly(
    values: Values,
    random: np.random.RandomState,
    start: Start,
    zones: Zones,
    leaders: Leaders | None = None,
) -> Iterator[Trajectory]:
    informed, preference = leaders or (0, 0.0)
    rules = _Rules(
        repulsion_squared=np.float32(zones.repulsion * zones.repulsion),
        orientation_squared=np.float32(zones.orientation * zones.orientation),
        attraction_begins_squared=np.float32(zones.attraction_begins * zones.attraction_begins),
        attraction_squared=np.float32(zones.attraction * zones.attraction),
        half_view=math.radians(zones.field_of_view / 2),
        sharpest_turn=math.radians(min(values["turning_rate"] / values["steps_per_second"], 180)),
        speed=np.float32(values["speed"]),
        noise=np.float32(values["noise"]),
        has_leaders=leaders is not None,
        informed=informed,
        preference=np.float32(preference),
    )
    start = start._replace(speeds=np.full(values["birds"], values["speed"]))
    streams = new_streams(random, values["birds"])
    gaussians = np.empty((_GAUSSIANS, streams.shape[1]), np.float32)
    _draw_first(gaussians, streams)
    return flight.fly(
        values, start, (), 1, _advance, rules, gaussians, streams, sight=zones.attraction
    )


@helper
def _unit(a: Vector) -> Vector:
    return with_length(repeat(1.0), a)


@helper
def _wish(
    rows: Rows, first: int, others: Numbers, heading: Vector, least_cosine: Lanes, rules: _Rules
) -> Vector:
    """Where the others make one block of birds want to go. Each sums them in number order."""
    position, places = load_vector(rows, POSITION, first), count_from(first)
    repelling, velocities, attracting = zero_vector(), zero_vector(), zero_vector()
    nearest, nearest_seen = repeat(np.inf), repeat(np.inf)
    for index in range(len(others)):
        other = others[index]
        offset = minus(repeat_vector(rows, POSITION, other), position)
        squared = squared_length(offset)
        nearest = minimum(nearest, where(places == other, np.inf, squared))
        towards = _unit(offset)
        # A bird that is out of view, or in this one's very place, counts as out of reach.
        seen = where((least_cosine <= dot(towards, heading)) & (squared != 0.0), squared, np.inf)
        nearest_seen = minimum(nearest_seen, seen)
        repelling = plus_if(seen < rules.repulsion_squared, repelling, towards)
        is_mate = seen < rules.orientation_squared
        velocities = plus_if(is_mate, velocities, repeat_vector(rows, VELOCITY, other))
        is_distant = repeat(rules.attraction_begins_squared) <= seen
        attracting = plus_if(is_distant & (seen < rules.attraction_squared), attracting, towards)
    store(rows, NEAREST, first, nearest)
    store(rows, SIGHT, first, maximum(nearest, rules.attraction_squared))

    if rules.has_leaders:
        headings = plus(times(1.0 / repeat(rules.speed), velocities), heading)
        social = plus(headings, attracting)
    else:
        # The paper prints the mean of the raw sums, which does not give its torus or its memory.
        social = plus(_unit(velocities), _unit(attracting))
    # Repulsion overrules all else, so it does not matter that those who repel are in those sums.
    return choose(nearest_seen < rules.repulsion_squared, minus(zero_vector(), repelling), social)


@helper
def _direction_or(a: Vector, otherwise: Vector) -> Vector:
    return choose(squared_length(a) != 0.0, _unit(a), otherwise)


@helper
def _rotated(start: Vector, towards: Vector, cosine: Lanes, sine: Lanes) -> Vector:
    """A unit vector, turned by an angle in the plane that it shares with another vector."""
    across = _unit(minus(towards, times(dot(towards, start), start)))
    return plus(times(cosine, start), times(sine, across))


@helper
def _tilted(goal: Vector, side: Vector, angle: Lanes) -> Vector:
    sine, cosine = sin(0.25 * angle), sin(math.pi / 2 - 0.25 * maximum(angle, 0.0 - angle))
    for _ in range(2):
        sine, cosine = 2.0 * sine * cosine, cosine * cosine - sine * sine
    return _rotated(goal, side, cosine, sine)


@helper
def _steer(flock: Flock, first: int, gaussians: Rows, rules: _Rules) -> None:
    rows, numbers = flock.rows, load(flock.candidates.numbers, 0, first)
    heading = _unit(load_vector(rows, VELOCITY, first))
    # With no blind angle, rounding must not hide a bird that is straight behind.
    least_cosine = turned(1.0, 0.0, rules.half_view)[0] if rules.half_view < math.pi else -2.0
    others = listed(flock.candidates, first)
    goal = _direction_or(_wish(rows, first, others, heading, repeat(least_cosine), rules), heading)

    side = gather_vector(gaussians, _SIDE, numbers)
    if rules.has_leaders:
        pull = where(numbers < rules.informed, rules.preference, 0.0)
        goal = _direction_or((goal[0] + pull, goal[1], goal[2]), heading)
        side = 0.0 - goal[1], goal[0], repeat(0.0)
    goal = _tilted(goal, side, rules.noise * gather(gaussians, _ERROR, numbers))

    cosine, sine = turned(1.0, 0.0, rules.sharpest_turn)
    sharpest = _rotated(heading, goal, repeat(cosine), repeat(sine))
    heading = _direction_or(choose(dot(heading, goal) < cosine, sharpest, goal), heading)
    store_vector(rows, NEXT_VELOCITY, first, times(repeat(rules.speed), heading))
    store(rows, NEXT_SPEED, first, repeat(rules.speed))


@helper
def _draw(gaussians: Rows, streams: Streams) -> None:
    for first in range(0, gaussians.shape[1], WIDTH):
        for row in range(0, _GAUSSIANS, 2):
            one, another = normal_pair(streams, first)
            store(gaussians, row, first, one)
            store(gaussians, row + 1, first, another)


@kernel
def _draw_first(gaussians: Rows, streams: Streams) -> None:
    _draw(gaussians, streams)


@kernel
def _advance(
    flock: Flock,
    start: int,
    stop: int,
    is_steered: bool,
    rules: _Rules,
    gaussians: Rows,
    streams: Streams,
) -> int:
    flock, gaussians, streams = borrowed((flock, gaussians, streams))
    for step in range(start, stop):
        if step > start or not is_steered:
            for first in range(0, flock.birds, WIDTH):
                _steer(flock, first, gaussians, rules)
            if are_due(flock.rows, flock.birds, flock.slack):
                return step
        observe(flock, step)
        move(flock)
        _draw(gaussians, streams)
    return stop
