"""The page of `measure --report`: what was read, so that a misreading shows."""

from dataclasses import replace
from functools import partial

import numpy as np

from flockopt.metrics.series import Series
from flockopt.runs.report.drawing import Drawing, drawn, save_figures
from flockopt.runs.report.figures import tracks
from flockopt.runs.report.page import Chapter, Verdict, write_page
from flockopt.runs.report.scene import stage
from flockopt.runs.report.text import overviews
from flockopt.runs.scoring.recording import RecordingResult
from flockopt.runs.storage.pages import Page
from flockopt.runs.tracks.assembly import Recording


def write_recording_page(
    page: Page,
    title: str,
    recording: Recording,
    result: RecordingResult,
    series: Series,
) -> None:
    flock = recording.flock
    as_read = [
        Drawing(
            "tracks",
            "The tracks",
            "Each animal from its dot on. Long straight lines are false detections or swapped ids. "
            "Tracks that keep apart may be separate arenas, and twin tracks may be body parts.",
            partial(tracks.draw_paths, recording),
        ),
        Drawing(
            "presence",
            "Who is there when",
            "Blue where an animal has a position, so whole tracks make a solid block. Stripes are "
            "clocks that do not agree, and a staircase is one animal under many ids.",
            partial(tracks.draw_presence, recording),
        ),
        Drawing(
            "speeds",
            "Speeds, and what was dropped",
            "Is the median a speed that these animals have? Spikes are jumps that are still in the "
            "means. Marks at the top show when rows were dropped.",
            partial(tracks.draw_speeds, recording),
        ),
    ]
    drawings = []
    over_time = {
        name: rows
        for name in result.measures
        if (rows := series.get(name)) is not None and rows.ndim == 1 and not np.isnan(rows).all()
    }
    if over_time:
        caption = "If the animals change what they do, take a part with --start and --stop."
        draw = partial(tracks.draw_measures, flock, over_time, result.units)
        drawings.append(Drawing("measures", "The measures over time", caption, draw))
    gammas, intervals = result.measures.get("gamma"), result.intervals.get("gamma")
    if isinstance(gammas, list) and isinstance(intervals, list) and any(gammas):
        caption = (
            "With 95% intervals. The animals show local order only where they depart from the "
            "null, which has their number, their shape and their density profile."
        )
        null, dimensions = result.gamma_null or [], result.dimensions
        draw = partial(tracks.draw_gamma, gammas, intervals, null, dimensions)
        drawings.append(Drawing("gamma", "Anisotropy", caption, draw))
    if result.velocity_correlation:
        caption = "How alike two animals' departures from the flock's velocity are, by distance."
        length = result.measures.get("correlation_length")
        unit = flock.space.length_unit
        draw = partial(
            tracks.draw_correlation,
            result.velocity_correlation,
            length if isinstance(length, float) else None,
            unit,
        )
        drawings.append(Drawing("correlation", "Velocity correlation", caption, draw))
    of_reading, of_measures = (drawn(each, page.vector_format) for each in (as_read, drawings))
    save_figures(page.figures, [*of_reading, *of_measures])

    # The replay is short, so it starts when the most animals are first there.
    first = int((~np.isnan(flock.positions[..., 0])).sum(axis=1).argmax())
    replayed = replace(flock, times=flock.times - flock.times[0]).frames(slice(first, None))
    size, *measures = overviews.recording(result)
    notes = [line for line in result.notes if line not in result.warnings]
    chapters = [
        Chapter("Were they read rightly?", [], of_reading),
        Chapter("What do the animals do?", measures, of_measures),
    ]
    warning = Verdict(f"Warning: {' '.join(result.warnings)}", False) if result.warnings else None
    write_page(page.html, title, [size, *notes], stage(replayed), chapters, warning)
