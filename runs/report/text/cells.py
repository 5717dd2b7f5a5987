"""Numbers and tables as text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

Result: TypeAlias = Mapping[str, Any]


def number(value: float | None, like: float | None = None) -> str:
    """Three decimals, or more where a number of this size would show fewer than three digits."""
    if value is None:
        return "unmeasurable"
    size = abs(value if like is None else like)
    if 0 < size < 1e-5:
        return f"{value:.2e}"
    digits = math.floor(math.log10(size)) if size else 0
    return f"{value:.{max(3, 2 - digits) if digits < 2 else 1}f}"


def interval(found: Result | None) -> str:
    if found is None:
        return number(None)
    if found["low"] is None:
        return f"{number(found['mean'])} (no interval)"
    like = max(abs(found["low"]), abs(found["high"]))
    mean, low, high = (number(found[key], like) for key in ("mean", "low", "high"))
    return f"{mean} ({low} to {high})"


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("   ".join(map(str.ljust, row, widths)) for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def aim(objective: Result) -> str:
    return " and ".join(_aim(*each) for each in objective.items())


def _aim(kind: str, what: Any) -> str:
    if kind != "match":
        return f"{kind} {what if isinstance(what, str) else ' and '.join(what)}"
    return "match " + ", ".join(f"{name} = {goal['value']:.6g}" for name, goal in what.items())


def limits(constraint: Result) -> str:
    bounds = (("≥", constraint["min"]), ("≤", constraint["max"]))
    return " and ".join(
        f"{constraint['measure']} {sign} {x}" for sign, x in bounds if x is not None
    )
