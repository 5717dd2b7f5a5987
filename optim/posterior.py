"""From simulations that lie near the data, a weighted sample of the genes that could explain them.

A point's coordinates are shares of the genes' grids, from 0 to 1, in which the prior is even.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from flockopt.optim.history import Generation
from flockopt.optim.trials import Genome

Array = NDArray[np.float64]

# The adjustment needs this many effective samples for each number that it fits.
_SAMPLES_PER_TERM = 5
# A share of exactly 0 or 1 has no normal quantile.
_EDGE = 1e-9


class Sample(NamedTuple):
    points: Array
    #: They add up to 1.
    weights: Array


@dataclass(frozen=True)
class Posterior:
    """What the last generation of a search may hold in its state, under this name."""

    genomes: list[Genome]
    weights: list[float]
    #: For further flights of genomes drawn from it: each goal's miss, if they were measurable.
    predictions: list[list[float]]


def posterior_in(generation: Generation) -> Posterior | None:
    saved = (generation.state or {}).get("posterior")
    if saved is None:
        return None
    return Posterior(list(map(tuple, saved["genomes"])), saved["weights"], saved["predictions"])


def effective_size(weights: Array) -> float:
    """The number of equal weights that would be as precise. These add up to 1."""
    return float(1 / (weights**2).sum())


def adjusted(sample: Sample, misses: Array) -> Sample:
    """Each point is moved to where it would have had no miss, by a weighted linear regression.

    See Beaumont, Zhang & Balding, "Approximate Bayesian computation in population genetics". Normal
    quantiles keep the points within their bounds. The regression is never used beyond the misses
    that occurred, where the model cannot produce the data.
    """
    terms, size = misses.shape[1] + 1, effective_size(sample.weights)
    if size < _SAMPLES_PER_TERM * terms:
        return sample
    nearest = np.clip(0, misses.min(axis=0), misses.max(axis=0))
    spreads = misses.std(axis=0)
    design = np.column_stack(
        [np.ones(len(misses)), (misses - nearest) / np.where(spreads > 0, spreads, 1)]
    )
    normal = ndtri(sample.points.clip(_EDGE, 1 - _EDGE))
    roots = np.sqrt(sample.weights)[:, None]
    slopes = np.linalg.lstsq(design * roots, normal * roots)[0]
    # A fit's own residuals are too small, and its intercept has an error too.
    widening = np.sqrt((size + terms) / (size - terms))
    return sample._replace(points=ndtr(slopes[0] + widening * (normal - design @ slopes)))


def quantiles(values: Array, weights: Array, levels: list[float]) -> list[float]:
    """Always values that occur, so that they lie on a gene's grid."""
    order = np.argsort(values, kind="stable")
    places = np.searchsorted(np.cumsum(weights[order]), np.multiply(levels, weights.sum()))
    return [float(value) for value in values[order][places.clip(max=len(values) - 1)]]
