"""Keeping the MLflow run equal to the run folder, from a thread that the search never waits for.

Nothing is queued. Each pass asks what MLflow lacks and reads that from the folder, so a server
that comes back, or a run that is resumed, ends with every step exactly once.
"""

import logging
import threading
import time
from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from flockopt.runs.mlflow_log import entries
from flockopt.runs.mlflow_log.lease import Lease
from flockopt.runs.mlflow_log.store import Store, is_about_deletion, upload
from flockopt.runs.scoring.results import SearchResult
from flockopt.runs.storage import folder as names
from flockopt.runs.storage.folder import RunFile, RunFolder, read_run
from flockopt.runs.targets.target import Target

log = logging.getLogger(__name__)

Status: TypeAlias = Literal["FINISHED", "FAILED", "KILLED"]

# How long `close` waits. `ray job stop` allows three seconds in all.
_KILLED_SECONDS = 2
# Otherwise it waits while MLflow gives signs of life, but not for ever on one upload.
_SILENT_SECONDS = 10
_UPLOAD_SECONDS = 1800
_RETRY_SECONDS = 1


class _Copied(NamedTuple):
    """What MLflow had of the generations when it was last asked."""

    steps: set[int]
    checkpoint_sizes: dict[str, int | None]


class Mirror:
    def __init__(
        self, store: Store, lease: Lease, folder: RunFolder, run: RunFile, target: Target
    ) -> None:
        self._store, self._client, self._lease = store, store.client, lease
        self._folder, self._run, self._target = folder, run, target
        self._id = str(run.mlflow_run_id)
        self._files = store.files(self._id)
        # Counts of generations: from an earlier driver, in the folder, and known to be in MLflow.
        self._inherited = self._saved = self._copied = 0
        self._had: _Copied | None = None
        self._ending: tuple[Status, SearchResult | None] | None = None
        self._is_failing = self._has_ended = False
        self._progressed = time.monotonic()
        self._wake, self._abandoned = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_up, daemon=True)

    def start(self, inherited: int) -> None:
        """Mark the run as running. The folder's first `inherited` checkpoints are from earlier."""
        from mlflow.entities import Param, RunTag

        self._inherited = self._saved = inherited
        settings = self._run.settings
        logged = self._client.get_run(self._id).data.params
        params = [
            Param(*each) for each in entries.params(settings).items() if each[0] not in logged
        ]
        tags = entries.tags(settings) | {entries.FOLDER_TAG: str(self._folder.path)}
        self._upload(names.RUN, names.CONFIG)
        if (self._folder / names.PLUGINS).exists():
            self._upload(names.PLUGINS)
        self._client.log_batch(self._id, params=params, tags=[RunTag(*tag) for tag in tags.items()])
        self._client.update_run(self._id, status="RUNNING")
        self._thread.start()

    def saved(self, index: int) -> None:
        """Note a new checkpoint."""
        self._saved = index + 1
        self._wake.set()

    def close(self, status: Status, result: SearchResult | None = None) -> bool:
        """End the MLflow run. Return whether that was done, and its copy is whole."""
        self._ending = status, result
        self._progressed = closed = time.monotonic()
        self._wake.set()
        if self._thread.ident is None:  # It was stopped before it had started.
            self._thread.start()
        try:
            while self._thread.is_alive():
                deadline = closed + _KILLED_SECONDS if status == "KILLED" else self._patience_ends()
                if time.monotonic() > deadline:
                    break
                self._thread.join(0.05)
        finally:
            self._abandoned.set()
        return self._has_ended

    def _patience_ends(self) -> float:
        """While the heartbeat gets through and nothing has failed, an upload is merely slow."""
        sign_of_life = self._progressed
        if not self._is_failing:
            sign_of_life = max(sign_of_life, self._lease.last_beat)
        return min(sign_of_life + _SILENT_SECONDS, self._progressed + _UPLOAD_SECONDS)

    def _keep_up(self) -> None:
        while not (self._has_ended or self._lease.taken_by or self._abandoned.is_set()):
            self._wake.clear()
            try:
                self._copy_what_is_missing()
            except Exception as error:
                if not self._is_failing:
                    does = "takes no more" if is_about_deletion(error) else "is not answering"
                    cause = self._store.explain(error)
                    log.warning("MLflow %s, but the search goes on: %s", does, cause)
                self._is_failing, self._had = True, None
                self._abandoned.wait(_RETRY_SECONDS)
                continue
            if self._is_failing and not self._lease.taken_by:
                log.info("MLflow is back, and has caught up.")
            self._is_failing = False
            if not (self._has_ended or self._lease.taken_by):
                self._wake.wait()

    def _copy_what_is_missing(self) -> None:
        ending = self._ending
        # The heartbeat notices a new driver within seconds. That is too late after an outage, and
        # for the run's last words.
        if (ending or self._is_failing) and not self._lease.is_ours():
            return
        if ending and ending[0] == "KILLED":  # There may be no time for more.
            self._client.set_terminated(self._id, "KILLED")
        while self._copied < self._saved and self._may_go_on():
            self._copy_generation(self._copied)
            self._copied += 1
            self._progressed = time.monotonic()
        if ending and self._may_go_on():
            self._end(*ending)

    def _may_go_on(self) -> bool:
        return not (self._abandoned.is_set() or self._lease.taken_by)

    def _end(self, status: Status, result: SearchResult | None) -> None:
        if result:
            self._copy_files(result)
            if not (self._may_go_on() and self._lease.is_ours()):
                return
            # The runs table shows a metric's latest step, which is then that of the longest search.
            self._log_missing(entries.winner_metrics(result), result.generations)
        self._client.set_terminated(self._id, status)
        self._lease.release()
        self._has_ended = True

    def _copy_generation(self, index: int) -> None:
        if self._had is None:
            files = self._files.list_artifacts(names.CHECKPOINTS)
            sizes = {file.path: file.file_size for file in files}
            self._had = _Copied(self._steps(entries.GENERATION_MARK), sizes)
        path = self._folder.checkpoint_path(index)
        size = self._had.checkpoint_sizes.get(f"{names.CHECKPOINTS}/{path.name}")
        if index >= self._inherited or size != path.stat().st_size:
            self._files.log_artifact(str(path), names.CHECKPOINTS)
        if index not in self._had.steps:
            checkpoint = self._folder.checkpoint(index, self._run.key)
            if checkpoint is None:
                raise OSError(f"{path} was damaged after it was written")
            self._log(entries.generation_metrics(self._target, checkpoint), index, checkpoint.time)

    def _copy_files(self, result: SearchResult) -> None:
        self._upload(names.RUN, names.GENOMES, names.GENERATIONS)
        for tag in entries.version_tags(read_run(self._folder / names.RUN).versions).items():
            if tag[0] not in entries.version_tags(self._run.versions):  # Those of other nodes.
                self._client.set_tag(self._id, *tag)
        # The winners, earlier ones too, and whatever else could be made.
        for pattern in (
            f"{names.FRONT}*",
            "genome*.json",
            names.RESULT,
            names.POSTERIOR,
            names.PROGRESS,
        ):
            self._upload(*sorted(path.name for path in self._folder.path.glob(pattern)))
        if result.report:
            self._upload(names.REPORT)
            if (self._folder / names.FIGURES).exists():
                self._upload(names.FIGURES)

    def _log_missing(self, values: Mapping[str, float], step: int) -> None:
        """A step that is logged twice appears twice. But a resumed run may have a new winner."""
        logged = self._client.get_run(self._id).data.metrics
        if step in self._steps(entries.WINNER_MARK):
            values = {name: value for name, value in values.items() if logged.get(name) != value}
        self._log(values, step, time.time())

    def _steps(self, key: str) -> set[int]:
        return {metric.step for metric in self._client.get_metric_history(self._id, key)}

    def _log(self, values: Mapping[str, float], step: int, when: float) -> None:
        from mlflow.entities import Metric

        metrics = [Metric(key, value, int(when * 1000), step) for key, value in values.items()]
        self._client.log_batch(self._id, metrics)

    def _upload(self, *files: str) -> None:
        for name in files:
            upload(self._files, self._folder / name)
            self._progressed = time.monotonic()
