"""`evaluate`: scoring one flock on many trials."""

from collections.abc import Mapping, Sequence
from typing import Any

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.api.results import Scores
from flockopt.runs.api.sources import Source, flock_source, is_source
from flockopt.runs.config.evaluation import checks_for, comparable, new_trials
from flockopt.runs.config.flock import Flock, Weights, find_flock
from flockopt.runs.config.placement import load_placement
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.search.evaluating import score_flock, write_evaluation_report
from flockopt.runs.storage.pages import new_page
from flockopt.runs.targets.plugins import PluginsGiven, UsersCode, users_code


def evaluate(
    genome: Source | None = None,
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
    tracking_uri: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> Scores:
    """Score a winner, or weights of your own, as `flockopt evaluate` does.

    A search's winner meets its stored trials again, unless `seed` or `trials` asks for new ones.

    Args:
        genome: A result, a genome file, a run folder, an MLflow run id or a config.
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
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.
        workers: The most trials at once. By default, one for every core.
        address: A Ray cluster to join. By default RAY_ADDRESS, or else an embedded Ray.
        serial: Run the trials one at a time, without Ray.
        trial_timeout: The seconds after which a trial counts as hung. By default 600.

    Returns:
        A dict with the keys of `--json`, which are attributes too, such as `score`, `violations`,
        `measures`, `holds` and `reproduced`. It can be the input of `evaluate` and `simulate`.

    Raises:
        InputError: The genome, a setting or a file cannot be used.
        RunError: A trial failed, or Ray or MLflow could not be used.

    Example:
        runs.evaluate(best, set={"birds": 400}).score.mean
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
    page = None if report is None or report is False else new_page(report)
    code = users_code(plugin, model, measure)
    original = find_flock(flock_source(genome, tracking_uri), code, weights)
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
        found.report = write_evaluation_report(page, flock, original, found)
    return Scores(**found, _flock=flock.snapshot(is_as_saved=is_unchanged))


def _rival(against: Any, ours: Flock, code: UsersCode, tracking_uri: str | None) -> Flock:
    if is_source(against):
        return find_flock(flock_source(against, tracking_uri), code._replace(model=None), None)
    return ours.with_weights(against)
