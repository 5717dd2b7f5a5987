"""Reading tracking files as one flock, and saying all that was guessed, changed or dropped."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from flockopt.models.trajectory import Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks import cleaning
from flockopt.runs.tracks.assembly import Recording, assemble
from flockopt.runs.tracks.files import Content, read_files
from flockopt.runs.tracks.identities import numbered_if_nameless
from flockopt.runs.tracks.in_memory import read_object
from flockopt.runs.tracks.joining import together
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.recordings import Part, one_recording
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.tables.body_parts import EVERY_PART
from flockopt.runs.tracks.window import in_window, past_midnight


def read_tracks(asked: DataSettings, objects: Sequence[object] = ()) -> Recording:
    """The files that `asked` names, and any arrays, DataFrames or trajectory, as one flock."""
    notes = Notes()
    contents = read_files(asked, notes)
    for number, given in enumerate(objects, 1):
        # An object gets a name too, since a source with one animal gives that animal its name.
        contents.append(
            Content(Path(f"{type(given).__name__} {number}"), read_object(given, asked))
        )
    if not contents:
        raise InputError("Nothing to measure. Give one or more tracking files.")
    parts = []
    for path, tracks in contents:
        if isinstance(tracks, Trajectory):
            return _whole_flight(tracks, asked, len(contents))
        parts.append(Part(path, tracks))
    _say_how(parts, notes)
    _check_options(parts, asked)

    parts = one_recording(parts, asked.recording, notes)
    parts = [Part(path, numbered_if_nameless(rows)) for path, rows in parts]
    rows = cleaning.trusted(together(parts, notes), asked.least_confidence, notes)
    rows = past_midnight(cleaning.whole(rows, notes), notes)
    rows = cleaning.in_order(_between_start_and_stop(rows, asked, notes))
    rows = cleaning.without_repeats(rows, notes)
    if rows.has_identities:
        rows = cleaning.without_placeholders(rows, notes)
    return assemble(rows, asked, notes)


def _say_how(parts: Sequence[Part], notes: Notes) -> None:
    for how in dict.fromkeys(part.rows.how for part in parts):
        same = [part.path.name for part in parts if part.rows.how == how]
        notes.say(f"Read {same[0] if len(same) == 1 else f'{len(same)} files'} as {how}.")
    for _, rows in parts:
        for note in rows.notes:
            notes.say(note)
        for warning in rows.warnings:
            notes.warn(warning)


def _check_options(parts: Sequence[Part], asked: DataSettings) -> None:
    """An option that has nothing to act on must not seem to have acted."""
    for path, rows in parts:
        if asked.body_part not in (None, EVERY_PART) and rows.part is None:
            raise InputError(f"No body parts were found in {path}. Leave out --body-part.")
        if asked.least_confidence and rows.confidences is None:
            raise InputError(
                f"No confidences were found in {path}. Name their column with --columns "
                "confidence=NAME, or leave out --least-confidence."
            )


def _between_start_and_stop(rows: Rows, asked: DataSettings, notes: Notes) -> Rows:
    inside = in_window(rows.times, rows.clock, asked)
    if inside.all():
        return rows
    notes.say(f"Left out {(~inside).sum():,} rows outside the time window.")
    return rows.take(inside)


def _whole_flight(flock: Trajectory, asked: DataSettings, sources: int) -> Recording:
    options = asked.model_dump(exclude_none=True).keys() - {"files", "format", "start", "stop"}
    if sources > 1 or options:
        raise InputError(
            "A simulated flight is a whole flock with its own units. Give it alone, with no other "
            "option for reading than --start and --stop."
        )
    kept = np.flatnonzero(in_window(flock.times, None, asked))
    return Recording(flock.frames(slice(kept[0], kept[-1] + 1)), Notes())
