"""The measures of one recording, with intervals over its frames."""

import logging
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from flockopt.metrics import correlation, leadership
from flockopt.metrics.anisotropy import BIRDS_USED, FEWEST_BIRDS
from flockopt.metrics.arrays import speeds
from flockopt.metrics.groups import link_distances
from flockopt.metrics.intervals import uncertainty
from flockopt.metrics.measure import Measure, measured
from flockopt.metrics.null import uniform_like, without_order
from flockopt.metrics.series import Series
from flockopt.metrics.spacing import nearest_distances
from flockopt.models.seeds import trial_random
from flockopt.models.trajectory import Reals, Trajectory, joined
from flockopt.runs.errors import RunError, raised
from flockopt.runs.parsing.stamps import Clock
from flockopt.runs.scoring.parallel import on_all_cores, take_on_all_cores
from flockopt.runs.scoring.record import Record
from flockopt.runs.targets.measure_set import MeasureSet
from flockopt.runs.targets.target import range_of

log = logging.getLogger(__name__)

# With fewer birds than this behind it, their number alone pulls γ towards isotropy.
_FEW_BIRDS = 20
# Points are scattered for as many frames as make this many positions, within these limits.
_SCATTERED_POSITIONS = 400_000
_FEWEST_SCATTERED_FRAMES, _MOST_SCATTERED_FRAMES = 200, 3000
# They may leave fewer birds in the sphere than a flock does, so this share of frames will do.
_SCATTERED_COVERAGE = 0.1


class IntervalResult(Record):
    """A 95% interval over frames."""

    low: float
    high: float
    #: The standard error.
    error: float
    frames: int
    #: False if the record is short for how slowly the measure changes.
    reliable: bool


class MediansResult(Record):
    speed: float | None
    nearest_neighbour: float | None
    group_distance: float | None


class CurveResult(Record):
    """C(r), at the mean distance of each bin."""

    distances: list[float]
    correlations: list[float]
    pairs: list[int]


class RecordingResult(Record):
    """What `measure` returns. A measure with orders is a list over n."""

    frames: int
    animals: int
    most_at_once: int
    dimensions: int
    start: float
    stop: float
    time_unit: str
    #: "date" if those are seconds since 1970 in UTC, and "day" if since midnight.
    clock: Clock | None
    measures: dict[str, float | list[float | None] | None]
    intervals: dict[str, IntervalResult | list[IntervalResult | None] | None]
    medians: MediansResult
    #: γ(n) of as many points: with the animals' shape and density profile, but no local order;
    #: and scattered evenly in an ellipsoid.
    gamma_null: list[float | None] | None
    gamma_uniform: list[float | None] | None
    #: These come with the measures `correlation_length` and `leadership`. Leads are by animal.
    velocity_correlation: CurveResult | None
    leads: dict[str, float | None] | None
    units: dict[str, str]
    notes: list[str]
    #: Those of the notes that cast doubt on the result, and doubts about the measures.
    warnings: list[str]
    report: str | None


class Reading(NamedTuple):
    """What is known of tracks besides their flight."""

    animals: int
    clock: Clock | None
    notes: list[str]
    warnings: list[str]


class Measured(NamedTuple):
    """Each by measure."""

    series: Series
    values: dict[str, float | None]
    intervals: dict[str, IntervalResult | None]


def measure_frames(measures: MeasureSet, flock: Trajectory) -> Measured:
    """Each measure from the frames that have it."""
    try:
        series = take_on_all_cores(measures.taken, flock, measures.values)
        values = {
            each.name: each.value(series[each.name], each.least_coverage) for each in measures.taken
        }
    except Exception as error:
        raise RunError(f"A measure {raised(error)}") from None
    intervals = {
        each.name: _interval(each, series[each.name], values[each.name]) for each in measures.taken
    }
    return Measured(series, values, intervals)


