"""The figures of a sweep."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from flockopt.models.trajectory import Reals
from flockopt.runs.report.figures.style import BLUE, GREEN, RED, label, means_and_margins, panels
from flockopt.runs.scoring.sweep import SweepFile

_HATCH: dict[str, Any] = {"hatch": "////", "edgecolor": RED, "facecolor": "none", "linewidth": 0}
_CROSS: dict[str, Any] = {"marker": "x", "color": RED, "linestyle": "", "markersize": 5}


def draw_sweep(result: SweepFile) -> Figure:
    measures = result.shown
    names, is_grid = list(result.axes), result.design == "grid"
    if len(names) <= 2:
        figure, axes = panels(len(measures), 2 if len(measures) == 4 else 3, (4.6, 3.6))
        draw = _line if len(names) == 1 else _heat_map if is_grid else _map_of_points
        for each, measure in zip(axes, measures, strict=True):
            (_branches if result.points[0].branch else draw)(each, result, measure)
    else:
        figure, axes = panels(len(measures) * len(names), len(names), (3.4, 2.6))
        for each, (measure, name) in zip(axes, product(measures, names), strict=True):
            _against_one(each, result, measure, name)
    intervals = " and 95% intervals" if len(names) == 1 else ""
    figure.suptitle(f"{result.model}: means{intervals} of {result.trials} trials a point")
    if not _feasible(result).all():
        is_hatched = len(names) == 1 or (len(names) == 2 and is_grid)
        is_hatched &= not result.points[0].branch
        causes = {
            name
            for point in result.points
            for name, each in point.violations.items()
            if each.rate > result.tolerance
        }
        key = Patch(**_HATCH) if is_hatched else Line2D([], [], **_CROSS)
        text = f"infeasible: {' or '.join(sorted(causes))} in over {result.tolerance:.0%} of trials"
        figure.legend([key], [text], loc="outside lower center", frameon=False)
    return figure


def draw_nu(result: SweepFile) -> Figure:
    figure, (axes,) = panels(1)
    level, share, low, high = np.array([(r.level, r.share, r.low, r.high) for r in result.nu]).T
    axes.plot(level, share, color=BLUE, label=f"{len(result.points):,} points")
    axes.fill_between(level, low, high, color=BLUE, alpha=0.2, label="95% interval")
    axes.set(xlabel=label(result.score_name), ylabel="ν, a share of the space", ylim=(0, None))
    axes.set_title(f"{result.model}: the share that is feasible and scores at least this well")
    axes.legend(frameon=False)
    return figure


def _along(result: SweepFile, name: str) -> Reals:
    return np.array([point.weights[name] for point in result.points], float)


def _found(result: SweepFile, measure: str) -> Reals:
    return means_and_margins([point.measures[measure] for point in result.points])[0]


def _feasible(result: SweepFile) -> Any:
    return np.array([point.feasible for point in result.points])


def _name_axis(axes: Any, which: str, result: SweepFile, name: str) -> None:
    about = result.axes[name]
    axes.set(**{f"{which}label": label(name, about.unit)})
    if about.kind == "log":
        axes.set(**{f"{which}scale": "log"})
    elif about.kind == "integer":
        getattr(axes, f"{which}axis").set_major_locator(MaxNLocator("auto", integer=True))


def _edges(values: Reals, is_log: bool) -> Reals:
    """Halfway between sorted values, and as far again at both ends."""
    x = np.log(values) if is_log else values
    edges = np.concatenate(
        [[(3 * x[0] - x[1]) / 2], (x[1:] + x[:-1]) / 2, [(3 * x[-1] - x[-2]) / 2]]
    )
    return np.exp(edges) if is_log else edges


def _line(axes: Any, result: SweepFile, measure: str) -> None:
    ((name, about),) = result.axes.items()
    x = _along(result, name)
    order = np.argsort(x)
    mean, (down, up) = means_and_margins([result.points[n].measures[measure] for n in order])
    axes.plot(x[order], mean, color=BLUE, marker="o", markersize=3)
    axes.fill_between(x[order], mean - down, mean + up, color=BLUE, alpha=0.2)
    edges = _edges(x[order], about.kind == "log")
    for place in np.flatnonzero(~_feasible(result)[order]):
        axes.axvspan(edges[place], edges[place + 1], alpha=0.5, **_HATCH)
    _name_axis(axes, "x", result, name)
    axes.set_ylabel(label(measure, result.units[measure]))


def _branches(axes: Any, result: SweepFile, measure: str) -> None:
    """The way up and the way down, which meet at the top."""
    (name,) = result.axes
    x, top = _along(result, name), len(result.points) // 2
    mean, (below, above) = means_and_margins([point.measures[measure] for point in result.points])
    for part, style, colour, way in (
        (slice(top + 1), ">-", BLUE, "on the way up"),
        (slice(top, None), "<--", GREEN, "on the way down"),
    ):
        axes.plot(x[part], mean[part], style, color=colour, markersize=5, label=way)
        axes.fill_between(
            x[part], (mean - below)[part], (mean + above)[part], color=colour, alpha=0.2
        )
    bad = ~_feasible(result)
    axes.plot(x[bad], mean[bad], **_CROSS)
    axes.legend(frameon=False)
    _name_axis(axes, "x", result, name)
    axes.set_ylabel(label(measure, result.units[measure]))


def _heat_map(axes: Any, result: SweepFile, measure: str) -> None:
    (xs, columns), (ys, rows) = (
        np.unique(_along(result, name), return_inverse=True) for name in result.axes
    )
    x, y = (
        _edges(values, about.kind == "log")
        for values, about in zip((xs, ys), result.axes.values(), strict=True)
    )
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[rows, columns] = _found(result, measure)
    _finish_map(axes, axes.pcolormesh(x, y, grid, cmap="cividis"), result, measure)
    bad = ~_feasible(result)
    for i, j in zip(columns[bad], rows[bad], strict=True):
        axes.add_patch(Rectangle((x[i], y[j]), x[i + 1] - x[i], y[j + 1] - y[j], **_HATCH))


def _map_of_points(axes: Any, result: SweepFile, measure: str) -> None:
    (x, y), bad = (_along(result, name) for name in result.axes), ~_feasible(result)
    dots = axes.scatter(x, y, c=_found(result, measure), cmap="cividis", s=60)
    axes.plot(x[bad], y[bad], **_CROSS)
    _finish_map(axes, dots, result, measure)


def _finish_map(axes: Any, colours: Any, result: SweepFile, measure: str) -> None:
    axes.grid(False)
    axes.figure.colorbar(colours, ax=axes, label=label(measure, result.units[measure]))
    for which, name in zip("xy", result.axes, strict=True):
        _name_axis(axes, which, result, name)


def _against_one(axes: Any, result: SweepFile, measure: str, name: str) -> None:
    x, y, good = _along(result, name), _found(result, measure), _feasible(result)
    axes.plot(x[~good], y[~good], **_CROSS, alpha=0.6)
    axes.plot(x[good], y[good], "o", color=BLUE, markersize=3)
    _name_axis(axes, "x", result, name)
    axes.set_ylabel(label(measure, result.units[measure]))
