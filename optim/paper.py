"""Makiguchi & Inoue's genetic algorithm. Labels such as (c3) are the steps of their appendix A.

The paper retries one genome at a time. Here each retry loop draws a wave of candidates and goes
through their results in the order drawn, which gives workers something to share.
"""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from random import Random
from statistics import fmean
from typing import Literal, NamedTuple

from deap import base, tools

from flockopt.optim import operators
from flockopt.optim.history import TOO_FIT, Evaluation, Generation, Member
from flockopt.optim.roulette import spin
from flockopt.optim.strategy import Problem, Strategy, Waves, drawing_from
from flockopt.optim.trials import Genome, Request, Stream, derive_seeds

# A wave that brings nothing is followed by one twice as large, up to this many times the need.
_MOST_GROWTH = 8


@dataclass(frozen=True)
class Sizes:
    population: int
    trials: int
    initial_max: float | None
    crossovers: int
    local_mutants: int
    global_mutants: int
    local_reach: int
    sharpen_after: int
    roulette_floor: float
    attempts: int
    wave: int


class _Highest(base.Fitness):  # type: ignore[misc]
    weights = (1.0,)


class _Lowest(base.Fitness):  # type: ignore[misc]
    weights = (-1.0,)


class _Individual:
    """A feasible genome, in the shape that DEAP's selections expect."""

    def __init__(self, genome: Genome, fitness: float, sign: int) -> None:
        self.genome = genome
        self.fitness = (_Highest if sign > 0 else _Lowest)((fitness,))


class _Tried(NamedTuple):
    genome: Genome
    score: float | None
    violations: dict[str, int]


@dataclass
class _Quota:
    """A retry loop. One attempt makes one genome or two, and succeeds if any is feasible."""

    origin: str
    wanted: int
    attempt: Callable[[], list[Genome]]
    ceiling: float = float("inf")
    successes: int = 0
    attempts: int = 0
    growth: int = 1


class PaperGA(Strategy):
    def __init__(self, problem: Problem, sizes: Sizes, last: Generation | None = None) -> None:
        super().__init__(problem, last)
        self._sizes, self._sign = sizes, problem.signs[0]

    @property
    def least_trials(self) -> int:
        return self._sizes.trials

    def _next_generation(self) -> Waves[Generation]:
        breeder = _Breeder(self.problem, self._sizes, self.next_index, self.left)
        if self.last is None:
            population = yield from breeder.initialise()
        else:
            pool = [_Individual(m.genome, m.fitness, self._sign) for m in self.last.population]
            pool += yield from breeder.cross(pool)
            pool += yield from breeder.mutate(pool)
            population = yield from breeder.select(pool)
        trials = len(breeder.evaluations) * self._sizes.trials
        return Generation(
            self.next_index,
            [Member(each.genome, each.fitness.values[0]) for each in population],
            breeder.evaluations,
            trials,
            trials + self.spent,
            breeder.shortfall,
            self._sign,
        )


