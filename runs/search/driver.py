"""Driving a search from its last checkpoint to its reported winner."""

import logging
import time
from typing import Any

from flockopt.optim.history import Generation
from flockopt.optim.strategy import InfeasibleError, Strategy
from flockopt.runs.mlflow_log.lease import Lease
from flockopt.runs.mlflow_log.mirror import Mirror
from flockopt.runs.mlflow_log.store import Store
from flockopt.runs.search import messages
from flockopt.runs.search import outputs as results
from flockopt.runs.search.conclusion import conclude
from flockopt.runs.settings.config import as_toml
from flockopt.runs.storage import folder as names
from flockopt.runs.storage.folder import Checkpoint, RunFile, RunFolder, resume_command
from flockopt.runs.storage.genome import GenomeFile
from flockopt.runs.system.atomic import replacing, write_text
from flockopt.runs.targets.problem import build_strategy
from flockopt.runs.targets.target import Target
from flockopt.runs.workers.pool import Pool

log = logging.getLogger(__name__)


class Driver:
    """The caller holds the folder's lock and the MLflow run's lease."""

    def __init__(
        self, folder: RunFolder, run: RunFile, target: Target, store: Store, lease: Lease
    ) -> None:
        self._folder, self._run, self._target, self._store = folder, run, target, store
        self._settings = run.settings
        self._mirror = Mirror(store, lease, folder, run, target)

    def drive(self, pool: Pool, finished: GenomeFile | None) -> dict[str, Any]:
        """Finish the run, or only its files and MLflow's copy if it has a winner already."""
        folder, key, target = self._folder, self._run.key, self._target
        try:
            strategy = build_strategy(self._settings, target, self._start())
            last = self._search(pool, strategy)
            saved = finished or conclude(self._run, target, strategy, last, pool.run)
            results.write_results(folder, key, target, saved)
            result = results.search_result(target, saved) | {
                "run_dir": str(folder.path),
                "mlflow_run_id": self._run.mlflow_run_id,
                "tracking_uri": self._store.shown,
                "report": None,
            }
            if self._settings.winner.report:
                result["report"] = results.write_page(folder, key, target, saved, result)
        except BaseException as error:
            self._mirror.close("KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED")
            raise
        if not self._mirror.close("FINISHED", result):
            log.warning(
                "The run folder is complete, but MLflow's copy is not. When it is back, run: %s",
                resume_command(self._folder.path),
            )
        return result

    def _start(self) -> Generation | None:
        last = None
        for checkpoint in self._folder.checkpoints(self._run.key):
            last = checkpoint.generation
        whole = last.index + 1 if last else 0
        if self._folder.checkpoint_path(whole).exists():
            log.warning("The checkpoint of generation %d is damaged, and is made again.", whole)
        write_text(self._folder / names.CONFIG, as_toml(self._settings))
        for plugin in self._target.plugins:
            if not plugin.module:
                with replacing(self._folder / names.PLUGINS / plugin.name) as partial:
                    partial.write_bytes(plugin.sources[0][1])
        with self._store.explained():
            self._mirror.start(whole)
        log.info("Run folder %s, MLflow run %s", self._folder.path, self._run.mlflow_run_id)
        return last

    def _search(self, pool: Pool, strategy: Strategy) -> Generation:
        if not strategy.finished:
            log.info("%s", messages.opening(self._target, self._settings, pool.wait_until_ready()))
        started = time.perf_counter()
        while strategy.last is None or not strategy.finished:
            try:
                generation = strategy.tell(pool.run(strategy.ask()))
            except InfeasibleError as error:
                raise messages.HopelessError(
                    error.generation, self._settings, self._target
                ) from None
            if generation is not None:
                seconds, started = time.perf_counter() - started, time.perf_counter()
                self._record(generation, seconds)
        return strategy.last

    def _record(self, generation: Generation, seconds: float) -> None:
        self._folder.save_checkpoint(
            Checkpoint(key=self._run.key, time=time.time(), seconds=seconds, generation=generation)
        )
        self._mirror.saved(generation.index)
        log.info("%s", messages.progress(self._target, self._settings, generation, seconds))
        if generation.shortfall:
            log.warning("%s", messages.shortfall(generation))
