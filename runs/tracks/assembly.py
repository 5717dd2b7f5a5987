"""From clean rows to a flight: its units, its velocities and one clock."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flockopt.models.tracked import Stay, Tracked, stays_of
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.stamps import Clock
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.cleaning import without_stray_times
from flockopt.runs.tracks.frames import Tracks, common_clock, dense
from flockopt.runs.tracks.motion import with_velocities
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.rates import at_slowest_rate, own_steps
from flockopt.runs.tracks.rows import Integers, Rows, is_known
from flockopt.runs.tracks.units import SECONDS, projected, refuse_if_days, refuse_if_degrees

# Seconds since 1970 stay below this until the year 5000.
_MOST_SECONDS = 1e11
# Times that differ by less than this share of a step differ only by rounding.
_SAME_TIME = 1e-6


class Recording(NamedTuple):
    flock: Trajectory
    notes: Notes
    #: What the flight's times count from, if the file has dates or times of day.
    clock: Clock | None = None

    @property
    def stays(self) -> tuple[Stay, ...]:
        """One for each different animal."""
        return stays_of(self.flock)


def assemble(rows: Rows, asked: DataSettings, notes: Notes) -> Recording:
    """The rows are whole, and in order of animal and then of time."""
    if rows.labels.codes[0] == rows.labels.codes[-1]:
        raise InputError(
            "This is one animal, and a flock needs two. Give all the animals' files, or name the "
            "column of ids in --columns. If each body part is an animal, give --body-part all."
        )
    step = Tracks.of(rows).usual_step()
    rows = without_stray_times(rows, step, notes)
    seconds, time_unit = _seconds(rows, asked, step, notes)
    rows = _in_lengths(rows, asked, notes)
    rows, step = replace(rows, times=rows.times * seconds), step * seconds
    notes.dropped[:] = [each._replace(times=each.times * seconds) for each in notes.dropped]

    steps = own_steps(Tracks.of(rows), step)
    frames, times = common_clock(Tracks.of(rows), step)
    rows = with_velocities(rows, frames, steps, seconds, asked, notes)
    if steps.min() < steps.max():
        rows, step = at_slowest_rate(rows, steps, time_unit, notes), float(steps.max())
        frames, times = common_clock(Tracks.of(rows), step)
    positions, velocities = _at_frame_times(rows, times[frames], step, time_unit, notes)
    _check_presence(rows, frames, notes)

    times, filled, places = dense(rows.labels.codes, frames, times, step, positions, velocities)
    names = rows.labels.names
    space = Tracked(
        dimensions=positions.shape[1],
        box=rows.box,
        length_unit=rows.length_unit or "",
        time_unit=time_unit,
        frame_time=step,
        ring=rows.ring if rows.ring and not np.isnan(filled[0]).any() else None,
        stays=tuple(Stay(names[code], column, times[a], times[b]) for code, column, a, b in places),
        has_identities=rows.has_identities,
    )
    flock = Trajectory(times, filled[0], filled[1], None, space)
    return Recording(flock, notes, rows.clock if seconds == 1 else None)


def _in_lengths(rows: Rows, asked: DataSettings, notes: Notes) -> Rows:
    """In the file's unit, or in metres if a scale is given or it has degrees."""
    unit = asked.length_unit or rows.length_unit
    box = rows.box if asked.box is None else asked.box or None
    if "deg" in (unit, rows.length_unit):
        notes.say("Projected longitude and latitude to metres. Heights are taken as metres.")
        return replace(rows, positions=projected(rows.positions), velocities=None, length_unit="m")
    if asked.scale is None:
        if unit is None and not box:
            refuse_if_degrees(rows.positions)
        return replace(rows, length_unit=unit, box=box)
    return replace(
        rows,
        positions=rows.positions * asked.scale,
        velocities=None if rows.velocities is None else rows.velocities * asked.scale,
        speeds=None if rows.speeds is None else rows.speeds * asked.scale,
        box=box and box * asked.scale,
        world=rows.world and rows.world * asked.scale,
        length_unit="m",
    )


def _seconds(rows: Rows, asked: DataSettings, step: float, notes: Notes) -> tuple[float, str]:
    """The factor on the file's times, and the unit that results."""
    unit = asked.time_unit or rows.time_unit
    if asked.fps:
        return 1 / (asked.fps * (1 if unit == "frame" else step)), "s"
    if unit == "frame":
        notes.say("Times are in frames. Give --fps for seconds.")
        return 1.0, "frame"
    if unit is None and rows.times.max() > _MOST_SECONDS:
        raise InputError("These times are too large for seconds. Give --time-unit, such as ms.")
    if unit is None:
        refuse_if_days(rows.times, step, "deg" in (rows.length_unit, asked.length_unit))
    seconds = SECONDS[unit or "s"]
    guess = "Took times as seconds" if unit is None else f"Times are in {unit}"
    notes.say(f"{guess}, which makes a frame rate of {1 / (step * seconds):.6g} Hz.")
    return seconds, "s"


def _at_frame_times(
    rows: Rows, times: Reals, step: float, unit: str, notes: Notes
) -> tuple[Reals, Reals]:
    """Positions and velocities. Each row is moved along its velocity to its frame's time."""
    positions, velocities = rows.positions, rows.velocities
    assert velocities is not None
    if (is_still := ~is_known(velocities)).any():
        notes.say(f"{is_still.sum():,} rows have a position but no velocity.")
        velocities = np.where(is_still[:, None], np.nan, velocities)
    early = times - rows.times
    if early.any():
        positions = positions + np.nan_to_num(velocities) * early[:, None]
    if (worst := np.abs(early).max()) > _SAME_TIME * step:
        notes.say(
            f"The clocks differ, so positions were moved to a common time, by up to {worst:.3g} "
            f"{unit}."
        )
    return positions % rows.box if rows.box else positions, velocities


def _check_presence(rows: Rows, frames: Integers, notes: Notes) -> None:
    codes, names = rows.labels
    is_merged = (np.diff(frames) == 0) & (np.diff(codes) == 0)
    if is_merged.any():
        notes.say(
            f"Dropped {is_merged.sum():,} rows that fall in the same frame as their animal's next."
        )
    counts = np.bincount(codes)
    if len(once := np.flatnonzero(counts == 1)):
        notes.say(f"{len(once):,} ids are seen only once, such as {names[once[0]]!r:.60}.")

    present = np.bincount(frames) - np.bincount(frames[1:][is_merged], minlength=frames.max() + 1)
    if present.max() < 2:
        raise InputError(
            "No two of these animals are ever there at one time, so they are no flock. Check that "
            "their clocks agree, and that the ids are animals and not stretches of one track."
        )
    if present.min() == 1:
        in_company = np.bincount(codes, present[frames] > 1)
        if len(alone := np.flatnonzero((counts > 1) & (in_company == 0))):
            notes.warn(
                f"{len(alone):,} animals are never there with another, such as "
                f"{names[alone[0]]!r:.60}. Check their clocks."
            )
