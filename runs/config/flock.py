"""The one flock that `evaluate` or `simulate` is about: a saved genome, a config, or options."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from flockopt.optim.trials import Genome
from flockopt.runs.config.overrides import full_name, merged
from flockopt.runs.config.reading import Given, read_config, with_file_read
from flockopt.runs.config.saved import Saved, load_genome
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import blame_caller, folded, one_or_several, plain
from flockopt.runs.parsing.documents import Document, Place
from flockopt.runs.parsing.schema import validate
from flockopt.runs.settings.search import WinnerSettings
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.storage.genome import GenomeFile
from flockopt.runs.targets.building import build_target, spelt_out
from flockopt.runs.targets.checks import checked_genome, checked_values
from flockopt.runs.targets.plugins import (
    Plugin,
    UsersCode,
    digests,
    have_changed,
    require_code,
    snapshots,
    updated,
)
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)

#: A value for each gene: by name, or in the model's order.
Weights: TypeAlias = Mapping[str, float] | Sequence[float]

# The parts of a target that `--set` can change once the genes are settled.
_CHANGEABLE = ("parameters", "objective", "constraints", "measures", "fit")


@dataclass(frozen=True)
class Flock:
    target: Target
    genome: Genome
    #: The genome file that it is from, and where that is.
    saved: GenomeFile | None = None
    place: Saved | None = None
    #: How many trials a config asks for.
    winner: WinnerSettings = field(default_factory=WinnerSettings)

    def with_weights(self, weights: Weights) -> "Flock":
        """The weights may also hold other parameters, as a result's do if one was fixed."""
        genes = [gene.name for gene in self.target.genes]
        named = _by_name(weights, genes, self.target.model_name)
        others = {name: named.pop(name) for name in list(named) if name not in genes}
        checked_values(self.target.catalogue, self.target.model, "weights", others, blame_caller)
        if lacking := [name for name in genes if name not in named]:
            raise InputError(
                f"The weights lack {', '.join(lacking)}. Give each of {', '.join(genes)}; or, to "
                "change only some, use --set."
            )
        genome = checked_genome(self.target, named, blame_caller)
        return replace(self, genome=genome, saved=None, place=None).changed(others)

    def changed(
        self, changes: Mapping[str, object] | None, measures: Sequence[str] = ()
    ) -> "Flock":
        """With `--set` and `--measure`. Setting a gene changes the genome, whatever its bounds."""
        declared = self.target.declared
        given = {full_name(name, declared): value for name, value in folded(changes).items()}
        genes: dict[str, object] = dict(self.target.as_saved(self.genome))
        for name, parameter in declared.items():
            if (key := f"parameters.{name}") in given:
                given[key] = with_file_read(parameter, given[key], Path())
                if name in genes:
                    genes[name] = given.pop(key)
        for key in given:
            if key.partition(".")[0] not in _CHANGEABLE:
                raise InputError(
                    f"{key} cannot be set here. Set a parameter, the objective or a constraint."
                )
        spelt = spelt_out(self.target)
        data = merged(spelt | {"fit": spelt["fit"] or {}}, given)
        data["measures"] = [*data["measures"], *measures]
        settings = validate(TargetSettings, data, blame_caller)
        target = build_target(settings, self.target.plugins, blame_caller)
        return replace(self, target=target, genome=checked_genome(target, genes, blame_caller))

    def with_plugins(self, plugins: tuple[Plugin, ...]) -> "Flock":
        """With further code, or with some of its own given anew."""
        all_now = updated(self.target.plugins, plugins)
        _warn_if_changed(digests(self.target.plugins), all_now)
        return replace(self, target=replace(self.target, plugins=all_now)).changed({})

    def snapshot(self, is_as_saved: bool = True) -> "Flock":
        """For a result to keep. Results may be pickled, so it holds no password."""
        target = replace(self.target, plugins=snapshots(self.target.plugins))
        if not (is_as_saved and self.saved and self.place):
            winner = self.winner
            if self.saved:  # It is still judged by the same test.
                test = self.saved.seeds.model_dump(include={"endurance_length", "tolerance"})
                winner = winner.model_copy(update=test)
            return Flock(target, self.genome, winner=winner)
        return replace(self, target=target, place=self.place.lasting())


def find_flock(source: Flock | Saved | None, code: UsersCode, weights: Weights | None) -> Flock:
    if source is None:
        return _configured(None, code, weights)
    if isinstance(source, Saved) and Path(source.where).suffix.lower() == ".toml":
        return _configured(source.where, code, weights)
    # A Model may be given, as the code that the genome needs.
    has_code = any(plugin.name == code.model for plugin in code.plugins)
    if weights is not None or (code.model is not None and not has_code):
        raise _has_its_own()
    if isinstance(source, Flock):
        flock = source.with_plugins(code.plugins)
    else:
        flock = saved_flock(*load_genome(source), source, code.plugins)
    if code.model not in (None, flock.target.model_name):
        raise _has_its_own()
    return flock


def saved_flock(
    saved: GenomeFile, document: Document, place: Saved, plugins: tuple[Plugin, ...]
) -> Flock:
    def blame(within_target: Place, message: str) -> InputError:
        return document.error(["target", *within_target], message)

    require_code(saved.versions, plugins, "This genome")
    target = build_target(saved.target, plugins, blame)
    _warn_if_changed(saved.versions, target.plugins)
    return Flock(target, checked_genome(target, saved.weights, document.error), saved, place)


def _configured(path: str | None, code: UsersCode, weights: Weights | None) -> Flock:
    """The genes have the given weights, or else their parameters' defaults."""
    config, plugins, blame = read_config(
        Given(path, flags={"model": code.model}, plugins=code.plugins)
    )
    target = build_target(config, plugins, blame)
    defaults = [float(target.declared[gene.name].default) for gene in target.genes]
    blank = Flock(target, genome=(), winner=config.winner)
    return blank.with_weights(defaults if weights is None else weights)


def _by_name(weights: Any, genes: list[str], model: str) -> dict[str, object]:
    # A pandas Series has keys too, which may be names or only numbers.
    keys = list(weights.keys()) if hasattr(weights, "keys") else []
    if isinstance(weights, Mapping) or (keys and all(isinstance(key, str) for key in keys)):
        return folded(weights)
    values = one_or_several(weights)
    if len(values) != len(genes):
        raise InputError(
            f"The {model} model takes {len(genes)} weights ({', '.join(genes)}), but got "
            f"{len(values)}. Separate them with commas, and write decimals with a point."
        )
    return dict(zip(genes, map(plain, values), strict=True))


def _warn_if_changed(versions: Mapping[str, str], plugins: Sequence[Plugin]) -> None:
    if have_changed(versions, plugins):
        log.warning("This genome was made with other plugin code than is given now.")


def _has_its_own() -> InputError:
    return InputError(
        "A saved genome has its own model and weights. Leave out --model and --weights; to change "
        "one weight, use --set."
    )
