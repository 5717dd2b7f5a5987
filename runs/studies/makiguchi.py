"""Makiguchi & Inoue, "Optimization of artificial flockings by means of anisotropy measurements"."""

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.intervals import pool
from flockopt.metrics.structure import Structure, structure
from flockopt.models.parameters import Values
from flockopt.optim.history import Generation
from flockopt.optim.trials import Genome, Outcome, Request
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.report.figures.flock import (
    plot_cubes,
    plot_densities,
    plot_directions,
    plot_gamma,
)
from flockopt.runs.report.figures.style import BLUE, COLOURS, LINES, RED, band, panels
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab, flight, mean_and_margin, near
from flockopt.runs.targets.problem import build_strategy
from flockopt.runs.targets.target import Target

_CASES = {(0.270, 0.640, 1): 0.795, (0.234, 0.699, 1): 0.797, (0.190, 0.895, 1): 0.797}
_RADII = np.linspace(0.05, 4, 80)
_BODY_LENGTH = 0.2


def _weights(genome: Genome) -> dict[str, float]:
    return dict(zip(("cohesion", "alignment", "separation"), genome, strict=True))


def _text(genome: Genome) -> str:
    return ", ".join(f"{weight:g}" for weight in genome)


def table_2(lab: Lab) -> Finding:
    published = {(1, 0, 0): (0.332, 1), (0, 1, 0): (0.319, 0.1793), (0, 0, 1): (0.347, 0)}
    # The table comes before the paper brings in the sphere, which a crowded flock would defeat.
    settings = [_weights(genome) | {"border": "none"} for genome in published]
    found = lab.evaluate("gamma closest_approach", settings)
    gamma, collisions = (
        mean_and_margin(found[..., 0]),
        mean_and_margin((found[..., 1] < _BODY_LENGTH) * 1.0),
    )
    figure, axes = panels(2)
    claims = []
    for column, (name, (mean, margin)) in enumerate(
        (("γ(1), border kept", gamma), ("collisions", collisions))
    ):
        theirs = [values[column] for values in published.values()]
        axes[column].errorbar(
            list(map(_text, published)), mean, margin, fmt="o", color=BLUE, label="ours"
        )
        axes[column].plot(theirs, "x", color=RED, markersize=9, label="published")
        axes[column].set(xlabel="Weights", ylabel=name, xlim=(-0.5, 2.5))
        claims += [
            near(f"{name} at {_text(g)}", theirs[n], mean[n], margin[n], 0.05)
            for n, g in enumerate(published)
        ]
    axes[1].legend(frameon=False)
    return Finding(claims, figure)


def judged(seed: int, target: Target, genome: Genome) -> Outcome:
    return target.trial(Request(genome, []), seed)


def _search(lab: Lab, seed: int) -> list[Generation]:
    settings, _, target = plan_search(Given())
    strategy = build_strategy(settings.model_copy(update={"seed": seed}), target)
    history: list[Generation] = []
    while not strategy.finished:
        wave = strategy.ask()
        experiments = [Experiment(judged, (target, request.genome)) for request in wave]
        history += filter(None, [strategy.tell(lab.run_on(experiments, [r.seeds for r in wave]))])
    return history


def table_3(lab: Lab) -> Finding:
    found = lab.evaluate("gamma", list(map(_weights, _CASES)))
    claims = [
        near(f"γ(1) at {_text(genome)}", published, mean, margin, 0.03)
        for (genome, published), mean, margin in zip(
            _CASES.items(), *mean_and_margin(found[..., 0]), strict=True
        )
    ]
    searches = [_search(lab, lab.seed + n) for n in range(1, lab.size(4, 2))]
    figure, (axes,) = panels(1)
    for history, colour, line in zip(searches, COLOURS, LINES, strict=False):
        axes.plot([generation.best.fitness for generation in history], line, color=colour)
    axes.axhline(0.797, color="grey", linestyle=":", label="the paper's best")
    axes.set(xlabel="Generation", ylabel="Best γ(1) in each of our searches")
    axes.legend(frameon=False)
    bests = [max((each.best for each in history), key=lambda m: m.fitness) for history in searches]
    scores = ", ".join(f"{best.fitness:.3f}" for best in bests)
    agrees = all(abs(best.fitness - 0.796) <= 0.03 for best in bests)
    claims.append(
        Claim("The search's highest γ(1)", "0.795 to 0.797", scores, agrees, "each within 0.03")
    )
    ordered = sum(a < b < c for a, b, c in (best.genome for best in bests))
    what = "Searches with cohesion < alignment < separation"
    return Finding(
        [*claims, Claim(what, "all", f"{ordered} of {len(bests)}", ordered == len(bests), "all")],
        figure,
    )


