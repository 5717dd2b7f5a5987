"""The commands to type after a search, or after submitting one."""

import shlex
import shutil
import sys
from pathlib import Path

from flockopt.runs.report.text.paragraphs import TextTable
from flockopt.runs.scoring.other_results import JobResult
from flockopt.runs.scoring.results import SearchResult
from flockopt.runs.storage.folder import PLUGINS, RUN, read_run
from flockopt.runs.targets.plugins import files_needed


def after_search(result: SearchResult) -> TextTable:
    folder = _near(Path(str(result.run_dir)))
    again = [_program(), "evaluate", shlex.quote(str(folder))]
    for name in files_needed(read_run(folder / RUN).versions):
        again += ["--plugin", shlex.quote(str(folder / PLUGINS / name))]
    rows = [["Read the report", str(_near(Path(result.report)))]] if result.report else []
    rows += [
        ["Evaluate again", " ".join(again)],
        ["Open the UI", f"{_program()} ui --tracking-uri {shlex.quote(result.tracking_uri)}"],
        ["MLflow run", result.mlflow_run_id],
    ]
    return TextTable(None, rows)


def after_submit(job: JobResult) -> TextTable:
    rows = [
        ["Job", job.job_id],
        ["MLflow run", job.mlflow_run_id or "not made yet; the job's output will name it"],
        ["Run folder", job.run_dir],
        ["Follow", job.follow],
        ["Stop", job.stop],
        ["Resume", job.resume],
    ]
    return TextTable(None, rows)


def _program() -> str:
    """How to call us again. After `make run`, the environment is not on the user's PATH."""
    script = Path(sys.executable).with_name("flockopt")
    if shutil.which("flockopt") or not script.exists():
        return "flockopt"
    return shlex.quote(str(_near(script)))


def _near(path: Path) -> Path:
    """From the current folder, if it lies in that."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
