"""Starting a search that goes on without the machine that asked for it."""

import os
import shlex
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from flockopt.runs.config.planning import load_config
from flockopt.runs.config.reading import load_placement
from flockopt.runs.errors import InputError, without_secrets
from flockopt.runs.mlflow_log.store import is_run_id, is_server, sqlite_path
from flockopt.runs.parsing.arguments import PathLike, paths
from flockopt.runs.settings.config import Placement, as_toml
from flockopt.runs.storage.folder import CONFIG, HOME, PLUGINS, folder_name
from flockopt.runs.targets.plugins import ENTRY_POINTS, Plugin, from_files
from flockopt.runs.workers.jobs import Jobs, jobs_address

_VANISH = "would vanish with the job's temporary folder"


def submit(
    config: PathLike | None = None,
    *,
    address: str | None = None,
    resume: str | None = None,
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
    trial_timeout: float | None = None,
) -> dict[str, Any]:
    """Start a Ray job, as `flockopt submit` does, and return what its `--json` prints.

    Paths are the cluster's, except for `config` and `start`.
    `resume` is a run folder or an MLflow run id.
    """
    search: dict[str, object] = {
        "model": model,
        "algorithm": algorithm,
        "seed": seed,
        "search.population": population,
        "search.start": start,
        "per_bird": per_bird or None,
    }
    limits = {"generations": generations, "budget": budget}
    search["data.files"] = paths(data) or None
    where: dict[str, object] = {
        "out": out,
        "tracking_uri": tracking_uri,
        "experiment": experiment,
        "workers": workers,
        "trial_timeout": trial_timeout,
        "address": address,
    }
    with tempfile.TemporaryDirectory(prefix="flock-") as aside:
        if resume is None:
            flags = {f"run.{name}": value for name, value in where.items()}
            flags |= search | {f"search.{name}": value for name, value in limits.items()}
            settings, placement, target = load_config(config, set, flags, plugin)
            plugins = target.plugins
            folder = _lasting_folder(placement.out, folder_name(settings.model))
            uri: str | None = _lasting_store(placement.tracking_uri)
            Path(aside, CONFIG).write_text(as_toml(settings), encoding="utf-8")
            command = [
                "optimize",
                CONFIG,
                f"--out={folder}",
                f"--experiment={placement.experiment}",
            ]
        else:
            if set or any(each is not None for each in (config, experiment, *search.values())):
                raise InputError(
                    "A resumed run keeps its settings, so leave out all that sets one."
                )
            placement = load_placement(**where)
            folder, uri, command = _resumption(resume, placement, limits)
            plugins = from_files(plugin)
            command += [f"--plugin={PLUGINS}/{each.name}" for each in plugins]
        for each in plugins:
            _pack(each, Path(aside))
        if placement.serial:
            raise InputError("A submitted search runs on the cluster. Remove serial from [run].")
        jobs = Jobs(jobs_address(placement.address))
        job = jobs.start(
            command + _options(placement, uri), Path(aside) if plugins or not resume else None
        )
    started = jobs.wait_for(job, "MLflow run ([0-9a-f]{32})")
    there = f"--address {shlex.quote(jobs.shown)}"
    return {
        "job_id": job,
        "address": jobs.shown,
        "run_dir": folder,
        "tracking_uri": uri,
        "mlflow_run_id": started and started[1],
        "follow": f"ray job logs {job} --follow {there}",
        "stop": f"ray job stop {job} {there}",
        "resume": f"flockopt submit --resume {shlex.quote(folder)} {there}"
        + "".join(f" --plugin {shlex.quote(each.origin)}" for each in plugins if not each.module),
    }


def _pack(plugin: Plugin, folder: Path) -> None:
    """Put a plugin where the job finds it. The job's folder is on its Python's path."""
    plugin.unpack(folder if plugin.module else folder / PLUGINS)
    if plugin.module:
        about = folder / f"plugin_{plugin.digest}-0.dist-info"
        about.mkdir(exist_ok=True)
        (about / "METADATA").write_text(f"Name: plugin_{plugin.digest}\nVersion: 0\n")
        with (about / "entry_points.txt").open("a") as file:
            file.write(f"[{ENTRY_POINTS}]\n{plugin.name} = {plugin.module}\n")


def _resumption(
    run: str, placement: Placement, limits: Mapping[str, int | None]
) -> tuple[str, str | None, list[str]]:
    command = ["resume", *(f"--{name}={x}" for name, x in limits.items() if x is not None)]
    if is_run_id(run):
        folder = _lasting_folder(placement.out, run)
        return folder, _lasting_store(placement.tracking_uri), [*command, run, f"--out={folder}"]
    if placement.out or not _is_anchored(run):
        raise InputError(
            "--resume takes an MLflow run id, or the full path of a run folder on the cluster and "
            "no --out."
        )
    return run, placement.tracking_uri and _lasting_store(placement.tracking_uri), [*command, run]


def _options(placement: Placement, uri: str | None) -> list[str]:
    values = {
        "tracking-uri": uri,
        "workers": placement.workers,
        "trial-timeout": placement.trial_timeout,
    }
    return [f"--{name}={value}" for name, value in values.items() if value is not None]


def _is_anchored(path: str) -> bool:
    return path.startswith(("/", "~/"))


def _lasting_folder(out: str | None, name: str) -> str:
    if out is not None and not _is_anchored(out):
        raise InputError(
            f"The run folder '{out}' is a relative path, and {_VANISH}. Give a full path on the "
            f"cluster, or leave out --out for one in ~/{HOME} there."
        )
    return out or f"~/{HOME}/{name}"


def _lasting_store(given: str | None) -> str:
    uri = (given or os.environ.get("MLFLOW_TRACKING_URI", "")).strip()
    cure = (
        "Give --tracking-uri http://HOST:PORT for an MLflow server that the cluster can reach, or "
        "sqlite:////FULL/PATH/mlflow.db on its head."
    )
    if _is_anchored(str(sqlite_path(uri) or uri)):
        return uri
    if without_secrets(uri) != uri:
        raise InputError(
            "The tracking URI holds a password, which Ray would show with the job. Leave it out, "
            "and set MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD where the head starts."
        )
    if is_server(uri) or uri.startswith("databricks"):
        return uri
    lost = (
        "The artifacts of a database" if "://" in uri and not sqlite_path(uri) else "MLflow's store"
    )
    raise InputError(f"{lost} {_VANISH}. {cure}")
