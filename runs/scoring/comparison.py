"""Two genomes on the same seeds, so that luck with the start cancels out of their difference."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from flockopt.optim.summary import Estimate, Summary, paired
from flockopt.optim.trials import Genome, Outcome, Request, Runner
from flockopt.optim.winner import Checks
from flockopt.runs.scoring.assessment import Flown, assess, fly
from flockopt.runs.targets.target import Target

_VERDICTS = {1: "better", 0: "undecided", -1: "worse"}


@dataclass(frozen=True)
class Comparison:
    """The other genome, and our score less its score."""

    weights: dict[str, float]
    usual: Summary
    endurance: Summary | None
    holds: bool | None
    difference: Estimate | None
    endurance_difference: Estimate | None

    def as_result(self, sign: int) -> dict[str, Any]:
        return {
            "weights": self.weights,
            **asdict(self.usual),
            "endurance": self.endurance and asdict(self.endurance),
            "holds": self.holds,
            "difference": self.difference and asdict(self.difference),
            "endurance_difference": self.endurance_difference and asdict(self.endurance_difference),
            "verdict": _VERDICTS[sign * self.difference.side if self.difference else 0],
        }


def compare(ours: Flown, other: Target, genome: Genome, checks: Checks, run: Runner) -> Comparison:
    theirs = fly(genome, checks, run)
    found = assess(other, checks, theirs)
    differences = paired(ours.short, theirs.short), paired(ours.long, theirs.long)
    return Comparison(other.named(genome), found.usual, found.endurance, found.holds, *differences)


@dataclass(frozen=True)
class Either:
    """Several targets for one pool of workers. A genome starts with the number of its target."""

    targets: tuple[Target, ...]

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
