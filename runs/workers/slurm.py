"""Writing a Slurm job's script, and handing it to `sbatch`."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from flockopt.runs.errors import InputError, RunError, brief

# Stopping takes a few seconds. Slurm sends its warning up to a minute earlier than it is asked to.
_WARNING_SECONDS = 30
# Minutes, M:S, H:M:S, D-H, D-H:M or D-H:M:S.
_TIME = re.compile(r"(\d+-)?\d+(:\d+){0,2}|UNLIMITED|INFINITE", re.IGNORECASE)
# With none of these, a job would get one core on each node.
_ABOUT_CORES = re.compile(r"-c.*|--(cpus-per-task|exclusive|mincpus|oversubscribe)\b.*")
# These would take away what the job relies on.
_OURS = re.compile(r"-[na].*|--(ntasks|ntasks-per-node|signal|array|wrap|no-requeue)(=.*)?")
_ANSWER_SECONDS = 120


def directives(
    name: str, output: Path, nodes: int, time: str | None, options: Sequence[str]
) -> list[str]:
    """The `#SBATCH` lines. The user's own `options` come last, so they overrule ours."""
    _check(nodes, time, options)
    ours = [
        f"--job-name={name}",
        f"--nodes={nodes}",
        "--ntasks-per-node=1",
        *([] if any(map(_ABOUT_CORES.fullmatch, options)) else ["--exclusive"]),
        *([f"--time={time}"] if time else []),
        f"--signal=B:USR1@{_WARNING_SECONDS}",
        "--requeue",
        f"--output={str(output).replace('%', '%%')}",
        "--open-mode=append",
    ]
    lines: list[str] = []
    for word in (*ours, *options):
        if word.startswith("-"):
            lines.append("#SBATCH")
        lines[-1] += f" {_quoted(word)}"
    return lines


def _check(nodes: int, time: str | None, options: Sequence[str]) -> None:
    if isinstance(nodes, bool) or not isinstance(nodes, int) or nodes < 1:
        raise InputError(f"nodes must be a whole number from 1 up, not {nodes!r:.60}.")
    if time is not None and not _TIME.fullmatch(time):
        raise InputError(f"'{time}' is no time limit. Write it as 8:00:00, or as 2-00:00:00.")
    if options and not options[0].startswith("-"):
        raise InputError(f"'{options[0]}' is no option for sbatch. Write it as --partition=long.")
    for word in filter(_OURS.fullmatch, options):
        raise InputError(
            f"flockopt needs {word.partition('=')[0]} for itself. Leave it out, and size the job "
            "with --nodes and --cpus-per-task."
        )


def _quoted(word: str) -> str:
    if not word.isprintable() or {*word} & {'"', "\\"}:
        raise InputError(
            f"sbatch cannot take {word!r:.100}. Leave out its quotes, backslashes and line breaks."
        )
    return word if re.fullmatch(r"[\w@%+=:,./-]+", word) else f'"{word}"'


def require_sbatch() -> None:
    if shutil.which("sbatch") is None:
        raise InputError(
            "There is no sbatch here. Run this on the cluster's login node, or add --print to see "
            "the script."
        )


def sbatch(script: Path) -> str:
    """Return the job's id."""
    try:
        done = subprocess.run(
            ["sbatch", "--parsable", str(script)],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_ANSWER_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise RunError(
            f"sbatch did not answer in {_ANSWER_SECONDS} s. Ask squeue whether it took the job."
        ) from None
    if found := re.search(r"^(\d+)(;\S+)?$", done.stdout, re.MULTILINE):
        return found[1]
    raise InputError(f"Slurm refused the job: {brief(done.stderr or done.stdout)}")
