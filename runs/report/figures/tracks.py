"""Tracks as they were read. Each figure shows a kind of misreading at a glance."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flockopt.metrics.arrays import quantile_over_birds, speeds
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.runs.report.figures.flock import NULL_LABEL
from flockopt.runs.report.figures.style import BLUE, COLOURS, GREEN, RED, label, legend, panels
from flockopt.runs.scoring.recording import CurveResult, IntervalResult
from flockopt.runs.tracks.assembly import Recording

# More points than this would only darken a figure, and more names would not be legible.
_MOST_POINTS = 200_000
_MOST_NAMES, _LONGEST_NAME = 30, 16
# A figure over time has at most so many points or columns, and one of presence so many rows.
_MOST_TIMES = 1500
_MOST_ROWS = 400
_WIDE = (10.5, 3.4)
_MARKERS = "x+^v<>"


def draw_paths(recording: Recording) -> Figure:
    flock, unit = recording.flock, recording.flock.space.length_unit
    views = ["xy", "xz"][: flock.space.dimensions - 1]
    figure, axes = panels(len(views), size=(10.5 / len(views), 5.2))
    skip = math.ceil(flock.positions[..., 0].size / _MOST_POINTS)
    for view, panel in zip(views, axes, strict=True):
        for turn, colour in enumerate(COLOURS):
            paths = [
                _broken_at_walls(flock.positions[stay.frames(flock), stay.column][::skip], flock)
                for stay in recording.stays[turn :: len(COLOURS)]
            ]
            if paths:
                across, up = np.concatenate(paths)[:, ["xyz".index(axis) for axis in view]].T
                panel.plot(across, up, color=colour, linewidth=0.7, alpha=0.8)
                starts = np.array([path[0] for path in paths])
                panel.plot(starts[:, 0], starts[:, "xyz".index(view[1])], "o", color=colour, ms=4)
        panel.set(xlabel=label(view[0], unit), ylabel=label(view[1], unit))
        if view == "xy":
            panel.set_aspect("equal", adjustable="datalim")
    return figure


def draw_presence(recording: Recording) -> Figure:
    flock, stays = recording.flock, recording.stays
    is_there = ~np.isnan(flock.positions[..., 0])
    shown = stays[:: math.ceil(len(stays) / _MOST_ROWS)]
    edges = np.linspace(flock.times[0], flock.times[-1], min(len(flock.times), _MOST_TIMES) + 1)
    frames = _frames_at((edges[1:] + edges[:-1]) / 2, flock)
    times = flock.times[frames]
    picture = [
        (times >= stay.first) & (times <= stay.last) & is_there[frames, stay.column]
        for stay in shown
    ]
    height = min(max(0.2 * len(shown), 1.6), 5)
    figure = Figure(figsize=(_WIDE[0], height + 2), layout="constrained")
    who, count = figure.subplots(2, sharex=True, height_ratios=[height, 1.3])
    extent = 0, np.ptp(flock.times), len(shown) - 0.5, -0.5
    who.imshow(
        picture, "Blues", vmin=0, vmax=1.4, aspect="auto", extent=extent, interpolation="nearest"
    )
    if len(shown) <= _MOST_NAMES:
        who.set_yticks(range(len(shown)), [_short(stay.name) for stay in shown], fontsize=8)
    else:
        who.set(yticks=[], ylabel=f"{len(stays):,} animals")
    count.plot(_elapsed(flock), is_there.sum(axis=1), color=BLUE, drawstyle="steps-mid")
    count.set(
        ylabel="at once", xlabel=_time_label(flock), ylim=(0, 1.1 * is_there.sum(axis=1).max())
    )
    return figure


def draw_speeds(recording: Recording) -> Figure:
    flock, space = recording.flock, recording.flock.space
    figure, (panel,) = panels(1, size=_WIDE)
    times = _elapsed(flock)
    fastest, median = (quantile_over_birds(speeds(flock), share) for share in (1, 0.5))
    panel.plot(times, fastest, color="0.6", linewidth=0.7, label="the fastest animal")
    panel.plot(times, median, color=BLUE, linewidth=1, label="the median")
    for row, (reason, dropped) in enumerate(recording.notes.dropped):
        # What lies outside the recording is marked at its edge.
        marks = np.unique(np.clip(dropped[~np.isnan(dropped)] - flock.times[0], 0, times[-1]))
        marks = marks[:: len(marks) // _MOST_TIMES + 1]
        panel.plot(
            marks,
            np.full(len(marks), 0.97 - 0.05 * row),
            _MARKERS[row % len(_MARKERS)],
            color=(RED, *COLOURS[2:])[row % (len(COLOURS) - 1)],
            markersize=5,
            transform=panel.get_xaxis_transform(),
            label=label(f"{len(dropped):,} dropped, that {reason}"),
        )
    unit = f"{space.length_unit or 'units'}/{space.time_unit}"
    top = np.nanmax(fastest, initial=0) * (1.1 + 0.08 * len(recording.notes.dropped))
    panel.set(xlabel=_time_label(flock), ylabel=label("speed", unit), ylim=(0, top or 1))
    legend(figure, panel, across=3)
    return figure


def draw_measures(
    flock: Trajectory, series: Mapping[str, Reals], units: Mapping[str, str]
) -> Figure:
    figure, axes = panels(len(series), size=(3.6, 2.0))
    for (name, values), panel in zip(series.items(), axes, strict=True):
        panel.plot(_elapsed(flock), values, color=BLUE, linewidth=0.7)
        panel.set_title(label(name, units.get(name, "")), fontsize=10)
        panel.set_xlim(0, np.ptp(flock.times))
        _without_rounding_noise(panel, values)
    figure.supxlabel(_time_label(flock), fontsize=10)
    return figure


def draw_gamma(
    values: Sequence[float | None],
    intervals: Sequence[IntervalResult | None],
    null: Sequence[float | None],
    dimensions: int,
) -> Figure:
    figure, (panel,) = panels(1, size=(6.4, 3.2))
    orders = np.arange(1, len(values) + 1)
    lows, highs = np.array([(x.low, x.high) if x else (None, None) for x in intervals], float).T
    panel.plot(orders, np.array(values, float), "o-", color=BLUE, ms=3, label="these animals")
    panel.fill_between(orders, lows, highs, color=BLUE, alpha=0.2, linewidth=0)
    panel.plot(orders, np.array(null, float), "--", color=GREEN, label=NULL_LABEL)
    panel.axhline(1 / dimensions, color="grey", linestyle=":", label="isotropy")
    panel.set(xlabel="Order n of the neighbour", ylabel="γ(n)", ylim=(0, 1))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(figure, panel)
    return figure


def draw_correlation(curve: CurveResult, length: float | None, unit: str) -> Figure:
    figure, (panel,) = panels(1, size=(6.4, 3.2))
    panel.axhline(0, color="0.4", linewidth=0.8)
    panel.plot(curve.distances, curve.correlations, "o-", color=BLUE, markersize=3)
    if length is not None:
        panel.axvline(length, color=RED, linestyle="--", label="ξ, the mean of the frames' zeros")
        panel.legend(frameon=False)
    panel.set(xlabel=label("distance r", unit), ylabel="C(r)", xlim=(0, None))
    return figure


def _short(name: str) -> str:
    """Files' names differ at their ends."""
    return label(name if len(name) <= _LONGEST_NAME else f"…{name[-_LONGEST_NAME:]}")


