"""The points of a sweep: a grid, or a Sobol sample."""

import math
import warnings
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from flockopt.optim.genes import Gene
from flockopt.optim.trials import Genome
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import folded
from flockopt.runs.settings.config import SweepSettings

_MOST_POINTS = 100_000
_USUAL_SAMPLES = 256


def read_axes(vary: Mapping[str, object]) -> tuple[dict[str, Any], dict[str, int]]:
    """Each `--vary` as a list of values or a gene's settings, and the counts that some give."""
    axes: dict[str, Any] = {}
    counts = {}
    for name, given in folded(vary).items():
        text = ",".join(map(str, given)) if isinstance(given, list | tuple | range) else str(given)
        parts = [part.strip().lower() for part in text.split(":")]
        kind = {"kind": parts.pop()} if len(parts) > 2 and parts[-1] == "log" else {}
        try:
            if len(parts) == 1:
                axes[name] = [float(value) for value in text.split(",")]
                continue
            low, high, *count = parts
            axes[name] = {"low": float(low), "high": float(high), **kind}
            (counts[name],) = map(int, count or ["0"])
        except ValueError:
            raise InputError(
                f"Cannot vary {name} over {text!r:.60}. Write values, as {name}=1,2,5; or a range, "
                f"as {name}=LOW:HIGH, which :COUNT and :log may follow."
            ) from None
        if count and not 2 <= counts[name] <= _MOST_POINTS:
            raise InputError(f"The count for {name} must be from 2 to {_MOST_POINTS:,}.")
    return axes, {name: count for name, count in counts.items() if count}


def design(
    genes: Sequence[Gene], asked: SweepSettings, counts: Mapping[str, int], seed: int
) -> tuple[str, list[Genome]]:
    is_grid = bool(asked.values or counts or "points" in asked.model_fields_set)
    if is_grid and asked.samples:
        raise InputError(
            "A Sobol sample takes only ranges. Leave out samples, or values and counts."
        )
    if asked.samples or (len(genes) > 2 and not is_grid):
        return "sobol", _sobol(genes, asked.samples or _USUAL_SAMPLES, seed)
    axes = [
        sorted(set(asked.values[gene.name]))
        if gene.name in asked.values
        else _spaced(gene, counts.get(gene.name, asked.points))
        for gene in genes
    ]
    if (size := math.prod(map(len, axes))) > _MOST_POINTS:
        raise InputError(
            f"A grid of {size:,} points is over the limit of {_MOST_POINTS:,}. Use fewer, or take "
            "a Sobol sample with --samples."
        )
    return "grid", list(product(*axes))


def _spaced(gene: Gene, count: int) -> list[float]:
    values = (np.geomspace if gene.kind == "log" else np.linspace)(gene.low, gene.high, count)
    rounded = values.round() if gene.kind == "integer" else values
    return sorted({min(max(float(f"{value:.12g}"), gene.low), gene.high) for value in rounded})


def _sobol(genes: Sequence[Gene], count: int, seed: int) -> list[Genome]:
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore"):  # A power of two is better, but not needed.
        shares = qmc.Sobol(len(genes), seed=seed).random(count)
    return [tuple(map(Gene.at, genes, row)) for row in shares.tolist()]
