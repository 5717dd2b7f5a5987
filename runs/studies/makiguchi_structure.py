"""Makiguchi & Inoue's Figs. 8 to 13: the inner structure of a metric and a topological flock."""

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.intervals import pool
from flockopt.metrics.structure import Structure, structure
from flockopt.models.parameters import Values
from flockopt.runs.report.figures.flock import (
    ORDER_AXIS,
    plot_cubes,
    plot_densities,
    plot_directions,
    plot_gamma,
)
from flockopt.runs.report.figures.style import panels
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab, flight

# The paper draws its third case. It gives no topological weights, so those are the defaults.
_WEIGHTS: dict[str, Values] = {
    "metric": {"cohesion": 0.190, "alignment": 0.895, "separation": 1},
    "topological": {},
}
# γ when a neighbour is in no direction more often than in another.
_ISOTROPIC = 1 / 3
# One frame is much like the next, so only every fourth is measured.
_FRAME_STEP = 4
# In metres: the outer radii of the shells in which g(r) counts neighbours.
_SHELL_WIDTH = 0.05
RADII = np.linspace(_SHELL_WIDTH, 4, 80)
# As in the figure, g(r) is left out at a radius that fits round fewer birds than this.
_FEWEST_CENTRES = 30
# In metres: where g(r) sets in, and how far from that ours may be and still agree.
_PUBLISHED_ONSETS = {"metric": 1.09, "topological": 0.4}
_ONSET_TOLERANCE = 0.15
# Our line between an R³ that is level from n = 1 to 8, as in a crystal, and one that rises.
_RISING = 2


def figure_8(lab: Lab) -> Finding:
    """γ(n) of the metric flock, which should peak at n = 1 and dip below isotropy farther out."""
    trials = _structures(lab, "metric")
    gamma, margin = pool([trial.gamma for trial in trials])
    peak = int(ORDER_AXIS[np.argmax(gamma)])
    is_below = gamma + margin < _ISOTROPIC
    has_dip = bool(is_below.any())
    # The published dip is from 7 to 14, and each end may be off by one.
    dip = set(ORDER_AXIS[is_below].tolist())
    narrowest, widest = set(range(8, 13 + 1)), set(range(6, 15 + 1))
    claims = [
        Claim(
            what="γ(n) is highest at n",
            published="1",
            ours=str(peak),
            agrees=peak == 1,
            rule="equal",
        ),
        Claim(
            what="γ(n) dips below 1/3",
            published="yes",
            ours="yes" if has_dip else "no",
            agrees=has_dip,
            rule="at some n",
        ),
        Claim(
            what="That dip is at n",
            published="7 to 14",
            ours=_orders_text(is_below),
            agrees=narrowest <= dip <= widest,
            rule="each end within 1",
        ),
    ]

    figure, (left, right) = panels(2, 2, (5.2, 3.1))
    plot_gamma(left, trials, "ours")
    left.legend(frameon=False)
    right.remove()  # A map needs axes of another kind.
    plot_directions(figure.add_subplot(1, 2, 2, projection="mollweide"), trials)
    return Finding(claims, figure)


def figure_10(lab: Lab) -> Finding:
    """The cubed distance R³ to the n-th neighbour, which should be level in the metric flock."""
    trials = _structures(lab, "metric")
    growth = _growth_of_cubes(trials)
    claim = Claim(
        what="R³ at n = 8, over R³ at n = 1",
        published="almost 1",
        ours=f"{growth:.2f}",
        agrees=growth < _RISING,
        rule=f"under {_RISING}; evenly scattered birds give 11",
    )

    figure, (axes,) = panels(1)
    plot_cubes(axes, trials, "m")
    return Finding([claim], figure)


def figure_12(lab: Lab) -> Finding:
    """γ(n) and R³ of the topological flock, which should have no dip and no level stretch."""
    trials = _structures(lab, "topological")
    figure, (left, right) = panels(2)
    plot_gamma(left, trials, "topological")
    left.legend(frameon=False)
    plot_cubes(right, trials, "m")
    return Finding(topological_claims(trials), figure)


def topological_claims(trials: list[Structure]) -> list[Claim]:
    gamma, margin = pool([trial.gamma for trial in trials])
    is_above = gamma - margin > _ISOTROPIC
    is_below = gamma + margin < _ISOTROPIC
    # The number of orders before the first that is not above isotropy.
    reach = int(np.argmin(is_above))
    growth = _growth_of_cubes(trials)
    return [
        Claim(
            what="γ(n) is above 1/3 up to n",
            published="6",
            ours=str(reach),
            agrees=abs(reach - 6) <= 1,
            rule="within 1",
        ),
        Claim(
            what="γ(n) is below 1/3 at n",
            published="none",
            ours=_orders_text(is_below),
            agrees=not is_below.any(),
            rule="at no n",
        ),
        Claim(
            what="R³ at n = 8, over R³ at n = 1",
            published="rises steadily",
            ours=f"{growth:.2f}",
            agrees=growth > _RISING,
            rule=f"over {_RISING}",
        ),
    ]


def figure_13(lab: Lab) -> Finding:
    """The density g(r) of neighbours in both flocks, and the distance at which it sets in."""
    figure, both_axes = panels(2)
    claims = []
    for axes, model in zip(both_axes, _PUBLISHED_ONSETS, strict=True):
        trials = _structures(lab, model)
        claims.append(onset_claim(trials, model))
        plot_densities(axes, trials, RADII, "m")
        axes.set_title(model)
    return Finding(claims, figure)


def onset_claim(trials: list[Structure], model: str) -> Claim:
    published, onset = _PUBLISHED_ONSETS[model], _onset(trials)
    return Claim(
        what=f"g(r) of {model} sets in at",
        published=f"{published} m",
        ours=f"{onset:.2f} m",
        agrees=abs(onset - published) <= _ONSET_TOLERANCE,
        rule=f"a tenth of its peak, within {_ONSET_TOLERANCE} m",
    )


def structure_trial(seed: int, model: str, changes: Values) -> Structure:
    flock, _ = flight(seed, model, changes)
    sampled = flock.frames(slice(None, None, _FRAME_STEP))
    return structure(sampled, RADII, seed=seed)


def _structures(lab: Lab, model: str) -> list[Structure]:
    experiment = Experiment(structure_trial, (model, _WEIGHTS[model]))
    (trials,) = lab.run([experiment], lab.size(full=400, quick=80))
    return trials


def _growth_of_cubes(trials: list[Structure]) -> float:
    """R³ of the eighth neighbour, over R³ of the nearest."""
    distances, _ = pool([trial.distance for trial in trials])
    nearest, eighth = distances[0], distances[7]
    return float((eighth / nearest) ** 3)


def _onset(trials: list[Structure]) -> float:
    """The middle of the first shell in which g(r) is over a tenth of its peak."""
    density, _ = pool([trial.shell for trial in trials], _FEWEST_CENTRES)
    first_shell = np.argmax(density > np.nanmax(density) / 10)
    return float(RADII[first_shell] - _SHELL_WIDTH / 2)


def _orders_text(is_chosen: NDArray[np.bool_]) -> str:
    """Such as "4 to 10, 25"."""
    orders = ORDER_AXIS[is_chosen]
    if not len(orders):
        return "none"
    after_gaps = np.flatnonzero(np.diff(orders) > 1) + 1
    parts = []
    for stretch in np.split(orders, after_gaps):
        first, last = stretch[0], stretch[-1]
        parts.append(f"{first} to {last}" if last > first else f"{first}")
    return ", ".join(parts)
