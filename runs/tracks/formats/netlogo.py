"""NetLogo's turtles: a table with who, xcor and ycor; or a file of `export-world` for each tick.

Neither says whether the world wraps, as it does by default. That is seen from the tracks.
"""

import re
from dataclasses import replace

import numpy as np

from flockopt.runs.parsing.cells import cells
from flockopt.runs.parsing.documents import decode
from flockopt.runs.parsing.table import Table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import Source
from flockopt.runs.tracks.tables.columns import Columns, Point
from flockopt.runs.tracks.tables.reading import table_rows


def is_in(source: Source) -> bool:
    return _is_world(source) or source.has_columns("who", "xcor", "ycor")


def read(source: Source, asked: DataSettings) -> Rows:
    if _is_world(source):
        table, sides = _world(source)
    else:
        table, sides = source.table, None
    found = {axis: table.find(f"{axis}cor") for axis in "xyz"}
    point = Point({axis: column for axis, column in found.items() if column is not None})
    rows = table_rows(table, asked, Columns({"id": table.find("who")}, (point,)))
    if sides is None:  # A patch reaches half a unit to each side of its whole number.
        patches = np.round(rows.positions)
        sides = set((np.fmax.reduce(patches) - np.fmin.reduce(patches) + 1).tolist())
    return replace(rows, world=sides.pop() if len(sides) == 1 else None)


def _is_world(source: Source) -> bool:
    return source.text is not None and b"export-world data" in source.text[:100]


def _world(source: Source) -> tuple[Table, set[float]]:
    """Its turtles, and the lengths of its sides."""
    text = decode(source.text or b"", str(source.path))
    world = {name: values[0] for name, values in _section(text, "GLOBALS").items()}
    turtles = _section(text, "TURTLES")
    axes = [axis for axis in "xyz" if f"{axis}cor" in turtles]
    columns = {
        name: np.array(turtles[name], np.float64)
        for name in ("who", *(f"{axis}cor" for axis in axes))
    }
    columns["ticks"] = np.full(len(columns["who"]), float(world["ticks"]))
    sides = {float(world[f"max-p{axis}cor"]) - float(world[f"min-p{axis}cor"]) + 1 for axis in axes}
    return Table.of(str(source.path), columns), sides


def _section(text: str, title: str) -> dict[str, tuple[str, ...]]:
    """Its columns by name. It runs from its title to an empty line."""
    found = re.search(rf'^"?{title}"?,*\n(.*?)(?:\n,*\n|\Z)', text, re.MULTILINE | re.DOTALL)
    if not found:
        raise KeyError(title)
    names, *rows = (cells(line, ",") for line in found[1].strip().split("\n"))
    return dict(zip(names, zip(*rows, strict=False), strict=False))
