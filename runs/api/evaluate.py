"""Scoring a saved genome or hand-given weights."""

import logging
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from flockopt.optim.trials import Stream
from flockopt.optim.winner import Checks
from flockopt.runs.config.flock import Subject, find_subject
from flockopt.runs.config.overrides import full_name
from flockopt.runs.config.reading import load_placement
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike, blame_caller, folded
from flockopt.runs.parsing.schema import Schema, validate
from flockopt.runs.scoring.assessment import as_result, assess, fly, score_name
from flockopt.runs.scoring.comparison import Either, compare
from flockopt.runs.scoring.sensitivity import as_sensitivity, profiles
from flockopt.runs.search.outputs import front_result
from flockopt.runs.search.recovery import generations_of
from flockopt.runs.settings.kinds import Seed, Trials
from flockopt.runs.storage.folder import FIGURES, HOME, REPORT, folder_name
from flockopt.runs.targets.building import check_genomes
from flockopt.runs.workers.pool import open_pool

log = logging.getLogger(__name__)


class _NewTrials(Schema):
    seed: Seed | None
    trials: Trials | None
    endurance_trials: int | None = Field(ge=0, le=1_000_000)


def evaluate(
    genome: PathLike | None = None,
    *,
    model: str | None = None,
    weights: Sequence[float] | None = None,
    against: PathLike | Sequence[float] | None = None,
    trials: int | None = None,
    endurance_trials: int | None = None,
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    measure: Sequence[str] = (),
    plugin: Sequence[PathLike] = (),
    report: PathLike | None = None,
    tracking_uri: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> dict[str, Any]:
    """Score a genome, as `flockopt evaluate` does, and return what its `--json` prints.

    `genome` is a genome file, a run folder or an MLflow run id. Its stored trials are run again,
    unless `seed` or `trials` asks for new ones. `against` is another, or weights, to fly on the
    same seeds.
    """
    placement = load_placement(
        workers=workers, address=address, serial=serial, trial_timeout=trial_timeout
    )
    asked = {"seed": seed, "trials": trials, "endurance_trials": endurance_trials}
    new = validate(_NewTrials, asked, blame_caller)
    if genome is None and model is None and weights is None:
        raise InputError(
            "Nothing to evaluate. Give a genome file, a run folder or an MLflow run id; "
            "or --model and --weights."
        )
    page = None if report is None else _new_page(report)
    subject = find_subject(genome, model, weights, plugin, tracking_uri)
    target, values, saved, usual = subject.changed(set, measure)
    trial_counts = usual.report_trials, usual.endurance_trials, usual.endurance_length
    stored = (
        saved.seeds.checks() if saved else Checks(0, Stream.RETRIAL, *trial_counts, usual.tolerance)
    )
    checks = _checks(stored, new)
    is_replay = subject.changed(set) == subject and checks == stored
    length = checks.endurance_length if checks.endurance_trials else 1
    check_genomes(target, [values], length, blame_caller)
    rivals = [] if against is None else [_rival(against, subject, set, plugin, tracking_uri)]
    for rival in rivals:
        check_genomes(rival.target, [rival.genome], length, blame_caller)

    either = Either((target, *(rival.target for rival in rivals)))
    with open_pool(either, placement, may_be_small=True) as pool:
        where = pool.wait_until_ready()
        log.info("Running %d + %d trials %s.", checks.trials, checks.endurance_trials, where)
        ours, theirs = either.runner(pool.run, 0), either.runner(pool.run, 1)
        flown = fly(values, checks, ours)
        comparisons = [compare(flown, r.target, r.genome, checks, theirs) for r in rivals]
        sensitivity = profiles(target, values, checks, ours) if page else None
    found = assess(target, checks, flown)
    reproduced = None
    if saved and is_replay:
        reproduced = found.repeats(saved.result)
        if not reproduced:
            log.warning(
                "These numbers are not the stored ones. The file was edited, a plugin has random "
                "numbers that ignore its seed, or flockopt has changed since version %s wrote it.",
                saved.versions.get("flockopt"),
            )
    result = as_result(target, values, checks, found) | {
        "comparisons": {"other": comparisons[0].as_result(target.objective.sign)} if rivals else {},
        "sensitivity": as_sensitivity(sensitivity),
        "front": front_result(target, saved) if saved and is_replay and page else None,
    }
    if page:
        from flockopt.runs.report.sections import read_history, write_report

        unseen = saved.result.usual.score if saved else None
        generations = generations_of(str(genome), saved, tracking_uri) if saved else ()
        history = read_history(subject.target, generations, unseen)
        write_report(*page, target, values, result, history)
    return result | {"reproduced": reproduced, "report": page and str(page[0])}


def _rival(
    against: PathLike | Sequence[float],
    subject: Subject,
    changes: Mapping[str, object] | None,
    plugin: Sequence[PathLike],
    tracking_uri: str | None,
) -> Subject:
    """`--set` changes both flocks, except that a gene's value is the first one's alone."""
    if isinstance(against, str | os.PathLike):
        rival = find_subject(against, None, None, plugin, tracking_uri)
    else:
        rival = subject.with_weights(against)
    genes = {f"parameters.{gene.name}" for gene in subject.target.genes}
    declared = subject.target.declared
    shared = {k: x for k, x in folded(changes).items() if full_name(k, declared) not in genes}
    ours, rival = subject.changed(changes).target, rival.changed(shared)
    aims = [(replace(t.objective, others=()), score_name(t)) for t in (ours, rival.target)]
    if aims[0] != aims[1]:
        raise InputError(
            "The two genomes have different objectives, so their scores cannot be compared. Give "
            "both the same one, as in --set maximise=polarisation."
        )
    theirs = rival.target.parameters
    unlike = [name for name, x in ours.parameters.items() if theirs.get(name, x) != x]
    if unlike or ours.model != rival.target.model:
        what = ", ".join(unlike) if ours.model == rival.target.model else "their model"
        log.warning("Besides their genes, the two flocks differ in %s.", what)
    return rival


def _new_page(report: PathLike) -> tuple[Path, Path]:
    """Where the page and its figures go: beside each other, or in a new folder."""
    path = Path(report or HOME / folder_name("report")).expanduser()
    if path.suffix.lower() == ".html":
        places = path, path.with_name(f"{path.stem}-{FIGURES}")
    else:
        places = path / REPORT, path / FIGURES
    for place in filter(os.path.lexists, [*places, *filter(os.path.isfile, [path])]):
        raise InputError(f"{place} exists, and is never overwritten. Choose another --report.")
    return places


def _checks(stored: Checks, new: _NewTrials) -> Checks:
    """New trials come from a stream of their own, so no seed can bring back ones already seen."""
    checks = stored
    if new.seed is not None:
        checks = replace(checks, stream=Stream.RETRIAL, seed=new.seed)
    if new.trials is not None:
        long = math.ceil(new.trials * stored.endurance_trials / stored.trials)
        checks = replace(checks, stream=Stream.RETRIAL, trials=new.trials, endurance_trials=long)
    if new.endurance_trials is not None:
        checks = replace(checks, endurance_trials=new.endurance_trials)
    return checks
