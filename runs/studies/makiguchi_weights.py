"""Makiguchi & Inoue, "Optimization of artificial flockings by means of anisotropy measurements":
how γ(1) and collisions depend on the three weights, and which weights the search finds.
"""

import numpy as np
from matplotlib.figure import Figure

from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals
from flockopt.optim.history import Generation, Member
from flockopt.optim.summary import Rate
from flockopt.optim.trials import Genome
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.report.figures.style import COLOURS, LINES, RED, panels
from flockopt.runs.studies.intervals import ZERO_TO_ONE, Curve, as_count, means_over_trials, rate_of
from flockopt.runs.studies.lab import Claim, Finding, Lab, near
from flockopt.runs.targets.problem import build_strategy

# The published values, by the weights of cohesion, alignment and separation.
_TABLE_2_GAMMAS = {(1, 0, 0): 0.332, (0, 1, 0): 0.319, (0, 0, 1): 0.347}
_TABLE_2_COLLISIONS = {(1, 0, 0): 1, (0, 1, 0): 0.1793, (0, 0, 1): 0}
_TABLE_3_GAMMAS = {(0.270, 0.640, 1): 0.795, (0.234, 0.699, 1): 0.797, (0.190, 0.895, 1): 0.797}
# The middle of Table 3's values, which are the results of the paper's three searches.
_SEARCH_GAMMA = 0.796

# How far from the paper we may be and still agree: in Table 2, and in a flock's best γ(1).
_TABLE_2_TOLERANCE = 0.05
_GAMMA_TOLERANCE = 0.03
# In metres. Two birds that come closer than this have collided.
_BODY_LENGTH = 0.2
# Collisions have ended once no more than this share of the trials has one.
RARE = 0.05
# Fig. 3's weights of separation: 0.2 to 2, in tenths.
_SEPARATIONS = np.arange(2, 21) / 10
_HALF_A_STEP = 0.05


def table_2(lab: Lab) -> Finding:
    """γ(1) and the share of trials with a collision, when only one of the three rules acts."""
    return _table_2(lab, start={})


def table_2_from_a_random_start(lab: Lab) -> Finding:
    """The same, from the start that the table seems to have had: no gaps, and any headings."""
    return _table_2(lab, start={"wing_span": 0, "start_heading": "random"})


def _table_2(lab: Lab, start: Values) -> Finding:
    # The table comes before the paper brings in the sphere, which a crowded flock would defeat.
    settings = [{**_by_name(weights), **start, "border": "none"} for weights in _TABLE_2_GAMMAS]
    measured = lab.evaluate(["gamma", "closest_approach"], settings)
    gammas = means_over_trials(measured["gamma"], ZERO_TO_ONE)
    collisions = collision_rates(measured["closest_approach"])

    claims = []
    for (weights, published), gamma in zip(_TABLE_2_GAMMAS.items(), gammas, strict=True):
        what = f"γ(1), border kept at {_text(weights)}"
        claims.append(
            near(what=what, published=published, ours=gamma, tolerance=_TABLE_2_TOLERANCE)
        )
    for (weights, published), rate in zip(_TABLE_2_COLLISIONS.items(), collisions, strict=True):
        what = f"collisions at {_text(weights)}"
        claims.append(near(what=what, published=published, ours=rate, tolerance=_TABLE_2_TOLERANCE))
    return Finding(claims, _draw_table_2(Curve.of_means(gammas), Curve.of_rates(collisions)))


def table_3(lab: Lab) -> Finding:
    """γ(1) at the three sets of weights that the paper found, and our own runs of its search."""
    settings = [_by_name(weights) for weights in _TABLE_3_GAMMAS]
    gammas = means_over_trials(lab.evaluate(["gamma"], settings)["gamma"], ZERO_TO_ONE)
    claims = []
    for (weights, published), gamma in zip(_TABLE_3_GAMMAS.items(), gammas, strict=True):
        what = f"γ(1) at {_text(weights)}"
        claims.append(near(what=what, published=published, ours=gamma, tolerance=_GAMMA_TOLERANCE))

    searches = lab.size(full=3, quick=1)
    histories = [_search(lab, lab.seed + number) for number in range(1, searches + 1)]
    winners = [_fittest(history) for history in histories]
    scores = [winner.fitness for winner in winners]
    in_order = rate_of(np.array([_is_in_order(winner.genome) for winner in winners]))
    claims += [
        Claim(
            what="The search's highest γ(1)",
            published="0.795 to 0.797",
            ours=", ".join(f"{score:.3f}" for score in scores),
            agrees=all(abs(score - _SEARCH_GAMMA) <= _GAMMA_TOLERANCE for score in scores),
            rule=f"each within {_GAMMA_TOLERANCE}",
        ),
        Claim(
            what="Searches with cohesion < alignment < separation",
            published="all",
            ours=as_count(in_order, searches),
            agrees=in_order.count == searches,
            rule="all",
        ),
    ]
    return Finding(claims, _draw_searches(histories))


