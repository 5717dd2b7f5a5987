"""Makiguchi & Inoue's appendix B: the γ that a mere shape gives to evenly scattered points."""

from typing import NamedTuple

import numpy as np

from flockopt.metrics.anisotropy import anisotropy
from flockopt.metrics.structure import ORDERS
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Space, Trajectory
from flockopt.runs.report.figures.flock import ORDER_AXIS
from flockopt.runs.report.figures.style import COLOURS, panels
from flockopt.runs.studies.intervals import ZERO_TO_ONE, curve_over_trials, means_over_trials
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab

# Both shapes are longest along x. The slab is shortest along z.
_SLAB_SIDES, _SLAB_POINTS = (7, 3, 1), 1200
_ELLIPSOID_RADII, _ELLIPSOID_POINTS = (3, 1, 1), 100
_X, _Z = 0, 2

# γ when a neighbour is in no direction more often than in another, and how near counts as that.
_ISOTROPIC = 1 / 3
_TOLERANCE = 0.05
_ABOVE, _BELOW, _LEVEL = "above 1/3", "below 1/3", "1/3"
# A verdict rests on the mean of γ(n) up to this n.
_LAST_ORDER = 10
_MARKERS = "osD"


class _Case(NamedTuple):
    name: str
    shape: str
    #: The axis along which the points fly. None is a random direction in each trial.
    axis: int | None
    border: str
    published: str


def figure_b1(lab: Lab) -> Finding:
    """γ(n) of a slab with its border kept, which depends on the side along which it flies."""
    cases = [
        _Case("along the short side", "slab", axis=_Z, border="none", published=_ABOVE),
        _Case("along the long side", "slab", axis=_X, border="none", published=_BELOW),
        _Case("any heading", "slab", axis=None, border="none", published=_LEVEL),
    ]
    return _compare(lab, cases)


def figure_b2(lab: Lab) -> Finding:
    """γ(n) of an ellipsoid that flies lengthwise. Measuring in a sphere should remove its bias."""
    cases = [
        _Case("border kept", "ellipsoid", axis=_X, border="none", published=_BELOW),
        _Case("in the sphere", "ellipsoid", axis=_X, border="sphere", published=_LEVEL),
    ]
    return _compare(lab, cases)


def scattered_trial(seed: int, shape: str, axis: int | None, border: str) -> Reals:
    """γ(n) of one frame that flies along an axis, or in a random direction."""
    random = trial_random(seed)
    if shape == "slab":
        points = random.random_sample((_SLAB_POINTS, 3)) * _SLAB_SIDES
    else:
        # Three coordinates of an even scatter on a sphere in five dimensions fill a ball evenly.
        gaussians = random.standard_normal((_ELLIPSOID_POINTS, 5))
        on_sphere = gaussians / np.linalg.norm(gaussians, axis=1, keepdims=True)
        points = on_sphere[:, :3] * _ELLIPSOID_RADII
    heading = random.standard_normal(3) if axis is None else np.eye(3)[axis]

    positions = points[np.newaxis]
    velocities = np.full_like(positions, heading)
    flock = Trajectory(np.zeros(1), positions, velocities, space=Space(3))
    gammas: Reals = anisotropy(flock, ORDERS, border).values[0]
    return gammas


def _compare(lab: Lab, cases: list[_Case]) -> Finding:
    experiments = [
        Experiment(scattered_trial, (case.shape, case.axis, case.border)) for case in cases
    ]
    # Of shape (cases, trials, orders).
    gammas = np.array(lab.run(experiments, lab.size(full=1000, quick=400)))
    near_gammas = gammas[..., :_LAST_ORDER].mean(axis=2)
    claims = []
    for case, mean in zip(cases, means_over_trials(near_gammas, ZERO_TO_ONE), strict=True):
        claims.append(
            Claim(
                what=f"Mean γ to n = {_LAST_ORDER}, {case.name}",
                published=case.published,
                ours=mean.text(),
                agrees=_side_of_isotropy(mean.value) == case.published,
                rule=f"1/3 means within {_TOLERANCE}",
            )
        )

    figure, (axes,) = panels(1)
    for case, its_gammas, colour, marker in zip(cases, gammas, COLOURS, _MARKERS, strict=False):
        by_order = curve_over_trials(its_gammas.T, ZERO_TO_ONE)
        by_order.draw_band(axes, ORDER_AXIS, colour, marker=marker, label=case.name)
    axes.axhline(_ISOTROPIC, color="grey", linestyle=":")
    axes.set(xlabel="Order n of the neighbour", ylabel="γ(n)", ylim=(0, 1))
    axes.legend(frameon=False)
    return Finding(claims, figure)


def _side_of_isotropy(gamma: float) -> str:
    if abs(gamma - _ISOTROPIC) <= _TOLERANCE:
        return _LEVEL
    return _ABOVE if gamma > _ISOTROPIC else _BELOW
