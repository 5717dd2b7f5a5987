"""What a report shows: flights of the winner, and the search that found it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flockopt.metrics.arrays import over_birds
from flockopt.metrics.registry import order_of
from flockopt.metrics.spacing import nearest_distances
from flockopt.metrics.structure import structure
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Trajectory, joined
from flockopt.optim.history import Evaluation, Generation, logbook
from flockopt.optim.summary import Estimate
from flockopt.optim.trials import Genome, Stream, derive_seeds
from flockopt.runs.report.figures import flock as flock_figures
from flockopt.runs.report.figures import search as search_figures
from flockopt.runs.report.figures.birds import draw_bird_weights
from flockopt.runs.report.figures.comparisons import draw_front, draw_sensitivity
from flockopt.runs.report.figures.progress import draw_progress
from flockopt.runs.report.figures.style import png
from flockopt.runs.report.page import Section, write_page
from flockopt.runs.report.scene import frames_wanted, stage
from flockopt.runs.report.text import scores as text
from flockopt.runs.scoring.sensitivity import profile_trials
from flockopt.runs.system.atomic import replacing
from flockopt.runs.targets.target import Target

_MOST_FLIGHTS, _BIRDS_IN_ALL, _POSITIONS_EACH = 20, 4000, 50_000
_MOST_GENOMES = 3000


class History(NamedTuple):
    """As much of a search as the figures need, however long it was."""

    target: Target
    book: Any
    first: Generation
    last: Generation
    evaluations: list[Evaluation]
    #: `evaluations` holds one in this many.
    stride: int
    unseen: Estimate | None


def read_history(
    target: Target, generations: Iterable[Generation], unseen: Estimate | None
) -> History | None:
    ends: list[Generation] = []
    kept: list[Evaluation] = []
    stride, seen = 1, 0

    def watched() -> Iterator[Generation]:
        nonlocal stride, seen
        for generation in generations:
            ends[1:] = [generation]
            kept.extend(generation.evaluations[-seen % stride :: stride])
            seen += len(generation.evaluations)
            while len(kept) > _MOST_GENOMES:
                kept[:], stride = kept[::2], 2 * stride
            yield generation

    book = logbook(watched(), target.named)
    return History(target, book, ends[0], ends[-1], kept, stride, unseen) if ends else None


def beginning(pieces: Iterable[Trajectory]) -> Trajectory:
    """As much of a flight as a replay can show, and a frame more if there is one."""
    kept = []
    for piece in pieces:
        kept.append(piece)
        if sum(len(each.times) for each in kept) > frames_wanted(piece.positions.shape[1]):
            break
    return joined(kept)


def write_report(
    page: Path,
    figures: Path,
    target: Target,
    genome: Genome,
    result: Mapping[str, Any],
    history: History | None,
) -> None:
    """The page, and each of its figures as a file. Its flights have seeds of their own."""
    values = target.values(genome)
    seeds = derive_seeds(result["seed"], Stream.FIGURES, (), _MOST_FLIGHTS)
    flights = [beginning(target.rules.fly(values, seeds[0]))]
    if flights[0].space.dimensions == 3:
        count = max(2, _BIRDS_IN_ALL // flights[0].positions.shape[1])
        flights += [beginning(target.rules.fly(values, seed)) for seed in seeds[1:count]]
    sections = []
    if result["fit"]:
        caption = (
            "Each goal with its 95% interval, beside the model's mean and its spread from trial "
            "to trial."
        )
        sections.append(
            Section("fit", "Model and data", caption, png(flock_figures.draw_fit(result)))
        )
    sections += _contrast_sections(target, result)
    sections += flight_sections(target, genome, flights) + _search_sections(history, genome)
    for section in sections:
        with replacing(figures / f"{section.name}.png") as partial:
            partial.write_bytes(section.png)
    title = f"The {target.model} flock with {target.describe(genome)}".removesuffix(" with ")
    write_page(page, title, text.summary(result), stage(flights[0]), sections)


def _contrast_sections(target: Target, result: Mapping[str, Any]) -> list[Section]:
    sections = []
    if result["front"]:
        caption = (
            f"Each point on {result['trials']:,} unseen trials, with 95% intervals. Its number is "
            "that of its genome file in the front folder."
        )
        sections.append(Section("front", "Pareto front", caption, png(draw_front(target, result))))
    if result["sensitivity"]:
        caption = (
            "One gene moves, and the others stay. Every value meets the same "
            f"{profile_trials(result['trials'])} new seeds, and its score is set against this "
            "flock's, with a paired 95% interval. The shaded range ends before the first value "
            "that scores worse or violates too often; more trials would narrow it."
        )
        figure = draw_sensitivity(target, result)
        sections.append(Section("sensitivity", "Which genes matter", caption, png(figure)))
    return sections


def flight_sections(target: Target, genome: Genome, flights: Sequence[Trajectory]) -> list[Section]:
    values, sections = target.values(genome), []
    if target.per_bird and target.rules.places:
        caption = (
            "A set of weights belongs to a place in the starting flock (above). Below, where its "
            f"bird is on average, in {len(flights)} flight{'s' * (len(flights) > 1)}."
        )
        figure = draw_bird_weights(values["bird_weights"], target.rules.places(values), flights)
        sections.append(Section("birds", "Weights by place", caption, png(figure)))
    return [*sections, *_structure_sections(target, values, flights)]


def _structure_sections(
    target: Target, values: Values, flights: Sequence[Trajectory]
) -> list[Section]:
    if flights[0].space.dimensions != 3 or flights[0].space.box:
        caption = "In the flight that is replayed above."
        if target.rules.size and flights[0].positions[..., 0].size < target.rules.size(values):
            caption += " It goes on beyond this; `flockopt simulate --out NAME.html` plots it all."
        figure = flock_figures.draw_order(flights[0], target, values)
        return [Section("order", "Order over time", caption, png(figure))]
    step = math.ceil(flights[0].positions[..., 0].size / _POSITIONS_EACH)
    # One flight is cut into stretches, which stand in for independent flights.
    parts = 1 if len(flights) > 1 else min(4, len(flights[0].times))
    size = math.ceil(len(flights[0].times) / parts)
    samples = [
        f.frames(slice(at, at + size, step)) for f in flights for at in range(0, len(f.times), size)
    ]
    spacing = float(over_birds(nearest_distances(samples[0])).mean()) or 1.0
    radii = np.arange(1, 31) * spacing / 10
    found = [structure(sample, radii, values["border"]) for sample in samples]
    source = (
        f"{len(flights)} further flights" if parts == 1 else f"{parts} stretches of this flight"
    )
    caption = (
        f"From {source}, with 95% intervals. Γ and g count only birds whose sphere lies inside the "
        "flock's convex hull; evenly scattered birds would give the density at every r."
    )
    goals = {
        values["order"] if goal.measure == "gamma" else order_of(goal.measure): goal
        for goal in target.objective.goals
    }
    figure = flock_figures.draw_structure(found, radii, flights[0].space.length_unit, goals)
    return [Section("structure", "Structure", caption, png(figure))]


def _search_sections(history: History | None, genome: Genome) -> list[Section]:
    if history is None:
        return []
    target = history.target
    thinned = f" One in {history.stride} is drawn." * (history.stride > 1)
    return [
        Section(
            "progress",
            "The search",
            "Fitness is the search's own noisy score.",
            png(draw_progress(target, history.book, history.unseen)),
        ),
        Section(
            "histograms",
            "First and last generation",
            "The genomes of each, by fitness and by gene.",
            png(search_figures.draw_histograms(target, history.first, history.last)),
        ),
        Section(
            "genomes",
            "Every evaluated genome",
            f"A rejected genome that has no score is drawn at the bottom.{thinned}",
            png(search_figures.draw_genomes(target, history.evaluations, genome)),
        ),
    ]
