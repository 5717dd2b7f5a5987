"""Dieck Kattas, Xu & Small, "Generating self-organizing collective behavior using separation
dynamics from experimental data". Our curves are stand-ins for theirs, so only trends can agree.
"""

import math
from collections import Counter
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals
from flockopt.optim.summary import Range
from flockopt.runs.report.figures.style import COLOURS, LINES, panels
from flockopt.runs.studies.intervals import NOT_NEGATIVE, Curve, curve_over_trials
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab, series

_STARTS = ("random", "aligned")
# How a flight begins and how it ends are means over this many steps.
_FIRST_STEPS, _LAST_STEPS = 10, 300

# In rad/step. A flock that makes little headway and turns faster than this is a vortex.
_VORTEX_TURNING = 0.03
# The share of the birds in the largest group, below which a flock is split, or a comet.
_SPLIT_BELOW, _COMET_BELOW = 0.6, 0.9
# As in the paper, a point needs four of five flights to be alike.
_FLIGHTS, _ALIKE = 5, 4
_MARKERS = {"cohesive": "o", "vortex": "*", "comet": ">", "split": "x", "variable": "."}

# How far from the paper's, in metres, the radius at which ω_m rises may be and still agree.
_ONSET_TOLERANCE = 100
# A quantity rises or falls if it changes by more than this factor.
_CLEAR_CHANGE = 1.5


class _Point(NamedTuple):
    start: str
    #: The paper's M and r_c.
    neighbours: int
    start_radius: int


class _Motion(NamedTuple):
    """The flock's velocity v_m, and the birds' angular speed ω_m round its centre."""

    v_m: Curve
    omega_m: Curve


def figure_7(lab: Lab) -> Finding:
    """The class of flock for each number of neighbours M and start radius r_c."""
    published_classes = {
        _Point("random", neighbours=15, start_radius=100): "split",
        _Point("random", neighbours=30, start_radius=200): "cohesive",
        _Point("random", neighbours=50, start_radius=200): "cohesive",
        _Point("random", neighbours=50, start_radius=500): "vortex",
        _Point("aligned", neighbours=50, start_radius=500): "comet",
        _Point("aligned", neighbours=50, start_radius=1000): "vortex",
    }
    neighbours = range(5, 51, lab.size(full=5, quick=15))
    radii = range(100, 1001, lab.size(full=100, quick=180))
    grid = [_Point(*place) for place in product(_STARTS, neighbours, radii)]
    grid_classes = _classes(lab, grid)
    our_classes = _classes(lab, list(published_classes))

    claims = []
    for point, published in published_classes.items():
        claims.append(
            Claim(
                what=f"M {point.neighbours}, r_c {point.start_radius}, {point.start}",
                published=published,
                ours=our_classes[point],
                agrees=our_classes[point] == published,
                rule="same class",
            )
        )
    return Finding(claims, _draw_classes(grid_classes))


def class_trial(seed: int, changes: Values) -> str:
    """The class of one flight, by our rule. The paper classed its flocks by eye."""
    by_step = series(seed, "pigeon", ["largest_group", "v_m", "speed", "omega_m"], changes)
    largest_group, v_m, speed, omega_m = (_at_end(steps) for steps in by_step)
    if v_m < speed / 2 and omega_m > _VORTEX_TURNING:
        return "vortex"
    if largest_group < _SPLIT_BELOW:
        return "split"
    if largest_group < _COMET_BELOW:
        return "comet"
    return "cohesive"


def _classes(lab: Lab, points: list[_Point]) -> dict[_Point, str]:
    experiments = [Experiment(class_trial, (point._asdict(),)) for point in points]
    classes = {}
    for point, flights in zip(points, lab.run(experiments, _FLIGHTS), strict=True):
        commonest, count = Counter(flights).most_common(1)[0]
        classes[point] = commonest if count >= _ALIKE else "variable"
    return classes


def figure_8(lab: Lab) -> Finding:
    """v_m and ω_m against the start radius. A wide start should turn flight into circling."""
    published_onsets = {"random": 400, "aligned": 700}
    radii = list(range(100, 1001, lab.size(full=50, quick=100)))
    settings = [{"start": start, "start_radius": r_c} for start, r_c in product(_STARTS, radii)]
    measured = lab.measure("pigeon", ["v_m", "omega_m"], settings, lab.size(full=30, quick=10))
    v_m_by_start = np.split(measured["v_m"], len(_STARTS))
    omega_m_by_start = np.split(measured["omega_m"], len(_STARTS))
    motions = {}
    for start, v_m, omega_m in zip(_STARTS, v_m_by_start, omega_m_by_start, strict=True):
        motions[start] = _mean_motion(v_m, omega_m)

    claims = []
    for start, published in published_onsets.items():
        omega_m = motions[start].omega_m.values
        halfway = (omega_m.min() + omega_m.max()) / 2
        onset = radii[np.argmax(omega_m > halfway)]
        claims.append(
            Claim(
                what=f"ω_m rises at r_c, {start} start",
                published=f"{published} m",
                ours=f"{onset} m",
                agrees=abs(onset - published) <= _ONSET_TOLERANCE,
                rule=f"half of its rise, within {_ONSET_TOLERANCE} m",
            )
        )
    v_m_at = dict(zip(radii, motions["random"].v_m.values.tolist(), strict=True))
    claims.append(
        Claim(
            what="v_m from r_c 200 to 1000, random start",
            published="falls",
            ours=f"{v_m_at[200]:.1f} to {v_m_at[1000]:.1f} m/s",
            agrees=v_m_at[1000] < v_m_at[200] / 2,
            rule="by over half",
        )
    )

    figure, (left, right) = panels(2)
    labelled = {f"{start} start": motion for start, motion in motions.items()}
    _plot_motions(left, right, radii, labelled, xlabel="Start radius r_c (m)", marker="o")
    left.legend(frameon=False)
    return Finding(claims, figure)


