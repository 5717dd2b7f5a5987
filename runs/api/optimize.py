"""`optimize`: starting a search."""

import logging
import uuid
from collections.abc import Mapping
from pathlib import Path

from flockopt.models.model import Model
from flockopt.runs.api.results import Winner, finished_winner
from flockopt.runs.api.sources import Source, start_flag, tracks_in
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given
from flockopt.runs.mlflow_log.addresses import resolve_uri
from flockopt.runs.mlflow_log.store import open_store
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.search.driver import OnGeneration, check_callback, drive
from flockopt.runs.search.messages import how_to_resume, resumable
from flockopt.runs.storage.folder import HOME, RunFile, RunFolder, folder_name
from flockopt.runs.system.provenance import versions
from flockopt.runs.targets.plugins import PluginsGiven, digests, objects_needed, users_code
from flockopt.runs.workers.pool import open_pool

log = logging.getLogger(__name__)


def optimize(
    config: PathLike | None = None,
    *,
    model: str | Model | None = None,
    algorithm: str | None = None,
    seed: int | None = None,
    generations: int | None = None,
    population: int | None = None,
    budget: int | None = None,
    per_bird: bool = False,
    start: Source | None = None,
    set: Mapping[str, object] | None = None,
    data: object = (),
    plugin: PluginsGiven = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
    on_generation: OnGeneration | None = None,
) -> Winner:
    """Search for the weights that score best and hold, as `flockopt optimize` does.

    Args:
        config: A TOML file of settings. The other arguments overrule it.
        model: A name that `models()` lists, or your own `Model`. By default "metric".
        algorithm: The search strategy, such as "race". By default "paper".
        seed: Decides the whole search. By default 0.
        generations: The most generations after the first.
        population: The genomes in a generation.
        budget: The most trials in the search. Those that judge the winner come on top.
        per_bird: Give every bird weights of its own.
        start: Where to begin: a result, a genome file, a run folder, a run id, or named weights.
        set: Any setting or parameter, such as `{"birds": 200, "search.trials": 16}`.
        data: Tracks to match, in any form that `measure` takes.
        plugin: Your own `Model` and `Measure` objects, or Python files that define them.
        out: A new run folder. By default, one in flockopt-runs.
        tracking_uri: The MLflow store. By default MLFLOW_TRACKING_URI, or flockopt-runs/mlflow.db.
        experiment: The MLflow experiment. By default "flockopt".
        workers: The most trials at once. By default, one for every core.
        address: A Ray cluster to join. By default RAY_ADDRESS, or else an embedded Ray.
        serial: Run the trials one at a time, without Ray.
        trial_timeout: The seconds after which a trial counts as hung. By default 600.
        on_generation: Called after each generation is saved, with a record of its `generation`,
            its `least`, `mean` and `best` fitness, the best `weights`, `trials` and
            `total_trials`. If it raises, the search stops and can be resumed.

    Returns:
        The winner on trials that the search never saw: a dict with the keys of `--json`, which are
        attributes too, such as `weights`, `score`, `holds` and `run_dir`. Its `history` and
        `genomes` are DataFrames. It can be the input of `evaluate`, `simulate` and `resume`.

    Raises:
        InputError: A setting or a file cannot be used. Nothing was started.
        RunError: A trial failed, nothing was feasible, or Ray or MLflow could not be used.

    Example:
        best = runs.optimize(model="metric", algorithm="race", on_generation=print)
        best.weights["cohesion"], best.score.mean, best.holds
    """
    check_callback(on_generation)
    code, tracks = users_code(plugin, model), tracks_in(data)
    flags = {
        "model": code.model,
        "algorithm": algorithm,
        "seed": seed,
        "per_bird": per_bird,
        "search.generations": generations,
        "search.population": population,
        "search.budget": budget,
        "search.start": start_flag(start, tracking_uri),
        "data.files": tracks.files or None,
        "run.out": out,
        "run.tracking_uri": tracking_uri,
        "run.experiment": experiment,
        "run.workers": workers,
        "run.address": address,
        "run.serial": serial,
        "run.trial_timeout": trial_timeout,
    }
    settings, placement, target = plan_search(
        Given(config, set, flags, code.plugins, tracks.objects)
    )
    folder = RunFolder(Path(placement.out or HOME / folder_name(settings.model)))
    folder.refuse_if_used()
    uri = resolve_uri(placement.tracking_uri)

    # Ray starts while the store is opened. Nothing is written until both have answered.
    with open_pool(target, placement) as pool, open_store(uri, create=True) as store:
        with store.explained():
            store.experiment_id(placement.experiment)
        pool.wait_until_ready()
        run = RunFile(
            key=uuid.uuid4().hex,
            settings=settings,
            versions=versions() | digests(target.plugins),
            tracking_uri=store.shown,
            experiment=placement.experiment,
        )
        if objects_needed(run.versions):
            command = how_to_resume(folder, target.plugins)
            log.info("Your objects are not saved with the run. To resume it: %s", command)
        with folder.locked(), resumable(folder, target.plugins):
            folder.refuse_if_used()
            folder.save_run(run)
            return finished_winner(
                drive(folder, run, target, store, pool, on_generation), folder, target
            )
