"""Choosing a winner on trials that the search never saw.

The search's own scores cannot choose: the best of many noisy scores is too high, and its short
trials miss a flock that is slowly collapsing.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from flockopt.optim.history import Member
from flockopt.optim.matching import pooled
from flockopt.optim.summary import Summary, summarise
from flockopt.optim.trials import Genome, Outcome, Runner
from flockopt.optim.winner import Checks, Finalist, least_violating

# A wary choice wants no more than this share of the tolerance. A genome that violates in 5% of all
# trials shows at most 5 in 100 more often than not, but at most 2 only one time in eight.
_WARY_SHARE = 0.5
# For that it gives up some score: this many standard deviations of a trial to avoid a finalist that
# only just holds, and less the more nearly a finalist has that room.
_PRICE_OF_WARINESS = 3
# After each of these shares of the trials, the worse half is dropped. See Karnin, Koren & Somekh,
# "Almost optimal exploration in multi-armed bandits".
_HALVINGS = (0.2, 0.5)
# Endurance trials end after this share of them, if too many have violated by then.
_FIRST_LOOK = 0.25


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
    finalist after another, best first, since none after the first that holds could win.

    A wary choice goes on until one holds with room to spare, unless that would cost much of the
    score. It also spares the trials of finalists that are beaten or have failed. The other kind
    spares none, so that a seed of the paper's search gives the same winner in every release.
    """
    trials = _Trials(checks, violations, run, sign, is_thrifty=wary)
    good_enough = checks.tolerance * (_WARY_SHARE if wary else 1)
    waiting, tried = list(members), list[Finalist]()
    while waiting:
        best = trials.best_of(waiting)
        usual = trials.usual(best.genome)
        if any(_is_worth_its_risk(better, usual, checks.tolerance) for better in tried):
            break
        waiting.remove(best)
        endurance = trials.endurance(best.genome)
        holds = checks.passes(usual) and checks.passes(endurance)
        tried.append(Finalist(best.genome, best.fitness, usual, endurance, holds))
        if tried[-1].worst_rate <= good_enough:
            break
    winner = tried.pop(least_violating(tried))
    untried = [
        Finalist(member.genome, member.fitness, trials.usual(member.genome))
        for member in trials.best_first(waiting)
    ]
    return [winner, *tried, *untried]


def _is_worth_its_risk(better: Finalist, worse: Summary, tolerance: float) -> bool:
    """Whether a finalist that lacks room to spare is too far ahead to give way to a safer one."""
    if not better.holds:
        return False
    ours, theirs = better.usual.score, worse.score
    if ours is None or theirs is None:
        return True
    room_lacking = (better.worst_rate / tolerance - _WARY_SHARE) / (1 - _WARY_SHARE)
    price = _PRICE_OF_WARINESS * room_lacking * (ours.spread or math.inf)
    return abs(ours.mean - theirs.mean) > price


class _Trials:
    """The finalists' trials. None is flown before it is needed, and none twice."""

    def __init__(
        self, checks: Checks, violations: Sequence[str], run: Runner, sign: int, is_thrifty: bool
    ) -> None:
        self._checks, self._violations, self._run = checks, violations, run
        self._sign, self._is_thrifty = sign, is_thrifty
        self._flown: dict[Genome, list[Outcome]] = defaultdict(list)

    def best_of(self, members: Sequence[Member]) -> Member:
        """By their scores. The best has had all its usual trials by then."""
        for share in _HALVINGS if self._is_thrifty else ():
            count = math.ceil(share * self._checks.trials)
            self._fly_up_to(count, members)
            members = self.best_first(members, count)[: math.ceil(len(members) / 2)]
        self._fly_up_to(self._checks.trials, members)
        return self.best_first(members)[0]

    def best_first(self, members: Sequence[Member], count: int | None = None) -> list[Member]:
        def loss(member: Member) -> float:
            score = self.usual(member.genome, count).score
            return -self._sign * score.mean if score else math.inf

        return sorted(members, key=loss)

    def usual(self, genome: Genome, count: int | None = None) -> Summary:
        """Of its first `count` trials, or of all that it has had."""
        return self._summary(self._flown[genome][:count])

    def endurance(self, genome: Genome) -> Summary:
        request = self._checks.endurance(genome)
        total = len(request.seeds)
        first = math.ceil(_FIRST_LOOK * total) if self._is_thrifty else total
        (outcomes,) = self._run([request.part(0, first)])
        has_failed = self._summary(outcomes).worst_rate * first / total > self._checks.tolerance
        if first < total and not has_failed:
            outcomes = outcomes + self._run([request.part(first, total)])[0]
        return self._summary(outcomes)

    def _fly_up_to(self, count: int, members: Sequence[Member]) -> None:
        requests = [
            self._checks.usual(member.genome).part(len(self._flown[member.genome]), count)
            for member in members
            if len(self._flown[member.genome]) < count
        ]
        if requests:
            for request, outcomes in zip(requests, self._run(requests), strict=True):
                self._flown[request.genome] += outcomes

    def _summary(self, outcomes: Sequence[Outcome]) -> Summary:
        return summarise(pooled(outcomes), self._violations)
