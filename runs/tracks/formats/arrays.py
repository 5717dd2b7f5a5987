"""Plain arrays: a block of (frames, animals, space), a matrix for each axis, or a table."""

from dataclasses import replace
from typing import Any

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError, NoDataError
from flockopt.runs.parsing.table import Table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.blocks import block_rows, in_order
from flockopt.runs.tracks.rows import Rows, finite
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.reading import table_rows
from flockopt.runs.tracks.tables.words import AXES

_TIMES = ("times", "time", "t")
_RATES = ("fps", "frame_rate", "framerate", "frames_per_second")


def read(source: Source, asked: DataSettings) -> Rows:
    if source.has_table:
        raise InputError(f"{source.path} holds a table, and no arrays. Check --format.")
    arrays = {name: x for name, x in source.arrays.items() if isinstance(x, np.ndarray)}
    if table := _named_columns(arrays, str(source.path), asked):
        return table_rows(table, asked)
    numeric = {name: x for name, x in arrays.items() if x.dtype.kind in "iuf"}
    lowered = {name.lower().rpartition("/")[2]: x for name, x in numeric.items()}
    name, array = _tracks(numeric, lowered, str(source.path), asked.variable)
    if array.ndim == 2 and not asked.axes and (asked.columns or array.shape[1] > 3):
        return table_rows(Table(str(source.path), list(array.T), []), asked)

    block, doubts = in_order(array[:, None] if array.ndim == 2 else array, str(source.path), asked)
    rows = block_rows(block, f"{name!r} of shape {array.shape} as ", str(source.path), asked)
    rows = rows.warning(*doubts)
    for key in _TIMES:
        if key in lowered and lowered[key].size == len(block):
            times = finite(lowered[key]).ravel()[rows.times.astype(int)]
            return replace(rows, times=times, time_unit=None, how=f"{rows.how}, time={key!r}")
    if not asked.fps and (rate := next((key for key in _RATES if key in lowered), None)):
        rows = rows.noting(f"It also holds '{rate}', which is used only if you give it as --fps.")
    return rows


def _named_columns(arrays: dict[str, Any], source: str, asked: DataSettings) -> Table | None:
    """An array of records, or a vector for each column."""
    records = [x for name, x in arrays.items() if x.dtype.names and asked.variable in (None, name)]
    if len(records) == 1:
        vectors = {name: records[0][name].ravel() for name in records[0].dtype.names}
    else:
        squeezed = {name.rpartition("/")[2]: np.squeeze(x) for name, x in arrays.items()}
        if asked.variable or any(x.ndim > 1 for x in squeezed.values()):
            return None
        longest = max((x.size for x in squeezed.values()), default=0)
        vectors = {name: x for name, x in squeezed.items() if x.size == longest > 1}
    for name, vector in vectors.items():
        if vector.dtype.kind in "SUb":
            vectors[name] = vector.astype(str).astype(object)
    return Table.of(source, vectors) if len(vectors) > 1 else None


def _tracks(
    numeric: dict[str, Any], lowered: dict[str, Any], source: str, variable: str | None
) -> tuple[str, Reals]:
    """The array that holds them, with its name."""
    axes = [lowered[axis] for axis in AXES if axis in lowered]
    has_axes = {"x", "y"} <= lowered.keys() and len({x.shape for x in axes}) == 1
    if has_axes and not variable and axes[0].size > 1:
        return "x and y", finite(np.stack([x.reshape(len(x), -1) for x in axes], axis=-1))
    matrices = [name for name, x in numeric.items() if np.squeeze(x).ndim in (2, 3) and x.size]
    chosen = [variable] if variable else ["positions"] if "positions" in matrices else matrices
    if len(chosen) == 1 and chosen[0] in matrices:
        return chosen[0], finite(np.squeeze(numeric[chosen[0]]))
    problem = f"{source} does not hold exactly one matrix of tracks."
    if not matrices:
        raise NoDataError(f"{problem} Save one of shape (frames, animals, 2 or 3).")
    raise InputError(f"{problem} Give one of these as --variable: {', '.join(matrices):.200}.")
