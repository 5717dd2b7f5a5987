"""Genomes as points in a space where a step of one size means about the same everywhere."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from flockopt.optim.genes import Gene
from flockopt.optim.strategy import Problem
from flockopt.optim.trials import Genome

Point: TypeAlias = NDArray[np.float64]


class Coordinates:
    """A gene's bounds are 0 and 1. Weights go by their logarithm, all on one scale.

    If only the weights' ratios matter, the direction that scales them all is left out, and a
    genome takes the largest scale that its bounds allow, where its grid is finest.
    """

    def __init__(self, problem: Problem) -> None:
        self._genes = genes = problem.genes
        self._weights = np.array([gene.name in problem.weights for gene in genes])
        self._logs = self._weights | [gene.kind == "log" for gene in genes]
        self._least = np.array(list(map(_least, genes, self._logs)))
        low, high = self._scaled(self._least), self._scaled(np.array([g.high for g in genes]))
        self._unit = np.where(high > low, high - low, 1.0)
        self._unit[self._weights] = self._unit[self._weights].max(initial=0)
        self._low, self._high = low / self._unit, high / self._unit
        is_free = problem.scale_free and self._weights.sum() > 1
        self._axes = _without_scale(self._weights) if is_free else None
        self.dimensions = len(genes) - int(is_free)
        #: The distance between a gene's levels, in each direction; 0 for the weights' uneven grids.
        self.grid = self._projected(
            np.where(self._weights, 0, [g.step for g in genes]) / self._unit
        )

    def bounds(self) -> tuple[Point, Point]:
        """The corners of a box round all points."""
        half = (self._high - self._low) / 2
        half = half if self._axes is None else np.abs(self._axes) @ half
        middle = self._projected((self._high + self._low) / 2)
        return middle - half, middle + half

    def point(self, genome: Genome) -> Point:
        values = np.maximum(np.array(genome), np.where(self._logs, self._least, -np.inf))
        return self._projected(self._scaled(values) / self._unit)

    def spread(self, count: int, seed: int) -> list[Genome]:
        """A Sobol sample. Half of it is even in the weights, and half in their logarithms."""
        from scipy.stats import qmc  # Slow to import.

        sample = qmc.Sobol(len(self._genes), seed=seed).random_base2(math.ceil(math.log2(count)))
        even = [self.point(tuple(map(Gene.at, self._genes, row))) for row in sample[: count // 2]]
        rest = [self.from_shares(row) for row in sample[count // 2 : count]]
        return list(map(self.genome, even + rest))

    def from_shares(self, shares: Point) -> Point:
        """The point that lies these shares of the way between each gene's bounds."""
        return self._projected(self._low + shares * (self._high - self._low))

    def inside(self, point: Point) -> Point:
        """Brought within the genes' bounds. It also takes many points, one in each row."""
        return self._projected(self._by_gene(point))

    def genome(self, point: Point) -> Genome:
        scaled = self._by_gene(point) * self._unit
        values = np.where(self._logs, 10 ** np.where(self._logs, scaled, 0), scaled)
        return tuple(map(Gene.nearest, self._genes, values.tolist()))

    def _by_gene(self, point: Point) -> Point:
        full = point
        if self._axes is not None:
            full = point @ self._axes
            room = (self._high - full)[..., self._weights].min(axis=-1, keepdims=True)
            full[..., self._weights] += room
        return np.clip(full, self._low, self._high)

    def _projected(self, full: Point) -> Point:
        return full if self._axes is None else (self._axes @ full.T).T

    def _scaled(self, values: Point) -> Point:
        return np.where(self._logs, np.log10(np.where(self._logs, values, 1)), values)


def _without_scale(weights: NDArray[np.bool_]) -> Point:
    """Orthonormal rows, in which the weights add up to zero: Helmert's contrasts."""
    axes, places = np.eye(len(weights)), np.flatnonzero(weights)
    for n, place in enumerate(places[1:], 1):
        axes[place, places[:n]] = -1 / math.sqrt(n * (n + 1))
        axes[place, place] = n / math.sqrt(n * (n + 1))
    return np.delete(axes, places[0], axis=0)


def _least(gene: Gene, is_log: bool) -> float:
    """A weight of 0 has no logarithm, but what is less than half a step rounds to it."""
    return gene.step / 3 if is_log and gene.low <= 0 else gene.low
