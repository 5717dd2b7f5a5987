"""What a report shows: flights of the winner, and the search that found it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from flockopt.metrics.arrays import over_birds
from flockopt.metrics.spacing import nearest_distances
from flockopt.metrics.structure import structure
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Trajectory, joined
from flockopt.optim.posterior import posterior_in
from flockopt.optim.trials import Genome, Stream, derive_seeds
from flockopt.runs.errors import optional
from flockopt.runs.report.figures import flock as flock_figures
from flockopt.runs.report.figures import search as search_figures
from flockopt.runs.report.figures.birds import draw_bird_weights
from flockopt.runs.report.figures.comparisons import draw_front, draw_sensitivity
from flockopt.runs.report.figures.posterior import draw_pairs, draw_predictions
from flockopt.runs.report.figures.progress import draw_progress
from flockopt.runs.report.figures.style import png
from flockopt.runs.report.history import History
from flockopt.runs.report.page import Section, write_page
from flockopt.runs.report.scene import frames_wanted, stage
from flockopt.runs.report.text import scores
from flockopt.runs.report.text.cells import counted
from flockopt.runs.report.text.paragraphs import as_text
from flockopt.runs.scoring.results import ScoredResult
from flockopt.runs.scoring.sensitivity import scan_trials
from flockopt.runs.system.atomic import replacing
from flockopt.runs.targets.target import Target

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


class Drawing(NamedTuple):
    """A section whose figure is yet to be drawn."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]


def write_report(
    page: Path,
    figures: Path,
    target: Target,
    genome: Genome,
    result: ScoredResult,
    history: History | None,
) -> None:
    """The page, and each of its figures as a file. Its flights have seeds of their own."""
    drawings, scene = list(_result_drawings(target, result)), None
    if not target.model.gives:
        flights = _flights(target, genome, result.seed)
        drawings += _flight_drawings(target, genome, flights)
        scene = stage(flights[0])
    if history:
        drawings[:0] = _posterior_drawings(history, result)
        drawings += _search_drawings(history, genome)
    sections = drawn(drawings)
    save_figures(figures, sections)
    title = f"The {target.model_name} {'flock' if scene else 'model'}"
    if target.genes:
        title += f" with {target.describe(genome)}"
    write_page(page, title, as_text(scores.summary(result)), scene, sections)


def write_flight_page(
    page: Path, target: Target, genome: Genome, flight: Trajectory, summary: str
) -> None:
    sections = drawn(_flight_drawings(target, genome, [flight]))
    write_page(page, f"A flight of the {target.model_name} flock", summary, stage(flight), sections)


def drawn(drawings: Iterable[Drawing]) -> list[Section]:
    sections = []
    for name, title, caption, draw in drawings:
        with optional(f"The figure '{title}'"):
            sections.append(Section(name, title, caption, png(draw())))
    return sections


def save_figures(folder: Path, sections: Iterable[Section]) -> None:
    for section in sections:
        with replacing(folder / f"{section.name}.png") as draft:
            draft.write_bytes(section.png)


def _flights(target: Target, genome: Genome, seed: int) -> list[Trajectory]:
    """One for the replay; and in 3D more, for the structure."""
    values = target.values(genome)
    first_seed, *other_seeds = derive_seeds(seed, Stream.FIGURES, (), _MOST_FLIGHTS)
    flights = [_beginning(target.model.fly(values, first_seed))]
    if flights[0].space.dimensions == 3:
        wanted = max(2, _BIRDS_IN_ALL // flights[0].positions.shape[1])
        flights += [_beginning(target.model.fly(values, s)) for s in other_seeds[: wanted - 1]]
    return flights


def _beginning(pieces: Iterable[Trajectory]) -> Trajectory:
    """As much of a flight as a replay can show, and a frame more if there is one."""
    kept, frames = [], 0
    for piece in pieces:
        kept.append(piece)
        frames += len(piece.times)
        if frames > frames_wanted(piece.positions.shape[1]):
            break
    return joined(kept)


def _result_drawings(target: Target, result: ScoredResult) -> Iterator[Drawing]:
    if result.fit:
        caption = (
            "Each goal with its 95% interval, beside the model's mean and its spread from trial "
            "to trial."
        )
        yield Drawing("fit", "Model and data", caption, lambda: flock_figures.draw_fit(result))
    if front := result.front:
        caption = (
            f"Each point on {result.trials:,} unseen trials, with 95% intervals. Its number is "
            "that of its genome file in the front folder."
        )
        yield Drawing(
            "front", "Pareto front", caption, lambda: draw_front(target, front, result.units)
        )
    if profiles := result.sensitivity:
        caption = (
            "One gene moves, and the others stay. Every value meets the same "
            f"{scan_trials(result.trials)} new seeds, and its score is set against this "
            "flock's, with a paired 95% interval. The shaded range ends before the first value "
            "that scores worse or violates too often; more trials would narrow it."
        )
        draw = partial(draw_sensitivity, target, profiles, result.tolerance)
        yield Drawing("sensitivity", "Which genes matter", caption, draw)


def _flight_drawings(
    target: Target, genome: Genome, flights: Sequence[Trajectory]
) -> Iterator[Drawing]:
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
        caption = "In the flight that is replayed above."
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


def _posterior_drawings(history: History, result: ScoredResult) -> Iterator[Drawing]:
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


def _search_drawings(history: History, genome: Genome) -> Iterator[Drawing]:
    target = history.target
    draw = partial(draw_progress, target, history.rows, history.unseen)
    yield Drawing("progress", "The search", "Fitness is the search's own noisy score.", draw)

    caption = "The genomes of each, by fitness and by gene."
    draw = partial(search_figures.draw_histograms, target, history.first, history.last)
    yield Drawing("histograms", "First and last generation", caption, draw)

    caption = "A rejected genome that has no score is drawn at the bottom."
    if history.stride > 1:
        caption += f" One in {history.stride} is drawn."
    draw = partial(search_figures.draw_genomes, target, history.evaluations, genome)
    yield Drawing("genomes", "Every evaluated genome", caption, draw)
