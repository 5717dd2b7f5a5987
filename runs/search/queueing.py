"""Handing a search to Slurm. Its nodes must share this machine's folders and its Python."""

import shlex
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from flockopt.runs.config.planning import SearchPlan
from flockopt.runs.config.saved import Saved
from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.addresses import resolve_uri, with_password
from flockopt.runs.mlflow_log.store import open_store
from flockopt.runs.scoring.other_results import JobResult
from flockopt.runs.search.recovery import find_folder, target_of, with_limits
from flockopt.runs.search.submitting import Job, limit_options, pack, plugin_options, whole_command
from flockopt.runs.settings.config import Placement, as_toml
from flockopt.runs.storage.folder import (
    CONFIG,
    HOME,
    PLUGINS,
    RUN,
    RunFolder,
    folder_name,
    read_run,
)
from flockopt.runs.system.secrets import without_secrets
from flockopt.runs.targets.plugins import Plugin, plugin_files
from flockopt.runs.workers import slurm

_SCRIPT, _OUTPUT = "job.sh", "output.txt"


class Allocation(NamedTuple):
    """What to ask of Slurm."""

    nodes: int
    time: str | None
    #: Further options for sbatch.
    options: Sequence[str]
    only_print: bool


def new_job(plan: SearchPlan) -> Job:
    settings, placement, target = plan
    folder = RunFolder(Path(placement.out or HOME / folder_name(settings.model)))
    folder.refuse_if_used()
    command = ["optimize", CONFIG, f"--out={folder.path}", f"--experiment={placement.experiment}"]
    uri = _store_for_job(placement.tracking_uri)
    return Job(command, placement, str(folder.path), uri, target.plugins, as_toml(settings))


def resuming_job(
    run: str, limits: Mapping[str, int | None], placement: Placement, plugins: tuple[Plugin, ...]
) -> Job:
    folder = find_folder(Saved(run, placement.tracking_uri), placement.out)
    saved = read_run(folder / RUN)
    # What is wrong should show now, and not after hours in the queue.
    with_limits(saved, limits)
    plugins = target_of(folder, saved, plugins).plugins
    command = ["resume", str(folder.path), *limit_options(limits), *plugin_options(plugins)]
    uri = _store_for_job(placement.tracking_uri) if placement.tracking_uri else None
    return Job(command, placement, str(folder.path), uri, plugins)


def _store_for_job(given: str | None) -> str | None:
    """None if the job must take it from the environment, which Slurm passes on."""
    uri = resolve_uri(given)
    if without_secrets(uri) == uri:
        return uri
    if given:
        raise InputError(
            "The tracking URI holds a password, which would stand in the job's script. Put the "
            "URI in MLFLOW_TRACKING_URI instead."
        )
    return None


def queue(job: Job, allocation: Allocation) -> JobResult:
    """The job's script, its inputs and its output are in a folder beside the run's."""
    if job.placement.address:
        raise InputError("A Slurm job starts its own Ray. Leave out --address.")
    run_folder = Path(job.folder)
    slurm.directives(run_folder.name, run_folder, *allocation[:-1])  # Refuses bad options.
    if not allocation.only_print:
        slurm.require_sbatch()
        _try_the_store(job)
    run_folder.parent.mkdir(parents=True, exist_ok=True)
    files = Path(tempfile.mkdtemp(prefix=f"{run_folder.name}-job-", dir=run_folder.parent))
    try:
        script = _script(job, allocation, files)
        pack(job, files)
        (files / _SCRIPT).write_text(script, encoding="utf-8")
        job_id = "" if allocation.only_print else slurm.sbatch(files / _SCRIPT)
    except InputError:
        shutil.rmtree(files)
        raise
    again = ["flockopt", "submit", "--slurm", "--resume", job.folder, f"--nodes={allocation.nodes}"]
    again += [f"--time={allocation.time}"] if allocation.time else []
    again += [f"--plugin={files / PLUGINS / file.name}" for file in plugin_files(job.plugins)]
    return JobResult(
        job_id=job_id,
        address="slurm",
        run_dir=job.folder,
        tracking_uri=job.tracking_uri,
        mlflow_run_id=None,
        follow=shlex.join(["tail", "-F", str(files / _OUTPUT)]),
        stop=f"scancel {job_id}",
        resume=shlex.join([*again, *allocation.options]),
        script=script,
    )


def _try_the_store(job: Job) -> None:
    if job.config:
        uri = with_password(resolve_uri(job.tracking_uri))
        with open_store(uri, create=True) as store, store.explained():
            store.experiment_id(job.placement.experiment)


def _script(job: Job, allocation: Allocation, files: Path) -> str:
    folder = Path(job.folder)
    lines = ["#!/bin/sh", *slurm.directives(folder.name, files / _OUTPUT, *allocation[:-1]), ""]
    lines.append(f"cd {shlex.quote(str(files))} || exit 1")
    lines.append(f"set -- {shlex.join(whole_command(job))}")
    if job.config:
        again = job._replace(command=["resume", job.folder, *plugin_options(job.plugins)])
        lines.append(f"if [ -e {shlex.quote(str(folder / RUN))} ]; then  # It has been requeued.")
        lines += [f"    set -- {shlex.join(whole_command(again))}", "fi"]
    runner = [sys.executable, "-m", "flockopt.runs.search.slurm_job", job.folder]
    lines.append(f'exec {shlex.join(runner)} "$@"')
    return "\n".join(lines) + "\n"
