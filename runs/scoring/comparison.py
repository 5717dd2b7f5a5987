"""Two genomes on the same seeds, so that luck with the start cancels out of their difference."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from flockopt.optim.summary import Estimate, Range, Summary, paired
from flockopt.optim.trials import Genome, Outcome, Request, Runner
from flockopt.optim.winner import Checks
from flockopt.runs.scoring.assessment import Flown, assess, fly
from flockopt.runs.scoring.results import ComparisonResult, estimate_result, summary_result
from flockopt.runs.targets.plugins import Plugin
from flockopt.runs.targets.target import Target

VERDICTS: dict[int, Literal["better", "undecided", "worse"]] = {
    1: "better",
    0: "undecided",
    -1: "worse",
}


@dataclass(frozen=True)
class Comparison:
    """The other genome, and our score less its score."""

    weights: dict[str, float]
    usual: Summary
    endurance: Summary | None
    holds: bool | None
    difference: Estimate | None
    endurance_difference: Estimate | None

    def within(self, scores: Range) -> "Comparison":
        differences = scores.of_differences
        return replace(
            self,
            usual=self.usual.within(scores),
            endurance=self.endurance and self.endurance.within(scores),
            difference=self.difference and self.difference.within(differences),
            endurance_difference=self.endurance_difference
            and self.endurance_difference.within(differences),
        )

    def as_result(self, sign: int) -> ComparisonResult:
        """`sign` is 1 if a higher score is better."""
        side = self.difference.side if self.difference else 0
        return ComparisonResult(
            weights=self.weights,
            **summary_result(self.usual),
            endurance=summary_result(self.endurance) if self.endurance else None,
            holds=self.holds,
            difference=estimate_result(self.difference),
            endurance_difference=estimate_result(self.endurance_difference),
            verdict=VERDICTS[sign * side],
        )


def compare(ours: Flown, other: Target, genome: Genome, checks: Checks, run: Runner) -> Comparison:
    theirs = fly(genome, checks, run)
    found = assess(other, checks, theirs)
    comparison = Comparison(
        weights=other.by_name(genome),
        usual=found.usual,
        endurance=found.endurance,
        holds=found.holds,
        difference=paired(ours.usual, theirs.usual),
        endurance_difference=paired(ours.endurance, theirs.endurance),
    )
    return comparison.within(other.score_range)


@dataclass(frozen=True)
class SeveralTargets:
    """Several targets for one pool of workers. A genome starts with the number of its target."""

    targets: tuple[Target, ...]

    @property
    def plugins(self) -> list[Plugin]:
        return [plugin for target in self.targets for plugin in target.plugins]

    def trial(self, request: Request, seed: int) -> Outcome:
        number, *genome = request.genome
        return self.targets[int(number)].trial(request._replace(genome=tuple(genome)), seed)

    def describe(self, genome: Genome) -> str:
        return self.targets[int(genome[0])].describe(genome[1:])

    @staticmethod
    def runner(run: Runner, number: int) -> Runner:
        def numbered(requests: Sequence[Request]) -> list[list[Outcome]]:
            return run([each._replace(genome=(number, *each.genome)) for each in requests])

        return numbered
