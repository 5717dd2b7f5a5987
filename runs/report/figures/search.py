"""The genomes of a search: its first and last generation, and all that it tried."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flockopt.optim.genes import Gene
from flockopt.optim.history import Evaluation, Generation
from flockopt.optim.trials import Genome
from flockopt.runs.report.figures.style import BLUE, RED, label, legend, panels
from flockopt.runs.targets.target import Target


def draw_histograms(target: Target, first: Generation, last: Generation) -> Figure:
    figure, axes = panels(1 + len(target.genes), 4, (2.7, 2.4))
    tables = [
        np.array([(m.fitness, *target.by_name(m.genome).values()) for m in each.population])
        for each in (first, last)
    ]
    bins = [np.histogram_bin_edges(np.concatenate(tables)[:, 0], 20)]
    bins += [
        (np.geomspace if g.kind == "log" else np.linspace)(g.low, g.high, 21) for g in target.genes
    ]
    for column, each in enumerate(axes):
        outline = {"facecolor": "none", "edgecolor": RED, "hatch": "////", "histtype": "stepfilled"}
        each.hist(tables[1][:, column], bins[column], color=BLUE, label=f"generation {last.index}")
        each.hist(tables[0][:, column], bins[column], label="generation 0", **outline)
        each.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes[0].set(xlabel=label(f"Fitness: {target.score_name()}"), ylabel="Genomes")
    for each, gene in zip(axes[1:], target.genes, strict=True):
        _name_gene(each, target, gene)
    legend(figure, axes[0])
    return figure


def draw_genomes(target: Target, evaluations: Sequence[Evaluation], winner: Genome) -> Figure:
    figure, axes = panels(len(target.genes), 4, (3.2, 3))
    genomes = np.array([[*target.by_name(each.genome).values()] for each in evaluations])
    scores = np.array([each.score for each in evaluations], float)
    rejected, unscored = np.array([e.verdict == "rejected" for e in evaluations]), np.isnan(scores)
    for column, (each, gene) in enumerate(zip(axes, target.genes, strict=True)):
        x = genomes[:, column]
        each.plot(x[rejected], scores[rejected], "x", color=RED, markersize=4, label="rejected")
        each.plot(x[~rejected], scores[~rejected], ".", color=BLUE, markersize=5, label="feasible")
        bottom = each.get_xaxis_transform()
        each.plot(
            x[unscored],
            np.full(unscored.sum(), 0.015),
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
