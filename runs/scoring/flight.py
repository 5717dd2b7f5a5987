"""The measures of one simulated flight."""

import logging
from collections.abc import Iterable, Iterator

from flockopt.metrics.measure import measured
from flockopt.models.trajectory import Trajectory
from flockopt.optim.trials import Genome
from flockopt.runs.scoring.building import flock_result
from flockopt.runs.scoring.results import FlockResult
from flockopt.runs.system.progress import Stage, stage
from flockopt.runs.targets.measure_set import MeasureSet
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)


class FlownResult(FlockResult):
    """Which flight. A saved .npz has this too."""

    seed: int
    frames: int
    animals: int


class FlightResult(FlownResult):
    """What `simulate` returns. A measure with orders is a list over n."""

    #: The measures that break a constraint.
    out_of_bounds: list[str]
    measures: dict[str, float | list[float | None] | None]
    units: dict[str, str]
    out: str | None


def flight_result(
    target: Target, genome: Genome, seed: int, measures: MeasureSet, pieces: Iterable[Trajectory]
) -> FlightResult:
    frames = animals = 0

    def counted(measuring: Stage) -> Iterator[Trajectory]:
        nonlocal frames, animals
        for piece in pieces:
            frames += len(piece.times)
            animals = piece.positions.shape[1]
            yield piece
            measuring.advance(piece.positions[..., 0].size)

    size = target.model.size(measures.values) if target.model.size else None
    with stage("Measuring the flight", size, "positions") as measuring:
        series = measures.take(counted(measuring))
    found = {measure.name: measure.value(series[measure.name]) for measure in measures.taken}
    for measure in measures.asked:
        rows = series[measure.name]
        if rows is not None and rows.ndim and 0 < (count := len(measured(rows))) < len(rows) / 2:
            message = "%s has a value in only %d of %d frames, and a flight needs half."
            log.warning(message, measure.name, count, len(rows))
    values = target.values(genome)
    broken = [
        each for each in target.constraints if each.is_violated(found.get(each.measure), values)
    ]
    return FlightResult(
        **flock_result(target, genome),
        seed=seed,
        frames=frames,
        animals=animals,
        out_of_bounds=[constraint.measure for constraint in broken],
        measures=measures.arranged(found),
        units=measures.units,
        out=None,
    )
