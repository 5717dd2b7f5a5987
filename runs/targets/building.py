"""From settings to a `Target`, and back."""

import math
from collections.abc import Mapping
from typing import Any

from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError, Values, suggest
from flockopt.optim.genes import Gene
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.documents import Place
from flockopt.runs.parsing.schema import Blame, validate
from flockopt.runs.settings.config import Settings
from flockopt.runs.settings.target import (
    ConstraintSettings,
    FitSettings,
    GeneSettings,
    ObjectiveSettings,
    TargetSettings,
)
from flockopt.runs.targets.catalogue import NAME, OWN_CODE, Catalogue, catalogue
from flockopt.runs.targets.checks import checked_values, declaration
from flockopt.runs.targets.genes import build_gene
from flockopt.runs.targets.objective import UNMEASURABLE, Constraint, Goal, Objective
from flockopt.runs.targets.plugins import Plugin
from flockopt.runs.targets.source_plugins import installed_names
from flockopt.runs.targets.target import Target

# With weights per bird, a genome file of more birds could pass its size limit.
_MOST_BIRDS = 10_000
# With more, nearly every genome would be on the Pareto front.
_MOST_OBJECTIVES = 3


def find_model(name: str, plugins: tuple[Plugin, ...], blame: Blame) -> tuple[Catalogue, Model]:
    known = catalogue(plugins).with_installed([name])
    if name not in known.models:
        advice = suggest(name, [*known.models, *installed_names()])
        raise blame(["model"], f"unknown model {name!r:.60}. {advice} {OWN_CODE}")
    return known.for_model(name), known.models[name]


def default_settings(model: Model) -> Settings:
    def blame(place: Place, message: str) -> InputError:
        return InputError(f"In the default target of the {model.name} model, {message}")

    usual: dict[str, Any] = {"objective": {"maximise": "polarisation"}}
    if model.gives:
        usual = {"objective": {"maximise": model.gives[0]}, "measures": list(model.gives)}
    return validate(Settings, {**usual, **model.target}, blame)


def build_target(settings: TargetSettings, plugins: tuple[Plugin, ...], blame: Blame) -> Target:
    """What the settings leave out comes from the model's default target."""
    known, model = find_model(settings.model, plugins, blame)
    default = default_settings(model)
    fit = settings.fit or FitSettings()
    objectives = _objectives(
        settings.objective or default.objective or ObjectiveSettings(), fit, blame
    )
    bounds = _constraint_settings(settings, default)
    extra_measures = (default.measures if settings.measures is None else settings.measures) or []

    # Where each measure is named, for an error about it.
    places: dict[str, Place] = {name: ["measures"] for name in extra_measures}
    for name, bound in bounds.items():
        places[str(bound.measure)] = ["constraints", name]
    for objective in objectives:
        places |= dict.fromkeys(objective.measures, ("objective", objective.kind))
    known = _with_measures(known, places, blame)

    declared = known.parameters(model)
    given = checked_values(known, model, "parameters", settings.parameters, blame)
    genes = _genes(known, model, settings, default.genes or {}, blame)
    fixed = {name: given.get(name, each.check(each.default)) for name, each in declared.items()}
    for gene in genes:
        del fixed[gene.name]
    constraints = [_constraint(name, bound, declared, blame) for name, bound in bounds.items()]
    if settings.per_bird:
        _check_per_bird(model, fixed, blame)
    return Target(
        model_name=model.name,
        parameters=fixed,
        genes=genes,
        objectives=objectives,
        constraints=tuple(constraints),
        extra_measures=tuple(extra_measures),
        plugins=known.plugins,
        per_bird=settings.per_bird,
        like_tracks=checked_values(known, model, "fit", fit.like_tracks, blame),
    )


def _constraint_settings(
    settings: TargetSettings, default: TargetSettings
) -> dict[str, ConstraintSettings]:
    """The model's and the user's, each with its measure named, less those switched off."""
    bounds = {}
    for name, asked in (default.constraints | settings.constraints).items():
        is_switched_off = name in default.constraints and asked == ConstraintSettings()
        if not is_switched_off:
            measure = asked.measure or default.constraints.get(name, asked).measure or name
            bounds[name] = asked.model_copy(update={"measure": measure})
    return bounds


def _with_measures(known: Catalogue, places: Mapping[str, Place], blame: Blame) -> Catalogue:
    known = known.with_installed(places)
    for name, place in places.items():
        if known.measure(name) is None:
            advice = suggest(name, [*known.measures, *installed_names()])
            raise blame(place, f"unknown measure {name!r:.60}. {advice} {OWN_CODE}")
    return known


def _check_per_bird(model: Model, fixed: Values, blame: Blame) -> None:
    if model.places is None:
        raise blame(
            ["per_bird"],
            f"the {model.name} model has no weights per bird. Use metric or topological.",
        )
    if fixed.get("birds", math.inf) > _MOST_BIRDS or {*model.weights} <= {*fixed}:
        raise blame(
            ["per_bird"],
            "weights per bird need a weight among the genes, and a fixed number of birds, up to "
            f"{_MOST_BIRDS:,}.",
        )


