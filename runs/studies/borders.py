"""Makiguchi & Inoue's appendix B: the γ that a mere shape gives to evenly scattered points."""

import numpy as np

from flockopt.metrics.anisotropy import anisotropy
from flockopt.metrics.structure import ORDERS
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Space, Trajectory
from flockopt.runs.report.figures.flock import ORDER_AXIS
from flockopt.runs.report.figures.style import COLOURS, band, panels
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab, mean_and_margin

_ABOVE, _BELOW, _LEVEL = "above 1/3", "below 1/3", "1/3"
_TOLERANCE = 0.05


def scattered(seed: int, shape: str, axis: int | None, border: str) -> Reals:
    """γ(n) of one frame that flies along an axis, or in a random direction."""
    random = trial_random(seed)
    if shape == "slab":
        points = random.random_sample((1200, 3)) * [7, 3, 1]
    else:
        points = random.standard_normal((100, 5))
        points = (points / np.linalg.norm(points, axis=1, keepdims=True))[:, :3] * [3, 1, 1]
    heading = random.standard_normal(3) if axis is None else np.eye(3)[axis]
    flock = Trajectory(np.zeros(1), points[None], 0 * points[None] + heading, space=Space(3))
    found: Reals = anisotropy(flock, ORDERS, border).values[0]
    return found


def _compare(lab: Lab, cases: dict[str, tuple[Experiment, str]]) -> Finding:
    found = np.array(lab.run([experiment for experiment, _ in cases.values()], lab.size(1000, 400)))
    (means, margins), overall = (
        mean_and_margin(found),
        mean_and_margin(found[..., :10].mean(axis=2)),
    )
    figure, (axes,) = panels(1)
    claims = []
    for n, (name, (_, published)) in enumerate(cases.items()):
        band(axes, ORDER_AXIS, means[n], margins[n], COLOURS[n], marker="osD"[n], label=name)
        offset = overall[0][n] - 1 / 3
        side = _LEVEL if abs(offset) <= _TOLERANCE else _ABOVE if offset > 0 else _BELOW
        ours, rule = f"{overall[0][n]:.3f} ± {overall[1][n]:.3f}", f"1/3 means within {_TOLERANCE}"
        claims.append(Claim(f"Mean γ to n = 10, {name}", published, ours, side == published, rule))
    axes.axhline(1 / 3, color="grey", linestyle=":")
    axes.set(xlabel="Order n of the neighbour", ylabel="γ(n)", ylim=(0, 1))
    axes.legend(frameon=False)
    return Finding(claims, figure)


def figure_b1(lab: Lab) -> Finding:
    cases = {
        "along the short side": (2, _ABOVE),
        "along the long side": (0, _BELOW),
        "any heading": (None, _LEVEL),
    }
    return _compare(
        lab,
        {
            name: (Experiment(scattered, ("slab", axis, "none")), side)
            for name, (axis, side) in cases.items()
        },
    )


def figure_b2(lab: Lab) -> Finding:
    cases = {"border kept": ("none", _BELOW), "in the sphere": ("sphere", _LEVEL)}
    return _compare(
        lab,
        {
            name: (Experiment(scattered, ("ellipsoid", 0, border)), side)
            for name, (border, side) in cases.items()
        },
    )
