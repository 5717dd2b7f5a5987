"""A smooth surface through noisy trials: Gaussian process regression.

See Rasmussen & Williams, "Gaussian Processes for Machine Learning": algorithm 2.1, equation 4.17
for the kernel, and section 5.4 for choosing the smoothing by its likelihood. scikit-learn's fit
takes longer than the trials that it would guide.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from threadpoolctl import ThreadpoolController

Array = NDArray[np.float64]
Seeds = NDArray[np.int64]

_Method = TypeVar("_Method")

# Threads would round differently on each number of cores, and would wait for cores that fly trials.
_on_one_thread: Callable[[_Method], _Method] = ThreadpoolController().wrap(limits=1)


class Smoothing(NamedTuple):
    """Points are expected to lie about 1 from the origin. Variances are shares of the signal's."""

    #: The distance over which the surface bends.
    length: float = 1.6
    #: The variance of a trial's own noise, and of what all trials with one seed have in common.
    noise: float = 0.3
    seed_noise: float = 0.03


# A fit moves each part of the smoothing by these factors, within these limits. The least noise
# keeps the equations solvable when two trials are at one point.
_FACTOR = Smoothing(length=1.6, noise=3, seed_noise=6)
_LEAST = Smoothing(length=0.2, noise=5e-5, seed_noise=1e-5)
_MOST = Smoothing(length=11, noise=30, seed_noise=1000)
# Each fit starts from the one before, so that a few moves are enough.
_ROUNDS = 2


class _Fit(NamedTuple):
    #: Twice the negative logarithm of the likelihood, less a constant.
    misfit: float
    signal_variance: float
    cholesky: tuple[Array, bool]


class Surrogate:
    """With `tune`, it takes the smoothing near the one given that best explains the values."""

    @_on_one_thread
    def __init__(
        self, points: Array, seeds: Seeds, values: Array, smoothing: Smoothing, tune: bool
    ) -> None:
        self._points = points
        distances, trend = _distances(points, points), _trend(points, points)
        has_same_seed = np.equal.outer(seeds, seeds)
        centred = values - values.mean()

        @cache
        def signal(length: float) -> Array:
            return _matern(distances, length) + trend

        @cache
        def fit(tried: Smoothing) -> _Fit:
            covariance = signal(tried.length) + tried.seed_noise * has_same_seed
            covariance[np.diag_indices(len(points))] += tried.noise
            # The transpose is the same matrix, in the order that LAPACK needs no copy for.
            cholesky = cho_factor(covariance.T, lower=True, overwrite_a=True, check_finite=False)
            variance = centred @ cho_solve(cholesky, centred, check_finite=False) / len(points)
            variance = max(variance, np.finfo(float).tiny)  # All values may be equal.
            log_determinant = 2 * np.log(cholesky[0].diagonal()).sum()
            return _Fit(len(points) * math.log(variance) + log_determinant, variance, cholesky)

        for _ in range(_ROUNDS if tune else 0):
            for part in Smoothing._fields:
                smoothing = min(_moves(smoothing, part), key=lambda tried: fit(tried).misfit)
        self.smoothing, self._fit = smoothing, fit(smoothing)

    @property
    def scatter(self) -> float:
        """The standard deviation of one trial about the surface."""
        noise = self.smoothing.noise + self.smoothing.seed_noise
        return math.sqrt(noise * self._fit.signal_variance)

    @_on_one_thread
    def predict(self, points: Array, values: Array) -> Array:
        """The surface through these values, one for each trial, at other points."""
        weights = cho_solve(self._fit.cholesky, values - values.mean(), check_finite=False)
        surface: Array = self._covariance(points, self._points) @ weights + values.mean()
        return surface

    @_on_one_thread
    def errors(self, points: Array, values: Array) -> Array:
        """The standard errors of what `predict` gives."""
        cholesky, centred = self._fit.cholesky, values - values.mean()
        signal_variance = centred @ cho_solve(cholesky, centred, check_finite=False) / len(values)
        to_trials = self._covariance(self._points, points)
        explained = (to_trials * cho_solve(cholesky, to_trials, check_finite=False)).sum(axis=0)
        unexplained = self._covariance(points, points).diagonal() - explained
        errors: Array = np.sqrt(signal_variance * unexplained.clip(0))
        return errors

    def _covariance(self, these: Array, those: Array) -> Array:
        return _matern(_distances(these, those), self.smoothing.length) + _trend(these, those)


def _moves(smoothing: Smoothing, part: str) -> list[Smoothing]:
    """The smoothing itself, and with one part a step lower and higher."""
    value, factor = getattr(smoothing, part), getattr(_FACTOR, part)
    least, most = getattr(_LEAST, part), getattr(_MOST, part)
    # Rounded, so that a step back finds the fit that is already known.
    steps = (float(f"{each:.12g}") for each in (value / factor, value * factor))
    return [smoothing, *(smoothing._replace(**{part: x}) for x in steps if least <= x <= most)]


def _distances(these: Array, those: Array) -> Array:
    from scipy.spatial.distance import cdist  # Slow to import.

    distances: Array = cdist(these, those)
    return distances


def _matern(distances: Array, length: float) -> Array:
    """Matérn's kernel of order 5/2."""
    scaled = distances * (math.sqrt(5) / length)
    kernel: Array = (1 + scaled * (1 + scaled / 3)) * np.exp(-scaled)
    return kernel


def _trend(these: Array, those: Array) -> Array:
    """A quadratic, so that a slope or a hill goes on beyond the trials.

    The round hill has a term of its own: with many genes, it is the first thing that can be seen.
    """
    products = these @ those.T
    round_hill = np.outer((these**2).sum(axis=1), (those**2).sum(axis=1))
    kernel: Array = 1 + products + products**2 + round_hill
    return kernel
