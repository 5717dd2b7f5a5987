"""The measures of one recording, with intervals over its frames."""

import math
from typing import Any

import numpy as np

from flockopt.metrics.intervals import uncertainty
from flockopt.metrics.measure import measured
from flockopt.metrics.registry import order_of
from flockopt.models.trajectory import Reals, Trajectory
from flockopt.runs.errors import RunError, raised
from flockopt.runs.targets.measure_set import MeasureSet

# For the others, an interval is cut off at 0.
_SIGNED = ("rotation", "centre_x", "directional_correlation")


# For these and γ, it is cut off at 1.
_SHARES = (
    "polarisation",
    "largest_group",
    "group_alignment",
    "directional_correlation",
    "emergence",
)


def estimates(
    survey: MeasureSet, flock: Trajectory
) -> tuple[dict[str, Reals | None], dict[str, float | None], dict[str, dict[str, Any] | None]]:
    """Each measure's rows, value and interval, from the frames that have it. γ needs half."""
    try:
        series = survey.take([flock])
        found = {
            name: each.value(series[name], 0.5 * _is_gamma(name))
            for name, each in survey.measures.items()
        }
    except Exception as error:
        raise RunError(f"A measure {raised(error)}") from None
    intervals: dict[str, dict[str, Any] | None] = dict.fromkeys(found)
    for name, value in found.items():
        rows = series[name]
        if (
            value is not None
            and rows is not None
            and (spread := uncertainty(survey.measures[name], rows))
        ):
            intervals[name] = {
                "low": max(
                    value - spread.margin,
                    0.0 if np.nanmin(rows) >= 0 and name not in _SIGNED else -math.inf,
                ),
                "high": min(value + spread.margin, 1.0 if _is_share(name) else math.inf),
                "error": spread.error,
                "frames": len(measured(rows)),
                "reliable": spread.is_reliable,
            }
    return series, found, intervals


def _is_gamma(name: str) -> bool:
    return name in ("gamma", "birds_used") or bool(order_of(name))


def _is_share(name: str) -> bool:
    return name in ("gamma", *_SHARES) or bool(order_of(name))
