"""Brown, "Beyond Phase Transitions: An Algorithmic Approach to Flocking Behavior": the phases of
consensus in a ring of flockmates, and the emergence that frustration adds.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from flockopt.metrics.arrays import over_birds
from flockopt.metrics.flockmates import group_alignments, group_rotations
from flockopt.metrics.motion import polarisation, turning
from flockopt.models.trajectory import Reals
from flockopt.runs.report.figures.flock import plot_groups
from flockopt.runs.report.figures.style import BLUE, COLOURS, LINES, RED, panels
from flockopt.runs.studies.intervals import as_count, as_percentage, rate_of
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab, flight, series

# The model's usual number of flockmates, n.
_FLOCKMATES = 7

# The phases: the flock's size N, the number of random starts, and the sign of each one's winding.
_RING_BIRDS = 100
_STARTS = 100
_PHASES = {"aligned": 0, "anticlockwise": 1, "clockwise": -1}
# Half a unit in the fourth decimal.
_FOUR_DIGITS = 5e-5

# Our line between an alignment that is high, and one that is incomplete.
_ALIGNED = 0.9
# A group alternates if it turns each way for more than this share of the time.
_LEAST_TIME_EACH_WAY = 0.1

# Our line between emergent and not. The thesis judged by eye.
_EMERGENT = 0.1
# The thesis finds no emergence where n/N is higher than this.
_STRONG_CONSENSUS = 0.08
# The grid on which emergence is scored. Each kind of wall has its own speeds and start.
_FLOCK_SIZES = (50, 250, 500, 1000)
_FLOCKMATE_COUNTS = (5, 10, 20)
_RADII = (10, 40, 100)
_SPEEDS = {"u_turn": (0.1, 0.15, 0.2, 0.3), "specular": (0.1, 0.25, 0.45, 0.65)}
_START = {"u_turn": "spread", "specular": "concentrated"}


def phases(lab: Lab) -> Finding:
    """The phases in which random starts end without frustration, and how fast a flock rotates."""
    changes = {"frustration": "none", "birds": _RING_BIRDS, "settle": 0, "observe": 1500}
    experiment = Experiment(series, ("consensus", ["polarisation", "rotation"], changes))
    (starts,) = lab.run([experiment], _STARTS)
    # Each of shape (starts, steps).
    alignments, rotations = np.array(starts).transpose(1, 0, 2)
    final_rotations = rotations[:, -1]
    # If the headings wind w times round the ring, each bird turns by w·π·n/N in a step.
    turn_per_winding = np.pi * _FLOCKMATES / _RING_BIRDS
    windings = np.round(np.arcsin(final_rotations) / turn_per_winding)

    claims = []
    for phase, sign in _PHASES.items():
        ended_so = rate_of(np.sign(windings) == sign)
        claims.append(
            Claim(
                what=f"Starts that end {phase}",
                published="some",
                ours=as_count(ended_so, _STARTS),
                agrees=ended_so.count > 0,
                rule="at least one",
            )
        )
    is_wound_once = np.abs(windings) == 1
    rotation = np.abs(final_rotations[is_wound_once]).mean()
    exact = np.sin(turn_per_winding)
    claims.append(
        Claim(
            what="Rotation when wound once round the ring",
            published=f"{exact:.4f}, by closed form",
            ours=f"{rotation:.4f}",
            agrees=bool(abs(rotation - exact) < _FOUR_DIGITS),
            rule="four digits",
        )
    )
    return Finding(claims, _draw_phases(alignments, rotations, windings))


def _draw_phases(alignments: Reals, rotations: Reals, windings: Reals) -> Figure:
    """The first start that ends in each phase, wound once at most."""
    figure, (left, right) = panels(2)
    for (phase, winding), colour, line in zip(_PHASES.items(), COLOURS, LINES, strict=False):
        examples = np.flatnonzero(windings == winding)
        if len(examples):
            left.plot(alignments[examples[0]], line, color=colour, label=phase)
            right.plot(rotations[examples[0]], line, color=colour, label=phase)
    left.set(xlabel="Step", ylabel="Alignment", xlim=(0, 600))
    right.set(xlabel="Step", ylabel="Rotation (1/step)", xlim=(0, 600))
    left.legend(frameon=False)
    return figure


def order(lab: Lab) -> Finding:
    """Free boids: the flock should be only partly aligned, while its groups align and weave."""
    (trials,) = lab.run([Experiment(free_trial, ())], lab.size(full=50, quick=20))
    flock_alignment, group_alignment, alternating = np.median(trials, axis=0).tolist()
    claims = [
        Claim(
            what="Alignment of the free flock",
            published="incomplete",
            ours=f"{flock_alignment:.2f}",
            agrees=flock_alignment < _ALIGNED,
            rule=f"median under {_ALIGNED}",
        ),
        Claim(
            what="Alignment of its groups",
            published="consistently high",
            ours=f"{group_alignment:.2f}",
            agrees=group_alignment > _ALIGNED,
            rule=f"median over {_ALIGNED}",
        ),
        # This is no binomial rate: it is a median, and a flock's groups share their birds.
        Claim(
            what="Groups that turn each way a tenth of the time",
            published="they alternate",
            ours=f"{alternating:.0%}",
            agrees=alternating > 0.5,
            rule="median over half",
        ),
    ]
    return Finding(claims, _draw_free_flight(lab.seed))


def free_trial(seed: int) -> list[float]:
    """The alignment of the flock, that of its groups, and the share of groups that alternate."""
    changes = {"frustration": "free", "settle": 100, "observe": 900}
    flock, values = flight(seed, "consensus", changes)
    flock_alignment = polarisation(flock).mean()
    group_alignment = group_alignments(flock, _FLOCKMATES).mean()

    # A group has no rotation until a whole window of steps has passed.
    window = values["turn_window"]
    rotations = group_rotations(flock, _FLOCKMATES, window)[window:]
    time_anticlockwise = (rotations > 0).mean(axis=0)
    time_the_rarer_way = np.minimum(time_anticlockwise, 1 - time_anticlockwise)
    alternates = time_the_rarer_way > _LEAST_TIME_EACH_WAY
    return [flock_alignment, group_alignment, alternates.mean()]


def _draw_free_flight(seed: int) -> Figure:
    changes = {"frustration": "free", "settle": 0, "observe": 1000}
    flock, values = flight(seed, "consensus", changes)
    figure, (left, right) = panels(2, 2, (5.2, 3.2))
    for axes, measure, label, of_flock in (
        (left, "polarisation", "Alignment", polarisation(flock)),
        (right, "rotation", "Rotation (1/step)", over_birds(turning(flock))),
    ):
        axes.plot(flock.times, of_flock, color=BLUE, label="flock of free boids", zorder=3)
        plot_groups(axes, flock, measure, values["turn_window"])
        axes.set(xlabel="Step", ylabel=label)
    handles, labels = left.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure


class _Grid(NamedTuple):
    """Each array has a value for every point of the grid."""

    #: Flockmates over birds, n/N.
    consensus: Reals
    #: Radius over speed: the steps that a bird needs from the centre to the wall.
    room: Reals
    is_emergent: NDArray[np.bool_]


def emergence(lab: Lab) -> Finding:
    """Where flocks are emergent, by the strength of consensus and the room within the wall."""
    u_turn = _score_grid(lab, "u_turn")
    specular = _score_grid(lab, "specular")
    grids = {"u_turn": u_turn, "specular": specular}

    claims = []
    for frustration, grid in grids.items():
        with_strong_consensus = rate_of(grid.is_emergent[grid.consensus > _STRONG_CONSENSUS])
        claims.append(
            Claim(
                what=f"Emergent with n/N over {_STRONG_CONSENSUS:.0%}, {frustration}",
                published="none",
                ours=as_percentage(with_strong_consensus),
                agrees=with_strong_consensus.rate <= 0.05,
                rule="5% at most",
            )
        )

    with_u_turn = rate_of(u_turn.is_emergent)
    with_specular = rate_of(specular.is_emergent)
    median_room = np.median(specular.room)
    in_less_room = rate_of(specular.is_emergent[specular.room < median_room])
    in_more_room = rate_of(specular.is_emergent[specular.room > median_room])
    claims += [
        Claim(
            what="Emergent in all, specular",
            published="half",
            ours=as_percentage(with_specular),
            agrees=abs(with_specular.rate - 0.5) <= 0.15,
            rule="within 15 points",
        ),
        Claim(
            what="Emergent in less and in more room, specular",
            published="fewer in more",
            ours=f"{as_percentage(in_less_room)} and {as_percentage(in_more_room)}",
            agrees=in_more_room.rate < in_less_room.rate,
            rule="fewer",
        ),
        Claim(
            what="Emergent with u_turn and specular",
            published="more with u_turn",
            ours=f"{as_percentage(with_u_turn)} and {as_percentage(with_specular)}",
            agrees=with_u_turn.rate > with_specular.rate,
            rule="more",
        ),
    ]
    return Finding(claims, _draw_grids(grids))


def _score_grid(lab: Lab, frustration: str) -> _Grid:
    speeds = _SPEEDS[frustration]
    slowest_and_fastest = (speeds[0], speeds[-1])
    speeds_flown: tuple[float, ...] = lab.size(full=speeds, quick=slowest_and_fastest)
    fixed = {
        "frustration": frustration,
        "start": _START[frustration],
        "settle": 500,
        "observe": 500,
    }
    points = product(_FLOCK_SIZES, _FLOCKMATE_COUNTS, speeds_flown, _RADII)
    settings, consensus, room = [], [], []
    for birds, flockmates, speed, radius in points:
        varied = {"birds": birds, "flockmates": flockmates, "speed": speed, "radius": radius}
        settings.append(fixed | varied)
        consensus.append(flockmates / birds)
        room.append(radius / speed)

    measured = lab.measure("consensus", ["emergence"], settings, lab.size(full=3, quick=1))
    scores = measured["emergence"].mean(axis=1)
    return _Grid(np.array(consensus), np.array(room), is_emergent=scores > _EMERGENT)


def _draw_grids(grids: dict[str, _Grid]) -> Figure:
    hollow = {"color": RED, "fillstyle": "none", "markersize": 8, "label": "not emergent"}
    filled = {"color": BLUE, "markersize": 5, "label": f"emergence over {_EMERGENT}"}
    figure, both_axes = panels(2, 2, (5.2, 3.8))
    for axes, (frustration, grid) in zip(both_axes, grids.items(), strict=True):
        axes.plot(grid.consensus[~grid.is_emergent], grid.room[~grid.is_emergent], "s", **hollow)
        axes.plot(grid.consensus[grid.is_emergent], grid.room[grid.is_emergent], "o", **filled)
        axes.set(title=frustration, xscale="log", yscale="log")
        axes.set(xlabel="Flockmates over birds, n/N", ylabel="Radius over speed (steps)")
    handles, labels = both_axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure
