"""From a config and `--vary` to the points of a sweep: a grid, or a Sobol sample."""

import math
import uuid
import warnings
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from flockopt.optim.genes import Gene
from flockopt.optim.trials import Genome
from flockopt.runs.config.reading import Asked, Given, read_config
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import folded
from flockopt.runs.parsing.schema import validate
from flockopt.runs.settings.config import Config, Settings, SweepSettings
from flockopt.runs.storage.folder import RunFile
from flockopt.runs.storage.sweep import SweepRun
from flockopt.runs.system.provenance import versions
from flockopt.runs.targets.building import build_target, default_settings, spelt_out
from flockopt.runs.targets.checks import check_genomes
from flockopt.runs.targets.plugins import digests
from flockopt.runs.targets.target import Target

# A sweep holds all its points in memory.
_MOST_POINTS = 100_000
# A power of two, which a Sobol sample fills evenly.
_USUAL_SAMPLES = 256


class Axes(NamedTuple):
    """The axes that `--vary` gives, each by name, in the order given."""

    #: A list of values, or a gene's settings.
    given: dict[str, list[float] | dict[str, object]]
    #: The number of points, for the ranges that give one.
    counts: dict[str, int]


class SweepPlan(NamedTuple):
    config: Config
    #: Its genes are the sweep's axes.
    target: Target
    axis_order: list[str]
    design: Literal["grid", "sobol"]
    points: list[Genome]


def plan_sweep(given: Given, vary: Mapping[str, object] | None) -> SweepPlan:
    # A bare `trials` would otherwise be the search's.
    changes = folded(given.changes)
    if "trials" in changes:
        changes["sweep.trials"] = changes.pop("trials")
    axes = _read_axes(vary)
    config, target = _with_axes_as_genes(read_config(given._replace(changes=changes)), axes)
    design, points = _design(target.genes, config.sweep, axes.counts, config.seed)
    check_genomes(target, points, 1, lambda place, message: InputError(f"In the sweep, {message}"))
    if config.sweep.up_and_down:
        _check_carried(target, design)
        points += points[-2::-1]
    order = dict.fromkeys([*axes.given, *(gene.name for gene in target.genes)])
    return SweepPlan(config, target, list(order), design, points)


def as_saved(plan: SweepPlan, tracking_uri: str) -> SweepRun:
    config, target = plan.config, plan.target
    settings = {"seed": config.seed, "winner": config.winner, **spelt_out(target)}
    shown = target.extra_measures if config.measures else (*target.scored, *target.extra_measures)
    run = RunFile(
        key=uuid.uuid4().hex,
        settings=Settings.model_validate(settings),
        versions=versions() | digests(target.plugins),
        tracking_uri=tracking_uri,
        experiment=config.run.experiment,
    )
    return SweepRun(
        run=run,
        axis_order=plan.axis_order,
        design=plan.design,
        size=len(plan.points),
        trials=config.sweep.trials,
        up_and_down=config.sweep.up_and_down,
        shown=list(dict.fromkeys(shown)),
    )


def _check_carried(target: Target, design: str) -> None:
    model, names = target.model, [gene.name for gene in target.genes]
    if model.go_on is None:
        raise InputError(
            f"The {model.name} model cannot go on from where a flight ended, so it cannot be swept "
            "up and down. Leave out --up-and-down; or give a model of your own a `go_on`."
        )
    if len(names) > 1 or design != "grid":
        raise InputError(
            "A sweep goes up and down the values of one parameter. Name it, as in --vary "
            f"{names[0]}=LOW:HIGH:COUNT, and leave out --samples."
        )
    if names[0] in model.start_only:
        raise InputError(
            f"Only a new start can change {names[0]}. Leave out --up-and-down, or vary another."
        )


