"""The figures of a report, each with a caption that says what to see in it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from flockopt.metrics.arrays import over_birds
from flockopt.metrics.spacing import nearest_distances
from flockopt.metrics.structure import structure
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Trajectory, joined
from flockopt.optim.posterior import posterior_in
from flockopt.optim.trials import Genome, Stream, derive_seeds
from flockopt.runs.report.drawing import Drawing
from flockopt.runs.report.figures import flock as flock_figures
from flockopt.runs.report.figures import search as search_figures
from flockopt.runs.report.figures.birds import draw_bird_weights
from flockopt.runs.report.figures.comparisons import any_violates, draw_front, draw_sensitivity
from flockopt.runs.report.figures.posterior import draw_pairs, draw_predictions
from flockopt.runs.report.figures.progress import draw_progress
from flockopt.runs.report.history import History
from flockopt.runs.report.scene import frames_wanted
from flockopt.runs.report.text.cells import counted
from flockopt.runs.scoring.results import ScoredResult
from flockopt.runs.scoring.sensitivity import scan_trials
from flockopt.runs.targets.target import Target

PROGRESS_FIGURE = "progress"
# A 3D flock's structure is pooled over flights with this many birds in all, within a limit.
_BIRDS_IN_ALL = 4000
_MOST_FLIGHTS = 20
# Frames are skipped to keep each flight to this many positions.
_POSITIONS_EACH = 50_000
# If there is only one flight, this many stretches of it stand in for independent ones.
_STRETCHES = 4
# Γ and g are drawn in tenths of the nearest-neighbour distance, out to three times that.
_SHELLS_IN_SPACING = 10
_SHELLS = 30


def flights(target: Target, genome: Genome, seed: int) -> list[Trajectory]:
    """One for the replay; and in 3D more, for the structure. They have seeds of their own."""
    values = target.values(genome)
    first_seed, *other_seeds = derive_seeds(seed, Stream.FIGURES, (), _MOST_FLIGHTS)
    flown = [_beginning(target.model.fly(values, first_seed))]
    if flown[0].space.dimensions == 3:
        wanted = max(2, _BIRDS_IN_ALL // flown[0].positions.shape[1])
        flown += [_beginning(target.model.fly(values, s)) for s in other_seeds[: wanted - 1]]
    return flown


def _beginning(pieces: Iterable[Trajectory]) -> Trajectory:
    """As much of a flight as a replay can show, and a frame more if there is one."""
    kept, frames = [], 0
    for piece in pieces:
        kept.append(piece)
        frames += len(piece.times)
        if frames > frames_wanted(piece.positions.shape[1]):
            break
    return joined(kept)


def of_fit(history: History | None, result: ScoredResult) -> Iterator[Drawing]:
    if result.fit:
        caption = (
            "Each goal with two standard errors, beside the model's mean and its spread from trial "
            "to trial. Where they do not overlap, the model fails in that measure. A short "
            "recording's 95% interval, which `flockopt measure` gives, is wider than that bar."
        )
        yield Drawing("fit", "Model and data", caption, lambda: flock_figures.draw_fit(result))
    if history:
        yield from _of_posterior(history, result)


def of_front(target: Target, result: ScoredResult) -> Iterator[Drawing]:
    if front := result.front:
        caption = (
            "Along it, one objective improves only at another's cost. Each point is from "
            f"{result.trials:,} unseen trials, with 95% intervals, and has the number of its "
            "genome file in the front folder."
        )
        draw = partial(draw_front, target, front, result.units)
        yield Drawing("front", "Pareto front", caption, draw)


def of_genes(target: Target, result: ScoredResult) -> Iterator[Drawing]:
    if profiles := result.sensitivity:
        violations = "Violations are below it." if any_violates(profiles) else "No trial violated."
        caption = (
            "A narrow shaded range marks a gene that matters, and a level curve one that does "
            "not. The curve is the change in score as that gene alone moves, with a paired 95% "
            f"interval from up to {scan_trials(result.trials)} new seeds. {violations} "
            "More trials would narrow the ranges."
        )
        draw = partial(draw_sensitivity, target, profiles, result.tolerance)
        yield Drawing("sensitivity", "One gene at a time", caption, draw)


def of_flights(target: Target, genome: Genome, flights: Sequence[Trajectory]) -> Iterator[Drawing]:
    if not flights:
        return
    values, first = target.values(genome), flights[0]
    if target.per_bird and target.model.places:
        caption = (
            "A set of weights belongs to a place in the starting flock (above). Below, where its "
            f"bird is on average, in {counted(len(flights), 'flight')}."
        )
        draw = partial(
            draw_bird_weights, values["bird_weights"], target.model.places(values), flights
        )
        yield Drawing("birds", "Weights by place", caption, draw)
    if first.space.dimensions == 3 and not first.space.box:
        yield _structure_drawing(target, values, flights)
    else:
        caption = "In the replayed flight. A curve that still drifts calls for a longer settle."
        if target.model.size and first.positions[..., 0].size < target.model.size(values):
            caption += " It goes on beyond this; `flockopt simulate --out NAME.html` plots it all."
        draw = partial(flock_figures.draw_order, first, target, values)
        yield Drawing("order", "Order over time", caption, draw)


def _structure_drawing(target: Target, values: Values, flights: Sequence[Trajectory]) -> Drawing:
    first = flights[0]
    stride = math.ceil(first.positions[..., 0].size / _POSITIONS_EACH)
    stretches = 1 if len(flights) > 1 else min(_STRETCHES, len(first.times))
    length = math.ceil(len(first.times) / stretches)
    samples = []
    for flight in flights:
        for start in range(0, len(flight.times), length):
            samples.append(flight.frames(slice(start, start + length, stride)))
    goals_by_order = {}
    for goal in target.objective.goals:
        if order := target.measure(goal.measure).order_in(values):
            goals_by_order[order] = goal

    def draw() -> Figure:
        spacing = float(over_birds(nearest_distances(samples[0])).mean()) or 1.0
        radii = np.arange(1, _SHELLS + 1) * spacing / _SHELLS_IN_SPACING
        found = [structure(each, radii, values["border"], n) for n, each in enumerate(samples)]
        return flock_figures.draw_structure(found, radii, first.space.length_unit, goals_by_order)

    source = (
        f"{len(flights)} further flights"
        if stretches == 1
        else f"{stretches} stretches of this flight"
    )
    caption = (
        f"From {source}, with 95% intervals. γ(n) shows local order only where it departs from "
        "the null. Γ and g count only birds whose sphere lies inside the flock's convex hull; "
        "evenly scattered birds would give the density at every r."
    )
    return Drawing("structure", "Structure", caption, draw)


def _of_posterior(history: History, result: ScoredResult) -> Iterator[Drawing]:
    posterior = posterior_in(history.last)
    if posterior is None:
        return
    caption = (
        "Each gene alone, with its 90% interval shaded, and in pairs, where a dot's area is its "
        "weight. The axes span the priors: a gene that fills its axis is not determined, and a "
        "slanting cloud shows genes that are determined only together."
    )
    yield Drawing(
        "posterior", "The posterior", caption, partial(draw_pairs, history.target, posterior)
    )
    if posterior.predictions:
        caption = (
            f"{counted(len(posterior.predictions), 'further flight')} of genomes from the "
            "posterior. If the data lie outside them, the model cannot produce the data."
        )
        draw = partial(draw_predictions, history.target, posterior, result.units)
        yield Drawing("predictions", "Predictions and data", caption, draw)


def of_search(history: History | None, genome: Genome) -> Iterator[Drawing]:
    if history is None:
        return
    target = history.target
    caption = (
        "A search has settled when its fitness and its genes level off. Fitness is the search's "
        "own noisy score, so the best may lie beyond the winner's on unseen trials."
    )
    draw = partial(draw_progress, target, history.rows, history.unseen)
    yield Drawing(PROGRESS_FIGURE, "The search", caption, draw)

    caption = "Those that two generations kept. Where they have drawn together, a gene is decided."
    draw = partial(search_figures.draw_histograms, target, history.first, history.late)
    yield Drawing("histograms", "Early and late genomes", caption, draw)

    caption = (
        "Crosses near the dotted line show how close a cliff is. A rejected genome that has no "
        "score is drawn at the bottom."
    )
    if history.stride > 1:
        caption += f" One in {history.stride} is drawn."
    draw = partial(search_figures.draw_genomes, target, history.evaluations, genome)
    yield Drawing("genomes", "Every evaluated genome", caption, draw)
