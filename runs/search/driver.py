"""Driving a search from its last checkpoint to its reported winner."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flockopt.optim.history import Generation
from flockopt.optim.strategy import InfeasibleError, Strategy
from flockopt.runs.errors import InputError, RunError
from flockopt.runs.mlflow_log.lease import Lease
from flockopt.runs.mlflow_log.mirror import Mirror
from flockopt.runs.mlflow_log.registration import register
from flockopt.runs.mlflow_log.store import Store
from flockopt.runs.scoring.building import generation_result
from flockopt.runs.scoring.results import GenerationResult, SearchResult
from flockopt.runs.search import messages, outputs
from flockopt.runs.search.conclusion import conclude, with_extras
from flockopt.runs.search.draws import DrawWatch
from flockopt.runs.search.recovery import finished_genome, with_limits
from flockopt.runs.storage.folder import GENOME, Checkpoint, RunFile, RunFolder
from flockopt.runs.storage.genome import GenomeFile, write_front, write_genome
from flockopt.runs.storage.result import search_result, write_result
from flockopt.runs.system.progress import TRIALS, current_stage, stage
from flockopt.runs.system.provenance import NODE_KEY
from flockopt.runs.targets.problem import build_strategy
from flockopt.runs.targets.target import Target
from flockopt.runs.workers.pool import Pool

log = logging.getLogger(__name__)

OnGeneration: TypeAlias = Callable[[GenerationResult], object]


class Finished(NamedTuple):
    result: SearchResult
    saved: GenomeFile


def check_callback(on_generation: object) -> None:
    if on_generation is not None and not callable(on_generation):
        raise InputError(
            f"on_generation must be a function, such as print, not {on_generation!r:.60}."
        )


def drive(
    folder: RunFolder,
    run: RunFile,
    target: Target,
    store: Store,
    pool: Pool,
    on_generation: OnGeneration | None,
) -> Finished:
    """Take a run to its end, in its folder and in MLflow. The caller holds the folder's lock."""
    is_new = run.mlflow_run_id is None
    with store.explained():
        run_id, known_limits = register(store, folder, run, target)
        lease = Lease(store, run_id, folder.path)
        lease.claim(is_new)
    try:
        # Another copy of the folder may have taken the run further than this one knows.
        ours = run.settings.search.model_dump(exclude_none=True)
        highest = {name: max(ours[name], known_limits[name]) for name in known_limits.keys() & ours}
        run = with_limits(run, highest)
        run = run.model_copy(update={"mlflow_run_id": run_id, "tracking_uri": store.shown})
        folder.save_run(run)
        return _Driver(folder, run, target, store, lease, pool, on_generation).finish()
    finally:
        lease.stop()


