"""Dates and times of day, as loggers write them, in seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Literal, TypeAlias

import numpy as np

from flockopt.models.trajectory import Reals

#: What seconds count from: 1970, or midnight.
Clock: TypeAlias = Literal["date", "day"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]

DAY = 86_400.0

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})([-/.: ]) ?(\d{1,2}|[a-z]{3,9}),?\2 ?(\d{1,4})(?![\d:])[t ,_]*(.*)"
)
_COMPACT_DATE = re.compile(r"([12]\d{3})()([01]\d)([0-3]\d)(?:$|[t ]+)(.*)")
_TIME = re.compile(
    r"(?:(\d+) days?,? )?(\d+):([0-5]?\d)(?::([0-5]?\d|60))?(\.\d*)? ?([ap]m)? ?"
    r"(?:z|utc|gmt)?(?:([-+])(\d\d?):?(\d\d)?)?"
)
# Years of two digits below this are in our century, as in POSIX.
_PIVOT_YEAR = 69


def has_time(text: str) -> bool:
    return bool(re.search(r"\d:\d\d", text))


def has_date(text: str) -> bool:
    found = _DATE.fullmatch(text.lower())
    # Cameras write 2025:06:21, but 08:00:01 is a time.
    return bool(found and (found[2] != ":" or (len(found[1]) == 4 and found[5])))


def date_seconds(texts: Sequence[str], order: DateOrder) -> Reals:
    """Since 1970, of dates with or without a time; NaN for what is none. ISO needs no `order`."""
    import pandas as pd

    text = pd.Series(texts, dtype=object).str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
    iso = text.where(text.str.match(r"\d{4}-"))
    found = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True)
    seconds = np.array((found - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), np.float64)
    for place in np.flatnonzero(np.isnan(seconds)).tolist():
        seconds[place] = _one_date(text[place].lower(), order)
    return seconds


def time_seconds(text: str, starts_with_hours: bool = False) -> float:
    """Since midnight, or NaN. Two parts are minutes and seconds, unless they start with hours."""
    found = _TIME.fullmatch(text.lower().replace(",", "."))
    if not found:
        return np.nan
    days, first, second, third, fraction, half, sign, zone_hours, zone_minutes = found.groups()
    if third is None and (fraction or not (starts_with_hours or half)):
        first, second, third = "0", first, second
    hours = int(first) % 12 + 12 * (half == "pm") if half else int(first)
    zone = int(f"{sign or ''}1") * (60 * int(zone_hours or 0) + int(zone_minutes or 0))
    minutes = 60 * (24 * int(days or 0) + hours) + int(second) - zone
    return 60 * minutes + int(third or 0) + float(f"0{fraction or ''}")


def written(seconds: float, clock: Clock | None) -> str:
    """A time for a message."""
    if clock is None:
        return f"{seconds:.12g}"
    if clock == "date":
        moment = datetime(1970, 1, 1) + timedelta(seconds=round(seconds, 3))
        return moment.isoformat(" ", "milliseconds").rstrip("0").rstrip(".")
    minutes, rest = divmod(round(seconds, 3), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:06.3f}".rstrip("0").rstrip(".")


def _one_date(text: str, order: DateOrder) -> float:
    found = _DATE.fullmatch(text) or _COMPACT_DATE.fullmatch(text)
    if not found:
        return np.nan
    parts = found[1], found[3], found[4]
    if len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and order == "mdy":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < _PIVOT_YEAR else 1900
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        midnight = datetime(century + int(year), number, int(day), tzinfo=UTC)
    except ValueError:
        return np.nan
    since_midnight = time_seconds(found[5], starts_with_hours=True) if found[5] else 0
    return midnight.timestamp() + since_midnight
