"""The ask-and-tell loop that every strategy offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from random import Random
from types import FunctionType
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from flockopt.optim.genes import Gene
from flockopt.optim.history import Evaluation, Generation, Member
from flockopt.optim.trials import Genome, Outcome, Request, Stream, derive_seeds

T = TypeVar("T")

#: A piece of a search: it yields waves of requests, is sent their outcomes, and returns a T.
Waves: TypeAlias = Generator[list[Request], Sequence[Sequence[Outcome]], T]


@dataclass(frozen=True)
class Problem:
    """What every strategy is given."""

    genes: Sequence[Gene]
    seed: int = 0
    #: For each objective, 1 if a higher score is better, and -1 if a lower one is.
    signs: tuple[int, ...] = (1,)
    #: The search ends at whichever of these limits comes first.
    generations: int | None = None
    budget: int | None = None
    #: What the winner will have to pass.
    endurance_length: int = 4
    tolerance: float = 0.05
    is_constrained: bool = True
    #: The genes that act by their ratios, and whether scaling them all changes nothing.
    weights: tuple[str, ...] = ()
    scale_free: bool = False
    start: Genome | None = None
    #: Of shape (patterns, genes): directions in which many genes are likely to move together.
    patterns: NDArray[np.float64] | None = None
    #: For each goal of a match, in the unit of its miss: any error besides a flight's own chance.
    goal_errors: tuple[float, ...] = ()

    def operator_seed(self, generation: int) -> int:
        return derive_seeds(self.seed, Stream.OPERATORS, (generation,), 1)[0]

    def random(self, generation: int) -> np.random.RandomState:
        """NumPy promises the same numbers in every release for `RandomState` alone."""
        return np.random.RandomState(np.random.PCG64(self.operator_seed(generation)))

    def gaussians(self, generation: int, *shape: int) -> NDArray[np.float64]:
        return self.random(generation).standard_normal(shape)


class InfeasibleError(Exception):
    """A generation ended with nobody in it. The record says what was tried."""

    def __init__(self, generation: Generation) -> None:
        super().__init__(f"no feasible genome in generation {generation.index}")
        self.generation = generation


class Draws(NamedTuple):
    """A first generation that is still being filled, by drawing genomes until enough pass."""

    evaluations: Sequence[Evaluation]
    wanted: int
    #: The most draws that it may take.
    attempts: int
    #: The seconds to spend on draws that will not fill it.
    patience: float


class Strategy(ABC):
    """A search whose caller owns the loop: `ask` for a wave of trials, run them, and `tell`.

    All that a strategy remembers is `last`. One built from a saved `last` goes on exactly as the
    original would have.

        while not strategy.finished:
            outcomes = run(strategy.ask())
            if generation := strategy.tell(outcomes):
                save(generation)
    """

    #: Whether its finalists lie as near to violating as they dare. Then `winner.py` is wary.
    seeks_cliffs = False

    def __init__(self, problem: Problem, last: Generation | None) -> None:
        self.problem, self.last = problem, last
        self._waves: Waves[Generation] | None = None
        self._asked: list[Request] = []

    @property
    def next_index(self) -> int:
        return 0 if self.last is None else self.last.index + 1

    @property
    def spent(self) -> int:
        return self.last.total_trials if self.last else 0

    @property
    def left(self) -> float:
        return math.inf if self.problem.budget is None else self.problem.budget - self.spent

    @property
    @abstractmethod
    def least_trials(self) -> int:
        """The fewest trials with which a generation can be made."""

    @property
    def finished(self) -> bool:
        return self.last is not None and self.ends_after(self.last.index, self.spent)

    def ends_after(self, generation: int, spent: int) -> bool:
        """Whether the search is over once it has made this generation, with so many trials."""
        most, budget = self.problem.generations, self.problem.budget
        is_spent = budget is not None and budget - spent < self.least_trials
        return is_spent or (most is not None and generation >= most)

    def finalists(self, last: Generation) -> list[Member]:
        """The genomes among which to choose a winner, the likeliest first."""
        return sorted(last.population, key=lambda member: -last.sign * member.fitness)

    def draws(self) -> Draws | None:
        """Between two waves: how the first generation is filling, if it is made by retries."""
        return None

    def ask(self) -> list[Request]:
        """The next wave: trials that can all run at once."""
        if self._waves is None:
            self._waves = self._next_generation()
            self._asked = next(self._waves)
        return self._asked

    def tell(self, outcomes: Sequence[Sequence[Outcome]]) -> Generation | None:
        """Take the outcomes of the last wave. Return the generation, if they complete one."""
        expected = [len(request.seeds) for request in self._asked]
        if self._waves is None or [len(trials) for trials in outcomes] != expected:
            raise ValueError("tell needs one outcome for each seed of each request of the last ask")
        try:
            self._asked = self._waves.send(outcomes)
        except StopIteration as end:
            self._waves = None
            generation: Generation = end.value
            if not generation.population:
                raise InfeasibleError(generation) from None
            self.last = generation
            return generation
        return None

    @abstractmethod
    def _next_generation(self) -> Waves[Generation]:
        """The method itself. Each `yield` gives a wave of requests, and is sent their outcomes."""


def drawing_from(random: Random, operator: Callable[..., Any]) -> Callable[..., Any]:
    """A DEAP operator that draws from `random` instead of the global generator.

    Seeding the global one is not enough, because MLflow draws from it too, in another thread.
    """
    names = {**operator.__globals__, "random": random}
    return FunctionType(operator.__code__, names, operator.__name__, operator.__defaults__)