def spelt_out(target: Target) -> dict[str, Any]:
    """Settings that give this target whatever the defaults of a later release may be."""
    genes = {}
    for gene in target.genes:
        genes[gene.name] = {
            "low": gene.low,
            "high": gene.high,
            "kind": gene.kind,
            "step": gene.step,
        }
    # An empty table switches off a constraint of the model's own.
    constraints: dict[str, Any] = {name: {} for name in default_settings(target.model).constraints}
    for each in target.constraints:
        constraints[each.name] = {"measure": each.measure, "min": each.min, "max": each.max}
    return {
        "model": target.model_name,
        "parameters": dict(target.parameters),
        "genes": genes,
        "objective": objective_table(target),
        "constraints": constraints,
        "measures": list(target.extra_measures),
        "per_bird": target.per_bird,
        "fit": _fit_table(target) if target.objective.goals else None,
    }


def _fit_table(target: Target) -> dict[str, Any]:
    goals = target.objective.goals
    return {
        "compare": "mean" if target.objective.is_pooled else "trials",
        "measured": {goal.measure: goal.value for goal in goals if goal.is_measured},
        "like_tracks": dict(target.like_tracks),
    }


def objective_table(target: Target) -> dict[str, Any]:
    """The objectives as a config's `[objective]` has them."""
    table: dict[str, Any] = {}
    for objective in target.objectives:
        if objective.goals:
            table[objective.kind] = {
                goal.measure: {"value": goal.value, "error": goal.error} for goal in objective.goals
            }
        else:
            names = [each.measures[0] for each in target.objectives if each.kind == objective.kind]
            table[objective.kind] = names if len(names) > 1 else names[0]
    return table


def _genes(
    known: Catalogue,
    model: Model,
    settings: TargetSettings,
    usual: Mapping[str, GeneSettings],
    blame: Blame,
) -> tuple[Gene, ...]:
    asked = settings.genes
    if asked is None:
        asked = {name: GeneSettings() for name in usual if name not in settings.parameters}
    for name in asked:
        declaration(known, model, "genes", name, blame)
        if name in settings.parameters:
            raise blame(
                ["parameters", name],
                f"{name} is a gene, so the search sets it. To fix it, take it out of [genes].",
            )
    # In the model's order, so that the order of lines in a file cannot change a result.
    return tuple(
        build_gene(parameter, asked[name], usual.get(name, GeneSettings()), blame)
        for name, parameter in known.parameters(model).items()
        if name in asked
    )


def _objectives(asked: ObjectiveSettings, fit: FitSettings, blame: Blame) -> tuple[Objective, ...]:
    """Of several, the first is a match, or else the first to maximise."""
    objectives = []
    if asked.match:
        if len({goal.error is None for goal in asked.match.values()}) > 1:
            raise blame(["objective", "match"], "give every goal an error, or none of them.")
        names = tuple(sorted(asked.match))
        goals = []
        for name in names:
            value, error = asked.match[name].value, asked.match[name].error
            goals.append(Goal(name, value, error, is_measured=fit.measured.get(name) == value))
        objectives.append(Objective("match", names, tuple(goals), is_pooled=fit.compare == "mean"))
    objectives += [Objective("maximise", (name,)) for name in asked.maximise]
    objectives += [Objective("minimise", (name,)) for name in asked.minimise]
    if not objectives:
        raise blame(["objective"], "the objective needs one of maximise, minimise and match.")
    plain_names = [*asked.maximise, *asked.minimise]
    if len(objectives) > _MOST_OBJECTIVES or len(set(plain_names)) < len(plain_names):
        raise blame(["objective"], "give up to three objectives, each with a measure of its own.")
    return tuple(objectives)


def _constraint(
    name: str, asked: ConstraintSettings, declared: Mapping[str, Parameter], blame: Blame
) -> Constraint:
    place = ["constraints", name]
    if not NAME.fullmatch(name) or name == UNMEASURABLE:
        cure = f"Use letters, digits and _, and not the word {UNMEASURABLE}."
        raise blame(place, f"{name!r:.60} cannot name a constraint. {cure}")

    def bound(given: Any) -> Any:
        word = given.lower() if isinstance(given, str) else ""
        if word in declared and not isinstance(declared[word].default, str):
            return word
        try:
            return None if given is None else Parameter("a bound", 0.0, "").check(given)
        except ParameterError as error:
            raise blame(place, f"{error}; or the name of a parameter.") from None

    low, high = bound(asked.min), bound(asked.max)
    if low is None and high is None:
        raise blame(place, f"the constraint {name} needs min, max or both.")
    if isinstance(low, float) and isinstance(high, float) and low > high:
        raise blame(place, f"the constraint {name} has min above max, so nothing can meet it.")
    return Constraint(name, str(asked.measure), low, high)
