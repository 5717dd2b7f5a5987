"""One generation of Makiguchi & Inoue's GA. Labels such as c3 are the steps of their appendix A.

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
from flockopt.optim.history import Evaluation
from flockopt.optim.roulette import spin
from flockopt.optim.strategy import Problem, Waves, drawing_from
from flockopt.optim.trials import Genome, Request, Stream, derive_seeds

# A wave that brings nothing is followed by one twice as large, up to this many times the need.
_MOST_GROWTH = 8


# Stands for an infinite budget, which no whole number can hold.
_NO_LIMIT = 2**53


@dataclass(frozen=True)
class Sizes:
    """The settings of `[search]` that the GA reads. `paper.py` says what each means."""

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
    patience: float


class _Highest(base.Fitness):  # type: ignore[misc]
    weights = (1.0,)


class _Lowest(base.Fitness):  # type: ignore[misc]
    weights = (-1.0,)


class Individual:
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


class Breeder:
    """Makes one generation. Its random numbers depend only on the seed and the generation."""

    def __init__(self, problem: Problem, sizes: Sizes, index: int, budget: float) -> None:
        self.sizes = sizes
        self.seed = problem.seed
        self.index = index
        self.sign = problem.signs[0]
        #: How many more genomes the budget pays for.
        self.room = int(min(budget, _NO_LIMIT) // sizes.trials)
        self.evaluations: list[Evaluation] = []
        self.shortfall: dict[str, int] = {}
        self.waves = 0
        genes, random = problem.genes, Random(problem.operator_seed(index))
        self.toolbox = toolbox = base.Toolbox()
        toolbox.register("genome", operators.random_genome, genes, random)
        toolbox.register(
            "couple", lambda pool: random.sample(pool, 2) if len(pool) > 1 else pool * 2
        )
        toolbox.register("pick", drawing_from(random, tools.selRandom), k=1)
        toolbox.register("mate", operators.swap_genes, genes=genes, random=random)
        toolbox.register(
            "nudge", operators.nudge_gene, genes=genes, reach=sizes.local_reach, random=random
        )
        toolbox.register("redraw", operators.redraw_gene, genes=genes, random=random)
        toolbox.register("elite", tools.selBest, k=1)
        toolbox.register("roulette", spin, random=random)

    def initialise(self) -> Waves[list[Individual]]:
        """Steps i1 to i4. If the budget ends here, a genome that is too fit is not wasted."""
        ceiling = math.inf if self.sizes.initial_max is None else self.sizes.initial_max
        found = yield from self._fill(
            _Quota("initial", self.sizes.population, lambda: [self.toolbox.genome()], ceiling)
        )
        if not self.room:
            for tried in self.evaluations:
                if tried.is_too_fit and tried.score is not None:
                    found.append(Individual(tried.genome, tried.score, self.sign))
        return found

    def cross(self, pool: list[Individual]) -> Waves[list[Individual]]:
        """Steps c1 to c4."""

        def children() -> list[Genome]:
            a, b = self.toolbox.couple(pool)
            return list(self.toolbox.mate(a.genome, b.genome))

        return self._fill(_Quota("crossover", self.sizes.crossovers, children))

    def mutate(self, pool: list[Individual]) -> Waves[list[Individual]]:
        """Steps m1 to m5."""

        def mutant(operator: Callable[[Genome], Genome]) -> Callable[[], list[Genome]]:
            return lambda: [operator(self.toolbox.pick(pool)[0].genome)]

        return self._fill(
            _Quota("local_mutant", self.sizes.local_mutants, mutant(self.toolbox.nudge)),
            _Quota("global_mutant", self.sizes.global_mutants, mutant(self.toolbox.redraw)),
        )

    def select(self, pool: list[Individual]) -> Waves[list[Individual]]:
        """Steps s1 to s3. Every pick is tried again, and leaves the pool if it now violates.

        Each wave either fills the population or shrinks the pool, so the loop is bounded. If the
        budget ends here, the fittest of the pool fill the places that are left, untried.
        """
        chosen: list[Individual] = []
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

    def _shares(self, pool: list[Individual]) -> list[float]:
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

    def _fill(self, *quotas: _Quota) -> Waves[list[Individual]]:
        """Run retry loops side by side, until each is satisfied or out of attempts."""
        found: list[Individual] = []
        while wave := self._wave(quotas):
            genomes = [genome for _, made in wave for genome in made]
            results = iter((yield from self._try(genomes)))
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
        for quota in quotas:
            is_out_of_attempts = not self._wave_size(quota)
            if quota.successes < quota.wanted and is_out_of_attempts:
                self.shortfall[quota.origin] = quota.wanted - quota.successes
        return found

    def _wave(self, quotas: Sequence[_Quota]) -> list[tuple[_Quota, list[Genome]]]:
        """The next attempts of all loops, as far as the budget pays for their genomes."""
        attempts = []
        for quota in quotas:
            attempts += [(quota, quota.attempt()) for _ in range(self._wave_size(quota))]
        genomes_so_far = list(accumulate(len(made) for _, made in attempts))
        return attempts[: bisect(genomes_so_far, self.room)]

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
            counts = dict(Counter(violations))
            results.append(_Tried(genome, fmean(scores) if scores else None, counts))
        return results

    def _judge(
        self, origin: str, tried: _Tried, needed: bool, ceiling: float = float("inf")
    ) -> list[Individual]:
        """Record a genome's trials. Return it, in a list, if it joins."""
        joins = []
        verdict: Literal["accepted", "rejected", "spare"] = "spare"
        if tried.violations or tried.score is None or tried.score > ceiling:
            verdict = "rejected"
        elif needed:
            verdict, joins = "accepted", [Individual(tried.genome, tried.score, self.sign)]
        self.evaluations.append(Evaluation(origin, *tried, verdict))
        return joins
