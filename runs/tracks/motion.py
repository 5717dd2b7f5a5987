"""Each row's velocity: the file's own or a derived one, after checking them against each other."""

from dataclasses import replace

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.errors import InputError
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.frames import GAP, Tracks, derived
from flockopt.runs.tracks.identities import sightings
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.rows import Integers, Rows, is_known, lengths

# How far a file's own velocities may differ from its positions' and still be used. Trackers smooth
# them; but with --fps the user has overruled the clock that they rest on.
_LEEWAY, _LEEWAY_WITH_FPS = 0.3, 0.02
# Velocities that point along the steps as well as this, as a correlation, differ only in unit.
_ALONG = 0.7
# A column of speeds that is off by this factor is in another unit, or the clock is wrong.
_SPEED_FACTOR = 1.8
# A jump is this many times as fast as nine in ten steps.
_JUMP = 10
# Tracks wrap if this share of their jumps, at so many times, go from one edge to the other.
_WRAPPING_JUMPS, _FEWEST_WRAPS = 0.8, 3
# The checks look at about this many rows, from all over the file.
_SAMPLE = 50_000

_NO_IDENTITIES = (
    "The file's velocities are used, and the measures that follow one animal are left out."
)


def with_velocities(
    rows: Rows, frames: Integers, steps: Reals, seconds: float, asked: DataSettings, notes: Notes
) -> Rows:
    """The rows are in order, and in their final units: `seconds` for each of the file's own.

    `steps` has each animal's time from row to row.
    """
    tracks = Tracks.of(rows)
    if not rows.has_identities:
        notes.warn(f"No ids tell these animals apart. {_NO_IDENTITIES}")
        return _nameless(rows, frames, steps.max(), seconds, notes)
    longest = GAP * steps[tracks.animals[1:]]
    slopes = tracks.slopes(longest, rows.box)
    jumps = _jumps(slopes)
    if len(jumps) and not rows.box and asked.box is None:
        rows = _in_box_if_wrapping(rows, jumps, notes)
        slopes = tracks.slopes(longest, rows.box)
        jumps = _jumps(slopes)

    if _has_shuffled_ids(rows, slopes, frames, steps.max(), seconds):
        if rows.velocities is not None:
            notes.warn(f"The ids pass from animal to animal between frames. {_NO_IDENTITIES}")
            return _nameless(rows, frames, steps.max(), seconds, notes)
        problem = "The ids pass from animal to animal between frames, so speeds would be wrong."
        if not asked.columns:
            raise InputError(
                f"{problem} Name the column that follows each animal, with --columns id=NAME. "
                "With --columns, this is only a warning."
            )
        notes.warn(problem)

    if rows.velocities is not None and _agree(rows.velocities, slopes, asked, notes):
        cure = "The file's own velocities are used, but check its ids."
    else:
        if rows.velocities is None:
            notes.say("Derived velocities from positions.")
        rows = replace(rows, velocities=derived(slopes))
        cure = "They sway the means. If they are false detections, make those cells empty."
    if len(jumps):
        notes.warn(f"{len(jumps):,} steps are over {_JUMP} times as fast as most. {cure}")
    if not asked.fps:
        _check_speeds(rows, notes)
    return rows


def _nameless(rows: Rows, frames: Integers, step: float, seconds: float, notes: Notes) -> Rows:
    """Its velocities may be for a second or for a unit of its times, such as a frame."""
    stated = rows.velocities
    assert stated is not None
    found = {
        factor: sightings(Tracks.of(rows), frames, step, stated * factor, rows.box).found
        for factor in (1, 1 / seconds)
    }
    factor = max(found, key=found.__getitem__)
    if found[factor] < 0.5:
        notes.warn("The velocities do not lead to the next frame's positions. Check their unit.")
    return replace(rows, velocities=stated * factor, has_identities=False)


