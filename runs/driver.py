"""Driving a search from its last checkpoint to its reported winner."""

import logging
import time
from dataclasses import asdict
from typing import Any

from flockopt.optim.history import Generation, logbook
from flockopt.optim.paper import PaperGA, Sizes
from flockopt.optim.strategy import InfeasibleError
from flockopt.optim.trials import Stream
from flockopt.optim.winner import Checks, distinct_finalists, rank_finalists
from flockopt.runs import messages
from flockopt.runs.assessment import as_result, assess
from flockopt.runs.config import as_toml
from flockopt.runs.errors import FlockoptError, brief
from flockopt.runs.files import folder as names
from flockopt.runs.files.atomic import replacing, write_text
from flockopt.runs.files.folder import Checkpoint, RunFile, RunFolder, resume_command
from flockopt.runs.files.genome import GenomeFile, SearchRecord, Seeds
from flockopt.runs.files.history import write_generations, write_genomes
from flockopt.runs.provenance import versions
from flockopt.runs.settings import TargetSettings
from flockopt.runs.targets.building import spelt_out
from flockopt.runs.targets.plugins import digests
from flockopt.runs.targets.target import Target
from flockopt.runs.tracking.lease import Lease
from flockopt.runs.tracking.mirror import Mirror
from flockopt.runs.tracking.store import Store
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
        try:
            last = self._start()
            last = self._search(pool, last)
            saved = finished or self._choose_winner(pool, last)
            self._write_results(saved)
            result = self._result(saved)
            result["report"] = self._report(saved, result) if self._settings.winner.report else None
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

    def _search(self, pool: Pool, last: Generation | None) -> Generation:
        search = self._settings.search
        sizes = Sizes(**search.model_dump(exclude={"generations"}))
        sign = self._target.objective.sign
        strategy = PaperGA(self._target.genes, sizes, self._settings.seed, last, sign)
        if strategy.next_index <= search.generations:
            log.info("%s", messages.opening(self._target, self._settings, pool.wait_until_ready()))
        started = time.perf_counter()
        while strategy.last is None or strategy.last.index < search.generations:
            try:
                generation = strategy.tell(pool.run(strategy.ask()))
            except InfeasibleError as error:
                raise messages.HopelessError(error.generation, search, self._target) from None
            if generation is not None:
                seconds, started = time.perf_counter() - started, time.perf_counter()
                self._record(generation, seconds)
        return strategy.last

    def _record(self, generation: Generation, seconds: float) -> None:
        self._folder.save_checkpoint(
            Checkpoint(key=self._run.key, time=time.time(), seconds=seconds, generation=generation)
        )
        self._mirror.saved(generation.index)
        log.info("%s", messages.progress(self._settings, generation, seconds))
        if generation.shortfall:
            log.warning("%s", messages.shortfall(generation))

    def _choose_winner(self, pool: Pool, last: Generation) -> GenomeFile:
        seed, asked = self._settings.seed, self._settings.winner
        members = distinct_finalists(last.population, asked.finalists, last.sign)
        log.info("Choosing among %d finalists on fresh trials.", len(members))
        trials, length = asked.choice_trials, asked.endurance_length
        choice = Checks(seed, Stream.CHOICE, trials, trials, length, asked.tolerance)
        finalists = rank_finalists(members, choice, self._target.violations, pool.run, last.sign)

        log.info("Scoring the winner on unseen trials.")
        seeds = Seeds(
            seed=seed,
            trials=asked.report_trials,
            endurance_trials=asked.endurance_trials,
            endurance_length=length,
            tolerance=asked.tolerance,
        )
        return GenomeFile(
            weights=self._target.named(finalists[0].genome),
            target=TargetSettings.model_validate(spelt_out(self._target)),
            seeds=seeds,
            result=assess(self._target, finalists[0].genome, seeds.checks(), pool.run),
            search=SearchRecord(
                algorithm=self._settings.algorithm,
                generations=last.index,
                trials=last.total_trials,
                mlflow_run_id=str(self._run.mlflow_run_id),
                finalists=finalists,
            ),
            versions=versions() | digests(self._target.plugins),
        )

    def _write_results(self, saved: GenomeFile) -> None:
        from flockopt.runs.figures.progress import draw_progress
        from flockopt.runs.figures.style import save

        folder, target, key = self._folder, self._target, self._run.key
        if not (folder / names.GENOME).exists():
            write_text(folder / names.GENOME, saved.model_dump_json(indent=2) + "\n")
        book = logbook(checkpoint.generation for checkpoint in folder.checkpoints(key))
        write_genomes(
            folder / names.GENOMES, target, (c.generation for c in folder.checkpoints(key))
        )
        write_generations(folder / names.GENERATIONS, target, book)
        save(draw_progress(target, book, saved.result.usual.score), folder / names.FIGURE)

    def _report(self, saved: GenomeFile, result: dict[str, Any]) -> str | None:
        from flockopt.runs.report.sections import read_history, write_report

        folder, winner = self._folder, saved.search.finalists[0].genome
        generations = (each.generation for each in folder.checkpoints(self._run.key))
        history = read_history(self._target, generations, saved.result.usual.score)
        try:
            write_report(
                folder / names.REPORT, folder / names.FIGURES, self._target, winner, result, history
            )
        except FlockoptError:
            raise
        except Exception as error:  # A figure that fails must not hide a night's result.
            log.warning(
                "The report could not be drawn (%s: %s).", type(error).__name__, brief(error)
            )
            return None
        return str(folder / names.REPORT)

    def _result(self, saved: GenomeFile) -> dict[str, Any]:
        winner = saved.search.finalists[0]
        finalists = [
            {"weights": self._target.named(each.genome), "search_score": each.search_score}
            | asdict(each.usual)
            | {"endurance": each.endurance and asdict(each.endurance), "holds": each.holds}
            for each in saved.search.finalists
        ]
        return as_result(self._target, winner.genome, saved.seeds.checks(), saved.result) | {
            "search_score": winner.search_score,
            "search_trials": saved.search.trials,
            "generations": saved.search.generations,
            "finalists": finalists,
            "run_dir": str(self._folder.path),
            "mlflow_run_id": self._run.mlflow_run_id,
            "tracking_uri": self._store.shown,
        }
