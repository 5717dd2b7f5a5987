"""What a posterior says of each gene, and of the model."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.optim.matching import chance_of_as_odd
from flockopt.optim.posterior import Posterior, effective_size, quantiles
from flockopt.runs.targets.target import Target

# The ends and the middle of a 90% interval.
_LEVELS = [0.05, 0.5, 0.95]
# The prior's interval has 90% of a gene's grid. One with more than this has learnt next to nothing.
_UNDETERMINED_SHARE = 0.7
# That of a ratio of two even weights spans a factor of 100.
_UNDETERMINED_FACTOR = 25
# Two genes that are correlated more than this are determined only together.
_ENTANGLED = 0.9
# The model cannot produce data that are as odd as this among its predictions. These are drawn to
# fit the data, so the true model is far more rarely rejected than that.
_IMPOSSIBLE = 0.02


@dataclass(frozen=True)
class Interval:
    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Inference:
    """A genome file holds this, so its fields are part of that format."""

    genes: dict[str, Interval]
    #: If only the weights' ratios matter: each over the one whose median is largest.
    ratios: dict[str, Interval]
    #: Genes and ratios that the data hardly narrow, and pairs that they narrow only together.
    undetermined: list[str]
    entangled: list[list[str]]
    effective_samples: float
    #: The data among the predictions. Both are None if those are too few to tell.
    p_value: float | None
    can_produce: bool | None


def infer(target: Target, posterior: Posterior) -> Inference:
    weights = np.array(posterior.weights)
    columns = dict(
        zip((gene.name for gene in target.genes), np.array(posterior.genomes).T, strict=True)
    )
    genes = {
        name: Interval(*quantiles(values, weights, _LEVELS)) for name, values in columns.items()
    }

    scalable = [name for name in genes if name in target.model.weights] * target.is_scale_free
    ratios = _ratios({name: columns[name] for name in scalable}, genes, weights)
    undetermined = list(scalable)
    undetermined += [
        name for name, ratio in ratios.items() if ratio.high > _UNDETERMINED_FACTOR * ratio.low
    ]
    levels = {}
    for gene in target.genes:
        if gene.name not in scalable:
            low, high = genes[gene.name].low, genes[gene.name].high
            if gene.level(high) - gene.level(low) > _UNDETERMINED_SHARE * gene.top:
                undetermined.append(gene.name)
            levels[gene.name] = np.array(list(map(gene.level, columns[gene.name])), float)

    predictions = np.array(posterior.predictions)
    can_tell = len(predictions) + 1 >= 1 / _IMPOSSIBLE
    p_value = chance_of_as_odd(predictions) if can_tell else None
    return Inference(
        genes=genes,
        ratios=ratios,
        undetermined=undetermined,
        entangled=[
            [a, b]
            for a, b in combinations(levels, 2)
            if _are_entangled(levels[a], levels[b], weights)
        ],
        effective_samples=effective_size(weights),
        p_value=p_value,
        can_produce=None if p_value is None else p_value > _IMPOSSIBLE,
    )


def _ratios(
    columns: dict[str, Reals], genes: dict[str, Interval], weights: Reals
) -> dict[str, Interval]:
    if not columns:
        return {}
    largest = max(columns, key=lambda name: genes[name].median)
    is_used = columns[largest] > 0
    return {
        f"{name}/{largest}": Interval(
            *quantiles(values[is_used] / columns[largest][is_used], weights[is_used], _LEVELS)
        )
        for name, values in columns.items()
        if name != largest and is_used.any()
    }


def _are_entangled(these: Reals, those: Reals, weights: Reals) -> bool:
    (own, shared), (_, other) = np.cov(these, those, aweights=weights, ddof=0)
    return bool(shared**2 > _ENTANGLED**2 * own * other > 0)
