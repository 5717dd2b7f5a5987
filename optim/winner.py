"""The test that a winner has to pass, and the record of a finalist that has taken it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flockopt.optim.history import Member
from flockopt.optim.summary import Range, Summary
from flockopt.optim.trials import Genome, Request, Stream, derive_seeds


@dataclass(frozen=True)
class Checks:
    """A set of trials at both lengths, and the test that they have to pass."""

    seed: int
    stream: Stream
    trials: int
    endurance_trials: int
    endurance_length: int
    #: A genome holds if no violation occurs in a larger share of trials, at either length.
    tolerance: float

    @property
    def work(self) -> int:
        """For one genome, in trials of the usual length."""
        return self.trials + self.endurance_trials * self.endurance_length

    def usual(self, genome: Genome, detailed: bool = False) -> Request:
        return Request(genome, derive_seeds(self.seed, self.stream, (0,), self.trials), 1, detailed)

    def endurance(self, genome: Genome) -> Request:
        seeds = derive_seeds(self.seed, self.stream, (1,), self.endurance_trials)
        return Request(genome, seeds, self.endurance_length)

    def passes(self, summary: Summary) -> bool:
        return summary.worst_rate <= self.tolerance


@dataclass(frozen=True)
class Finalist:
    genome: Genome
    search_score: float
    usual: Summary
    #: None, like `holds`, for a finalist that scores less than one that holds.
    endurance: Summary | None = None
    holds: bool | None = None

    @property
    def worst_rate(self) -> float:
        """That of its commonest violation, at either length."""
        return max(self.usual.worst_rate, self.endurance.worst_rate if self.endurance else 0.0)

    def within(self, scores: Range) -> "Finalist":
        endurance = self.endurance and self.endurance.within(scores)
        return replace(self, usual=self.usual.within(scores), endurance=endurance)


def distinct(members: Sequence[Member]) -> list[Member]:
    """The first copy of each genome."""
    first: dict[Genome, Member] = {}
    for member in members:
        first.setdefault(member.genome, member)
    return list(first.values())


def least_violating(finalists: Sequence[Finalist]) -> int:
    """Its place, among those that had endurance trials."""
    endured = [place for place, finalist in enumerate(finalists) if finalist.endurance]
    return min(endured, key=lambda place: finalists[place].worst_rate)