def figure_3(lab: Lab) -> Finding:
    """γ(1) and collisions as separation grows, with cohesion 1 and alignment 5."""
    settings = [_by_name((1, 5, separation)) for separation in _SEPARATIONS.tolist()]
    trials = lab.size(full=200, quick=40)
    measured = lab.measure("metric", ["gamma", "closest_approach"], settings, trials)
    gammas = means_over_trials(measured["gamma"], ZERO_TO_ONE)
    gamma_curve = Curve.of_means(gammas)
    collisions = Curve.of_rates(collision_rates(measured["closest_approach"]))

    first_safe = np.argmax(collisions.values <= RARE)
    peak = np.nanargmax(gamma_curve.values)
    claims = [
        _at_separation(
            what="Collisions end", published=1.4, ours=_SEPARATIONS[first_safe], tolerance=0.1
        ),
        _at_separation(what="γ(1) peaks", published=1.2, ours=_SEPARATIONS[peak], tolerance=0.2),
        near(
            what="γ(1) at that peak", published=0.7, ours=gammas[peak], tolerance=_GAMMA_TOLERANCE
        ),
    ]
    return Finding(claims, _draw_figure_3(gamma_curve, collisions))


def _at_separation(*, what: str, published: float, ours: float, tolerance: float) -> Claim:
    # Tenths are not exact in binary. With half a step to spare, rounding cannot decide a verdict.
    is_near = abs(ours - published) < tolerance + _HALF_A_STEP
    return Claim(
        what=f"{what} at separation",
        published=f"{published:g}",
        ours=f"{ours:g}",
        agrees=bool(is_near),
        rule=f"within {tolerance:g}",
    )


def collision_rates(closest_approaches: Reals) -> list[Rate]:
    """For each setting, from distances of shape (settings, trials)."""
    return [rate_of(distances < _BODY_LENGTH) for distances in closest_approaches]


def _search(lab: Lab, seed: int) -> list[Generation]:
    """The paper's genetic algorithm, which is the default search, from start to end."""
    settings, _, target = plan_search(Given())
    strategy = build_strategy(settings.model_copy(update={"seed": seed}), target)
    return lab.search(strategy, target)


def _fittest(history: list[Generation]) -> Member:
    bests = [generation.best for generation in history]
    return max(bests, key=lambda member: member.fitness)


def _is_in_order(weights: Genome) -> bool:
    cohesion, alignment, separation = weights
    return cohesion < alignment < separation


def _by_name(weights: Genome) -> dict[str, float]:
    cohesion, alignment, separation = weights
    return {"cohesion": cohesion, "alignment": alignment, "separation": separation}


def _text(weights: Genome) -> str:
    return ", ".join(f"{weight:g}" for weight in weights)


def _draw_table_2(gammas: Curve, collisions: Curve) -> Figure:
    figure, (left, right) = panels(2)
    ticks = [_text(weights) for weights in _TABLE_2_GAMMAS]
    for axes, name, ours, published in (
        (left, "γ(1), border kept", gammas, _TABLE_2_GAMMAS),
        (right, "collisions", collisions, _TABLE_2_COLLISIONS),
    ):
        ours.draw_error_bars(axes, ticks, label="ours")
        axes.plot(list(published.values()), "x", color=RED, markersize=9, label="published")
        axes.set(xlabel="Weights", ylabel=name, xlim=(-0.5, 2.5))
    right.legend(frameon=False)
    return figure


def _draw_searches(histories: list[list[Generation]]) -> Figure:
    figure, (axes,) = panels(1)
    for history, colour, line in zip(histories, COLOURS, LINES, strict=False):
        axes.plot([generation.best.fitness for generation in history], line, color=colour)
    papers_best = max(_TABLE_3_GAMMAS.values())
    axes.axhline(papers_best, color="grey", linestyle=":", label="the paper's best")
    axes.set(xlabel="Generation", ylabel="Best γ(1) in each of our searches")
    axes.legend(frameon=False)
    return figure


def _draw_figure_3(gammas: Curve, collisions: Curve) -> Figure:
    figure, (axes,) = panels(1)
    gammas.draw_band(axes, _SEPARATIONS, label="γ(1)")
    collisions.draw_band(
        axes,
        _SEPARATIONS,
        RED,
        linestyle="--",
        marker="s",
        label="share of trials with a collision",
    )
    axes.set(xlabel="separation, with cohesion 1 and alignment 5", ylim=(0, 1.05))
    axes.legend(frameon=False)
    return figure
