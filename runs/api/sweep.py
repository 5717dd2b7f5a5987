"""Mapping measures over a grid or a sample of parameters."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from flockopt.optim.summary import rate, summarise
from flockopt.optim.trials import Genome, Request, Stream, derive_seeds
from flockopt.runs.config.reading import Asked, read_config
from flockopt.runs.config.sweep_design import design, read_axes
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.store import Store, resolve_uri
from flockopt.runs.mlflow_log.sweeps import log_sweep
from flockopt.runs.parsing.arguments import PathLike, folded
from flockopt.runs.parsing.schema import validate
from flockopt.runs.scoring.assessment import describe, estimate_details, score_name
from flockopt.runs.settings.config import Config
from flockopt.runs.storage.folder import HOME, RunFolder, folder_name
from flockopt.runs.storage.tables import write_csv
from flockopt.runs.system.atomic import write_text
from flockopt.runs.system.provenance import versions
from flockopt.runs.targets.building import build_target, check_genomes, default_settings
from flockopt.runs.targets.plugins import digests
from flockopt.runs.targets.target import Target
from flockopt.runs.workers.pool import Pool, open_pool

log = logging.getLogger(__name__)

# Outcomes are summarised after about this many trials, so that memory stays bounded.
_WAVE = 50_000


def sweep(
    config: PathLike | None = None,
    *,
    model: str | None = None,
    vary: Mapping[str, object] | None = None,
    points: int | None = None,
    samples: int | None = None,
    trials: int | None = None,
    measure: Sequence[str] = (),
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    plugin: Sequence[PathLike] = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> dict[str, Any]:
    """Map measures, as `flockopt sweep` does, and return what its `--json` prints.

    `vary` maps a parameter to a list of values, or to a range such as "0:6:13".
    """
    where: dict[str, object] = {"out": out, "tracking_uri": tracking_uri, "experiment": experiment}
    where |= {
        "workers": workers,
        "address": address,
        "serial": serial,
        "trial_timeout": trial_timeout,
    }
    flags: dict[str, object] = {f"run.{name}": value for name, value in where.items()}
    flags |= {"sweep.points": points, "sweep.samples": samples, "sweep.trials": trials}
    flags |= {"model": model, "seed": seed, "measures": measure or None}
    changes = {{"trials": "sweep.trials"}.get(name, name): x for name, x in folded(set).items()}
    axes, counts = read_axes(vary or {})
    settings, target = _swept(read_config(config, changes, flags, plugin), axes)
    kind, genomes = design(target.genes, settings.sweep, counts, settings.seed)
    check_genomes(target, genomes, 1, lambda place, message: InputError(f"In the sweep, {message}"))

    placement = settings.run
    folder = RunFolder(Path(placement.out or HOME / folder_name(f"{target.model}-sweep")))
    folder.refuse_if_used()
    with open_pool(target, placement) as pool:
        store = Store(resolve_uri(placement.tracking_uri), create=True)
        with store.explained():
            store.experiment_id(placement.experiment)
        size = f"{len(genomes):,} points of {settings.sweep.trials:,} trials"
        log.info("Sweeping %s %s.", size, pool.wait_until_ready())
        with folder.locked():
            folder.refuse_if_used()
            result = _result(target, settings, kind, genomes, [*axes], pool)
            shown = [*target.objective.all_measures, *target.measures]
            result["shown"] = [*dict.fromkeys(target.measures if settings.measures else shown)]
            _write(folder, result)
    return result | {
        "run_dir": str(folder.path),
        "mlflow_run_id": log_sweep(store, placement.experiment, folder.path, result),
        "tracking_uri": store.shown,
    }


def _swept(asked: Asked, axes: Mapping[str, Any]) -> tuple[Config, Target]:
    """The target whose genes are the sweep's axes."""
    data = asked.config.model_dump(exclude_unset=True)
    values = asked.config.sweep.values
    if axes:
        values = {name: axis for name, axis in axes.items() if isinstance(axis, list)}
        data["genes"] = {name: axis for name, axis in axes.items() if name not in values}
        data["parameters"] = {k: v for k, v in asked.config.parameters.items() if k not in axes}
    for name, listed in values.items():
        if len({*listed}) < 2:
            raise InputError(f"A sweep needs two values of {name} or more. For one, use --set.")
        data.setdefault("genes", {})[name] = {"low": min(listed), "high": max(listed)}
    data.setdefault("sweep", {})["values"] = values
    settings = validate(Config, data, asked.blame)
    if settings.per_bird:
        raise asked.blame(["per_bird"], "a sweep varies shared weights only. Leave out per_bird.")
    target = build_target(settings, asked.plugins, asked.blame)
    if not target.genes:
        usual = ", ".join(default_settings(target.rules).genes or ["a parameter"])
        raise InputError(f"Nothing is left to sweep. Leave {usual} unset, or give --vary.")
    return settings, target


