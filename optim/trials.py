"""What a strategy asks for, and what it is told."""

from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np

Genome: TypeAlias = tuple[float, ...]


class Request(NamedTuple):
    """Run one trial of a genome for each seed."""

    genome: Genome
    seeds: Sequence[int]
    #: How many times as long as usual the trials are.
    length: int = 1
    #: Whether to take the measures that only a report needs.
    detailed: bool = False
    #: Whether they have the length and size of the data. `length` is then only their cost.
    like_data: bool = False

    def part(self, start: int, stop: int) -> "Request":
        """With only these of its seeds."""
        return self._replace(seeds=self.seeds[start:stop])


class Outcome(NamedTuple):
    """One trial's result. A trial with no score always has a violation."""

    score: float | None
    violations: tuple[str, ...] = ()
    details: Mapping[str, float | None] | None = None
    #: The scores of the second and third objective, if there are any and `score` exists.
    others: tuple[float, ...] = ()
    #: For each constraint, how far the trial stayed from violating it, in the unit of its measure.
    #: It is below 0 for a violation, and None if the measure has no value.
    margins: tuple[float | None, ...] = ()
    #: If the score is that of a match: by how much each goal was missed, with its sign.
    misses: tuple[float, ...] = ()


#: Answers each request with one outcome for each of its seeds, in order.
Runner: TypeAlias = Callable[[Sequence[Request]], list[list[Outcome]]]


class Stream(IntEnum):
    """Independent sources of seeds. The numbers are part of the genome file's format."""

    OPERATORS = 0
    SEARCH = 1
    CHOICE = 2
    REPORT = 3
    RETRIAL = 4
    SWEEP = 5
    FIGURES = 6
    STUDIES = 7
    PROFILE = 8


def derive_seeds(seed: int, stream: Stream, place: tuple[int, ...], count: int) -> list[int]:
    """The first `count` seeds at one place in a stream. 53 bits survive any JSON reader."""
    sequence = np.random.SeedSequence(seed, spawn_key=(int(stream), *place))
    seeds: list[int] = (sequence.generate_state(count, np.uint64) >> np.uint64(11)).tolist()
    return seeds
