"""Ctrax's .mat, and the `trx` that its toolbox, JAABA and FlyTracker make. Both are in pixels."""

from dataclasses import replace
from typing import Any

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.runs.parsing.table import Labels, Table
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.rows import Rows, finite
from flockopt.runs.tracks.source import Source


def is_in(source: Source) -> bool:
    return source.has_arrays("ntargets", "identity", "x_pos", "y_pos")


def read(source: Source, asked: DataSettings) -> Rows:
    """The animals come frame by frame, `ntargets` in each."""
    arrays = source.arrays
    counts = np.ravel(arrays["ntargets"]).astype(np.int64)
    positions = np.column_stack([finite(arrays[name]).ravel() for name in ("x_pos", "y_pos")])
    animals = Table.of("", {"identity": np.ravel(arrays["identity"])}).labels(0)
    if not counts.sum() == len(positions) == len(animals.codes):
        raise ValueError("ntargets does not add up to its positions")
    frames = np.arange(len(counts), dtype=np.float64) + _number(arrays.get("startframe"), 0)
    times, unit = _times(frames, arrays.get("timestamps"), _number(arrays.get("fps"), 0))
    how = f"{len(counts):,} frames"
    return Rows(times.repeat(counts), positions, how, animals, time_unit=unit, length_unit="px")


def is_trx(source: Source) -> bool:
    return source.has_arrays("trx/x", "trx/y", "trx/firstframe")


def read_trx(source: Source, asked: DataSettings) -> Rows:
    """A struct for each animal, from its `firstframe` on. With `pxpermm`, lengths become mm."""
    count = np.size(source.arrays["trx/firstframe"])

    def field(name: str) -> list[Any]:
        found = source.arrays.get(f"trx/{name}")
        return [found] * count if found is None or count == 1 else list(found)

    tracks = [
        np.column_stack([finite(x).ravel(), finite(y).ravel()])
        for x, y in zip(field("x"), field("y"), strict=True)
    ]
    firsts = [int(_number(first, 1)) for first in field("firstframe")]
    clocks = []
    for track, first, stamps, rate in zip(
        tracks, firsts, field("timestamps"), field("fps"), strict=True
    ):
        frames = np.arange(first, first + len(track), dtype=np.float64)
        if stamps is None and "timestamps" in source.arrays:  # Those of the whole film.
            stamps = np.ravel(source.arrays["timestamps"])[first - 1 :][: len(track)]
        clocks.append(_times(frames, stamps, _number(rate, 0)))
    units = {unit for (times, unit) in clocks if len(times) > 1}
    if len(units) != 1:
        raise ValueError("only some of its animals have times")

    codes = np.arange(count).repeat(list(map(len, tracks)))
    animals = Labels(codes, [str(number) for number in range(1, count + 1)])
    times = np.concatenate([times for times, _ in clocks])
    rows = Rows(times, np.concatenate(tracks), f"{count:,} animals", animals, time_unit=units.pop())
    if len(arenas := {_number(roi, 0) for roi in field("roi")}) > 1:
        names = [f"{_number(roi, 0):g}" for roi in field("roi")]
        rows = replace(
            rows,
            recordings=Labels.in_order(codes, names),
            how=f"{rows.how} in {len(arenas)} arenas",
        )
    pixels = _number(field("pxpermm")[0], 1)
    if pixels == 1 or asked.scale or asked.length_unit == "px":
        return replace(rows, length_unit="px")
    rows = replace(rows, positions=rows.positions / pixels, length_unit="mm")
    return rows.noting(f"Converted lengths at its {pixels:.6g} pixels a mm.")


def _times(frames: Reals, stamps: Any, rate: float) -> tuple[Reals, str]:
    """A film with no clock has stamps that just count its frames."""
    if stamps is not None and np.size(stamps) == len(frames):
        seconds = finite(stamps).ravel()
        steps = np.diff(seconds)
        if (steps > 0).all() and not (len(steps) and (steps == 1).all()):
            return seconds, "s"
    return (frames / rate, "s") if rate > 0 else (frames, "frame")


def _number(value: Any, default: float) -> float:
    is_one = value is not None and np.size(value) == 1 and np.asarray(value).dtype.kind in "iuf"
    return float(np.ravel(value)[0]) if is_one and np.isfinite(value) else default
