"""`resume`: going on with a search or a sweep."""

from flockopt.models.model import Model
from flockopt.runs.api.results import Sweep, Winner, finished_winner
from flockopt.runs.api.sources import Source, flock_in, run_source
from flockopt.runs.api.sweep import resume_sweep
from flockopt.runs.config.placement import load_placement
from flockopt.runs.errors import InputError
from flockopt.runs.parsing.arguments import PathLike
from flockopt.runs.search.driver import OnGeneration, check_callback, drive
from flockopt.runs.search.messages import resumable
from flockopt.runs.search.recovery import (
    find_folder,
    has_trials_left,
    store_of,
    target_of,
    with_limits,
)
from flockopt.runs.storage.folder import RUN, RunFolder, read_run
from flockopt.runs.targets.plugins import PluginsGiven, updated, users_code
from flockopt.runs.workers.pool import open_pool


def resume(
    run: Source,
    *,
    generations: int | None = None,
    budget: int | None = None,
    model: Model | None = None,
    plugin: PluginsGiven = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
    on_generation: OnGeneration | None = None,
) -> Winner | Sweep:
    """Finish a search or a sweep that was stopped, or lengthen a search, as `flockopt resume` does.

    Args:
        run: A search's result, a run folder or an MLflow run id; or a sweep's folder.
        generations: A new, higher total of generations.
        budget: A new, higher total of trials.
        model: The `Model` that the run began with. It may also be given in `plugin`.
        plugin: The objects or files that the run began with. A run folder never brings code with
            it, while a result of this session does.
        out: The folder for a run that is fetched by its id.
        tracking_uri: The MLflow store. By default, the run's own.
        workers: The most trials at once. By default, one for every core.
        address: A Ray cluster to join. By default RAY_ADDRESS, or else an embedded Ray.
        serial: Run the trials one at a time, without Ray.
        trial_timeout: The seconds after which a trial counts as hung. By default 600.
        on_generation: Called after each generation is saved, with a record of its `generation`,
            its `least`, `mean` and `best` fitness, the best `weights`, `trials` and
            `total_trials`. If it raises, the search stops and can be resumed.

    Returns:
        The winner, as from `optimize`; or the sweep, as from `sweep`.

    Raises:
        InputError: The run cannot be found, is being driven elsewhere, or lacks its code.
        RunError: As from `optimize`.

    Example:
        longer = runs.resume(best, budget=3000)
    """
    check_callback(on_generation)
    placement = load_placement(
        out=out, workers=workers, address=address, serial=serial, trial_timeout=trial_timeout
    )
    code = users_code(plugin, model)
    earlier = flock_in(run)
    plugins = updated(earlier.target.plugins if earlier else (), code.plugins)
    place = run_source(run, tracking_uri)
    if RunFolder(place.path).holds_sweep:
        if out or generations is not None or budget is not None:
            raise InputError("--out, --generations and --budget are for searches. Leave them out.")
        return resume_sweep(RunFolder(place.path), plugins, placement, tracking_uri)
    folder = find_folder(place, placement.out)
    with folder.locked(), resumable(folder, plugins):
        saved = read_run(folder / RUN)
        if code.model not in (None, saved.settings.model):
            raise InputError(f"This run is of the {saved.settings.model} model. Leave out model=.")
        longer = with_limits(saved, {"generations": generations, "budget": budget})
        target = target_of(folder, saved, plugins)
        if not has_trials_left(folder, saved, longer, target):
            placement = load_placement(serial=True)  # So Ray need not start.
        opened = store_of(folder, saved, place.tracking_uri)
        with open_pool(target, placement) as pool, opened as store:
            pool.wait_until_ready()
            return finished_winner(
                drive(folder, longer, target, store, pool, on_generation), folder, target
            )
