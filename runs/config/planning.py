"""From a config and flags to a search whose settings leave nothing to a default."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from flockopt.runs.config.flock import load_genome
from flockopt.runs.config.reading import read_config
from flockopt.runs.config.strategies import check_search, search_settings
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.store import is_run_id
from flockopt.runs.parsing.arguments import PathLike, folded
from flockopt.runs.parsing.documents import Place
from flockopt.runs.parsing.schema import Blame, validate
from flockopt.runs.settings.config import Placement, Settings
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.storage.folder import PLUGINS
from flockopt.runs.storage.genome import GenomeFile
from flockopt.runs.targets.building import (
    build_target,
    check_genomes,
    checked_genome,
    corners,
    default_settings,
    spelt_out,
)
from flockopt.runs.targets.objective import Objective
from flockopt.runs.targets.target import Target


class Search(NamedTuple):
    settings: Settings
    placement: Placement
    target: Target


def load_config(
    path: PathLike | None,
    changes: Mapping[str, object] | None,
    flags: Mapping[str, object],
    plugin: Sequence[PathLike] = (),
) -> Search:
    config, plugins, blame = read_config(path, changes, flags, plugin)
    start = config.search.start
    is_inherited, is_saved = False, isinstance(start, str)
    if isinstance(start, str):
        in_file = not (flags.get("search.start") or {"start", "search.start"} & {*folded(changes)})
        saved = _saved(start, Path(path).parent if path and in_file else Path(), config.run)
        if path is None and (config.model == saved.target.model or not flags.get("model")):
            inherited = saved.target.model_dump(exclude_none=True)
            config, plugins, blame = read_config(None, changes, flags, plugin, inherited)
            is_inherited = True
        start = saved.weights
    target = build_target(config, plugins, blame)
    if not target.genes:
        raise blame(["genes"], "nothing is left to tune. Name a gene under [genes].")
    is_free = "algorithm" not in config.model_fields_set
    algorithm = "es" if target.per_bird and is_free else config.algorithm
    default = build_target(TargetSettings(model=target.model), plugins, blame)
    has_default_aim = default.objective == target.objective
    if algorithm == "nsga2" and has_default_aim:
        target = _against_first_constraint(target)
    check_genomes(target, corners(target), config.winner.endurance_length, blame)

    kept = config.model_dump(exclude={"run", "sweep", "data"}) | spelt_out(target)
    usual = default_settings(target.rules).search.model_dump(exclude_unset=True)
    search = search_settings(algorithm, config.search, usual if has_default_aim else {}, blame)
    if start is not None:
        if is_saved and not target.per_bird:
            start = {k: median(x) if isinstance(x, list) else x for k, x in saved.weights.items()}
        search["start"] = _checked_start(target, start, blame)
    elif algorithm == "es":
        defaults = {g.name: g.nearest(float(target.declared[g.name].default)) for g in target.genes}
        search["start"] = defaults
    kept |= {"algorithm": algorithm, "search": search}
    kept["plugins"] = [f"{PLUGINS}/{each.name}" for each in target.plugins if not each.module]
    settings = validate(Settings, kept, blame)
    if is_inherited:
        _check_inherited(algorithm, target, blame)
    check_search(settings, target, blame)
    return Search(settings, config.run, target)


def _saved(source: str, folder: Path, placement: Placement) -> GenomeFile:
    place = source if is_run_id(source.strip().lower()) else str(folder / Path(source).expanduser())
    if re.fullmatch(r"[\d. ]+(,[\d. ]+)+", source) and not os.path.lexists(place):
        raise InputError(
            "--start takes a saved genome. To start from weights, name each, as in "
            "--set search.start.cohesion=0.27."
        )
    return load_genome(place, placement.tracking_uri)[0]


def _check_inherited(algorithm: str, target: Target, blame: Blame) -> None:
    """The user did not write this target, so say where it is from."""
    if target.per_bird and algorithm == "race":
        raise blame(
            ["algorithm"],
            "the start has weights per bird, which race cannot tune. Use --algorithm es, or "
            "--set per_bird=false to start from the birds' medians.",
        )
    if target.objective.others and algorithm != "nsga2":
        raise blame(
            ["objective"],
            f"the start has several objectives, and {algorithm} takes one. Use --algorithm nsga2, "
            "or name one, as in --set maximise=gamma.",
        )


def _against_first_constraint(target: Target) -> Target:
    """A second objective for a target that has none: the most room within its first constraint."""
    if target.objective.others or not target.constraints:
        return target
    first = target.constraints[0]
    room = Objective("minimise" if first.min is None else "maximise", (first.measure,))
    aims = sorted([target.objective, room], key=lambda each: each.kind == "minimise")
    return replace(target, objective=replace(aims[0], others=(aims[1],)))


def _checked_start(target: Target, start: object, blame: Blame) -> dict[str, Any]:
    def at_start(place: Place, message: str) -> InputError:
        return blame(["search", "start"], f"in the start, {message}")

    if not isinstance(start, dict):
        raise blame(
            ["search", "start"],
            "start must be a genome file, a run folder, a run id or a table of weights. For the "
            "first time of tracked animals, set data.start.",
        )
    genome = checked_genome(target, start, at_start)
    for gene, value in zip(target.loci, genome, strict=True):
        if not gene.low <= value <= gene.high:
            raise at_start(
                [],
                f"{gene.name} is {value:g}, outside its gene's {gene.low:g} to {gene.high:g}. "
                "Widen the gene's bounds.",
            )
    return dict(start)
