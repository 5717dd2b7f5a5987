"""`sweep`: mapping measures over a grid or a sample of parameters."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.api.results import Sweep
from flockopt.runs.config.reading import Given
from flockopt.runs.config.sweep_design import as_saved, plan_sweep
from flockopt.runs.mlflow_log.addresses import resolve_uri
from flockopt.runs.mlflow_log.store import Store, open_store
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.scoring.sweep import SweepFile
from flockopt.runs.search.messages import resumable
from flockopt.runs.search.recovery import store_of, target_of, warn_of_other_code
from flockopt.runs.search.sweep_driver import (
    SWEEP_FIGURE,
    begin,
    finish_sweep,
    finished_sweep,
    publish,
    saved_points,
)
from flockopt.runs.search.sweeping import flown_by_workers
from flockopt.runs.settings.config import Placement
from flockopt.runs.storage.folder import HOME, RunFolder, folder_name
from flockopt.runs.storage.sweep import read_sweep
from flockopt.runs.system.secrets import without_secrets
from flockopt.runs.targets.plugins import Plugin, PluginsGiven, users_code
from flockopt.runs.workers.pool import open_pool

log = logging.getLogger(__name__)


def sweep(
    config: PathLike | None = None,
    *,
    model: str | Model | None = None,
    vary: Mapping[str, object] | None = None,
    points: int | None = None,
    samples: int | None = None,
    trials: int | None = None,
    up_and_down: bool = False,
    measure: Sequence[str | Measure] = (),
    seed: int | None = None,
    set: Mapping[str, object] | None = None,
    plugin: PluginsGiven = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> Sweep:
    """Map measures over a grid or a Sobol sample of parameters, as `flockopt sweep` does.

    Args:
        config: A TOML file of settings. The other arguments overrule it.
        model: A model's name, or your own `Model`. By default "metric".
        vary: For each parameter, a list of values or a range such as "0:6:13". By default the
            target's genes are varied.
        points: The values along each axis of a grid. By default 11.
        samples: Take a Sobol sample of this size. By default 256, if there are over two axes.
        trials: The trials at each point. By default 10.
        up_and_down: Step one parameter up and down again, and carry each flock along with no
            new start. Where the two branches differ, the flock remembers its past.
        measure: Names, or your own `Measure` objects.
        seed: Decides the whole sweep. By default 0.
        set: Any other setting or parameter, such as `{"birds": 200}`.
        plugin: Your own `Model` and `Measure` objects, or Python files that define them.
        out: A new folder for its tables and figures. By default, one in flockopt-runs.
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.
        experiment: The MLflow experiment. By default "flockopt".
        workers: The most trials at once. By default, one for every core.
        address: A Ray cluster to join. By default RAY_ADDRESS, or else an embedded Ray.
        serial: Run the trials one at a time, without Ray.
        trial_timeout: The seconds after which a trial counts as hung. By default 600.

    Returns:
        A dict with the keys of `--json`, which are attributes too, such as `points` and `nu`. Its
        `table` is a DataFrame with a row for each point.

    Raises:
        InputError: An axis or a setting cannot be used. Nothing was started.
        RunError: A trial failed, or Ray or MLflow could not be used. `resume` goes on with the
            folder.

    Example:
        found = runs.sweep(model="vicsek", vary={"noise": "0:6:13"})
        found.table.plot(x="noise", y="polarisation_mean")
    """
    code = users_code(plugin, model, measure)
    flags = {
        "model": code.model,
        "seed": seed,
        "measures": code.measures or None,
        "sweep.points": points,
        "sweep.samples": samples,
        "sweep.trials": trials,
        "sweep.up_and_down": up_and_down,
        "run.out": out,
        "run.tracking_uri": tracking_uri,
        "run.experiment": experiment,
        "run.workers": workers,
        "run.address": address,
        "run.serial": serial,
        "run.trial_timeout": trial_timeout,
    }
    plan = plan_sweep(Given(config, set, flags, code.plugins), vary)
    placement = plan.config.run
    folder = RunFolder(Path(placement.out or HOME / folder_name(f"{plan.target.model_name}-sweep")))
    folder.refuse_if_used()
    uri = resolve_uri(placement.tracking_uri)
    saved = as_saved(plan, without_secrets(uri))

    flown = flown_by_workers(saved, plan.target, plan.points)
    with open_pool(flown, placement) as pool, open_store(uri, create=True) as store:
        with store.explained():
            store.experiment_id(placement.experiment)
        size = f"{len(plan.points):,} points of {saved.trials:,} trials"
        log.info("Sweeping %s %s.", size, pool.wait_until_ready())
        with folder.locked(), resumable(folder, plan.target.plugins):
            folder.refuse_if_used()
            begin(folder, saved, plan.target, plan.points)
            found = finish_sweep(folder, saved, plan.target, plan.points, pool)
            return _result(found, folder, store, publish(folder, saved, plan.target, found, store))


def resume_sweep(
    folder: RunFolder, plugins: tuple[Plugin, ...], placement: Placement, tracking_uri: str | None
) -> Sweep:
    """The part of `resume` that is for a sweep's folder."""
    with folder.locked(), resumable(folder, plugins):
        saved = read_sweep(folder)
        target = target_of(folder, saved.run, plugins)
        found = finished_sweep(folder)
        with store_of(folder, saved.run, tracking_uri) as store:
            if found is None:
                warn_of_other_code(saved.run)
                points = saved_points(folder, saved)
                with open_pool(flown_by_workers(saved, target, points), placement) as pool:
                    found = finish_sweep(folder, saved, target, points, pool)
            return _result(found, folder, store, publish(folder, saved, target, found, store))


def _result(found: SweepFile, folder: RunFolder, store: Store, run_id: str | None) -> Sweep:
    figure = folder / SWEEP_FIGURE
    return Sweep(
        **found,
        run_dir=str(folder.path),
        mlflow_run_id=run_id,
        tracking_uri=store.shown,
        _figure=figure.read_bytes() if figure.exists() else b"",
    )
