"""Copying a finished sweep to MLflow."""

from pathlib import Path

from flockopt.runs.mlflow_log.entries import sweep_metrics, version_tags, with_parameters
from flockopt.runs.mlflow_log.store import LONGEST_NAME, Store, upload
from flockopt.runs.scoring.sweep import SweepFile
from flockopt.runs.storage.folder import RunFile

# MLflow is slow to take more, and the table among the artifacts has them all.
_MOST_STEPS = 1000


def sweep_run_id(store: Store, run: RunFile, folder: Path, sweep: SweepFile) -> str:
    """That of an earlier attempt, if this store has it, or else a new one."""
    earlier = store.find_run(run.mlflow_run_id) if run.mlflow_run_id else None
    if earlier and earlier.info.lifecycle_stage == "active":
        return str(earlier.info.run_id)
    tags = {"mlflow.source.name": "flockopt sweep"} | version_tags(sweep.versions)
    experiment = store.experiment_id(run.experiment)
    return str(
        store.client.create_run(experiment, None, tags, folder.name[:LONGEST_NAME]).info.run_id
    )


def log_sweep(store: Store, run_id: str, folder: Path, sweep: SweepFile) -> None:
    """Each point is a step."""
    from mlflow.entities import Metric, Param

    client = store.client
    info = client.get_run(run_id).info
    if info.status == "FINISHED":
        return
    # With the same time in every attempt, MLflow keeps each step once.
    metrics, time = [], info.start_time
    for step, point in enumerate(sweep.points[:_MOST_STEPS]):
        metrics += [Metric(name, value, time, step) for name, value in sweep_metrics(point).items()]
    design = {"design": sweep.design, "trials": sweep.trials, "axes": sweep.axes}
    if sweep.points[0].branch:
        design["up_and_down"] = True
    settings = {"model": sweep.model, "seed": sweep.seed, "sweep": design}
    params = [Param(*each) for each in with_parameters(sweep.parameters, settings).items()]
    client.log_batch(run_id, metrics, params)
    files = store.files(run_id)
    for path in sorted(folder.glob("[!.]*")):
        upload(files, path)
    client.set_terminated(run_id)
