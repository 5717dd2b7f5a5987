"""The genomes of a search: an early and a late generation, and all that it tried."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flockopt.models.trajectory import Reals
from flockopt.optim.genes import Gene
from flockopt.optim.history import Evaluation, Generation
from flockopt.optim.trials import Genome
from flockopt.runs.report.figures.style import BLUE, RED, label, legend, panels
from flockopt.runs.targets.target import Target

_BINS = 20
# How far up its panel a genome with no score is drawn.
_BOTTOM = 0.015


def draw_histograms(target: Target, first: Generation, last: Generation) -> Figure:
    def table(generation: Generation) -> Reals:
        """A row for each genome: its fitness, and then its genes."""
        members = generation.population
        return np.array([(each.fitness, *target.by_name(each.genome).values()) for each in members])

    at_first, at_last = table(first), table(last)
    bins = [np.histogram_bin_edges([*at_first[:, 0], *at_last[:, 0]], _BINS)]
    for gene in target.genes:
        spaced = np.geomspace if gene.kind == "log" else np.linspace
        bins.append(spaced(gene.low, gene.high, _BINS + 1))

    figure, axes = panels(1 + len(target.genes), 4, (2.7, 2.4))
    outline = {"facecolor": "none", "edgecolor": RED, "hatch": "////", "histtype": "stepfilled"}
    for column, panel in enumerate(axes):
        panel.hist(at_last[:, column], bins[column], color=BLUE, label=f"generation {last.index}")
        panel.hist(at_first[:, column], bins[column], label="generation 0", **outline)
        panel.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes[0].set(xlabel=label(f"Fitness: {target.score_name()}"), ylabel="Genomes")
    for panel, gene in zip(axes[1:], target.genes, strict=True):
        _name_gene(panel, target, gene)
    legend(figure, axes[0])
    return figure


def draw_genomes(target: Target, evaluations: Sequence[Evaluation], winner: Genome) -> Figure:
    figure, axes = panels(len(target.genes), 4, (3.2, 3))
    genomes = np.array([[*target.by_name(each.genome).values()] for each in evaluations])
    scores = np.array([each.score for each in evaluations], float)
    rejected = np.array([tried.verdict == "rejected" for tried in evaluations])
    unscored = np.isnan(scores)
    for column, (each, gene) in enumerate(zip(axes, target.genes, strict=True)):
        x = genomes[:, column]
        each.plot(x[rejected], scores[rejected], "x", color=RED, markersize=4, label="rejected")
        each.plot(x[~rejected], scores[~rejected], ".", color=BLUE, markersize=5, label="feasible")
        bottom = each.get_xaxis_transform()
        each.plot(
            x[unscored],
            np.full(unscored.sum(), _BOTTOM),
            "x",
            color=RED,
            markersize=4,
            transform=bottom,
        )
        each.axvline(
            target.by_name(winner)[gene.name], color="black", linestyle=":", label="this flock"
        )
        _name_gene(each, target, gene)
    axes[0].set_ylabel(label(target.score_name()))
    legend(figure, axes[0])
    return figure


def _name_gene(axes: Any, target: Target, gene: Gene) -> None:
    scale = "log" if gene.kind == "log" else "linear"
    axes.set(xlabel=label(gene.name, target.declared[gene.name].unit), xscale=scale)
