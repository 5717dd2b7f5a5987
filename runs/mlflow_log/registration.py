"""Tying a run folder to its MLflow run."""

import getpass
import logging
from contextlib import suppress

from flockopt.runs.errors import InputError
from flockopt.runs.mlflow_log.entries import KEY_TAG, description, run_name, version_tags
from flockopt.runs.mlflow_log.store import LONGEST_NAME, Store
from flockopt.runs.settings.search import LIMITS
from flockopt.runs.storage.folder import RunFile, RunFolder
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)

# Below MLflow's limit for a tag.
_LONGEST_DESCRIPTION = 4000


def register(
    store: Store, folder: RunFolder, run: RunFile, target: Target
) -> tuple[str, dict[str, int]]:
    """Find or make the MLflow run. Return its id, and the limits that it is known to have."""
    found = store.find_run(run.mlflow_run_id) if run.mlflow_run_id else None
    if found is None:
        if run.mlflow_run_id:
            log.warning("MLflow at %s lacks this run, so it gets a full copy.", store.shown)
        experiment = store.experiment_id(run.experiment)
        # A driver may have died between making the MLflow run and saving its id.
        earlier = store.client.search_runs([experiment], f"tags.`{KEY_TAG}` = '{run.key}'")
        tags = {KEY_TAG: run.key, "mlflow.source.name": "flockopt"}
        tags |= version_tags(run.versions)
        with suppress(KeyError, OSError):  # A container's user may have no name.
            tags["mlflow.user"] = getpass.getuser()
        tags["mlflow.note.content"] = description(run.settings, target)[:_LONGEST_DESCRIPTION]
        name = run_name(run.settings, folder.path)[:LONGEST_NAME]
        found = earlier[0] if earlier else store.client.create_run(experiment, None, tags, name)
    elif found.info.lifecycle_stage == "active":
        store.follow_move()
        store.require_arrival(found.info.experiment_id)
    if found.info.lifecycle_stage == "deleted":
        raise InputError(
            f"The MLflow run {found.info.run_id} has been deleted. Restore it in the UI, or give "
            "another --tracking-uri to make a new copy."
        )
    known = {name: int(value) for name, value in found.data.tags.items() if name in LIMITS}
    return str(found.info.run_id), known
