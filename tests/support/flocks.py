from flockopt.models.registry import MODELS


def values_of(model, **changes):
    return {parameter.name: parameter.default for parameter in MODELS[model].parameters} | changes


def simulate(model, seed=0, **changes):
    values = values_of(model, **changes)
    MODELS[model].check(values)
    return MODELS[model].simulate(values, seed)
