"""Dore & Drame, "Flocking-Birds: A 2-Dimensional Phase Transition": the order v_a of Vicsek's
model against noise and against density.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares

from flockopt.models.trajectory import Reals
from flockopt.optim.summary import Range
from flockopt.runs.report.figures.style import COLOURS, RED, panels
from flockopt.runs.studies.intervals import (
    NOT_NEGATIVE,
    ZERO_TO_ONE,
    Curve,
    Mean,
    curve_over_trials,
)
from flockopt.runs.studies.lab import Claim, Finding, Lab, near

# The study of noise: 0.25 to 6 radians, for the model's usual 300 birds in boxes of three sides.
_NOISES = np.arange(1, 25) / 4
_POSSIBLE_NOISES = Range(0.0, 2 * math.pi)
_BIRDS = 300
_BOXES = (15.0, 10.0, 7.0)
# The box that the published η_c and β are compared in.
_MAIN_BOX = 10.0
_PUBLISHED_NOISE, _PUBLISHED_BETA = 4.3, 0.68
# The last of our noises that is clearly below the published η_c.
_LAST_ORDERED_NOISE = 4

# The study of density. The source gives the number of birds, but not the noise.
_DENSITY_BIRDS = 500
_DENSITY_NOISE = 3

# Below this, v_a is mostly the floor that a finite flock has without any order.
_ORDERED = 0.15
# Only a bound for the fit, far above any exponent that is expected.
_STEEPEST = 5
_RESAMPLES = 100
# A 95% interval reaches this many standard errors each way.
_ERRORS_IN_MARGIN = 1.96
_MARKERS = "osD"


class _PowerLaw(NamedTuple):
    """v_a = scale · |x - critical| ^ exponent, where x is the noise or the density."""

    scale: float
    critical: Mean
    exponent: Mean

    def at(self, x: Reals) -> Reals:
        order: Reals = self.scale * np.abs(x - self.critical.value) ** self.exponent.value
        return order


def noise(lab: Lab) -> Finding:
    """The noise η_c at which order vanishes, and the exponent β, at three densities."""
    settings = [{"box": box, "noise": eta} for box, eta in product(_BOXES, _NOISES.tolist())]
    measured = lab.measure("vicsek", ["polarisation"], settings, lab.size(full=10, quick=4))
    # For each box, v_a of shape (noises, trials).
    orders = dict(zip(_BOXES, np.split(measured["polarisation"], len(_BOXES)), strict=True))
    laws = {
        box: _power_law(_NOISES, orders[box], _POSSIBLE_NOISES, order_grows=False) for box in _BOXES
    }

    main_law = laws[_MAIN_BOX]
    (slope,), (margin,) = _with_margins(_fit_logarithms, orders[_MAIN_BOX])
    beta_from_logarithms = Mean(slope, margin, NOT_NEGATIVE)
    critical_noises = [law.critical.value for law in laws.values()]
    claims = [
        near(what="η_c, fitted", published=_PUBLISHED_NOISE, ours=main_law.critical, tolerance=0.2),
        near(
            what="β, fitted with it",
            published=_PUBLISHED_BETA,
            ours=main_law.exponent,
            tolerance=0.1,
        ),
        near(
            what=f"β, from logarithms with η_c = {_PUBLISHED_NOISE}",
            published=_PUBLISHED_BETA,
            ours=beta_from_logarithms,
            tolerance=0.1,
        ),
        Claim(
            what="η_c at densities " + ", ".join(_density_text(box) for box in _BOXES),
            published="rises",
            ours=", ".join(f"{critical:.2f}" for critical in critical_noises),
            agrees=critical_noises == sorted(critical_noises),
            rule="rises",
        ),
    ]
    return Finding(claims, _draw_noise(orders, laws))


def density(lab: Lab) -> Finding:
    """The rise of order with density, the density at which it sets in, and the exponent δ."""
    densities = np.geomspace(0.1, 4, lab.size(full=24, quick=14))
    boxes = [(_DENSITY_BIRDS / rho) ** 0.5 for rho in densities.tolist()]
    settings = [{"birds": _DENSITY_BIRDS, "box": box, "noise": _DENSITY_NOISE} for box in boxes]
    measured = lab.measure("vicsek", ["polarisation"], settings, lab.size(full=30, quick=6))
    order = curve_over_trials(measured["polarisation"], ZERO_TO_ONE)
    law = _power_law(densities, measured["polarisation"], NOT_NEGATIVE, order_grows=True)

    sparsest, densest = order.values[0], order.values[-1]
    claims = [
        Claim(
            what="v_a from density 0.1 to 4",
            published="rises from about 0",
            ours=f"{sparsest:.2f} to {densest:.2f}",
            agrees=bool(sparsest < 0.1 and densest > 0.5),
            rule="from under 0.1 to over 0.5",
        )
    ]
    for what, fitted in (("Critical density", law.critical), ("δ", law.exponent)):
        ours = fitted.text(decimals=2)
        claims.append(Claim(what=what, published="no value", ours=ours, agrees=None, rule=""))
    return Finding(claims, _draw_density(densities, order, law))


def _power_law(x: Reals, orders: Reals, possible_x: Range, *, order_grows: bool) -> _PowerLaw:
    """The law through v_a of shape (points, trials). `order_grows` if v_a grows with x."""

    def fit(order: Reals) -> Sequence[float]:
        if order_grows:
            return _fit_rising_law(x, order)
        scale, mirrored_critical, exponent = _fit_rising_law(-x, order)
        return scale, -mirrored_critical, exponent

    (scale, critical, exponent), (_, critical_margin, exponent_margin) = _with_margins(fit, orders)
    return _PowerLaw(
        scale=scale,
        critical=Mean(critical, critical_margin, possible_x),
        exponent=Mean(exponent, exponent_margin, NOT_NEGATIVE),
    )


def _fit_rising_law(x: Reals, order: Reals) -> Sequence[float]:
    """The scale, critical x and exponent that fit the ordered points best, by least squares."""
    is_ordered = order > _ORDERED
    x, order = x[is_ordered], order[is_ordered]

    def residuals(parameters: Reals) -> Reals:
        scale, critical, exponent = parameters
        fitted: Reals = scale * (x - critical) ** exponent
        return fitted - order

    # The critical x lies before the first ordered point. We start from a square root just there.
    first, span = x.min(), np.ptp(x)
    start = [0.5, first - 0.01 * span, 0.5]
    lowest = [0, first - span, 0]
    highest = [np.inf, first, _STEEPEST]
    return list(least_squares(residuals, start, bounds=(lowest, highest)).x)


def _fit_logarithms(order: Reals) -> Sequence[float]:
    """The source's way to β: a straight line in logarithms, with η_c taken as it reads it."""
    is_below = _NOISES <= _LAST_ORDERED_NOISE
    distance_to_critical = 1 - _NOISES[is_below] / _PUBLISHED_NOISE
    slope, _ = np.polyfit(np.log(distance_to_critical), np.log(order[is_below]), deg=1)
    return [slope]


