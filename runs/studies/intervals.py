"""The studies' 95% intervals: Student's for a mean, and Clopper and Pearson's for a rate."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from flockopt.models.trajectory import Reals
from flockopt.optim.summary import Range, Rate, rate
from flockopt.runs.report.figures.style import BLUE

#: The range of γ and of v_a.
ZERO_TO_ONE = Range(0.0, 1.0)
NOT_NEGATIVE = Range(low=0.0)
# A 95% interval leaves out 2.5% at each end.
_UPPER_END = 0.975


class Mean(NamedTuple):
    """A mean or a fitted value. Its interval is `margin` each way, as far as that is possible."""

    value: float
    margin: float
    possible: Range

    @property
    def ends(self) -> tuple[float, float]:
        return self.possible.cut(self.value - self.margin, self.value, self.value + self.margin)

    def text(self, decimals: int = 3) -> str:
        """Such as "0.331 ± 0.004", or "0.020 (0.000 to 0.050)" where ± would go out of range."""
        if np.isnan(self.value):
            return "unmeasurable"
        low, high = self.ends
        if low > self.value - self.margin or high < self.value + self.margin:
            return f"{self.value:.{decimals}f} ({low:.{decimals}f} to {high:.{decimals}f})"
        return f"{self.value:.{decimals}f} ± {self.margin:.{decimals}f}"


class Curve(NamedTuple):
    """A value and the ends of its interval, at each point of a figure."""

    values: Reals
    lows: Reals
    highs: Reals

    @classmethod
    def of_means(cls, means: list[Mean]) -> "Curve":
        values = np.array([mean.value for mean in means])
        lows, highs = np.array([mean.ends for mean in means]).T
        return cls(values, lows, highs)

    @classmethod
    def of_rates(cls, rates: list[Rate]) -> "Curve":
        values, lows, highs = np.array([(share.rate, share.low, share.high) for share in rates]).T
        return cls(values, lows, highs)

    def draw_band(self, axes: Any, x: Any, colour: str = BLUE, **line: Any) -> None:
        style = {"marker": "o", "markersize": 3} | line
        axes.plot(x, self.values, color=colour, **style)
        axes.fill_between(x, self.lows, self.highs, color=colour, alpha=0.2, linewidth=0)

    def draw_error_bars(self, axes: Any, x: Any, label: str) -> None:
        down, up = self.values - self.lows, self.highs - self.values
        axes.errorbar(x, self.values, [down, up], fmt="o", color=BLUE, label=label)


def means_over_trials(values: Reals, possible: Range) -> list[Mean]:
    """Each point's mean, from values of shape (points, trials).

    A trial without a value is NaN, and is left out. A point needs two trials, or its mean is NaN.
    """
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    trials = np.where(counts >= 2, counts, np.nan)
    means = np.nansum(values, axis=1) / trials
    variances = np.nansum((values - means[:, None]) ** 2, axis=1) / (trials - 1)
    margins = special.stdtrit(trials - 1, _UPPER_END) * np.sqrt(variances / trials)
    return [
        Mean(float(mean), float(margin), possible)
        for mean, margin in zip(means, margins, strict=True)
    ]


def curve_over_trials(values: Reals, possible: Range) -> Curve:
    """The same means, ready to draw."""
    return Curve.of_means(means_over_trials(values, possible))


def rate_of(happened: NDArray[np.bool_]) -> Rate:
    """The share of the trials, or of the points, in which something happened."""
    return rate(int(happened.sum()), len(happened))


def as_fraction(share: Rate) -> str:
    return f"{share.rate:.3f} ({share.low:.3f} to {share.high:.3f})"


def as_percentage(share: Rate) -> str:
    return f"{share.rate:.0%} ({share.low:.0%} to {share.high:.0%})"


def as_count(share: Rate, total: int) -> str:
    return f"{share.count} of {total} ({share.low:.0%} to {share.high:.0%})"
