"""`sweep`: mapping measures over a grid or a sample of parameters."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from flockopt.metrics.measure import Measure
from flockopt.models.model import Model
from flockopt.runs.api.results import Sweep
from flockopt.runs.config.reading import Given
from flockopt.runs.config.sweep_design import plan_sweep
from flockopt.runs.mlflow_log.addresses import resolve_uri
from flockopt.runs.mlflow_log.store import open_store
from flockopt.runs.mlflow_log.sweeps import log_sweep
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.search.sweeping import SWEEP_FIGURE, run_sweep, write_sweep
from flockopt.runs.storage.folder import HOME, RunFolder, folder_name
from flockopt.runs.targets.plugins import PluginsGiven, users_code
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
        measure: Names, or your own `Measure` objects.
        seed: Decides the whole sweep. By default 0.
        set: Any other setting or parameter, such as `{"birds": 200}`.
        plugin: Your own `Model` and `Measure` objects, or Python files that define them.
        out: A new folder for its tables and figures. By default, one in flockopt-runs.
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.
        experiment: The MLflow experiment. By default "flockopt".
        workers: The most trials at once. By default, one for every core.
        address: A Ray cluster to join. By default RAY_ADDRESS, or else an embedded Ray.
        serial: Run the trials in this process, without Ray.
        trial_timeout: The seconds after which a trial counts as hung. By default 600.

    Returns:
        A dict with the keys of `--json`, which are attributes too, such as `points` and `nu`. Its
        `table` is a DataFrame with a row for each point.

    Raises:
        InputError: An axis or a setting cannot be used. Nothing was started.
        RunError: A trial failed, or Ray or MLflow could not be used.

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

    with open_pool(plan.target, placement) as pool, open_store(uri, create=True) as store:
        with store.explained():
            store.experiment_id(placement.experiment)
        size = f"{len(plan.points):,} points of {plan.config.sweep.trials:,} trials"
        log.info("Sweeping %s %s.", size, pool.wait_until_ready())
        with folder.locked():
            folder.refuse_if_used()
            found = run_sweep(plan, pool.run)
            write_sweep(folder, found)
        run_id = log_sweep(store, placement.experiment, folder.path, found)
    figure = folder / SWEEP_FIGURE
    return Sweep(
        **found,
        run_dir=str(folder.path),
        mlflow_run_id=run_id,
        tracking_uri=store.shown,
        _figure=figure.read_bytes() if figure.exists() else b"",
    )