def _has_shuffled_ids(
    rows: Rows, slopes: Reals, frames: Integers, step: float, seconds: float
) -> bool:
    expectations: list[Reals | None] = [None]
    if rows.velocities is not None:
        moved, stated = _sample(rows.velocities, slopes)
        if (moved * stated).sum() > _ALONG * np.sqrt((moved**2).sum() * (stated**2).sum()):
            return False
        expectations += [rows.velocities * factor for factor in {1, 1 / seconds}]
    tracks = Tracks.of(rows)
    return any(sightings(tracks, frames, step, v, rows.box).are_shuffled for v in expectations)


def _sample(velocities: Reals, slopes: Reals) -> tuple[Reals, Reals]:
    """Slopes from row to row, and the means of the velocities at their ends."""
    some = np.arange(0, len(slopes), len(slopes) // _SAMPLE + 1)
    moved, stated = slopes[some], (velocities[some] + velocities[some + 1]) / 2
    known = is_known(moved + stated)
    return moved[known], stated[known]


def _agree(velocities: Reals, slopes: Reals, asked: DataSettings, notes: Notes) -> bool:
    """Whether the animals move as far as their stated velocities would take them."""
    leeway = _LEEWAY_WITH_FPS if asked.fps else _LEEWAY
    moved, stated = _sample(velocities, slopes)
    squares = (stated**2).sum()
    ratio = (moved * stated).sum() / squares if squares else 0.0
    # A few jumps spoil that ratio, though most steps agree.
    most_agree = squares and np.mean(lengths(moved - stated) < leeway * lengths(stated)) > 0.5
    if abs(ratio - 1) < leeway or most_agree:
        return True
    (notes.say if asked.fps else notes.warn)(
        f"Derived velocities from positions, which move {ratio:.3g} times as fast as the file's "
        "velocities say. Check --fps and --time-unit."
    )
    return False


def _check_speeds(rows: Rows, notes: Notes) -> None:
    if rows.speeds is None or rows.velocities is None:
        return
    ours = lengths(rows.velocities)
    known = ~np.isnan(ours + rows.speeds)
    if rows.speeds[known].sum() > 0:
        ratio = ours[known].sum() / rows.speeds[known].sum()
        if not 1 / _SPEED_FACTOR < ratio < _SPEED_FACTOR:
            notes.warn(
                f"The speeds are {ratio:.3g} times those in the file. If its unit does not explain "
                "that, check --fps, --time-unit and the ids."
            )


def _jumps(slopes: Reals) -> Integers:
    speeds = lengths(slopes)
    some = speeds[:: len(speeds) // _SAMPLE + 1]
    moving = some[some > 0]
    return np.flatnonzero(speeds > (_JUMP * np.quantile(moving, 0.9) if len(moving) else np.inf))


def _in_box_if_wrapping(rows: Rows, jumps: Integers, notes: Notes) -> Rows:
    moves = np.abs(np.diff(rows.positions, axis=0))
    extents = np.ptp(rows.positions, axis=0)
    is_ordinary = np.diff(rows.labels.codes) == 0
    is_ordinary[jumps] = False
    stride = np.quantile(lengths(moves[is_ordinary]), 0.9)
    crosses = moves[jumps] > np.maximum(extents - 3 * stride, extents / 2)
    wraps = jumps[crosses.any(axis=1)]
    fewest = 1 if rows.world else _FEWEST_WRAPS
    if len(wraps) < _WRAPPING_JUMPS * len(jumps) or len(np.unique(rows.times[wraps])) < fewest:
        return rows
    if not rows.world:
        side = extents[crosses.any(axis=0)].max()
        raise InputError(
            f"Animals leave at one edge and come back at the other, {side:.4g} away. "
            "If this is a periodic square or cube, give its side as --box; if not, --box 0."
        )
    notes.say(f"The world wraps, so it is taken for a periodic box of side {rows.world:g}.")
    return replace(rows, box=rows.world)
