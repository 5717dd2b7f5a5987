"""The time of each row of a table."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError
from flockopt.runs.parsing import stamps
from flockopt.runs.parsing.cells import is_missing
from flockopt.runs.parsing.stamps import Clock, DateOrder
from flockopt.runs.parsing.table import Table
from flockopt.runs.tracks.tables.shared_names import DATE_PARTS, TIME_PARTS
from flockopt.runs.tracks.tables.words import time_unit_of

# Times may have been rounded to up to this many decimals. That matters only where the last decimal
# is at least this share of a step.
_MOST_DECIMALS = 6
_NOTICEABLE = 1e-3
# Rounding leaves a time half a decimal from the true line, and a little more from a fitted one.
_ROUNDING = 0.6
_FEWEST_TO_EVEN = 8
# So many cells of a column show whether it has dates.
_SAMPLE = 100
# A smaller number counts days, as in a spreadsheet. A larger one is a date, as 20250621.
_MOST_DAYS = 100_000


class Times(NamedTuple):
    values: Reals
    unit: str | None
    #: The roles of the columns that they came from.
    roles: tuple[str, ...]
    clock: Clock | None = None
    notes: tuple[str, ...] = ()


def read_times(table: Table, shared: Mapping[str, int], order: DateOrder | None) -> Times:
    if "second" in shared:
        return _from_parts(table, shared, order)
    if "time" in shared and is_stamped(table, shared["time"]):
        return _from_stamps(table, shared["time"], shared.get("date"), order)
    if "time" in shared and not (table.is_empty(shared["time"]) and "frame" in shared):
        unit = time_unit_of(table.names[shared["time"]]) if table.names else None
        times = Times(table.numbers(shared["time"]), unit, ("time",))
        return _evened(times, table.numbers(shared["frame"]) if "frame" in shared else None)
    if "frame" in shared:
        return Times(table.numbers(shared["frame"]), "frame", ("frame",))
    if "date" in shared and is_stamped(table, shared["date"]):
        return _from_stamps(table, shared["date"], None, order)._replace(roles=("date",))
    if "date" in shared and table.columns[shared["date"]].dtype.kind in "iuf":
        raise InputError(
            f"Cannot tell the unit of {table.label(shared['date'])} in {table.name}. "
            "Name it as time in --columns, with --time-unit; or as recording."
        )
    return Times(_row_numbers(table), "frame", ())


def is_stamped(table: Table, column: int) -> bool:
    """Whether it has dates or times of day, rather than plain numbers."""
    cells = table.columns[column]
    if cells.dtype.kind != "O":
        return cells.dtype.kind in "mM"
    sample = map(str, cells[:: len(cells) // _SAMPLE + 1])
    return any(stamps.has_time(cell) or stamps.has_date(cell.strip()) for cell in sample)


def _row_numbers(table: Table) -> Reals:
    """A line that is wholly empty is still a frame, unless one follows every row."""
    if table.lines is None:
        return np.arange(len(table), dtype=np.float64)
    lines = np.array(table.lines, np.float64) - table.first_line
    is_double_spaced = len(lines) > 1 and not (np.diff(lines) % 2).any()
    return lines // 2 if is_double_spaced else lines


def _from_stamps(table: Table, column: int, date: int | None, order: DateOrder | None) -> Times:
    cells = table.columns[column]
    if cells.dtype.kind == "M":
        return Times(_dates(table, column, order), "s", ("time",), "date")
    notes: tuple[str, ...] = ()
    if cells.dtype.kind == "m":
        seconds = cells / np.timedelta64(1, "s")
    else:
        codes, texts = table.distinct(column)
        if any(map(stamps.has_date, texts[:: len(texts) // _SAMPLE + 1])):
            return Times(_dates(table, column, order), "s", ("time",), "date")
        parsed = np.array([stamps.time_seconds(text, date is not None) for text in texts])
        seconds = _checked(table, parsed, codes, texts)
        if date is None and all(text.count(":") < 2 and "." not in text for text in texts):
            notes = ("Took the times as minutes:seconds. For hours:minutes, give --time-unit min.",)
    if date is None:
        return Times(seconds, "s", ("time",), "day", notes)
    return Times(_days(table, date, order) + seconds, "s", ("date", "time"), "date")


def _from_parts(table: Table, shared: Mapping[str, int], order: DateOrder | None) -> Times:
    seconds = np.zeros(len(table))
    for part, length in zip((*TIME_PARTS, "millisecond"), (3600, 60, 1, 1e-3), strict=True):
        if part in shared:
            seconds += length * table.numbers(shared[part])
    roles = tuple(role for role in (*DATE_PARTS, "date", *TIME_PARTS) if role in shared)
    if "year" in shared:
        year, month, day = (table.numbers(shared[part]) for part in DATE_PARTS)
        compact = Table.of(table.name, {"date": 10_000 * year + 100 * month + day})
        return Times(_days(compact, 0, order) + seconds, "s", roles, "date")
    if "date" in shared:
        return Times(_days(table, shared["date"], order) + seconds, "s", roles, "date")
    return Times(seconds, "s", roles, "day")


def _days(table: Table, column: int, order: DateOrder | None) -> Reals:
    """The midnight before each date."""
    is_numeric = table.columns[column].dtype.kind in "iuf"
    if is_numeric and not (table.numbers(column) >= _MOST_DAYS).any():
        return stamps.DAY * table.numbers(column)
    return stamps.DAY * np.floor(_dates(table, column, order) / stamps.DAY)


def _dates(table: Table, column: int, order: DateOrder | None) -> Reals:
    cells = table.columns[column]
    if cells.dtype.kind == "M":
        return np.array((cells - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    codes, texts = table.labels(column) if cells.dtype.kind in "iuf" else table.distinct(column)
    if order or all(text[:4].isdecimal() or is_missing(text) for text in texts):
        return _checked(table, stamps.date_seconds(texts, order or "ymd"), codes, texts)

    day_first, month_first = (stamps.date_seconds(texts, each) for each in ("dmy", "mdy"))
    readings = sorted((day_first, month_first), key=lambda seconds: np.isnan(seconds).sum())
    shifts = day_first - month_first
    is_open = np.isnan(day_first).sum() == np.isnan(month_first).sum() < len(texts)
    if is_open and np.nanmax(shifts) > np.nanmin(shifts):
        example = texts[np.nanargmax(np.abs(shifts))]
        raise InputError(
            f"In {table.name}, {example!r:.40} could have the day or the month first. Give "
            "--date-order dmy or mdy."
        )
    return _checked(table, readings[0], codes, texts)


def _checked(table: Table, seconds: Reals, codes: np.ndarray, texts: list[str]) -> Reals:
    """For each row. A cell with no digit is missing, and any other must be a time."""
    is_bad = np.isnan(seconds)
    is_bad[is_bad] = [any(map(str.isdigit, texts[place])) for place in np.flatnonzero(is_bad)]
    if is_bad.any():
        row = int(is_bad[codes].argmax())
        text = texts[codes[row]]
        raise table.error(
            row, f"{text!r:.40} is not a time. Write seconds, or 2024-12-31 23:59:59.5."
        )
    return np.array(seconds[codes])


def _evened(times: Times, frames: Reals | None) -> Times:
    """A steady clock that was rounded, as 0.03, 0.07, 0.1, would make speeds flicker."""
    values = times.values
    key = values if frames is None else frames
    known = np.flatnonzero(~np.isnan(values + key))
    ticks, firsts = np.unique(key[known], return_index=True)
    if times.unit == "frame" or len(ticks) < _FEWEST_TO_EVEN:
        return times
    stated = values[known[firsts]]
    counts = np.arange(len(ticks)) if frames is None else ticks - ticks[0]
    step, start = np.polyfit(counts, stated - stated[0], 1)
    worst = np.abs(stated[0] + start + step * counts - stated).max()
    decimal = _last_decimal(stated)
    # Whole numbers with no frames beside them may be frames themselves, of which some are missing.
    is_rounded = _NOTICEABLE * step < worst <= _ROUNDING * decimal and (
        decimal < 1 or frames is not None
    )
    if step <= 0 or not is_rounded or (frames is None and decimal > step / 2):
        return times
    places = np.searchsorted(ticks, key[known])
    if not np.array_equal(stated[places], values[known]):  # A frame has several times.
        return times
    even = np.full(len(values), np.nan)
    even[known] = stated[0] + start + step * counts[places]
    note = f"The times are rounded to {decimal:g}, so they were put back on an even clock."
    return times._replace(values=even, notes=(note,))


def _last_decimal(values: Reals) -> float:
    """The coarsest power of ten, up to 1, of which all are multiples; or 0."""
    for decimals in range(_MOST_DECIMALS + 1):
        if np.array_equal(values, values.round(decimals)):
            return 10.0**-decimals
    return 0.0
