"""AnimalTA's coordinates, in pixels.

A fixed number of animals gives the columns X_Arena0_Ind0 and so on, perhaps with _Head and _Tail.
A variable number gives a row for each, with Arena and Ind.
"""

import re
from dataclasses import replace

from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.columns import Columns, Point
from flockopt.runs.tracks.tables.reading import table_rows

_X = re.compile(r"X_Arena(\d+)_(.+?)(?:_(Head|Tail))?")


def is_in(source: Source) -> bool:
    is_wide = source.has_table and any(map(_X.fullmatch, source.table.names))
    return is_wide or source.has_columns("Frame", "Time", "Arena", "Ind", "X", "Y")


def read(source: Source, asked: DataSettings) -> Rows:
    names = source.table.names
    points = []
    for column, name in enumerate(names):
        if found := _X.fullmatch(name):
            arena, animal, part = found.groups("")
            roles = {"x": column, "y": names.index(f"Y{name[1:]}")}
            points.append(Point(roles, f"Arena{arena}_{animal}", part, arena))
    rows = table_rows(source.table, asked, Columns(points=tuple(points)))
    return replace(rows, length_unit="px", time_unit=rows.time_unit or "s")
