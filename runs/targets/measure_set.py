"""The measures to take of one trajectory."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from flockopt.metrics.measure import Measure
from flockopt.metrics.series import Series, take_series, with_orders
from flockopt.models.parameters import Values, suggest
from flockopt.models.trajectory import Space, Trajectory
from flockopt.runs.errors import InputError
from flockopt.runs.targets.catalogue import OWN_CODE, Catalogue

T = TypeVar("T")


class MeasureSet:
    """Those that were asked for by name, or else all that apply."""

    def __init__(
        self, known: Catalogue, space: Space, values: Values, asked: Sequence[str]
    ) -> None:
        names = [name.strip().lower() for name in asked]
        known = known.with_installed(names)
        if not names:
            names = [
                name for name, measure in known.measures.items() if not measure.refusal_in(space)
            ]
        #: Those that the result names.
        self.asked = [_applicable(known, name, space) for name in dict.fromkeys(names)]
        #: Those, with all their orders.
        self.taken = with_orders(self.asked, values)
        self.units = {measure.name: measure.unit_in(space) for measure in self.asked}
        self.values = dict(values)
        for measure in self.taken:
            for parameter in measure.parameters:
                self.values.setdefault(parameter.name, parameter.default)

    def take(self, pieces: Iterable[Trajectory]) -> Series:
        return take_series(self.taken, pieces, self.values)

    def arranged(self, found: Mapping[str, T]) -> dict[str, T | list[T]]:
        """In the order asked. A measure with orders is a list over n, unless it has its own n."""
        result: dict[str, T | list[T]] = {}
        for measure in self.asked:
            if measure.orders and not measure.orders.fixed:
                result[measure.name] = [found[each.name] for each in measure.members(self.values)]
            else:
                result[measure.name] = found[measure.name]
        for measure in self.asked:
            if measure.orders:
                result[measure.orders.birds_used.name] = found[measure.orders.birds_used.name]
        return result


def _applicable(known: Catalogue, name: str, space: Space) -> Measure:
    measure = known.measure(name)
    if measure is None:
        advice = suggest(name, known.measures)
        raise InputError(f"Unknown measure {name!r:.60}. {advice} {OWN_CODE}")
    if reason := measure.refusal_in(space):
        raise InputError(f"{name} does not apply to this flock: {reason}. Leave it out.")
    return measure
