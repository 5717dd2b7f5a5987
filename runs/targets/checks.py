"""Checking values and genomes against a model, before any trial runs."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any

from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError, Value, Values, suggest
from flockopt.optim.trials import Genome
from flockopt.runs.errors import brief
from flockopt.runs.parsing.schema import Blame
from flockopt.runs.targets.catalogue import Catalogue
from flockopt.runs.targets.target import Target

# Each further gene doubles the corners.
_MOST_GENES_FOR_ALL_CORNERS = 8


def checked_genome(target: Target, weights: Mapping[str, object], blame: Blame) -> Genome:
    """From a value for each gene, or a list of them for a weight per bird."""

    def check(name: str, value: object) -> Any:
        return checked_values(target.catalogue, target.model, "weights", {name: value}, blame)[name]

    checked = {}
    for name, given in weights.items():
        if not isinstance(given, list):
            checked[name] = check(name, given)
            continue
        checked[name] = [check(name, value) for value in given]
        if len(given) != target.copies(name):
            cure = "Keep birds as it was" if target.per_bird else "Give one number, or set per_bird"
            raise blame(
                ["weights", name],
                f"{name} has {len(given)} values, but this flock takes {target.copies(name)}. "
                f"{cure}.",
            )
    genes = [gene.name for gene in target.genes]
    if sorted(weights) != sorted(genes):
        raise blame(["weights"], f"weights must name exactly the genes: {', '.join(genes)}.")
    return target.genome(checked)


def checked_values(
    known: Catalogue, model: Model, table: str, values: Mapping[str, object], blame: Blame
) -> dict[str, Value]:
    checked = {}
    for name, value in values.items():
        try:
            checked[name] = declaration(known, model, table, name, blame).check(value)
        except ParameterError as error:
            raise blame([table, name], f"{error}.") from None
    return checked


def check_genomes(target: Target, genomes: Iterable[Genome], length: int, blame: Blame) -> None:
    """Refuse values that do not fit together, in usual trials or ones `length` times as long."""
    model = target.model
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
    lows = {gene.name: gene.at(0) for gene in target.genes}
    highs = {gene.name: gene.at(1) for gene in target.genes}
    if len(lows) <= _MOST_GENES_FOR_ALL_CORNERS:
        for corner in product(*zip(lows.values(), highs.values(), strict=True)):
            yield target.genome(dict(zip(lows, corner, strict=True)))
    for gene in target.genes:
        yield target.genome(lows | {gene.name: gene.value(1)})
        yield target.genome(highs | {gene.name: gene.low})


def _check_measures(target: Target, values: Values) -> None:
    space = target.model.space(values)
    for name in target.reported:
        if reason := target.measure(name).refusal(space):
            raise ParameterError(
                f"{name} does not apply to this {target.model_name} flock: {reason}. "
                f"`flockopt models {target.model_name}` lists the measures that do"
            )
        order = target.measure(name).order_in(values)
        if order and order >= values.get("birds", order + 1):
            raise ParameterError(f"order must be less than birds, {values['birds']}, not {order}")


def declaration(known: Catalogue, model: Model, table: str, name: str, blame: Blame) -> Parameter:
    declared = known.parameters(model)
    if name not in declared:
        owners = [other.name for other in known.models.values() if name in known.parameters(other)]
        advice = f"It belongs to: {', '.join(owners)}." if owners else suggest(name, declared)
        raise blame(
            [table, name], f"the {model.name} model has no parameter {name!r:.60}. {advice}"
        )
    return declared[name]
