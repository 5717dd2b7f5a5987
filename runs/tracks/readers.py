"""The readers of tracking files, in a table."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from flockopt.models.trajectory import Trajectory
from flockopt.runs.parsing.table import read_table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.arrays import array_rows, read_arrays
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.saved_flights import own_trajectory
from flockopt.runs.tracks.tables import table_rows


class Reader(NamedTuple):
    #: The endings of its files, in lower case.
    endings: tuple[str, ...]
    #: Gives rows, which still have to be put on one clock; or a whole flight.
    read: Callable[[Path, DataSettings], Rows | Trajectory]


def _read_text(path: Path, asked: DataSettings) -> Rows:
    return table_rows(read_table(path), asked.columns)


def _read_arrays(path: Path, asked: DataSettings) -> Rows | Trajectory:
    arrays = read_arrays(path)
    return own_trajectory(arrays, path) or array_rows(arrays, path, asked.columns, asked.variable)


_TEXT = Reader((".csv", ".tsv", ".txt", ".dat"), _read_text)
READERS = (_TEXT, Reader((".npy", ".npz", ".mat"), _read_arrays))


def reader_for(path: Path) -> Reader | None:
    return next((reader for reader in READERS if path.suffix.lower() in reader.endings), None)


def read_file(path: Path, asked: DataSettings) -> Rows | Trajectory:
    """A file with an ending that no reader claims is taken for a table of text."""
    return (reader_for(path) or _TEXT).read(path, asked)
