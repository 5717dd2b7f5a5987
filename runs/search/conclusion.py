"""The trials after a search: choosing its winner or its front, and judging them on unseen seeds."""

from flockopt.optim.choice import rank_finalists
from flockopt.optim.history import Generation
from flockopt.optim.pareto import choose_front
from flockopt.optim.posterior import posterior_in
from flockopt.optim.strategy import Strategy
from flockopt.optim.trials import Genome, Runner, Stream
from flockopt.optim.winner import Checks, Finalist, distinct
from flockopt.runs.errors import optional
from flockopt.runs.report.text.cells import counted
from flockopt.runs.scoring.assessment import Flown, assess_whole, fly
from flockopt.runs.scoring.comparison import compare
from flockopt.runs.scoring.front import leading_point
from flockopt.runs.scoring.inference import infer
from flockopt.runs.scoring.sensitivity import GENE_SCAN, scan_genes
from flockopt.runs.settings.config import Settings
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.storage.folder import RunFile
from flockopt.runs.storage.genome import GenomeFile, SearchRecord, Seeds
from flockopt.runs.system.progress import stage
from flockopt.runs.system.provenance import versions
from flockopt.runs.targets.building import spelt_out
from flockopt.runs.targets.plugins import digests
from flockopt.runs.targets.target import Target


def conclude(
    run: RunFile, target: Target, strategy: Strategy, last: Generation, trials: Runner
) -> tuple[GenomeFile, Flown]:
    """The winner's genome file, and the unseen trials behind its numbers."""
    settings, asked = run.settings, run.settings.winner
    is_pareto = len(target.objectives) > 1
    finalists = _choose(settings, target, strategy, last, trials)

    seeds = Seeds(
        seed=settings.seed,
        trials=asked.report_trials,
        endurance_trials=asked.endurance_trials,
        endurance_length=asked.endurance_length,
        tolerance=asked.tolerance,
    )
    reported = finalists if is_pareto else finalists[:1]
    checks, what = seeds.checks(), "front" if is_pareto else "winner"
    with stage(f"Scoring the {what} on unseen trials", len(reported) * checks.work):
        flown = [fly(finalist.genome, checks, trials) for finalist in reported]
        found = [
            assess_whole(target, finalist.genome, checks, outcomes, trials)
            for finalist, outcomes in zip(reported, flown, strict=True)
        ]
    leader = leading_point(target, found) if is_pareto else 0
    finalists.insert(0, finalists.pop(leader))
    found.insert(0, found.pop(leader))

    saved = GenomeFile(
        weights=target.as_saved(finalists[0].genome),
        target=TargetSettings.model_validate(spelt_out(target)),
        seeds=seeds,
        result=found[0],
        search=SearchRecord(
            algorithm=settings.algorithm,
            generations=last.index,
            trials=last.total_trials,
            mlflow_run_id=str(run.mlflow_run_id),
            finalists=finalists,
        ),
        versions=versions() | digests(target.plugins),
        front=found if is_pareto else None,
        inference=infer(target, posterior) if (posterior := posterior_in(last)) else None,
    )
    return saved.within_ranges(target), flown[leader]


def _choose(
    settings: Settings, target: Target, strategy: Strategy, last: Generation, trials: Runner
) -> list[Finalist]:
    """The finalists with the winner first, or the points of the front."""
    asked, members = settings.winner, distinct(strategy.finalists(last))
    checks = Checks(
        seed=settings.seed,
        stream=Stream.CHOICE,
        trials=asked.choice_trials,
        endurance_trials=asked.choice_trials,
        endurance_length=asked.endurance_length,
        tolerance=asked.tolerance,
    )
    signs = [objective.sign for objective in target.objectives]
    if len(signs) == 1:
        members = members[: asked.finalists]
    choosing = f"Choosing among {counted(len(members), 'finalist')} on fresh trials"
    with stage(choosing, checks.work + (len(members) - 1) * checks.trials):
        if len(signs) == 1:
            wary = strategy.seeks_cliffs
            return rank_finalists(members, checks, target.violations, trials, signs[0], wary)
        return choose_front(members, asked.finalists, checks, target.violations, trials, signs)


def lacks_extras(settings: Settings, saved: GenomeFile) -> bool:
    """Whether `with_extras` has trials to run."""
    return _lacks_comparisons(settings, saved) or _lacks_scan(settings, saved)


def with_extras(
    settings: Settings, target: Target, saved: GenomeFile, flown: Flown | None, trials: Runner
) -> GenomeFile:
    """With the comparisons and the gene scan. They fly other genomes, so any of them may fail."""
    winner, checks = saved.winner.genome, saved.seeds.checks()
    if _lacks_comparisons(settings, saved):
        with optional("The comparison of the winner with its start"), stage("Comparing the winner"):
            flown = flown or fly(winner, checks, trials)
            comparisons = {
                name: compare(flown, target, rival, checks, trials)
                for name, rival in _rivals(settings, target, winner).items()
            }
            saved = saved.model_copy(update={"comparisons": comparisons})
    if _lacks_scan(settings, saved):
        with optional(GENE_SCAN):
            profiles = scan_genes(target, winner, checks, trials)
            saved = saved.model_copy(update={"sensitivity": profiles})
    return saved


def _lacks_comparisons(settings: Settings, saved: GenomeFile) -> bool:
    return bool(settings.search.start or settings.per_bird) and not saved.comparisons


def _lacks_scan(settings: Settings, saved: GenomeFile) -> bool:
    return settings.winner.report and saved.sensitivity is None


def _rivals(settings: Settings, target: Target, winner: Genome) -> dict[str, Genome]:
    rivals = {}
    if settings.search.start:
        rivals["start"] = target.genome(settings.search.start)
    if target.per_bird:  # Such weights can beat their start merely by a better middle.
        rivals["shared"] = target.genome(target.by_name(winner))
    return rivals
