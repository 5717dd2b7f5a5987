"""Numbers, intervals and targets as text."""

import math
from collections.abc import Mapping

from flockopt.runs.scoring.results import ConstraintResult, EstimateResult, ObjectiveTable

YES_OR_NO = {True: "yes", False: "NO", None: "not known"}


def number(value: float | None, like: float | None = None) -> str:
    """Three decimals, or more where a number of this size would show fewer than three digits."""
    if value is None:
        return "unmeasurable"
    size = abs(value if like is None else like)
    if 0 < size < 1e-5:
        return f"{value:.2e}"
    digits = math.floor(math.log10(size)) if size else 0
    return f"{value:.{max(3, 2 - digits) if digits < 2 else 1}f}"


def interval(found: EstimateResult | None) -> str:
    if found is None:
        return number(None)
    if found.low is None or found.high is None:
        return f"{number(found.mean)} (no interval)"
    return with_ends(found.mean, found.low, found.high)


def with_ends(value: float, low: float, high: float) -> str:
    """All three with the same number of decimals."""
    like = max(abs(low), abs(high))
    return f"{number(value, like)} ({number(low, like)} to {number(high, like)})"


def percentage(share: float, low: float, high: float) -> str:
    return f"{share:.1%} ({low:.1%} to {high:.1%})"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


def genes(weights: Mapping[str, float]) -> str:
    return ", ".join(f"{value:.10g}" for value in weights.values())


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def aim(objective: ObjectiveTable) -> str:
    """Such as "maximise gamma and minimise speed"."""
    aims = []
    for kind, what in objective.items():
        if isinstance(what, dict):
            goals = [f"{name} = {goal.value:.6g}" for name, goal in what.items()]
            aims.append(f"{kind} {', '.join(goals)}")
        else:
            aims.append(f"{kind} {what if isinstance(what, str) else ' and '.join(what)}")
    return " and ".join(aims)


def limits(constraints: Mapping[str, ConstraintResult]) -> str:
    """Such as ", with stray ≤ 3.0", to follow an aim."""
    text = ""
    for constraint in constraints.values():
        bounds = []
        if constraint.min is not None:
            bounds.append(f"{constraint.measure} ≥ {constraint.min}")
        if constraint.max is not None:
            bounds.append(f"{constraint.measure} ≤ {constraint.max}")
        text += f", with {' and '.join(bounds)}"
    return text
