"""What a sweep keeps in its folder, so that it can be resumed: its plan, and its work so far."""

import json
import os
import zlib
from collections.abc import Sequence
from typing import Any, Literal

from flockopt.runs.errors import RunError, brief
from flockopt.runs.parsing.documents import read_document
from flockopt.runs.parsing.schema import Schema, validate
from flockopt.runs.storage.folder import SWEEP_PLAN, RunFile, RunFolder
from flockopt.runs.system.atomic import write_text

_VERSION = 1
_POINTS, _JOURNAL = "points.journal", "results.journal"


class SweepRun(Schema):
    format: Literal["flockopt-sweep-plan"] = "flockopt-sweep-plan"
    format_version: Literal[1] = 1
    #: The genes of its settings are the sweep's axes.
    run: RunFile
    axis_order: list[str]
    design: Literal["grid", "sobol"]
    #: The number of points, and the trials at each.
    size: int
    trials: int
    up_and_down: bool
    #: The measures that the figure and the text show.
    shown: list[str]


def save_sweep(folder: RunFolder, sweep: SweepRun) -> None:
    write_text(folder / SWEEP_PLAN, sweep.model_dump_json(indent=2) + "\n")


def read_sweep(folder: RunFolder) -> SweepRun:
    document = read_document(folder / SWEEP_PLAN, "json")
    document.check_version(_VERSION)
    return validate(SweepRun, document.data, document.error)


class Journal:
    """Rows of JSON, in a file that only grows. Its rows count as far as they are whole."""

    def __init__(self, folder: RunFolder, name: str, key: str) -> None:
        self._path, self._key = folder / name, key
        self.rows: list[Any] = []
        self._whole_bytes = 0
        for line in self._lines():
            checksum, _, text = line.partition(b" ")
            if checksum != self._checksum(len(self.rows), text):
                break
            self.rows.append(json.loads(text))
            self._whole_bytes += len(line)

    def add(self, rows: Sequence[Any]) -> None:
        texts = [f"{json.dumps(row)}\n".encode() for row in rows]
        numbered = enumerate(texts, len(self.rows))
        lines = b"".join(b"%s %s" % (self._checksum(n, text), text) for n, text in numbered)
        try:
            with self._path.open("ab") as file:
                file.truncate(self._whole_bytes)
                file.write(lines)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise RunError(
                f"Cannot write {self._path}: {brief(error)}. Free some space, or check the "
                "permissions."
            ) from None
        # As they would be read back, so that a resumed sweep cannot differ from this one.
        self.rows += map(json.loads, texts)
        self._whole_bytes += len(lines)

    def _lines(self) -> list[bytes]:
        try:
            return self._path.read_bytes().splitlines(keepends=True)
        except FileNotFoundError:
            return []
        except OSError as error:
            cure = "Check the permissions."
            raise RunError(f"Cannot read {self._path}: {brief(error)}. {cure}") from None

    def _checksum(self, number: int, text: bytes) -> bytes:
        """It also ties a row to its sweep and its place."""
        return b"%08x" % zlib.crc32(f"{self._key} {number} ".encode() + text)


def planned_points(folder: RunFolder, sweep: SweepRun) -> Journal:
    """They are kept, because another scipy may draw another Sobol sample."""
    return Journal(folder, _POINTS, sweep.run.key)


def work_done(folder: RunFolder, sweep: SweepRun) -> Journal:
    return Journal(folder, _JOURNAL, sweep.run.key)


def clear_journals(folder: RunFolder) -> None:
    for name in (_POINTS, _JOURNAL):
        (folder / name).unlink(missing_ok=True)
