"""The positions in a table's rows, and what it says beside them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.table import Labels, Table
from flockopt.runs.tracks.rows import Rows, from_dense
from flockopt.runs.tracks.tables.columns import Point
from flockopt.runs.tracks.tables.point_names import HEIGHT_WORDS, LIKELIHOOD_WORDS
from flockopt.runs.tracks.tables.words import VELOCITIES, length_unit_of, words_of

# Where no tracker is known, a point with a lower likelihood than this is surely false.
_LEAST_LIKELIHOOD = 0.1


def point_rows(table: Table, points: Sequence[Point], times: Reals, how: list[str]) -> Rows:
    """A row for each point in each row of the table. `how` has the other columns that were used."""
    first = points[0].roles
    common = [role for role in first if all(role in point.roles for point in points)]
    axes = _axes(common)

    def stacked(*roles: str) -> Reals:
        array = np.empty((len(table), len(points), len(roles)))
        for place, point in enumerate(points):
            for axis, role in enumerate(roles):
                array[:, place, axis] = table.numbers(point.roles[role])
        return array

    used = list(axes)
    positions = stacked(*axes)
    if "left" in axes and "right" in common:
        positions[..., :2] = (positions[..., :2] + stacked("right", "bottom")) / 2
        used += ["right", "bottom"]
    elif "left" in axes:
        positions[..., :2] += stacked("width", "height") / 2
        used += ["width", "height"]
    rows = from_dense(times, positions, "", [point.animal for point in points])

    motion = VELOCITIES[: len(axes)]
    if set(motion) <= set(common):
        rows = replace(rows, velocities=stacked(*motion).reshape(rows.positions.shape))
        used += motion
    if "speed" in common and _are_numbers(table, first["speed"]):
        rows = replace(rows, speeds=stacked("speed").ravel())
    if "confidence" in common and _are_numbers(table, first["confidence"]):
        rows = _with_confidences(
            rows, stacked("confidence").ravel(), table.label(first["confidence"])
        )
    if points[0].recording:
        names = Labels.in_order(np.arange(len(points)), [point.recording for point in points])
        rows = replace(rows, recordings=Labels(np.tile(names.codes, len(table)), names.names))

    described = ", ".join([*how, *(f"{role}={table.label(first[role])}" for role in used)])
    if len(points) > 1:
        described += f" and so on for {len(points)} animals"
    rows = replace(rows, how=described, part=points[0].part or None)
    rows = replace(rows, length_unit=_length_unit(table, first, axes))
    return rows.noting(*_unused_height(table, points, axes))


def _axes(roles: Sequence[str]) -> tuple[str, ...]:
    flat = next(
        pair
        for pair in (("x", "y"), ("lon", "lat"), ("left", "top"))
        if pair[0] in roles and pair[1] in roles
    )
    return (*flat, "z") if "z" in roles else flat


def _are_numbers(table: Table, column: int) -> bool:
    """A column that is only a check must not refuse the file."""
    try:
        return not np.isnan(table.numbers(column)).all()
    except InputError:
        return False


def _with_confidences(rows: Rows, confidences: Reals, name: str) -> Rows:
    is_likelihood = LIKELIHOOD_WORDS & set(words_of(name)) and np.nanmax(confidences) > 0
    return replace(
        rows, confidences=confidences, least_confidence=_LEAST_LIKELIHOOD if is_likelihood else None
    )


def _length_unit(table: Table, roles: dict[str, int], axes: tuple[str, ...]) -> str | None:
    named = {axis: length_unit_of(table.names[roles[axis]]) for axis in axes if table.names}
    units = set(named.values()) - {None}
    is_on_globe = "lon" in axes or "deg" in units
    if is_on_globe:  # Degrees become metres, so heights must be.
        units = {"m", named.get("z") or "m"}
    if len(units) > 1:
        raise InputError(
            f"The axes of {table.name} are in different units. Convert them to metres."
        )
    return "deg" if is_on_globe else next(iter(units), None)


def _unused_height(table: Table, points: Sequence[Point], axes: tuple[str, ...]) -> list[str]:
    used = {column for point in points for column in point.roles.values()}
    if "z" in axes or len(points) > 1 or any("width" in words_of(name) for name in table.names):
        return []
    for column, name in enumerate(table.names):
        if column not in used and {*HEIGHT_WORDS, "depth"} & set(words_of(name)):
            return [f"Left out {name!r:.60}, so this is 2D. For 3D, give --columns z={name:.60}."]
    return []
