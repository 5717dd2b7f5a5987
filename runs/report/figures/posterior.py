"""A posterior: its genes in pairs, and its predictions beside the data."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from flockopt.optim.genes import Gene
from flockopt.optim.posterior import Posterior, quantiles
from flockopt.runs.report.figures.style import BLUE, RED, label, legend, panels
from flockopt.runs.targets.target import Target

_BINS = 30


def draw_pairs(target: Target, posterior: Posterior) -> Figure:
    """Each axis spans its gene's bounds, so a cloud that fills it is the prior."""
    genes, count = target.genes, len(target.genes)
    columns, weights = np.array(posterior.genomes).T, np.array(posterior.weights)
    side = min(2.4, 11 / count)
    figure = Figure(
        figsize=(max(6.4, side * count + 0.8), max(3.2, side * count + 0.5)), layout="constrained"
    )
    for row, column in np.transpose(np.tril_indices(count)).tolist():
        panel = figure.add_subplot(count, count, row * count + column + 1)
        if row == column:
            _draw_margin(panel, genes[row], columns[row], weights)
        else:
            sizes = 30 * weights / weights.max()
            panel.scatter(columns[column], columns[row], sizes, BLUE, alpha=0.5, linewidths=0)
            panel.set(yscale=_scale(genes[row]), ylim=(genes[row].low, genes[row].high))
            panel.set_ylabel(label(genes[row].name) if column == 0 else "")
        panel.set(xscale=_scale(genes[column]), xlim=(genes[column].low, genes[column].high))
        panel.set_xlabel(label(genes[column].name) if row == count - 1 else "")
        panel.tick_params(labelsize=8, labelbottom=row == count - 1, labelleft=column == 0 < row)
    return figure


def draw_predictions(target: Target, posterior: Posterior, units: dict[str, str]) -> Figure:
    goals = target.objective.goals
    figure, axes = panels(len(goals), size=(3.6, 2.6))
    for goal, misses, panel in zip(goals, np.array(posterior.predictions).T, axes, strict=True):
        values = goal.value + misses * (goal.error or 1)
        span = min(values.min(), goal.value), max(values.max(), goal.value)
        panel.hist(
            values, _BINS, range=span, color=BLUE, alpha=0.7, label="flights from the posterior"
        )
        panel.axvline(goal.value, color=RED, linewidth=2, label="the data")
        panel.set(xlabel=label(goal.measure, units.get(goal.measure, "")), ylabel="flights")
        panel.locator_params(axis="x", nbins=4)
    legend(figure, *axes)
    return figure


def _draw_margin(panel: Any, gene: Gene, values: Any, weights: Any) -> None:
    bins = min(_BINS, gene.level(values.max()) - gene.level(values.min()) + 1)
    if gene.kind == "log":
        half = 10 ** (gene.step / 2)
        edges = np.geomspace(values.min() / half, values.max() * half, bins + 1)
    else:
        edges = np.linspace(values.min() - gene.step / 2, values.max() + gene.step / 2, bins + 1)
    panel.hist(values, edges, weights=weights, color=BLUE)
    panel.axvspan(*quantiles(values, weights, [0.05, 0.95]), color=RED, alpha=0.15, zorder=0)
    panel.set_yticks([])


def _scale(gene: Gene) -> str:
    return "log" if gene.kind == "log" else "linear"
