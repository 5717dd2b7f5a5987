"""The files that a search leaves in its folder, besides its checkpoints and its winner."""

from flockopt.optim.history import Generation
from flockopt.optim.posterior import posterior_in
from flockopt.runs.errors import optional
from flockopt.runs.report.history import read_history
from flockopt.runs.scoring.building import generation_result
from flockopt.runs.scoring.results import SearchResult
from flockopt.runs.settings.config import as_toml
from flockopt.runs.storage import folder as names
from flockopt.runs.storage.folder import RunFile, RunFolder
from flockopt.runs.storage.genome import GenomeFile
from flockopt.runs.storage.tables import write_generations, write_genomes, write_posterior
from flockopt.runs.system.atomic import replacing, write_text
from flockopt.runs.targets.plugins import how_to_give, objects_needed, plugin_files
from flockopt.runs.targets.target import Target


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


def write_pictures(
    folder: RunFolder, run: RunFile, target: Target, saved: GenomeFile, result: SearchResult
) -> str | None:
    """The figure of the search, and the report. Return the report's path, if there is one."""
    # matplotlib is slow to import, and a search should start without it.
    from flockopt.runs.report.figures.progress import draw_progress
    from flockopt.runs.report.figures.style import save
    from flockopt.runs.report.sections import write_report

    unseen = saved.within_ranges(target).result.usual.score
    history = read_history(target, folder.generations(run.key), unseen)
    with optional(f"The figure {names.PROGRESS}"):
        save(
            draw_progress(target, history.rows if history else [], unseen), folder / names.PROGRESS
        )
    if run.settings.winner.report:
        with optional("The report"):
            page = folder / names.REPORT
            write_report(page, folder / names.FIGURES, target, saved.winner.genome, result, history)
            return str(page)
    return None