def recording_result(
    measures: MeasureSet, flock: Trajectory, found: Measured, reading: Reading
) -> RecordingResult:
    warnings = [*_too_few_animals(measures, found), *_too_short(measures, found)]
    for warning in warnings:
        log.warning("%s", warning)

    def for_medians(part: Trajectory) -> tuple[Reals, Reals, Reals]:
        given = measures.values["group_distance"]
        return speeds(part), nearest_distances(part), link_distances(part, given)

    parts = on_all_cores(lambda frames: for_medians(flock.frames(frames)), flock)
    each_speed, nearest, links = map(np.concatenate, zip(*parts, strict=True))
    present = (~np.isnan(flock.positions[..., 0])).sum(axis=1)
    return RecordingResult(
        frames=int((present > 0).sum()),
        animals=reading.animals,
        most_at_once=int(present.max()),
        dimensions=flock.space.dimensions,
        start=float(flock.times[0]),
        stop=float(flock.times[-1]),
        time_unit=flock.space.time_unit,
        clock=reading.clock,
        measures=measures.arranged(found.values),
        intervals=measures.arranged(found.intervals),
        medians=MediansResult(
            speed=_median(each_speed),
            nearest_neighbour=_median(nearest),
            group_distance=_median(links),
        ),
        gamma_null=_for_points(measures, flock, partial(without_order, random=trial_random(0))),
        gamma_uniform=_for_points(
            measures, flock, partial(uniform_like, random=np.random.default_rng(0))
        ),
        velocity_correlation=_curve(flock) if correlation.LENGTH in measures.asked else None,
        leads=leadership.leads(flock, measures.values)
        if leadership.LEADERSHIP in measures.asked
        else None,
        units=measures.units,
        notes=reading.notes,
        warnings=[*reading.warnings, *warnings],
        report=None,
    )


def _interval(measure: Measure, rows: Reals | None, value: float | None) -> IntervalResult | None:
    if value is None or rows is None or not (spread := uncertainty(measure, rows)):
        return None
    possible = range_of(measure)
    if measure.low is None and np.nanmin(rows) >= 0:  # It declares no range, so its rows must tell.
        possible = possible._replace(low=0.0)
    low, high = possible.cut(value - spread.margin, value, value + spread.margin)
    return IntervalResult(
        low=low,
        high=high,
        error=spread.error,
        frames=len(measured(rows)),
        reliable=spread.is_reliable,
    )


def _curve(flock: Trajectory) -> CurveResult | None:
    distances, values, pairs = correlation.correlation_curve(flock)
    if not len(pairs):
        return None
    counts = np.ceil(pairs / 2).astype(int).tolist()
    return CurveResult(distances=distances.tolist(), correlations=values.tolist(), pairs=counts)


def _median(array: Reals) -> float | None:
    known = array[~np.isnan(array)]
    return float(np.median(known)) if len(known) else None


def _for_points(
    measures: MeasureSet, flock: Trajectory, scatter: Callable[[Trajectory], Trajectory]
) -> list[float | None] | None:
    """The measure that is listed over n, for points that are scattered in the animals' place."""
    listed = [each for each in measures.asked if each.orders and not each.orders.fixed]
    if not listed:
        return None
    frames = _SCATTERED_POSITIONS // flock.positions.shape[1]
    frames = min(_MOST_SCATTERED_FRAMES, max(_FEWEST_SCATTERED_FRAMES, frames))
    sample = flock.frames(slice(None, None, math.ceil(len(flock.times) / frames)))
    repeated = joined([sample] * (frames // len(sample.times)))
    members = listed[0].members(measures.values)
    series = take_on_all_cores(members, scatter(repeated), measures.values)
    return [member.value(series[member.name], _SCATTERED_COVERAGE) for member in members]


def _too_few_animals(measures: MeasureSet, found: Measured) -> list[str]:
    rows = found.series.get(BIRDS_USED.name)
    if rows is None:
        return []
    used = found.values[BIRDS_USED.name]
    if used is None:
        warning = (
            f"Too few animals for γ: it needs {FEWEST_BIRDS} in half of the frames, and has them "
            f"in {len(measured(rows)) / len(rows):.0%}."
        )
        if measures.values["border"] != "none":
            warning += " --set border=none uses them all, with the border's bias."
        return [warning]
    if used < _FEW_BIRDS:
        return [
            f"Too few animals to trust γ: it rests on {used:.1f} a frame. Compare it with the "
            "value for their null."
        ]
    return []


def _too_short(measures: MeasureSet, found: Measured) -> list[str]:
    slow = []
    for measure in measures.asked:
        interval = found.intervals[measure.name]
        if interval and not interval.reliable:
            slow.append(measure.name)
    if not slow:
        return []
    return [
        "These change slowly for so short a record, so their intervals may be too narrow: "
        f"{', '.join(slow)}."
    ]