def figure_3(lab: Lab) -> Finding:
    weights = np.arange(2, 21) / 10
    settings = [_weights((1, 5, weight)) for weight in weights.tolist()]
    found = lab.measure("metric", "gamma closest_approach", settings, lab.size(200, 40))
    (gamma, margin), collisions = (
        mean_and_margin(found[..., 0]),
        mean_and_margin((found[..., 1] < _BODY_LENGTH) * 1.0),
    )
    figure, (axes,) = panels(1)
    band(axes, weights, gamma, margin, label="γ(1)")
    band(
        axes,
        weights,
        *collisions,
        RED,
        linestyle="--",
        marker="s",
        label="share of trials with a collision",
    )
    axes.set(xlabel="separation, with cohesion 1 and alignment 5", ylim=(0, 1.05))
    axes.legend(frameon=False)
    end, top = weights[np.argmax(collisions[0] <= 0.05)], int(np.nanargmax(gamma))
    return Finding(
        [
            Claim(
                "Collisions end at separation",
                "1.4",
                f"{end:g}",
                bool(abs(end - 1.4) < 0.15),
                "within 0.1",
            ),
            Claim(
                "γ(1) peaks at separation",
                "1.2",
                f"{weights[top]:g}",
                bool(abs(weights[top] - 1.2) < 0.25),
                "within 0.2",
            ),
            near("γ(1) at that peak", 0.7, gamma[top], margin[top], 0.03),
        ],
        figure,
    )


def structure_of(seed: int, model: str, changes: Values) -> Structure:
    return structure(flight(seed, model, changes)[0].frames(slice(None, None, 4)), _RADII)


def _structures(lab: Lab, model: str) -> list[Structure]:
    """The paper draws its third case. It gives no topological weights, so those are ours."""
    changes = _weights((0.190, 0.895, 1)) if model == "metric" else {}
    return lab.run([Experiment(structure_of, (model, changes))], lab.size(400, 80))[0]


def _orders(chosen: NDArray[np.bool_]) -> str:
    """Such as "4 to 10, 25"."""
    orders = np.flatnonzero(chosen) + 1
    runs = np.split(orders, np.flatnonzero(np.diff(orders) > 1) + 1)
    return (
        ", ".join(f"{r[0]} to {r[-1]}" if len(r) > 1 else f"{r[0]}" for r in runs if len(r))
        or "none"
    )


def figure_8(lab: Lab) -> Finding:
    found = _structures(lab, "metric")
    figure, (axes, unused) = panels(2, 2, (5.2, 3.1))
    plot_gamma(axes, found, "ours")
    axes.legend(frameon=False)
    unused.remove()
    plot_directions(figure.add_subplot(1, 2, 2, projection="mollweide"), found)
    gamma, margin = pool([each.gamma for each in found])
    dip, top = gamma + margin < 1 / 3, int(np.argmax(gamma)) + 1
    same = bool(dip[7:13].all() and not dip[:5].any() and not dip[15:].any())
    return Finding(
        [
            Claim("γ(n) is highest at n", "1", str(top), top == 1, "equal"),
            Claim(
                "γ(n) dips below 1/3",
                "yes",
                "yes" if dip.any() else "no",
                bool(dip.any()),
                "at some n",
            ),
            Claim("That dip is at n", "7 to 14", _orders(dip), same, "each end within 1"),
        ],
        figure,
    )


def _growth(found: list[Structure]) -> float:
    distance = pool([each.distance for each in found])[0]
    return float((distance[7] / distance[0]) ** 3)


def figure_10(lab: Lab) -> Finding:
    found = _structures(lab, "metric")
    figure, (axes,) = panels(1)
    plot_cubes(axes, found, "m")
    rule = "under 2; evenly scattered birds give 11"
    return Finding(
        [
            Claim(
                "R³ at n = 8, over R³ at n = 1",
                "almost 1",
                f"{_growth(found):.2f}",
                _growth(found) < 2,
                rule,
            )
        ],
        figure,
    )


def figure_12(lab: Lab) -> Finding:
    found = _structures(lab, "topological")
    figure, (left, right) = panels(2)
    plot_gamma(left, found, "topological")
    left.legend(frameon=False)
    plot_cubes(right, found, "m")
    gamma, margin = pool([each.gamma for each in found])
    reach, dip = int(np.argmin(gamma - margin > 1 / 3)), gamma + margin < 1 / 3
    return Finding(
        [
            Claim("γ(n) is above 1/3 up to n", "6", str(reach), abs(reach - 6) <= 1, "within 1"),
            Claim("γ(n) is below 1/3 at n", "none", _orders(dip), not dip.any(), "at no n"),
            Claim(
                "R³ at n = 8, over R³ at n = 1",
                "rises steadily",
                f"{_growth(found):.2f}",
                _growth(found) > 2,
                "over 2",
            ),
        ],
        figure,
    )


def figure_13(lab: Lab) -> Finding:
    figure, axes = panels(2)
    claims = []
    for each, (model, published) in zip(
        axes, {"metric": 1.09, "topological": 0.4}.items(), strict=True
    ):
        found = _structures(lab, model)
        plot_densities(each, found, _RADII, "m")
        each.set_title(model)
        g = pool([part.shell for part in found], 30)[0]
        onset = float(_RADII[np.argmax(g > np.nanmax(g) / 10)] - _RADII[0] / 2)
        rule = "a tenth of its peak, within 0.15 m"
        claims.append(
            Claim(
                f"g(r) of {model} sets in at",
                f"{published} m",
                f"{onset:.2f} m",
                abs(onset - published) <= 0.15,
                rule,
            )
        )
    return Finding(claims, figure)
