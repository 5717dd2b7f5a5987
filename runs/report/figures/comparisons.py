"""Figures that set genomes side by side: a Pareto front, and each gene's profile."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from flockopt.runs.report.figures.style import (
    BLUE,
    GREEN,
    RED,
    label,
    legend,
    means_and_margins,
    panels,
)
from flockopt.runs.scoring.results import FrontPointResult, ProfileResult, StepResult
from flockopt.runs.targets.target import Target

# A point's number stands at each of these offsets in turn, so that neighbours' stay apart.
_NUMBER_OFFSETS = ((-12, 5), (5, 5), (5, -12), (-12, -12))
_MOST_GENES_ACROSS = 4


def draw_front(
    target: Target, points: Sequence[FrontPointResult], units: Mapping[str, str]
) -> Figure:
    """A panel for each pair of objectives."""
    names = list(points[0].objectives)
    found = [means_and_margins([point.objectives[name] for point in points]) for name in names]
    titles = []
    for place, objective in enumerate(target.objectives):
        better = "higher" if objective.sign > 0 else "lower"
        title = label(target.score_name(place), units.get(names[place], ""))
        titles.append(f"{title}, {better} is better")
    holds = np.array([bool(point.holds) for point in points])
    dominated = np.array([point.dominated for point in points])
    kinds = (
        (holds & ~dominated, "on the front", "o", BLUE),
        (holds & dominated, "beaten on these trials", "s", "grey"),
        (~holds, "does not hold", "x", RED),
    )

    pairs = list(combinations(range(len(names)), 2))
    figure, axes = panels(len(pairs), 3, (4.2, 4))
    for panel, (up, across) in zip(axes, pairs, strict=True):
        (x, dx), (y, dy) = found[across], found[up]
        for own, name, marker, colour in kinds:
            if own.any():
                panel.errorbar(
                    x[own], y[own], dy[:, own], dx[:, own], marker, color=colour, label=name
                )
        for number, position in enumerate(zip(x, y, strict=True), 1):
            offset = _NUMBER_OFFSETS[number % len(_NUMBER_OFFSETS)]
            panel.annotate(number, position, offset, textcoords="offset points", fontsize=9)
        panel.set(xlabel=titles[across], ylabel=titles[up])
        panel.ticklabel_format(useOffset=False)
        panel.margins(0.08)
    legend(figure, axes[0])
    return figure


def draw_sensitivity(
    target: Target, profiles: Mapping[str, ProfileResult], tolerance: float
) -> Figure:
    """For each gene, a panel of scores; and below it, if any step had some, one of violations."""
    across = min(_MOST_GENES_ACROSS, len(profiles))
    bands, rows = math.ceil(len(profiles) / across), 2 if any_violates(profiles) else 1
    figure, axes = panels(rows * across * bands, across, (3.4, 2.3))
    unused = set(axes)
    for n, gene in enumerate(target.genes):
        band_number, column = divmod(n, across)
        top = axes[rows * band_number * across + column]
        bottom = axes[(rows * band_number + rows - 1) * across + column]
        unused -= {top, bottom}
        if n:
            top.sharey(axes[0])
        profile = profiles[gene.name]
        _draw_scores(top, profile)
        if bottom is not top:
            bottom.sharex(top)
            _draw_violations(bottom, profile.steps, tolerance)
            bottom.set_ylabel("" if column else "Violations")
        is_log = gene.kind == "log" or gene.name in target.model.weights
        if is_log and profile.steps[0].value > 0:
            top.set_xscale("log")
            top.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            top.xaxis.set_major_formatter("{x:g}")
            top.xaxis.set_minor_formatter(NullFormatter())
        bottom.set_xlabel(label(gene.name, target.declared[gene.name].unit))
        if column == 0:
            top.set_ylabel(label(f"Change in {target.score_name()}"))
    for panel in unused:
        panel.set_visible(False)
    legend(figure, *axes[: rows * across])
    return figure


def any_violates(profiles: Mapping[str, ProfileResult]) -> bool:
    steps = [step for profile in profiles.values() for step in profile.steps]
    rates = [rate for step in steps for rate in (step.violation, step.endurance_violation)]
    return any(rate.count for rate in rates if rate)


def _draw_scores(axes: Any, profile: ProfileResult) -> None:
    values = [step.value for step in profile.steps]
    means, margins = means_and_margins([step.difference for step in profile.steps])
    axes.errorbar(values, means, margins, fmt="o-", ms=4, c=BLUE)
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.axvspan(profile.low, profile.high, color=GREEN, alpha=0.2, label="not measurably worse")
    axes.axvline(profile.value, color="black", linestyle=":", label="this flock")


def _draw_violations(axes: Any, steps: Sequence[StepResult], tolerance: float) -> None:
    values = [step.value for step in steps]
    usual = [step.violation.rate for step in steps]
    long = {step.value: rate.rate for step in steps if (rate := step.endurance_violation)}
    axes.plot(values, usual, "o-", ms=4, color=BLUE, label="usual trials")
    if long:
        axes.plot(list(long), list(long.values()), "x--", ms=4, color=RED, label="endurance trials")
    axes.axhline(tolerance, color="grey", linestyle="-.", linewidth=0.8, label="tolerance")
    axes.set_ylim(-0.05, 1.05)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
