"""Times as the file writes them: across midnight, and between `--start` and `--stop`."""

from dataclasses import replace

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError
from flockopt.runs.parsing import stamps
from flockopt.runs.parsing.stamps import DAY, Clock, written
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.rows import Bools, Rows

# Times of day ran through midnight if no more than this many seconds are missing round it.
_ROUND_MIDNIGHT = 3600


def past_midnight(rows: Rows, notes: Notes) -> Rows:
    """Times of day with no date start again at 0."""
    if rows.clock != "day" or rows.times.max() >= DAY:
        return rows
    distinct = np.unique(rows.times)
    pauses = np.diff(distinct, append=distinct[0] + DAY)
    if pauses[-1] > _ROUND_MIDNIGHT or pauses.max() <= max(pauses[-1], _ROUND_MIDNIGHT):
        return rows
    last = distinct[pauses.argmax()]
    notes.say(f"The times run through midnight, so those up to {written(last, 'day')} come last.")
    return replace(rows, times=np.where(rows.times <= last, rows.times + DAY, rows.times))


def in_window(times: Reals, clock: Clock | None, asked: DataSettings) -> Bools:
    low = -np.inf if asked.start is None else _moment(asked.start, times, clock, asked)
    high = np.inf if asked.stop is None else _moment(asked.stop, times, clock, asked)
    inside: Bools = (times >= low) & (times <= high)
    if not inside.any():
        raise InputError(
            "Nothing lies between --start and --stop. They are in the file's own times, which run "
            f"from {written(times.min(), clock)} to {written(times.max(), clock)}."
        )
    return inside


def _moment(given: float | str, times: Reals, clock: Clock | None, asked: DataSettings) -> float:
    if not isinstance(given, str):
        return given
    first, last = times.min(), times.max()
    is_dated = stamps.has_date(given)
    if is_dated and clock == "date" and (given[:4].isdecimal() or asked.date_order):
        moment = float(stamps.date_seconds([given], asked.date_order or "ymd")[0])
    elif not is_dated and clock:
        moment = stamps.time_seconds(given, starts_with_hours=last >= 3600)
        days = (DAY * (first // DAY + later) for later in (0, 1))  # The first day, or the next.
        moment += min(days, key=lambda day: max(first - day - moment, day + moment - last, 0))
    else:
        moment = np.nan
    if np.isnan(moment):
        raise InputError(
            f"Write --start and --stop like the file's first time, {written(first, clock)}, not as "
            f"{given!r:.40}."
        )
    return moment
