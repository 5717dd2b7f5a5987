"""Our own trajectory files."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from flockopt.models.trajectory import Trajectory
from flockopt.runs.system.atomic import replacing

TRAJECTORY_VERSION = 1


def write_npz(path: Path, flock: Trajectory, about: Mapping[str, Any]) -> None:
    header = {"format": "flockopt-trajectory", "format_version": TRAJECTORY_VERSION}
    arrays: dict[str, Any] = {
        name: array
        for name in ("times", "positions", "velocities", "closest")
        if (array := getattr(flock, name)) is not None
    }
    text = json.dumps({**header, "space": asdict(flock.space), **about})
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, about=np.array(text), **arrays)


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
