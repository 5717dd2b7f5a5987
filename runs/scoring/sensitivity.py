"""Which genes matter: score and violations as one gene at a time moves away from a genome."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from flockopt.optim.genes import Gene
from flockopt.optim.matching import pooled
from flockopt.optim.summary import Estimate, Range, Rate, estimate, paired, summarise
from flockopt.optim.trials import Genome, Outcome, Runner, Stream
from flockopt.optim.winner import Checks
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import blame_caller
from flockopt.runs.scoring.assessment import Flown
from flockopt.runs.scoring.results import ProfileResult, StepResult, estimate_result, rate_result
from flockopt.runs.system.progress import stage
from flockopt.runs.targets.checks import check_genomes, checked_genome
from flockopt.runs.targets.target import Target

#: What a warning calls it.
GENE_SCAN = "The scan of which genes matter, in which a weight may pass its bounds,"

# How far a gene moves each way: a weight by factors, and any other by shares of its range.
_FACTORS = (1.15, 1.4, 2.0, 4.0)
_SHARES = (0.03, 0.08, 0.16, 0.32)
# A gene has eight steps, so each gets only one in this many of the genome's reported trials.
_USUAL_ONE_IN = 10
_ENDURANCE_ONE_IN = 20
# A step that is clearly bad after so many trials gets no more. With twice the usual 95% interval,
# chance alone does that to about one step in a thousand.
_LOOKS, _CLEARLY = (10, 20), 2


@dataclass(frozen=True)
class Step:
    value: float
    score: Estimate | None
    #: Its score less that of the genome itself, seed by seed.
    difference: Estimate | None
    #: The commonest violation's rate, in usual and in endurance trials.
    violation: Rate
    endurance_violation: Rate | None
    verdict: Literal["same", "better", "worse", "violates"]

    def within(self, scores: Range) -> "Step":
        difference = self.difference and self.difference.within(scores.of_differences)
        return replace(self, score=self.score and self.score.within(scores), difference=difference)

    def as_result(self) -> StepResult:
        endurance = self.endurance_violation
        return StepResult(
            value=self.value,
            score=estimate_result(self.score),
            difference=estimate_result(self.difference),
            violation=rate_result(self.violation),
            endurance_violation=rate_result(endurance) if endurance else None,
            verdict=self.verdict,
        )


@dataclass(frozen=True)
class Profile:
    value: float
    steps: list[Step]
    #: The unbroken range round `value` in which no step is measurably worse, or violates.
    low: float
    high: float

    def within(self, scores: Range) -> "Profile":
        return replace(self, steps=[step.within(scores) for step in self.steps])

    def as_result(self) -> ProfileResult:
        steps = [step.as_result() for step in self.steps]
        return ProfileResult(value=self.value, steps=steps, low=self.low, high=self.high)


def scan_trials(reported: int) -> int:
    """The most usual trials of a step. It takes two to make an interval."""
    return max(2, reported // _USUAL_ONE_IN)


def scan_genes(target: Target, genome: Genome, reported: Checks, run: Runner) -> dict[str, Profile]:
    """Each gene's profile. All steps meet the same new seeds."""
    checks = replace(
        reported,
        stream=Stream.PROFILE,
        trials=scan_trials(reported.trials),
        endurance_trials=math.ceil(reported.endurance_trials / _ENDURANCE_ONE_IN),
    )
    length = checks.endurance_length if checks.endurance_trials else 1
    moved = {gene.name: _moved(target, genome, gene, length) for gene in target.genes}
    genomes = [genome]
    for by_value in moved.values():
        genomes += [other for other in by_value.values() if other != genome]

    with stage("Moving each gene for the report", len(genomes) * checks.work):
        flown = _fly_thriftily(target, genomes, checks, run)

    profiles = {}
    for name, own_value in target.by_name(genome).items():
        steps = [
            _step(target, value, flown[other], flown[genome], checks.tolerance)
            for value, other in sorted(moved[name].items())
        ]
        below = [step for step in reversed(steps) if step.value < own_value]
        above = [step for step in steps if step.value > own_value]
        profiles[name] = Profile(
            own_value, steps, _reach(own_value, below), _reach(own_value, above)
        )
    return profiles


