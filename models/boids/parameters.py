"""The parameters, the space and the default target that both BOIDS models have."""

from typing import Any

from flockopt.models.boids.clock import clock_parameters, read_clock
from flockopt.models.boids.start import check_start, start_radius
from flockopt.models.parameters import Parameter, Values
from flockopt.models.trajectory import Space

START_ONLY = ("birds", "density", "speed", "wing_span")


def weight(name: str, default: float, towards: str) -> Parameter:
    return Parameter(name, default, f"Weight of the urge {towards}", low=0, high=1e9)


def shared_parameters(density: float, speed: float) -> tuple[Parameter, ...]:
    return (
        Parameter("birds", 100, "Size of the flock", "", 10, 100_000),
        Parameter("density", density, "Birds per volume at the start", "1/m³", 1e-6, 1e3),
        Parameter("speed", speed, "Mean speed at the start", "m/s", 1, 1e3),
        Parameter("wing_span", 0.4, "Least distance between birds at the start", "m", 0, 1e3),
        Parameter(
            "start_heading",
            "common",
            "One for the whole flock, or a random one for each bird",
            choices=("common", "random"),
        ),
        Parameter("inertia", 2.0, "Weight of a bird's own heading against its urges", "", 0, 1e6),
        *clock_parameters(rate=200, settle=2.0, observe=8.0, frame_interval=0.1),
        Parameter("body_length", 0.2, "Two birds closer than this collide", "m", 0, 1e3),
        Parameter(
            "break_up_radii",
            3.0,
            "A bird this many start radii from the centre is lost",
            "",
            0,
            1e9,
        ),
    )


def space(values: Values) -> Space:
    return Space(
        3,
        None,
        "m",
        "s",
        values["frame_interval"],
        values.get("visual_range"),
        start_radius(values),
    )


def default_target(weights: tuple[str, ...]) -> dict[str, Any]:
    """The paper's: the highest γ, with no collision and no break-up."""
    return {
        "genes": {name: {"low": 0.001, "high": 0.999} for name in weights},
        "objective": {"maximise": "gamma"},
        "constraints": {
            "collision": {"measure": "closest_approach", "min": "body_length"},
            "break_up": {"measure": "stray", "max": "break_up_radii"},
        },
        "measures": ["gamma", "polarisation", "nearest_neighbour"],
        "search": {"initial_max": 0.5},
    }


def check_shared(values: Values) -> None:
    check_start(values)
    read_clock(values)
