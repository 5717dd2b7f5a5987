"""Our own trajectory files: what `simulate` saves, and `measure` reads again."""

import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from flockopt.models.arena import Arena
from flockopt.models.trajectory import Space, Trajectory
from flockopt.runs.errors import InputError, brief
from flockopt.runs.settings.config import DataSettings
from flockopt.runs.system.atomic import replacing
from flockopt.runs.tracks.source import Source

TRAJECTORY_VERSION = 1


def write_npz(path: Path, flock: Trajectory, about: Mapping[str, Any]) -> None:
    header = {"format": "flockopt-trajectory", "format_version": TRAJECTORY_VERSION}
    arrays: dict[str, Any] = {
        name: array
        for name in ("times", "positions", "velocities", "closest")
        if (array := getattr(flock, name)) is not None
    }
    text = json.dumps({**header, **_described(flock.space), **about})
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, about=np.array(text), **arrays)


def _described(space: Space) -> dict[str, Any]:
    """What an arena adds has a key of its own, which a flockopt without arenas passes over."""
    if not isinstance(space, Arena):
        return {"space": asdict(space)}
    added = asdict(space)
    plain = {field.name: added.pop(field.name) for field in fields(Space)}
    return {"space": plain, "arena": added}


def write_long_table(path: Path, flock: Trajectory) -> None:
    """A row for each bird in each frame. A periodic box or a ring adds a constant column."""
    import pandas as pd

    frames, birds, dimensions = flock.positions.shape
    columns: dict[str, Any] = {
        "time": flock.times.repeat(birds),
        "id": np.tile(range(birds), frames),
    }
    for prefix, array in (("", flock.positions), ("v", flock.velocities)):
        columns |= {prefix + "xyz"[axis]: array[..., axis].ravel() for axis in range(dimensions)}
    constants = {"periodic_box": flock.space.box, "flockmate_ring": flock.space.ring}
    columns |= {name: value for name, value in constants.items() if value}
    with replacing(path) as partial:
        pd.DataFrame(columns).to_csv(partial, index=False, lineterminator="\n")


def is_in(source: Source) -> bool:
    """Whether `write_npz` saved it."""
    return "flockopt-trajectory" in str(source.arrays.get("about"))


def read(source: Source, asked: DataSettings) -> Trajectory:
    arrays, path = source.arrays, source.path
    try:
        about = json.loads(str(arrays["about"]))
        if about["format_version"] <= TRAJECTORY_VERSION:
            times = arrays["times"].astype(float)
            positions = arrays["positions"].astype(float)
            velocities = arrays["velocities"].astype(float)
            kind = Arena if "arena" in about else Space
            space = kind(**about["space"], **about.get("arena", {}))
            shape = len(times), positions.shape[1], space.dimensions
            if not positions.shape == velocities.shape == shape:
                raise ValueError("its arrays differ in shape")
            return Trajectory(times, positions, velocities, arrays.get("closest"), space)
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"{path} is damaged ({brief(error)}). Simulate it again.") from None
    raise InputError(f"{path} is from a newer flockopt. Upgrade to open it.")
