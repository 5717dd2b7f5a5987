"""A trial's timetable, in refreshes of the sensors and the command."""

from typing import NamedTuple

from flockopt.models.boids.clock import read_clock, whole_count
from flockopt.models.parameters import ParameterError, Values


class Timetable(NamedTuple):
    steps_per_refresh: int
    delay: int
    settle: int
    per_frame: int
    frames: int


def read_timetable(values: Values) -> Timetable:
    """The timetable, or a `ParameterError` where rounding would change what was asked for."""
    clock = read_clock(values)
    if clock.step_time > values["relaxation_time"]:
        raise ParameterError(
            f"a step of {clock.step_time:g} s is longer than relaxation_time, so velocities would "
            "overshoot. Raise steps_per_second"
        )
    refresh_interval = values["refresh_interval"]
    return Timetable(
        steps_per_refresh=whole_count(values, "refresh_interval", clock.step_time, "steps"),
        delay=whole_count(values, "delay", refresh_interval, "refreshes"),
        settle=whole_count(values, "settle", refresh_interval, "refreshes"),
        per_frame=whole_count(values, "frame_interval", refresh_interval, "refreshes"),
        frames=clock.frames,
    )
