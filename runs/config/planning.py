"""From a config and flags to a search whose settings leave nothing to a default."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from flockopt.optim.registry import ALGORITHMS
from flockopt.runs.config.flock import Flock
from flockopt.runs.config.reading import Given, read_config
from flockopt.runs.config.saved import Saved, load_genome
from flockopt.runs.config.strategies import (
    check_sizes,
    check_target,
    default_algorithm,
    search_options,
)
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.addresses import is_run_id
from flockopt.runs.parsing.arguments import folded
from flockopt.runs.parsing.documents import Place
from flockopt.runs.parsing.schema import Blame, validate
from flockopt.runs.settings.config import Config, Placement, Settings
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.storage.folder import PLUGINS
from flockopt.runs.targets.building import build_target, default_settings, spelt_out
from flockopt.runs.targets.catalogue import catalogue
from flockopt.runs.targets.checks import check_genomes, checked_genome, corners
from flockopt.runs.targets.objective import Objective
from flockopt.runs.targets.plugins import Plugin, plugin_files, require_code, updated
from flockopt.runs.targets.target import Target


class SearchPlan(NamedTuple):
    settings: Settings
    placement: Placement
    target: Target


class _Start(NamedTuple):
    """An earlier flock to start from. Its code is not needed unless its target is taken over."""

    target: TargetSettings
    weights: Mapping[str, Any]
    plugins: tuple[Plugin, ...] = ()
    versions: Mapping[str, str] | None = None


def plan_search(given: Given) -> SearchPlan:
    asked = read_config(given)
    start = _earlier_flock(given, asked.config)
    is_inherited = False
    if start and given.path is None:
        # With no config, and no other model named, the start's target comes with it.
        is_inherited = not given.flags.get("model") or asked.config.model == start.target.model
        if is_inherited:
            if start.target.model not in catalogue(asked.plugins).models:
                require_code(start.versions or {}, asked.plugins, "The start")
            with_code = given._replace(plugins=updated(start.plugins, given.plugins))
            inherited = start.target.model_dump(exclude_none=True)
            inherited.get("fit", {}).pop("compare", None)  # A new search has today's score.
            asked = read_config(with_code, inherited)
    config, plugins, blame = asked

    target = build_target(config, plugins, blame)
    if not target.genes:
        raise blame(["genes"], "nothing is left to tune. Name a gene under [genes].")
    is_named = "algorithm" in config.model_fields_set
    algorithm = ALGORITHMS[config.algorithm] if is_named else default_algorithm(target)

    # A model's own search settings, and its constraint as a second aim, go with its own objective.
    default_target = build_target(TargetSettings(model=target.model_name), plugins, blame)
    suggested = {}
    if default_target.objectives == target.objectives:
        suggested = default_settings(target.model).search.model_dump(exclude_unset=True)
        if algorithm.is_pareto:
            target = _against_first_constraint(target)
    check_genomes(target, corners(target), config.winner.endurance_length, blame)

    search = search_options(algorithm, config.search, suggested, blame)
    if start:
        search["start"] = _checked_start(target, _for_target(start.weights, target), blame)
    elif config.search.start is not None:
        search["start"] = _checked_start(target, config.search.start, blame)
    elif algorithm.start == "needed":
        search["start"] = _default_start(target)

    spelt = config.model_dump(exclude={"run", "sweep", "data", "search"})
    spelt |= spelt_out(target)
    spelt["algorithm"] = algorithm.name
    spelt["search"] = search
    spelt["plugins"] = [f"{PLUGINS}/{file.name}" for file in plugin_files(target.plugins)]
    settings = validate(Settings, spelt, blame)
    check_target(algorithm, target, is_inherited, blame)
    check_sizes(settings, target, blame)
    return SearchPlan(settings, config.run, target)


def _earlier_flock(given: Given, config: Config) -> _Start | None:
    """None if there is no start, or it is only weights."""
    start = config.search.start
    if isinstance(start, Flock):
        settings = TargetSettings.model_validate(spelt_out(start.target))
        return _Start(settings, start.target.as_saved(start.genome), start.target.plugins)
    if isinstance(start, Saved):
        place = start
    elif isinstance(start, str):
        place = Saved(_path_or_id(start, given), config.run.tracking_uri)
    else:
        return None
    saved, _ = load_genome(place)
    return _Start(saved.target, saved.weights, versions=saved.versions)


def _path_or_id(start: str, given: Given) -> str:
    if is_run_id(start.strip().lower()):
        return start
    is_option = given.flags.get("search.start") or {"start", "search.start"} & {
        *folded(given.changes)
    }
    folder = Path() if is_option or given.path is None else Path(given.path).parent
    path = folder / Path(start).expanduser()
    if re.fullmatch(r"[\d. ]+(,[\d. ]+)+", start) and not os.path.lexists(path):
        raise InputError(
            "--start takes a saved genome. To start from weights, name each, as in "
            "--set search.start.cohesion=0.27."
        )
    return str(path)


def _for_target(weights: Mapping[str, Any], target: Target) -> dict[str, Any]:
    """A search of shared weights starts from the medians of weights per bird."""
    if target.per_bird:
        return dict(weights)
    return {
        name: median(value) if isinstance(value, list) else value for name, value in weights.items()
    }


def _default_start(target: Target) -> dict[str, float]:
    declared = target.declared
    return {gene.name: gene.nearest(float(declared[gene.name].default)) for gene in target.genes}


def _against_first_constraint(target: Target) -> Target:
    """A second objective for a target that has none: the most room within its first constraint."""
    if len(target.objectives) > 1 or not target.constraints:
        return target
    first = target.constraints[0]
    room = Objective("minimise" if first.min is None else "maximise", (first.measure,))
    # In the order in which a saved config gives them back.
    objectives = sorted([target.objective, room], key=lambda each: each.kind == "minimise")
    return replace(target, objectives=tuple(objectives))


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
    for gene, value in zip(target.gene_at_each_place, genome, strict=True):
        if not gene.low <= value <= gene.high:
            raise at_start(
                [],
                f"{gene.name} is {value:g}, outside its gene's {gene.low:g} to {gene.high:g}. "
                "Widen the gene's bounds.",
            )
    return dict(start)
