"""One run of DEAP's CMA-ES, as a record that can be saved between generations."""

from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np
from deap import cma

from flockopt.optim.coordinates import Point


class Descent(TypedDict):
    #: The centre after each generation, the start first.
    path: list[list[float]]
    sigma: float
    covariance: list[list[float]]
    sigma_path: list[float]
    covariance_path: list[float]


class _Ranked(list[float]):
    fitness: int


def begin(centre: Point, sigma: float) -> Descent:
    zeros = [0.0] * len(centre)
    return Descent(
        path=[centre.tolist()],
        sigma=sigma,
        covariance=np.eye(len(centre)).tolist(),
        sigma_path=zeros,
        covariance_path=zeros,
    )


def sample(descent: Descent, gaussians: Point) -> Point:
    """Cholesky's factor is unique, while eigenvectors' signs differ between LAPACK builds."""
    root = np.linalg.cholesky(np.array(descent["covariance"]))
    points: Point = np.array(descent["path"][-1]) + descent["sigma"] * gaussians @ root.T
    return points


def update(descent: Descent, best_first: Sequence[Point], most_sigma: float) -> Descent:
    strategy: Any = cma.Strategy(
        descent["path"][-1],
        descent["sigma"],
        lambda_=len(best_first),
        cmatrix=np.array(descent["covariance"]),
    )
    strategy.ps, strategy.pc = np.array(descent["sigma_path"]), np.array(descent["covariance_path"])
    strategy.update_count = len(descent["path"]) - 1
    population = [_Ranked(point) for point in best_first]
    for rank, individual in enumerate(population):
        individual.fitness = -rank
    with np.errstate(all="ignore"):  # In a corner of the bounds, all points can be one.
        strategy.update(population)
    return Descent(
        path=[*descent["path"], strategy.centroid.tolist()],
        sigma=float(np.clip(strategy.sigma, 1e-6, most_sigma)),
        covariance=(strategy.C + 1e-9 * np.eye(strategy.dim)).tolist(),
        sigma_path=strategy.ps.tolist(),
        covariance_path=strategy.pc.tolist(),
    )
