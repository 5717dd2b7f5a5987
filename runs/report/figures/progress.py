"""The figure of a search: fitness and genes by generation."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator

from flockopt.optim.summary import Estimate
from flockopt.runs.report.figures.style import BLUE, COLOURS, LINES, RED, label, panels
from flockopt.runs.scoring.results import GenerationResult
from flockopt.runs.targets.target import Target

# With more generations than this, their dots would run together.
_MOST_DOTS = 60
# More panels of genes than this stand side by side, or the figure would be pages long.
_MOST_IN_A_COLUMN, _ACROSS = 3, 3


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
    across = _ACROSS if len(groups) > _MOST_IN_A_COLUMN else 1
    figure, top, below = _wide_panel_above(len(groups), across)
    _draw_fitness(top, target, history, unseen, dots)

    generations = [row.generation for row in history]
    for axes, genes in zip(below, groups, strict=True):
        for gene, colour, line in zip(genes, cycle(COLOURS), cycle(LINES)):
            values = [row.weights[gene.name] for row in history]
            axes.plot(generations, values, line, color=colour, label=gene.name, **dots)
        axes.sharex(top)
        if all(gene.kind == "log" for gene in genes):
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter(_PlainLogLabels())
            axes.yaxis.set_minor_formatter(_PlainLogLabels())
        unit = target.declared[genes[0].name].unit
        axes.set_ylabel("Best weights" if genes is weights else label(genes[0].name, unit))
    for axes in below[-across:]:
        axes.set_xlabel("Generation")
    top.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in [top, below[0]] if weights else [top]:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


class _PlainLogLabels(LogFormatter):
    """0.62, where matplotlib would write a power of ten."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def _wide_panel_above(count: int, across: int) -> tuple[Figure, Any, list[Any]]:
    """The figure, its top panel, and that many more below it."""
    figure, axes = panels(across + count, across, (8 if across == 1 else 3.2, 2.4))
    top = axes[0]
    top.set_subplotspec(top.get_gridspec()[0, :])
    for covered in axes[1:across]:
        covered.remove()
    return figure, top, axes[across:]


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
