"""The ask-and-tell loop that every strategy offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from random import Random
from types import FunctionType
from typing import Any, TypeAlias, TypeVar

from flockopt.optim.history import Generation
from flockopt.optim.trials import Outcome, Request

T = TypeVar("T")

#: A piece of a search: it yields waves of requests, is sent their outcomes, and returns a T.
Waves: TypeAlias = Generator[list[Request], Sequence[Sequence[Outcome]], T]


class InfeasibleError(Exception):
    """A generation ended with nobody in it. The record says what was tried."""

    def __init__(self, generation: Generation) -> None:
        super().__init__(f"no feasible genome in generation {generation.index}")
        self.generation = generation


class Strategy(ABC):
    """A search whose caller owns the loop: `ask` for a wave of trials, run them, and `tell`.

    All that a strategy remembers is `last`. One built from a saved `last` goes on exactly as the
    original would have.
    """

    def __init__(self, last: Generation | None) -> None:
        self.last = last
        self._waves: Waves[Generation] | None = None
        self._asked: list[Request] = []

    @property
    def next_index(self) -> int:
        return 0 if self.last is None else self.last.index + 1

    def ask(self) -> list[Request]:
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
    def _next_generation(self) -> Waves[Generation]: ...


def drawing_from(random: Random, operator: Callable[..., Any]) -> Callable[..., Any]:
    """A DEAP operator that draws from `random` instead of the global generator.

    Seeding the global one is not enough, because MLflow draws from it too, in another thread.
    """
    names = {**operator.__globals__, "random": random}
    return FunctionType(operator.__code__, names, operator.__name__, operator.__defaults__)
