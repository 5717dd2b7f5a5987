"""Tracks from a table: long, wide, or of one animal."""

import re
from typing import Any
from unicodedata import normalize

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.table import Table
from flockopt.runs.tracks.columns import (
    ADVICE,
    AXES,
    SECONDS,
    VELOCITIES,
    Columns,
    by_header,
    by_option,
    unit_of,
)
from flockopt.runs.tracks.rows import Rows, from_dense, typical

#: How the note on a table says that it has no column of times.
NO_CLOCK = ", a row for each frame"


def table_rows(table: Table, option: str | None) -> Rows:
    names = table.layout.names
    if option:
        shared, animals = by_option(option, names, table.layout.columns, table.name)
    else:
        shared, animals = by_header(names, table.name) if names else _by_contents(table)
    first = animals[0]
    axes: tuple[str, ...] = ("x", "y") if "x" in first and "y" in first else ("lon", "lat")
    axes += ("z",) * all("z" in each for each in animals)
    speeds = (
        VELOCITIES[: len(axes)]
        if all(VELOCITIES[n] in each for each in animals for n in range(len(axes)))
        else ()
    )

    def stacked(roles: tuple[str, ...]) -> Reals:
        return np.stack(
            [np.column_stack([table.numbers(each[r]) for r in roles]) for each in animals], 1
        )

    clock = next((role for role in ("time", "frame") if role in shared), None)
    times, time_unit = _times(table, shared.get(clock or ""), clock)
    used = {role: shared[role] for role in (clock, "id") if role in shared}
    used |= {role: first[role] for role in (*axes, *speeds)}
    how = ", ".join(f"{role}={table.label(column)}" for role, column in used.items())
    if len(animals) > 1:
        how += f" and so on for {len(animals)} animals"
    if clock is None:
        how += NO_CLOCK
    if skipped := table.layout.skipped:
        how += f", skipping {skipped:,} comment or footer lines"
    rows = from_dense(times, stacked(axes), stacked(speeds) if speeds else None, how)
    if "id" in shared:
        if clock is None:
            raise InputError(f"{table.name} has animals, but no column of times. {ADVICE}")
        rows = rows._replace(animals=_animals(table, shared["id"]))
    units = {unit_of(names[first[axis]]) for axis in axes} if names and "x" in axes else {None}
    if names and "z" in axes and ("lon" in axes or "deg" in units):
        units |= {"m", unit_of(names[first["z"]])}  # Degrees become metres, so heights must be.
    if len(units - {None, "deg"}) > 1:
        raise InputError(
            f"The axes of {table.name} are in different units. Convert them to metres."
        )
    ours = {
        n: table.numbers(names.index(n))[0]
        for n in ("periodic_box", "flockmate_ring")
        if n in names
    }
    return rows._replace(
        time_unit=time_unit,
        length_unit="deg" if "lon" in axes or "deg" in units else max(units, key=bool),
        box=float(ours["periodic_box"]) if ours.get("periodic_box", 0) > 0 else None,
        ring=int(ours["flockmate_ring"]) if ours.get("flockmate_ring", 0) > 0 else None,
    )


def _times(table: Table, column: int | None, role: str | None) -> tuple[Reals, str | None]:
    if column is None:  # A row that is wholly empty is still a frame.
        lines = np.array(table.layout.lines, np.float64)
        return lines - lines[0], "frame"
    cells = table.frame[column]
    if cells.dtype.kind in "iuf" or not re.search(r"\d:\d\d", str(cells.iloc[len(cells) // 2])):
        unit = unit_of(table.layout.names[column]) if table.layout.names else None
        if role == "frame":
            unit = "frame"
        return table.numbers(column), unit if unit in (*SECONDS, "frame") else None
    return _clock_times(table, cells.astype(str).str.strip().str.replace(",", ".")), "s"


def _clock_times(table: Table, text: Any) -> Reals:
    """Seconds since 1970, or since midnight."""
    import pandas as pd

    if text.str.match(r"\d{4}-").any():
        found = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        seconds = (found - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    else:
        whole = text.where(text.str.count(":") == 2, "0:" + text)
        seconds = pd.to_timedelta(whole, errors="coerce").dt.total_seconds()
    for row in np.flatnonzero(seconds.isna() & text.str.contains(r"\d", na=False))[:1]:
        raise table.error(
            int(row),
            f"{text.iloc[row]!r:.40} is not a time. Write seconds, or 2024-12-31 23:59:59.5.",
        )
    return np.array(seconds, np.float64)


def _animals(table: Table, column: int) -> Any:
    """Names as text, in which 7, 7.0 and " 7" are one animal. An empty name is none."""
    import pandas as pd

    codes, found = pd.factorize(table.frame[column], use_na_sentinel=False)
    names = [
        ""
        if pd.isna(each)
        else re.sub(r"^(-?\d+)[.,]0*$", r"\1", normalize("NFKC", str(each)).strip())
        for each in found
    ]
    return np.array(names, object)[codes]


def _by_contents(table: Table) -> Columns:
    """With no header, only this is safe: time and id come first, and the rest plainly fits."""
    import pandas as pd

    refusal = InputError(f"{table.name} has no header, and its layout is not certain. {ADVICE}")
    rest = [n for n in list(table.frame)[2:] if table.frame[n].notna().any()]
    if len(rest) not in (2, 3, 4, 6):
        raise refusal
    values = np.column_stack([table.numbers(column) for column in rest])
    readings = []
    for time, animal in ((0, 1), (1, 0)):
        try:
            times = table.numbers(time)
        except InputError:
            continue
        codes = pd.factorize(table.frame[animal])[0]
        order = np.lexsort((times, codes))
        same = np.flatnonzero(np.diff(codes[order]) == 0)
        if 2 * len(same) > len(codes) and codes.max() > 0:
            steps = values[order[same + 1]] - values[order[same]]
            readings.append((typical(steps[:, :2]), time, animal, steps, values[order[same]]))
    readings.sort(key=lambda reading: reading[0])
    # An animal moves less in a step than two animals are apart.
    if not readings or (len(readings) == 2 and not 2 * readings[0][0] < readings[1][0]):
        raise refusal
    _, time, animal, steps, before = readings[0]
    half = len(rest) // 2
    if len(rest) == 3:  # The third must be a height, and not an angle or a confidence.
        spreads, sizes = np.nanstd(values, axis=0), [typical(column) for column in steps.T]
        is_bounded = np.nanmax(np.abs(values[:, 2])) <= 2 * np.pi < np.nanmax(np.abs(values[:, :2]))
        if is_bounded or not max(sizes) < 5 * min(sizes) or not spreads.max() < 20 * spreads.min():
            raise refusal
    elif len(rest) > 3:  # The second half must be the velocities of the first.
        known = ~np.isnan(steps).any(axis=1)
        pairs = ((steps[known, n], before[known, half + n]) for n in range(half))
        if not all(a @ b > 0.7 * np.sqrt((a @ a) * (b @ b)) for a, b in pairs):
            raise refusal
    roles = AXES if len(rest) <= 3 else (*AXES[:half], *VELOCITIES[:half])
    return Columns({"time": time, "id": animal}, [dict(zip(roles, rest, strict=False))])
