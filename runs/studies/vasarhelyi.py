"""Vásárhelyi et al., "Optimized flocking of autonomous drones in confined environments": how the
optima of its search score when they are flown again.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals
from flockopt.optim.summary import Range
from flockopt.runs.report.figures.style import BLUE, RED, panels
from flockopt.runs.studies.intervals import (
    NOT_NEGATIVE,
    ZERO_TO_ONE,
    as_percentage,
    means_over_trials,
    rate_of,
)
from flockopt.runs.studies.lab import Claim, Finding, Lab, near


class _Optimum(NamedTuple):
    label: str
    values: Values
    #: The published mean and standard deviation of the fitness in 100 trials.
    fitness: float
    spread: float


_AT_6 = {
    "v_flock": 6.0,
    "r_rep": 41.1,
    "p_rep": 0.07,
    "r_frict": 88.5,
    "c_frict": 0.05,
    "v_frict": 0.93,
    "p_frict": 5.32,
    "a_frict": 9.94,
    "r_shill": 0.5,
    "v_shill": 19.7,
    "p_shill": 5.44,
    "a_shill": 3.54,
}
# The one for 4 m/s is the model's default.
_OPTIMA = (_Optimum("4 m/s", {}, 0.812, 0.101), _Optimum("6 m/s", _AT_6, 0.776, 0.086))
# These two are published only for 4 m/s.
_PUBLISHED_CORRELATION, _PUBLISHED_SPEED = 0.92, 3.83
# About a third of the published standard deviations.
_SPREAD_TOLERANCE = 0.03
_COSINES = Range(-1.0, 1.0)
_BINS = np.linspace(0, 1, 51).tolist()


def optima(lab: Lab) -> Finding:
    """The fitness at 4 and 6 m/s, and the order parameters behind it."""
    names = ["drone_fitness", "drone_correlation", "speed", "drone_collisions"]
    settings = [optimum.values for optimum in _OPTIMA]
    measured = lab.measure("drones", names, settings, lab.size(full=100, quick=10))

    claims = []
    for place, optimum in enumerate(_OPTIMA):
        fitness, collisions = measured["drone_fitness"][place], measured["drone_collisions"][place]
        claims += _fitness_claims(optimum, fitness, collisions)
    correlation, _ = means_over_trials(measured["drone_correlation"], _COSINES)
    speed, _ = means_over_trials(measured["speed"], NOT_NEGATIVE)
    claims += [
        near(
            what="Correlation at 4 m/s",
            published=_PUBLISHED_CORRELATION,
            ours=correlation,
            tolerance=0.03,
        ),
        near(what="Speed at 4 m/s", published=_PUBLISHED_SPEED, ours=speed, tolerance=0.1),
    ]
    return Finding(claims, _draw(measured["drone_fitness"]))


def _fitness_claims(optimum: _Optimum, fitness: Reals, collisions: Reals) -> list[Claim]:
    (mean,) = means_over_trials(fitness[None], ZERO_TO_ONE)
    spread = float(fitness.std(ddof=1))
    return [
        near(
            what=f"Fitness at {optimum.label}",
            published=optimum.fitness,
            ours=mean,
            tolerance=optimum.spread,
        ),
        Claim(
            what=f"Its standard deviation at {optimum.label}",
            published=f"{optimum.spread:g}",
            ours=f"{spread:.3f}",
            agrees=abs(spread - optimum.spread) <= _SPREAD_TOLERANCE,
            rule=f"within {_SPREAD_TOLERANCE:g}",
        ),
        Claim(
            what=f"Trials with a collision at {optimum.label}",
            published="no value",
            ours=as_percentage(rate_of(collisions > 0)),
            agrees=None,
            rule="",
        ),
    ]


def _draw(fitness: Reals) -> Figure:
    figure, axes = panels(len(_OPTIMA))
    for panel, optimum, ours in zip(axes, _OPTIMA, fitness, strict=True):
        low, high = optimum.fitness - optimum.spread, optimum.fitness + optimum.spread
        panel.axvline(optimum.fitness, color=RED, linestyle="--", label="published mean")
        panel.axvspan(low, high, color=RED, alpha=0.15, label="its standard deviation")
        panel.hist(ours, _BINS, color=BLUE, label="our trials")
        panel.set(xlabel=f"Fitness at {optimum.label}", ylabel="Trials", xlim=(0, 1))
    axes[0].legend(frameon=False, loc="upper left", fontsize="small")
    return figure
