"""Running the trials of `evaluate`, and writing its report."""

import logging
from collections.abc import Sequence

from flockopt.optim.winner import Checks
from flockopt.runs.config.flock import Flock
from flockopt.runs.config.saved import generations_behind
from flockopt.runs.errors import optional
from flockopt.runs.parsing.arguments import blame_caller
from flockopt.runs.report.history import read_history
from flockopt.runs.report.text.cells import counted
from flockopt.runs.report.text.methods import Origin
from flockopt.runs.scoring.assessment import Assessment, assess_whole, fly
from flockopt.runs.scoring.building import scored_result
from flockopt.runs.scoring.comparison import SeveralTargets, compare
from flockopt.runs.scoring.ranking import RankingResult, ranking_result
from flockopt.runs.scoring.results import EvaluationResult
from flockopt.runs.scoring.sensitivity import GENE_SCAN, scan_genes
from flockopt.runs.settings.config import Placement
from flockopt.runs.storage.genome import GenomeFile
from flockopt.runs.storage.pages import Page
from flockopt.runs.storage.result import front_result
from flockopt.runs.system.progress import stage
from flockopt.runs.system.provenance import versions
from flockopt.runs.targets.checks import check_genomes
from flockopt.runs.targets.plugins import digests
from flockopt.runs.workers.pool import open_pool

log = logging.getLogger(__name__)


def score_flock(
    flock: Flock,
    checks: Checks,
    rival: Flock | None,
    placement: Placement,
    *,
    is_replay: bool,
    with_scan: bool,
) -> EvaluationResult:
    """`is_replay` says that a saved genome's setting and trials are as they were stored."""
    flocks = [flock, rival] if rival else [flock]
    targets = _checked_targets(flocks, checks)
    target, genome = flock.target, flock.genome
    comparisons, profiles = {}, None
    with open_pool(targets, placement, may_be_small=True) as pool:
        where = pool.wait_until_ready()
        ours, theirs = targets.runner(pool.run, 0), targets.runner(pool.run, 1)
        running = f"Running {_trials_of(checks)} {where}"
        with stage(running, len(flocks) * checks.work):
            flown = fly(genome, checks, ours)
            found = assess_whole(target, genome, checks, flown, ours)
            if rival:
                comparisons["other"] = compare(flown, rival.target, rival.genome, checks, theirs)
        if with_scan:
            with optional(GENE_SCAN):
                profiles = scan_genes(target, genome, checks, ours)

    stored = flock.saved if is_replay else None
    front = front_result(target, stored) if stored and with_scan else None
    return EvaluationResult(
        **scored_result(
            target, genome, checks, found, comparisons=comparisons, profiles=profiles, front=front
        ),
        reproduced=_is_reproduced(found, stored) if stored else None,
        report=None,
    )


def rank_flocks(
    names: Sequence[str], flocks: Sequence[Flock], checks: Checks, placement: Placement
) -> RankingResult:
    targets = _checked_targets(flocks, checks)
    with open_pool(targets, placement, may_be_small=True) as pool:
        running = f"Running {len(flocks)} genomes' trials {pool.wait_until_ready()}"
        with stage(running, len(flocks) * checks.work):
            flown = [
                fly(flock.genome, checks, targets.runner(pool.run, number))
                for number, flock in enumerate(flocks)
            ]
    return ranking_result(names, [(each.target, each.genome) for each in flocks], flown, checks)


def _checked_targets(flocks: Sequence[Flock], checks: Checks) -> SeveralTargets:
    length = checks.endurance_length if checks.endurance_trials else 1
    for flock in flocks:
        check_genomes(flock.target, [flock.genome], length, blame_caller)
    return SeveralTargets(tuple(flock.target for flock in flocks))


def _is_reproduced(found: Assessment, stored: GenomeFile) -> bool:
    if found.repeats(stored.result):
        return True
    log.warning(
        "These numbers are not the stored ones. The file was edited, a plugin has random numbers "
        "that ignore its seed, or flockopt has changed since version %s wrote it. If only the last "
        "digits differ, this machine's C library may round in another way.",
        stored.versions.get("flockopt"),
    )
    return False


def write_evaluation_report(
    page: Page, flock: Flock, original: Flock, result: EvaluationResult, command: str | None
) -> str | None:
    """`original` is the flock before `--set`, whose search the report shows."""
    from flockopt.runs.report.chapters import Report

    history = None
    if original.saved and original.place:
        with optional("The history of the search"):
            generations = generations_behind(original.saved, original.place)
            unseen = original.saved.within_ranges(original.target).result.usual.score
            history = read_history(original.target, generations, unseen)
    with optional("The report"), stage("Drawing the report"):
        report = Report(page, flock.target, flock.genome, result.seed, history)
        report.write(result, Origin(versions() | digests(flock.target.plugins), command))
        return str(page.html)
    return None


def _trials_of(checks: Checks) -> str:
    usual = counted(checks.trials, "trial")
    if not checks.endurance_trials:
        return usual
    long = counted(checks.endurance_trials, "endurance trial")
    return f"{usual}, and {long} that count as {checks.endurance_length} each,"
