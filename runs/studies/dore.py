"""Dore & Drame, "Flocking-Birds: A 2-Dimensional Phase Transition"."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from flockopt.models.trajectory import Reals
from flockopt.runs.report.figures.style import COLOURS, RED, band, panels
from flockopt.runs.studies.lab import Claim, Finding, Lab, mean_and_margin, near

_NOISES = np.arange(1, 25) / 4
_PUBLISHED_NOISE = 4.3
# Below this, v_a is mostly the floor that a finite flock has without any order.
_ORDERED = 0.15


def _power_law(x: Reals, order: Reals, side: int) -> Reals:
    """A, x_c and the exponent of v_a = A·|x - x_c|^exponent. `side` is 1 if order grows with x."""
    x, order = side * x[order > _ORDERED], order[order > _ORDERED]
    edge = x.min()
    fit = least_squares(
        lambda p: p[0] * (x - p[1]) ** p[2] - order,
        [0.5, edge - 0.01 * np.ptp(x), 0.5],
        bounds=([0, edge - np.ptp(x), 0], [np.inf, edge, 5]),
    )
    return np.array([fit.x[0], side * fit.x[1], fit.x[2]])


def _resampled(found: Reals, fit: Callable[[Reals], Any]) -> tuple[Reals, Reals]:
    """A fit to the means of (points, trials), and its 95% margin from resampling the trials."""
    random = np.random.default_rng(0)
    picks = (random.integers(found.shape[1], size=found.shape) for _ in range(100))
    fits = [fit(np.take_along_axis(found, pick, axis=1).mean(axis=1)) for pick in picks]
    return np.asarray(fit(found.mean(axis=1))), 1.96 * np.std(fits, axis=0)


def _slope(order: Reals) -> float:
    """The source's way to β: a straight line in logarithms, with η_c taken as it reads it."""
    below = _NOISES <= 4
    return float(
        np.polyfit(np.log(1 - _NOISES[below] / _PUBLISHED_NOISE), np.log(order[below]), 1)[0]
    )


def noise(lab: Lab) -> Finding:
    boxes = (15.0, 10.0, 7.0)
    settings = [{"box": box, "noise": each} for box in boxes for each in _NOISES.tolist()]
    found = lab.measure("vicsek", "polarisation", settings, lab.size(10, 4)).reshape(
        3, len(_NOISES), -1
    )
    fits = [_resampled(each, lambda order: _power_law(_NOISES, order, -1)) for each in found]
    figure, (axes,) = panels(1, 1, (7, 4))
    for n, (box, ((scale, critical, beta), _)) in enumerate(zip(boxes, fits, strict=True)):
        name = f"density {300 / box**2:.2g}"
        band(
            axes,
            _NOISES,
            *mean_and_margin(found[n]),
            COLOURS[n],
            marker="osD"[n],
            linestyle="",
            label=name,
        )
        x = np.linspace(0, critical, 200)
        axes.plot(x, scale * (critical - x) ** beta, color=COLOURS[n], linewidth=1)
    axes.set(xlabel="Noise η (rad)", ylabel="v_a, with fitted power laws", ylim=(0, 1.05))
    axes.legend(frameon=False)
    (_, critical, beta), margins = fits[1]
    criticals = [fit[0][1] for fit in fits]
    slope, margin = _resampled(found[1], _slope)
    return Finding(
        [
            near("η_c, fitted", _PUBLISHED_NOISE, critical, margins[1], 0.2),
            near("β, fitted with it", 0.68, beta, margins[2], 0.1),
            near("β, from logarithms with η_c = 4.3", 0.68, float(slope), float(margin), 0.1),
            Claim(
                "η_c at densities 1.3, 3, 6.1",
                "rises",
                ", ".join(f"{x:.2f}" for x in criticals),
                criticals == sorted(criticals),
                "rises",
            ),
        ],
        figure,
    )


def density(lab: Lab) -> Finding:
    """The source gives 500 birds, but not the noise. Ours is 3."""
    densities = np.geomspace(0.1, 4, lab.size(24, 14))
    settings = [
        {"birds": 500, "box": (500 / each) ** 0.5, "noise": 3} for each in densities.tolist()
    ]
    found = lab.measure("vicsek", "polarisation", settings, lab.size(30, 6))[..., 0]
    (scale, critical, delta), margins = _resampled(
        found, lambda order: _power_law(densities, order, 1)
    )
    figure, (axes,) = panels(1)
    order, margin = mean_and_margin(found)
    band(axes, densities, order, margin, label="noise 3")
    x = np.linspace(critical, densities[-1], 200)
    axes.plot(x, scale * (x - critical) ** delta, "--", color=RED, label="fitted power law")
    axes.set(xlabel="Density", ylabel="v_a", ylim=(0, None))
    axes.legend(frameon=False)
    ends = f"{order[0]:.2f} to {order[-1]:.2f}"
    return Finding(
        [
            Claim(
                "v_a from density 0.1 to 4",
                "rises from about 0",
                ends,
                bool(order[0] < 0.1 < 0.5 < order[-1]),
                "from under 0.1 to over 0.5",
            ),
            Claim("Critical density", "no value", f"{critical:.2f} ± {margins[1]:.2f}", None, ""),
            Claim("δ", "no value", f"{delta:.2f} ± {margins[2]:.2f}", None, ""),
        ],
        figure,
    )
