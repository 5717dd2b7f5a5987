"""Several genomes on common seeds, best first, each with its paired difference from the first."""

from collections.abc import Sequence
from typing import Literal

from flockopt.optim.summary import paired
from flockopt.optim.trials import Genome
from flockopt.optim.winner import Checks
from flockopt.runs.scoring.assessment import Flown, assess
from flockopt.runs.scoring.building import flock_result
from flockopt.runs.scoring.comparison import VERDICTS
from flockopt.runs.scoring.record import Record
from flockopt.runs.scoring.results import (
    EstimateResult,
    FlockResult,
    RateResult,
    SummaryResult,
    estimate_result,
    summary_result,
)
from flockopt.runs.targets.target import Target


class RankedResult(FlockResult):
    #: As it was given; or, for a result or weights, its place among those given, from "#1".
    genome: str
    rank: int
    trials: int
    score: EstimateResult | None
    violations: dict[str, RateResult]
    endurance: SummaryResult | None
    holds: bool | None
    #: Its score less that of the first, seed by seed. Both are None for the first itself.
    difference: EstimateResult | None
    #: A genome that does not hold can score better than the first.
    verdict: Literal["better", "undecided", "worse"] | None


class RankingResult(Record):
    score_name: str
    seed: int
    trials: int
    ranking: list[RankedResult]


def ranking_result(
    names: Sequence[str],
    flocks: Sequence[tuple[Target, Genome]],
    flown: Sequence[Flown],
    checks: Checks,
) -> RankingResult:
    """Those that are known not to hold come last, as in the choice of a winner."""
    target = flocks[0][0]
    sign, differences = target.objective.sign, target.score_range.of_differences
    found = [assess(each, checks, trials) for (each, _), trials in zip(flocks, flown, strict=True)]

    def standing(place: int) -> tuple[bool, bool, float]:
        usual = found[place].usual
        has_failed = found[place].holds is False or not checks.passes(usual)
        return usual.score is None, has_failed, -sign * usual.score.mean if usual.score else 0

    order, ranking = sorted(range(len(flocks)), key=standing), []
    for rank, place in enumerate(order, 1):
        difference = paired(flown[place].usual, flown[order[0]].usual) if rank > 1 else None
        endurance = found[place].endurance
        ranked = RankedResult(
            genome=names[place],
            rank=rank,
            **flock_result(*flocks[place]),
            **summary_result(found[place].usual),
            endurance=summary_result(endurance) if endurance else None,
            holds=found[place].holds,
            difference=estimate_result(difference and difference.within(differences)),
            verdict=VERDICTS[sign * difference.side] if difference else None,
        )
        ranking.append(ranked)
    return RankingResult(
        score_name=target.score_name(), seed=checks.seed, trials=checks.trials, ranking=ranking
    )
