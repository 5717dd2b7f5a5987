"""Taking several measures from one flight, frame by frame."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from flockopt.metrics.measure import Measure
from flockopt.models.parameters import Values
from flockopt.models.trajectory import Reals, Trajectory, joined

#: By measure: a row for each frame, or one number, or None.
Series: TypeAlias = dict[str, Reals | None]


def with_orders(measures: Sequence[Measure], values: Values) -> list[Measure]:
    """In results, a measure with orders comes with all of them, and with the birds behind it."""
    by_name = {measure.name: measure for measure in measures}
    for measure in measures:
        if measure.orders:
            for companion in (*measure.members(values), measure.orders.birds_used):
                by_name.setdefault(companion.name, companion)
    return list(by_name.values())


def take_series(
    measures: Sequence[Measure], pieces: Iterable[Trajectory], values: Values
) -> Series:
    """Each measure's rows for a whole flight, of which only one piece is held at a time."""
    # With the highest order first, one search for neighbours serves all the lower ones.
    in_turn = sorted(measures, key=lambda measure: -(measure.order_in(values) or 0))
    if all(measure.looks_back for measure in measures):
        series = _piece_by_piece(in_turn, pieces, values)
    else:
        series = _from_whole(in_turn, joined(pieces), values)
    return {measure.name: series[measure.name] for measure in measures}


def _from_whole(measures: Sequence[Measure], flight: Trajectory, values: Values) -> Series:
    series: Series = {}
    for measure in measures:
        taken = measure.take(flight, values)
        series[measure.name] = None if taken is None else np.asarray(taken, np.float64)
    return series


def _piece_by_piece(
    measures: Sequence[Measure], pieces: Iterable[Trajectory], values: Values
) -> Series:
    depths = [measure.looks_back(values) for measure in measures if measure.looks_back]
    deepest = max(depths, default=0)
    rows: dict[str, list[Reals]] = {measure.name: [] for measure in measures}
    before: Trajectory | None = None
    for piece in pieces:
        # A large flock's pieces are short, so no measure may pay for another's long look back.
        windows = {depth: _with_past(piece, before, depth) for depth in {deepest, *depths}}
        for measure, depth in zip(measures, depths, strict=True):
            taken = measure.take(windows[depth], values)
            if not np.ndim(taken):
                raise ValueError(f"{measure.name} has looks_back, so it must give a row a frame")
            rows[measure.name].append(taken[-len(piece.times) :])
        if deepest:
            before = windows[deepest].frames(slice(-deepest, None))
    return {name: np.concatenate(parts) for name, parts in rows.items()}


def _with_past(piece: Trajectory, before: Trajectory | None, depth: int) -> Trajectory:
    if before is None or not depth:
        return piece
    return joined([before.frames(slice(-depth, None)), piece])
