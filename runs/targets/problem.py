"""A target as a strategy sees it: genes and signs, with no birds."""

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.optim.history import Generation
from flockopt.optim.registry import ALGORITHMS
from flockopt.optim.strategy import Problem, Strategy
from flockopt.runs.settings.config import Settings
from flockopt.runs.targets.target import Target


def build_strategy(settings: Settings, target: Target, last: Generation | None = None) -> Strategy:
    algorithm = ALGORITHMS[settings.algorithm]
    return algorithm.build(build_problem(settings, target), settings.search.model_dump(), last)


def build_problem(settings: Settings, target: Target) -> Problem:
    search, weights = settings.search, target.model.weights
    return Problem(
        genes=target.gene_at_each_place,
        seed=settings.seed,
        signs=tuple(objective.sign for objective in target.objectives),
        generations=search.generations,
        budget=search.budget,
        is_constrained=bool(target.constraints),
        endurance_length=settings.winner.endurance_length,
        tolerance=settings.winner.tolerance,
        weights=tuple(weights),
        scale_free=target.is_scale_free,
        start=target.genome(search.start) if search.start else None,
        patterns=_patterns(target),
        goal_errors=tuple(
            0.0 if goal.is_measured or goal.error is None else 1.0
            for goal in target.objective.goals
        ),
    )


def _patterns(target: Target) -> Reals | None:
    """For each weight per bird, the changes that are smooth across the flock."""
    if not target.per_bird or target.model.places is None:
        return None
    ahead, out = target.model.places(target.parameters).T
    # The polynomials up to degree 2. From -1 to 1, a square has a mean of 1/3.
    smooth = np.array(
        [np.ones_like(out), ahead, out, ahead * out, ahead**2 - 1 / 3, out**2 - 1 / 3]
    )
    smooth /= np.sqrt((smooth**2).mean(axis=1, keepdims=True))
    name_at_each_place = np.array([gene.name for gene in target.gene_at_each_place])
    blocks = []
    for gene in target.genes:
        own = smooth if target.copies(gene.name) > 1 else np.ones((1, 1))
        block = np.zeros((len(own), len(name_at_each_place)))
        block[:, name_at_each_place == gene.name] = own
        blocks.append(block)
    return np.concatenate(blocks)
