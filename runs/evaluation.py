"""Scoring a saved genome or hand-given weights."""

import logging
import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from flockopt.optim.trials import Genome, Stream
from flockopt.optim.winner import Checks
from flockopt.runs.assessment import as_result, assess
from flockopt.runs.config import PathLike, blame_caller, folded, load_placement
from flockopt.runs.driver import resume_command
from flockopt.runs.errors import InputError
from flockopt.runs.files.folder import GENOME, RunFolder
from flockopt.runs.files.genome import GenomeFile, read_genome
from flockopt.runs.files.schema import Blame, Schema, validate
from flockopt.runs.files.text import Document
from flockopt.runs.settings import Seed, TargetSettings, Trials, WinnerSettings
from flockopt.runs.target import Target
from flockopt.runs.target_settings import build_target, check_genomes, checked_values, find_model
from flockopt.runs.tracking.store import Store, is_run_id, resolve_uri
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
    trials: int | None = None,
    endurance_trials: int | None = None,
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    tracking_uri: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> dict[str, Any]:
    """Score a genome, as `flockopt evaluate` does, and return what its `--json` prints.

    `genome` is a genome file, a run folder or an MLflow run id. Its stored trials are run again,
    unless `seed` or `trials` asks for new ones.
    """
    placement = load_placement(
        workers=workers, address=address, serial=serial, trial_timeout=trial_timeout
    )
    asked = {"seed": seed, "trials": trials, "endurance_trials": endurance_trials}
    new = validate(_NewTrials, asked, blame_caller)
    saved = None
    if genome is not None:
        if model is not None or weights is not None:
            raise InputError(
                "A saved genome has its own model and weights. Leave out --model and --weights; "
                "to change one weight, use --set."
            )
        saved, document = _load(str(genome), tracking_uri)
        target, values = _saved_target(saved, document.error)
        stored = saved.seeds.checks()
    else:
        target, values = _given_target(model, weights)
        usual = WinnerSettings()
        stored = Checks(
            0,
            Stream.RETRIAL,
            usual.report_trials,
            usual.endurance_trials,
            usual.endurance_length,
            usual.tolerance,
        )
    checks = _checks(stored, new)
    changed, changed_values = _changed(target, values, folded(set))
    is_replay = (changed, changed_values, checks) == (target, values, stored)
    target, values = changed, changed_values
    length = checks.endurance_length if checks.endurance_trials else 1
    check_genomes(target, [values], length, blame_caller)

    with open_pool(target, placement) as pool:
        where = pool.wait_until_ready()
        log.info("Running %d + %d trials %s.", checks.trials, checks.endurance_trials, where)
        found = assess(values, checks, pool.run)
    reproduced = None
    if saved and is_replay:
        reproduced = found.figures() == saved.result.figures()
        if not reproduced:
            log.warning(
                "These numbers are not the stored ones. The file was edited, or flockopt has "
                "changed since version %s wrote it.",
                saved.versions.get("flockopt"),
            )
    return as_result(target, values, checks, found) | {"reproduced": reproduced}


def _load(source: str, tracking_uri: str | None) -> tuple[GenomeFile, Document]:
    path, run_id = Path(source).expanduser(), source.strip().lower()
    if os.path.isdir(path):  # noqa: PTH112  # Unlike pathlib's, these never raise.
        if (path / GENOME).exists():
            return read_genome(path / GENOME)
        if RunFolder(path).holds_run:
            raise InputError(f"That run has no winner yet. Finish it with: {resume_command(path)}")
        raise InputError(f"{path} is not a run folder: it has no {GENOME}.")
    if os.path.exists(path):  # noqa: PTH110
        return read_genome(path)
    if not is_run_id(run_id):
        raise InputError(
            f"'{source}' is not a genome file, a run folder or an MLflow run id. Check the path."
        )
    with tempfile.TemporaryDirectory(prefix="flock-") as aside:
        file = Store(resolve_uri(tracking_uri)).download(run_id, GENOME, Path(aside))
        if file is None:
            raise InputError(
                f"That run has no winner yet. Finish it with: flockopt resume {run_id}"
            )
        return read_genome(file, f"{GENOME} of MLflow run {run_id}")


def _saved_target(saved: GenomeFile, blame: Blame) -> tuple[Target, Genome]:
    target = build_target(saved.target, lambda place, text: blame(["target", *place], text))
    names = [gene.name for gene in target.genes]
    checked_values(find_model(target.model, blame), "weights", saved.weights, blame)
    if sorted(saved.weights) != sorted(names):
        raise blame(["weights"], f"weights must name exactly the genes: {', '.join(names)}.")
    return target, tuple(saved.weights[name] for name in names)


def _given_target(name: str | None, weights: Sequence[float] | None) -> tuple[Target, Genome]:
    if weights is None:
        raise InputError(
            "Nothing to evaluate. Give a genome file, a run folder or an MLflow run id; "
            "or --model and --weights."
        )
    settings = validate(TargetSettings, {} if name is None else {"model": name}, blame_caller)
    model = find_model(settings.model, blame_caller)
    if len(weights) != len(model.weights):
        raise InputError(
            f"The {model.name} model takes {len(model.weights)} weights "
            f"({', '.join(model.weights)}), but got {len(weights)}. Separate them with commas, "
            "and write decimals with a point."
        )
    named = folded(dict(zip(model.weights, weights, strict=True)))
    checked = checked_values(model, "weights", named, blame_caller)
    return build_target(settings, blame_caller), tuple(map(float, checked.values()))


def _changed(target: Target, genome: Genome, changes: dict[str, object]) -> tuple[Target, Genome]:
    bare = {name.removeprefix("parameters."): value for name, value in changes.items()}
    checked = checked_values(
        find_model(target.model, blame_caller), "parameters", bare, blame_caller
    )
    genes = [float(checked.pop(name, value)) for name, value in target.named(genome).items()]
    return replace(target, parameters=target.parameters | checked), tuple(genes)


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
