"""The models and measures that can be named: the built-in ones, and those of some plugins."""

import copy
import logging
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import filterfalse

from flockopt.metrics.measure import Measure
from flockopt.metrics.registry import LATER_MEASURES, MEASURES, built_in
from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, ParameterError
from flockopt.models.registry import LATER_MODELS, MODELS
from flockopt.runs.errors import InputError
from flockopt.runs.targets.plugins import Plugin, check_apart
from flockopt.runs.targets.source_plugins import from_entry_point, installed_names

log = logging.getLogger(__name__)

#: Names become keys in files, columns and MLflow metrics.
NAME = re.compile("[a-z][a-z0-9_]{0,59}")
# Words that mean something of ours wherever they stand, so no parameter may take them.
_RESERVED = {"score", "holds", "trials", "generation", "origin", "verdict", "feasible", "seed"}


#: Follows the suggestion for a name that is not known.
OWN_CODE = "For one of your own, give --plugin FILE."


class Catalogue:
    def __init__(self, plugins: tuple[Plugin, ...]) -> None:
        check_apart(plugins)
        self.plugins = plugins
        #: Whether it has only the measures of one model that gives numbers.
        self._is_narrowed = False
        self.models, self.measures = dict(MODELS), dict(MEASURES)
        self._given: list[Model | Measure] = [*MODELS.values(), *MEASURES.values()]
        for plugin in plugins:
            for defined in plugin.contents():
                self._add(defined, plugin)

    def measure(self, name: str) -> Measure | None:
        return self.measures.get(name) or (None if self._is_narrowed else built_in(name))

    def for_model(self, name: str) -> "Catalogue":
        """A model with no trajectory has its own numbers as measures, whatever their names."""
        if not self.models[name].gives:
            return self
        narrowed = copy.copy(self)
        narrowed.measures = {number: _number(number) for number in self.models[name].gives}
        narrowed._is_narrowed = True
        return narrowed

    def parameters(self, model: Model) -> dict[str, Parameter]:
        """All that `--set` can change: the model's parameters, and those of the measures."""
        declared = {parameter.name: parameter for parameter in model.parameters}
        for measure in sorted(self.measures.values(), key=_gives_way):
            declared |= {p.name: p for p in measure.parameters if p.name not in declared}
        return declared

    def with_installed(self, names: Iterable[str]) -> "Catalogue":
        """Add the entry points of those names that are not known yet."""
        if self._is_narrowed:
            return self
        known = self
        open_names = [name for name in names if self._is_open(name)]
        installed = installed_names() if open_names else []
        for name in open_names:
            is_wanted = name in installed and known._is_open(name)
            if is_wanted and (plugin := from_entry_point(name)) and plugin not in known.plugins:
                known = catalogue((*known.plugins, plugin))
        return known

    def _is_open(self, name: str) -> bool:
        taken = self.models.get(name) or self.measure(name)
        return taken is None or _gives_way(taken)

    def _add(self, new: Model | Measure, plugin: Plugin) -> None:
        if any(new is earlier for earlier in self._given):  # The plugin only imported it.
            return
        taken = self.models.get(new.name) if isinstance(new, Model) else self.measure(new.name)
        if _gives_way(taken):
            log.warning("The plugin's %s is used, not the built-in one of that name.", new.name)
            taken = None
        problem = f"the name {new.name} is taken. Choose another" if taken else _problem(new)
        if isinstance(new, Measure):
            problem = problem or self._clash_of_defaults(new)
        if problem:
            raise InputError(f"In the plugin {plugin.name}, {problem}.")
        self._given.append(new)
        if isinstance(new, Model):
            self.models[new.name] = new
        else:
            self.measures[new.name] = _on_a_copy(new)

    def _clash_of_defaults(self, new: Measure) -> str | None:
        """Measures share a parameter of one name, so one of them would get the other's value."""
        defaults = {parameter.name: parameter.default for parameter in new.parameters}
        for other in filterfalse(_gives_way, self.measures.values()):
            for theirs in other.parameters:
                if defaults.get(theirs.name, theirs.default) != theirs.default:
                    return (
                        f"{new.name} and {other.name} both have a parameter {theirs.name}, with "
                        "different defaults. Rename one"
                    )
        return None


def _number(name: str) -> Measure:
    return Measure(
        name=name,
        help="Given by the model",
        take=lambda flight, values: flight.hidden[name],
        cure=f"The model gives no value for {name}.",
    )


def _on_a_copy(measure: Measure) -> Measure:
    """A user's measure may work in place on its arrays, which all other measures read too."""
    return replace(measure, take=lambda flock, values: measure.take(flock.copy(), values))


# A notebook gives new objects with every call, and each holds its data.
@lru_cache(maxsize=32)
def catalogue(plugins: tuple[Plugin, ...]) -> Catalogue:
    return Catalogue(plugins)


def _gives_way(taken: Model | Measure | None) -> bool:
    """A plugin that once worked keeps its names when a later release builds in the same."""
    return any(taken is later for later in (*LATER_MODELS, *LATER_MEASURES))


def _problem(new: Model | Measure) -> str | None:
    if not all(isinstance(parameter, Parameter) for parameter in new.parameters):
        return f"the parameters of {new.name} must be a list of Parameter"
    names = [parameter.name for parameter in new.parameters]
    gives = new.gives if isinstance(new, Model) else ()
    if isinstance(gives, str):
        return f"gives must be a list of names, such as [{gives!r:.60}]"
    for name in (new.name, *names, *gives):
        # A number may be called `score`, as in most simulators.
        reserved = _RESERVED if name in (new.name, *names) else set()
        if not NAME.fullmatch(str(name)) or name in reserved or names.count(name) > 1:
            return (
                f"{name!r:.60} is taken or is no name. Use lower-case letters, digits and _, "
                f"each name once, and none of {', '.join(sorted(_RESERVED))}"
            )
    first_measures = filterfalse(_gives_way, MEASURES.values())
    shared = {p.name for measure in first_measures for p in measure.parameters} & {*names}
    if shared and not gives:
        return f"{min(shared)} is already a parameter of a built-in measure. Choose another name"
    if isinstance(new, Measure) and not _is_range(new.low, new.high):
        return f"low and high of {new.name} must be numbers, with low below high"
    try:
        for parameter in new.parameters:
            parameter.check(parameter.default)
    except ParameterError as error:
        return f"a default is not allowed: {error}"
    return None


def _is_range(low: object, high: object) -> bool:
    low = -math.inf if low is None else low
    high = math.inf if high is None else high
    return isinstance(low, int | float) and isinstance(high, int | float) and low < high
