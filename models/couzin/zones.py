"""Three zones in 3D, with a blind angle and a turning rate.

See Couzin, Krause, James, Ruxton & Franks, "Collective Memory and Spatial Sorting in Animal
Groups".
"""

import math
from collections.abc import Iterator

import numpy as np

from flockopt.models.boids.clock import clock_parameters, lengthen, read_clock, size
from flockopt.models.boids.start import (
    Start,
    as_left,
    random_headings,
    scatter_in_ball,
    start_radius,
)
from flockopt.models.couzin.steering import Zones, fly, shared_parameters
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, Values
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Space, Trajectory


def _zones(values: Values) -> Zones:
    orientation = values["repulsion_radius"] + values["orientation_width"]
    return Zones(
        repulsion=values["repulsion_radius"],
        orientation=orientation,
        attraction_begins=orientation,
        attraction=orientation + values["attraction_width"],
        field_of_view=values["field_of_view"],
    )


def _simulate(values: Values, seed: int, last: Trajectory | None = None) -> Iterator[Trajectory]:
    random, birds = trial_random(seed), values["birds"]
    spacing = 1 / math.cbrt(values["density"])
    if last is None:
        positions = scatter_in_ball(birds, start_radius(values), 0.0, random)
        start = Start(positions, random_headings(birds, random), np.ones(birds), spacing)
    else:
        start = as_left(last, spacing)
    return fly(values, random, start, _zones(values))


def _space(values: Values) -> Space:
    return Space(
        dimensions=3,
        time_unit="s",
        frame_time=values["frame_interval"],
        reach=_zones(values).attraction,
        start_radius=start_radius(values),
    )


def _check(values: Values) -> None:
    read_clock(values)


COUZIN = Model(
    name="couzin",
    help="3D zones of repulsion, orientation and attraction: swarms, tori and parallel groups",
    parameters=(
        Parameter("orientation_width", 1.0, "Of the zone beyond repulsion, Δr_o", "", 0, 1e4),
        Parameter("attraction_width", 14.0, "Of the zone beyond that, Δr_a", "", 0, 1e4),
        Parameter("field_of_view", 270.0, "A bird is blind to the rest, behind it", "°", 0, 360),
        *shared_parameters(speed=3.0, turning_rate=40.0, noise=0.05),
        Parameter("density", 0.07, "Birds per volume at the start", "", 1e-6, 1e3),
        *clock_parameters(rate=10, settle=100.0, observe=100.0, frame_interval=0.5),
    ),
    simulate=_simulate,
    go_on=_simulate,
    start_only=("birds", "density"),
    lengthen=lengthen,
    size=size,
    space=_space,
    check=_check,
    target={  # Which zones give the best torus that stays in one piece?
        "genes": {
            "orientation_width": {"low": 0.0, "high": 4.0, "step": 0.1},
            "attraction_width": {"low": 0.0, "high": 15.0, "step": 0.1},
        },
        "objective": {"maximise": "milling"},
        "constraints": {"split": {"measure": "largest_group", "min": 0.95}},
        "measures": ["polarisation"],
    },
)
