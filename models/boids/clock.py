"""A trial's timetable, in steps."""

from typing import NamedTuple

from flockopt.models.parameters import Parameter, ParameterError, Values

MOST_STEPS = 100_000_000
MOST_POSITIONS = 100_000_000


class Clock(NamedTuple):
    step_time: float
    settle: int
    per_frame: int
    frames: int

    @property
    def steps(self) -> int:
        return self.settle + self.per_frame * self.frames


def clock_parameters(
    rate: int, settle: float, observe: float, frame_interval: float
) -> tuple[Parameter, ...]:
    return (
        Parameter("steps_per_second", rate, "Rate of the simulation", "1/s", 1, 100_000),
        Parameter("settle", settle, "Time before the flock is observed", "s", 0, 1e6),
        Parameter("observe", observe, "Time for which it is observed", "s", 1e-5, 1e6),
        Parameter("frame_interval", frame_interval, "Time between two frames", "s", 1e-5, 1e6),
    )


def read_clock(values: Values) -> Clock:
    """The timetable, or a `ParameterError` where rounding would change what was asked for."""
    step_time = 1 / values["steps_per_second"]
    clock = Clock(
        step_time,
        whole_count(values, "settle", step_time, "steps"),
        whole_count(values, "frame_interval", step_time, "steps"),
        whole_count(values, "observe", values["frame_interval"], "frames"),
    )
    if clock.steps > MOST_STEPS:
        raise ParameterError(
            f"a trial of {clock.steps:,} steps is over the limit of {MOST_STEPS:,}. "
            "Lower settle, observe or steps_per_second"
        )
    if clock.frames * values["birds"] > MOST_POSITIONS:
        raise ParameterError(
            f"{clock.frames:,} frames of {values['birds']:,} birds are over the limit of "
            f"{MOST_POSITIONS:,} positions in a trial. Lower observe, or raise frame_interval"
        )
    return clock


def lengthen(values: Values, factor: int) -> Values:
    """A trial `factor` times as long in all. Settling stays, so all the added time is watched."""
    clock = read_clock(values)
    frames = -((clock.settle - factor * clock.steps) // clock.per_frame)
    return {**values, "observe": frames * values["frame_interval"]}


def size(values: Values) -> int:
    return int(read_clock(values).frames * values["birds"])


def whole_count(values: Values, name: str, unit: float, units: str) -> int:
    exact: float = values[name] / unit
    if abs(exact - round(exact)) > 1e-9 * exact:
        raise ParameterError(
            f"{name} must be a whole number of {units} of {unit:g} s, "
            f"but {values[name]:g} s is {exact:.6g} {units}"
        )
    return round(exact)
