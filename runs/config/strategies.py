"""Checking a search's settings against what its strategy has declared."""

from collections.abc import Iterable
from typing import Any

from flockopt.optim.algorithm import Algorithm, Options
from flockopt.optim.registry import ALGORITHMS
from flockopt.runs.parsing.schema import Blame
from flockopt.runs.settings.config import Settings
from flockopt.runs.settings.search import SearchSettings
from flockopt.runs.targets.problem import build_strategy
from flockopt.runs.targets.target import Target


def default_algorithm(target: Target) -> Algorithm:
    if target.per_bird:
        return next(each for each in ALGORITHMS.values() if each.many_genes == "best")
    return ALGORITHMS[Settings().algorithm]


def search_options(
    algorithm: Algorithm, asked: SearchSettings, suggested: Options, blame: Blame
) -> dict[str, Any]:
    """With every default filled in. `suggested` are the settings of the model's default target."""
    given = asked.model_dump(exclude_unset=True, exclude_none=True)
    if foreign := given.keys() - algorithm.setting_names:
        name = min(foreign)
        owners = _named(each for each in ALGORITHMS.values() if name in each.setting_names)
        raise blame(
            ["search", name],
            f"{name} is not a setting of the {algorithm.name} algorithm. Leave it out, or use "
            f"--algorithm {owners}.",
        )
    return algorithm.options(suggested, given)


def check_target(algorithm: Algorithm, target: Target, is_inherited: bool, blame: Blame) -> None:
    """The user did not write a target that `is_inherited` from the start, so errors say so."""
    name, has_several = algorithm.name, len(target.objectives) > 1
    if target.per_bird and algorithm.many_genes == "refused":
        better = default_algorithm(target).name
        message = f"{name} cannot tune weights per bird. Use --algorithm {better}."
        if is_inherited:
            message = (
                f"the start has weights per bird, which {name} cannot tune. Use --algorithm "
                f"{better}, or --set per_bird=false to start from the birds' medians."
            )
        raise blame(["algorithm"], message)
    if has_several and not algorithm.is_pareto:
        pareto = _named(each for each in ALGORITHMS.values() if each.is_pareto)
        message = (
            f"the {name} algorithm takes one objective. Keep one of maximise, minimise and match, "
            f"with one measure; or use --algorithm {pareto}."
        )
        if is_inherited:
            message = (
                f"the start has several objectives, and {name} takes one. Use --algorithm "
                f"{pareto}, or name one, as in --set maximise={target.scored[0]}."
            )
        raise blame(["objective"], message)
    if algorithm.is_inference and not target.objective.is_pooled:
        raise blame(
            ["algorithm"],
            f"{name} needs data to explain, as in --data tracks.csv --set match=polarisation.",
        )
    if algorithm.is_pareto and not has_several:
        raise blame(
            ["algorithm"],
            f"{name} needs two or three objectives, as in --set maximise=polarisation,speed.",
        )


def check_sizes(settings: Settings, target: Target, blame: Blame) -> None:
    algorithm, search = ALGORITHMS[settings.algorithm], settings.search
    if search.population < algorithm.least_population:
        raise blame(
            ["search", "population"],
            f"{algorithm.name} needs a population of {algorithm.least_population} or more.",
        )
    if algorithm.is_inference and search.trials != 1:
        raise blame(
            ["search", "trials"],
            f"{algorithm.name} flies each genome once, as the data were. Leave out trials.",
        )
    least = build_strategy(settings, target).least_trials
    if search.budget is not None and search.budget < least:
        raise blame(
            ["search", "budget"],
            f"a budget of {search.budget} trials is too small for one generation of "
            f"{algorithm.name}. Give {least:,} or more, or lower population or trials.",
        )


def _named(algorithms: Iterable[Algorithm]) -> str:
    """Such as "race, nsga2 or es"."""
    *first, last = (algorithm.name for algorithm in algorithms)
    return f"{', '.join(first)} or {last}" if first else last
