"""Where a round of approximate Bayesian computation draws its points, in the unit cube."""

import math
from dataclasses import dataclass

import numpy as np

from flockopt.optim.posterior import Array, Sample

# The number of Gaussians in a mixture. Each has the covariance of them all.
_CENTRES = 200
# This keeps the covariance invertible where all points are one.
_LEAST_VARIANCE = 1e-8
# Draws are made this many at a time, which also says what share of them falls inside the cube.
_BATCH = 5000


@dataclass(frozen=True)
class Proposal:
    """Gaussians round good points, cut off at the bounds."""

    centres: list[list[float]]
    #: Cholesky's factor of their covariance.
    shape: list[list[float]]
    share_inside: float
    #: How many points were drawn from it.
    draws: int

    @classmethod
    def round(
        cls, sample: Sample, draws: int, random: np.random.RandomState
    ) -> tuple["Proposal", Array]:
        """With its points."""
        dimensions = sample.points.shape[1]
        centres = resampled(sample, _CENTRES, random)
        offsets = centres - centres.mean(axis=0)
        covariance = offsets.T @ offsets / _CENTRES
        shape = np.linalg.cholesky(covariance + _LEAST_VARIANCE * np.eye(dimensions))
        inside, tried = np.empty((0, dimensions)), 0
        while len(inside) < draws or not tried:
            points = centres[random.randint(_CENTRES, size=_BATCH)]
            points += random.standard_normal(points.shape) @ shape.T
            inside = np.vstack([inside, points[((points >= 0) & (points <= 1)).all(axis=1)]])
            tried += _BATCH
        return cls(centres.tolist(), shape.tolist(), len(inside) / tried, draws), inside[:draws]

    def density(self, points: Array) -> Array:
        from scipy.spatial.distance import cdist  # Slow to import.

        shape = np.array(self.shape)
        to_round = np.linalg.inv(shape).T
        squares = cdist(points @ to_round, self.centres @ to_round, "sqeuclidean")
        volume = (2 * math.pi) ** (len(shape) / 2) * shape.diagonal().prod() * self.share_inside
        density: Array = np.exp(-squares / 2).mean(axis=1) / volume
        return density


def resampled(sample: Sample, count: int, random: np.random.RandomState) -> Array:
    """Points of equal weight, by systematic resampling."""
    marks = (np.arange(count) + random.random_sample()) / count
    places = np.searchsorted(np.cumsum(sample.weights), marks).clip(max=len(sample.points) - 1)
    return sample.points.take(places, axis=0)
