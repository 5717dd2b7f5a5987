"""What `evaluate` is to run: which trials, and against which rival."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pydantic import Field

from flockopt.optim.trials import Stream
from flockopt.optim.winner import Checks
from flockopt.runs.config.flock import Flock
from flockopt.runs.config.overrides import full_name
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import blame_caller, folded, plain
from flockopt.runs.parsing.schema import Schema, validate
from flockopt.runs.settings.kinds import Seed, Trials

log = logging.getLogger(__name__)


class NewTrials(Schema):
    seed: Seed | None = None
    trials: Trials | None = None
    endurance_trials: int | None = Field(None, ge=0, le=1_000_000)


def new_trials(**asked: int | None) -> NewTrials:
    return validate(NewTrials, {name: plain(value) for name, value in asked.items()}, blame_caller)


def checks_for(flock: Flock, new: NewTrials) -> Checks:
    """New trials come from a stream of their own, so no seed can bring back ones already seen."""
    if flock.saved:
        checks = flock.saved.seeds.checks()
    else:
        checks = Checks(
            seed=0,
            stream=Stream.RETRIAL,
            trials=flock.winner.report_trials,
            endurance_trials=flock.winner.endurance_trials,
            endurance_length=flock.winner.endurance_length,
            tolerance=flock.winner.tolerance,
        )
    if new.seed is not None:
        checks = replace(checks, stream=Stream.RETRIAL, seed=new.seed)
    if new.trials is not None:
        long = math.ceil(new.trials * checks.endurance_trials / checks.trials)
        checks = replace(checks, stream=Stream.RETRIAL, trials=new.trials, endurance_trials=long)
    if new.endurance_trials is not None:
        checks = replace(checks, endurance_trials=new.endurance_trials)
    return checks


def comparable(rival: Flock, flock: Flock, changes: Mapping[str, object] | None) -> Flock:
    """The rival with `--set`, which changes both flocks, except for a gene's value."""
    shared = {name: value for name, value in folded(changes).items() if not _is_gene(name, flock)}
    rival = rival.changed(shared)

    ours, theirs = flock.changed(changes).target, rival.target
    if (ours.objective, ours.score_name()) != (theirs.objective, theirs.score_name()):
        raise InputError(
            "The two genomes have different objectives, so their scores cannot be compared. Give "
            "both the same one, as in --set maximise=polarisation."
        )
    unlike = [
        name
        for name, value in ours.parameters.items()
        if theirs.parameters.get(name, value) != value
    ]
    if ours.model_name != theirs.model_name:
        unlike = ["their model"]
    if unlike:
        log.warning("Besides their genes, the two flocks differ in %s.", ", ".join(unlike))
    return rival


def refuse_genes(changes: Mapping[str, object] | None, flocks: Sequence[Flock]) -> None:
    """In a ranking, it would be unclear whose gene is meant."""
    for name in folded(changes):
        if any(_is_gene(name, flock) for flock in flocks):
            raise InputError(f"{name} is a gene. To rank another value, add it as weights.")


def _is_gene(name: str, flock: Flock) -> bool:
    genes = {f"parameters.{gene.name}" for gene in flock.target.genes}
    return full_name(name, flock.target.declared) in genes
