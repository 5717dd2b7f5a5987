"""TrackMate's table of spots. From version 7 its header has four lines, and the last has units."""

import numpy as np

from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.columns import Columns, Point
from flockopt.runs.tracks.tables.reading import table_rows
from flockopt.runs.tracks.tables.words import time_unit_of

_SHARED = {"time": "POSITION_T", "frame": "FRAME", "id": "TRACK_ID"}
_POINT = {"x": "POSITION_X", "y": "POSITION_Y", "z": "POSITION_Z", "confidence": "QUALITY"}


def is_in(source: Source) -> bool:
    return source.has_columns("TRACK_ID", "POSITION_X", "POSITION_Y", "FRAME")


def read(source: Source, asked: DataSettings) -> Rows:
    table = source.table
    shared = {role: table.find(name) for role, name in _SHARED.items()}
    found = {role: table.find(name) for role, name in _POINT.items()}
    point = Point({role: column for role, column in found.items() if column is not None})
    time, frame = shared["time"], shared["frame"]
    # An image with no calibration has its frames as times.
    if time is not None and frame is not None:
        are_frames = np.array_equal(table.numbers(time), table.numbers(frame))
        if are_frames and not time_unit_of(table.names[time]):
            shared["time"] = None
    return table_rows(table, asked, Columns(shared, (point,)))
