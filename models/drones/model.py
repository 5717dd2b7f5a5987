"""The drones' parameters, their arena and their default target."""

from flockopt.models.arena import Arena
from flockopt.models.boids.clock import lengthen, size
from flockopt.models.drones.braking import stopping_distance
from flockopt.models.drones.flight import fly
from flockopt.models.drones.start import check_room
from flockopt.models.drones.timetable import read_timetable
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, Values

# The defaults are the paper's optimum for 4 m/s.
_CONTROL = (
    Parameter("r_rep", 25.6, "Drones closer than this repel each other", "m", 0, 1e4),
    Parameter("p_rep", 0.13, "Gain of the repulsion", "1/s", 0, 1e3),
    Parameter("r_frict", 85.3, "Alignment's braking curve starts this far past r_rep", "m", 0, 1e4),
    Parameter("c_frict", 0.05, "Gain of the alignment", "", 0, 1e3),
    Parameter("v_frict", 0.63, "Difference in velocity that is always allowed", "m/s", 0, 1e3),
    Parameter("p_frict", 3.2, "Gain of the alignment's braking curve", "1/s", 1e-3, 1e3),
    Parameter("a_frict", 4.16, "Acceleration of the alignment's braking curve", "m/s²", 1e-3, 1e3),
    Parameter("r_shill", 0.3, "A wall's braking curve starts this far inside it", "m", -1e4, 1e4),
    Parameter("v_shill", 13.6, "Speed at which a wall's shill flies inwards", "m/s", 0, 1e3),
    Parameter("p_shill", 3.55, "Gain of a wall's braking curve", "1/s", 1e-3, 1e3),
    Parameter("a_shill", 3.02, "Acceleration of a wall's braking curve", "m/s²", 1e-3, 1e3),
)
# Ours, for 4 to 6 m/s. A gain acts as a factor and spans decades, so it goes by its logarithm.
_GENES = {
    "r_rep": {"low": 5.0, "high": 60.0, "step": 0.1},
    "p_rep": {"low": 0.01, "high": 1.0, "kind": "log"},
    "r_frict": {"low": 0.0, "high": 100.0, "step": 0.1},
    "c_frict": {"low": 0.01, "high": 0.5, "kind": "log"},
    "v_frict": {"low": 0.0, "high": 3.0, "step": 0.01},
    "p_frict": {"low": 0.1, "high": 10.0, "kind": "log"},
    "a_frict": {"low": 0.1, "high": 10.0, "step": 0.01},
    "r_shill": {"low": -10.0, "high": 10.0, "step": 0.1},
    "v_shill": {"low": 1.0, "high": 25.0, "step": 0.1},
    "p_shill": {"low": 0.1, "high": 10.0, "kind": "log"},
    "a_shill": {"low": 0.1, "high": 10.0, "step": 0.01},
}
_TASK = (
    Parameter("v_flock", 4.0, "Speed that the drones should keep", "m/s", 0.1, 100),
    # Every drone looks at every other, so the cost grows as the square of their number.
    Parameter("birds", 100, "Number of drones", "", 2, 2000),
    Parameter("arena", 250.0, "Side of the square arena", "m", 1, 1e4),
    Parameter("collision_distance", 3.0, "Two drones closer than this collide", "m", 0, 1e3),
)
_REALISM = (
    Parameter("radio_range", 80.0, "Drones closer than this hear each other", "m", 0, 1e5),
    Parameter("delay", 1.0, "Age of what a drone hears", "s", 0, 10),
    Parameter("refresh_interval", 0.2, "Time between two readings and commands", "s", 0.01, 2),
    Parameter("relaxation_time", 1.0, "Inertia: time to follow a command", "s", 1e-3, 1e3),
    Parameter("max_acceleration", 6.0, "Most that the motors can give", "m/s²", 1e-3, 1e3),
    Parameter("inner_noise", 0.005, "Strength of the sensors' errors", "m²/s²", 0, 10),
    Parameter("outer_noise", 0.2, "Strength of the gusts", "m²/s³", 0, 100),
)
_CLOCK = (
    Parameter("steps_per_second", 100, "Rate of the simulation", "1/s", 1, 10_000),
    Parameter("settle", 0.0, "Time before the flock is observed", "s", 0, 1e6),
    Parameter("observe", 600.0, "Time for which it is observed", "s", 0.01, 1e6),
    Parameter("frame_interval", 0.2, "Time between two frames", "s", 0.01, 1e3),
)


def _arena(values: Values) -> Arena:
    # Drones are in one cluster as far as alignment would act on a difference of v_flock.
    braking = stopping_distance(values["v_flock"], values["a_frict"], values["p_frict"])
    return Arena(
        length_unit="m",
        time_unit="s",
        frame_time=values["frame_interval"],
        reach=values["r_rep"] + values["r_frict"] + braking,
        side=values["arena"],
        flocking_speed=values["v_flock"],
        collision_distance=values["collision_distance"],
    )


def _check(values: Values) -> None:
    read_timetable(values)
    check_room(values)


DRONES = Model(
    name="drones",
    help="Drones with inertia, noisy sensors and a slow radio flock inside a square arena",
    parameters=(*_CONTROL, *_TASK, *_REALISM, *_CLOCK),
    simulate=fly,
    space=_arena,
    check=_check,
    lengthen=lengthen,
    size=size,
    target={
        "genes": _GENES,
        "objective": {"maximise": "drone_fitness"},
        "measures": [
            "speed",
            "drone_collisions",
            "drone_overshoot",
            "drone_correlation",
            "drone_loners",
            "drone_smallest_cluster",
        ],
    },
)
