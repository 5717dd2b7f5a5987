"""The names and values under which a run appears in MLflow.

Where a user's name would be one of ours, it gets its kind in front, as in `winner_gene_score_low`.
"""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from flockopt.optim.history import TOO_FIT, count_rejections
from flockopt.runs.scoring.building import generation_result
from flockopt.runs.scoring.results import EstimateResult, SearchResult, SummaryResult
from flockopt.runs.scoring.sweep import SweepPointResult
from flockopt.runs.settings.config import Settings, in_use
from flockopt.runs.settings.search import LIMITS
from flockopt.runs.storage.folder import Checkpoint
from flockopt.runs.storage.names import keyed_apart
from flockopt.runs.targets.target import Target

#: Logged at every generation, and for every winner: their histories show what MLflow has.
GENERATION_MARK = "fitness_best"
WINNER_MARK = "winner_holds"
SCORE_METRIC = "winner_score"
#: The tag that says where the run folder was when the run was last driven.
FOLDER_TAG = "flockopt.run_dir"
#: The tag that ties a search's MLflow run to its folder.
KEY_TAG = "flockopt.key"
# MLflow's limit.
_LONGEST_PARAM = 6000

T = TypeVar("T")
Metrics: TypeAlias = dict[str, float | None]


def params(settings: Settings) -> dict[str, str]:
    """All settings but the limits, which `resume` can raise, and which are therefore tags."""
    data = in_use(settings)
    del data["format_version"]
    data["search"] = {name: value for name, value in data["search"].items() if name not in LIMITS}
    return with_parameters(data.pop("parameters"), data)


def with_parameters(parameters: Mapping[str, object], ours: Mapping[str, object]) -> dict[str, str]:
    """A model's parameters stand under their bare names, beside our settings."""
    flat = flattened(ours)
    return flattened(keyed_apart(parameters, flat, "parameter")) | flat


def tags(settings: Settings) -> dict[str, str]:
    return flattened(settings.search.model_dump(include={*LIMITS}))


def run_name(settings: Settings, folder: Path) -> str:
    """That of its folder, if the user chose one."""
    generated = re.fullmatch(rf"{re.escape(settings.model)}-\d{{8}}-\d{{6}}-(\w{{4}})", folder.name)
    if generated is None:
        return folder.name
    return f"{settings.model}-{settings.algorithm}-seed{settings.seed}-{generated[1]}"


def description(settings: Settings, target: Target) -> str:
    """What sets a search apart."""
    how = f"by {settings.algorithm} with seed {settings.seed}"
    changes = "".join(f"; {name} = {value}" for name, value in target.changes.items())
    return as_markdown(f"Tunes {target.purpose}, {how}{changes}.")


def as_markdown(text: str) -> str:
    """On one line, and with nothing that would become a link, a picture or emphasis."""
    marks = r"[\\`*\[\]<>&~$:@]"
    underscores_outside_words = r"(?<![^\W_])_|_(?![^\W_])"
    return re.sub(f"{marks}|{underscores_outside_words}", r"\\\g<0>", " ".join(text.split()))


def version_tags(versions: Mapping[str, str]) -> dict[str, str]:
    return flattened(versions, "version.")


def flattened(data: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for name, value in data.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{name}.")
        elif value not in (None, []):
            flat[prefix + name] = str(value)[:_LONGEST_PARAM]
    return flat


def generation_metrics(target: Target, checkpoint: Checkpoint) -> dict[str, float]:
    generation = checkpoint.generation
    found = generation_result(target, generation)
    rejections = count_rejections(generation.evaluations)
    too_fit = sum(each.is_too_fit for each in generation.evaluations)
    rejections[TOO_FIT] -= too_fit  # What is left is from a constraint of that name.
    causes = keyed_apart(
        {name: rejections[name] for name in target.violations}, [TOO_FIT], "constraint"
    )
    causes[TOO_FIT] = too_fit
    return {
        "fitness_least": found.least,
        "fitness_mean": found.mean,
        GENERATION_MARK: found.best,
        **_prefixed("best", found.weights),
        **_prefixed("rejected", causes),
        "trials": found.trials,
        "trials_total": found.total_trials,
        "trials_per_second": found.trials / checkpoint.seconds,
    }


def winner_metrics(result: SearchResult) -> dict[str, float]:
    metrics: Metrics = {"holds": float(bool(result.holds)), "search_score": result.search_score}
    metrics |= _estimate("score", result.score)
    if result.endurance:
        metrics |= _estimate("endurance_score", result.endurance.score)
    if result.match:
        metrics |= {"matches": float(result.match.matches), "match_p_value": result.match.p_value}
    for name, other in result.comparisons.items():
        found = other.difference
        metrics[f"less_{name}_mean"] = found.mean if found else None
        metrics[f"less_{name}_low"] = found.low if found else None
        metrics[f"less_{name}_high"] = found.high if found else None

    # Then the names that have a user's in them. Of two that would be the same, the later yields.
    if result.endurance:
        metrics |= keyed_apart(_rates("endurance_", result.endurance), metrics, "constraint")
    metrics |= keyed_apart(_rates("", result.usual), metrics, "constraint")
    means = {name: found.mean if found else None for name, found in result.measures.items()}
    metrics |= keyed_apart(_prefixed("mean", means), metrics, "measure")
    metrics |= keyed_apart(_prefixed("scaled", result.scaled_weights), metrics, "gene")
    metrics |= keyed_apart(result.weights, metrics, "gene")
    logged = {f"winner_{name}": value for name, value in metrics.items() if value is not None}
    for gene, interval in (result.posterior or {}).items():
        logged |= _prefixed(f"posterior_{gene}", interval)
    return logged


def weight_metrics(logged: Collection[str]) -> dict[str, str]:
    """From the metrics that a run has: for each gene, the one that holds its winner's value."""
    genes = [name.removeprefix("best_") for name in logged if name.startswith("best_")]
    columns = {}
    for gene in genes:
        was_renamed = f"winner_gene_{gene}" in logged and f"gene_{gene}" not in genes
        columns[gene] = f"winner_gene_{gene}" if was_renamed else f"winner_{gene}"
    return columns


def sweep_metrics(point: SweepPointResult) -> dict[str, float]:
    metrics: Metrics = {"feasible": float(point.feasible)}
    for name, found in {"score": point.score, **point.measures}.items():
        metrics[f"{name}_mean"] = found.mean if found else None
    metrics |= keyed_apart(point.weights, metrics, "axis")
    return {f"sweep_{name}": value for name, value in metrics.items() if value is not None}


def _estimate(name: str, found: EstimateResult | None) -> Metrics:
    return {
        name: found.mean if found else None,
        f"{name}_low": found.low if found else None,
        f"{name}_high": found.high if found else None,
    }


def _rates(prefix: str, summary: SummaryResult) -> Metrics:
    return {f"{prefix}{name}_rate": found.rate for name, found in summary.violations.items()}


def _prefixed(prefix: str, values: Mapping[str, T]) -> dict[str, T]:
    return {f"{prefix}_{name}": value for name, value in values.items()}
