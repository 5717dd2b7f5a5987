"""One run of DEAP's CMA-ES, as a record that can be saved between generations.

See Hansen, "The CMA Evolution Strategy: A Tutorial". Distances are in `Coordinates`.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from deap import cma

from flockopt.optim.coordinates import Point
from flockopt.optim.surrogate import Smoothing

# One lucky generation may widen the step by no more than this factor.
_FASTEST_GROWTH = 1.65
# With this many levels of a gene's grid in a step, one sample in ten still tries another level.
_NARROWEST_STEP_IN_LEVELS = 0.3
# Over this many generations, moves that follow a slope add up to more than those that follow noise.
_RECENT_GENERATIONS = 6
# These keep the covariance invertible when all samples are one point, in a corner of the bounds.
_LEAST_SIGMA, _LEAST_VARIANCE = 1e-6, 1e-9


class _Ranked(list[float]):
    """A point in the shape that DEAP sorts."""

    fitness: int


@dataclass(frozen=True)
class Descent:
    #: The centre after each generation, the start first.
    path: list[list[float]]
    sigma: float
    covariance: list[list[float]]
    sigma_path: list[float]
    covariance_path: list[float]
    #: How well its forecasts have lately ranked new trials: a correlation, from -1 to 1.
    foresight: float = 0.5
    smoothings: dict[str, Smoothing] = field(default_factory=dict)

    @classmethod
    def starting_at(cls, centre: Point, step: float) -> "Descent":
        zeros = [0.0] * len(centre)
        return cls([centre.tolist()], step, np.eye(len(centre)).tolist(), zeros, zeros)

    @property
    def centre(self) -> Point:
        return np.array(self.path[-1])

    @property
    def recent_travel(self) -> float:
        """How far its centre has lately moved, as the root mean square of the directions."""
        earlier = self.path[-1 - _RECENT_GENERATIONS :][0]
        return math.sqrt(np.mean((self.centre - earlier) ** 2))

    def sample(self, gaussians: Point) -> Point:
        return self.centre + gaussians @ self._shape().T

    def in_steps(self, points: Point) -> Point:
        """Coordinates in which its samples are a round cloud, about 1 from the origin."""
        gaussians = (points - self.centre) @ np.linalg.inv(self._shape()).T
        return gaussians / math.sqrt(len(self.centre))

    def moved_towards(self, best_first: Point, grid: Point, widest_step: float) -> "Descent":
        """After one generation. `grid` has the distance between levels, in each direction."""
        strategy: Any = cma.Strategy(
            self.centre, self.sigma, lambda_=len(best_first), cmatrix=np.array(self.covariance)
        )
        strategy.ps, strategy.pc = np.array(self.sigma_path), np.array(self.covariance_path)
        strategy.update_count = len(self.path) - 1
        population = [_Ranked(point) for point in best_first]
        for rank, individual in enumerate(population):
            individual.fitness = -rank
        with np.errstate(all="ignore"):
            strategy.update(population)

        variances = strategy.C.diagonal() + _LEAST_VARIANCE
        widest = min(_FASTEST_GROWTH * self.sigma, widest_step / math.sqrt(variances.mean()))
        sigma = max(_LEAST_SIGMA, min(float(strategy.sigma), widest))
        covariance = strategy.C.copy()
        narrowest = _NARROWEST_STEP_IN_LEVELS * grid / sigma
        np.fill_diagonal(covariance, np.maximum(variances, narrowest**2))
        return replace(
            self,
            path=[*self.path, strategy.centroid.tolist()],
            sigma=sigma,
            covariance=covariance.tolist(),
            sigma_path=strategy.ps.tolist(),
            covariance_path=strategy.pc.tolist(),
        )

    def _shape(self) -> Point:
        """Cholesky's factor is unique, while eigenvectors' signs differ between LAPACK builds."""
        shape: Point = self.sigma * np.linalg.cholesky(np.array(self.covariance))
        return shape
