"""`measure`: taking the measures of tracked animals, or of a flight."""

from collections.abc import Mapping, Sequence

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.api.results import Measures
from flockopt.runs.api.sources import flock_in, tracks_in
from flockopt.runs.errors import optional
from flockopt.runs.parsing.arguments import PathLike, blame_caller, folded, given_flags
from flockopt.runs.parsing.schema import validate
from flockopt.runs.scoring.recording import Reading, measure_frames, recording_result
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.storage.pages import new_page
from flockopt.runs.system.progress import stage
from flockopt.runs.targets.catalogue import catalogue
from flockopt.runs.targets.checks import checked_values
from flockopt.runs.targets.measure_set import MeasureSet
from flockopt.runs.targets.plugins import PluginsGiven, updated, users_code
from flockopt.runs.tracks.reading import read_tracks

# Stands for the animals, which have no parameters of their own.
_TRACKED = Model(name="tracked", help="", parameters=(), simulate=lambda values, seed: ())


def measure(
    files: object,
    *,
    format: str | None = None,
    columns: str | None = None,
    variable: str | None = None,
    axes: str | None = None,
    recording: str | int | None = None,
    body_part: str | None = None,
    least_confidence: float | None = None,
    date_order: str | None = None,
    fps: float | None = None,
    time_unit: str | None = None,
    length_unit: str | None = None,
    scale: float | None = None,
    box: float | None = None,
    start: float | str | None = None,
    stop: float | str | None = None,
    set: Mapping[str, object] | None = None,
    measure: Sequence[str | Measure] = (),
    plugin: PluginsGiven = (),
    report: PathLike | bool | None = None,
    figures: str | None = None,
) -> Measures:
    """Measure one flock's tracks, as `flockopt measure` does.

    Args:
        files: Tracking files or their folder; a `Trajectory`; a DataFrame with the columns that a
            file would have; or an array of shape (frames, animals, 2 or 3), with NaN for gaps.
        format: The tracker that wrote them, such as "sleap", or else "table" or "array". By
            default it is recognised by its marks.
        columns: The columns' roles, as "time,id,x,y" or "id=bird,x=east,y=north". The others are
            guessed from their names.
        variable: The array to read from a file that has several.
        axes: The order of an array's axes, such as "time,space,animals".
        recording: One of several recordings or arenas; or "all", if they are one flock.
        body_part: The part that stands for an animal, by default the first; or "all", if each
            point is an animal.
        least_confidence: Drop the points that the tracker was less sure of.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2025.
        fps: Frames a second, whatever the times say.
        time_unit: That of the times: "s", "cs", "ms", "us", "ns", "min", "h", "days" or "frame".
        length_unit: That of the lengths: "m", "cm", "mm", "um", "km", "px" or "deg".
        scale: Convert the lengths, at this many metres each.
        box: The side of a periodic square or cube, in the file's lengths; 0 for open space.
        start: The first time to use, as the tracks give it: a number, or text such as "08:30:00".
        stop: The last time to use.
        set: Changes to the measures' parameters, such as `{"border": "none"}`.
        measure: Names, or your own `Measure` objects. By default all that apply.
        plugin: Your own `Model` and `Measure` objects, or Python files that define them.
        report: Write a page that shows what was read to this .html file or folder; if True, to
            one in flockopt-runs.
        figures: "svg" or "pdf", to save the report's figures in that format too.

    Returns:
        A dict with the keys of `--json`, which are attributes too: `measures`, their 95%
        `intervals`, their `units`, and `notes` on all that was guessed or dropped.

    Raises:
        InputError: The tracks cannot be read, or could be read in two ways.
        RunError: A measure failed.

    Example:
        flight = runs.simulate(model="topological").trajectory
        runs.measure(flight).measures["speed"]
        runs.measure(flight.positions, fps=10, length_unit="m")
    """
    tracks = tracks_in(files)
    options = {
        "files": tracks.files,
        "format": format,
        "columns": columns,
        "variable": variable,
        "axes": axes,
        "recording": recording,
        "body_part": body_part,
        "least_confidence": least_confidence,
        "date_order": date_order,
        "fps": fps,
        "time_unit": time_unit,
        "length_unit": length_unit,
        "scale": scale,
        "box": box,
        "start": start,
        "stop": stop,
    }
    asked = validate(DataSettings, given_flags(options), blame_caller)
    page = new_page(report, figures)
    code = users_code(plugin, measure=measure)
    flown = flock_in(files)
    known = catalogue(updated(flown.target.plugins if flown else (), code.plugins))
    values = {name: parameter.default for name, parameter in known.parameters(_TRACKED).items()}
    values |= checked_values(known, _TRACKED, "parameters", folded(set), blame_caller)

    with stage("Reading the tracks"):
        read = read_tracks(asked, tracks.objects)
    measures = MeasureSet(known, read.flock.space, values, code.measures)
    reading = Reading(len(read.stays), read.clock, read.notes.lines, read.notes.warnings)
    with stage("Measuring", unit="stretches"):
        found = measure_frames(measures, read.flock)
        result = recording_result(measures, read.flock, found, reading)
    if page:
        from flockopt.runs.report.recording_page import write_recording_page

        with optional("The report"), stage("Drawing the report"):
            write_recording_page(page, _title(asked.files), read, result, found.series)
            result.report = str(page.html)
    return Measures(**result)


def _title(files: list[str]) -> str:
    more = f" and {len(files) - 1:,} more" if len(files) > 1 else ""
    return f"The tracks in {files[0]}{more}" if files else "The tracks"