def _result(
    target: Target, settings: Config, kind: str, genomes: list[Genome], order: list[str], pool: Pool
) -> dict[str, Any]:
    trials, tolerance = settings.sweep.trials, settings.winner.tolerance
    points: list[dict[str, Any]] = []
    for first in range(0, len(genomes), size := max(1, _WAVE // trials)):
        # Each point has seeds of its own, so that one unlucky start cannot spoil them all.
        requests = [
            Request(genome, derive_seeds(settings.seed, Stream.SWEEP, (n,), trials), 1, True)
            for n, genome in enumerate(genomes[first : first + size], first)
        ]
        for request, outcomes in zip(requests, pool.run(requests), strict=True):
            summary, measures = summarise(outcomes, target.violations), estimate_details(outcomes)
            points.append(
                {
                    "values": target.named(request.genome),
                    "feasible": summary.worst_rate <= tolerance,
                }
                | asdict(summary)
                | {"measures": {name: each and asdict(each) for name, each in measures.items()}}
            )
    about, space = describe(target, genomes[0]), target.rules.space(target.values(genomes[0]))
    genes = sorted(target.genes, key=lambda gene: [*order, gene.name].index(gene.name))
    fixed = about["weights"] | about["parameters"]
    return {
        "format": "flockopt-sweep",
        "format_version": 1,
        "model": target.model,
        "parameters": {name: fixed[name] for name in target.parameters},
        "design": kind,
        "axes": {
            g.name: {
                "low": g.low,
                "high": g.high,
                "kind": g.kind,
                "unit": target.declared[g.name].unit,
            }
            for g in genes
        },
        "seed": settings.seed,
        "trials": trials,
        "tolerance": tolerance,
        "score_name": score_name(target),
        "units": {name: target.measure(name).unit_in(space) for name in points[0]["measures"]},
        "points": points,
        "nu": _nu(target, points),
        "versions": versions() | digests(target.plugins),
    }


def _nu(target: Target, points: list[dict[str, Any]]) -> list[dict[str, float]]:
    """Makiguchi & Inoue's ν: the share of the space that is feasible and reaches a score."""
    scores = [point["score"]["mean"] for point in points if point["feasible"] and point["score"]]
    is_gamma, sign = score_name(target).startswith("γ"), target.objective.sign
    if not scores and not is_gamma:
        return []
    levels = np.arange(101) / 100 if is_gamma else np.linspace(min(scores), max(scores), 101)
    rates = [rate(int((sign * np.array(scores) >= sign * x).sum()), len(points)) for x in levels]
    return [
        {"level": level, "share": each.rate, "low": each.low, "high": each.high}
        for level, each in zip(levels.tolist(), rates, strict=True)
    ]


def _write(folder: RunFolder, result: dict[str, Any]) -> None:
    from flockopt.runs.report.figures.style import save
    from flockopt.runs.report.figures.sweep import draw_nu, draw_sweep

    write_text(folder / "sweep.json", json.dumps(result, allow_nan=False) + "\n")
    rows = [
        {name: point["values"][name] for name in result["axes"]}
        | {"trials": point["trials"], "feasible": int(point["feasible"])}
        | {f"{name}_rate": each["rate"] for name, each in point["violations"].items()}
        | {
            f"{name}_{key}": each and each[key]
            for name, each in {"score": point["score"], **point["measures"]}.items()
            for key in ("mean", "low", "high")
        }
        for point in result["points"]
    ]
    write_csv(folder / "sweep.csv", list(rows[0]), (list(row.values()) for row in rows))
    save(draw_sweep(result, result["shown"]), folder / "sweep.png")
    if nu := result["nu"]:
        write_csv(folder / "nu.csv", list(nu[0]), (list(row.values()) for row in nu))
        save(draw_nu(result), folder / "nu.png")
