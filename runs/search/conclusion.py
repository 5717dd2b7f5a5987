"""The trials after a search: choosing its winner or its front, and judging them on unseen seeds."""

import logging

from flockopt.optim.history import Generation
from flockopt.optim.pareto import choose_front
from flockopt.optim.strategy import Strategy
from flockopt.optim.trials import Genome, Runner, Stream
from flockopt.optim.winner import Checks, distinct, rank_finalists
from flockopt.runs.scoring.assessment import assess, fly
from flockopt.runs.scoring.comparison import compare
from flockopt.runs.scoring.sensitivity import profiles
from flockopt.runs.settings.config import Settings
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.storage.folder import RunFile
from flockopt.runs.storage.genome import GenomeFile, SearchRecord, Seeds
from flockopt.runs.system.provenance import versions
from flockopt.runs.targets.building import spelt_out
from flockopt.runs.targets.plugins import digests
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)


def conclude(
    record: RunFile, target: Target, strategy: Strategy, last: Generation, run: Runner
) -> GenomeFile:
    settings, signs = record.settings, strategy.problem.signs
    asked, is_pareto = settings.winner, len(signs) > 1
    members = distinct(strategy.finalists(last))[: None if is_pareto else asked.finalists]
    log.info("Choosing among %d finalist%s on fresh trials.", len(members), "s" * bool(members[1:]))
    trials, length = asked.choice_trials, asked.endurance_length
    choice = Checks(settings.seed, Stream.CHOICE, trials, trials, length, asked.tolerance)
    if is_pareto:
        finalists = choose_front(members, asked.finalists, choice, target.violations, run, signs)
    else:
        finalists = rank_finalists(members, choice, target.violations, run, last.sign)

    log.info("Scoring the %s on unseen trials.", "front" if is_pareto else "winner")
    seeds = Seeds(
        seed=settings.seed,
        trials=asked.report_trials,
        endurance_trials=asked.endurance_trials,
        endurance_length=length,
        tolerance=asked.tolerance,
    )
    checks, winner = seeds.checks(), finalists[0].genome
    flown = fly(winner, checks, run)
    found = [assess(target, checks, flown)]
    if is_pareto:
        found += [assess(target, checks, fly(each.genome, checks, run)) for each in finalists[1:]]
    comparisons = {
        name: compare(flown, target, genome, checks, run)
        for name, genome in _rivals(settings, target, winner).items()
    }
    if asked.report:
        log.info("Moving each gene, to see which matter.")
    return GenomeFile(
        weights=target.stored(winner),
        target=TargetSettings.model_validate(spelt_out(target)),
        seeds=seeds,
        result=found[0],
        search=SearchRecord(
            algorithm=settings.algorithm,
            generations=last.index,
            trials=last.total_trials,
            mlflow_run_id=str(record.mlflow_run_id),
            finalists=finalists,
        ),
        versions=versions() | digests(target.plugins),
        comparisons=comparisons,
        sensitivity=profiles(target, winner, checks, run) if asked.report else None,
        front=found if is_pareto else None,
    )


def _rivals(settings: Settings, target: Target, winner: Genome) -> dict[str, Genome]:
    """Weights per bird can beat their start merely by a better middle, so they meet that too."""
    start = settings.search.start
    rivals = {"start": target.genome(start)} if start else {}
    return rivals | ({"shared": target.genome(target.named(winner))} if target.per_bird else {})
