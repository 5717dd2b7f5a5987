"""Which genes matter: score and violations as one gene at a time moves away from a genome."""

import logging
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import takewhile
from typing import Any, Literal

from flockopt.optim.genes import Gene
from flockopt.optim.summary import Estimate, Rate, estimate, paired, summarise
from flockopt.optim.trials import Genome, Outcome, Runner, Stream
from flockopt.optim.winner import Checks
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import blame_caller
from flockopt.runs.targets.building import check_genomes, checked_genome
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)

# How far a gene moves each way: a weight by factors, and any other by shares of its range.
_FACTORS = (1.15, 1.4, 2.0, 4.0)
_SHARES = (0.03, 0.08, 0.16, 0.32)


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


@dataclass(frozen=True)
class Profile:
    value: float
    steps: list[Step]
    #: The unbroken range round `value` in which no step is measurably worse, or violates.
    low: float
    high: float


def profile_trials(reported: int) -> int:
    return max(2, reported // 10)


def profiles(target: Target, genome: Genome, reported: Checks, run: Runner) -> dict[str, Profile]:
    """Every step meets the same new seeds: a tenth as many as the genome was reported on."""
    checks = replace(
        reported,
        stream=Stream.PROFILE,
        trials=profile_trials(reported.trials),
        endurance_trials=math.ceil(reported.endurance_trials / 20),
    )
    length = checks.endurance_length if checks.endurance_trials else 1
    moved = {gene.name: _moved(target, genome, gene, length) for gene in target.genes}
    genomes = list(dict.fromkeys([genome, *(g for each in moved.values() for g in each.values())]))
    count = len(genomes) * (checks.trials + checks.endurance_trials)
    log.info("Moving each gene for the report, in %s more trials.", f"{count:,}")
    outcomes = run([*map(checks.endurance, genomes), *map(checks.usual, genomes)])
    long = dict(zip(genomes, outcomes, strict=False))
    short = dict(zip(genomes, outcomes[len(genomes) :], strict=True))

    def worst(trials: Sequence[Outcome]) -> Rate:
        return max(summarise(trials, target.violations).violations.values(), key=lambda r: r.rate)

    def step(value: float, other: Genome) -> Step:
        difference = paired(short[other], short[genome])
        rates = worst(short[other]), worst(long[other]) if long[other] else None
        found = Step(value, estimate(t.score for t in short[other]), difference, *rates, "same")
        if any(each and each.rate > checks.tolerance for each in rates):
            return replace(found, verdict="violates")
        side = target.objective.sign * difference.side if difference else 0
        return replace(found, verdict="better" if side > 0 else "worse") if side else found

    return {
        name: _profile(value, [step(*each) for each in sorted(moved[name].items())])
        for name, value in target.named(genome).items()
    }


def as_sensitivity(found: Mapping[str, Profile] | None) -> dict[str, Any] | None:
    return None if found is None else {name: asdict(each) for name, each in found.items()}


def _profile(value: float, steps: list[Step]) -> Profile:
    def reach(outwards: list[Step]) -> float:
        good = takewhile(lambda step: step.verdict in ("same", "better"), outwards)
        return [value, *(step.value for step in good)][-1]

    below = [step for step in reversed(steps) if step.value < value]
    return Profile(value, steps, reach(below), reach([s for s in steps if s.value > value]))


def _moved(target: Target, genome: Genome, gene: Gene, length: int) -> dict[float, Genome]:
    """A weight may pass its gene's bound, which is the same as scaling the others down."""
    stored, value = target.stored(genome), target.named(genome)[gene.name]
    tried: list[float | list[float]] = []
    if gene.name in target.rules.weights and value > 0:
        own = stored[gene.name]
        for factor in (*_FACTORS, *(1 / each for each in _FACTORS)):
            scaled = [float(f"{factor * x:.4g}") for x in (own if isinstance(own, list) else [own])]
            tried.append(scaled if scaled[1:] else scaled[0])
    else:
        level = gene.level(gene.nearest(value))
        for share in _SHARES:
            far = max(1, round(share * gene.top))
            tried += [gene.value(max(0, level - far)), gene.value(min(gene.top, level + far))]
    found = {value: genome}
    for each in tried:
        with suppress(InputError):  # A value that does not fit with the others is left out.
            other = checked_genome(target, stored | {gene.name: each}, blame_caller)
            check_genomes(target, [other], length, blame_caller)
            found.setdefault(target.named(other)[gene.name], other)
    return found
