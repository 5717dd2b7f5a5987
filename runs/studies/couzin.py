"""Couzin et al.: the four states of a group, its memory of the last one, and its few leaders.

The papers are named in `models/couzin`. The points and the bounds for agreement are ours.
"""

from typing import NamedTuple

import numpy as np

from flockopt.optim.summary import Range
from flockopt.optim.trials import Stream, derive_seeds
from flockopt.runs.report.figures.style import BLUE, COLOURS, RED, panels
from flockopt.runs.studies.intervals import ZERO_TO_ONE, Curve, Mean, means_over_trials
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab, flight, measures_of

_ORDER = ("polarisation", "milling")
_MARKERS = "osD^"


class _State(NamedTuple):
    """What is published of a state's polarisation p and milling m, and the ranges that agree."""

    published: str
    polarisation: Range
    milling: Range


_STATES = {
    "swarm": _State("low p, low m", Range(0, 0.3), Range(0, 0.4)),
    "torus": _State("low p, high m", Range(0, 0.25), Range(0.75, 1)),
    "dynamic parallel": _State("high p, low m", Range(0.8, 0.96), Range(0, 0.15)),
    "highly parallel": _State("p near 1, low m", Range(0.98, 1), Range(0, 0.15)),
}
# The widths of the zones of orientation and attraction that give each.
_WIDTHS = {
    "swarm": (0, 14),
    "torus": (1, 14),
    "dynamic parallel": (3, 10),
    "highly parallel": (12, 10),
}

# The widths of orientation on the way up. A torus lasts until 2, so the way must go beyond that.
_RISING = (0, 0.5, 1, 1.5, 2, 3)
_COMPARED_AT = 1
_BRANCHES = {
    "rising": _State("a torus", Range(0, 0.4), Range(0.6, 1)),
    "falling": _State("parallel", Range(0.7, 1), Range(0, 0.3)),
}

_COSINE = Range(-1, 1)
# By the birds and the informed among them: what is published, and the accuracies that agree.
_ACCURACIES = {
    (50, 0): ("chance", Range(-0.5, 0.5)),
    (10, 3): ("high", Range(0.9, 1)),
    (50, 5): ("high", Range(0.85, 1)),
    (100, 5): ("above chance", Range(0.55, 1)),
    (100, 10): ("high", Range(0.9, 1)),
}
# The informed birds that are tried in each size of group.
_INFORMED = {10: (0, 1, 2, 3), 50: (0, 1, 2, 3, 5, 10, 15), 100: (0, 1, 2, 3, 5, 10, 20, 30)}


def states(lab: Lab) -> Finding:
    """Polarisation and milling at one point in each of the four regions of the paper of 2002."""
    settings = [
        {"orientation_width": orientation, "attraction_width": attraction}
        for orientation, attraction in _WIDTHS.values()
    ]
    measured = lab.measure("couzin", _ORDER, settings, lab.size(full=40, quick=8))
    polarisations, millings = (means_over_trials(measured[name], ZERO_TO_ONE) for name in _ORDER)

    figure, (axes,) = panels(1)
    claims = []
    for place, (name, (orientation, attraction)) in enumerate(_WIDTHS.items()):
        what = f"{name}, at widths {orientation} and {attraction}"
        claims.append(_is_in(what, _STATES[name], polarisations[place], millings[place]))
        trials = (measured[each][place] for each in _ORDER)
        axes.plot(*trials, _MARKERS[place], color=COLOURS[place], alpha=0.6, label=name)
    axes.set(xlabel="Polarisation p", ylabel="Milling m", xlim=(0, 1.03), ylim=(0, 1))
    axes.legend(frameon=False)
    return Finding(claims, figure)


