"""A simulator that is a program in any language. A TOML file says how to call it."""

import json
import re
import shlex
import shutil
import signal
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flockopt.models.model import Model
from flockopt.models.parameters import Parameter, Values, suggest
from flockopt.models.trajectory import Space, Trajectory
from flockopt.runs.errors import FlockoptError, ProgramError, ProgramMissingError, brief
from flockopt.runs.parsing.documents import Document, read_document
from flockopt.runs.parsing.schema import validate
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.settings.program import ProgramSettings
from flockopt.runs.system.deadline import trial_seconds
from flockopt.runs.system.environment import log_level
from flockopt.runs.system.processes import scratch_folder, wait_and_end
from flockopt.runs.tracks.reading import read_tracks

# Anything else in braces is the program's own business, as in an awk or R one-liner.
_PLACEHOLDER = re.compile(r"\{([a-z][a-z0-9_]*)\}")
_OUR_PLACEHOLDERS = ("seed", "seed31", "output")
# A name and its number, with spaces, a comma, a colon or an equals sign between them.
_NAMED_NUMBER = re.compile(r"""\s*["']?(\w+)["']?\s*[\s,:=]\s*([^\s,:=]+)\s*""")
_NO_VALUE = ("none", "null", "na")
# How much of a failed program's output is shown.
_LAST_BYTES, _LAST_LINES = 2000, 10


def read_program(path: Path, name: str | None = None) -> ProgramSettings:
    document = read_document(path, "toml", name)
    document.check_version(1)
    settings = validate(ProgramSettings, document.data, document.error)
    _check(settings, document)
    return settings


def _check(settings: ProgramSettings, document: Document) -> None:
    if bool(settings.gives) == (settings.tracks is not None):
        raise document.error(
            ["gives"], 'say what the program gives: either gives = ["NAME", ...], or [tracks].'
        )
    used = {name for word in settings.command for name in _PLACEHOLDER.findall(word)}
    known = [*settings.parameters, *_OUR_PLACEHOLDERS]
    for name in sorted(used.difference(known)):
        raise document.error(["command"], f"unknown placeholder {{{name}}}. {suggest(name, known)}")
    if _PLACEHOLDER.search(settings.command[0]):
        raise document.error(["command"], "the program itself cannot be a placeholder. Name it.")
    needed = [*settings.parameters, *(["output"] if settings.tracks else [])]
    for name in needed:
        if name not in used:
            raise document.error(["command"], f"the command lacks {{{name}}}. Add it.")


def files_of(settings: ProgramSettings) -> list[str]:
    """What may be files beside the TOML file: each word, also after an `--option=`."""
    words = [word for word in settings.command if not _PLACEHOLDER.search(word)]
    return [*words, *(word.partition("=")[2] for word in words), *settings.files]


def program_model(settings: ProgramSettings, folder: Path) -> Model:
    """`folder` holds the files that came with it."""
    parameters = [
        Parameter(name, **each.model_dump(exclude_none=True))
        for name, each in settings.parameters.items()
    ]
    space = Space(**settings.tracks.space.model_dump()) if settings.tracks else Space()
    return Model(
        name=settings.name,
        help=settings.help,
        parameters=parameters,
        simulate=_Program(settings, folder).run,
        gives=settings.gives,
        space=lambda values: space,
        target=settings.target,
    )


@dataclass(frozen=True)
class _Program:
    settings: ProgramSettings
    folder: Path

    def run(self, values: Values, seed: int) -> Trajectory | dict[str, float | None]:
        tracks = self.settings.tracks
        with scratch_folder() as scratch:
            own_folder = Path(shutil.copytree(self.folder, scratch / "trial"))
            output, printed = scratch / f"output{tracks.ending if tracks else ''}", scratch / "said"
            filling = {**values, "seed": seed, "seed31": seed % 2**31, "output": output}
            command = [
                _PLACEHOLDER.sub(lambda found: str(filling[found[1]]), word)
                for word in self.settings.command
            ]
            try:
                _execute(command, own_folder, printed)
                has_file = any("{output}" in word for word in self.settings.command)
                return self._read(output if has_file else printed)
            except ProgramError as error:
                raise type(error)(f"{error}\n{_account(command, printed)}") from None

    def _read(self, output: Path) -> Trajectory | dict[str, float | None]:
        if not output.exists():
            raise ProgramError("its program wrote nothing to {output}.")
        tracks = self.settings.tracks
        if tracks is None:
            return _numbers(output.read_text("utf-8-sig", "replace"), self.settings.gives)
        options = tracks.reading.model_dump(exclude_none=True) | {"files": [str(output)]}
        if tracks.space.box:
            options["box"] = tracks.space.box
        try:
            with log_level(100, "flockopt.runs.tracks"):  # Each trial would repeat its notes.
                return read_tracks(DataSettings(**options)).flock
        except FlockoptError as error:
            raise ProgramError(f"its program's tracks cannot be read. {error}") from None


def _execute(command: list[str], folder: Path, printed: Path) -> None:
    """With no shell. Whatever it has started ends with it."""
    limit = trial_seconds.get()
    with printed.open("wb") as output:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=0,
            )
        except OSError as error:
            raise ProgramMissingError(
                f"its program cannot be started: {brief(error)}. Install it, or put it beside the "
                "TOML file and write it as ./NAME."
            ) from None
    try:
        code = wait_and_end(process, limit)
    except subprocess.TimeoutExpired:
        raise ProgramError(
            f"its program did not end within {limit:g} s. If it is slow rather than stuck, raise "
            "--trial-timeout."
        ) from None
    if code:
        how = f"exit code {code}" if code > 0 else f"the signal {signal.strsignal(-code)}"
        raise ProgramError(f"its program ended with {how}.")


def _account(command: list[str], printed: Path) -> str:
    with printed.open("rb") as file:
        file.seek(max(0, printed.stat().st_size - _LAST_BYTES))
        lines = file.read().decode(errors="replace").splitlines()[-_LAST_LINES:]
    shown = ["  " + "".join(c if c.isprintable() else " " for c in line) for line in lines]
    ending = ["The end of its output:", *shown] if shown else ["It printed nothing."]
    return "\n".join([f"The command: {shlex.join(command)}", *ending])


def _numbers(text: str, names: list[str]) -> dict[str, float | None]:
    """From a JSON object, a header with one row, or a line for each. Other lines are ignored."""
    written = _pairs(text, names)
    numbers: dict[str, float | None] = {}
    for name in names:
        values = [value for key, value in written if key.lower() == name]
        if len(values) != 1:
            raise ProgramError(
                f"its program gave {name} {len(values)} times. Write it once, as `{name} 0.5`."
            )
        try:
            numbers[name] = None if values[0].lower() in _NO_VALUE else float(values[0])
        except ValueError:
            raise ProgramError(
                f"its program gave {name} as {values[0]!r:.60}, no number."
            ) from None
    return numbers


def _pairs(text: str, names: list[str]) -> list[tuple[str, str]]:
    lines = text.strip().splitlines()
    for candidate in (text, *lines[-1:]):
        with suppress(ValueError, RecursionError):
            if isinstance(found := json.loads(candidate), dict):
                return [(name, str(value)) for name, value in found.items()]
    rows = [re.split(r"\s*[,;\t]\s*", line.replace('"', "").strip()) for line in lines]
    rows = [row for row in rows if any(row)]
    for place, row in enumerate(rows):
        words = {cell.lower() for cell in row if cell}
        if {*names} <= words and all(map(str.isidentifier, words)) and not words & {*_NO_VALUE}:
            return _under_header(row, rows[place + 1 :])
    return [(found[1], found[2]) for found in map(_NAMED_NUMBER.fullmatch, lines) if found]


def _under_header(header: list[str], rows: list[list[str]]) -> list[tuple[str, str]]:
    if len(rows) != 1 or len(rows[0]) != len(header):
        raise ProgramError(
            f"its program gave a table that has not just one row of {len(header)} cells under its "
            "header. Write only the final numbers, with a point for decimals."
        )
    return list(zip(header, rows[0], strict=True))
