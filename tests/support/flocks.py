import numpy as np

from flockopt.metrics.series import take_series
from flockopt.models.trajectory import Space, Trajectory, joined
from flockopt.runs.targets.catalogue import catalogue

KNOWN = catalogue(())


def values_of(model, **changes):
    return {name: p.default for name, p in KNOWN.parameters(KNOWN.models[model]).items()} | changes


def simulate(model, seed=0, **changes):
    values = values_of(model, **changes)
    KNOWN.models[model].check(values)
    return joined(KNOWN.models[model].fly(values, seed))


def flock_of(positions, velocities, **space):
    times = np.arange(len(positions), dtype=float)
    arrays = (np.ascontiguousarray(each, float) for each in (positions, velocities))
    return Trajectory(times, *arrays, space=Space(positions.shape[2], **space))


def measured(flock, name, **changes):
    measure = KNOWN.measure(name)
    return measure.value(take_series([measure], [flock], values_of("metric", **changes))[name])
