"""One known flock: seven animals, each flying straight, at 10 frames a second."""

import numpy as np
import pandas as pd

from flockopt.runs.settings.config import DataSettings
from flockopt.runs.tracks.reading import read_tracks

FRAMES, ANIMALS = 40, 7
TIMES = np.arange(FRAMES) / 10
_RANDOM = np.random.default_rng(0)
VELOCITIES = _RANDOM.normal([3, 1, 1], 0.5, (ANIMALS, 3)).round(2)
POSITIONS = (_RANDOM.uniform(-30, 30, (ANIMALS, 3)) + TIMES[:, None, None] * VELOCITIES).round(3)


def long_table():
    columns = {"time": TIMES.repeat(ANIMALS), "id": np.tile(range(ANIMALS), FRAMES)}
    return pd.DataFrame(columns | dict(zip("xyz", POSITIONS.reshape(-1, 3).T, strict=True)))


def read(*files, **options):
    return read_tracks(DataSettings(files=list(map(str, files)), **options))


def assert_is_the_flock(recording, dimensions=3):
    flock = recording.flock
    np.testing.assert_allclose(flock.times - flock.times[0], TIMES, atol=1e-6)
    np.testing.assert_allclose(flock.positions, POSITIONS[..., :dimensions], atol=1e-5)
    np.testing.assert_allclose(flock.velocities - VELOCITIES[:, :dimensions], 0, atol=1e-3)


def flat_table():
    """In 2D, by frame."""
    table = long_table().drop(columns="z")
    return table.assign(time=(10 * table.time).round().astype(int)).rename(
        columns={"time": "frame"}
    )


def pose_table():
    """As DeepLabCut has it. The tail is 0.5 behind along x, and there is a landmark."""
    columns = {}
    for n in range(ANIMALS):
        for part, behind in (("left eye", 0), ("tail", 0.5)):
            values = POSITIONS[:, n, 0] - behind, POSITIONS[:, n, 1], np.full(FRAMES, 0.95)
            for coordinate, value in zip(("x", "y", "likelihood"), values, strict=True):
                columns["net", f"bee{n}", part, coordinate] = value
    for coordinate in ("x", "y", "likelihood"):
        columns["net", "single", "feeder", coordinate] = np.ones(FRAMES)
    return pd.DataFrame(columns).rename_axis(
        columns=["scorer", "individuals", "bodyparts", "coords"]
    )


def has_note(recording, words):
    return any(words in note for note in recording.notes.lines)
