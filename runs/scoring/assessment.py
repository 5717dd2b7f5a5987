"""One genome on many trials: the numbers that `evaluate` and every search end with."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flockopt.optim.summary import Estimate, Summary, estimate, summarise
from flockopt.optim.trials import Genome, Outcome, Runner
from flockopt.optim.winner import Checks
from flockopt.runs.scoring.verdict import Verdict, like_the_tracks, verdict
from flockopt.runs.targets.target import Target, range_of


class Flown(NamedTuple):
    """The outcomes of one genome's trials."""

    endurance: list[Outcome]
    usual: list[Outcome]


@dataclass(frozen=True)
class Assessment:
    """A genome file holds this, so its fields are part of that format."""

    usual: Summary
    #: The mean of each further measure over the usual trials in which it could be taken.
    details: dict[str, Estimate | None]
    #: None, like `holds`, if no endurance trials were asked for.
    endurance: Summary | None
    holds: bool | None
    #: For a match whose goals have errors. Release 1 stored none.
    verdict: Verdict | None = None

    def within_ranges(self, target: Target) -> "Assessment":
        """With no interval beyond what its measure can be."""
        details = {}
        for name, found in self.details.items():
            details[name] = found and found.within(range_of(target.measure(name)))
        return Assessment(
            usual=self.usual.within(target.score_range),
            details=details,
            endurance=self.endurance and self.endurance.within(target.score_range),
            holds=self.holds,
            verdict=self.verdict,
        )

    def repeats(self, stored: "Assessment") -> bool:
        """Whether the stored means and counts are here too. Intervals depend on scipy's version."""
        return self._figures(stored.details) == stored._figures(stored.details)

    def _figures(self, measures: Iterable[str]) -> list[object]:
        estimates = [self.details.get(name) for name in measures]
        counts = []
        for summary in filter(None, [self.usual, self.endurance]):
            estimates.append(summary.score)
            counts.append({name: rate.count for name, rate in summary.violations.items()})
        means = [found.mean if found else None for found in estimates]
        return [means, counts]


def fly(genome: Genome, checks: Checks, run: Runner) -> Flown:
    # The long trials go first, so that the short ones fill the gaps at the end.
    endurance, usual = run([checks.endurance(genome), checks.usual(genome, detailed=True)])
    return Flown(endurance, usual)


def assess(target: Target, checks: Checks, flown: Flown) -> Assessment:
    found = assess_usual(target, flown.usual)
    if not flown.endurance:
        return found
    endurance = summarise(flown.endurance, target.violations).within(target.score_range)
    holds = checks.passes(found.usual) and checks.passes(endurance)
    return replace(found, endurance=endurance, holds=holds)


def assess_whole(
    target: Target, genome: Genome, checks: Checks, flown: Flown, run: Runner
) -> Assessment:
    """With the verdict on a match, which may take further flights."""
    flights = like_the_tracks(target, genome, checks, flown.usual, run)
    return replace(assess(target, checks, flown), verdict=verdict(target.objective.goals, flights))


def assess_usual(target: Target, outcomes: Sequence[Outcome]) -> Assessment:
    """From detailed trials of the usual length."""
    taken = [outcome.details or {} for outcome in outcomes]
    details = {name: estimate(trial[name] for trial in taken) for name in taken[0]}
    usual = summarise(outcomes, target.violations)
    return Assessment(usual, details, endurance=None, holds=None).within_ranges(target)
