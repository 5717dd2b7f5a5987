"""Letting a table's contents settle what its names leave open: ids, recordings and boxes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.table import Labels, Table
from flockopt.runs.tracks.rows import Integers, Rows, lengths, typical
from flockopt.runs.tracks.tables.columns import Point
from flockopt.runs.tracks.tables.shared_names import guess_groupings
from flockopt.runs.tracks.tables.words import words_of

# Ids are no identities if more than this share of rows repeat an id at one time.
_CLASHES = 0.1
# Another column of ids is preferred if its animals' mean step is below this share of the first's.
_SMOOTHER = 0.8
# A box's corner and centre move alike if its width changes by less than this share of a step.
_STEADY_SIZE = 0.1


def best_ids(table: Table, columns: Sequence[int], rows: Rows) -> int:
    """The first, unless another's animals move more smoothly: it may count detections."""
    if len(columns) == 1:
        return columns[0]
    strides = [_mean_stride(table.distinct(column)[0], rows) for column in columns]
    return next(
        c for c, own in zip(columns, strides, strict=True) if _SMOOTHER * own <= min(strides)
    )


def with_recordings(
    rows: Rows, table: Table, settled: Mapping[str, int | None], used: Sequence[int], points: int
) -> Rows:
    """`used` are the columns of the times and ids, and each row of the table has `points`."""

    def labels_of(column: int) -> Labels:
        codes, names = table.labels(column)
        return Labels(codes.repeat(points), [name or "none" for name in names])

    if "recording" in settled:
        given = settled["recording"]
        return rows if given is None else replace(rows, recordings=labels_of(given))
    sure, classes = guess_groupings(table)
    for column in (*sure, *classes):
        labels = None if column in used else labels_of(column)
        if labels is None or not _lasts(labels, rows):
            continue
        if column in sure or (rows.animals and _clashes(rows.animals.codes, rows) > _CLASHES):
            rows = replace(
                rows, recordings=labels.within(rows.recordings) if rows.recordings else labels
            )
        elif rows.animals and 1 < len(labels.names) < len(rows.animals.names):
            name = f"{table.names[column]:.60}"
            rows = rows.warning(
                f"All of '{name}' are measured as one flock. If they were apart, give "
                f"--columns recording={name}."
            )
    return rows


def check_boxes(table: Table, point: Point, rows: Rows) -> None:
    """Beside a width and a height, a bare x may be a box's left edge or its centre."""
    roles = point.roles
    if not {"x", "y", "width", "height"} <= roles.keys() or rows.animals is None:
        return
    x, y = (table.names[roles[axis]] for axis in "xy")
    if {"center", "centre", "centroid", "cx", "xc"} & set(words_of(x)):
        return
    widths = table.numbers(roles["width"])
    before, after = _steps(rows.animals.codes, rows)
    resizing = typical(widths[after] - widths[before]) / 2
    stride = typical(lengths(rows.positions[after] - rows.positions[before]))
    if np.inf > resizing > _STEADY_SIZE * stride:
        raise InputError(
            f"In {table.name}, '{x:.40}' and '{y:.40}' could be a box's corner or its centre. Give "
            f"--columns left={x:.40},top={y:.40} for the corner, or x={x:.40},y={y:.40}."
        )


def _lasts(labels: Labels, rows: Rows) -> bool:
    """Whether the names last for several frames each, as those of single images do not."""
    before, after = _steps(labels.codes, rows)
    return bool((rows.times[after] > rows.times[before]).sum() >= len(labels.names))


def _steps(codes: Integers, rows: Rows) -> tuple[Integers, Integers]:
    """Pairs of rows that follow each other in time, under one code."""
    order = np.lexsort((rows.times, codes))
    same = np.flatnonzero(np.diff(codes[order]) == 0)
    return order[same], order[same + 1]


def _clashes(codes: Integers, rows: Rows) -> float:
    before, after = _steps(codes, rows)
    return float((rows.times[before] == rows.times[after]).sum() / len(rows))


def _mean_stride(codes: Integers, rows: Rows) -> float:
    """Infinite if the codes do not follow single animals through time."""
    before, after = _steps(codes, rows)
    strides = lengths(rows.positions[after] - rows.positions[before])
    strides = strides[~np.isnan(strides)]
    if 2 * len(before) < len(rows) or not len(strides) or _clashes(codes, rows) > _CLASHES:
        return np.inf
    return float(strides.mean())
