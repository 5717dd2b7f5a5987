"""The files that a search leaves in its folder, besides its checkpoints and its winner."""

from concurrent.futures import Future
from typing import TYPE_CHECKING

from flockopt.optim.history import Generation
from flockopt.optim.posterior import posterior_in
from flockopt.runs.errors import optional
from flockopt.runs.report.history import read_history
from flockopt.runs.report.text.methods import Origin
from flockopt.runs.scoring.building import generation_result
from flockopt.runs.scoring.results import SearchResult
from flockopt.runs.settings.config import as_toml
from flockopt.runs.storage import folder as names
from flockopt.runs.storage.folder import RunFile, RunFolder
from flockopt.runs.storage.genome import GenomeFile
from flockopt.runs.storage.pages import Page
from flockopt.runs.storage.tables import write_generations, write_genomes, write_posterior
from flockopt.runs.system.atomic import replacing, write_text
from flockopt.runs.system.deadline import in_background
from flockopt.runs.system.progress import stage
from flockopt.runs.targets.plugins import how_to_give, objects_needed, plugin_files
from flockopt.runs.targets.target import Target

if TYPE_CHECKING:
    from flockopt.runs.report.chapters import Report


def write_settings(folder: RunFolder, run: RunFile, target: Target) -> None:
    """The config that repeats the run, and copies of its plugin files."""
    config = as_toml(run.settings)
    if needed := objects_needed(run.versions):
        config = f"# This needs code from a notebook or script: {how_to_give(needed)}\n{config}"
    write_text(folder / names.CONFIG, config)
    copy_plugins(folder, target)


def copy_plugins(folder: RunFolder, target: Target) -> None:
    for plugin in plugin_files(target.plugins):
        for name, content in plugin.files:
            with replacing(folder / names.PLUGINS / name) as draft:
                draft.write_bytes(content)


def write_tables(folder: RunFolder, key: str, target: Target, last: Generation) -> None:
    rows = (generation_result(target, generation) for generation in folder.generations(key))
    write_generations(folder / names.GENERATIONS, target, rows)
    write_genomes(folder / names.GENOMES, target, folder.generations(key))
    if posterior := posterior_in(last):
        write_posterior(folder / names.POSTERIOR, target, posterior)


class Pictures:
    """The figure of the search, and the report. matplotlib is slow to import, so it comes late."""

    def __init__(self, folder: RunFolder, run: RunFile, target: Target, saved: GenomeFile) -> None:
        self._folder, self._run, self._target, self._saved = folder, run, target, saved
        self._unseen = saved.within_ranges(target).result.usual.score
        self._history = read_history(target, folder.generations(run.key), self._unseen)
        self._begun: Future[Report] | None = None

    def begin(self) -> None:
        """Draw in the background. Not with users' code, which may not bear threads."""
        if self._run.settings.winner.report and not self._target.plugins:
            self._begun = in_background(self._new_report)

    def write(self, result: SearchResult) -> str | None:
        """Return the report's path, if there is one."""
        page, progress = None, None
        if self._run.settings.winner.report:
            with optional("The report"), stage("Drawing the report"):
                report = self._begun.result() if self._begun else self._new_report()
                progress = report.progress_png
                report.write(result, self._origin())
                page = str(self._folder / names.REPORT)
        with optional(f"The figure {names.PROGRESS}"):
            png = progress or self._draw_progress()
            with replacing(self._folder / names.PROGRESS) as draft:
                draft.write_bytes(png)
        return page

    def _new_report(self) -> "Report":
        from flockopt.runs.report.chapters import Report

        page = Page(self._folder / names.REPORT, self._folder / names.FIGURES)
        winner, seed = self._saved.winner.genome, self._saved.seeds.seed
        return Report(page, self._target, winner, seed, self._history)

    def _draw_progress(self) -> bytes:
        from flockopt.runs.report.figures.progress import draw_progress
        from flockopt.runs.report.figures.style import rendered

        rows = self._history.rows if self._history else []
        return rendered(draw_progress(self._target, rows, self._unseen))

    def _origin(self) -> Origin:
        command = (
            None if objects_needed(self._run.versions) else f"flockopt optimize {names.CONFIG}"
        )
        return Origin(self._saved.versions, command, "In the run's folder")
