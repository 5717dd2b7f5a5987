"""Copying a finished sweep to MLflow."""

import logging
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flockopt.runs.errors import FlockoptError
from flockopt.runs.mlflow_log.entries import flattened
from flockopt.runs.mlflow_log.store import Store

log = logging.getLogger(__name__)

# MLflow is slow to take more, and the table among the artifacts has them all.
_MOST_STEPS = 1000


def log_sweep(store: Store, experiment: str, folder: Path, result: Mapping[str, Any]) -> str | None:
    """Each point is a step. Return the run's id, or None if MLflow has gone away."""
    from mlflow.entities import Metric, Param

    now, metrics = int(1000 * time.time()), []
    for step, point in enumerate(result["points"][:_MOST_STEPS]):
        found = {"score": point["score"], **point["measures"]}
        values = point["values"] | {"feasible": float(point["feasible"])}
        values |= {f"{name}_mean": each["mean"] for name, each in found.items() if each}
        metrics += [Metric(f"sweep_{name}", value, now, step) for name, value in values.items()]
    settings = {key: result[key] for key in ("design", "trials", "axes")}
    params = result["parameters"] | {"model": result["model"], "seed": result["seed"]}
    tags = {"mlflow.source.name": "flockopt sweep"}
    tags |= {f"version.{name}": version for name, version in result["versions"].items()}
    try:
        with store.explained():
            client = store.client
            run = client.create_run(store.experiment_id(experiment), None, tags, folder.name[:200])
            run_id = str(run.info.run_id)
            named = [Param(*each) for each in flattened(params | {"sweep": settings}).items()]
            client.log_batch(run_id, metrics, named)
            for file in sorted(folder.glob("[!.]*")):
                client.log_artifact(run_id, str(file))
            client.set_terminated(run_id)
    except FlockoptError as error:
        log.warning("The sweep is complete in %s, but not in MLflow. %s", folder, error)
        return None
    return run_id
