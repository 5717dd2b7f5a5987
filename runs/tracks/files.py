"""Which of the given files hold tracks. A tracker leaves others beside them."""

from pathlib import Path
from typing import NamedTuple

from flockopt.models.trajectory import Trajectory
from flockopt.runs.errors import InputError, NoDataError
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.formats.registry import format_of, read_as
from flockopt.runs.tracks.notes import Notes
from flockopt.runs.tracks.rows import Rows
from flockopt.runs.tracks.source import open_source, unpacked_name

#: What is looked at in a folder. Of files that differ only in their ending, the first is read.
ENDINGS = (".h5", ".hdf5", ".npz", ".mat", ".parquet", ".csv", ".tsv", ".txt", ".dat", ".npy")
# Where idtracker.ai and TRex put the tracks, within the folder of a session.
_SUBFOLDERS = ("trajectories", "trajectories_csv", "data")
# idtracker.ai's second CSV of the same tracks.
_COPY = "_tidy"


class Content(NamedTuple):
    path: Path
    tracks: Rows | Trajectory


def read_files(asked: DataSettings, notes: Notes) -> list[Content]:
    paths = _paths(asked.files, notes)
    by_trackers: list[Content] = []
    plain: list[Content] = []
    without_tracks: list[tuple[Path, InputError]] = []
    unreadable: list[tuple[Path, InputError]] = []
    for path in paths:
        chosen = None
        try:
            source = open_source(path, asked.variable)
            chosen = format_of(source, asked)
            content = Content(path, read_as(chosen, source, asked))
            (by_trackers if chosen.tracker else plain).append(content)
        except NoDataError as error:
            without_tracks.append((path, error))
        except InputError as error:
            if chosen is None or chosen.tracker:
                raise
            unreadable.append((path, error))

    # Beside a tracker's own files, a folder's other tables are its statistics.
    are_named = len(paths) == len(asked.files) and not any(map(_is_folder, asked.files))
    if by_trackers and not are_named and not isinstance(by_trackers[0].tracks, Trajectory):
        skipped = [path for path, _ in (*plain, *without_tracks, *unreadable)]
        return _skipping(skipped, by_trackers, notes)
    if unreadable or (without_tracks and not by_trackers and not plain):
        raise (unreadable or without_tracks)[0][1]
    return _skipping([path for path, _ in without_tracks], by_trackers + plain, notes)


def _skipping(skipped: list[Path], kept: list[Content], notes: Notes) -> list[Content]:
    if skipped:
        names = ", ".join(sorted(path.name for path in skipped))
        notes.warn(f"Skipped {names:.300}, where no tracks were found. Measure one alone for why.")
    return kept


def _is_folder(file: str) -> bool:
    return Path(file).expanduser().is_dir()


def _paths(files: list[str], notes: Notes) -> list[Path]:
    paths = []
    for path in (Path(file).expanduser() for file in files):
        paths += _in_folder(path, notes) if path.is_dir() else [path]
    paths = list(dict.fromkeys(paths))
    readmes = [path for path in paths if path.name.lower().startswith("readme")]
    if readmes and len(readmes) < len(paths):
        notes.say(f"Skipped {', '.join(path.name for path in readmes)}.")
        return [path for path in paths if path not in readmes]
    return paths


def _in_folder(folder: Path, notes: Notes) -> list[Path]:
    def ending(path: Path) -> str:
        return unpacked_name(path).suffix.lower()

    known = [path for path in folder.glob("[!.]*") if path.is_file() and ending(path) in ENDINGS]
    inner = next((folder / name for name in _SUBFOLDERS if (folder / name).is_dir()), None)
    if inner and not any(ending(path) not in (".txt", ".npy") for path in known):
        return _in_folder(inner, notes)
    if not known:
        raise InputError(f"{folder} has no file that ends in {', '.join(ENDINGS)}. Name the files.")

    by_stem: dict[str, Path] = {}
    for path in sorted(known, key=lambda path: (ENDINGS.index(ending(path)), path)):
        first = by_stem.setdefault(unpacked_name(path).stem.removesuffix(_COPY), path)
        if first != path:
            notes.say(f"Skipped {path.name}, as another form of {first.name}.")
    return sorted(by_stem.values())
