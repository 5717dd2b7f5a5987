"""The figure of a search: fitness and genes by generation."""

from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flockopt.optim.summary import Estimate
from flockopt.runs.report.figures.style import BLUE, COLOURS, LINES, RED, label, panels
from flockopt.runs.scoring.assessment import score_name
from flockopt.runs.targets.target import Target


def draw_progress(target: Target, logbook: Any, unseen: Estimate | None) -> Figure:
    generation, least, mean, best = logbook.select("generation", "least", "mean", "best")
    dots: dict[str, Any] = {"marker": "o" if len(generation) <= 60 else "", "markersize": 3}
    # Weights share a panel. Every other gene has units of its own.
    weights = [gene for gene in target.genes if gene.name in target.rules.weights]
    groups = [weights] * bool(weights) + [[gene] for gene in target.genes if gene not in weights]
    figure, (top, *below) = panels(1 + len(groups), 1, (8, 2.6 if len(groups) < 3 else 2))

    top.set_title(f"Search on the {target.model} model")
    top.plot(generation, best, color=BLUE, label="best", **dots)
    top.plot(generation, mean, color=BLUE, linestyle="--", label="mean")
    top.fill_between(generation, least, best, color=BLUE, alpha=0.15, label="worst to best")
    if unseen is not None:
        top.axhline(unseen.mean, color=RED, linestyle="-.", label="winner on\nunseen trials")
        if unseen.low is not None:
            top.axhspan(unseen.low, unseen.high, color=RED, alpha=0.2, label="its 95% interval")
    series = dict(zip(target.genes, zip(*logbook.select("genes"), strict=True), strict=True))
    latest = target.genome({gene.name: values[-1] for gene, values in series.items()})
    name, space = score_name(target), target.rules.space(target.values(latest))
    if name.startswith("γ"):
        top.axhline(1 / space.dimensions, color="grey", linestyle=":", label="isotropy")
    unit = "" if target.objective.goals else target.measure(target.judged[0]).unit_in(space)
    top.set_ylabel(label(f"Fitness: {name}", unit))

    for axes, genes in zip(below, groups, strict=True):
        for gene, colour, line in zip(genes, cycle(COLOURS), cycle(LINES)):
            axes.plot(generation, series[gene], line, color=colour, label=gene.name, **dots)
        axes.sharex(top)
        axes.set_yscale("log" if all(gene.kind == "log" for gene in genes) else "linear")
        unit = target.declared[genes[0].name].unit
        axes.set_ylabel("Best weights" if genes is weights else label(genes[0].name, unit))
    below[-1].set_xlabel("Generation")
    top.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in [top, *below[: bool(weights)]]:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure
