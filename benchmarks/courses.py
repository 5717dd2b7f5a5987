"""The problems on which optimisers are compared, and which of them are for tuning.

A course is named by a key of FLOCKS, or as "f13/11": that BBOB function in 11 genes. A "c" at the
end, as in "f13/5c", adds a cliff.
"""

import random
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from cma import bbobbenchmarks

from flockopt.optim.genes import Gene
from flockopt.optim.strategy import Problem
from flockopt.optim.trials import Outcome, Request
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.targets.problem import build_problem

FLOCKS = {
    "metric": {"model": "metric"},
    "topological": {"model": "topological"},
    "topological-1000": {"model": "topological", "parameters.birds": 1000},
    "reynolds": {"model": "reynolds"},
    "drones": {"model": "drones"},
}

#: Settings, ours and the rivals', may be chosen on these functions and seeds, and on no others.
TUNING_FUNCTIONS = (2, 6, 8, 10, 12, 14, 15, 17, 18, 21)
TUNING_SEEDS = range(4)
UNSEEN_FUNCTIONS = tuple(n for n in range(1, 25) if n not in TUNING_FUNCTIONS)

SCORE_NOISE = 0.05
# The cliff cuts off the optimum by this distance, and in an endurance trial by more.
CLIFF, LONG_CLIFF, CLIFF_NOISE = 0.3, 0.6, 0.1


class Course(NamedTuple):
    problem: Problem
    #: Takes a genome, a seed and a length.
    trial: Callable
    violations: tuple
    #: A genome's score without noise, where that is known.
    truth: Callable | None = None

    def posed(self, seed, budget):
        return replace(self.problem, seed=seed, budget=budget)

    def run(self, wave):
        return [[self.trial(r.genome, seed, r.length) for seed in r.seeds] for r in wave]


@cache
def course(name):
    if name in FLOCKS:
        return flock(name)
    function, genes = name.removeprefix("f").removesuffix("c").split("/")
    return bbob(int(function), int(genes), has_cliff=name.endswith("c"))


def flock(name):
    settings, _, target = plan_search(Given(flags={"algorithm": "race", **FLOCKS[name]}))

    def trial(genome, seed, length):
        return target.trial(Request(genome, [], length), seed)

    return Course(build_problem(settings, target), trial, target.violations)


def bbob(number, genes, has_cliff):
    """See Hansen, Finck, Ros & Auger, "Real-Parameter Black-Box Optimization Benchmarking 2009".

    A score is 1 at the optimum, and 1/2 at a tenth of a random genome's median excess over it.
    """
    function, optimum = bbobbenchmarks.instantiate(number, iinstance=1)
    anywhere = np.random.RandomState(0).uniform(-5, 5, (1000, genes))
    scale = np.median(function(anywhere) - optimum) / 10
    best = np.array(function.xopt)
    outwards = best / np.linalg.norm(best)

    @cache
    def truth(genome):
        return float(1 / (1 + (function(np.array(genome)) - optimum) / scale))

    def trial(genome, seed, length):
        luck = random.Random(hash((genome, seed)))
        score = truth(genome) + luck.gauss(0, SCORE_NOISE)
        if not has_cliff:
            return Outcome(score)
        cliff = luck.gauss(LONG_CLIFF if length > 1 else CLIFF, CLIFF_NOISE)
        margin = float((best - genome) @ outwards - cliff)
        return Outcome(score, ("cliff",) * (margin < 0), margins=(margin,))

    space = [Gene(f"x{n}", -5.0, 5.0, 0.001) for n in range(genes)]
    return Course(Problem(space, is_constrained=has_cliff), trial, ("cliff",), truth)
