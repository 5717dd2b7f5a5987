"""Figures of a flock: its structure, its order over time, and how it fits its goals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from flockopt.metrics.flockmates import group_alignments, group_rotations
from flockopt.metrics.intervals import pool
from flockopt.metrics.series import take_series
from flockopt.metrics.structure import MAP_CELLS, ORDERS, Structure
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.runs.report.figures.style import (
    BLUE,
    GREEN,
    RED,
    band,
    label,
    means_and_margins,
    panels,
)
from flockopt.runs.scoring.results import ScoredResult
from flockopt.runs.targets.objective import Goal
from flockopt.runs.targets.target import Target

ORDER_AXIS = np.arange(1, ORDERS + 1)
NULL_LABEL = "null: same shape, no local order"
# Γ and g are left out at a radius that fits round fewer birds than this, in all frames together.
_FEWEST_CENTRES = 30
# A goal's bar reaches this many standard errors each way.
_ERRORS_IN_MARGIN = 2


def draw_structure(
    found: Sequence[Structure], radii: Reals, unit: str, goals: Mapping[int, Goal]
) -> Figure:
    figure, (gamma, cubes, density, unused) = panels(4, 2, (5.2, 3.1))
    plot_gamma(gamma, found, "model")
    if shown := {n: goal for n, goal in goals.items() if 0 < n <= ORDERS}:
        values = [goal.value for goal in shown.values()]
        errors = [_ERRORS_IN_MARGIN * (goal.error or 0) for goal in shown.values()]
        gamma.errorbar(list(shown), values, errors, fmt="s", color=RED, capsize=3, label="data")
    gamma.legend(frameon=False)
    plot_cubes(cubes, found, unit)
    plot_densities(density, found, radii, unit)
    unused.remove()
    plot_directions(figure.add_subplot(2, 2, 4, projection="mollweide"), found)
    return figure


def plot_gamma(axes: Any, found: Sequence[Structure], name: str) -> None:
    # Like a trial's score, an order needs half of the frames.
    most = max(1, int(sum(each.gamma.size[0] for each in found)) // 2)
    band(axes, ORDER_AXIS, *pool([each.gamma for each in found], most), label=name)
    null = pool([each.null_gamma for each in found], most)
    band(axes, ORDER_AXIS, *null, GREEN, linestyle="--", marker="", label=NULL_LABEL)
    axes.axhline(1 / 3, color="grey", linestyle=":", label="isotropy")
    axes.set(xlabel="Order n of the neighbour", ylabel="γ(n)", ylim=(0, 1), xlim=(0, ORDERS + 1))


def plot_cubes(axes: Any, found: Sequence[Structure], unit: str) -> None:
    mean, margin = pool([each.distance for each in found])
    band(axes, ORDER_AXIS, mean**3, 3 * mean**2 * margin)
    axes.set(xlabel="Order n of the neighbour", ylim=(0, None), xlim=(0, ORDERS + 1))
    axes.set_ylabel(label("Mean distance, cubed", unit and f"{unit}³"))


def plot_densities(axes: Any, found: Sequence[Structure], radii: Reals, unit: str) -> None:
    band(
        axes, radii, *pool([each.within for each in found], _FEWEST_CENTRES), label="Γ(r), within r"
    )
    shells = pool([each.shell for each in found], _FEWEST_CENTRES)
    band(axes, radii - radii[0] / 2, *shells, RED, linestyle="--", marker="s", label="g(r), at r")
    axes.set(
        xlabel=label("r", unit), ylabel=label("Density", unit and f"1/{unit}³"), ylim=(0, None)
    )
    axes.legend(frameon=False)


def plot_directions(axes: Any, found: Sequence[Structure]) -> None:
    counts = np.sum([each.directions for each in found], axis=0)
    longitudes = np.linspace(-np.pi, np.pi, MAP_CELLS[0] + 1)
    # Each cell is drawn in strips, so that its sides follow the map's curved meridians.
    latitudes = np.arcsin(np.linspace(-1, 1, 4 * MAP_CELLS[1] + 1))
    relative = counts.T.repeat(4, axis=0) / (counts.mean() or np.nan)
    mesh = axes.pcolormesh(longitudes, latitudes, relative, cmap="cividis", vmin=0)
    axes.set(xticks=[], yticks=[], xlabel="Ahead is the middle, and behind is both ends")
    axes.set_title("Direction of the nearest neighbour", fontsize="medium")
    axes.figure.colorbar(mesh, ax=axes, shrink=0.7, label="1 is isotropic")


def draw_order(flock: Trajectory, target: Target, values: Values) -> Figure:
    """Each reported measure that has one value a frame; and, for a ring, two of its groups."""
    names = dict.fromkeys(["polarisation", *target.reported])
    if flock.space.ring:
        names["rotation"] = None
    taken = take_series([target.measure(name) for name in names], [flock], values)
    series = {
        name: x for name, x in taken.items() if x is not None and x.shape == flock.times.shape
    }
    figure, axes = panels(len(series), 2, (5.2, 2.3))
    for each, (name, rows) in zip(axes, series.items(), strict=True):
        each.plot(flock.times, rows, color=BLUE, linewidth=1.5, label="flock", zorder=3)
        each.set(xlabel=label("Time", flock.space.time_unit))
        each.set_ylabel(label(name, target.measure(name).unit_in(flock.space)))
        if flock.space.ring and name in ("polarisation", "rotation"):
            plot_groups(each, flock, name, values["turn_window"])
    if flock.space.ring:
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
        )
    return figure


def plot_groups(axes: Any, flock: Trajectory, name: str, window: int) -> None:
    """Two groups from opposite sides of the ring."""
    ring = flock.space.ring or 1
    groups = (
        group_rotations(flock, ring, window)
        if name == "rotation"
        else group_alignments(flock, ring)
    )
    for bird, colour, line in ((0, RED, "--"), (groups.shape[1] // 2, GREEN, ":")):
        axes.plot(
            flock.times,
            groups[:, bird],
            line,
            color=colour,
            linewidth=1,
            label=f"group of bird {bird}",
        )


def draw_fit(result: ScoredResult) -> Figure:
    figure, axes = panels(len(result.goals), 5, (2.2, 2.6))
    for panel, (name, goal) in zip(axes, result.goals.items(), strict=True):
        margin = _ERRORS_IN_MARGIN * (goal.error or 0)
        panel.axhspan(goal.value - margin, goal.value + margin, color=RED, alpha=0.15)
        panel.errorbar(0, goal.value, margin, fmt="s", color=RED, capsize=4)
        if found := result.measures[name]:
            panel.errorbar(1, found.mean, found.spread, color=BLUE, alpha=0.3, elinewidth=9)
            panel.errorbar([1], *means_and_margins([found]), fmt="o", color=BLUE, capsize=4)
        panel.set(xlim=(-0.6, 1.6), xticks=[0, 1], xticklabels=["data", "model"])
        panel.set_ylabel(label(name, result.units[name]))
    return figure
