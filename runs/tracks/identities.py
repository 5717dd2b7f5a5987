"""Whether ids follow animals. Some files have none, and some just count each frame's rows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.parsing.table import Labels
from flockopt.runs.tracks.frames import GAP, Tracks, wrapped
from flockopt.runs.tracks.rows import Integers, Rows, lengths

# So many frames are looked at, and so many animals in each.
_FRAMES, _ANIMALS = 24, 100
# A row is where an animal was expected if it is within this share of the way to the animal's
# nearest neighbour. Chance puts one there about one time in twenty.
_NEAR = 0.2
# Ids are shuffled if this share of animals are found where expected, and this under another id.
_FOUND, _RENAMED = 0.5, 0.25


class Sightings(NamedTuple):
    """The shares of animals that are found where they were expected in the next frame."""

    found: float
    under_another_id: float

    @property
    def are_shuffled(self) -> bool:
        return self.found > _FOUND and self.under_another_id > _RENAMED


def numbered_if_nameless(rows: Rows) -> Rows:
    """Rows with velocities, many to a time, whose ids are missing or never come again."""
    if rows.velocities is None or not rows.has_times:
        return rows
    if rows.animals and 1 < len(rows.animals.names) <= len(rows) / 2:
        return rows
    order = np.argsort(rows.times, kind="stable")
    _, firsts, frames = np.unique(rows.times[order], return_index=True, return_inverse=True)
    if 2 * len(firsts) > len(rows) or len(firsts) < 2:
        return rows
    places = np.empty(len(rows), np.int64)
    places[order] = np.arange(len(rows)) - firsts[frames]
    places[np.isnan(rows.times)] = 0
    labels = Labels(places, list(map(str, range(places.max() + 1))))
    return replace(rows, animals=labels, has_identities=False)


def sightings(
    tracks: Tracks, frames: Integers, step: float, velocities: Reals | None, box: float | None
) -> Sightings:
    """An animal is expected along its velocity; or, without one, moved as the flock's centre."""
    found, renamed, count = 0, 0, 0
    for now, later in _pairs_of_frames(tracks, frames, step):
        here, there = tracks.positions[now], tracks.positions[later]
        if velocities is not None:
            expected = here + velocities[now] * (tracks.times[later[0]] - tracks.times[now[0]])
        elif len(now) == len(later):
            expected = here if box else here + (there.mean(axis=0) - here.mean(axis=0))
        else:
            continue
        some = slice(None, None, len(now) // _ANIMALS + 1)
        spacings = np.partition(lengths(wrapped(here[some, None] - here, box)), 1)[:, 1]
        misses = lengths(wrapped(expected[some, None] - there, box))
        is_found = misses.min(axis=1) < _NEAR * spacings
        is_renamed = tracks.animals[later][misses.argmin(axis=1)] != tracks.animals[now][some]
        found += is_found.sum()
        renamed += (is_found & is_renamed).sum()
        count += len(is_found)
    return Sightings(found / max(count, 1), renamed / max(count, 1))


def _pairs_of_frames(
    tracks: Tracks, frames: Integers, step: float
) -> Iterator[tuple[Integers, Integers]]:
    """The rows of a frame and of the next, for frames from all over the recording."""
    chosen = np.unique(np.linspace(0, frames.max(), _FRAMES, endpoint=False).astype(np.int64))
    is_wanted = np.zeros(frames.max() + 2, bool)
    is_wanted[chosen] = is_wanted[chosen + 1] = True
    wanted = np.flatnonzero(is_wanted[frames])
    for frame in chosen:
        now, later = (wanted[frames[wanted] == number] for number in (frame, frame + 1))
        if (
            len(now) > 1
            and len(later)
            and tracks.times[later[0]] - tracks.times[now[0]] < GAP * step
        ):
            yield now, later
