"""NSGA-II (Deb, Pratap, Agarwal & Meyarivan), for two or three noisy objectives.

Parents get more trials in each generation, so that no lucky score stays. A child must keep its
place through several times the usual trials, so that its luck cannot cost a parent's.
"""

from collections.abc import Sequence
from random import Random

import numpy as np
from deap import tools

from flockopt.optim.coordinates import Coordinates
from flockopt.optim.heat import Entrant, Heat, Past
from flockopt.optim.history import Generation, Member
from flockopt.optim.pareto import Individual, select
from flockopt.optim.strategy import Problem, Strategy, Waves, drawing_from
from flockopt.optim.trials import Genome

# The paper's settings for real genes.
_CROSSING, _ETA = 0.9, 20.0
_PROOF = 4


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
        if self.last is None:
            given = [self.problem.start] if self.problem.start else []
            spread = self._coordinates.spread(2 * self._population - len(given), seed)
            pool = [Entrant("initial", genome) for genome in dict.fromkeys([*given, *spread])]
        else:
            pool = [
                Entrant("parent", m.genome, past=Past(*counts, (m.fitness, *m.others)))
                for m, counts in zip(self.last.population, self._counts(self.last), strict=True)
            ]
            known = {each.genome for each in pool}
            children = dict.fromkeys(self._children(self.last.population, Random(seed)))
            pool += [Entrant("child", genome) for genome in children if genome not in known]
        yield from heat.run(pool, self._trials)

        def survivors() -> list[Entrant]:
            hopeful = heat.hopeful([each for each in pool if each.scores])
            chosen = select([e.scores for e in hopeful], self.problem.signs, self._population)
            return [hopeful[each.place] for each in chosen] or heat.ranked(pool)[: self._population]

        proof, before = _PROOF * self._trials, -1
        while heat.spent > before:
            before = heat.spent
            chosen = yield from heat.endure(survivors)
            yield from heat.run([e for e in heat.hopeful(chosen) if not e.past.trials], proof)
        counts = [[list(each.genome), *each.so_far[:2]] for each in chosen]
        return heat.generation(chosen, {"counts": counts})

    def _counts(self, last: Generation) -> list[tuple[int, int]]:
        """Each parent's trials so far, and how many of them violated."""
        saved = {tuple(genome): (n, bad) for genome, n, bad in (last.state or {})["counts"]}
        return [saved.get(member.genome, (1, 1)) for member in last.population]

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
            if random.random() < _CROSSING:
                mate(*couple, _ETA, low, high)
            children += [mutate(each, _ETA, low, high, 1 / len(low))[0] for each in couple]
        return [space.genome(np.array(each)) for each in children[: self._population]]


def _better(a: Individual, b: Individual) -> Individual:
    """The crowded tournament. DEAP's own needs a population that four divides."""
    if a.fitness.dominates(b.fitness) or b.fitness.dominates(a.fitness):
        return a if a.fitness.dominates(b.fitness) else b
    return a if a.fitness.crowding_dist >= b.fitness.crowding_dist else b
