"""Figures that set genomes side by side: a Pareto front, and each gene's profile."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from flockopt.models.trajectory import Reals
from flockopt.runs.report.figures.style import BLUE, GREEN, RED, label, legend, panels
from flockopt.runs.scoring.assessment import score_name
from flockopt.runs.targets.target import Target


def _means_and_margins(estimates: Sequence[Mapping[str, Any] | None]) -> tuple[Reals, Reals]:
    means = np.array([each and each["mean"] for each in estimates], float)
    return means, np.array([each and each["high"] for each in estimates], float) - means


def draw_front(target: Target, result: Mapping[str, Any]) -> Figure:
    points, aims = result["front"], target.objective.each
    names = list(points[0]["objectives"])
    found = [_means_and_margins([each["objectives"][name] for each in points]) for name in names]
    titles = [
        label(score_name(target, n), result["units"].get(name, ""))
        + (", higher is better" if aims[n].sign > 0 else ", lower is better")
        for n, name in enumerate(names)
    ]
    kinds = np.array([2 if not each["holds"] else each["dominated"] for each in points])
    styles = (
        ("on the front", "o", BLUE),
        ("beaten on these trials", "s", "grey"),
        ("does not hold", "x", RED),
    )
    pairs = list(combinations(range(len(names)), 2))
    figure, axes = panels(len(pairs), 3, (4.2, 4))
    for panel, (up, across) in zip(axes, pairs, strict=True):
        (x, dx), (y, dy) = found[across], found[up]
        for kind, (name, marker, colour) in enumerate(styles):
            if (own := kinds == kind).any():
                panel.errorbar(x[own], y[own], dy[own], dx[own], marker, color=colour, label=name)
        for number, place in enumerate(zip(x, y, strict=True), 1):
            corner = ((-12, 5), (5, 5), (5, -12), (-12, -12))[number % 4]  # Neighbours stay apart.
            panel.annotate(number, place, corner, textcoords="offset points", fontsize=9)
        panel.set(xlabel=titles[across], ylabel=titles[up])
        panel.ticklabel_format(useOffset=False)
        panel.margins(0.08)
    legend(figure, axes[0])
    return figure


def draw_sensitivity(target: Target, result: Mapping[str, Any]) -> Figure:
    profiles = result["sensitivity"]
    across = min(4, len(profiles))
    bands = -(-len(profiles) // across)
    figure, axes = panels(2 * across * bands, across, (3.4, 2.3))
    unused = set(axes)
    for n, gene in enumerate(target.genes):
        top, bottom = (axes[n % across + across * (n // across * 2 + row)] for row in (0, 1))
        unused -= {top, bottom}
        bottom.sharex(top)
        if n:
            top.sharey(axes[0])
        _draw_profile(top, bottom, profiles[gene.name], result["tolerance"])
        is_log = gene.kind == "log" or gene.name in target.rules.weights
        if is_log and profiles[gene.name]["steps"][0]["value"] > 0:
            top.set_xscale("log")
            top.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            top.xaxis.set_major_formatter("{x:g}")
            top.xaxis.set_minor_formatter(NullFormatter())
        bottom.set_xlabel(label(gene.name, target.declared[gene.name].unit))
        if n % across == 0:
            top.set_ylabel(label(f"Change in {result['score_name']}"))
            bottom.set_ylabel("Violations")
    for each in unused:
        each.set_visible(False)
    legend(figure, axes[0], axes[across])
    return figure


def _draw_profile(top: Any, bottom: Any, profile: Mapping[str, Any], tolerance: float) -> None:
    steps = profile["steps"]
    x = [step["value"] for step in steps]
    top.errorbar(x, *_means_and_margins([s["difference"] for s in steps]), fmt="o-", ms=4, c=BLUE)
    top.axhline(0, color="grey", linewidth=0.8)
    top.axvspan(
        profile["low"], profile["high"], color=GREEN, alpha=0.2, label="not measurably worse"
    )
    top.axvline(profile["value"], color="black", linestyle=":", label="this flock")
    for key, name, line, colour in (
        ("violation", "usual trials", "o-", BLUE),
        ("endurance_violation", "endurance trials", "x--", RED),
    ):
        if steps[0][key]:
            bottom.plot(x, [s[key]["rate"] for s in steps], line, ms=4, color=colour, label=name)
    bottom.axhline(tolerance, color="grey", linestyle="-.", linewidth=0.8, label="tolerance")
    bottom.set_ylim(-0.05, 1.05)
    bottom.yaxis.set_major_formatter(PercentFormatter(1))
