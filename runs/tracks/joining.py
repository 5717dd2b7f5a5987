"""Several files as one flock."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.table import Labels
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.recordings import Part
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import unpacked_name

_TO_AGREE: dict[str, Callable[[Rows], object]] = {
    "axes": lambda rows: rows.positions.shape[1],
    "clocks": lambda rows: (rows.time_unit, rows.clock, rows.has_times),
    "units": lambda rows: (rows.length_unit, rows.box),
    "body parts": lambda rows: rows.part,
}


def together(parts: Sequence[Part], notes: Notes) -> Rows:
    """Files of one animal each are different animals. Others are stretches of one recording."""
    first = parts[0]
    if len(parts) == 1:
        return replace(first.rows, animals=first.rows.animals or _own_name(first, parts))
    for part in parts:
        for what, kind in _TO_AGREE.items():
            if kind(part.rows) != kind(first.rows):
                raise InputError(
                    f"{first.path.name} and {part.path.name} differ in their {what}. Give only "
                    "the files of one flock."
                )
    if not first.rows.has_times and len({part.rows.times[-1] for part in parts}) > 1:
        notes.warn(
            "These files have no times, and differ in length. All are taken to start together."
        )

    # In the order of their paths, so that the order in which they were given cannot matter.
    parts = sorted(parts, key=lambda part: (len(str(part.path)), str(part.path)))
    every = [part.rows for part in parts]
    are_animals = all(part.is_one_animal for part in parts)
    labels = [
        part.rows.animals if part.rows.animals and not are_animals else _own_name(part, parts)
        for part in parts
    ]
    return replace(
        every[0],
        times=np.concatenate([rows.times for rows in every]),
        positions=np.concatenate([rows.positions for rows in every]),
        animals=_merged(labels),
        recordings=None,
        velocities=_if_all_have([rows.velocities for rows in every]),
        speeds=_if_all_have([rows.speeds for rows in every]),
        confidences=_where_known([rows.confidences for rows in every], every, np.nan),
        is_flagged=_where_known([rows.is_flagged for rows in every], every, False),
        has_identities=all(rows.has_identities for rows in every),
    )


def _own_name(part: Part, parts: Sequence[Part]) -> Labels:
    stem = unpacked_name(part.path).stem
    is_unique = sum(unpacked_name(other.path).stem == stem for other in parts) == 1
    return Labels.alike(stem if is_unique else str(part.path), len(part.rows))


def _merged(labels: Sequence[Labels]) -> Labels:
    places: dict[str, int] = {}
    codes = []
    for own in labels:
        own_places = [places.setdefault(name, len(places)) for name in own.names]
        codes.append(np.array(own_places)[own.codes])
    return Labels(np.concatenate(codes), list(places))


def _if_all_have(arrays: list[Any]) -> Any:
    return None if any(array is None for array in arrays) else np.concatenate(arrays)


def _where_known(arrays: list[Any], every: Sequence[Rows], otherwise: float) -> Any:
    if all(array is None for array in arrays):
        return None
    pairs = zip(arrays, every, strict=True)
    return np.concatenate([np.full(len(rows), otherwise) if x is None else x for x, rows in pairs])