class _Breeder:
    """Makes one generation. Its random numbers depend only on the seed and the generation."""

    def __init__(self, problem: Problem, sizes: Sizes, index: int, budget: float) -> None:
        self.sizes, self.seed, self.index, self.sign = sizes, problem.seed, index, problem.signs[0]
        #: How many more genomes the budget pays for.
        self.room = int(min(budget, 2**53) // sizes.trials)
        self.evaluations: list[Evaluation] = []
        self.shortfall: dict[str, int] = {}
        self.waves = 0
        genes, random = problem.genes, Random(problem.operator_seed(index))
        self.toolbox = toolbox = base.Toolbox()
        toolbox.register("genome", operators.random_genome, genes, random)
        toolbox.register("couple", lambda pool: random.sample(pool, 2) if pool[1:2] else pool * 2)
        toolbox.register("pick", drawing_from(random, tools.selRandom), k=1)
        toolbox.register("mate", operators.swap_genes, genes=genes, random=random)
        toolbox.register(
            "nudge", operators.nudge_gene, genes=genes, reach=sizes.local_reach, random=random
        )
        toolbox.register("redraw", operators.redraw_gene, genes=genes, random=random)
        toolbox.register("elite", tools.selBest, k=1)
        toolbox.register("roulette", spin, random=random)

    def initialise(self) -> Waves[list[_Individual]]:
        """Steps i1 to i4. If the budget ends here, a genome that is too fit is not wasted."""
        ceiling = math.inf if self.sizes.initial_max is None else self.sizes.initial_max
        found = yield from self._fill(
            _Quota("initial", self.sizes.population, lambda: [self.toolbox.genome()], ceiling)
        )
        for each in [] if self.room else self.evaluations:
            if each.causes == [TOO_FIT] and each.score is not None:
                found.append(_Individual(each.genome, each.score, self.sign))
        return found

    def cross(self, pool: list[_Individual]) -> Waves[list[_Individual]]:
        """Steps c1 to c4."""

        def children() -> list[Genome]:
            a, b = self.toolbox.couple(pool)
            return list(self.toolbox.mate(a.genome, b.genome))

        return self._fill(_Quota("crossover", self.sizes.crossovers, children))

    def mutate(self, pool: list[_Individual]) -> Waves[list[_Individual]]:
        """Steps m1 to m5."""

        def mutant(operator: Callable[[Genome], Genome]) -> Callable[[], list[Genome]]:
            return lambda: [operator(self.toolbox.pick(pool)[0].genome)]

        return self._fill(
            _Quota("local_mutant", self.sizes.local_mutants, mutant(self.toolbox.nudge)),
            _Quota("global_mutant", self.sizes.global_mutants, mutant(self.toolbox.redraw)),
        )

    def select(self, pool: list[_Individual]) -> Waves[list[_Individual]]:
        """Steps s1 to s3. Every pick is tried again, and leaves the pool if it now violates.

        Each wave either fills the population or shrinks the pool, so the loop is bounded. If the
        budget ends here, the fittest of the pool fill the places that are left, untried.
        """
        chosen: list[_Individual] = []
        has_elite = False
        while pool and (not has_elite or len(chosen) < self.sizes.population):
            if not self.room:
                return chosen + list(tools.selBest(pool, self.sizes.population - len(chosen)))
            picks = [] if has_elite else [("elite", self.toolbox.elite(pool)[0])]
            places = self.sizes.population - len(chosen) - len(picks)
            spun = self.toolbox.roulette(self._shares(pool), places)
            picks = [*picks, *(("roulette", pool[place]) for place in spun)][: self.room]
            results = yield from self._try([pick.genome for _, pick in picks])
            deleted = set()
            for (origin, pick), tried in zip(picks, results, strict=True):
                # One at a time, the wheel could not have picked a genome that was just deleted.
                accepted = self._judge(origin, tried, needed=pick not in deleted)
                chosen += accepted
                has_elite |= origin == "elite" and bool(accepted)
                if tried.violations:
                    deleted.add(pick)
            pool = [each for each in pool if each not in deleted]
        if lacking := self.sizes.population - len(chosen):
            self.shortfall["selection"] = lacking
        return chosen

    def _shares(self, pool: list[_Individual]) -> list[float]:
        """Step s2: the fitness itself at first, and later only what it has above the least.

        A negative fitness, or one to be minimised, cannot be a share. Then the fittest starts with
        twice the share of the least fit, which is about the paper's own early pressure.
        """
        fitnesses = [each.fitness.wvalues[0] for each in pool]
        least = min(fitnesses)
        magnitude = 10.0 ** math.ceil(math.log10(max(map(abs, fitnesses)) or 1))
        floor = self.sizes.roulette_floor * magnitude
        if self.index <= self.sizes.sharpen_after:
            if least > 0:
                return fitnesses
            floor += max(fitnesses) - least
        return [fitness - least + floor for fitness in fitnesses]

    def _fill(self, *quotas: _Quota) -> Waves[list[_Individual]]:
        """Run retry loops side by side, until each is satisfied or out of attempts."""
        found: list[_Individual] = []
        while wave := self._wave(quotas):
            results = iter((yield from self._try([g for _, made in wave for g in made])))
            before = [quota.successes for quota in quotas]
            for quota, made in wave:
                needed, count = quota.successes < quota.wanted, len(found)
                for _ in made:
                    found += self._judge(quota.origin, next(results), needed, quota.ceiling)
                quota.attempts += 1
                quota.successes += len(found) > count
            for quota, successes in zip(quotas, before, strict=True):
                if quota.successes == successes:
                    quota.growth = min(2 * quota.growth, _MOST_GROWTH)
        self.shortfall |= {
            q.origin: q.wanted - q.successes
            for q in quotas
            if q.successes < q.wanted and not self._wave_size(q)
        }
        return found

    def _wave(self, quotas: Sequence[_Quota]) -> list[tuple[_Quota, list[Genome]]]:
        wave = [(q, q.attempt()) for q in quotas for _ in range(self._wave_size(q))]
        return wave[: bisect(list(accumulate(len(made) for _, made in wave)), self.room)]

    def _wave_size(self, quota: _Quota) -> int:
        need = quota.wanted - quota.successes
        left = quota.wanted * self.sizes.attempts - quota.attempts
        return min(left, max(need * quota.growth, self.sizes.wave)) if need else 0

    def _try(self, genomes: list[Genome]) -> Waves[list[_Tried]]:
        """Run one wave: fresh trials for each genome."""
        each = self.sizes.trials
        seeds = derive_seeds(
            self.seed, Stream.SEARCH, (self.index, self.waves), each * len(genomes)
        )
        self.waves += 1
        self.room -= len(genomes)
        outcomes = yield [
            Request(genome, seeds[n * each : (n + 1) * each]) for n, genome in enumerate(genomes)
        ]
        results = []
        for genome, trials in zip(genomes, outcomes, strict=True):
            scores = [trial.score for trial in trials if trial.score is not None]
            violations = [name for trial in trials for name in trial.violations]
            counts = dict(Counter(violations)) if violations else {}
            results.append(_Tried(genome, fmean(scores) if scores else None, counts))
        return results

    def _judge(
        self, origin: str, tried: _Tried, needed: bool, ceiling: float = float("inf")
    ) -> list[_Individual]:
        """Record a genome's trials. Return it, in a list, if it joins."""
        joins = []
        verdict: Literal["accepted", "rejected", "spare"] = "spare"
        if tried.violations or tried.score is None or tried.score > ceiling:
            verdict = "rejected"
        elif needed:
            verdict, joins = "accepted", [_Individual(tried.genome, tried.score, self.sign)]
        self.evaluations.append(Evaluation(origin, *tried, verdict))
        return joins
