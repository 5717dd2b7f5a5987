"""DeepLabCut's CSV and HDF5: a row for each frame, in pixels.

A column is headed by the scorer, the individual if there are several, the body part, and one of
x, y, z and likelihood.
"""

from collections import defaultdict
from dataclasses import replace

from flockopt.runs.parsing.table import Labels, Table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import Source, unpacked_name
from flockopt.runs.tracks.tables.body_parts import told_apart
from flockopt.runs.tracks.tables.columns import Columns, Point
from flockopt.runs.tracks.tables.reading import table_rows
from flockopt.runs.tracks.tables.shared_names import guess_shared
from flockopt.runs.tracks.tables.words import words_of

# Its own default for `pcutoff`.
_LEAST_LIKELIHOOD = 0.6
# The individual that holds the unique body parts, such as an arena's corners.
_LANDMARKS = "single"
_ROLES = {"x": "x", "y": "y", "z": "z", "likelihood": "confidence"}


def is_in(source: Source) -> bool:
    headings = source.table.headings if source.has_table else []
    last_lines = {heading[-1].lower() for heading in headings if len(heading) >= 3}
    return {"x", "y"} <= last_lines and bool(last_lines & {"likelihood", "coords", "z"})


def read(source: Source, asked: DataSettings) -> Rows:
    table = source.table
    shared = guess_shared(table, {"time", "frame"})
    if not shared and table.headings[0][-1].lower() not in _ROLES:
        shared = {"frame": 0}
    rows = table_rows(table, asked, Columns({**shared, "id": None}, _points(table)))
    if rows.confidences is not None:
        rows = replace(rows, least_confidence=_LEAST_LIKELIHOOD)
    if rows.positions.shape[1] == 2:  # In 3D, the unit is that of the calibration.
        rows = replace(rows, length_unit="px")
    if rows.animals is None and source.path.is_file():  # A file is a video.
        rows = replace(rows, recordings=Labels.alike(unpacked_name(source.path).stem, len(rows)))
    return rows


def _points(table: Table) -> tuple[Point, ...]:
    columns: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for column, heading in enumerate(table.headings):
        if len(heading) >= 3 and (role := _ROLES.get(heading[-1].lower())):
            individual, part = heading[-3:-1]
            columns[individual, part][role] = column
    points = [Point(roles, *names) for names, roles in columns.items() if names[0] != _LANDMARKS]
    if not points or not all(point.is_whole for point in points):
        raise ValueError("its header needs lines for body parts, and for x and y")
    if len({point.animal for point in points}) > 1:
        return tuple(points)
    # A project for one animal may hold several, with parts named like mouse1_nose.
    named = told_apart([(tuple(words_of(point.part)), point) for point in points])
    has_parts = all(point.part for point in named)
    return named if has_parts and len({point.animal for point in named}) > 1 else tuple(points)
