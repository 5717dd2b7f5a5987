"""Running what is left of a sweep's trials. The work is saved after each wave."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from flockopt.optim.matching import pooled
from flockopt.optim.trials import Genome, Outcome, Request, Stream, derive_seeds
from flockopt.runs.scoring.sweep import SweepPointResult, point_result
from flockopt.runs.storage.sweep import Journal, SweepRun
from flockopt.runs.system.progress import stage
from flockopt.runs.targets.carried import Carried, legs_of
from flockopt.runs.targets.target import Target
from flockopt.runs.workers.failures import Triable
from flockopt.runs.workers.pool import Pool

log = logging.getLogger(__name__)

# A wave should take about this long, which is what a kill can lose. Its size changes no result.
_WAVE_SECONDS = 5
# But cores wait at its end, so each gets this many trials; and all outcomes must fit in memory.
_TRIALS_PER_CORE, _MOST_TRIALS_IN_WAVE = 4, 50_000
# The first trials of a sweep may be its quickest, so a wave grows no faster than this.
_FASTEST_GROWTH = 4


def flown_by_workers(sweep: SweepRun, target: Target, points: Sequence[Genome]) -> Triable:
    return Carried(target, points) if sweep.up_and_down else target


def sweep_points(
    sweep: SweepRun, target: Target, points: Sequence[Genome], done: Journal, pool: Pool
) -> list[SweepPointResult]:
    if sweep.up_and_down:
        return _carried(sweep, Carried(target, points), done, pool)
    seed, tolerance = sweep.run.settings.seed, sweep.run.settings.winner.tolerance

    def fly(numbers: range) -> list[SweepPointResult]:
        requests = []
        for number in numbers:
            # Each point has seeds of its own, so that one unlucky start cannot spoil them all.
            seeds = derive_seeds(seed, Stream.SWEEP, (number,), sweep.trials)
            requests.append(Request(points[number], seeds, detailed=True))
        flown = zip(requests, pool.run(requests), strict=True)
        return [point_result(target, each.genome, outcomes, tolerance) for each, outcomes in flown]

    _in_waves(fly, done, len(points), "points", sweep.trials, pool.cores)
    return list(map(SweepPointResult.parse, done.rows))


def _carried(
    sweep: SweepRun, carried: Carried, done: Journal, pool: Pool
) -> list[SweepPointResult]:
    """Each trial is one flock, which flies all points in turn."""
    settings, legs = sweep.run.settings, carried.legs
    seeds = derive_seeds(settings.seed, Stream.SWEEP, (), sweep.trials)

    def fly(numbers: range) -> list[list[Outcome]]:
        flown = pool.run([carried.request(seeds[number]) for number in numbers])
        return [legs_of(outcome) for (outcome,) in flown]

    _in_waves(fly, done, sweep.trials, "flocks", 1, pool.cores)
    results = []
    for leg, genome in enumerate(legs):
        outcomes = pooled([Outcome(*flock[leg]) for flock in done.rows])
        result = point_result(carried.target, genome, outcomes, settings.winner.tolerance)
        result.branch = "up" if leg <= len(legs) // 2 else "down"
        results.append(result)
    return results


def _in_waves(
    fly: Callable[[range], Sequence[Any]],
    done: Journal,
    total: int,
    what: str,
    trials_each: int,
    cores: int,
) -> None:
    """Fill the journal up to `total` rows, of which `fly` makes those with the given numbers."""
    if done.rows:
        log.info("Going on after %s of %s %s.", f"{len(done.rows):,}", f"{total:,}", what)
    size = least = math.ceil(_TRIALS_PER_CORE * cores / trials_each)
    with stage("Sweeping", total, what) as sweeping:
        sweeping.done = len(done.rows)
        while (first := len(done.rows)) < total:
            start = time.monotonic()
            done.add(fly(range(first, min(first + size, total))))
            sweeping.advance(len(done.rows) - first)
            seconds = max(time.monotonic() - start, _WAVE_SECONDS / _FASTEST_GROWTH)
            in_time = int(size * _WAVE_SECONDS / seconds)
            size = max(least, min(in_time, _MOST_TRIALS_IN_WAVE // trials_each))
