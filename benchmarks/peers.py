"""Other optimisers, each used as its own documentation advises for noise and constraints.

They are told all that `race` is told: weights have a logarithmic scale, and endurance counts. One
evaluation is four usual trials and, unless one of them violates, an endurance trial. It gives the
mean score, and for each constraint the most by which a trial overstepped it.

Each peer is a generator. It yields its finalists so far, best first, for as long as it is asked.
"""

import math
from dataclasses import replace
from itertools import count
from statistics import fmean
from typing import NamedTuple

import cma
import numpy as np
import optuna

from flockopt.optim.trials import Request, Stream, derive_seeds
from flockopt.runs.targets.objective import Objective

TRIALS, LENGTH = 4, 4


class Evaluated(NamedTuple):
    genome: tuple
    #: To be minimised. NaN if no trial was measurable.
    loss: float
    #: At most 0 where a constraint is met.
    excesses: list


class Simulator:
    """The target as a function on the unit cube, which counts its trials."""

    def __init__(self, target, seed):
        bounded = tuple(Objective("maximise", (each.measure,)) for each in target.constraints)
        self.target = replace(target, objectives=(target.objective, *bounded))
        self.seed, self.dimensions = seed, len(target.genes)
        self.spent, self.history = 0, []

    def genome(self, point):
        return tuple(
            gene.nearest(gene.low * (gene.high / gene.low) ** x)
            if gene.name in self.target.model.weights
            else gene.at(x)
            for gene, x in zip(self.target.genes, map(float, point), strict=True)
        )

    def __call__(self, point):
        target, genome = self.target, self.genome(point)
        *seeds, last = derive_seeds(self.seed, Stream.SEARCH, (len(self.history),), TRIALS + 1)
        trials = [target.trial(Request(genome, []), seed) for seed in seeds]
        scores = [each.score for each in trials if each.score is not None]
        if not any(each.violations for each in trials):
            trials.append(target.trial(Request(genome, [], LENGTH), last))
        self.spent += TRIALS + LENGTH * (len(trials) - TRIALS)
        excesses = []
        for n, constraint in enumerate(target.constraints):
            low, high = constraint.bounds(target.values(genome))
            values = [each.others[n] if each.others else None for each in trials]
            excesses.append(
                max(1 if x is None else x / high - 1 if high else 1 - x / low for x in values)
            )
        loss = -target.objective.sign * fmean(scores) if scores else math.nan
        self.history.append(Evaluated(genome, loss, excesses))
        return self.history[-1]

    def best(self):
        """The feasible by their score, and then the others by their worst excess."""
        ranked = sorted(self.history, key=lambda each: (max(0, *each.excesses), each.loss))
        return [each.genome for each in ranked]


def random_search(simulator):
    random = np.random.default_rng(simulator.seed)
    while True:
        simulator(random.random(simulator.dimensions))
        yield simulator.best()


def tpe(simulator):
    """Optuna's default sampler, with its constraints."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=simulator.seed))
    while True:
        trial = study.ask()
        found = simulator([trial.suggest_float(f"x{n}", 0, 1) for n in range(simulator.dimensions)])
        for n, excess in enumerate(found.excesses):
            trial.set_constraint(f"c{n}", excess)
        study.tell(trial, 0.0 if math.isnan(found.loss) else found.loss)
        yield simulator.best()


def pycma(simulator):
    """With bounds, an augmented Lagrangian, the noise handler, and restarts that double in size.

    Under noise its documentation says to take the distribution's mean, so that is a finalist.
    """
    random, size = np.random.default_rng(simulator.seed), simulator.dimensions

    def loss(point):
        """The constraints of a point are asked for first, and their trials serve for both."""
        assert simulator.history[-1].genome == simulator.genome(point)
        return np.nan_to_num(simulator.history[-1].loss)

    for restart in count():
        options = {"bounds": [0, 1], "verbose": -9, "seed": int(random.integers(1, 2**31))}
        options["popsize"] = (4 + int(3 * math.log(size))) * 2**restart
        search = cma.CMAEvolutionStrategy(random.uniform(0.2, 0.8, size), 0.25, options)
        noise = cma.NoiseHandler(size, maxevals=[1, 1, 30], aggregate=np.mean)
        fitness = cma.ConstrainedFitnessAL(loss, lambda x: simulator(x).excesses, logging=0)
        while not search.stop():
            points, values = search.ask_and_eval(
                fitness, evaluations=noise.evaluations, aggregation=np.mean
            )
            search.tell(points, values)
            fitness.update(search)
            search.sigma *= noise(points, values, fitness, search.ask)
            yield [simulator.genome(search.result.xfavorite), *simulator.best()]


PEERS = {"random": random_search, "pycma": pycma, "tpe": tpe}