def _read_axes(vary: Mapping[str, object] | None) -> Axes:
    axes = Axes({}, {})
    for name, given in folded(vary).items():
        text = ",".join(map(str, given)) if isinstance(given, list | tuple | range) else str(given)
        try:
            axes.given[name], count = _read_axis(text)
        except ValueError:
            raise InputError(
                f"Cannot vary {name} over {text!r:.60}. Write values, as {name}=1,2,5; or a range, "
                f"as {name}=LOW:HIGH, which :COUNT and :log may follow."
            ) from None
        if count is not None:
            if not 2 <= count <= _MOST_POINTS:
                raise InputError(f"The count for {name} must be from 2 to {_MOST_POINTS:,}.")
            axes.counts[name] = count
    return axes


def _read_axis(text: str) -> tuple[list[float] | dict[str, object], int | None]:
    if ":" not in text:
        return [float(value) for value in text.split(",")], None
    low, high, *rest = (part.strip().lower() for part in text.split(":"))
    gene: dict[str, object] = {"low": float(low), "high": float(high)}
    if rest and rest[-1] == "log":
        gene["kind"] = rest.pop()
    if len(rest) > 1:
        raise ValueError("too many parts")
    return gene, int(rest[0]) if rest else None


def _with_axes_as_genes(asked: Asked, axes: Axes) -> tuple[Config, Target]:
    data = asked.config.model_dump(exclude_unset=True)
    lists = asked.config.sweep.values
    if axes.given:
        lists = {name: axis for name, axis in axes.given.items() if isinstance(axis, list)}
        data["genes"] = {name: axis for name, axis in axes.given.items() if name not in lists}
        fixed = asked.config.parameters
        data["parameters"] = {name: fixed[name] for name in fixed if name not in axes.given}
    for name, values in lists.items():
        if len(set(values)) < 2:
            raise InputError(f"A sweep needs two values of {name} or more. For one, use --set.")
        data.setdefault("genes", {})[name] = {"low": min(values), "high": max(values)}
    data.setdefault("sweep", {})["values"] = lists
    config = validate(Config, data, asked.blame)
    if config.per_bird:
        raise asked.blame(["per_bird"], "a sweep varies shared weights only. Leave out per_bird.")
    target = build_target(config, asked.plugins, asked.blame)
    if not target.genes:
        usual = ", ".join(default_settings(target.model).genes or ["a parameter"])
        raise InputError(f"Nothing is left to sweep. Leave {usual} unset, or give --vary.")
    return config, target


def _design(
    genes: Sequence[Gene], asked: SweepSettings, counts: Mapping[str, int], seed: int
) -> tuple[Literal["grid", "sobol"], list[Genome]]:
    is_grid = bool(asked.values or counts or "points" in asked.model_fields_set)
    if is_grid and asked.samples:
        raise InputError(
            "A Sobol sample takes only ranges. Leave out samples, or values and counts."
        )
    if asked.samples or (len(genes) > 2 and not is_grid):
        return "sobol", _sobol(genes, asked.samples or _USUAL_SAMPLES, seed)
    axes = [
        sorted(set(asked.values[gene.name]))
        if gene.name in asked.values
        else _spaced(gene, counts.get(gene.name, asked.points))
        for gene in genes
    ]
    if (size := math.prod(map(len, axes))) > _MOST_POINTS:
        raise InputError(
            f"A grid of {size:,} points is over the limit of {_MOST_POINTS:,}. Use fewer, or take "
            "a Sobol sample with --samples."
        )
    return "grid", list(product(*axes))


def _spaced(gene: Gene, count: int) -> list[float]:
    values = (np.geomspace if gene.kind == "log" else np.linspace)(gene.low, gene.high, count)
    rounded = values.round() if gene.kind == "integer" else values
    return sorted({min(max(float(f"{value:.12g}"), gene.low), gene.high) for value in rounded})


def _sobol(genes: Sequence[Gene], count: int, seed: int) -> list[Genome]:
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore"):  # A power of two is better, but not needed.
        shares = qmc.Sobol(len(genes), seed=seed).random(count)
    return [tuple(map(Gene.at, genes, row)) for row in shares.tolist()]
