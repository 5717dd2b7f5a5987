"""The names and values under which a run appears in MLflow."""

from collections.abc import Mapping
from typing import Any

from flockopt.optim.history import TOO_FIT, count_rejections, fitness_statistics
from flockopt.runs.settings.config import Settings, in_use
from flockopt.runs.settings.search import LIMITS
from flockopt.runs.storage.folder import Checkpoint
from flockopt.runs.targets.target import Target

#: Logged at every generation, and for every winner: their histories show what MLflow has.
GENERATION_MARK, WINNER_MARK = "fitness_best", "winner_holds"
_LONGEST_PARAM = 6000


def params(settings: Settings) -> dict[str, str]:
    """All settings but the limits, which `resume` can raise, and which are therefore tags."""
    data = in_use(settings)
    del data["format_version"]
    data["search"] = {name: x for name, x in data["search"].items() if name not in LIMITS}
    return flattened(data.pop("parameters") | data)


def tags(settings: Settings) -> dict[str, str]:
    return flattened(settings.search.model_dump(include={*LIMITS}))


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
    rejections = count_rejections(generation.evaluations)
    return {
        **_prefixed("fitness", fitness_statistics(generation)),
        **_prefixed("best", target.named(generation.best.genome)),
        **_prefixed(
            "rejected", {cause: rejections[cause] for cause in (*target.violations, TOO_FIT)}
        ),
        "trials": generation.trials,
        "trials_total": generation.total_trials,
        "trials_per_second": generation.trials / checkpoint.seconds,
    }


def winner_metrics(result: Mapping[str, Any]) -> dict[str, float]:
    metrics = {
        **result["weights"],
        **_prefixed("scaled", result["scaled_weights"]),
        **_summary(result),
        **_prefixed("endurance", _summary(result["endurance"])),
        **_prefixed("mean", {name: x["mean"] for name, x in result["measures"].items() if x}),
        "search_score": result["search_score"],
        "holds": float(result["holds"]),
    }
    for name, each in result["comparisons"].items():
        ends = {key: (each["difference"] or {}).get(key) for key in ("mean", "low", "high")}
        metrics |= _prefixed(f"less_{name}", {k: x for k, x in ends.items() if x is not None})
    return _prefixed("winner", metrics)


def _summary(summary: Mapping[str, Any]) -> dict[str, float]:
    score = summary["score"] or {}
    found = {
        "score": score.get("mean"),
        "score_low": score.get("low"),
        "score_high": score.get("high"),
    }
    rates = {f"{name}_rate": each["rate"] for name, each in summary["violations"].items()}
    return {name: value for name, value in found.items() if value is not None} | rates


def _prefixed(prefix: str, values: Mapping[str, float]) -> dict[str, float]:
    return {f"{prefix}_{name}": value for name, value in values.items()}
