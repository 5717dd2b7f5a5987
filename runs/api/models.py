"""`models`: what can be tuned and measured."""

from flockopt.models.model import Model
from flockopt.runs.api.results import Models
from flockopt.runs.parsing.arguments import blame_caller
from flockopt.runs.scoring.other_results import (
    DefaultTargetResult,
    MeasureResult,
    ModelResult,
    ParameterResult,
)
from flockopt.runs.settings.target import TargetSettings
from flockopt.runs.targets.building import build_target, find_model, spelt_out
from flockopt.runs.targets.catalogue import Catalogue, catalogue
from flockopt.runs.targets.plugins import PluginsGiven, users_code
from flockopt.runs.targets.source_plugins import installed_names


def models(name: str | Model | None = None, *, plugin: PluginsGiven = ()) -> Models:
    """Describe every model, or one, as `flockopt models` does.

    Args:
        name: One model's name, or your own `Model`.
        plugin: Your own `Model` and `Measure` objects, or Python files that define them.

    Returns:
        A dict by name. Each model has its `help`, `parameters`, default `target` and `measures`.

    Raises:
        InputError: There is no such model, or a plugin cannot be loaded.

    Example:
        runs.models("vicsek")["vicsek"].parameters["noise"].default
    """
    code = users_code(plugin, name)
    if code.model is not None:
        known, model = find_model(code.model.strip().lower(), code.plugins, blame_caller)
        return Models({model.name: _about(known, model)})
    known = catalogue(code.plugins).with_installed(installed_names())
    return Models({model.name: _about(known, model) for model in known.models.values()})


def _about(known: Catalogue, model: Model) -> ModelResult:
    target = build_target(TargetSettings(model=model.name), known.plugins, blame_caller)
    declared = target.declared
    space = model.space({name: parameter.default for name, parameter in declared.items()})
    return ModelResult(
        help=model.help,
        dimensions=space.dimensions,
        parameters={
            name: ParameterResult(
                default=each.default, unit=each.unit, allowed=each.allowed, help=each.help
            )
            for name, each in declared.items()
        },
        target=DefaultTargetResult.parse(spelt_out(target)),
        measures={
            name: MeasureResult(
                unit=each.unit_in(space), help=each.help, refused=each.refusal(space)
            )
            for name, each in target.catalogue.measures.items()
        },
    )