def figure_9(lab: Lab) -> Finding:
    """v_m and ω_m step by step, from the starts that gave the paper three kinds of flock."""
    settings = {
        "cohesive": {"start": "random", "start_radius": 200},
        "vortex": {"start": "random", "start_radius": 800},
        "semi-vortex": {"start": "aligned", "start_radius": 950},
    }
    published_trends = {
        "cohesive": {"v_m": "rises", "ω_m": "falls"},
        "vortex": {"v_m": "stays low", "ω_m": "rises"},
        "semi-vortex": {"v_m": "falls", "ω_m": "rises"},
    }
    experiments = [
        Experiment(series, ("pigeon", ["v_m", "omega_m"], changes)) for changes in settings.values()
    ]
    results = lab.run(experiments, lab.size(full=50, quick=20))
    motions = {}
    for kind, trials in zip(settings, results, strict=True):
        # Each becomes (steps, trials). The first step is left out, because it has no ω_m.
        v_m, omega_m = np.array(trials).transpose(1, 2, 0)
        motions[kind] = _mean_motion(v_m[1:], omega_m[1:])

    cohesive_v_m = _at_end(motions["cohesive"].v_m.values)
    claims = []
    for kind, motion in motions.items():
        for symbol, curve in (("v_m", motion.v_m), ("ω_m", motion.omega_m)):
            what = f"{symbol} of the {kind} flock, first to last steps"
            claims.append(_trend(what, published_trends[kind][symbol], curve, cohesive_v_m))

    figure, (left, right) = panels(2, 2, (5, 3.2))
    steps = 2 + np.arange(len(motions["cohesive"].v_m.values))
    _plot_motions(left, right, steps, motions, xlabel="Step", marker="")
    handles, labels = left.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return Finding(claims, figure)


def _trend(what: str, published: str, by_step: Curve, cohesive_v_m: float) -> Claim:
    early = float(by_step.values[:_FIRST_STEPS].mean())
    late = _at_end(by_step.values)
    if published == "rises":
        agrees, rule = late > _CLEAR_CHANGE * early, "to over 1.5 times"
    elif published == "falls":
        agrees, rule = late < early / _CLEAR_CHANGE, "to under two thirds"
    else:
        agrees, rule = late < cohesive_v_m / 2, "under half the cohesive flock's"
    ours = f"{early:.2g} to {late:.2g}"
    return Claim(what=what, published=published, ours=ours, agrees=agrees, rule=rule)


def _at_end(by_step: Reals) -> float:
    return float(by_step[-_LAST_STEPS:].mean())


def _mean_motion(v_m: Reals, omega_m: Reals) -> _Motion:
    """From values of shape (points, trials). No bird turns by more than π in a step."""
    return _Motion(
        v_m=curve_over_trials(v_m, NOT_NEGATIVE),
        omega_m=curve_over_trials(omega_m, Range(0.0, math.pi)),
    )


def _plot_motions(
    left: Any, right: Any, x: Any, motions: dict[str, _Motion], *, xlabel: str, marker: str
) -> None:
    for (label, motion), colour, line in zip(motions.items(), COLOURS, LINES, strict=False):
        motion.v_m.draw_band(left, x, colour, marker=marker, linestyle=line, label=label)
        motion.omega_m.draw_band(right, x, colour, marker=marker, linestyle=line, label=label)
    left.set(xlabel=xlabel, ylabel="v_m (m/s)")
    right.set(xlabel=xlabel, ylabel="ω_m (rad/step)")


def _draw_classes(classes: dict[_Point, str]) -> Figure:
    styles: dict[str, dict[str, Any]] = {}
    for (name, marker), colour in zip(_MARKERS.items(), COLOURS, strict=False):
        styles[name] = {"marker": marker, "color": colour, "linestyle": "", "markersize": 9}

    figure, both_axes = panels(2, 2, (4.6, 3.6))
    axes_of = dict(zip(_STARTS, both_axes, strict=True))
    for point, name in classes.items():
        axes_of[point.start].plot(point.start_radius, point.neighbours, **styles[name])
    for start, axes in axes_of.items():
        axes.set(title=f"{start} start", xlabel="Start radius r_c (m)", ylabel="Neighbours M")
    handles = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(handles, list(styles), loc="outside lower center", ncols=5, frameon=False)
    return figure
