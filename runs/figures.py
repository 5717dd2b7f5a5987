"""The figure of a search: fitness and weights by generation."""

from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flockopt.optim.summary import Estimate
from flockopt.runs.files.atomic import replacing
from flockopt.runs.target import Target

# Okabe and Ito's colours, which stay apart under colour blindness. Line styles repeat the message.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_LINES = ("-", "--", "-.", ":")


def draw_progress(path: Path, target: Target, logbook: Any, unseen: Estimate | None) -> None:
    generation, least, mean, best = logbook.select("generation", "least", "mean", "best")
    marker = "o" if len(generation) <= 60 else ""
    figure = Figure(figsize=(8, 6), layout="constrained")
    top, bottom = figure.subplots(2, 1, sharex=True)

    top.set_title(f"Search on the {target.model} model")
    top.plot(generation, best, color=_COLOURS[0], marker=marker, markersize=3, label="best")
    top.plot(generation, mean, color=_COLOURS[0], linestyle="--", label="mean")
    top.fill_between(generation, least, best, color=_COLOURS[0], alpha=0.15, label="least to best")
    if unseen is not None:
        top.axhline(
            unseen.mean, color=_COLOURS[1], linestyle="-.", label="winner on\nunseen trials"
        )
        if unseen.low is not None and unseen.high is not None:
            top.axhspan(
                unseen.low, unseen.high, color=_COLOURS[1], alpha=0.2, label="its 95% interval"
            )
    top.axhline(1 / 3, color="grey", linestyle=":", label="isotropy, 1/3")
    top.set_ylabel(f"Fitness, γ({target.parameters['order']})")

    series = zip(*logbook.select("genome"), strict=True)
    for gene, values, colour, line in zip(target.genes, series, cycle(_COLOURS), cycle(_LINES)):
        bottom.plot(
            generation, values, line, color=colour, marker=marker, markersize=3, label=gene.name
        )
    bottom.set(xlabel="Generation", ylabel="Weights of the best genome")
    bottom.set_ylim(bottom=0)
    bottom.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))

    for axes in (top, bottom):
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        axes.grid(alpha=0.25)
    with replacing(path) as partial:
        figure.savefig(partial, format="png", dpi=110)
