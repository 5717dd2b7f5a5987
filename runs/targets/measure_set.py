"""Every measure that applies to one trajectory."""

from collections.abc import Iterable, Sequence
from typing import Any

from flockopt.metrics.measure import Measure, take_series
from flockopt.metrics.registry import order_of
from flockopt.models.parameters import Values, suggest
from flockopt.models.trajectory import Reals, Space, Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.targets.catalogue import Catalogue
from flockopt.runs.targets.target import highest_order_first, with_orders


class MeasureSet:
    """The measures that were asked for by name, or else all that apply."""

    def __init__(
        self, known: Catalogue, space: Space, values: Values, asked: Sequence[str]
    ) -> None:
        names = [name.strip().lower() for name in ([asked] if isinstance(asked, str) else asked)]
        known = known.with_installed(names)
        self.names = names or [n for n, each in known.measures.items() if not each.refusal(space)]
        self.measures: dict[str, Measure] = {}
        for name in highest_order_first(with_orders(self.names, values)):
            if (measure := known.measure(name)) is None:
                raise InputError(f"Unknown measure {name!r:.60}. {suggest(name, known.measures)}")
            if reason := measure.refusal(space):
                raise InputError(f"{name} does not apply to this flock: {reason}. Leave it out.")
            self.measures[name] = measure
        defaults = {p.name: p.default for each in self.measures.values() for p in each.parameters}
        self.values = {**defaults, **values}
        self.units = {name: self.measures[name].unit_in(space) for name in self.names}

    def take(self, pieces: Iterable[Trajectory]) -> dict[str, Reals | None]:
        return take_series(list(self.measures.values()), pieces, self.values)

    def arranged(self, found: dict[str, Any]) -> dict[str, Any]:
        """In the order asked, with gamma as a list over n."""
        result = {name: found[name] for name in self.names}
        if "gamma" in result:
            result["gamma"] = [found[f"gamma_{n + 1}"] for n in range(self.values["max_order"])]
        if "gamma" in result or any(map(order_of, result)):
            result["birds_used"] = found["birds_used"]
        return result
