"""From a gene's settings to its grid."""

import math

from flockopt.models.parameters import Parameter, ParameterError
from flockopt.optim.genes import Gene
from flockopt.runs.parsing.schema import Blame
from flockopt.runs.settings.target import GeneSettings

# The paper's grid has this many steps.
_LEVELS = 998


def build_gene(
    parameter: Parameter, asked: GeneSettings, usual: GeneSettings, blame: Blame
) -> Gene:
    """What is not `asked` comes from `usual`, the gene of the model's default target."""
    name, place = parameter.name, ["genes", parameter.name]
    if isinstance(parameter.default, str):
        raise blame(
            place, f"{name} is not a number, so it cannot be a gene. Set it as a parameter."
        )
    low = usual.low if asked.low is None else asked.low
    high = usual.high if asked.high is None else asked.high
    if low is None or high is None:
        raise blame(place, f"gene {name} needs low and high, each {parameter.allowed}.")
    try:
        parameter.check(low)
        parameter.check(high)
    except ParameterError as error:
        raise blame(place, f"{error}.") from None
    if low >= high:
        raise blame(place, f"gene {name} needs low below high, but has {low:g} and {high:g}.")

    is_whole = isinstance(parameter.default, int)
    kind = asked.kind or usual.kind or ("integer" if is_whole else "real")
    if kind == "log" and low <= 0:
        raise blame(place, f'log gene {name} needs low above 0. Raise it, or set kind = "real".')
    span = math.log10(high / low) if kind == "log" else high - low
    is_usual = (low, high, asked.kind or usual.kind) == (usual.low, usual.high, usual.kind)
    step = asked.step or (usual.step if is_usual else None)
    step = step or (
        math.ceil(span / _LEVELS) if kind == "integer" else float(f"{span / _LEVELS:.14g}")
    )
    if is_whole and kind != "integer":
        raise blame(place, f'{name} is a whole number, so its gene needs kind = "integer".')
    if kind == "integer" and any(number % 1 for number in (low, high, step)):
        raise blame(place, f"integer gene {name} needs whole numbers for low, high and step.")
    finest = 1e-7 if kind == "log" else 1e-9 * max(abs(low), abs(high), 1e-20)
    if not finest <= step <= span * (1 + 1e-9):
        raise blame(
            place,
            f"gene {name} cannot go from {low:g} to {high:g} in steps of {step:g}. "
            f"Choose a step from {finest:.2g} to {span:g}.",
        )
    return Gene(name, low, high, step, kind)
