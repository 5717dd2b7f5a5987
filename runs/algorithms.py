"""The search strategies by name: the settings that each takes, and how each is built."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from flockopt.models.trajectory import Reals
from flockopt.optim.history import Generation
from flockopt.optim.mirrored import Mirrored
from flockopt.optim.nsga2 import Nsga2
from flockopt.optim.paper import PaperGA, Sizes
from flockopt.optim.race import Plan, Race
from flockopt.optim.strategy import Problem, Strategy
from flockopt.runs.files.schema import Blame
from flockopt.runs.settings import SearchSettings, Settings
from flockopt.runs.targets.target import Target

DEFAULTS: dict[str, dict[str, int]] = {
    "paper": {"generations": 25, "population": 10, "trials": 8},
    "race": {"budget": 1000, "population": Plan.population, "trials": Plan.trials},
    "nsga2": {"generations": 15, "population": 24, "trials": 4},
    "es": {"generations": 40, "population": 32, "trials": 4},
}
_SHARED = {"generations", "budget", "population", "trials", "start"}
_LEAST_POPULATION = {"race": 4, "nsga2": 2, "es": 2}


def unused_settings(algorithm: str) -> set[str]:
    return {"start"} if algorithm == "paper" else {*SearchSettings.model_fields} - _SHARED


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


def build_strategy(settings: Settings, target: Target, last: Generation | None = None) -> Strategy:
    search, problem = settings.search, build_problem(settings, target)
    if settings.algorithm == "race":
        return Race(problem, Plan(search.population, search.trials), last)
    if settings.algorithm == "nsga2":
        return Nsga2(problem, search.population, search.trials, last)
    if settings.algorithm == "es":
        return Mirrored(problem, search.population, search.trials, _patterns(target), last)
    sizes = Sizes(**search.model_dump(include={each.name for each in fields(Sizes)}))
    return PaperGA(problem, sizes, last)


def build_problem(settings: Settings, target: Target) -> Problem:
    search, weights = settings.search, target.rules.weights
    return Problem(
        target.loci,
        settings.seed,
        tuple(each.sign for each in target.objective.each),
        search.generations,
        search.budget,
        settings.winner.endurance_length,
        settings.winner.tolerance,
        tuple(weights),
        scale_free=not target.per_bird and not any(map(target.parameters.get, weights)),
        start=search.start and target.genome(search.start),
    )


def _patterns(target: Target) -> Reals | None:
    """For each weight per bird, the changes that are smooth across the flock."""
    if not target.per_bird or target.rules.places is None:
        return None
    ahead, out = target.rules.places(target.parameters).T
    smooth = np.array(
        [np.ones_like(out), ahead, out, ahead * out, ahead**2 - 1 / 3, out**2 - 1 / 3]
    )
    smooth /= np.sqrt((smooth**2).mean(axis=1, keepdims=True))
    names = np.array([gene.name for gene in target.loci])
    rows = []
    for gene in target.genes:
        own = smooth if target.copies(gene.name) > 1 else np.ones((1, 1))
        rows.append(np.zeros((len(own), len(names))))
        rows[-1][:, names == gene.name] = own
    return np.concatenate(rows)
