"""Other optimisers. Each takes a Simulator and its own settings, and returns its finalists.

They are told all that `race` is told: weights have a logarithmic scale, constraints have margins,
and endurance counts. `tuning.py` chooses their settings.
"""

import math
from statistics import fmean
from typing import NamedTuple

import cma
import numpy as np
import optuna

from flockopt.optim.trials import Stream, derive_seeds

# A genome gets an endurance trial if it is among the best of this many that came before it.
RECENT = 30


class Evaluated(NamedTuple):
    genome: tuple
    #: To be minimised. Infinite if no trial was measurable.
    loss: float
    #: For each constraint, the most by which a trial overstepped it. At most 0 where it is met.
    excesses: list

    @property
    def rank_key(self):
        return max([0, *self.excesses]), self.loss


class Simulator:
    """A course as a function on the unit cube, which counts its trials."""

    def __init__(self, course, problem, trials, enduring):
        """Each genome gets `trials`, and the best share `enduring` an endurance trial too."""
        self.course, self.problem, self.trials = course, problem, trials
        self.enduring = enduring if problem.is_constrained else 0
        self.dimensions, self.spent, self.history = len(problem.genes), 0, []

    @property
    def evaluations_left(self):
        """If as many as expected need an endurance trial."""
        each = self.trials + self.enduring * self.problem.endurance_length
        return int((self.problem.budget - self.spent) / each)

    def genome(self, point):
        return tuple(
            gene.nearest(gene.low * (gene.high / gene.low) ** x)
            if gene.name in self.problem.weights
            else gene.at(x)
            for gene, x in zip(self.problem.genes, map(float, point), strict=True)
        )

    def __call__(self, point):
        problem, genome = self.problem, self.genome(point)
        place = (len(self.history),)
        *seeds, last = derive_seeds(problem.seed, Stream.SEARCH, place, self.trials + 1)
        trials = [self.course.trial(genome, seed, 1) for seed in seeds]
        self.spent += self.trials
        scores = [each.score for each in trials if each.score is not None]
        loss = -problem.signs[0] * fmean(scores) if scores else math.inf

        better = sum(each.rank_key < (0, loss) for each in self.history[-RECENT:])
        if better < self.enduring * RECENT and not any(each.violations for each in trials):
            trials.append(self.course.trial(genome, last, problem.endurance_length))
            self.spent += problem.endurance_length
        excesses = [
            max(1 if margin is None else -margin for margin in margins)
            for margins in zip(*(each.margins for each in trials), strict=True)
        ]
        self.history.append(Evaluated(genome, loss, excesses))
        return self.history[-1]

    def best(self):
        """The feasible by their score, and then the others by their worst excess."""
        return [each.genome for each in sorted(self.history, key=lambda each: each.rank_key)]


def random_search(simulator):
    random = np.random.default_rng(simulator.problem.seed)
    while simulator.evaluations_left > 0:
        simulator(random.random(simulator.dimensions))
    return simulator.best()


def tpe(simulator, multivariate):
    """Optuna's default sampler, with its constraints."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.TPESampler(seed=simulator.problem.seed, multivariate=multivariate)
    study = optuna.create_study(sampler=sampler)
    while simulator.evaluations_left > 0:
        trial = study.ask()
        found = simulator([trial.suggest_float(f"x{n}", 0, 1) for n in range(simulator.dimensions)])
        for n, excess in enumerate(found.excesses):
            trial.set_constraint(f"c{n}", excess)
        study.tell(trial, found.loss)
    return simulator.best()


def _centres(simulator, population, step):
    """Those of pycma, the last first. `population` is in square roots of its evaluations."""
    size = max(4, round(population * math.sqrt(simulator.evaluations_left)))
    options = {"bounds": [0, 1], "popsize": size, "verbose": -9, "seed": simulator.problem.seed + 1}
    search, centres = cma.CMAEvolutionStrategy([0.5] * simulator.dimensions, step, options), []
    while simulator.evaluations_left >= size:
        points = search.ask()
        keys = [simulator(point).rank_key for point in points]
        search.tell(points, [sorted(keys).index(key) for key in keys])
        centres.insert(0, simulator.genome(search.result.xfavorite))
    return centres


def plain(simulator):
    """CMA-ES as most would run it on a noisy function. Its answer is its last centre."""
    return _centres(simulator, population=1, step=0.25)[:1]


def pycma(simulator, population, step):
    """It also offers earlier centres, and its best genomes."""
    return [*_centres(simulator, population, step)[:10:2], *simulator.best()]


PEERS = {"plain": plain, "pycma": pycma, "tpe": tpe, "random": random_search}

#: What `tuning.py` chose, without constraints and with them. `plain` is not tuned.
SETTINGS = {
    "plain": [{"trials": 1, "enduring": 0}] * 2,
    "pycma": [
        {"trials": 1, "enduring": 0, "population": 0.5, "step": 0.1},
        {"trials": 2, "enduring": 0.1, "population": 1, "step": 0.25},
    ],
    "tpe": [{"trials": 2, "enduring": 0.25, "multivariate": True}] * 2,
    "random": [{"trials": 1, "enduring": 0}] * 2,
}


def finalists(name, course, problem, settings=None):
    own = dict(settings or SETTINGS[name][problem.is_constrained])
    simulator = Simulator(course, problem, own.pop("trials"), own.pop("enduring"))
    return PEERS[name](simulator, **own)
