"""The text format of MOTChallenge, which has no header: a row for each box in each frame.

See Milan, Leal-Taixé, Reid, Roth & Schindler, "MOT16: A Benchmark for Multi-Object Tracking".
"""

from dataclasses import replace

import numpy as np

from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.columns import Columns, Point
from flockopt.runs.tracks.tables.reading import table_rows

_FRAME, _ID, _LEFT, _TOP, _WIDTH, _HEIGHT, _CONFIDENCE = range(7)
# Ground truth goes on with a class and a visibility; results with x, y and z, or -1 for each.
_IN_GROUND_TRUTH, _IN_RESULTS = 9, 10


def is_in(source: Source) -> bool:
    if source.text is None or source.table.headings:
        return False
    columns = source.table.columns
    if source.table.is_empty(-1):  # Its lines end in a comma.
        columns = columns[:-1]
    if len(columns) not in (_IN_GROUND_TRUTH, _IN_RESULTS):
        return False
    if any(column.dtype.kind not in "iuf" for column in columns):
        return False
    are_whole = not (columns[_FRAME] % 1).any() and not (columns[_ID] % 1).any()
    has_sizes = (columns[_WIDTH] >= 0).all() and (columns[_HEIGHT] >= 0).all()
    if len(columns) == _IN_RESULTS:
        ends_well = (columns[-1] == -1).all()
    else:
        has_switch = np.isin(columns[_CONFIDENCE], (0, 1)).all()
        ends_well = has_switch and not (columns[-2] % 1).any() and (np.abs(columns[-1]) <= 1).all()
    return bool(are_whole and has_sizes and ends_well)


def read(source: Source, asked: DataSettings) -> Rows:
    table = source.table
    roles = {"left": _LEFT, "top": _TOP, "width": _WIDTH, "height": _HEIGHT}
    if len(table.columns) > _CONFIDENCE:
        roles["confidence"] = _CONFIDENCE
    rows = table_rows(table, asked, Columns({"frame": _FRAME, "id": _ID}, (Point(roles),)))
    if rows.animals and "-1" in rows.animals.names:  # A detection that is in no track.
        names = ["" if name == "-1" else name for name in rows.animals.names]
        rows = replace(rows, animals=rows.animals._replace(names=names))
    if rows.confidences is not None and rows.confidences.any():
        rows = replace(rows, is_flagged=rows.confidences == 0)
    return replace(rows, length_unit="px", how=f"{rows.how}, at each box's centre")
