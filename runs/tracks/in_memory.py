"""Tracks that a Python call is given directly: an array, a DataFrame or a `Trajectory`."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flockopt.models.trajectory import Reals, Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import is_path, one_or_several
from flockopt.runs.parsing.layout import Layout
from flockopt.runs.parsing.table import Table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.arrays import array_rows, finite
from flockopt.runs.tracks.rows import Rows, from_dense
from flockopt.runs.tracks.tables import NO_CLOCK, table_rows

_SHAPE = "(frames, animals, 2 or 3)"


class TrackSources(NamedTuple):
    files: list[str]
    objects: list[object]


def sort_sources(given: Any) -> TrackSources:
    """Tell paths from data. A list of lists or of arrays is one array, as it is to NumPy."""
    if isinstance(given, Trajectory) or getattr(given, "ndim", 0) > 1:
        return TrackSources([], [given])
    items = one_or_several(given)
    files = [os.fspath(item) for item in items if is_path(item)]
    objects = [item for item in items if not is_path(item)]
    if objects and all(isinstance(item, list | tuple | np.ndarray | float | int) for item in items):
        return TrackSources([], [items])
    return TrackSources(files, objects)


def read_object(given: object, asked: DataSettings) -> Rows | Trajectory:
    import pandas as pd

    if isinstance(given, Trajectory):
        return _checked_trajectory(given)
    if isinstance(given, pd.DataFrame):
        rows = table_rows(_as_table(given), asked.columns)
        is_numbered = given.index.dtype.kind in "iu"
        if NO_CLOCK in rows.how and is_numbered and given.index.tolist() != list(range(len(given))):
            raise InputError(
                "This DataFrame has no times, and its index does not count from 0 in steps of 1. "
                'If the index is the frame, name it, with .rename_axis("frame"). If it is left '
                "over from a larger table, keep the times, or use .reset_index(drop=True)."
            )
        return rows
    array = _as_numbers(given)
    if asked.columns and array.ndim in (2, 3):
        return array_rows({"array": array}, Path("The array"), asked.columns, None)
    if array.ndim != 3 or array.shape[2] not in (2, 3) or not array.size:
        raise InputError(
            f"The array has the shape {array.shape}, not {_SHAPE}. If its last axis holds other "
            'things, name them, as columns="x,y,vx,vy" or columns="time,id,x,y".'
        )
    how = f"{len(array):,} frames of {array.shape[1]:,} animals"
    frame_numbers = np.arange(len(array), dtype=np.float64)
    return from_dense(frame_numbers, array, None, how)._replace(time_unit="frame")


def _as_numbers(given: object) -> Reals:
    """With NaN for what is masked or infinite."""
    try:
        array: Any = np.ma.asarray(given)
        if array.dtype.kind == "c":
            raise TypeError
        return np.ascontiguousarray(finite(array.astype(np.float64).filled(np.nan)))
    except (TypeError, ValueError):
        raise InputError(
            f"Cannot measure this {type(given).__name__}. Give files, a DataFrame, a Trajectory, "
            f"or an array of real numbers of shape {_SHAPE}."
        ) from None


def _checked_trajectory(given: Trajectory) -> Trajectory:
    times = _as_numbers(given.times)
    positions = _as_numbers(given.positions)
    velocities = _as_numbers(given.velocities)
    is_flock = positions.ndim == 3 and positions.shape[2] in (2, 3) and positions.size
    if not is_flock or velocities.shape != positions.shape or times.shape != positions.shape[:1]:
        raise InputError(
            f"A Trajectory's positions and velocities need the shape {_SHAPE}, and its times "
            f"(frames,). These have {positions.shape}, {velocities.shape} and {times.shape}."
        )
    if not (np.diff(times) > 0).all():
        raise InputError("A Trajectory's times must rise from frame to frame. Sort the frames.")
    # An animal that lacks one coordinate is missing.
    positions[np.isnan(positions).any(axis=2)] = np.nan
    velocities[np.isnan(positions + velocities).any(axis=2)] = np.nan

    space = replace(given.space, dimensions=positions.shape[2])
    if len(times) > 1 and not np.isclose(step := np.median(np.diff(times)), space.frame_time):
        space = replace(space, frame_time=float(step))
    if space.box and not 0 <= np.nanmin(positions) <= np.nanmax(positions) <= space.box:
        positions %= space.box
    closest = None if given.closest is None else _as_numbers(given.closest)
    return Trajectory(times, positions, velocities, closest, space)


def _as_table(frame: Any) -> Table:
    """As the reader of text would give it, so that both recognise columns alike."""
    import pandas as pd

    if frame.empty:
        raise InputError("The DataFrame is empty. Check how it was filtered.")
    names = [_name_of(column) for column in frame.columns]
    columns = [frame.iloc[:, place] for place in range(len(names))]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        if (name := _name_of_index(index, frame.columns)) and name not in names:
            names.insert(0, name)
            columns.insert(0, pd.Series(index))

    cells = {}
    for place, column in enumerate(columns):
        if column.dtype.kind in "mM":
            names[place] = re.sub(r"\s*[(\[].*", "", names[place]) + " (s)"
        cells[place] = _cells(column)
    rows = list(range(len(frame)))
    has_header = (
        not all(isinstance(column, int) for column in frame.columns) or len(names) > frame.shape[1]
    )
    layout = Layout("", ".", len(names), names if has_header else [], [], rows)
    return Table("The DataFrame", layout, pd.DataFrame(cells))


def _name_of(column: object) -> str:
    return " ".join(map(str, column)).strip() if isinstance(column, tuple) else str(column).strip()


def _name_of_index(index: Any, columns: Any) -> str | None:
    """The name under which an index counts as a column, if it does."""
    if index.name is not None:
        return str(index.name)
    if columns.nlevels > 1 and all(columns.names):  # As DeepLabCut's CSV names its frames.
        return _name_of(tuple(columns.names))
    has_clock = {"time", "t", "timestamp", "frame"} & {_name_of(each).lower() for each in columns}
    return "time" if index.dtype.kind in "fmM" and not has_clock else None


def _cells(column: Any) -> Any:
    import pandas as pd

    if column.dtype.kind == "M":
        column = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy()
    if column.dtype.kind in "iu" and not column.hasnans:
        return column.to_numpy(np.int64)
    if column.dtype.kind in "iuf":
        return column.to_numpy(np.float64, na_value=np.nan)
    return column.astype(object).to_numpy()
