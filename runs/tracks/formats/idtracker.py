"""idtracker.ai's trajectories as HDF5, CSV or Parquet.

Positions are in pixels. The attributes give `frames_per_second`, and as `length_unit` the pixels in
the unit that the user calibrated with, or else -1 or nothing. A CSV has them in a file beside it.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from flockopt.runs.parsing.packed import read_bytes
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows, by_frame, finite
from flockopt.runs.tracks.source import Source, unpacked_name
from flockopt.runs.tracks.tables.reading import table_rows

_ATTRIBUTE_FILES = {"trajectories": "attributes.json", "trajectories_tidy": "attributes_tidy.json"}


def is_in(source: Source) -> bool:
    has_tracks = source.has_table or source.has_arrays("trajectories")
    return has_tracks and "frames_per_second" in _attributes(source)


def read(source: Source, asked: DataSettings) -> Rows:
    attributes = _attributes(source)
    rows = table_rows(source.table, asked) if source.has_table else _from_arrays(source)
    if rate := float(attributes.get("frames_per_second") or 0):
        # A table's times are rounded to a thousandth.
        frames = rows.times if rows.time_unit == "frame" else np.round(rows.times * rate)
        rows = replace(rows, times=frames / rate, time_unit="s")

    pixels = float(attributes.get("length_unit") or -1)
    if pixels <= 0 or asked.scale or asked.length_unit == "px":
        return replace(rows, length_unit="px")
    note = f"Divided lengths by its calibration, {pixels:.6g} pixels."
    if not asked.length_unit:
        note += " It does not name that unit, so give --length-unit."
    return replace(rows, positions=rows.positions / pixels).noting(note)


def _from_arrays(source: Source) -> Rows:
    positions = finite(source.arrays["trajectories"])
    frames, animals, _ = positions.shape
    names = list(map(str, source.attributes.get("identities_labels", [])))
    rows = by_frame(positions, f"{frames:,} frames of {animals:,} animals", names)
    if "id_probabilities" in source.arrays:
        rows = replace(
            rows, confidences=finite(source.arrays["id_probabilities"]).reshape(len(rows))
        )
    return rows


def _attributes(source: Source) -> dict[str, Any]:
    text = source.attributes.get("idtrackerai_attributes")
    beside = _ATTRIBUTE_FILES.get(unpacked_name(source.path).stem)
    if source.text is not None and beside and source.path.with_name(beside).is_file():
        text = read_bytes(source.path.with_name(beside))
    if text is None:
        return source.attributes
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError, RecursionError):
        return {}  # They are some other program's.
