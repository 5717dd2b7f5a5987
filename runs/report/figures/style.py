"""What all figures share."""

import io
import math
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from flockopt.models.trajectory import Reals
from flockopt.runs.scoring.results import EstimateResult
from flockopt.runs.system.atomic import replacing

# Okabe and Ito's colours. Line styles and markers repeat what a colour says.
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"
COLOURS = (BLUE, RED, GREEN, "#CC79A7", "#E69F00", "#56B4E9")
LINES = ("-", "--", "-.", ":")
DPI = 110


def panels(
    count: int, across: int = 3, size: tuple[float, float] = (4.2, 3.2)
) -> tuple[Figure, Any]:
    across = min(across, count)
    down = math.ceil(count / across)
    figure = Figure(
        figsize=(max(6.4, size[0] * across), size[1] * down + 0.7), layout="constrained"
    )
    axes = [figure.add_subplot(down, across, n + 1) for n in range(count)]
    for each in axes:
        each.grid(alpha=0.25)
        each.set_axisbelow(True)
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def label(name: str, unit: str = "") -> str:
    """A dollar sign would start a formula."""
    return (f"{name} ({unit})" if unit else name).replace("$", r"\$")


def band(axes: Any, x: Any, mean: Any, margin: Any, colour: str = BLUE, **line: Any) -> None:
    """A line, with an interval round it."""
    axes.plot(x, mean, color=colour, **{"marker": "o", "markersize": 3} | line)
    axes.fill_between(x, mean - margin, mean + margin, color=colour, alpha=0.2, linewidth=0)


def legend(figure: Figure, *axes: Any, across: int = 0) -> None:
    """One for the whole figure, above it."""
    named = {n: h for each in axes for h, n in zip(*each.get_legend_handles_labels(), strict=True)}
    across = across or (5 if figure.get_figwidth() > 9 else 3)
    figure.legend(named.values(), named, loc="outside upper center", ncols=across, frameon=False)


def rendered(figure: Figure, ending: str = "png") -> bytes:
    file = io.BytesIO()
    # Journals refuse the Type 3 fonts that a PDF would otherwise have.
    with rc_context({"pdf.fonttype": 42}) if ending == "pdf" else nullcontext():
        figure.savefig(file, format=ending, dpi=DPI)
    return file.getvalue()


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as partial:
        partial.write_bytes(rendered(figure))


def means_and_margins(estimates: Sequence[EstimateResult | None]) -> tuple[Reals, Reals]:
    """For error bars: the means, and a row each for how far the intervals reach down and up."""
    rows = [(each.mean, each.low, each.high) if each else (None,) * 3 for each in estimates]
    means, lows, highs = np.array(rows, float).T
    return means, np.array([means - lows, highs - means])
