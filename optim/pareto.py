"""Genomes that no other beats in every objective."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from deap import base, tools

from flockopt.optim.heat import Entrant
from flockopt.optim.history import Member
from flockopt.optim.summary import summarise
from flockopt.optim.trials import Runner
from flockopt.optim.winner import Checks, Finalist, least_violating


class _Highest(base.Fitness):  # type: ignore[misc]
    weights = (1.0, 1.0, 1.0)


class Individual:
    """A place in some list, with its scores, in the shape that DEAP's selections expect."""

    def __init__(self, place: int, scores: Sequence[float], signs: Sequence[int]) -> None:
        signed = [sign * score for sign, score in zip(signs, scores, strict=True)]
        self.place = place
        self.fitness: Any = _Highest((*signed, 0.0)[:3])


def select(scores: Sequence[Sequence[float]], signs: Sequence[int], most: int) -> list[Individual]:
    """NSGA-II's choice: front after front, and of the last one the least crowded."""
    everyone = [Individual(place, each, signs) for place, each in enumerate(scores)]
    return list(tools.selNSGA2(everyone, most)) if everyone else []


def undominated(scores: Sequence[Sequence[float]], signs: Sequence[int]) -> list[int]:
    everyone = [Individual(place, each, signs) for place, each in enumerate(scores)]
    fronts = tools.sortNondominated(everyone, len(everyone), first_front_only=True)
    return sorted(each.place for front in fronts for each in front)


def choose_front(
    members: Sequence[Member],
    most: int,
    checks: Checks,
    violations: Sequence[str],
    run: Runner,
    signs: Sequence[int],
) -> list[Finalist]:
    """The front of those that hold on fresh trials, thinned, and best first in the first objective.

    If none holds, the one that violates least stands for it.
    """
    outcomes = run([checks.usual(member.genome) for member in members])
    finalists, scores = [], []
    for member, trials in zip(members, outcomes, strict=True):
        finalists.append(Finalist(member.genome, member.fitness, summarise(trials, violations)))
        scores.append(Entrant("", member.genome, trials).scores)

    def endure(places: Sequence[int]) -> None:
        long = run([checks.endurance(finalists[n].genome) for n in places])
        for n, trials in zip(places, long, strict=True):
            endurance = summarise(trials, violations)
            holds = checks.passes(finalists[n].usual) and checks.passes(endurance)
            finalists[n] = replace(finalists[n], endurance=endurance, holds=holds)

    def could_hold(place: int) -> bool:
        finalist = finalists[place]
        return bool(scores[place]) and checks.passes(finalist.usual) and finalist.holds is not False

    # A point that fails its endurance trials leaves the front, and those that it beat may join.
    while hopeful := list(filter(could_hold, range(len(finalists)))):
        front = [hopeful[n] for n in undominated([scores[place] for place in hopeful], signs)]
        thinned = select([scores[place] for place in front], signs, most)
        front = [front[kept.place] for kept in thinned]
        untried = [place for place in front if finalists[place].holds is None]
        if not untried:
            front.sort(key=lambda place: -signs[0] * scores[place][0])
            return [finalists[place] for place in front]
        endure(untried)

    if all(finalist.endurance is None for finalist in finalists):
        endure([min(range(len(finalists)), key=lambda place: finalists[place].usual.worst_rate)])
    return [finalists[least_violating(finalists)]]
