"""Tracks from a table: long, wide, or of one animal."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.table import Labels, Table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Bools, Rows
from flockopt.runs.tracks.tables import shared_names
from flockopt.runs.tracks.tables.body_parts import EVERY_PART, chosen_part, chosen_points
from flockopt.runs.tracks.tables.columns import ADVICE, SHARED_ROLES, Columns, Point
from flockopt.runs.tracks.tables.grouping import best_ids, check_boxes, with_recordings
from flockopt.runs.tracks.tables.headerless import by_contents
from flockopt.runs.tracks.tables.option import Given, given_roles
from flockopt.runs.tracks.tables.point_names import guess_points
from flockopt.runs.tracks.tables.positions import point_rows
from flockopt.runs.tracks.tables.times import Times, read_times

_TRUTHS = {True: ("true", "1", "yes", "t", "y"), False: ("false", "0", "no", "f", "n")}


def table_rows(table: Table, asked: DataSettings, known: Columns | None = None) -> Rows:
    """A role is what the user says, or else what is `known` of the tracker, or else a guess."""
    given = given_roles(asked.columns, table.names, len(table.columns), table.name)
    if known is None:
        known = Columns() if table.names or given.points else by_contents(table)
    settled = _settled_roles(known, given)
    shared = _shared_columns(table, settled, given)
    ids = _id_columns(table, settled, given.points or known.points, shared)
    points = _points(table, asked, known, given, taken=[*shared.values(), *ids], has_ids=bool(ids))
    times = read_times(table, shared, asked.date_order)

    how = [f"{role}={table.label(shared[role])}" for role in times.roles]
    rows = point_rows(table, points, times.values, how)
    rows = _with_clock(rows, table, times, has_ids=bool(ids))
    if ids:
        column = best_ids(table, ids, rows)
        rows = replace(
            rows, animals=table.labels(column), how=_with_id(rows.how, how, table.label(column))
        )
        if not given.points:
            check_boxes(table, points[0], rows)
    used = [*(shared[role] for role in times.roles), *ids]
    rows = with_recordings(rows, table, settled, used, len(points))
    flags = shared_names.guess_flags(table) if known.flags is None else known.flags
    rows = replace(_with_own_space(rows, table), is_flagged=_flagged(table, flags, len(points)))
    if "part" in shared:
        rows = _of_one_part(rows, table, shared["part"], asked.body_part, len(points))
    return rows


def _settled_roles(known: Columns, given: Given) -> dict[str, int | None]:
    settled = {**known.shared, **given.shared}
    if given.shared.get("frame") is not None:  # A time would take its place.
        settled["time"] = given.shared.get("time")
    if given.shared.get("time") is not None:
        settled.setdefault("frame", None)
    return settled


def _shared_columns(
    table: Table, settled: Mapping[str, int | None], given: Given
) -> dict[str, int]:
    taken = {*settled.values(), *(c for point in given.points for c in point.roles.values())}
    guessed = shared_names.guess_shared(table, set(SHARED_ROLES) - settled.keys())
    shared = {role: column for role, column in guessed.items() if column not in taken}
    return shared | {role: column for role, column in settled.items() if column is not None}


def _id_columns(
    table: Table,
    settled: Mapping[str, int | None],
    points: Sequence[Point],
    shared: Mapping[str, int],
) -> list[int]:
    if "id" in settled:
        return [shared["id"]] if "id" in shared else []
    if len({point.animal for point in points}) > 1 or sum(not point.part for point in points) > 1:
        return []
    taken = {*shared.values(), *(column for point in points for column in point.roles.values())}
    guessed = shared_names.guess_ids(table)
    return [column for column in guessed if column not in taken and not table.is_empty(column)]


def _points(
    table: Table, asked: DataSettings, known: Columns, given: Given, taken: list[int], has_ids: bool
) -> list[Point]:
    points = given.points or known.points or guess_points(table.names, taken, has_ids, table.name)
    chosen = chosen_points(points, asked.body_part, table.name, are_parts=bool(known.points))
    if has_ids and len(chosen) > 1:
        raise InputError(f"{table.name} has ids, so it needs one position a row. Give --body-part.")
    if len(chosen) > 1 and any(column is not None for column in given.further.values()):
        raise InputError(f"In a wide table, --columns must name each animal's columns. {ADVICE}")
    changed = []
    for point in chosen:
        roles = {
            role: column
            for role, column in (point.roles | given.further).items()
            if column is not None
        }
        if "left" in given.further:
            roles = {role: column for role, column in roles.items() if role not in ("x", "y")}
        changed.append(point._replace(roles=roles))
    if not all(point.is_whole for point in changed):
        raise InputError(f"--columns leaves no whole position. {ADVICE}")
    return changed


def _with_clock(rows: Rows, table: Table, times: Times, has_ids: bool) -> Rows:
    how = rows.how
    if not times.roles:
        if has_ids:
            raise InputError(f"{table.name} has animals, but no column of times. {ADVICE}")
        how += ", a row for each frame"
        if (column := shared_names.unused_clock(table)) is not None:
            name = f"{table.names[column]:.60}"
            rows = rows.warning(
                f"If '{name}' has the times, give --columns time={name}, or frame=."
            )
    if table.skipped:
        how += f", skipping {table.skipped:,} comment or footer lines"
    rows = replace(
        rows, how=how, time_unit=times.unit, clock=times.clock, has_times=bool(times.roles)
    )
    return rows.noting(*times.notes)


def _with_id(how: str, clock: list[str], label: str) -> str:
    """The id is named after the clock."""
    start = ", ".join(clock)
    return f"{start}, id={label}{how.removeprefix(start)}"


def _flagged(table: Table, flags: Mapping[int, bool], points: int) -> Bools | None:
    """A column counts only if all its cells say yes or no."""
    marks = []
    for column, value in flags.items():
        codes, names = table.labels(column)
        cells = [name.lower() for name in names]
        if set(cells) <= {"", *_TRUTHS[True], *_TRUTHS[False]}:
            marks.append(np.isin(cells, _TRUTHS[value])[codes])
    return np.any(marks, axis=0).repeat(points) if marks else None


def _with_own_space(rows: Rows, table: Table) -> Rows:
    """From the constant columns that `write_long_table` adds."""

    def constant(name: str) -> float:
        column = table.find(name)
        return 0.0 if column is None else float(np.fmax(table.numbers(column)[0], 0))

    return replace(
        rows, box=constant("periodic_box") or None, ring=int(constant("flockmate_ring")) or None
    )


def _of_one_part(rows: Rows, table: Table, column: int, wanted: str | None, points: int) -> Rows:
    """Where each body part has rows of its own."""
    codes, parts = table.labels(column)
    labels = Labels(codes.repeat(points), parts)
    if wanted == EVERY_PART:
        return replace(rows, animals=labels.within(rows.animals) if rows.animals else labels)
    _, firsts = np.unique(codes, return_index=True)
    part = chosen_part([parts[code] for code in codes[np.sort(firsts)]], wanted, table.name)
    kept = rows.take(labels.codes == parts.index(part))
    return replace(kept, part=part, how=f"{rows.how}, where {table.label(column)} is {part!r:.40}")