@dataclass
class _Driver:
    folder: RunFolder
    run: RunFile
    target: Target
    store: Store
    lease: Lease
    pool: Pool
    on_generation: OnGeneration | None

    def __post_init__(self) -> None:
        with self.store.explained():
            self.mirror = Mirror(self.store, self.lease, self.folder, self.run, self.target)

    def finish(self) -> Finished:
        try:
            finished = self._fill_folder()
        except BaseException as error:
            self.mirror.close("KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED")
            raise
        if not self.mirror.close("FINISHED", finished.result):
            self._stop_if_taken(f" Our winner is in {self.folder / GENOME}, but not in MLflow.")
            command = messages.how_to_resume(self.folder, self.target.plugins)
            log.warning(
                "The run folder is complete, but MLflow's copy is not. When it is back, run: %s",
                command,
            )
        return finished

    def _fill_folder(self) -> Finished:
        """Do whatever an earlier driver has left undone."""
        folder, settings, target = self.folder, self.run.settings, self.target
        saved = finished_genome(folder, self.run, target)
        if saved is None:
            folder.set_genome_aside()
        strategy = build_strategy(settings, target, self._pick_up())
        last = self._search(strategy)
        outputs.write_tables(folder, self.run.key, target, last)

        flown = None
        if saved is None:
            saved, flown = conclude(self.run, target, strategy, last, self.pool.run)
            self._note_versions()
            of_nodes = {k: v for k, v in self.run.versions.items() if k.startswith(NODE_KEY)}
            saved = saved.model_copy(update={"versions": saved.versions | of_nodes})
            write_front(folder, target, saved, only_missing=False)
            write_genome(folder / GENOME, saved)
        else:
            write_front(folder, target, saved, only_missing=True)

        # The winner is safe now. What fails in the extras and the pictures is only a warning.
        pictures = outputs.Pictures(folder, self.run, target, saved)
        if self.pool.is_elsewhere:
            pictures.begin()
        fuller = with_extras(settings, target, saved, flown, self.pool.run)
        if fuller is not saved:
            write_genome(folder / GENOME, fuller)
        result = search_result(target, fuller, folder, self.run)
        result.report = pictures.write(result)
        write_result(folder, result)
        return Finished(result, fuller)

    def _pick_up(self) -> Generation | None:
        """Start the copy to MLflow, and return the last generation that was saved whole."""
        last = None
        for generation in self.folder.generations(self.run.key):
            last = generation
        saved_count = last.index + 1 if last else 0
        if self.folder.checkpoint_path(saved_count).exists():
            log.warning(
                "The checkpoint of generation %d is damaged, and is made again.", saved_count
            )
        outputs.write_settings(self.folder, self.run, self.target)
        with self.store.explained():
            self.mirror.start(saved_count)
        log.info("Run folder %s, MLflow run %s", self.folder.path, self.run.mlflow_run_id)
        return last

    def _search(self, strategy: Strategy) -> Generation:
        if strategy.last and strategy.finished:
            return strategy.last
        settings = self.run.settings
        log.info("%s", messages.opening(self.target, settings, self.pool.wait_until_ready()))
        budget, last = settings.search.budget, settings.search.generations
        total, unit = (budget, TRIALS) if budget else ((last or 0) + 1, "generations")
        with stage("Searching", total, unit) as searching:
            if strategy.last:
                searching.done = strategy.last.total_trials if budget else strategy.last.index + 1
            return self._breed(strategy)

    def _breed(self, strategy: Strategy) -> Generation:
        started, watch = time.perf_counter(), DrawWatch(self.target)
        while strategy.last is None or not strategy.finished:
            outcomes = self.pool.run(strategy.ask())
            try:
                generation = strategy.tell(outcomes)
            except InfeasibleError as error:
                settings = self.run.settings
                raise messages.nothing_feasible(error.generation, settings, self.target) from None
            if generation is not None:
                self._record(generation, seconds=time.perf_counter() - started)
                started = time.perf_counter()
            elif draws := strategy.draws():
                watch.check(draws, seconds=time.perf_counter() - started)
        return strategy.last

    def _record(self, generation: Generation, seconds: float) -> None:
        checkpoint = Checkpoint(
            key=self.run.key, time=time.time(), seconds=seconds, generation=generation
        )
        self._note_versions()
        self.folder.save_checkpoint(checkpoint)
        self._stop_if_taken()
        self.mirror.saved(generation.index)
        found, searching = generation_result(self.target, generation), current_stage()
        searching.note = messages.best_so_far(self.target, found)
        searching.say(messages.progress(self.run.settings, generation, found, seconds))
        if searching.unit != TRIALS:
            searching.advance()
        if generation.shortfall:
            log.warning("%s", messages.shortfall(generation))
        if self.on_generation:
            self.on_generation(found)

    def _note_versions(self) -> None:
        versions = self.run.versions | self.pool.other_versions
        if versions != self.run.versions:
            self.run = self.run.model_copy(update={"versions": versions})
            self.folder.save_run(self.run)

    def _stop_if_taken(self, more: str = "") -> None:
        if place := self.lease.taken_by:
            raise RunError(
                f"Another process, at {place}, has taken over this run.{more} Let it finish, or "
                "stop it."
            )
