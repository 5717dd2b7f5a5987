"""One genome on many trials: the numbers that `evaluate` and every search end with."""

from dataclasses import asdict, dataclass
from typing import Any

from flockopt.models.registry import MODELS
from flockopt.optim.summary import Estimate, Summary, estimate, summarise
from flockopt.optim.trials import Genome, Runner
from flockopt.optim.winner import Checks
from flockopt.runs.target import VIOLATIONS, Target


@dataclass(frozen=True)
class Assessment:
    usual: Summary
    #: The mean of each further measure over the usual trials in which it could be taken.
    details: dict[str, Estimate | None]
    #: None, like `holds`, if no endurance trials were asked for.
    endurance: Summary | None
    holds: bool | None

    def figures(self) -> list[object]:
        """The means and counts. Intervals are left out, as their last bits depend on scipy."""
        summaries = [self.usual, *filter(None, [self.endurance])]
        scores = [summary.score and summary.score.mean for summary in summaries]
        details = {name: each and each.mean for name, each in self.details.items()}
        counts = [{name: rate.count for name, rate in s.violations.items()} for s in summaries]
        return [scores, details, counts]


def assess(genome: Genome, checks: Checks, run: Runner) -> Assessment:
    # The long trials go first, so that the short ones fill the gaps at the end.
    long, short = run([checks.endurance(genome), checks.usual(genome, detailed=True)])
    usual = summarise(short, VIOLATIONS)
    taken = [outcome.details or {} for outcome in short]
    details = {name: estimate(each[name] for each in taken) for name in taken[0]}
    if not long:
        return Assessment(usual, details, None, None)
    endurance = summarise(long, VIOLATIONS)
    return Assessment(usual, details, endurance, checks.passes(usual) and checks.passes(endurance))


def as_result(target: Target, genome: Genome, checks: Checks, found: Assessment) -> dict[str, Any]:
    """The dictionary that `--json` prints."""
    values = target.values(genome)
    weights = {name: values[name] for name in MODELS[target.model].weights}
    largest = max(weights.values()) or 1.0
    birds_used = found.details.get("birds_used")
    gammas = (found.details.get(f"gamma_{n}") for n in range(1, values["max_order"] + 1))
    return {
        "model": target.model,
        "weights": weights,
        "scaled_weights": {name: weight / largest for name, weight in weights.items()},
        "parameters": {name: value for name, value in values.items() if name not in weights},
        "seed": checks.seed,
        **asdict(found.usual),
        "birds_used": birds_used and birds_used.mean,
        "gamma_by_order": [gamma and asdict(gamma) for gamma in gammas],
        "endurance": found.endurance
        and {"length": checks.endurance_length, **asdict(found.endurance)},
        "tolerance": checks.tolerance,
        "holds": found.holds,
    }
