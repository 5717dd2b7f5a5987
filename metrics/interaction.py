"""How many neighbours a bird heeds, and how fast it changes them."""

import numpy as np
from numpy.typing import NDArray

from flockopt.metrics.anisotropy import GAMMA, anisotropy
from flockopt.metrics.arrays import divide
from flockopt.metrics.measure import Measure, at_once
from flockopt.metrics.nearby import neighbours
from flockopt.models.jit import kernel
from flockopt.models.parameters import Parameter, Values
from flockopt.models.trajectory import Reals, Trajectory

_TURNOVER = (
    Parameter("turnover_neighbours", 6, "How many nearest neighbour_turnover watches", "", 1, 100),
    Parameter("turnover_lag", 10, "How much later it looks for them", "frames", 1, 10_000),
)


def _above_isotropy(flock: Trajectory, values: Values) -> Reals:
    """For each frame: by how much each γ(n) is above isotropy, and whether it has that n."""
    orders = values["max_order"]
    gammas = anisotropy(flock, orders, values["border"]).values[:, :orders]
    excess = gammas - 1 / flock.space.dimensions
    rows = np.stack([np.nan_to_num(excess), ~np.isnan(excess)], axis=1)
    rows[np.isnan(excess[:, 0])] = np.nan
    return rows


def _first_fall(rows: Reals) -> float | None:
    """Of γ(n)'s mean over frames. Like γ itself, an n needs half of them."""
    totals, counts = rows.sum(axis=0)
    excess = divide(totals, np.where(2 * counts >= len(rows), counts, np.nan))
    fallen = np.flatnonzero(~(excess > 0))
    if not len(fallen) or np.isnan(excess[fallen[0]]):
        return None
    if fallen[0] == 0:
        return 1.0
    above, below = excess[fallen[0] - 1 : fallen[0] + 1]
    return float(fallen[0] + above / (above - below))


def _turnover(flock: Trajectory, values: Values) -> Reals:
    numbers, _ = neighbours(flock, values["turnover_neighbours"])
    absences = np.isnan(flock.positions[..., 0]).cumsum(axis=0)
    shares = np.full(len(flock.times), np.nan)
    _fill_turnover(numbers, absences, flock.positions, values["turnover_lag"], shares)
    return shares


@kernel
def _fill_turnover(
    numbers: NDArray[np.int64],
    absences: NDArray[np.int64],
    positions: Reals,
    lag: int,
    shares: Reals,
) -> None:
    """An animal that the tracker lost meanwhile counts neither as kept nor as gone."""
    frames, birds, _ = numbers.shape
    for now in range(lag, frames):
        then = now - lag
        stayed = (absences[now] == absences[then]) & ~np.isnan(positions[then, :, 0])
        watched = gone = 0
        for bird in range(birds):
            if stayed[bird] and numbers[then, bird, 0] >= 0 and numbers[now, bird, 0] >= 0:
                for other in numbers[then, bird]:
                    watched += stayed[other]
                    gone += stayed[other] and other not in numbers[now, bird]
        if watched:
            shares[now] = gone / watched


MEASURES = (
    Measure(
        name="interaction_range",
        help="n_c: the n at which γ(n) first falls to its isotropic value, between whole numbers",
        take=_above_isotropy,
        parameters=GAMMA.parameters,
        summary=_first_fall,
        looks_back=at_once,
        low=1,
        cure="γ(n) must be measurable, and fall by max_order: raise that, or use more birds.",
        least_coverage=GAMMA.least_coverage,
    ),
    Measure(
        name="neighbour_turnover",
        help="Share of a bird's nearest neighbours that are no longer so, turnover_lag later",
        take=_turnover,
        parameters=_TURNOVER,
        looks_back=lambda values: values["turnover_lag"],
        low=0,
        high=1,
        counts_frames=True,
        follows_birds=True,
    ),
)
