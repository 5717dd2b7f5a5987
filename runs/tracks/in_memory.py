"""Tracks that a Python call is given directly: an array, a DataFrame or a `Trajectory`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flockopt.models.trajectory import Reals, Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import is_path, one_or_several
from flockopt.runs.parsing.data_frames import frame_table
from flockopt.runs.parsing.table import Table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.blocks import block_rows, in_given_order
from flockopt.runs.tracks.formats.registry import format_of, read_as
from flockopt.runs.tracks.rows import Rows, finite
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.reading import table_rows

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
        return _frame_rows(given, asked)
    array = _as_numbers(given)
    if asked.axes:
        array = in_given_order(array, asked.axes)
    if asked.columns and array.ndim == 2:
        return table_rows(Table("The array", list(array.T), []), asked)
    if array.ndim != 3 or not array.size or not (asked.columns or array.shape[2] in (2, 3)):
        raise InputError(
            f"The array has the shape {array.shape}, not {_SHAPE}. If its last axis holds other "
            'things, name them, as columns="x,y,vx,vy" or columns="time,id,x,y". If its axes are '
            'in another order, give that, as axes="time,space,animals".'
        )
    return block_rows(array, "", "The array", asked)


def _frame_rows(frame: Any, asked: DataSettings) -> Rows | Trajectory:
    name = "The DataFrame"
    source = Source(Path(name), stored_table=frame_table(frame, name))
    rows = read_as(format_of(source, asked), source, asked)
    has_own_index = frame.index.dtype.kind in "iu" and frame.index.tolist() != [*range(len(frame))]
    if isinstance(rows, Rows) and not rows.has_times and has_own_index:
        raise InputError(
            "This DataFrame has no times, and its index does not count from 0 in steps of 1. "
            'If the index is the frame, name it, with .rename_axis("frame"). If it is left '
            "over from a larger table, keep the times, or use .reset_index(drop=True)."
        )
    return rows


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
