"""Dieck Kattas, Xu & Small, "Generating self-organizing collective behavior using separation
dynamics from experimental data". Our curves are stand-ins for theirs, so only trends can agree.
"""

from collections import Counter
from itertools import product

import numpy as np
from matplotlib.lines import Line2D

from flockopt.models.parameters import Values
from flockopt.runs.report.figures.style import COLOURS, LINES, band, panels
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab, mean_and_margin, series

_MARKERS = {"cohesive": "o", "vortex": "*", "comet": ">", "split": "x", "variable": "."}
_STARTS = ("random", "aligned")


def behaviour(seed: int, changes: Values) -> str:
    """Our rule, on the last 300 steps. The paper classed its flocks by eye."""
    names = "largest_group v_m speed omega_m"
    together, v_m, speed, omega = (
        rows[-300:].mean() for rows in series(seed, "pigeon", names, changes)
    )
    if v_m < speed / 2 and omega > 0.03:
        return "vortex"
    return "split" if together < 0.6 else "comet" if together < 0.9 else "cohesive"


def _classes(lab: Lab, points: list[tuple[str, int, int]]) -> list[str]:
    """As in the paper, a point needs four of five trials to be alike."""
    settings = (
        {"start": start, "neighbours": m, "start_radius": radius} for start, m, radius in points
    )
    found = lab.run([Experiment(behaviour, (changes,)) for changes in settings], 5)
    return [
        name if count >= 4 else "variable"
        for name, count in (Counter(each).most_common(1)[0] for each in found)
    ]


def figure_7(lab: Lab) -> Finding:
    mates, radii = range(5, 51, lab.size(5, 15)), range(100, 1001, lab.size(100, 180))
    points = list(product(_STARTS, mates, radii))
    figure, axes = panels(2, 2, (4.6, 3.6))
    styles = {
        name: {"marker": marker, "color": colour, "linestyle": "", "markersize": 9}
        for (name, marker), colour in zip(_MARKERS.items(), COLOURS, strict=False)
    }
    for (start, m, radius), name in zip(points, _classes(lab, points), strict=True):
        axes[_STARTS.index(start)].plot(radius, m, **styles[name])
    for each, start in zip(axes, _STARTS, strict=True):
        each.set(title=f"{start} start", xlabel="Start radius r_c (m)", ylabel="Neighbours M")
    keys = [Line2D([], [], **style) for style in styles.values()]  # type: ignore[arg-type]
    figure.legend(keys, list(styles), loc="outside lower center", ncols=5, frameon=False)
    published = {
        ("random", 15, 100): "split",
        ("random", 30, 200): "cohesive",
        ("random", 50, 200): "cohesive",
        ("random", 50, 500): "vortex",
        ("aligned", 50, 500): "comet",
        ("aligned", 50, 1000): "vortex",
    }
    claims = [
        Claim(f"M {m}, r_c {radius}, {start}", theirs, ours, ours == theirs, "same class")
        for ((start, m, radius), theirs), ours in zip(
            published.items(), _classes(lab, list(published)), strict=True
        )
    ]
    return Finding(claims, figure)


def figure_8(lab: Lab) -> Finding:
    radii = np.arange(100, 1001, lab.size(50, 100))
    settings = [
        {"start": start, "start_radius": radius}
        for start, radius in product(_STARTS, radii.tolist())
    ]
    found = lab.measure("pigeon", "v_m omega_m", settings, lab.size(30, 10))
    means, margins = (each.reshape(2, len(radii), 2) for each in mean_and_margin(found))
    figure, axes = panels(2)
    for (n, start), (column, name) in product(
        enumerate(_STARTS), enumerate(("v_m (m/s)", "ω_m (rad/step)"))
    ):
        band(
            axes[column],
            radii,
            means[n, :, column],
            margins[n, :, column],
            COLOURS[n],
            linestyle=LINES[n],
            label=f"{start} start",
        )
        axes[column].set(xlabel="Start radius r_c (m)", ylabel=name)
    axes[0].legend(frameon=False)
    claims = []
    for start, omega, published in zip(_STARTS, means[..., 1], (400, 700), strict=True):
        onset = int(radii[np.argmax(omega > (omega.min() + omega.max()) / 2)])
        rule = "half of its rise, within 100 m"
        claims.append(
            Claim(
                f"ω_m rises at r_c, {start} start",
                f"{published} m",
                f"{onset} m",
                abs(onset - published) <= 100,
                rule,
            )
        )
    near, far = means[0, radii == 200, 0].item(), means[0, -1, 0]
    fall = Claim(
        "v_m from r_c 200 to 1000, random start",
        "falls",
        f"{near:.1f} to {far:.1f} m/s",
        bool(far < near / 2),
        "by over half",
    )
    return Finding([*claims, fall], figure)


def figure_9(lab: Lab) -> Finding:
    cases = {
        "cohesive": ("random", 200),
        "vortex": ("random", 800),
        "semi-vortex": ("aligned", 950),
    }
    experiments = [
        Experiment(series, ("pigeon", "v_m omega_m", {"start": s, "start_radius": r}))
        for s, r in cases.values()
    ]
    means, margins = mean_and_margin(np.array(lab.run(experiments, lab.size(50, 20)))[..., 1:])
    figure, axes = panels(2, 2, (5, 3.2))
    for (n, case), (row, name) in product(
        enumerate(cases), enumerate(("v_m (m/s)", "ω_m (rad/step)"))
    ):
        band(
            axes[row],
            np.arange(2, 1001),
            means[n, row],
            margins[n, row],
            COLOURS[n],
            marker="",
            linestyle=LINES[n],
            label=case,
        )
        axes[row].set(xlabel="Step", ylabel=name)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    trends = [
        (0, 0, "rises"),
        (0, 1, "falls"),
        (1, 0, "stays low"),
        (1, 1, "rises"),
        (2, 0, "falls"),
        (2, 1, "rises"),
    ]
    claims = []
    for n, row, published in trends:
        early, late, flying = (
            means[n, row, :10].mean(),
            means[n, row, -300:].mean(),
            means[0, 0, -300:].mean(),
        )
        agrees, rule = {
            "rises": (late > 1.5 * early, "to over 1.5 times"),
            "falls": (late < early / 1.5, "to under two thirds"),
            "stays low": (late < flying / 2, "under half the cohesive flock's"),
        }[published]
        what = f"{('v_m', 'ω_m')[row]} of the {list(cases)[n]} flock, first to last steps"
        claims.append(Claim(what, published, f"{early:.2g} to {late:.2g}", bool(agrees), rule))
    return Finding(claims, figure)
