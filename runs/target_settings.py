"""From settings to a checked `Target`, and back."""

from collections.abc import Iterable, Mapping
from itertools import product

from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError, Value, suggest
from flockopt.models.registry import MODELS
from flockopt.optim.genes import Gene
from flockopt.optim.trials import Genome
from flockopt.runs.files.schema import Blame
from flockopt.runs.settings import GeneSettings, TargetSettings
from flockopt.runs.target import Target, declared_parameters

# The paper's grid.
_WEIGHT_LOW, _WEIGHT_HIGH, _LEVELS = 0.001, 0.999, 998


def find_model(name: str, blame: Blame) -> Model:
    if name not in MODELS:
        raise blame(["model"], f"unknown model {name!r:.60}. {suggest(name, MODELS)}")
    return MODELS[name]


def build_target(settings: TargetSettings, blame: Blame) -> Target:
    model = find_model(settings.model, blame)
    declared = declared_parameters(model)
    asked = settings.genes
    if asked is None:
        asked = {name: GeneSettings() for name in model.weights if name not in settings.parameters}
    if not asked:
        raise blame(["genes"], "nothing is left to tune. Name a gene under [genes].")
    for name in asked:
        _declaration(model, "genes", name, blame)
    # In the model's order, so that the order of lines in a file cannot change a result.
    genes = tuple(_gene(model, declared[n], asked[n], blame) for n in declared if n in asked)

    given = checked_values(model, "parameters", settings.parameters, blame)
    for name in given.keys() & asked.keys():
        raise blame(
            ["parameters", name],
            f"{name} is a gene, so the search sets it. To hold it fixed, take it out of [genes].",
        )
    fixed = {name: given.get(name, p.default) for name, p in declared.items() if name not in asked}
    return Target(model.name, fixed, genes)


def checked_values(
    model: Model, table: str, values: Mapping[str, object], blame: Blame
) -> dict[str, Value]:
    checked = {}
    for name, value in values.items():
        try:
            checked[name] = _declaration(model, table, name, blame).check(value)
        except ParameterError as error:
            raise blame([table, name], f"{error}.") from None
    return checked


def check_genomes(target: Target, genomes: Iterable[Genome], length: int, blame: Blame) -> None:
    """Refuse values that do not fit together, in usual trials or ones `length` times as long."""
    model = MODELS[target.model]
    for genome in genomes:
        values, context = target.values(genome), ""
        try:
            model.check(values)
            context = f"for endurance trials {length} times as long, "
            model.check(model.lengthen(values, length))
        except ParameterError as error:
            raise blame([], f"{context}{error}.") from None
        if values["order"] >= values["birds"]:
            raise blame(
                ["parameters", "order"],
                f"order must be less than birds, {values['birds']}, not {values['order']}.",
            )


def corners(target: Target) -> Iterable[Genome]:
    return product(*((gene.value(0), gene.value(gene.top)) for gene in target.genes))


def spelt_out(target: Target) -> dict[str, object]:
    """Settings that give this target whatever the defaults of a later release may be."""
    genes = {g.name: GeneSettings(low=g.low, high=g.high, step=g.step) for g in target.genes}
    return {"model": target.model, "parameters": dict(target.parameters), "genes": genes}


def _declaration(model: Model, table: str, name: str, blame: Blame) -> Parameter:
    declared = declared_parameters(model)
    if name not in declared:
        owners = [other.name for other in MODELS.values() if name in declared_parameters(other)]
        advice = f"It belongs to: {', '.join(owners)}." if owners else suggest(name, declared)
        raise blame(
            [table, name], f"the {model.name} model has no parameter {name!r:.60}. {advice}"
        )
    return declared[name]


def _gene(model: Model, parameter: Parameter, asked: GeneSettings, blame: Blame) -> Gene:
    name, place = parameter.name, ["genes", parameter.name]
    if name not in model.weights:
        raise blame(place, f"only weights can be genes. Choose from: {', '.join(model.weights)}.")
    low = _WEIGHT_LOW if asked.low is None else asked.low
    high = _WEIGHT_HIGH if asked.high is None else asked.high
    checked_values(model, "genes", {name: low}, blame)
    checked_values(model, "genes", {name: high}, blame)
    if low >= high:
        raise blame(place, f"gene {name} needs low below high, but has {low:g} and {high:g}.")
    step = asked.step or float(f"{(high - low) / _LEVELS:.14g}")
    if not 1e-9 * max(abs(low), abs(high), 1e-20) <= step <= (high - low) * (1 + 1e-9):
        raise blame(
            place,
            f"gene {name} cannot go from {low:g} to {high:g} in steps of {step:g}. "
            "Choose a step no larger than that range, and at least a billionth of its bounds.",
        )
    return Gene(name, low, high, step)
