"""Brown, "Beyond Phase Transitions: An Algorithmic Approach to Flocking Behavior"."""

from itertools import product

import numpy as np

from flockopt.metrics.arrays import over_birds
from flockopt.metrics.flockmates import group_alignments, group_rotations
from flockopt.metrics.motion import polarisation, turning
from flockopt.runs.report.figures.flock import plot_groups
from flockopt.runs.report.figures.style import BLUE, COLOURS, LINES, RED, panels
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab, flight, series

_PHASES = {"aligned": 0, "anticlockwise": 1, "clockwise": -1}
#: Our line between emergent and not. The thesis judged by eye.
_EMERGENT = 0.1


def phases(lab: Lab) -> Finding:
    changes = {"frustration": "none", "birds": 100, "settle": 0, "observe": 1500}
    found = np.array(
        lab.run([Experiment(series, ("consensus", "polarisation rotation", changes))], 100)[0]
    )
    windings = np.round(np.arcsin(found[:, 1, -1]) * 100 / (7 * np.pi))
    figure, axes = panels(2)
    claims = []
    for n, (name, winding) in enumerate(_PHASES.items()):
        ended = found[np.sign(windings) == winding]
        claims.append(
            Claim(
                f"Starts that end {name}",
                "some",
                f"{len(ended)} of 100",
                len(ended) > 0,
                "at least one",
            )
        )
        for example, (row, each) in product(found[windings == winding][:1], enumerate(axes)):
            each.plot(example[row], LINES[n], color=COLOURS[n], label=name)
            each.set(xlabel="Step", ylabel=("Alignment", "Rotation (1/step)")[row], xlim=(0, 600))
    axes[0].legend(frameon=False)
    rotation, exact = np.abs(found[np.abs(windings) == 1, 1, -1]).mean(), np.sin(7 * np.pi / 100)
    what = "Rotation when wound once round the ring"
    closed = Claim(
        what,
        f"{exact:.4f}, by closed form",
        f"{rotation:.4f}",
        bool(abs(rotation - exact) < 5e-5),
        "four digits",
    )
    return Finding([*claims, closed], figure)


def free_order(seed: int) -> list[float]:
    flock, values = flight(
        seed, "consensus", {"frustration": "free", "settle": 100, "observe": 900}
    )
    rotations = group_rotations(flock, 7, values["turn_window"])[values["turn_window"] :]
    both_ways = ((rotations > 0).mean(axis=0) - 0.5) ** 2 < 0.4**2
    return [polarisation(flock).mean(), group_alignments(flock, 7).mean(), both_ways.mean()]


def order(lab: Lab) -> Finding:
    flock, groups, switching = np.median(
        lab.run([Experiment(free_order, ())], lab.size(50, 20))[0], axis=0
    )
    example, values = flight(
        lab.seed, "consensus", {"frustration": "free", "settle": 0, "observe": 1000}
    )
    figure, axes = panels(2, 2, (5.2, 3.2))
    wholes = {"polarisation": polarisation(example), "rotation": over_birds(turning(example))}
    for each, (name, whole) in zip(axes, wholes.items(), strict=True):
        each.plot(example.times, whole, color=BLUE, label="flock of free boids", zorder=3)
        plot_groups(each, example, name, values["turn_window"])
        each.set(
            xlabel="Step", ylabel="Alignment" if name == "polarisation" else "Rotation (1/step)"
        )
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return Finding(
        [
            Claim(
                "Alignment of the free flock",
                "incomplete",
                f"{flock:.2f}",
                bool(flock < 0.9),
                "median under 0.9",
            ),
            Claim(
                "Alignment of its groups",
                "consistently high",
                f"{groups:.2f}",
                bool(groups > 0.9),
                "median over 0.9",
            ),
            Claim(
                "Groups that turn each way a tenth of the time",
                "they alternate",
                f"{switching:.0%}",
                bool(switching > 0.5),
                "median over half",
            ),
        ],
        figure,
    )


def emergence(lab: Lab) -> Finding:
    speeds = {"u_turn": (0.1, 0.15, 0.2, 0.3), "specular": (0.1, 0.25, 0.45, 0.65)}
    figure, axes = panels(2, 2, (5.2, 3.8))
    shares, claims = [], []
    for each, frustration in zip(axes, speeds, strict=True):
        points = np.array(
            list(
                product(
                    (50, 250, 500, 1000),
                    (5, 10, 20),
                    speeds[frustration][:: lab.size(1, 3)],
                    (10, 40, 100),
                )
            )
        )
        fixed = {"frustration": frustration, "settle": 500, "observe": 500}
        fixed |= {"start": "concentrated" if frustration == "specular" else "spread"}
        settings = [
            dict(zip(("birds", "flockmates", "speed", "radius"), p, strict=True)) | fixed
            for p in points.tolist()
        ]
        scores = lab.measure("consensus", "emergence", settings, lab.size(3, 1)).mean(axis=(1, 2))
        ratio, room, is_emergent = (
            points[:, 1] / points[:, 0],
            points[:, 3] / points[:, 2],
            scores > _EMERGENT,
        )
        each.plot(
            ratio[~is_emergent],
            room[~is_emergent],
            "s",
            color=RED,
            fillstyle="none",
            markersize=8,
            label="not emergent",
        )
        each.plot(
            ratio[is_emergent],
            room[is_emergent],
            "o",
            color=BLUE,
            markersize=5,
            label=f"emergence over {_EMERGENT}",
        )
        each.set(
            xscale="log",
            yscale="log",
            title=frustration,
            xlabel="Flockmates over birds, n/N",
            ylabel="Radius over speed (steps)",
        )
        strong = is_emergent[ratio > 0.08].mean()
        claims.append(
            Claim(
                f"Emergent with n/N over 8%, {frustration}",
                "none",
                f"{strong:.0%}",
                bool(strong <= 0.05),
                "5% at most",
            )
        )
        shares.append(is_emergent.mean())
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    tight, roomy = (
        is_emergent[side].mean() for side in (room < np.median(room), room > np.median(room))
    )
    claims += [
        Claim(
            "Emergent in all, specular",
            "half",
            f"{shares[1]:.0%}",
            bool(abs(shares[1] - 0.5) <= 0.15),
            "within 15 points",
        ),
        Claim(
            "Emergent in less and in more room, specular",
            "fewer in more",
            f"{tight:.0%} and {roomy:.0%}",
            bool(roomy < tight),
            "fewer",
        ),
        Claim(
            "Emergent with u_turn and specular",
            "more with u_turn",
            f"{shares[0]:.0%} and {shares[1]:.0%}",
            bool(shares[0] > shares[1]),
            "more",
        ),
    ]
    return Finding(claims, figure)
