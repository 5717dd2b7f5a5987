"""Searches with no birds in them, on landscapes whose answers are known."""

import math
import random

from flockopt.optim.genes import Gene
from flockopt.optim.mirrored import Mirrored
from flockopt.optim.nsga2 import Nsga2
from flockopt.optim.paper import PaperGA, Sizes
from flockopt.optim.race import Plan, Race
from flockopt.optim.strategy import Problem
from flockopt.optim.trials import Outcome

UNIT = [Gene(name, 0.0, 1.0, 0.001) for name in "xy"]
STRATEGIES = {
    "paper": lambda problem, last: PaperGA(
        problem, Sizes(10, 8, 0.5, 1, 2, 1, 10, 12, 0.001, 50, 1), last
    ),
    "race": lambda problem, last: Race(problem, Plan(), last),
    "nsga2": lambda problem, last: Nsga2(problem, 8, 2, last),
    "es": lambda problem, last: Mirrored(problem, 8, 2, None, last),
}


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
    return Problem(UNIT, **{"signs": (1, -1) if name == "nsga2" else (1,)} | settings)


def trial_for(name, trial):
    """nsga2 also minimises x."""
    if name != "nsga2":
        return trial
    return lambda genome, *rest: trial(genome, *rest)._replace(others=genome[:1])