def _fly_thriftily(
    target: Target, genomes: Sequence[Genome], checks: Checks, run: Runner
) -> dict[Genome, Flown]:
    """The first genome is the unmoved one, and gets all its trials."""
    usual: dict[Genome, list[Outcome]] = {genome: [] for genome in genomes}
    unmoved, *unsettled = genomes

    def fly_up_to(count: int, flying: Sequence[Genome]) -> None:
        requests = [checks.usual(genome).part(len(usual[genome]), count) for genome in flying]
        for genome, outcomes in zip(flying, run(requests), strict=True):
            usual[genome] = pooled(usual[genome] + outcomes)

    for count in _LOOKS:
        if count < checks.trials:
            fly_up_to(count, [unmoved, *unsettled])
            unsettled = [
                genome
                for genome in unsettled
                if not _is_clearly_bad(target, usual[genome], usual[unmoved], checks)
            ]

    left = [unmoved, *unsettled]
    fly_up_to(checks.trials, left)
    endurance = dict(zip(left, run([checks.endurance(genome) for genome in left]), strict=True))
    return {genome: Flown(endurance.get(genome, []), usual[genome]) for genome in genomes}


def _is_clearly_bad(
    target: Target, moved: Sequence[Outcome], unmoved: Sequence[Outcome], checks: Checks
) -> bool:
    violating = summarise(moved, target.violations).worst_rate * len(moved)
    if violating > checks.tolerance * checks.trials:
        return True
    difference = paired(moved, unmoved)
    if difference is None or difference.low is None:
        return False
    loss, margin = -target.objective.sign * difference.mean, difference.mean - difference.low
    return loss > _CLEARLY * margin


def _step(target: Target, value: float, moved: Flown, unmoved: Flown, tolerance: float) -> Step:
    def commonest_violation(trials: Sequence[Outcome]) -> Rate:
        rates = summarise(trials, target.violations).violations.values()
        return max(rates, key=lambda violation: violation.rate)

    usual = commonest_violation(moved.usual)
    endurance = commonest_violation(moved.endurance) if moved.endurance else None
    difference = paired(moved.usual, pooled(unmoved.usual[: len(moved.usual)]))
    side = target.objective.sign * difference.side if difference else 0
    verdict: Literal["same", "better", "worse", "violates"] = "same"
    if usual.rate > tolerance or (endurance and endurance.rate > tolerance):
        verdict = "violates"
    elif side:
        verdict = "better" if side > 0 else "worse"
    score = estimate(trial.score for trial in moved.usual)
    return Step(value, score, difference, usual, endurance, verdict).within(target.score_range)


def _reach(own_value: float, outwards: Sequence[Step]) -> float:
    """The last value before a step that is worse or violates."""
    reached = own_value
    for step in outwards:
        if step.verdict in ("worse", "violates"):
            break
        reached = step.value
    return reached


def _moved(target: Target, genome: Genome, gene: Gene, length: int) -> dict[float, Genome]:
    """The genome at each value of one gene, its own included."""
    saved, own_value = target.as_saved(genome), target.by_name(genome)[gene.name]
    tried: Sequence[float | list[float]]
    if gene.name in target.model.weights and own_value > 0:
        factors = [*_FACTORS, *(1 / factor for factor in _FACTORS)]
        tried = [_scaled(saved[gene.name], factor) for factor in factors]
    else:
        tried = _along_grid(gene, own_value)
    found = {own_value: genome}
    for value in tried:
        with suppress(InputError):  # A value that does not fit with the others is left out.
            other = checked_genome(target, saved | {gene.name: value}, blame_caller)
            check_genomes(target, [other], length, blame_caller)
            found.setdefault(target.by_name(other)[gene.name], other)
    return found


def _scaled(weight: float | list[float], factor: float) -> float | list[float]:
    """A weight may pass its gene's bound, which is the same as scaling the others down."""
    if isinstance(weight, list):
        return [float(f"{factor * of_one_bird:.4g}") for of_one_bird in weight]
    return float(f"{factor * weight:.4g}")


def _along_grid(gene: Gene, own_value: float) -> list[float]:
    level = gene.level(gene.nearest(own_value))
    values = []
    for share in _SHARES:
        levels = max(1, round(share * gene.top))
        values += [gene.value(max(0, level - levels)), gene.value(min(gene.top, level + levels))]
    return values
