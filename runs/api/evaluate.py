"""`evaluate`: scoring one flock on many trials, or ranking several."""

from collections.abc import Mapping, Sequence
from typing import Any, cast, overload

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.api.repeating import evaluate_command
from flockopt.runs.api.results import Ranking, Scores
from flockopt.runs.api.sources import Source, flock_source, is_source
from flockopt.runs.config.evaluation import (
    NewTrials,
    checks_for,
    comparable,
    new_trials,
    refuse_genes,
)
from flockopt.runs.config.flock import Flock, Weights, find_flock
from flockopt.runs.config.placement import load_placement
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike, is_path
from flockopt.runs.search.evaluating import rank_flocks, score_flock, write_evaluation_report
from flockopt.runs.settings.config import Placement
from flockopt.runs.storage.pages import new_page
from flockopt.runs.targets.plugins import PluginsGiven, UsersCode, users_code


@overload
def evaluate(genome: Source | None = None, **options: Any) -> Scores: ...
@overload
def evaluate(genome: list[Any] | tuple[Any, ...], **options: Any) -> Ranking: ...
def evaluate(  # type: ignore[misc]  # It names the options that the two above pass on.
    genome: Source | Sequence[Source | Weights] | None = None,
    *,
    model: str | Model | None = None,
    weights: Weights | None = None,
    against: Source | Weights | None = None,
    trials: int | None = None,
    endurance_trials: int | None = None,
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    measure: Sequence[str | Measure] = (),
    plugin: PluginsGiven = (),
    report: PathLike | bool | None = None,
    figures: str | None = None,
    tracking_uri: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> Scores | Ranking:
    """Score a winner, or weights of your own, as `flockopt evaluate` does.

    A search's winner meets its stored trials again, unless `seed` or `trials` asks for new ones.

    Args:
        genome: A result, a genome file, a run folder, an MLflow run id or a config. A list of
            those, or of weights, is ranked on common seeds.
        model: Without a genome: a model's name, or your own `Model`.
        weights: Without a genome: the genes' values, by name or in the model's order.
        against: Another genome, or weights, to fly on the same seeds and compare with.
        trials: Run this many new trials. By default the stored ones, or 400.
        endurance_trials: The long trials that show whether it holds. By default a quarter as many.
        seed: Run new trials from this seed.
        set: Changes to parameters, the objective or constraints, such as `{"birds": 400}`.
        measure: Further measures to report: names, or your own `Measure` objects.
        plugin: Your own `Model` and `Measure` objects, or Python files that define them.
        report: Write a report to this .html file or folder; if True, to one in flockopt-runs.
        figures: "svg" or "pdf", to save the report's figures in that format too.
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.
        workers: The most trials at once. By default, one for every core.
        address: A Ray cluster to join. By default RAY_ADDRESS, or else an embedded Ray.
        serial: Run the trials one at a time, without Ray.
        trial_timeout: The seconds after which a trial counts as hung. By default 600.

    Returns:
        A dict with the keys of `--json`, which are attributes too, such as `score`, `violations`,
        `measures`, `holds` and `reproduced`. It can be the input of `evaluate` and `simulate`.
        For a list, its `ranking` has each genome's `score`, and its `difference` from the first.

    Raises:
        InputError: The genome, a setting or a file cannot be used.
        RunError: A trial failed, or Ray or MLflow could not be used.

    Example:
        runs.evaluate(best, set={"birds": 400}).score.mean
        runs.evaluate([best, other]).ranking[1].difference
        runs.evaluate(model="metric", weights={"cohesion": 0.3, "alignment": 0.6, "separation": 1})
    """
    placement = load_placement(
        workers=workers, address=address, serial=serial, trial_timeout=trial_timeout
    )
    new = new_trials(seed=seed, trials=trials, endurance_trials=endurance_trials)
    if genome is None and model is None and weights is None:
        raise InputError(
            "Nothing to evaluate. Give a genome file, a run folder or an MLflow run id; "
            "or --model and --weights."
        )
    page = new_page(report, figures)
    code = users_code(plugin, model, measure)
    if isinstance(genome, list | tuple):
        if page or code.measures or weights is not None or against is not None:
            raise InputError(
                "--report, --figures, --measure, --weights and --against are for one genome. "
                "Leave them out, or give only one."
            )
        return _ranking(genome, code, set, new, tracking_uri, placement)
    original = find_flock(flock_source(cast(Source, genome), tracking_uri), code, weights)
    flock = original.changed(set, code.measures)
    checks = checks_for(original, new)
    rival = None
    if against is not None:
        rival = _rival(against, original, code, tracking_uri)
        rival = comparable(rival, original, set)

    is_unchanged = original.changed(set) == original and checks == checks_for(
        original, new_trials()
    )
    found = score_flock(
        flock, checks, rival, placement, is_replay=is_unchanged, with_scan=bool(page)
    )
    if page:
        options: dict[str, object] = {
            "model": model,
            "weights": weights,
            "against": against,
            "set": set,
        }
        options |= {"trials": trials, "endurance_trials": endurance_trials, "seed": seed}
        options |= {"measure": measure, "plugin": plugin, "tracking_uri": tracking_uri}
        command = evaluate_command(genome, options)
        command = command and f"{command} --report"
        found.report = write_evaluation_report(page, flock, original, found, command)
    return Scores(**found, _flock=flock.snapshot(is_as_saved=is_unchanged))


def _rival(against: Any, ours: Flock, code: UsersCode, tracking_uri: str | None) -> Flock:
    if is_source(against):
        return find_flock(flock_source(against, tracking_uri), code._replace(model=None), None)
    return ours.with_weights(against)


def _ranking(
    given: Sequence[Any],
    code: UsersCode,
    changes: Mapping[str, object] | None,
    new: NewTrials,
    tracking_uri: str | None,
    placement: Placement,
) -> Ranking:
    """Bare weights fly in the target of the first saved genome, or else in the model's own."""
    if not given or any(isinstance(each, int | float) for each in given):
        raise InputError("Give a list of genomes to rank. One genome's weights go in weights=.")
    sources = {
        place: find_flock(flock_source(each, tracking_uri), code, None)
        for place, each in enumerate(given)
        if is_source(each)
    }
    base = next(iter(sources.values())) if sources else find_flock(None, code, None)
    flocks = [sources.get(place) or base.with_weights(each) for place, each in enumerate(given)]
    refuse_genes(changes, flocks)
    flocks = [comparable(flock, base, changes) for flock in flocks]
    # New seeds, since those that are stored with one genome may have helped to pick it.
    checks = checks_for(base, new.model_copy(update={"seed": new.seed or 0}))
    names = [str(each) if is_path(each) else f"#{n}" for n, each in enumerate(given, 1)]
    return Ranking(**rank_flocks(names, flocks, checks, placement))
