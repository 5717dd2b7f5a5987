"""The search strategies by name: the settings that each takes, and how each is built."""

from collections.abc import Mapping
from typing import Any

from flockopt.optim.race import Plan
from flockopt.runs.parsing.schema import Blame
from flockopt.runs.settings.config import Settings
from flockopt.runs.settings.search import SearchSettings, unused_settings
from flockopt.runs.targets.problem import build_strategy
from flockopt.runs.targets.target import Target

DEFAULTS: dict[str, dict[str, int]] = {
    "paper": {"generations": 25, "population": 10, "trials": 8},
    "race": {"budget": 1000, "population": Plan.population, "trials": Plan.trials},
    "nsga2": {"generations": 15, "population": 24, "trials": 4},
    "es": {"generations": 40, "population": 32, "trials": 4},
}
_LEAST_POPULATION = {"race": 4, "nsga2": 2, "es": 2}


def search_settings(
    algorithm: str, asked: SearchSettings, targets: Mapping[str, Any], blame: Blame
) -> dict[str, Any]:
    """With every default filled in. `targets` are those that the target has for the paper's GA."""
    given = asked.model_dump(exclude_unset=True, exclude_none=True)
    for name in sorted(given.keys() & unused_settings(algorithm)):
        other = "race, nsga2 or es" if algorithm == "paper" else "paper"
        raise blame(
            ["search", name],
            f"{name} is not a setting of the {algorithm} algorithm. Leave it out, or use "
            f"--algorithm {other}.",
        )
    search: dict[str, Any] = dict(DEFAULTS[algorithm])
    if algorithm == "paper":
        search |= {**targets, **given}
        return {"sharpen_after": search["generations"] // 2} | search
    if "budget" in given:
        search.pop("generations", None)
    return search | given


def check_search(settings: Settings, target: Target, blame: Blame) -> None:
    algorithm, search = settings.algorithm, settings.search
    if target.objective.others and algorithm != "nsga2":
        raise blame(
            ["objective"],
            f"the {algorithm} algorithm takes one objective. Keep one of maximise, minimise and "
            "match, with one measure; or use --algorithm nsga2.",
        )
    if algorithm == "nsga2" and not target.objective.others:
        raise blame(
            ["algorithm"],
            "nsga2 needs two or three objectives, as in --set maximise=polarisation,speed.",
        )
    if target.per_bird and algorithm == "race":
        raise blame(["algorithm"], "race cannot tune weights per bird. Use --algorithm es.")
    if search.population < (least := _LEAST_POPULATION.get(algorithm, 1)):
        raise blame(["search", "population"], f"{algorithm} needs a population of {least} or more.")
    least = build_strategy(settings, target).least_trials
    if search.budget is not None and search.budget < least:
        raise blame(
            ["search", "budget"],
            f"a budget of {search.budget} trials is too small for one generation of {algorithm}. "
            f"Give {least:,} or more, or lower population or trials.",
        )
