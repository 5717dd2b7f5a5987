"""95% intervals for one flight, whose frames are correlated, and for sums pooled over several."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from flockopt.metrics.arrays import divide
from flockopt.metrics.measure import Measure, measured
from flockopt.metrics.structure import Pooled
from flockopt.models.trajectory import Reals

_FEWEST_BLOCKS, _MOST_BLOCKS = 3, 30
# Blocks this many correlation times long are nearly independent.
_BLOCK_LENGTH = 5


class Uncertainty(NamedTuple):
    #: The standard error, and half the width of the interval.
    error: float
    margin: float
    #: False if the flight is too short for how slowly the measure changes.
    is_reliable: bool


def correlation_time(series: Reals) -> float:
    """Frames for each independent value: autocorrelations summed until they turn negative."""
    centred = series - series.mean()
    if not centred.any():
        return 1.0
    covariances = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * len(series))) ** 2)[: len(series)]
    return float(2 * covariances[: np.argmax(covariances <= 0)].sum() / covariances[0] - 1)


def uncertainty(measure: Measure, series: Reals | None) -> Uncertainty | None:
    """By leaving out one block of frames at a time. A least or greatest value has none."""
    if series is None or not series.ndim or measure.summary in (np.min, np.max):
        return None
    rows = measured(series)
    if len(rows) < _FEWEST_BLOCKS:
        return None
    slowest = max(map(correlation_time, rows.reshape(len(rows), -1).T))
    fitting = int(len(rows) / (_BLOCK_LENGTH * max(slowest, 1)))
    count = min(max(fitting, _FEWEST_BLOCKS), _MOST_BLOCKS)
    blocks = np.array_split(np.arange(len(rows)), count)
    without = [measure.summary(np.delete(rows, block, axis=0)) for block in blocks]
    if any(value is None for value in without):
        return None
    error = float(np.sqrt((count - 1) * np.var(list(map(float, without)))))
    return Uncertainty(error, error * special.stdtrit(count - 1, 0.975), fitting >= _FEWEST_BLOCKS)


def pool(parts: Sequence[Pooled], fewest: int = 1) -> tuple[Reals, Reals]:
    """The mean over independent parts, and its margin. NaN where the count is below `fewest`."""
    totals, counts = (np.array(each) for each in zip(*parts, strict=True))
    count = np.where(counts.sum(axis=0) >= fewest, counts.sum(axis=0), np.nan)
    mean, used = divide(totals.sum(axis=0), count), (counts > 0).sum(axis=0).astype(np.float64)
    variance = divide(used * ((totals - mean * counts) ** 2).sum(axis=0), used - 1)
    return mean, special.stdtrit(used - 1, 0.975) * divide(np.sqrt(variance), count)
