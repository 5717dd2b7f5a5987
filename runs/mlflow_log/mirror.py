"""Keeping the MLflow run equal to the run folder, from a thread that the search never waits for.

Nothing is queued. Each pass asks what MLflow lacks and reads that from the folder, so a server
that comes back, or a run that is resumed, ends with every step exactly once.
"""

import logging
import threading
import time
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

from flockopt.runs.errors import RunError, redact
from flockopt.runs.mlflow_log import entries
from flockopt.runs.mlflow_log.lease import BEAT_SECONDS, Lease, LeaseLostError
from flockopt.runs.mlflow_log.store import Store
from flockopt.runs.storage import folder as names
from flockopt.runs.storage.folder import RunFile, RunFolder
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)

Status: TypeAlias = Literal["FINISHED", "FAILED", "KILLED"]

# `ray job stop` allows three seconds in all.
_KILLED_SECONDS = 2
_STALLED_SECONDS = 10


class Mirror:
    def __init__(
        self, store: Store, lease: Lease, folder: RunFolder, run: RunFile, target: Target
    ) -> None:
        self._store, self._client, self._lease = store, store.client, lease
        self._folder, self._run, self._target = folder, run, target
        self._id = str(run.mlflow_run_id)
        self._inherited = self._saved = self._copied = 0
        self._ending: tuple[Status, Mapping[str, Any] | None] | None = None
        self._known: tuple[set[int], dict[str, int | None]] | None = None
        self._taken_by: str | None = None
        self._progressed = time.monotonic()
        self._wake, self._abandoned = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_up, daemon=True)

    def start(self, inherited: int) -> None:
        """Mark the run as running. The folder's first `inherited` checkpoints are from earlier."""
        from mlflow.entities import Param, RunTag

        self._inherited = self._saved = inherited
        logged = self._client.get_run(self._id).data.params
        params = [
            Param(*p) for p in entries.params(self._run.settings).items() if p[0] not in logged
        ]
        tags = [RunTag(*tag) for tag in entries.tags(self._run.settings).items()]
        self._upload(names.RUN, names.CONFIG)
        for plugin in (self._folder / names.PLUGINS).glob("*.py"):
            self._client.log_artifact(self._id, str(plugin), names.PLUGINS)
        self._client.log_batch(self._id, params=params, tags=tags)
        self._client.update_run(self._id, status="RUNNING")
        self._thread.start()

    def saved(self, index: int) -> None:
        """Note a new checkpoint, and stop the search if the run is no longer ours."""
        if self._taken_by:
            raise RunError(f"Another process, at {self._taken_by}, has taken over this run.")
        self._saved = index + 1
        self._wake.set()

    def close(self, status: Status, result: Mapping[str, Any] | None = None) -> bool:
        """End the MLflow run, waiting only while there is progress. Return whether it is whole."""
        self._ending = status, result
        self._progressed = closed = time.monotonic()
        self._wake.set()
        if self._thread.ident is None:  # It was stopped before it had started.
            self._thread.start()
        while self._thread.is_alive() and time.monotonic() < (
            closed + _KILLED_SECONDS if status == "KILLED" else self._progressed + _STALLED_SECONDS
        ):
            self._thread.join(0.05)
        self._abandoned.set()
        return not self._thread.is_alive()

    def _keep_up(self) -> None:
        failing = False
        while not self._abandoned.is_set():
            self._wake.clear()
            try:
                if self._pass(after_failure=failing):
                    return
            except LeaseLostError as lost:
                self._taken_by = str(lost)
                return
            except Exception as error:
                if not failing:
                    cause = redact(self._store.explain(error))
                    log.warning("MLflow is not answering, but the search goes on: %s", cause)
                failing, self._known = True, None
                self._abandoned.wait(1)
                continue
            if failing:
                log.info("MLflow is back, and has caught up.")
            failing = False
            self._wake.wait(BEAT_SECONDS)

    def _pass(self, after_failure: bool) -> bool:
        """Copy what is missing. Return whether the run has been ended."""
        ending = self._ending
        self._lease.renew(at_once=after_failure)
        if ending and ending[0] == "KILLED":  # There may be no time for more.
            self._client.set_terminated(self._id, "KILLED")
        while self._copied < self._saved and not self._abandoned.is_set():
            self._copy_generation(self._copied)
            self._copied += 1
            self._progressed = time.monotonic()
            self._lease.renew()
        if not ending or self._abandoned.is_set():
            return False
        status, result = ending
        if result:
            self._copy_winner(result)
        self._client.set_terminated(self._id, status)
        self._lease.release()
        return True

    def _copy_generation(self, index: int) -> None:
        if self._known is None:
            files = self._client.list_artifacts(self._id, names.CHECKPOINTS)
            self._known = self._steps(entries.GENERATION_MARK), {f.path: f.file_size for f in files}
        steps, sizes = self._known
        path = self._folder.checkpoint_path(index)
        size = sizes.get(f"{names.CHECKPOINTS}/{path.name}")
        if index >= self._inherited or size != path.stat().st_size:
            self._client.log_artifact(self._id, str(path), names.CHECKPOINTS)
        if index not in steps:
            checkpoint = self._folder.checkpoint(index, self._run.key)
            if checkpoint is None:
                raise OSError(f"{path} was damaged after it was written")
            self._log(entries.generation_metrics(self._target, checkpoint), index, checkpoint.time)

    def _copy_winner(self, result: Mapping[str, Any]) -> None:
        genomes = sorted(path.name for path in self._folder.path.glob("genome*.json"))
        self._upload(names.GENOMES, names.GENERATIONS, names.FIGURE, *genomes)
        for front in self._folder.path.glob(f"{names.FRONT}*"):
            self._client.log_artifact(self._id, str(front))
        if result["report"]:
            self._upload(names.REPORT)
            self._client.log_artifact(self._id, str(self._folder / names.FIGURES))
        # The runs table shows a metric's latest step, which is then that of the longest search.
        step = result["generations"]
        if step not in self._steps(entries.WINNER_MARK):
            self._log(entries.winner_metrics(result), step, time.time())

    def _steps(self, key: str) -> set[int]:
        return {metric.step for metric in self._client.get_metric_history(self._id, key)}

    def _log(self, values: Mapping[str, float], step: int, when: float) -> None:
        from mlflow.entities import Metric

        metrics = [Metric(key, value, int(when * 1000), step) for key, value in values.items()]
        self._client.log_batch(self._id, metrics)

    def _upload(self, *files: str) -> None:
        for name in files:
            self._client.log_artifact(self._id, str(self._folder / name))
            self._progressed = time.monotonic()
