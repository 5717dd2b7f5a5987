"""What can be tuned and measured."""

from collections.abc import Sequence
from typing import Any

from flockopt.models.model import Model
from flockopt.runs.parsing.arguments import PathLike, blame_caller
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.targets.building import build_target, find_model, spelt_out
from flockopt.runs.targets.catalogue import Catalogue, catalogue
from flockopt.runs.targets.plugins import from_files, installed_names


def models(name: str | None = None, *, plugin: Sequence[PathLike] = ()) -> dict[str, Any]:
    """Describe every model or one, as `flockopt models` does, and return what `--json` prints."""
    plugins = from_files(plugin)
    if name is not None:
        known, model = find_model(name.strip().lower(), plugins, blame_caller)
        return {model.name: _about(known, model)}
    known = catalogue(plugins).with_installed(installed_names())
    return {model.name: _about(known, model) for model in known.models.values()}


def _about(known: Catalogue, model: Model) -> dict[str, Any]:
    target = build_target(TargetSettings(model=model.name), known.plugins, blame_caller)
    declared = target.declared
    space = model.space({name: parameter.default for name, parameter in declared.items()})
    return {
        "help": model.help,
        "dimensions": space.dimensions,
        "parameters": {
            name: {"default": p.default, "unit": p.unit, "allowed": p.allowed, "help": p.help}
            for name, p in declared.items()
        },
        "target": {
            k: v
            for k, v in spelt_out(target).items()
            if k not in ("model", "parameters", "per_bird")
        },
        "measures": {
            name: {"unit": each.unit_in(space), "help": each.help, "refused": each.refusal(space)}
            for name, each in target.catalogue.measures.items()
        },
    }
