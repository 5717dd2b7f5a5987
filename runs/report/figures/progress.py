"""The figure of a search: fitness and genes by generation."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flockopt.optim.summary import Estimate
from flockopt.runs.report.figures.style import BLUE, COLOURS, LINES, RED, label, panels
from flockopt.runs.scoring.results import GenerationResult
from flockopt.runs.targets.target import Target

# With more generations than this, their dots would run together.
_MOST_DOTS = 60


def draw_progress(
    target: Target, history: Sequence[GenerationResult], unseen: Estimate | None
) -> Figure:
    """`unseen` is the winner's score on unseen trials."""
    dots: dict[str, Any] = {"marker": "o" if len(history) <= _MOST_DOTS else "", "markersize": 3}
    # Weights share a panel. Every other gene has units of its own.
    weights = [gene for gene in target.genes if gene.name in target.model.weights]
    groups = [[gene] for gene in target.genes if gene not in weights]
    if weights:
        groups.insert(0, weights)
    figure, (top, *below) = panels(1 + len(groups), 1, (8, 2.6 if len(groups) < 3 else 2))
    _draw_fitness(top, target, history, unseen, dots)

    generations = [row.generation for row in history]
    for axes, genes in zip(below, groups, strict=True):
        for gene, colour, line in zip(genes, cycle(COLOURS), cycle(LINES)):
            values = [row.weights[gene.name] for row in history]
            axes.plot(generations, values, line, color=colour, label=gene.name, **dots)
        axes.sharex(top)
        axes.set_yscale("log" if all(gene.kind == "log" for gene in genes) else "linear")
        unit = target.declared[genes[0].name].unit
        axes.set_ylabel("Best weights" if genes is weights else label(genes[0].name, unit))
    below[-1].set_xlabel("Generation")
    top.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in [top, below[0]] if weights else [top]:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def _draw_fitness(
    axes: Any,
    target: Target,
    history: Sequence[GenerationResult],
    unseen: Estimate | None,
    dots: dict[str, Any],
) -> None:
    generations = [row.generation for row in history]
    least = [row.least for row in history]
    mean = [row.mean for row in history]
    best = [row.best for row in history]
    axes.set_title(f"Search on the {target.model_name} model")
    axes.plot(generations, best, color=BLUE, label="best", **dots)
    axes.plot(generations, mean, color=BLUE, linestyle="--", label="mean")
    axes.fill_between(generations, least, best, color=BLUE, alpha=0.15, label="worst to best")
    if unseen is not None:
        axes.axhline(unseen.mean, color=RED, linestyle="-.", label="winner on\nunseen trials")
        if unseen.low is not None:
            axes.axhspan(unseen.low, unseen.high, color=RED, alpha=0.2, label="its 95% interval")

    measure = target.score_measure()
    space = target.model.space(target.values(target.genome(history[-1].weights)))
    if measure and measure.orders:
        axes.axhline(measure.orders.isotropic(space), color="grey", linestyle=":", label="isotropy")
    unit = measure.unit_in(space) if measure else ""
    axes.set_ylabel(label(f"Fitness: {target.score_name()}", unit))
