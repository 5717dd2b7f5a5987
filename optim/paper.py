"""Makiguchi & Inoue's genetic algorithm, and its settings. `breeder.py` has its steps."""

import math
from dataclasses import fields

from flockopt.optim.algorithm import Algorithm, Options, Setting
from flockopt.optim.breeder import Breeder, Individual, Sizes
from flockopt.optim.history import Evaluation, Generation, Member
from flockopt.optim.strategy import Draws, Problem, Strategy, Waves


class PaperGA(Strategy):
    def __init__(self, problem: Problem, sizes: Sizes, last: Generation | None = None) -> None:
        super().__init__(problem, last)
        self._sizes, self._sign = sizes, problem.signs[0]
        self._drawn: list[Evaluation] = []

    @property
    def least_trials(self) -> int:
        return self._sizes.trials

    def draws(self) -> Draws | None:
        if self.last is not None:
            return None
        sizes = self._sizes
        # Whoever gives a budget has said how long to go on.
        patience = 60 * sizes.patience if self.problem.budget is None else math.inf
        return Draws(self._drawn, sizes.population, sizes.population * sizes.attempts, patience)

    def _next_generation(self) -> Waves[Generation]:
        breeder = Breeder(self.problem, self._sizes, self.next_index, self.left)
        if self.last is None:
            self._drawn = breeder.evaluations
            population = yield from breeder.initialise()
        else:
            pool = [Individual(m.genome, m.fitness, self._sign) for m in self.last.population]
            pool += yield from breeder.cross(pool)
            pool += yield from breeder.mutate(pool)
            population = yield from breeder.select(pool)
        trials = len(breeder.evaluations) * self._sizes.trials
        return Generation(
            index=self.next_index,
            population=[Member(each.genome, each.fitness.values[0]) for each in population],
            evaluations=breeder.evaluations,
            trials=trials,
            total_trials=trials + self.spent,
            shortfall=breeder.shortfall,
            sign=self._sign,
        )


def _build(problem: Problem, options: Options, last: Generation | None) -> PaperGA:
    sizes = Sizes(**{size.name: options[size.name] for size in fields(Sizes)})
    return PaperGA(problem, sizes, last)


def _fill_in(defaults: Options, suggested: Options, given: Options) -> Options:
    """The models' suggestions are made for this GA. A budget does not lift its generations."""
    options = {**defaults, **suggested, **given}
    if options["sharpen_after"] is None:
        options["sharpen_after"] = options["generations"] // 2
    return options


def _advice(options: Options, last: Generation) -> str:
    budget = options["budget"]
    if budget and budget - last.total_trials < options["trials"]:
        return f"a larger --budget ({budget:,}) allows more tries"
    if last.index == 0:
        return f"search.attempts ({options['attempts']}) allows more tries"
    return f"a larger search.population ({options['population']}) survives more losses"


# No search needs more of anything in a generation, so a larger number is a slip.
_MOST = 100_000
ALGORITHM = Algorithm(
    name="paper",
    build=_build,
    defaults={"generations": 25, "population": 10, "trials": 8},
    own_settings=(
        Setting(
            "initial_max",
            float,
            None,
            "Starting genomes score no more than this; 0.5 for the BOIDS' γ, or none",
        ),
        Setting(
            "crossovers",
            int,
            1,
            "Crossovers a generation, each with two children",
            low=0,
            high=_MOST,
        ),
        Setting(
            "local_mutants", int, 2, "Mutants a generation with one gene nudged", low=0, high=_MOST
        ),
        Setting(
            "global_mutants",
            int,
            1,
            "Mutants a generation with one gene redrawn",
            low=0,
            high=_MOST,
        ),
        Setting("local_reach", int, 10, "Longest nudge, in steps of the gene's grid", low=1),
        Setting(
            "sharpen_after",
            int,
            None,
            "Last generation whose roulette uses raw fitness; half of generations",
            low=0,
            high=_MOST,
        ),
        Setting(
            "roulette_floor",
            float,
            0.001,
            "The least fit's share after that, per power of ten of score",
            above=0,
            high=1e9,
        ),
        Setting(
            "attempts",
            int,
            50,
            "A retry loop's attempts for each genome it wants",
            low=1,
            high=_MOST,
        ),
        Setting(
            "patience",
            float,
            10,
            "Most minutes for first draws that are not on course to fill the generation",
            above=0,
            high=_MOST,
        ),
        Setting(
            "wave", int, 1, "Fewest attempts that a retry loop runs at once", low=1, high=_MOST
        ),
    ),
    start="refused",
    fill_in=_fill_in,
    advice=_advice,
)