def _with_margins(
    fit: Callable[[Reals], Sequence[float]], orders: Reals
) -> tuple[list[float], list[float]]:
    """A fit to the means of (points, trials), and its 95% margins from resampling the trials."""
    random = np.random.default_rng(0)
    trials = orders.shape[1]
    refits = []
    for _ in range(_RESAMPLES):
        picks = random.integers(trials, size=orders.shape)
        resampled = np.take_along_axis(orders, picks, axis=1)
        refits.append(fit(resampled.mean(axis=1)))
    margins = _ERRORS_IN_MARGIN * np.std(refits, axis=0)
    fitted = np.array(fit(orders.mean(axis=1)))
    return fitted.tolist(), margins.tolist()


def _density_text(box: float) -> str:
    return f"{_BIRDS / box**2:.2g}"


def _draw_noise(orders: dict[float, Reals], laws: dict[float, _PowerLaw]) -> Figure:
    figure, (axes,) = panels(1, 1, (7, 4))
    for box, colour, marker in zip(_BOXES, COLOURS, _MARKERS, strict=False):
        order = curve_over_trials(orders[box], ZERO_TO_ONE)
        label = f"density {_density_text(box)}"
        order.draw_band(axes, _NOISES, colour, marker=marker, linestyle="", label=label)
        ordered_noises = np.linspace(0, laws[box].critical.value, 200)
        axes.plot(ordered_noises, laws[box].at(ordered_noises), color=colour, linewidth=1)
    axes.set(xlabel="Noise η (rad)", ylabel="v_a, with fitted power laws", ylim=(0, 1.05))
    axes.legend(frameon=False)
    return figure


def _draw_density(densities: Reals, order: Curve, law: _PowerLaw) -> Figure:
    figure, (axes,) = panels(1)
    order.draw_band(axes, densities, label=f"noise {_DENSITY_NOISE}")
    ordered_densities = np.linspace(law.critical.value, densities[-1], 200)
    fitted = law.at(ordered_densities)
    axes.plot(ordered_densities, fitted, "--", color=RED, label="fitted power law")
    axes.set(xlabel="Density", ylabel="v_a", ylim=(0, None))
    axes.legend(frameon=False)
    return figure
