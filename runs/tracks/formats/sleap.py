"""SLEAP's analysis files, in pixels and frames.

The HDF5 has an array `tracks`. The CSV has a row for each track in each frame, with the columns
PART.x, PART.y and PART.score. SLEAP has already left out the points that it is unsure of.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows, by_frame, finite
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.body_parts import chosen_part
from flockopt.runs.tracks.tables.columns import Columns, Point
from flockopt.runs.tracks.tables.reading import table_rows

# The axes of `tracks`, where the file does not name them: as usual, and if it is not transposed.
_USUAL_AXES = ("track", "xy", "node", "frame")
_UNTRANSPOSED_AXES = _USUAL_AXES[::-1]
_ROLES = {"x": "x", "y": "y", "score": "confidence"}


def is_in(source: Source) -> bool:
    if source.has_columns("track", "frame_idx"):
        return any(name.endswith(".x") for name in source.table.names)
    return source.has_arrays("tracks", "node_names")


def read(source: Source, asked: DataSettings) -> Rows:
    rows = _from_table(source, asked) if source.has_table else _from_arrays(source, asked)
    return replace(rows, length_unit="px")


def _from_table(source: Source, asked: DataSettings) -> Rows:
    names = source.table.names
    points = []
    for part in (name.removesuffix(".x") for name in names if name.endswith(".x")):
        ends = [end for end in _ROLES if f"{part}.{end}" in names]
        points.append(Point({_ROLES[end]: names.index(f"{part}.{end}") for end in ends}, part=part))
    return table_rows(source.table, asked, Columns(points=tuple(points)))


def _from_arrays(source: Source, asked: DataSettings) -> Rows:
    parts = _texts(source.arrays["node_names"])
    part = chosen_part(parts, asked.body_part, str(source.path))
    axes = list(_USUAL_AXES if source.attributes.get("transpose", True) else _UNTRANSPOSED_AXES)
    if "tracks@dims" in source.attributes:
        axes = json.loads(source.attributes["tracks@dims"])

    def of_part(name: str, own_axes: list[str]) -> Any:
        order = [
            own_axes.index(axis) for axis in ("node", "frame", "track", "xy") if axis in own_axes
        ]
        return finite(source.arrays[name].transpose(order)[parts.index(part)])

    positions = of_part("tracks", axes)
    if positions.shape[2] != 2:
        raise ValueError(f"tracks has the shape {source.arrays['tracks'].shape}")
    how = f"{part!r:.40} in {len(positions):,} frames of {positions.shape[1]:,} tracks"
    rows = by_frame(positions, how, _texts(source.arrays.get("track_names", [])))
    if "point_scores" in source.arrays:
        scores = of_part("point_scores", [axis for axis in axes if axis != "xy"])
        rows = replace(rows, confidences=scores.reshape(len(rows)))
    return replace(rows, part=part)


def _texts(array: Any) -> list[str]:
    names = np.ravel(array).tolist()
    return [
        name.decode(errors="replace") if isinstance(name, bytes) else str(name) for name in names
    ]
