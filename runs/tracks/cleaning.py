"""Dropping the rows that are no true sighting of an animal, and saying so."""

from dataclasses import replace

import numpy as np

from flockopt.runs.errors import InputError
from flockopt.runs.parsing.stamps import written
from flockopt.runs.tracks.frames import GAP, Tracks
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.rows import Rows, is_known, lengths

# Trackers write these for both x and y of an animal that they lost.
_PLACEHOLDERS = (0, -1, -999, -1000, -9999, 999, 9999)
# They are placeholders if the way to them is this many times as long as nine in ten other steps.
_JUMP = 5
# A logger may repeat a stamp now and then. More than this share of rows are something else.
_MOST_CLASHES = 0.1
# A height is left out if more than this share of the positions lack one.
_MOST_WITHOUT_HEIGHT = 0.5
# A warning says so if more than this share of the rows are below the least confidence.
_MANY_UNSURE = 0.5


def trusted(rows: Rows, least: float | None, notes: Notes) -> Rows:
    """Without the rows that the file marks as false, and those of too low a confidence."""
    if rows.is_flagged is not None:
        is_false = rows.is_flagged & is_known(rows.positions[:, :2])
        rows = notes.drop(rows, is_false, "the file marks as false")
    least = rows.least_confidence if least is None else least
    if rows.confidences is not None and least:
        is_unsure = (rows.confidences < least) & is_known(rows.positions[:, :2])
        if is_unsure.all():
            raise InputError(f"No point has a confidence of {least:g}. Lower --least-confidence.")
        if is_unsure.mean() > _MANY_UNSURE:
            notes.warn(f"Most points have a confidence below {least:g}. Check --least-confidence.")
        rows = notes.drop(rows, is_unsure, f"have a confidence below {least:g}")
    return replace(rows, is_flagged=None, confidences=None)


def whole(rows: Rows, notes: Notes) -> Rows:
    """Those that have a time, an id and a position; in 2D, if the heights say nothing."""
    is_whole = is_known(rows.positions[:, :2]) & ~np.isnan(rows.times)
    if "" in rows.labels.names:
        is_whole &= rows.labels.codes != rows.labels.names.index("")
    if not is_whole.any():
        raise InputError("No row has a time, an id and a whole position. Check --columns.")
    if rows.positions.shape[1] == 3:
        heights = rows.positions[:, 2][is_whole]
        if np.isnan(heights).mean() > _MOST_WITHOUT_HEIGHT:
            rows = _flat(rows)
            notes.say("Most rows have no z, so this is 2D.")
        elif np.nanmin(heights) == np.nanmax(heights):
            rows = _flat(rows)
            notes.say(f"Every z is {np.nanmax(heights):g}, so this is 2D.")
        else:
            is_whole &= ~np.isnan(rows.positions[:, 2])
    return notes.drop(rows, ~is_whole, "lack a time, an id or a position")


def in_order(rows: Rows) -> Rows:
    """Of animal, and then of time."""
    codes = rows.labels.codes
    if len(rows.labels.names) < 2**15:
        codes = codes.astype(np.int16)  # NumPy sorts these without comparing.
    order = np.argsort(codes, kind="stable")
    if ((np.diff(rows.times[order]) < 0) & (np.diff(codes[order]) == 0)).any():
        order = np.lexsort((rows.times, codes))
    return rows.take(order)


def without_repeats(rows: Rows, notes: Notes) -> Rows:
    """Each animal once at each time. The rows are in order."""
    again = _repeated(rows)
    is_copy = np.zeros(len(rows), bool)
    is_copy[again] = (rows.positions[again] == rows.positions[again + 1]).all(axis=1)
    if is_copy.any():
        notes.say(f"Dropped {is_copy.sum():,} repeated rows.")
        rows = rows.take(~is_copy)
        again = _repeated(rows)
    if not len(again):
        return rows
    if len(again) > max(1, _MOST_CLASHES * len(rows)):
        raise InputError(
            f"{_sighting(rows, again[0])} is in two places, as are {len(again):,} in all. If it is "
            "several animals, name their column with --columns id=NAME; if several recordings, "
            "with recording=NAME; and if the times are too coarse, with frame=NAME."
        )
    example = f", such as {_sighting(rows, again[0])}. The one nearer its track was kept"
    return notes.drop(rows, _off_track(rows, again), "repeat an animal's time", example)


def without_placeholders(rows: Rows, notes: Notes) -> Rows:
    """Such as 0,0, where animals jump to and from. The rows are in order."""
    x, y = rows.positions[:, 0], rows.positions[:, 1]
    is_placeholder = x == y
    is_placeholder[is_placeholder] = np.isin(x[is_placeholder], _PLACEHOLDERS)
    if not is_placeholder.any():
        return rows
    is_step = np.diff(rows.labels.codes) == 0
    strides = lengths(np.diff(rows.positions[:, :2], axis=0))
    to_and_from = strides[is_step & (is_placeholder[1:] != is_placeholder[:-1])]
    others = strides[is_step & ~is_placeholder[1:] & ~is_placeholder[:-1]]
    if not len(to_and_from) or not len(others):
        return rows
    if np.median(to_and_from) <= _JUMP * np.quantile(others, 0.9):
        return rows
    value = x[is_placeholder][0]
    return notes.drop(rows, is_placeholder, f"jump to {value:g},{value:g}", ", as lost detections")


def without_stray_times(rows: Rows, step: float, notes: Notes) -> Rows:
    """Single rows that lie further from the recording than it is long. The rows are in order."""
    is_linked = Tracks.of(rows).links(GAP * step)
    first, last = rows.times[:-1][is_linked].min(), rows.times[1:][is_linked].max()
    is_stray = (rows.times < first - (last - first)) | (rows.times > last + (last - first))
    if not is_stray.any() or is_stray.mean() > _MOST_CLASHES:
        return rows
    example = f", such as {_sighting(rows, int(is_stray.argmax()))}"
    return notes.drop(rows, is_stray, "lie alone far outside the recording", example)


def _flat(rows: Rows) -> Rows:
    velocities = None if rows.velocities is None else rows.velocities[:, :2]
    return replace(rows, positions=rows.positions[:, :2], velocities=velocities)


def _repeated(rows: Rows) -> np.ndarray:
    """The rows whose next is of the same animal and time."""
    return np.flatnonzero((np.diff(rows.labels.codes) == 0) & (np.diff(rows.times) == 0))


def _off_track(rows: Rows, again: np.ndarray) -> np.ndarray:
    """Of each run of repeats, all but the one nearest to the rows on either side of it."""
    is_off = np.zeros(len(rows), bool)
    codes = rows.labels.codes
    for run in np.split(again, np.flatnonzero(np.diff(again) > 1) + 1):
        rivals = np.arange(run[0], run[-1] + 2)
        beside = [n for n in (rivals[0] - 1, rivals[-1] + 1) if 0 <= n < len(rows)]
        beside = [n for n in beside if codes[n] == codes[run[0]]] or [rivals[0]]
        misses = lengths(rows.positions[rivals] - rows.positions[beside].mean(axis=0))
        is_off[np.delete(rivals, misses.argmin())] = True
    return is_off


def _sighting(rows: Rows, row: int) -> str:
    name = rows.labels.names[rows.labels.codes[row]]
    return f"{name!r:.80} at time {written(rows.times[row], rows.clock)}"
