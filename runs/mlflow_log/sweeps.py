"""Copying a finished sweep to MLflow."""

import logging
import time
from pathlib import Path

from flockopt.runs.errors import FlockoptError
from flockopt.runs.mlflow_log.entries import sweep_metrics, version_tags, with_parameters
from flockopt.runs.mlflow_log.store import LONGEST_NAME, Store
from flockopt.runs.scoring.sweep import SweepFile

log = logging.getLogger(__name__)

# MLflow is slow to take more, and the table among the artifacts has them all.
_MOST_STEPS = 1000


def log_sweep(store: Store, experiment: str, folder: Path, sweep: SweepFile) -> str | None:
    """Each point is a step. Return the run's id, or None if MLflow has gone away."""
    from mlflow.entities import Metric, Param

    now = int(1000 * time.time())
    metrics = []
    for step, point in enumerate(sweep.points[:_MOST_STEPS]):
        metrics += [Metric(name, value, now, step) for name, value in sweep_metrics(point).items()]
    design = {"design": sweep.design, "trials": sweep.trials, "axes": sweep.axes}
    settings = {"model": sweep.model, "seed": sweep.seed, "sweep": design}
    params = [Param(*each) for each in with_parameters(sweep.parameters, settings).items()]
    tags = {"mlflow.source.name": "flockopt sweep"} | version_tags(sweep.versions)
    try:
        with store.explained():
            client = store.client
            run = client.create_run(
                store.experiment_id(experiment), None, tags, folder.name[:LONGEST_NAME]
            )
            run_id = str(run.info.run_id)
            client.log_batch(run_id, metrics, params)
            for file in sorted(folder.glob("[!.]*")):
                client.log_artifact(run_id, str(file))
            client.set_terminated(run_id)
    except FlockoptError as error:
        log.warning("The sweep is complete in %s, but not in MLflow. %s", folder, error)
        return None
    return run_id