def memory(lab: Lab) -> Finding:
    """Hysteresis: at one width of orientation, the state depends on the widths that came before."""
    widths = [*_RISING, *_RISING[-2::-1]]
    (trials,) = lab.run([Experiment(carried_trial, (widths,))], lab.size(full=40, quick=8))
    # Each is of shape (widths, trials).
    polarisations, millings = (
        means_over_trials(values, ZERO_TO_ONE) for values in np.array(trials).transpose(2, 1, 0)
    )
    rising = _RISING.index(_COMPARED_AT)
    claims = []
    for (name, state), leg in zip(_BRANCHES.items(), (rising, -1 - rising), strict=True):
        what = f"Orientation width {_COMPARED_AT}, {name}"
        claims.append(_is_in(what, state, polarisations[leg], millings[leg]))

    figure, (left, right) = panels(2)
    up, down = slice(len(_RISING)), slice(len(_RISING) - 1, None)
    for axes, name, means in (
        (left, "Polarisation p", polarisations),
        (right, "Milling m", millings),
    ):
        Curve.of_means(means[up]).draw_band(axes, widths[up], BLUE, marker=">", label="rising")
        falling = {"marker": "<", "linestyle": "--", "label": "falling"}
        Curve.of_means(means[down]).draw_band(axes, widths[down], RED, **falling)
        axes.set(xlabel="Width of the zone of orientation", ylabel=name, ylim=(0, 1))
    left.legend(frameon=False)
    return Finding(claims, figure)


def carried_trial(seed: int, widths: list[float]) -> list[list[float | None]]:
    """p and m of one group at each width in turn."""
    last, found = None, []
    seeds = derive_seeds(seed, Stream.STUDIES, (), len(widths))
    for width, leg_seed in zip(widths, seeds, strict=True):
        flock, values = flight(leg_seed, "couzin", {"orientation_width": width}, after=last)
        found.append(measures_of(flock, values, _ORDER))
        last = flock.end()
    return found


def leaders(lab: Lab) -> Finding:
    """The larger a group, the smaller the informed share that it needs to keep its course."""
    groups = [(birds, informed) for birds, counts in _INFORMED.items() for informed in counts]
    settings = [{"birds": birds, "informed": informed} for birds, informed in groups]
    trials = lab.size(full=100, quick=20)
    measured = lab.measure("couzin_leaders", ["scout_accuracy"], settings, trials)
    means = means_over_trials(measured["scout_accuracy"], _COSINE)
    accuracy = dict(zip(groups, means, strict=True))

    small, large = accuracy[10, 1], accuracy[100, 10]
    claims = [
        Claim(
            what="Accuracy with a tenth informed, of 10 and of 100",
            published="rises",
            ours=f"{small.text(2)} and {large.text(2)}",
            agrees=small.value < large.value,
            rule="rises",
        )
    ]
    for (birds, informed), (published, agreeing) in _ACCURACIES.items():
        claims.append(
            Claim(
                what=f"Accuracy with {informed} of {birds} informed",
                published=published,
                ours=accuracy[birds, informed].text(2),
                agrees=_lies_in(agreeing, accuracy[birds, informed]),
                rule=_text(agreeing),
            )
        )

    figure, (axes,) = panels(1)
    for (birds, counts), colour, marker in zip(_INFORMED.items(), COLOURS, _MARKERS, strict=False):
        curve = Curve.of_means([accuracy[birds, informed] for informed in counts])
        shares = np.divide(counts, birds)
        curve.draw_band(axes, shares, colour, marker=marker, label=f"{birds} birds")
    axes.set(xlabel="Informed share", ylabel="Cosine of the error in course")
    axes.legend(frameon=False)
    return Finding(claims, figure)


def _is_in(what: str, state: _State, polarisation: Mean, milling: Mean) -> Claim:
    return Claim(
        what=what,
        published=state.published,
        ours=f"p {polarisation.text()}, m {milling.text()}",
        agrees=_lies_in(state.polarisation, polarisation) and _lies_in(state.milling, milling),
        rule=f"p {_text(state.polarisation)}, m {_text(state.milling)}",
    )


def _lies_in(agreeing: Range, mean: Mean) -> bool:
    return agreeing.low <= mean.value <= agreeing.high


def _text(agreeing: Range) -> str:
    return f"{agreeing.low:g} to {agreeing.high:g}"
