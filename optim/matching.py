"""Setting a model's flights against goals: a score for their mean, and a test of the whole."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from flockopt.optim.trials import Outcome

Array = NDArray[np.float64]

# A direction with less than this share of the greatest variance is rounding noise.
_TINY = 1e-12


def pooled(trials: Sequence[Outcome]) -> list[Outcome]:
    """One genome's trials, with scores whose mean is the root mean square miss of their mean.

    The mean of each trial's own miss would grow with the model's noise, and so favour quiet
    parameters over true ones. A trial's score is now its miss along the direction of the mean's.
    """
    rows = [trial.misses for trial in trials if trial.misses]
    if not rows:
        return list(trials)
    mean = [math.fsum(column) / len(rows) for column in zip(*rows, strict=True)]
    size = math.sqrt(len(mean) * math.fsum(miss * miss for miss in mean))

    def along(misses: Sequence[float]) -> float:
        product = math.fsum(a * b for a, b in zip(misses, mean, strict=True))
        return product / size if size else 0.0

    return [
        trial._replace(score=along(trial.misses)) if trial.misses else trial for trial in trials
    ]


def chance_of_as_odd(misses: Array) -> float:
    """The p-value of the goals as one more flight, from a row of misses for each of the model's.

    It is the share of all that lie as far out, by Mahalanobis' distance. The goals are treated
    just like the flights, so this is exact for any distribution: see Besag & Diggle, "Simple Monte
    Carlo tests for spatial pattern".
    """
    points = np.vstack([np.zeros(misses.shape[1]), misses])
    spreads = points.std(axis=0)
    points = (points - points.mean(axis=0)) / np.where(spreads > 0, spreads, 1)
    inverse = np.linalg.pinv(points.T @ points, _TINY, hermitian=True)
    distances = np.einsum("ia,ab,ib->i", points, inverse, points).round(9)
    return float((distances >= distances[0]).mean())
