"""Choosing a winner on trials that the search never saw.

The search's own scores cannot choose: the best of many noisy scores is too high, and its short
trials miss a flock that is slowly collapsing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flockopt.optim.history import Member
from flockopt.optim.summary import Range, Summary, summarise
from flockopt.optim.trials import Genome, Request, Runner, Stream, derive_seeds

# A wary choice wants no more than this share of the tolerance. A genome that violates in 5% of all
# trials shows at most 5 in 100 more often than not, but at most 2 only one time in eight.
_WARY_SHARE = 0.5
# For that it gives up no more score than this many standard deviations of a trial.
_PRICE_OF_WARINESS = 3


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
    worst_rates = {}
    for place, finalist in enumerate(finalists):
        if finalist.endurance:
            worst_rates[place] = max(finalist.usual.worst_rate, finalist.endurance.worst_rate)
    return min(worst_rates, key=lambda place: worst_rates[place])


def rank_finalists(
    members: Sequence[Member],
    checks: Checks,
    violations: Sequence[str],
    run: Runner,
    sign: int = 1,
    wary: bool = False,
) -> list[Finalist]:
    """The finalists, winner first: the best that holds, or else the one that violates least.

    All meet the same seeds, so that luck with the start cancels out. Endurance trials go to one
    finalist after another, best first, since none after the first that holds could win. A wary
    choice goes on until one holds with room to spare, unless that would cost much of the score.
    """
    outcomes = run([checks.usual(member.genome) for member in members])
    finalists = [
        Finalist(member.genome, member.fitness, summarise(trials, violations))
        for member, trials in zip(members, outcomes, strict=True)
    ]
    finalists.sort(key=lambda each: -sign * each.usual.score.mean if each.usual.score else math.inf)
    good_enough = checks.tolerance * (_WARY_SHARE if wary else 1)
    for place, finalist in enumerate(finalists):
        if any(better.holds and _is_far_ahead(better, finalist) for better in finalists[:place]):
            break
        endurance = summarise(run([checks.endurance(finalist.genome)])[0], violations)
        holds = checks.passes(finalist.usual) and checks.passes(endurance)
        finalists[place] = replace(finalist, endurance=endurance, holds=holds)
        if max(finalist.usual.worst_rate, endurance.worst_rate) <= good_enough:
            break
    return [finalists.pop(least_violating(finalists)), *finalists]


def _is_far_ahead(better: Finalist, worse: Finalist) -> bool:
    ours, theirs = better.usual.score, worse.usual.score
    if ours is None or theirs is None:
        return True
    return abs(ours.mean - theirs.mean) > _PRICE_OF_WARINESS * (ours.spread or math.inf)
