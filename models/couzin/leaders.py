"""A group in the plane, of which a few members know where to go.

See Couzin, Krause, Franks & Levin, "Effective leadership and decision-making in animal groups on
the move".
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flockopt.models.boids.clock import clock_parameters, lengthen, read_clock, size
from flockopt.models.boids.start import Start, as_left
from flockopt.models.couzin.steering import Leaders, Zones, fly, shared_parameters
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError, Values
from flockopt.models.plane.flight import directions
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Space, Trajectory

# That of birds in the starting disc, roughly.
_SPACING = 1.0
# 2 radians a second, in degrees.
_TURNING_RATE = 114.6


def _start_radius(values: Values) -> float:
    return math.sqrt(values["birds"]) / 2


def _start(values: Values, random: np.random.RandomState) -> Start:
    birds = values["birds"]
    areas, bearings, turns = random.random_sample((3, birds))
    positions, headings = np.zeros((2, birds, 3))
    positions[:, :2] = (_start_radius(values) * np.sqrt(areas) * directions(bearings)).T
    headings[:, :2] = directions(turns).T
    return Start(positions, headings, np.ones(birds), _SPACING)


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    random = trial_random(seed)
    start = _start(values, random) if last is None else as_left(last, _SPACING)
    near, far = values["repulsion_radius"], values["social_radius"]
    zones = Zones(near, orientation=far, attraction_begins=near, attraction=far, field_of_view=360)
    leaders = Leaders(values["informed"], values["preference"])
    for piece in fly(values, random, start, zones, leaders):
        in_plane = piece.positions[..., :2], piece.velocities[..., :2]
        yield replace(piece, positions=in_plane[0], velocities=in_plane[1])


def _space(values: Values) -> Space:
    return Space(
        dimensions=2,
        time_unit="s",
        frame_time=values["frame_interval"],
        reach=values["social_radius"],
        start_radius=_start_radius(values),
        scouts=(1.0, 0.0),
    )


def _check(values: Values) -> None:
    read_clock(values)
    if values["informed"] > values["birds"]:
        raise ParameterError("more birds are informed than there are. Lower informed")
    if values["social_radius"] < values["repulsion_radius"]:
        raise ParameterError("social_radius is below repulsion_radius. Raise it")


COUZIN_LEADERS = Model(
    name="couzin_leaders",
    help="Couzin's zones in the plane, where a few informed birds lead the rest along x",
    parameters=(
        Parameter("informed", 10, "Birds that prefer to fly along x", "", 0, 100_000),
        Parameter("preference", 0.5, "Weight ω of that against the social urge", "", 0, 1e3),
        Parameter("social_radius", 6.0, "Birds closer than this attract and align", "", 1e-3, 1e4),
        *shared_parameters(speed=1.0, turning_rate=_TURNING_RATE, noise=0.01),
        *clock_parameters(rate=5, settle=490.0, observe=10.0, frame_interval=0.2),
    ),
    simulate=_simulate,
    go_on=_simulate,
    start_only=("birds",),
    lengthen=lengthen,
    size=size,
    space=_space,
    check=_check,
    target={  # How hard should the leaders pull, to steer the group without leaving it?
        "genes": {"preference": {"low": 0.01, "high": 2.0, "kind": "log"}},
        "objective": {"maximise": "scout_accuracy"},
        "constraints": {"split": {"measure": "largest_group", "min": 0.95}},
        "measures": ["polarisation"],
        "search": {"generations": 15},
    },
)
