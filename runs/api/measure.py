"""`measure`: taking the measures of tracked animals, or of a flight."""

from collections.abc import Mapping, Sequence

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.api.results import Measures
from flockopt.runs.api.sources import flock_in, tracks_in
from flockopt.runs.parsing.arguments import blame_caller, folded, given_flags
from flockopt.runs.parsing.schema import validate
from flockopt.runs.scoring.recording import recording_result
from flockopt.runs.settings.config import DataSettings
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
    columns: str | None = None,
    variable: str | None = None,
    fps: float | None = None,
    time_unit: str | None = None,
    length_unit: str | None = None,
    scale: float | None = None,
    start: float | None = None,
    stop: float | None = None,
    set: Mapping[str, object] | None = None,
    measure: Sequence[str | Measure] = (),
    plugin: PluginsGiven = (),
) -> Measures:
    """Measure one flock's tracks, as `flockopt measure` does.

    Args:
        files: Tracking files or their folder; a `Trajectory`; a DataFrame with the columns that a
            file would have; or an array of shape (frames, animals, 2 or 3), with NaN for gaps.
        columns: The columns' roles, as "time,id,x,y" or "time=t,id=bird,x=east,y=north". By
            default they are guessed from their names.
        variable: The array to read from a .mat or .npz file.
        fps: Frames a second, whatever the times say.
        time_unit: That of the times: "s", "cs", "ms", "us", "ns", "min", "h" or "frame".
        length_unit: That of the lengths: "m", "cm", "mm", "um", "km", "px" or "deg".
        scale: Convert the lengths, at this many metres each.
        start: The first time to use, as the tracks give it.
        stop: The last time to use.
        set: Changes to the measures' parameters, such as `{"border": "none"}`.
        measure: Names, or your own `Measure` objects. By default all that apply.
        plugin: Your own `Model` and `Measure` objects, or Python files that define them.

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
        "columns": columns,
        "variable": variable,
        "fps": fps,
        "time_unit": time_unit,
        "length_unit": length_unit,
        "scale": scale,
        "start": start,
        "stop": stop,
    }
    asked = validate(DataSettings, given_flags(options), blame_caller)
    code = users_code(plugin, measure=measure)
    flown = flock_in(files)
    known = catalogue(updated(flown.target.plugins if flown else (), code.plugins))
    values = {name: parameter.default for name, parameter in known.parameters(_TRACKED).items()}
    values |= checked_values(known, _TRACKED, "parameters", folded(set), blame_caller)
    flock, animals, notes = read_tracks(asked, tracks.objects)
    measures = MeasureSet(known, flock.space, values, code.measures)
    return Measures(**recording_result(measures, flock, animals, notes))
