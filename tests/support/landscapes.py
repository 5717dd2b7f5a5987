"""Searches with no birds in them, on landscapes whose answers are known."""

import math
import random

from flockopt.optim.genes import Gene
from flockopt.optim.registry import ALGORITHMS
from flockopt.optim.strategy import Problem
from flockopt.optim.trials import Outcome

UNIT = [Gene(name, 0.0, 1.0, 0.001) for name in "xy"]
_SIZES = {"paper": {"initial_max": 0.5}, "nsga2": {"population": 8, "trials": 2}}
_SIZES["es"] = _SIZES["nsga2"]


def build(name, problem, last=None):
    algorithm = ALGORITHMS[name]
    return algorithm.build(problem, algorithm.options({}, _SIZES.get(name, {})), last)


def noise(genome, seed, size):
    """Half of its variance comes with the seed, and is the same for all genomes."""
    own = random.Random(hash((genome, seed)))
    return size * (random.Random(seed).gauss() + own.gauss()) / math.sqrt(2)


def trap_height(genome):
    """It rises with x all the way, but a long trial collapses beyond x = 0.7."""
    return genome[0] - 2 * (genome[1] - 0.4) ** 2


def trap(genome, seed, length):
    collapses = length > 1 and genome[0] > 0.7
    score = trap_height(genome) + noise(genome, seed, 0.05)
    return Outcome(score, ("collision",) * (collapses or genome[1] > 0.9), None, ())


def runner(trial, asked=None):
    def run(requests):
        if asked is not None:
            asked.extend(requests)
        return [[trial(r.genome, seed, r.length) for seed in r.seeds] for r in requests]

    return run


def history_of(strategy, trial, asked=None):
    history, run = [], runner(trial, asked)
    while not strategy.finished:
        history += filter(None, [strategy.tell(run(strategy.ask()))])
    return history


def problem_for(name, **settings):
    signs = (1, -1) if ALGORITHMS[name].is_pareto else (1,)
    return Problem(UNIT, **{"signs": signs, "goal_errors": (0,)} | settings)


def trial_for(name, trial):
    """A Pareto search also minimises x, and an inference takes the score for a goal's miss."""

    def adapted(genome, *rest):
        found = trial(genome, *rest)
        if ALGORITHMS[name].is_inference and found.score is not None:
            return found._replace(misses=(found.score,))
        return found._replace(others=genome[:1]) if ALGORITHMS[name].is_pareto else found

    return adapted
