"""TRex's .npz and CSV: a file for each animal, named VIDEO_id0 or VIDEO_fish0.

X and Y are the head, and X#wcentroid and so on are other points. All are in cm, unless
`cm_per_pixel` was left at 1. VX and VY are the head's, and are not used.
"""

import re
from dataclasses import replace

import numpy as np

from flockopt.runs.parsing.table import Labels, Table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import Source, unpacked_name
from flockopt.runs.tracks.tables.columns import Columns, Point
from flockopt.runs.tracks.tables.reading import table_rows

# The first of these that a file has is the default. The weighted centroid is the steadiest.
_ENDINGS = {
    "wcentroid": "#wcentroid",
    "centroid": "#centroid",
    "pcentroid": "#pcentroid",
    "head": "",
}
_POSE = "pose"


def is_in(source: Source) -> bool:
    names = source.table.names if source.has_table else source.arrays
    has_centroid = any(re.match("X#[wp]?centroid", name) for name in names)
    return has_centroid or source.has_arrays("X", "Y", "cm_per_pixel")


def read(source: Source, asked: DataSettings) -> Rows:
    table = source.table if source.has_table else _as_table(source)
    names = [re.sub(r"\s*\(.*", "", name) for name in table.names]
    shared: dict[str, int] = {
        role: names.index(role) for role in ("time", "frame") if role in names
    }
    flags = {names.index("missing"): True} if "missing" in names else {}
    rows = table_rows(table, asked, Columns({**shared, "id": None}, _points(names), flags))

    is_pose = (rows.part or "").startswith(_POSE)
    if is_pose or np.array_equal(np.ravel(source.arrays.get("cm_per_pixel", 0)), [1]):
        rows = replace(rows, length_unit="px")
    else:
        rows = replace(rows, length_unit=rows.length_unit or "cm")
    if source.has_table and not is_pose and not asked.length_unit:
        rows = rows.noting(
            "TRex writes cm even with no cm_per_pixel. If so, give --length-unit px."
        )
    if named := re.fullmatch(r"(.+)_(?:id|fish)\d+", unpacked_name(source.path).stem):
        rows = replace(rows, recordings=Labels.alike(named[1], len(rows)))
    return replace(rows, time_unit=rows.time_unit or "s")


def _as_table(source: Source) -> Table:
    arrays = dict(source.arrays)
    if source.has_arrays("frame", "frame_rate"):  # Its own times are only float32.
        arrays["time"] = arrays.pop("frame").astype(np.float64) / arrays["frame_rate"].item()
    shape = arrays["time" if "time" in arrays else "frame"].shape
    return Table.of(str(source.path), {name: x for name, x in arrays.items() if x.shape == shape})


def _points(names: list[str]) -> tuple[Point, ...]:
    wanted = {part: (f"X{end}", f"Y{end}", f"SPEED{end}") for part, end in _ENDINGS.items()}
    for name in names:
        if pose := re.fullmatch(rf"{_POSE}X(\d+)", name):
            wanted[f"{_POSE}{pose[1]}"] = name, f"{_POSE}Y{pose[1]}", ""
    points = []
    for part, own in wanted.items():
        pairs = zip(("x", "y", "speed"), own, strict=True)
        points.append(
            Point(
                {role: names.index(name) for role, name in pairs if name and name in names},
                part=part,
            )
        )
    if not any(point.is_whole for point in points):
        raise ValueError("it has no X and Y")
    return tuple(point for point in points if point.is_whole)