def _without_rounding_noise(panel: Any, values: Reals) -> None:
    low, high = np.nanmin(values), np.nanmax(values)
    if high - low < 1e-6 * max(abs(high), 1e-3):
        room = 0.05 * max(abs(high), 1e-3)
        panel.set_ylim(low - room, high + room)
    panel.ticklabel_format(axis="y", useOffset=False)


def _broken_at_walls(path: Reals, flock: Trajectory) -> Reals:
    """With a gap at its end, and wherever it crosses a periodic wall."""
    crossings = np.abs(np.diff(path, axis=0)).max(axis=1) > (flock.space.box or np.inf) / 2
    return np.insert(path, [*np.flatnonzero(crossings) + 1, len(path)], np.nan, axis=0)


def _frames_at(times: Reals, flock: Trajectory) -> Any:
    """The nearest frames. In a gap, that is its one empty frame."""
    after = np.searchsorted(flock.times, times).clip(1, len(flock.times) - 1)
    to_before, to_after = times - flock.times[after - 1], flock.times[after] - times
    nearest = after - (to_before < to_after)
    is_in_gap = np.minimum(to_before, to_after) > flock.space.frame_time
    is_empty = np.array(np.isnan(flock.positions[..., 0]).all(axis=1))
    return np.where(is_in_gap, after - is_empty[after - 1], nearest)


def _elapsed(flock: Trajectory) -> Reals:
    return flock.times - flock.times[0]  # type: ignore[no-any-return]


def _time_label(flock: Trajectory) -> str:
    return label("time since the start", flock.space.time_unit)
