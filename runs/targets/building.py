"""From settings to a checked `Target`, and back."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from flockopt.metrics.registry import order_of
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError, Value, Values, suggest
from flockopt.optim.genes import Gene
from flockopt.optim.trials import Genome
from flockopt.runs.errors import InputError, brief
from flockopt.runs.parsing.documents import Place
from flockopt.runs.parsing.schema import Blame, validate
from flockopt.runs.settings.config import Settings
from flockopt.runs.settings.target import (
    ConstraintSettings,
    GeneSettings,
    ObjectiveSettings,
    TargetSettings,
)
from flockopt.runs.targets.catalogue import NAME, Catalogue, catalogue
from flockopt.runs.targets.genes import build_gene
from flockopt.runs.targets.objective import Constraint, Goal, Objective
from flockopt.runs.targets.plugins import Plugin, installed_names
from flockopt.runs.targets.target import UNMEASURABLE, Target

_MOST_BIRDS = 10_000


def find_model(name: str, plugins: tuple[Plugin, ...], blame: Blame) -> tuple[Catalogue, Model]:
    known = catalogue(plugins).with_installed([name])
    if name not in known.models:
        advice = suggest(name, [*known.models, *installed_names()])
        raise blame(["model"], f"unknown model {name!r:.60}. {advice}")
    return known, known.models[name]


def default_settings(model: Model) -> Settings:
    def blame(place: Place, message: str) -> InputError:
        return InputError(f"In the default target of the {model.name} model, {message}")

    return validate(Settings, {"objective": {"maximise": "polarisation"}, **model.target}, blame)


def build_target(settings: TargetSettings, plugins: tuple[Plugin, ...], blame: Blame) -> Target:
    known, model = find_model(settings.model, plugins, blame)
    usual = default_settings(model)
    objective = _objective(settings.objective or usual.objective or ObjectiveSettings(), blame)
    bounded = {
        name: (each, each.measure or usual.constraints.get(name, each).measure or name)
        for name, each in (usual.constraints | settings.constraints).items()
        if name not in usual.constraints or each != ConstraintSettings()
    }
    extra = usual.measures if settings.measures is None else settings.measures
    places = {name: ["measures"] for name in extra or []}
    places |= {measure: ["constraints", name] for name, (_, measure) in bounded.items()}
    places |= {name: ["objective", o.kind] for o in objective.each for name in o.measures}
    known = known.with_installed(places)
    for name, place in places.items():
        if known.measure(name) is None:
            advice = suggest(name, [*known.measures, *installed_names()])
            raise blame(place, f"unknown measure {name!r:.60}. {advice}")

    declared = known.parameters(model)
    given = checked_values(known, model, "parameters", settings.parameters, blame)
    genes = _genes(known, model, settings, usual.genes or {}, blame)
    fixed = {name: given.get(name, p.check(p.default)) for name, p in declared.items()}
    for gene in genes:
        del fixed[gene.name]
    constraints = tuple(_constraint(name, *each, declared, blame) for name, each in bounded.items())
    if settings.per_bird:
        _check_per_bird(model, fixed, blame)
    reported = tuple(extra or ())
    return Target(
        model.name, fixed, genes, objective, constraints, reported, known.plugins, settings.per_bird
    )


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


def checked_genome(target: Target, weights: Mapping[str, object], blame: Blame) -> Genome:
    """From a value for each gene, or a list of them for a weight per bird."""
    names = [gene.name for gene in target.genes]
    checked: dict[str, Any] = {}
    for name, given in weights.items():
        listed = given if isinstance(given, list) else [given]
        checked[name] = [
            checked_values(target.catalogue, target.rules, "weights", {name: each}, blame)[name]
            for each in listed
        ]
        if not isinstance(given, list):
            checked[name] = checked[name][0]
        elif len(given) != target.copies(name):
            cure = "Keep birds as it was" if target.per_bird else "Give one number, or set per_bird"
            raise blame(
                ["weights", name],
                f"{name} has {len(given)} values, but this flock takes {target.copies(name)}. "
                f"{cure}.",
            )
    if sorted(weights) != sorted(names):
        raise blame(["weights"], f"weights must name exactly the genes: {', '.join(names)}.")
    return target.genome(checked)


def checked_values(
    known: Catalogue, model: Model, table: str, values: Mapping[str, object], blame: Blame
) -> dict[str, Value]:
    checked = {}
    for name, value in values.items():
        try:
            checked[name] = _declaration(known, model, table, name, blame).check(value)
        except ParameterError as error:
            raise blame([table, name], f"{error}.") from None
    return checked


def check_genomes(target: Target, genomes: Iterable[Genome], length: int, blame: Blame) -> None:
    """Refuse values that do not fit together, in usual trials or ones `length` times as long."""
    model = target.rules
    for genome in genomes:
        context = ""
        try:
            values = target.values(genome)
            model.check(values)
            _check_measures(target, values)
            context = f"for endurance trials {length} times as long, "
            model.check(model.lengthen(values, length))
        except ParameterError as error:
            raise blame([], f"{context}{error}.") from None
        except Exception as error:
            cause = f"{type(error).__name__}: {brief(error)}"
            raise blame([], f"checking the {model.name} model raised {cause}.") from None


def corners(target: Target) -> Iterator[Genome]:
    """The genomes that are most likely not to fit: the extremes, and one step from them."""
    lows, highs = ({gene.name: gene.at(end) for gene in target.genes} for end in (0, 1))
    if len(lows) <= 8:
        for corner in product(*zip(lows.values(), highs.values(), strict=True)):
            yield target.genome(dict(zip(lows, corner, strict=True)))
    for gene in target.genes:
        yield target.genome(lows | {gene.name: gene.value(1)})
        yield target.genome(highs | {gene.name: gene.low})


def spelt_out(target: Target) -> dict[str, Any]:
    """Settings that give this target whatever the defaults of a later release may be."""
    aims: dict[str, Any] = {}
    for each in target.objective.each:
        names = [other.measures[0] for other in target.objective.each if other.kind == each.kind]
        goals = {goal.measure: {"value": goal.value, "error": goal.error} for goal in each.goals}
        aims[each.kind] = goals or (names if names[1:] else names[0])
    off: dict[str, Any] = {name: {} for name in default_settings(target.rules).constraints}
    return {
        "model": target.model,
        "parameters": dict(target.parameters),
        "genes": {
            g.name: {"low": g.low, "high": g.high, "kind": g.kind, "step": g.step}
            for g in target.genes
        },
        "objective": aims,
        "constraints": off
        | {c.name: {"measure": c.measure, "min": c.min, "max": c.max} for c in target.constraints},
        "measures": list(target.measures),
        "per_bird": target.per_bird,
    }


def _check_measures(target: Target, values: Values) -> None:
    space = target.rules.space(values)
    for name in target.reported:
        if reason := target.measure(name).refusal(space):
            raise ParameterError(
                f"{name} does not apply to this {target.model} flock: {reason}. "
                f"`flockopt models {target.model}` lists the measures that do"
            )
        order = values["order"] if name == "gamma" else order_of(name)
        if order and order >= values.get("birds", order + 1):
            raise ParameterError(f"order must be less than birds, {values['birds']}, not {order}")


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
        _declaration(known, model, "genes", name, blame)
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


def _objective(asked: ObjectiveSettings, blame: Blame) -> Objective:
    """Of several, the first is a match, or else the first to maximise."""
    aims = []
    if asked.match:
        if len({goal.error is None for goal in asked.match.values()}) > 1:
            raise blame(["objective", "match"], "give every goal an error, or none of them.")
        goals = tuple(Goal(name, g.value, g.error) for name, g in sorted(asked.match.items()))
        aims.append(Objective("match", tuple(goal.measure for goal in goals), goals))
    plain = [Objective("maximise", (name,)) for name in asked.maximise]
    plain += [Objective("minimise", (name,)) for name in asked.minimise]
    aims += plain
    if not aims:
        raise blame(["objective"], "the objective needs one of maximise, minimise and match.")
    if len(aims) > 3 or len({each.measures for each in plain}) < len(plain):
        raise blame(["objective"], "give up to three objectives, each with a measure of its own.")
    return replace(aims[0], others=tuple(aims[1:]))


def _constraint(
    name: str,
    asked: ConstraintSettings,
    measure: str,
    declared: Mapping[str, Parameter],
    blame: Blame,
) -> Constraint:
    place = ["constraints", name]
    if not NAME.fullmatch(name) or name == UNMEASURABLE:
        raise blame(place, f"{name!r:.60} cannot name a constraint. Use letters, digits and _.")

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
    return Constraint(name, measure, low, high)


def _declaration(known: Catalogue, model: Model, table: str, name: str, blame: Blame) -> Parameter:
    declared = known.parameters(model)
    if name not in declared:
        owners = [other.name for other in known.models.values() if name in known.parameters(other)]
        advice = f"It belongs to: {', '.join(owners)}." if owners else suggest(name, declared)
        raise blame(
            [table, name], f"the {model.name} model has no parameter {name!r:.60}. {advice}"
        )
    return declared[name]
