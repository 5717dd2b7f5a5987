"""Handing a search to a cluster as a Ray job, which goes on without the machine that asked."""

import os
import shlex
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from flockopt.runs.config.planning import SearchPlan
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.addresses import is_run_id, keeps_artifacts, sqlite_path
from flockopt.runs.scoring.other_results import JobResult
from flockopt.runs.settings.config import Placement, as_toml
from flockopt.runs.storage.folder import CONFIG, HOME, PLUGINS, folder_name
from flockopt.runs.system.secrets import scheme_of, without_secrets
from flockopt.runs.targets.object_plugins import ObjectPlugin
from flockopt.runs.targets.plugins import Plugin, plugin_files
from flockopt.runs.targets.source_plugins import ENTRY_POINTS
from flockopt.runs.workers.jobs import Jobs, jobs_address

_VANISH = "would vanish with the job's temporary folder"


class Job(NamedTuple):
    """Its paths are the cluster's."""

    #: flockopt's arguments, less those for `placement`.
    command: list[str]
    placement: Placement
    folder: str
    tracking_uri: str | None
    plugins: tuple[Plugin, ...]
    #: The text of its config, for a new search.
    config: str | None = None


def new_job(plan: SearchPlan) -> Job:
    settings, placement, target = plan
    folder = _lasting_folder(placement.out, folder_name(settings.model))
    command = ["optimize", CONFIG, f"--out={folder}", f"--experiment={placement.experiment}"]
    uri = _lasting_store(placement.tracking_uri)
    return Job(command, placement, folder, uri, target.plugins, as_toml(settings))


def resuming_job(
    run: str, limits: Mapping[str, int | None], placement: Placement, plugins: tuple[Plugin, ...]
) -> Job:
    command = ["resume", run, *limit_options(limits), *plugin_options(plugins)]
    if is_run_id(run):
        folder = _lasting_folder(placement.out, run)
        uri = _lasting_store(placement.tracking_uri)
        return Job([*command, f"--out={folder}"], placement, folder, uri, plugins)
    if placement.out or not _is_anchored(run):
        raise InputError(
            "--resume takes an MLflow run id, or the full path of a run folder on the cluster and "
            "no --out."
        )
    other_store = _lasting_store(placement.tracking_uri) if placement.tracking_uri else None
    return Job(command, placement, run, other_store, plugins)


def limit_options(limits: Mapping[str, int | None]) -> list[str]:
    return [f"--{name}={value}" for name, value in limits.items() if value is not None]


def plugin_options(plugins: tuple[Plugin, ...]) -> list[str]:
    return [f"--plugin={PLUGINS}/{file.name}" for file in plugin_files(plugins)]


def whole_command(job: Job) -> list[str]:
    if job.placement.serial:
        raise InputError("A submitted search runs on the cluster. Remove serial from [run].")
    options = {
        "tracking-uri": job.tracking_uri,
        "workers": job.placement.workers,
        "trial-timeout": job.placement.trial_timeout,
    }
    return [*job.command, *(f"--{name}={value}" for name, value in options.items() if value)]


def pack(job: Job, folder: Path) -> None:
    """Fill the folder in which the job starts."""
    if job.config:
        (folder / CONFIG).write_text(job.config, encoding="utf-8")
    for plugin in job.plugins:
        _pack(plugin, folder)


def start_job(job: Job) -> JobResult:
    command = whole_command(job)
    with tempfile.TemporaryDirectory(prefix="flock-") as aside:
        pack(job, Path(aside))
        jobs = Jobs(jobs_address(job.placement.address))
        job_id = jobs.start(command, Path(aside) if job.config or job.plugins else None)
    started = jobs.wait_for(job_id, "MLflow run ([0-9a-f]{32})")

    there = f"--address {shlex.quote(jobs.shown)}"
    with_code = "".join(
        f" --plugin {shlex.quote(file.origin)}" for file in plugin_files(job.plugins)
    )
    return JobResult(
        job_id=job_id,
        address=jobs.shown,
        run_dir=job.folder,
        tracking_uri=job.tracking_uri,
        mlflow_run_id=started[1] if started else None,
        follow=f"ray job logs {job_id} --follow {there}",
        stop=f"ray job stop {job_id} {there}",
        resume=f"flockopt submit --resume {shlex.quote(job.folder)} {there}{with_code}",
        script=None,
    )


def _pack(plugin: Plugin, folder: Path) -> None:
    """Put a plugin where the job finds it. The job's folder is on its Python's path."""
    if isinstance(plugin, ObjectPlugin):
        raise InputError(
            f"A job outlives this session, so it cannot use the {plugin.kind} {plugin.name} that "
            "was made in it. Put that in a Python file, and give the file as the plugin."
        )
    plugin.unpack(folder if plugin.module else folder / PLUGINS)
    if plugin.module:
        about = folder / f"plugin_{plugin.digest}-0.dist-info"
        about.mkdir(exist_ok=True)
        (about / "METADATA").write_text(f"Name: plugin_{plugin.digest}\nVersion: 0\n")
        with (about / "entry_points.txt").open("a") as file:
            file.write(f"[{ENTRY_POINTS}]\n{plugin.name} = {plugin.module}\n")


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
    if keeps_artifacts(uri):
        return uri
    lost = "MLflow's store" if scheme_of(uri) in ("", "sqlite") else "The artifacts of a database"
    raise InputError(f"{lost} {_VANISH}. {cure}")
