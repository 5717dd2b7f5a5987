"""Tracks from arrays: .npy, .npz (TRex's among them) and .mat. Nothing is ever unpickled."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError, brief
from flockopt.runs.parsing.layout import Layout
from flockopt.runs.parsing.table import Table
from flockopt.runs.tracks.columns import AXES, VELOCITIES, by_option
from flockopt.runs.tracks.rows import Rows, from_dense, typical
from flockopt.runs.tracks.tables import table_rows

_MOST_BYTES = 4 * 2**30


def read_arrays(path: Path) -> dict[str, Any]:
    try:
        if path.suffix.lower() == ".mat":
            from scipy.io import loadmat

            return {name: x for name, x in loadmat(str(path)).items() if isinstance(x, np.ndarray)}
        if not zipfile.is_zipfile(path):
            return {path.stem: np.load(path, allow_pickle=False)}
        with np.load(path, allow_pickle=False) as archive:
            if sum(each.file_size for each in archive.zip.infolist()) > _MOST_BYTES:
                raise ValueError("it unpacks to over the limit of 4 GB")
            return dict(archive)
    except NotImplementedError:
        raise InputError(f"{path} is in MATLAB's format 7.3. Save it again with -v7.") from None
    except Exception as error:
        if "pickle" in str(error):
            raise InputError(
                f"{path} holds pickled objects, or is no array. Opening those could run code, so "
                "save it again as a plain array of numbers."
            ) from None
        raise InputError(f"Cannot read {path}: {brief(error)}. Check the file.") from None


def array_rows(
    arrays: dict[str, Any], path: Path, columns: str | None, variable: str | None
) -> Rows:
    numeric = {name: x for name, x in arrays.items() if x.dtype.kind in "iuf" and x.size > 1}
    if "X#wcentroid" in numeric and not variable:
        return _trex(arrays, path)
    lowered = {name.lower(): x for name, x in numeric.items()}
    axes = [lowered[axis] for axis in AXES if axis in lowered]
    if not variable and {"x", "y"} <= lowered.keys() and len({x.shape for x in axes}) == 1:
        name, array = "x and y", np.stack([x.reshape(len(x), -1) for x in axes], axis=-1)
    else:
        tables = [name for name, x in numeric.items() if sum(n > 1 for n in x.shape) in (2, 3)]
        chosen = [variable] if variable else ["positions"] if "positions" in tables else tables
        if len(chosen) != 1 or chosen[0] not in tables:
            has = f"Give one of these as --variable: {', '.join(tables):.200}."
            raise InputError(
                f"{path} does not hold exactly one matrix of tracks. "
                f"{has if tables else 'Save one of shape (frames, animals, 2 or 3).'}"
            )
        name, array = chosen[0], np.squeeze(numeric[chosen[0]])
    array = finite(array)
    if array.ndim == 2 and (columns or array.shape[1] > 3):
        import pandas as pd

        layout = Layout("", ".", array.shape[1], [], [], list(range(1, len(array) + 1)))
        return table_rows(Table(str(path), layout, pd.DataFrame(array)), columns)
    rows = _dense(array[:, None] if array.ndim == 2 else array, name, path, columns)
    frames = int(rows.times[-1]) + 1
    for key in ("times", "time", "t"):
        if key in lowered and lowered[key].size == frames:
            times = finite(lowered[key].ravel())[rows.times.astype(int)]
            return rows._replace(times=times, time_unit=None, how=f"{rows.how}, time={key!r}")
    return rows


def finite(array: Any) -> Reals:
    return np.where(np.isfinite(array), array.astype(np.float64), np.nan)


def _dense(array: Reals, name: str, path: Path, columns: str | None) -> Rows:
    shape = array.shape
    if not columns and shape[2] not in (2, 3):
        short = [axis for axis in (0, 1) if shape[axis] in (2, 3)]
        if len(short) != 1 or shape[2] <= 6:
            raise InputError(
                f"{path} has the shape {shape}, not (frames, animals, 2 or 3). If its last axis "
                "holds more, name them with --columns, as x,y,vx,vy."
            )
        array = np.moveaxis(array, short[0], 2)
    roles = by_option(
        columns or ",".join(AXES[: array.shape[2]]), [], array.shape[2], str(path)
    ).animals[0]
    places = [roles[role] for role in (*AXES, "lon", "lat") if role in roles and role != "z"]
    places += [roles["z"]] if "z" in roles else []
    # An animal moves less in a frame than two animals are apart.
    along, across = (typical(np.diff(array[..., places], axis=axis)) for axis in (0, 1))
    if 2 * across < along and array.shape[1] > array.shape[0]:
        array = array.swapaxes(0, 1)
    speeds = [roles[role] for role in VELOCITIES[: len(places)] if role in roles]
    velocities = array[..., speeds] if len(speeds) == len(places) else None
    how = f"{name!r} of shape {shape} as {len(array):,} frames of {array.shape[1]:,} animals"
    rows = from_dense(np.arange(len(array), dtype=np.float64), array[..., places], velocities, how)
    return rows._replace(time_unit="frame", length_unit="deg" if "lon" in roles else None)


def _trex(arrays: dict[str, Any], path: Path) -> Rows:
    """Its VX and VY are those of the head, not of the centroid, so they are left out."""
    try:
        positions = finite(np.column_stack([arrays["X#wcentroid"], arrays["Y#wcentroid"]]))
        if "missing" in arrays:
            positions[arrays["missing"] > 0] = np.nan
        if "frame" in arrays and "frame_rate" in arrays:  # Its own times are only float32.
            times = finite(arrays["frame"]) / arrays["frame_rate"].item()
        else:
            times = finite(arrays["time"])
        how = "TRex's x='X#wcentroid', y='Y#wcentroid'"
        return Rows(times.reshape(len(positions)), None, positions, None, how, "s", "cm")
    except (KeyError, ValueError, IndexError) as error:
        raise InputError(
            f"{path} is not a whole TRex file ({brief(error)}). Export it again."
        ) from None
