"""Keeping apart what was not one flock: separate trials, videos and arenas."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.table import Labels
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import unpacked_name

#: For `--recording`: all are one flock.
EVERY_RECORDING = "all"

# Such as monday_fish2.
_RECORDING_AND_ANIMAL = re.compile(r"(.+?)[-_ .]([^\W\d_]+[-_ ]?\d+)")
# Files that share less than this of the shorter one's time are stretches of one recording.
_OVERLAP = 0.1
# Recordings are apart in time if more than this many of their steps lie between them.
_STEPS_BETWEEN = 2


class Part(NamedTuple):
    """The rows of one file."""

    path: Path
    rows: Rows

    @property
    def is_one_animal(self) -> bool:
        return self.rows.animals is None or len(self.rows.animals.used()) == 1


def one_recording(parts: Sequence[Part], wanted: str | None, notes: Notes) -> list[Part]:
    """Recordings that follow each other in time do no harm together, and need no choice."""
    parts = [_within(part, name) for part, name in zip(parts, _of_files(parts, notes), strict=True)]
    times = _times_by_recording(parts)
    listed = f"{', '.join(times):.300}"
    if wanted not in (None, EVERY_RECORDING):
        if wanted not in times:
            has = (
                f"They have: {listed}." if times else "Name their column with --columns recording=."
            )
            raise InputError(f"These tracks have no recording {wanted!r:.60}. {has}")
        notes.say(f"Took the recording {wanted!r:.60}, of {len(times):,}.")
        return [chosen for part in parts if len((chosen := _only(part, wanted)).rows)]
    if len(times) < 2:
        return list(parts)
    if _are_in_turn(list(times.values())):
        notes.say(f"Took together {len(times):,} recordings that follow each other: {listed}.")
        return list(parts)
    if wanted is None:
        raise InputError(
            f"These are {len(times):,} separate recordings or arenas: {listed}. Choose one with "
            f"--recording NAME; or give --recording {EVERY_RECORDING} if they are one flock."
        )
    return list(map(_with_own_animals, parts))


def _of_files(parts: Sequence[Part], notes: Notes) -> list[str | None]:
    """The recording that each file is of, where their names or their times show several."""
    paths = [part.path for part in parts]
    stems = [unpacked_name(path).stem for path in paths]
    is_repeated = max(Counter(path.name for path in paths).values()) > 1
    if is_repeated:
        folders = [str(path.parent) for path in paths]
        if all(part.is_one_animal for part in parts):
            # With one file in each folder, a folder is an animal.
            return [*folders] if len(set(folders)) < len(folders) else [None] * len(parts)
        stems = list(map(str, paths))
    elif all(part.is_one_animal for part in parts):
        found = [_RECORDING_AND_ANIMAL.fullmatch(stem) for stem in stems]
        animals = {named[2] for named in found if named}
        if all(found) and 1 < len(animals) < len(parts) and not parts[0].rows.recordings:
            return [named and named[1] for named in found]
        return [None] * len(parts)

    flocks = [part.rows for part in parts if not part.is_one_animal]
    spans = [(np.fmin.reduce(rows.times), np.fmax.reduce(rows.times)) for rows in flocks]
    for one, other in combinations(range(len(flocks)), 2):
        if _overlap(spans[one], spans[other]):
            if _names(flocks[one]) & _names(flocks[other]):
                return [*stems]
            notes.warn("Several files have flocks at the same times. They are measured as one.")
    return [None] * len(parts)


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return shared > _OVERLAP * min(one[1] - one[0], other[1] - other[0])


def _names(rows: Rows) -> set[str]:
    return set(rows.animals.names) if rows.animals else set()


def _within(part: Part, name: str | None) -> Part:
    if name is None:
        return part
    outer, own = Labels.alike(name, len(part.rows)), part.rows.recordings
    return Part(part.path, replace(part.rows, recordings=own.within(outer) if own else outer))


def _times_by_recording(parts: Sequence[Part]) -> dict[str, np.ndarray]:
    pieces: dict[str, list[np.ndarray]] = {}
    for _, rows in parts:
        if rows.recordings:
            order = np.argsort(rows.recordings.codes, kind="stable")
            codes, firsts = np.unique(rows.recordings.codes[order], return_index=True)
            for code, times in zip(codes, np.split(rows.times[order], firsts[1:]), strict=True):
                pieces.setdefault(rows.recordings.names[code], []).append(times[~np.isnan(times)])
    return {name: np.unique(np.concatenate(times)) for name, times in pieces.items()}


def _are_in_turn(recordings: list[np.ndarray]) -> bool:
    in_order = sorted((times for times in recordings if len(times) > 1), key=lambda times: times[0])
    for earlier, later in pairwise(in_order):
        if later[0] - earlier[-1] <= _STEPS_BETWEEN * np.median(np.diff(earlier)):
            return False
    return True


def _only(part: Part, name: str) -> Part:
    labels = part.rows.recordings
    if labels is None or name not in labels.names:
        return Part(part.path, part.rows.take(np.zeros(len(part.rows), bool)))
    return Part(part.path, part.rows.take(labels.codes == labels.names.index(name)))


def _with_own_animals(part: Part) -> Part:
    """Where each recording counts its animals from the start, they get its name too."""
    rows = part.rows
    if not rows.recordings or not rows.animals:
        return part
    return Part(part.path, replace(rows, animals=rows.animals.within(rows.recordings)))
