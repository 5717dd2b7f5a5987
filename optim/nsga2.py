"""NSGA-II (Deb, Pratap, Agarwal & Meyarivan), for two or three noisy objectives.

Parents get more trials in each generation, so that no lucky score stays. A child must keep its
place through several times the usual trials, so that its luck cannot cost a parent's.
"""

from collections.abc import Sequence
from random import Random

import numpy as np
from deap import tools

from flockopt.optim.algorithm import Algorithm
from flockopt.optim.coordinates import Coordinates
from flockopt.optim.heat import Entrant, Heat, Past
from flockopt.optim.history import Generation, Member
from flockopt.optim.pareto import Individual, select
from flockopt.optim.strategy import Problem, Strategy, Waves, drawing_from
from flockopt.optim.trials import Genome

# Deb et al.'s settings for real genes: the chance of a crossover, and the distribution index.
_CROSSOVER_CHANCE = 0.9
_ETA = 20.0
# A child has to keep its place through this many times the usual trials.
_PROOF_FACTOR = 4


class Nsga2(Strategy):
    def __init__(
        self, problem: Problem, population: int, trials: int, last: Generation | None = None
    ) -> None:
        super().__init__(problem, last)
        self._population, self._trials = population, trials
        self._coordinates = Coordinates(problem)

    @property
    def least_trials(self) -> int:
        return self._population * (2 * self._trials + self.problem.endurance_length)

    def _next_generation(self) -> Waves[Generation]:
        heat, seed = Heat(self), self.problem.operator_seed(self.next_index)
        pool = self._parents_and_children(self.last, seed) if self.last else self._first_pool(seed)
        yield from heat.run(pool, self._trials)

        def survivors() -> list[Entrant]:
            hopeful = heat.hopeful([entrant for entrant in pool if entrant.scores])
            scores = [entrant.scores for entrant in hopeful]
            selected = [
                hopeful[each.place] for each in select(scores, self.problem.signs, self._population)
            ]
            return selected or heat.ranked(pool)[: self._population]

        # More trials can unseat a survivor, whose successor then needs its own.
        while True:
            spent_before = heat.spent
            chosen = yield from heat.endure(survivors)
            newcomers = [entrant for entrant in heat.hopeful(chosen) if not entrant.past.trials]
            yield from heat.run(newcomers, _PROOF_FACTOR * self._trials)
            if heat.spent == spent_before:
                break
        counts = [[list(each.genome), each.so_far.trials, each.so_far.violating] for each in chosen]
        return heat.generation(chosen, {"counts": counts})

    def _first_pool(self, seed: int) -> list[Entrant]:
        given = [self.problem.start] if self.problem.start else []
        spread = self._coordinates.spread(2 * self._population - len(given), seed)
        return [Entrant("initial", genome) for genome in dict.fromkeys([*given, *spread])]

    def _parents_and_children(self, last: Generation, seed: int) -> list[Entrant]:
        counts = {tuple(genome): rest for genome, *rest in (last.state or {})["counts"]}
        pool = []
        for parent in last.population:
            # Only a population carried over from an unmeasurable generation has no counts.
            trials, violating = counts.get(parent.genome, (1, 1))
            past = Past(trials, violating, (parent.fitness, *parent.others))
            pool.append(Entrant("parent", parent.genome, past=past))
        known = {parent.genome for parent in last.population}
        children = dict.fromkeys(self._children(last.population, Random(seed)))
        return pool + [Entrant("child", genome) for genome in children if genome not in known]

    def _children(self, parents: Sequence[Member], random: Random) -> list[Genome]:
        scores = [(member.fitness, *member.others) for member in parents]
        crowded = select(scores, self.problem.signs, len(parents))
        space = self._coordinates
        low, high = (corner.tolist() for corner in space.bounds())
        mate = drawing_from(random, tools.cxSimulatedBinaryBounded)
        mutate = drawing_from(random, tools.mutPolynomialBounded)

        def parent() -> list[float]:
            won = _better(random.choice(crowded), random.choice(crowded))
            return list(np.clip(space.point(parents[won.place].genome), low, high).tolist())

        children: list[list[float]] = []
        while len(children) < self._population:
            couple = parent(), parent()
            if random.random() < _CROSSOVER_CHANCE:
                mate(*couple, _ETA, low, high)
            children += [mutate(each, _ETA, low, high, 1 / len(low))[0] for each in couple]
        return [space.genome(np.array(each)) for each in children[: self._population]]


def _better(a: Individual, b: Individual) -> Individual:
    """The crowded tournament. DEAP's own needs a population that four divides."""
    if a.fitness.dominates(b.fitness) or b.fitness.dominates(a.fitness):
        return a if a.fitness.dominates(b.fitness) else b
    return a if a.fitness.crowding_dist >= b.fitness.crowding_dist else b


ALGORITHM = Algorithm(
    name="nsga2",
    build=lambda problem, options, last: Nsga2(
        problem, options["population"], options["trials"], last
    ),
    defaults={"generations": 15, "population": 24, "trials": 4},
    least_population=2,
    is_pareto=True,
)
