"""Reading tracking files as one flock, and saying all that was guessed, changed or dropped."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flockopt.models.trajectory import Reals, Space, Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks import frames
from flockopt.runs.tracks.columns import SECONDS
from flockopt.runs.tracks.in_memory import read_object
from flockopt.runs.tracks.readers import read_file, reader_for
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.units import projected, refuse_if_degrees

log = logging.getLogger(__name__)

# How far a file's own velocities may differ from its positions' and still be used. Trackers smooth
# them; but with --fps the user has overruled the clock that they rest on.
_LEEWAY, _LEEWAY_WITH_FPS = 0.3, 0.02
_JUMPS = "If they are lost detections, such as 0,0 or -1,-1, make those cells empty."


class Recording(NamedTuple):
    flock: Trajectory
    #: Different animals in all. No more than the flock's columns are there at once.
    animals: int
    notes: list[str]


def read_tracks(asked: DataSettings, objects: Sequence[object] = ()) -> Recording:
    """The files that `asked` names, and any arrays, DataFrames or trajectory, as one flock."""
    notes: list[str] = []
    paths = _paths(asked.files, notes)
    if not paths and not objects:
        raise InputError("Nothing to measure. Give one or more tracking files.")
    contents = [read_file(path, asked) for path in paths]
    contents += [read_object(given, asked) for given in objects]
    # Objects get a name too, since a source with one animal gives that animal its name.
    paths += [Path(f"{type(given).__name__} {n}") for n, given in enumerate(objects, 1)]
    parts = []
    for content in contents:
        if isinstance(content, Trajectory):
            return _whole_flight(content, asked, len(contents))
        parts.append(content)
    for how in dict.fromkeys(part.how for part in parts):
        same = [path.name for path, part in zip(paths, parts, strict=True) if part.how == how]
        notes.append(f"Read {same[0] if len(same) == 1 else f'{len(same)} files'} as {how}.")
    try:
        return _assemble(_together(parts, paths), asked, notes)
    finally:  # How the files were read also explains a refusal.
        for note in notes:
            log.log(logging.WARNING if note.endswith(_JUMPS) else logging.INFO, "%s", note)


def _paths(files: list[str], notes: list[str]) -> list[Path]:
    paths = []
    for path in (Path(file).expanduser() for file in files):
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else []
        paths += list(filter(reader_for, inside)) or [path]
    if skipped := [p for p in paths if p.name.lower().startswith("readme") and len(paths) > 1]:
        notes.append(f"Skipped {', '.join(path.name for path in skipped)}.")
    return [path for path in dict.fromkeys(paths) if path not in skipped] or paths


def _whole_flight(flock: Trajectory, asked: DataSettings, files: int) -> Recording:
    if files > 1 or asked.model_dump(exclude_none=True).keys() - {"files", "start", "stop"}:
        raise InputError(
            "A simulated flight is a whole flock with its own units. Give it alone, with no other "
            "option for reading than --start and --stop."
        )
    kept = np.flatnonzero(_in_window(flock.times, asked))
    return Recording(flock.frames(slice(kept[0], kept[-1] + 1)), flock.positions.shape[1], [])


def _together(parts: list[Rows], paths: list[Path]) -> Rows:
    """Files of one animal each are different animals. Others are stretches of one recording."""
    kinds = Counter((p.positions.shape[1], p.time_unit, p.length_unit, p.box) for p in parts)
    if len(kinds) > 1:
        raise InputError("These files differ in their axes or units. Measure them one at a time.")
    is_single = all(p.animals is None or (p.animals == p.animals[0]).all() for p in parts)
    animals = [
        np.full(len(part.times), str(path), object)
        if is_single or part.animals is None
        else part.animals
        for path, part in zip(paths, parts, strict=True)
    ]
    stated = [part.velocities for part in parts if part.velocities is not None]
    return parts[0]._replace(
        times=np.concatenate([part.times for part in parts]),
        animals=np.concatenate(animals),
        positions=np.concatenate([part.positions for part in parts]),
        velocities=np.concatenate(stated) if len(stated) == len(parts) else None,
    )


def _in_window(times: Reals, asked: DataSettings) -> Any:
    low = -np.inf if asked.start is None else asked.start
    inside = (times >= low) & (times <= (np.inf if asked.stop is None else asked.stop))
    if not inside.any():
        raise InputError(
            "Nothing lies between --start and --stop. They are in the file's own times, which run "
            f"from {times.min():.12g} to {times.max():.12g}."
        )
    return inside


def _sorted(
    rows: Rows, asked: DataSettings, notes: list[str]
) -> tuple[frames.Tracks, Reals | None]:
    import pandas as pd

    codes, names = pd.factorize(rows.animals)
    # In the order of their names, so that the order of rows cannot matter.
    by_name = sorted(range(len(names)), key=lambda n: (len(str(names[n])), str(names[n])))
    codes, names = np.argsort(by_name)[codes], names[by_name]
    is_whole = ~np.isnan(rows.times + rows.positions.sum(axis=1))
    is_whole &= np.array([name != "" for name in names])[codes]
    if not is_whole.any():
        raise InputError("No row has a time and a whole position. Check --columns.")
    if dropped := (~is_whole).sum():
        notes.append(
            f"Dropped {dropped:,} of {len(codes):,} rows that lack a time, an id or a position."
        )
    kept = is_whole.copy()
    kept[is_whole] = _in_window(rows.times[is_whole], asked)
    if outside := (is_whole & ~kept).sum():
        notes.append(f"Left out {outside:,} rows outside the time window.")
    order = np.flatnonzero(kept)
    order = order[np.lexsort((rows.times[order], codes[order]))]
    again = np.flatnonzero((np.diff(codes[order]) == 0) & (np.diff(rows.times[order]) == 0))
    has_moved = (rows.positions[order[again]] != rows.positions[order[again + 1]]).any(axis=1)
    if has_moved.any():
        row = order[again[has_moved][0]]
        raise InputError(
            f"{names[codes[row]]!r:.80} is in two places at time {rows.times[row]:.12g}. If it "
            "holds several animals, name their column as id in --columns. If these are several "
            "recordings, measure one at a time."
        )
    if len(again):
        notes.append(f"Dropped {len(again):,} repeated rows.")
    order = np.delete(order, again)
    if once := names[np.flatnonzero(np.bincount(codes[order]) == 1)].tolist():
        notes.append(
            f"{len(once):,} animals are seen only once, such as {once[0]!r:.60}. Misspelt?"
        )
    tracks = frames.Tracks(codes[order], rows.times[order], rows.positions[order])
    return tracks, None if rows.velocities is None else rows.velocities[order]


def _assemble(rows: Rows, asked: DataSettings, notes: list[str]) -> Recording:
    tracks, stated = _sorted(rows, asked, notes)
    animals = len(np.unique(tracks.animals))
    if animals < 2:
        raise InputError(
            "This is one animal, and a flock needs two. Give all the animals' files, or name the "
            "column of ids in --columns."
        )
    unit, scale = asked.length_unit or rows.length_unit, asked.scale or 1.0
    if unit is None and not asked.scale and not rows.box:
        refuse_if_degrees(tracks.positions)
    if unit == "deg" or rows.length_unit == "deg":
        tracks, stated = tracks._replace(positions=projected(tracks.positions)), None
        unit, scale = "m", 1.0
        notes.append("Projected longitude and latitude to metres. Heights are taken as metres.")
    unit, box = "m" if asked.scale else unit, rows.box and rows.box * scale

    step = tracks.usual_step()
    seconds, time_unit = _seconds(rows, asked, step, notes)
    tracks, step = (
        frames.Tracks(tracks.animals, tracks.times * seconds, tracks.positions * scale),
        step * seconds,
    )
    slopes = tracks.slopes(step, box)
    velocities = frames.derived(slopes)
    if jumps := frames.count_jumps(slopes):
        notes.append(
            f"{jumps:,} steps are over 10 times as fast as most, and sway the means. {_JUMPS}"
        )
    leeway = _LEEWAY_WITH_FPS if asked.fps else _LEEWAY
    if stated is None:
        notes.append("Derived velocities from positions.")
    elif abs((ratio := frames.agreement(slopes, stated * scale)) - 1) < leeway:
        velocities = stated * scale
    else:
        notes.append(
            f"Derived velocities from positions, which move {ratio:.3g} times as fast as the "
            "file's velocities say. Check --fps and --time-unit."
        )
    velocities[np.isnan(velocities).any(axis=1)] = np.nan
    if lone := np.isnan(velocities[:, 0]).sum():
        notes.append(f"{lone:,} rows have a position but no velocity.")

    places, times = frames.common_clock(tracks, step)
    early = times[places] - tracks.times
    positions = tracks.positions + np.nan_to_num(velocities) * early[:, None]
    if (worst := np.abs(early).max()) > 1e-6 * step:
        notes.append(
            f"The clocks differ, so positions were moved to a common time, by up to {worst:.3g} "
            f"{time_unit}."
        )
    if merged := ((np.diff(places) == 0) & (np.diff(tracks.animals) == 0)).sum():
        notes.append(f"Dropped {merged:,} rows that fall in the same frame as their animal's next.")
    times, filled = frames.dense(
        tracks.animals, places, times, step, positions % box if box else positions, velocities
    )
    ring = None if np.isnan(filled[0]).any() else rows.ring
    space = Space(positions.shape[1], box, unit or "", time_unit, step, ring=ring)
    return Recording(Trajectory(times, filled[0], filled[1], None, space), animals, notes)


def _seconds(rows: Rows, asked: DataSettings, step: float, notes: list[str]) -> tuple[float, str]:
    """The factor on the file's times, and the unit that results."""
    unit = asked.time_unit or rows.time_unit
    if asked.fps:
        return 1 / (asked.fps * (1 if unit == "frame" else step)), "s"
    if unit == "frame":
        notes.append("Times are in frames. Give --fps for seconds.")
        return 1.0, "frame"
    if unit is None and np.nanmax(rows.times) > 1e11:
        raise InputError("These times are too large for seconds. Give --time-unit, such as ms.")
    seconds = SECONDS[unit or "s"]
    guess = "Took times as seconds" if unit is None else f"Times are in {unit}"
    notes.append(f"{guess}, which makes {1 / (step * seconds):.6g} frames a second.")
    return seconds, "s"
