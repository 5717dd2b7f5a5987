"""Makiguchi & Inoue's main conclusion, under two readings of when a bird draws its range r0."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from flockopt.models.parameters import Values
from flockopt.optim.trials import Genome
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.report.figures.flock import plot_cubes, plot_densities, plot_gamma
from flockopt.runs.report.figures.style import COLOURS, panels
from flockopt.runs.studies.intervals import as_count, as_percentage, rate_of
from flockopt.runs.studies.lab import Claim, Experiment, Finding, Lab
from flockopt.runs.studies.makiguchi_structure import (
    RADII,
    onset_claim,
    structure_trial,
    topological_claims,
)
from flockopt.runs.studies.makiguchi_weights import RARE, collision_rates
from flockopt.runs.targets.problem import build_strategy

_WEIGHTS = ("cohesion", "alignment", "separation", "global_cohesion")


class _Reading(NamedTuple):
    name: str
    parameters: Values
    search: Values
    #: Weights that rarely violate under it, since the paper gives none.
    weights: Genome


_READINGS = (
    _Reading("r0 each step", {"range_draw": "step"}, {}, (0.15, 0.5, 1, 0.02)),
    _Reading(
        "r0 once",
        {"range_draw": "trial", "break_up_radii": 8},
        {"search.risk": 0.35, "search.endurance": 1},  # As examples/topological-paper.toml.
        (0.001, 0.999, 0.753, 0.017),
    ),
)


def order_of_weights(lab: Lab) -> Finding:
    """The weights that a search finds. The paper's own search cannot start where r0 is kept."""
    searches = lab.size(full=5, quick=1)
    found, claims = {}, []
    for reading in _READINGS:
        winners = [_search(lab, reading, lab.seed + number) for number in range(1, searches + 1)]
        in_order = rate_of(np.array([_is_in_order(winner) for winner in winners]))
        found[reading.name] = winners
        claims.append(
            Claim(
                what=f"{reading.name}: searches with alignment > separation > both cohesions",
                published="all",
                ours=as_count(in_order, searches),
                agrees=in_order.count == searches,
                rule="all",
            )
        )
    return Finding(claims, _draw_weights(found))


def structures(lab: Lab) -> Finding:
    """γ(n), R³, g(r) and collisions. The figure has a column for each reading."""
    trials = lab.size(full=400, quick=80)
    settings = [{**each.parameters, **_by_name(each.weights)} for each in _READINGS]
    experiments = [Experiment(structure_trial, ("topological", changes)) for changes in settings]
    flocks = lab.run(experiments, trials)
    measured = lab.measure("topological", ["closest_approach"], settings, trials)
    collisions = collision_rates(measured["closest_approach"])

    figure, axes = panels(3 * len(_READINGS), len(_READINGS), (4.6, 2.7))
    claims = []
    for column, (reading, found, rate) in enumerate(
        zip(_READINGS, flocks, collisions, strict=True)
    ):
        collide = Claim(
            what="trials with a collision",
            published="none of 8",
            ours=as_percentage(rate),
            agrees=rate.rate <= RARE,
            rule=f"{RARE:.0%} at most",
        )
        for claim in (*topological_claims(found), onset_claim(found, "topological"), collide):
            claims.append(claim._replace(what=f"{reading.name}: {claim.what}"))
        top, middle, bottom = axes[column :: len(_READINGS)]
        top.set_title(reading.name)
        plot_gamma(top, found, "flock")
        top.legend(frameon=False)
        plot_cubes(middle, found, "m")
        plot_densities(bottom, found, RADII, "m")
    return Finding(claims, figure)


def _search(lab: Lab, reading: _Reading, seed: int) -> Genome:
    """The first finalist of a race."""
    flags = {"model": "topological", "algorithm": "race", "seed": seed}
    changes = {**reading.parameters, **reading.search}
    settings, _, target = plan_search(Given(changes=changes, flags=flags))
    strategy = build_strategy(settings, target)
    history = lab.search(strategy, target)
    return strategy.finalists(history[-1])[0].genome


def _by_name(weights: Genome) -> dict[str, float]:
    return dict(zip(_WEIGHTS, weights, strict=True))


def _is_in_order(weights: Genome) -> bool:
    cohesion, alignment, separation, global_cohesion = weights
    return alignment > separation > max(cohesion, global_cohesion)


def _draw_weights(found: dict[str, list[Genome]]) -> Figure:
    figure, both_axes = panels(len(found), size=(4.8, 3.2))
    for axes, (name, winners), colour in zip(both_axes, found.items(), COLOURS, strict=False):
        for weights in winners:
            axes.plot(_WEIGHTS, np.divide(weights, max(weights)), "o-", color=colour, alpha=0.6)
        axes.set(title=name, ylabel="Weight, over the largest", ylim=(-0.03, 1.03))
    return figure
