"""What a strategy declares about itself, so that no other code has to know it by name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from flockopt.optim.history import Generation
from flockopt.optim.strategy import Problem, Strategy

#: The keys of a config's `[search]` table, with their values.
Options: TypeAlias = Mapping[str, Any]

#: The keys that mean the same to every strategy.
COMMON_SETTINGS = ("generations", "budget", "population", "trials")


class Setting(NamedTuple):
    """A key of `[search]` that belongs to one strategy."""

    name: str
    kind: type[int] | type[float]
    default: float | None
    #: Its meaning. If the default is None, a semicolon and what then holds follow.
    help: str
    #: Inclusive bounds, and an exclusive one.
    low: float | None = None
    high: float | None = None
    above: float | None = None


def _fill_in(defaults: Options, suggested: Options, given: Options) -> Options:
    """A search with a budget is to use it up, so the default number of generations is lifted.

    What a model suggests is left out, because it is sized for the paper's GA.
    """
    options = {**defaults, **given}
    if "budget" in given and "generations" not in given:
        options.pop("generations", None)
    return options


def _search_wider(options: Options, last: Generation) -> str:
    return "a larger --budget or --population, or a --start, finds them"


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """A strategy's entry in `optim/registry.py`."""

    name: str
    #: Makes the strategy: new, or going on from a saved generation.
    build: Callable[[Problem, Options, Generation | None], Strategy]
    #: Of `population`, `trials`, and `generations` or `budget`.
    defaults: Options
    own_settings: Sequence[Setting] = ()
    least_population: int = 1
    #: Whether it takes two or three objectives, in place of one.
    is_pareto: bool = False
    #: Whether it infers a posterior. It then needs a match, and flies each genome once.
    is_inference: bool = False
    #: A start that is needed but not given is made of the parameters' defaults.
    start: Literal["refused", "optional", "needed"] = "optional"
    #: How it copes with hundreds of genes. Such a search goes to the one that is "best".
    many_genes: Literal["refused", "allowed", "best"] = "allowed"
    #: Joins its defaults, the settings that a model suggests, and those that the user gave.
    fill_in: Callable[[Options, Options, Options], Options] = _fill_in
    #: Ends the sentence "If feasible genomes are merely rare, ...", after a search found none.
    advice: Callable[[Options, Generation], str] = _search_wider

    @property
    def setting_names(self) -> set[str]:
        """All keys of `[search]` that it takes."""
        names = {*COMMON_SETTINGS, *(setting.name for setting in self.own_settings)}
        return names if self.start == "refused" else names | {"start"}

    def options(self, suggested: Options, given: Options) -> dict[str, Any]:
        """Its settings, with nothing left to a default."""
        own_defaults = {setting.name: setting.default for setting in self.own_settings}
        return dict(self.fill_in({**own_defaults, **self.defaults}, suggested, given))
