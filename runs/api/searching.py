"""Starting a search, and going on with one."""

import logging
import shlex
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flockopt.runs.config.planning import load_config
from flockopt.runs.config.reading import load_placement
from flockopt.runs.errors import InputError, RunError
from flockopt.runs.mlflow_log.lease import Lease
from flockopt.runs.mlflow_log.registration import register
from flockopt.runs.mlflow_log.store import Store, resolve_uri
from flockopt.runs.parsing.arguments import PathLike, blame_caller, paths
from flockopt.runs.search.driver import Driver
from flockopt.runs.search.messages import HopelessError
from flockopt.runs.search.recovery import find_folder, finished_genome, store_of, with_limits
from flockopt.runs.settings.search import LIMITS
from flockopt.runs.storage.folder import (
    HOME,
    PLUGINS,
    RUN,
    RunFile,
    RunFolder,
    folder_name,
    read_run,
    resume_command,
)
from flockopt.runs.system.provenance import code_digest, versions
from flockopt.runs.targets.building import build_target
from flockopt.runs.targets.plugins import Plugin, digests, from_files, have_changed, require_files
from flockopt.runs.targets.target import Target
from flockopt.runs.workers.pool import Pool, open_pool

log = logging.getLogger(__name__)


def optimize(
    config: PathLike | None = None,
    *,
    model: str | None = None,
    algorithm: str | None = None,
    seed: int | None = None,
    generations: int | None = None,
    population: int | None = None,
    budget: int | None = None,
    per_bird: bool = False,
    start: PathLike | None = None,
    set: Mapping[str, object] | None = None,
    data: Sequence[PathLike] = (),
    plugin: Sequence[PathLike] = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> dict[str, Any]:
    """Run a search, as `flockopt optimize` does, and return what its `--json` prints."""
    flags = {
        "model": model,
        "algorithm": algorithm,
        "seed": seed,
        "search.generations": generations,
        "search.population": population,
        "search.budget": budget,
        "search.start": start,
        "per_bird": per_bird,
        "data.files": paths(data) or None,
        "run.out": out,
        "run.tracking_uri": tracking_uri,
        "run.experiment": experiment,
        "run.workers": workers,
        "run.address": address,
        "run.serial": serial,
        "run.trial_timeout": trial_timeout,
    }
    settings, placement, target = load_config(config, set, flags, plugin)
    folder = RunFolder(Path(placement.out) if placement.out else HOME / folder_name(settings.model))
    folder.refuse_if_used()
    uri = resolve_uri(placement.tracking_uri)
    with open_pool(target, placement) as pool:
        store = Store(uri, create=True)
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
        with folder.locked(), _resumable(folder, target.plugins):
            folder.refuse_if_used()
            folder.save_run(run)
            return _drive(folder, run, target, store, pool, is_new=True)


def resume(
    run: PathLike,
    *,
    generations: int | None = None,
    budget: int | None = None,
    plugin: Sequence[PathLike] = (),
    out: PathLike | None = None,
    tracking_uri: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    serial: bool = False,
    trial_timeout: float | None = None,
) -> dict[str, Any]:
    """Go on from a run folder or an MLflow run id, as `flockopt resume` does.

    `generations` and `budget` are new totals, for a search that is to run longer.
    """
    placement = load_placement(
        out=out, workers=workers, address=address, serial=serial, trial_timeout=trial_timeout
    )
    plugins = from_files(plugin)
    folder = find_folder(str(run), placement.out, tracking_uri)
    with folder.locked(), _resumable(folder, plugins):
        saved = read_run(folder / RUN)
        longer = with_limits(saved, {"generations": generations, "budget": budget})
        require_files(saved.versions, plugins, f"The run in {folder.path}")
        target = build_target(saved.settings, plugins, blame_caller)
        if have_changed(saved.versions, target.plugins):
            raise InputError(
                "This run was started with other plugin code, and cannot go on with this. Give the "
                "copy under plugins/ in its folder, or install the earlier version."
            )
        if finished_genome(folder, longer, target):
            if longer != saved:
                limits = saved.settings.search.model_dump(include={*LIMITS}, exclude_none=True)
                raise InputError(
                    "That leaves no room for another generation. Raise what ended this run, or "
                    f"raise it more: it has {', '.join(f'--{k} {x}' for k, x in limits.items())}."
                )
            placement = load_placement(serial=True)  # No trials are left, so Ray need not start.
        elif saved.versions.get("code") != code_digest():
            log.warning(
                "This run was started by other flockopt code (version %s). If the models or the "
                "search have changed since, it will not end as it would have then.",
                saved.versions.get("flockopt"),
            )
        with open_pool(target, placement) as pool:
            store = store_of(saved, tracking_uri)
            pool.wait_until_ready()
            return _drive(folder, longer, target, store, pool, is_new=False)


def _drive(
    folder: RunFolder,
    run: RunFile,
    target: Target,
    store: Store,
    pool: Pool,
    is_new: bool,
) -> dict[str, Any]:
    with store.explained():
        run_id, known = register(store, folder, run)
        lease = Lease(store, run_id, folder.path)
        lease.claim(is_new)
    # Another copy of the folder may have taken the run further than this one knows.
    ours = run.settings.search.model_dump(exclude_none=True)
    run = with_limits(run, {name: max(x, ours[name]) for name, x in known.items() if name in ours})
    run = run.model_copy(update={"mlflow_run_id": run_id, "tracking_uri": store.shown})
    folder.save_run(run)
    finished = finished_genome(folder, run, target)
    if finished is None:
        folder.set_genome_aside()
    return Driver(folder, run, target, store, lease).drive(pool, finished)


@contextmanager
def _resumable(folder: RunFolder, plugins: Sequence[Plugin]) -> Iterator[None]:
    """Say how to go on, after anything that going on can mend."""
    copies = (str(folder / PLUGINS / each.name) for each in plugins if not each.module)
    command = resume_command(folder.path) + "".join(f" --plugin {shlex.quote(c)}" for c in copies)
    try:
        yield
    except (HopelessError, InputError):
        raise
    except RunError as error:
        if not folder.holds_run:
            raise
        then = "If a plugin is at fault, mend it and start anew. Otherwise" if plugins else "Then"
        raise RunError(f"{error}\n{then} go on with: {command}") from None
    except KeyboardInterrupt:
        if folder.holds_run:
            log.warning("Stopped. Go on with: %s", command)
        raise
