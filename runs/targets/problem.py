"""A target as a strategy sees it: genes and signs, with no birds."""

from dataclasses import fields

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.optim.history import Generation
from flockopt.optim.mirrored import Mirrored
from flockopt.optim.nsga2 import Nsga2
from flockopt.optim.paper import PaperGA, Sizes
from flockopt.optim.race import Plan, Race
from flockopt.optim.strategy import Problem, Strategy
from flockopt.runs.settings.config import Settings
from flockopt.runs.targets.target import Target


def build_strategy(settings: Settings, target: Target, last: Generation | None = None) -> Strategy:
    search, problem = settings.search, build_problem(settings, target)
    if settings.algorithm == "race":
        return Race(problem, Plan(search.population, search.trials), last)
    if settings.algorithm == "nsga2":
        return Nsga2(problem, search.population, search.trials, last)
    if settings.algorithm == "es":
        return Mirrored(problem, search.population, search.trials, _patterns(target), last)
    sizes = Sizes(**search.model_dump(include={each.name for each in fields(Sizes)}))
    return PaperGA(problem, sizes, last)


def build_problem(settings: Settings, target: Target) -> Problem:
    search, weights = settings.search, target.rules.weights
    return Problem(
        target.loci,
        settings.seed,
        tuple(each.sign for each in target.objective.each),
        search.generations,
        search.budget,
        settings.winner.endurance_length,
        settings.winner.tolerance,
        tuple(weights),
        scale_free=not target.per_bird and not any(map(target.parameters.get, weights)),
        start=search.start and target.genome(search.start),
    )


def _patterns(target: Target) -> Reals | None:
    """For each weight per bird, the changes that are smooth across the flock."""
    if not target.per_bird or target.rules.places is None:
        return None
    ahead, out = target.rules.places(target.parameters).T
    smooth = np.array(
        [np.ones_like(out), ahead, out, ahead * out, ahead**2 - 1 / 3, out**2 - 1 / 3]
    )
    smooth /= np.sqrt((smooth**2).mean(axis=1, keepdims=True))
    names = np.array([gene.name for gene in target.loci])
    rows = []
    for gene in target.genes:
        own = smooth if target.copies(gene.name) > 1 else np.ones((1, 1))
        rows.append(np.zeros((len(own), len(names))))
        rows[-1][:, names == gene.name] = own
    return np.concatenate(rows)
