"""What the trials near a descent say of genomes that have not flown: their merit and their risk.

The surfaces are fitted to the trials' normal scores, which no unit, skew or outlier can upset. The
idea is from Eriksson & Poloczek, "Scalable Constrained Bayesian Optimization".
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from flockopt.optim.coordinates import Point
from flockopt.optim.descent import Descent
from flockopt.optim.logbook import Entry, points_of
from flockopt.optim.surrogate import Array, Smoothing, Surrogate

# Trials more steps away than this say nothing of the place. They are left out, unless that would
# leave too few to fit: those that stay count as lying at this distance.
_REACH = 5.0
_FEWEST_TRIALS = 20
# An endurance trial tells of a usual one as much as a trial that is this many steps away.
_BETWEEN_LENGTHS = 0.7
# The risk is judged from this many usual trials, besides those of endurance, which matter more.
_USUAL_FOR_RISK = 100
# With a foresight above this, the genomes differ by more than the noise does.
_CLEAR_FORESIGHT = 0.5
# A merit is assured up to this many standard errors below its forecast.
_ERRORS_OF_DOUBT = 2


class Forecast:
    """The most telling trials come first. With `tune`, the surfaces' smoothing is chosen anew."""

    def __init__(
        self, descent: Descent, usual: Sequence[Entry], long: Sequence[Entry], tune: bool
    ) -> None:
        self._descent, self._tune = descent, tune
        #: The smoothing of each surface, from which the descent's next forecast starts.
        self.smoothings = dict(descent.smoothings)
        usual, long = within_reach(usual, descent), within_reach(long, descent)

        self._merits = or_worst([entry.merit for entry in usual])
        # Where noise rules, ranks would overlook rare and costly failures, which count in a mean.
        is_clear = descent.foresight >= _CLEAR_FORESIGHT
        self._standings = normal_scores(self._merits) if is_clear else self._merits
        self._merit = self._fit("merit", usual, normal_scores(self._merits))

        # A match is about the means of its misses, which one trial's merit would mix with noise.
        matches = [entry for entry in usual if entry.misses]
        self._misses: list[tuple[Surrogate, Array]] = []
        for place, misses in enumerate(np.array([entry.misses for entry in matches]).T):
            self._misses.append((self._fit(f"miss {place}", matches, misses), misses))

        self._cliffs: list[tuple[Surrogate, Array, float]] = []
        trials = [*long, *usual[:_USUAL_FOR_RISK]]
        for place, column in enumerate(zip(*(entry.margins for entry in trials), strict=True)):
            margins = or_worst(column)
            violating = int((margins < 0).sum())
            if violating:
                # The normal score at which the margin is 0; if all violate, far above the best.
                edge = float(ndtri(min(violating / len(margins), 1 - 1e-12)))
                scores = normal_scores(margins)
                self._cliffs.append((self._fit(f"margin {place}", trials, scores), scores, edge))

    def mean_merit(self, points: Point) -> Array:
        placed = self._placed(points, False)
        if not self._misses:
            return self._merit.predict(placed, self._merits)
        means = np.array([surface.predict(placed, misses) for surface, misses in self._misses])
        merit: Array = -np.sqrt((means**2).mean(axis=0))
        return merit

    def assured_merit(self, points: Point) -> Array:
        """What the mean merit is at least, so that a noisy place cannot look best by luck."""
        errors = self._merit.errors(self._placed(points, False), self._merits)
        return self.mean_merit(points) - _ERRORS_OF_DOUBT * errors

    def standing(self, points: Point) -> Array:
        """A number by which to rank genomes."""
        if self._misses:
            return self.mean_merit(points)
        return self._merit.predict(self._placed(points, False), self._standings)

    def safety(self, points: Point) -> Array:
        """The distance from the nearest cliff, at the worse length, in standard deviations."""
        least = np.full(len(points), np.inf)
        for surface, margins, edge in self._cliffs:
            for is_long in (False, True):
                expected = surface.predict(self._placed(points, is_long), margins)
                least = np.minimum(least, (expected - edge) / surface.scatter)
        return least

    def _fit(self, name: str, trials: Sequence[Entry], values: Array) -> Surrogate:
        points = self._placed(points_of(trials), np.array([entry.is_long for entry in trials]))
        seeds = np.array([entry.seed for entry in trials])
        start = self.smoothings.get(name, Smoothing())
        surface = Surrogate(points, seeds, values, start, self._tune)
        self.smoothings[name] = surface.smoothing
        return surface

    def _placed(self, points: Point, is_long: bool | NDArray[np.bool_]) -> Array:
        """In the descent's steps, with the trial's length as one more coordinate."""
        steps = self._descent.in_steps(points)
        steps /= np.maximum(1, np.linalg.norm(steps, axis=1, keepdims=True) / _REACH)
        return np.column_stack([steps, np.broadcast_to(is_long, len(points)) * _BETWEEN_LENGTHS])


def within_reach(trials: Sequence[Entry], descent: Descent) -> Sequence[Entry]:
    """The most telling trials come first."""
    if len(trials) <= _FEWEST_TRIALS:
        return trials
    distances = np.linalg.norm(descent.in_steps(points_of(trials)), axis=1)
    return trials[: max(_FEWEST_TRIALS, int((distances < _REACH).sum()))]


def best_first(standing: Array, safety: Array, risk: float) -> NDArray[np.intp]:
    """The order of genomes: those within the risk by their standing, then the others by safety.

    This is the rule of Deb, "An efficient constraint handling method for genetic algorithms".
    """
    needed = -ndtri(risk)
    return np.lexsort((-standing, -np.minimum(safety, needed)))


def normal_scores(values: Array) -> Array:
    """Each value's rank, as the quantile of a normal distribution. Equal values share theirs."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    scores: Array = ndtri((np.cumsum(counts) - counts / 2) / len(values))[group]
    return scores


def or_worst(values: Sequence[float | None]) -> Array:
    """What was not measurable counts as the worst that was."""
    worst = min((value for value in values if value is not None), default=0.0)
    return np.array([worst if value is None else value for value in values])
