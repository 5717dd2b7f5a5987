"""Arrays, DataFrames and trajectories give what the same tracks give from a file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from flockopt import runs
from flockopt.models import Space, Trajectory
from flockopt.runs.config.planning import plan_search
from flockopt.runs.config.reading import Given

MEASURES = ["speed", "nearest_neighbour", "polarisation"]
# At 10 frames a second, three animals 2 apart fly 0.5 a frame along x.
FRAMES, ANIMALS = np.meshgrid(np.arange(8), np.arange(3), indexing="ij")
POSITIONS = np.stack([0.5 * FRAMES, 2.0 * ANIMALS], axis=-1)
LONG = pd.DataFrame(
    {
        "time": FRAMES.ravel() / 10,
        "id": ANIMALS.ravel(),
        "x": POSITIONS[..., 0].ravel(),
        "y": POSITIONS[..., 1].ravel(),
    }
)
WIDE = LONG.pivot(index="time", columns="id")
BY_FRAME = WIDE.reset_index(drop=True)
SECONDS = pd.to_timedelta(LONG.time, "s")
POSE = pd.DataFrame(
    POSITIONS.reshape(8, -1),
    columns=pd.MultiIndex.from_product(
        [["net"], ["ada", "bo", "cy"], ["nose"], ["x", "y"]],
        names=["scorer", "individuals", "bodyparts", "coords"],
    ),
)
WHOLE = Trajectory(np.arange(8) / 10, POSITIONS, np.zeros_like(POSITIONS) + np.array([5, 0]))
CASES = {
    "array": (POSITIONS, {"fps": 10}),
    "float32": (POSITIONS.astype(np.float32), {"fps": 10}),
    "list of frames": (list(POSITIONS), {"fps": 10}),
    "nested lists": (POSITIONS.tolist(), {"fps": 10}),
    "masked": (
        np.ma.masked_equal(np.where(FRAMES[..., None] == 3, -1, POSITIONS), -1),
        {"fps": 10},
    ),
    "array with columns": (LONG.to_numpy(), {"columns": "time,id,x,y"}),
    "long": (LONG, {}),
    "shuffled": (LONG.sample(frac=1, random_state=0), {}),
    "indexed": (LONG.set_index(["id", "time"]), {}),
    "nullable": (LONG.convert_dtypes(), {}),
    "categories": (LONG.assign(id=pd.Categorical.from_codes(LONG.id, ["a", "b", "c"])), {}),
    "durations": (LONG.assign(time=SECONDS), {}),
    "dates": (LONG.assign(time=pd.Timestamp("2025-03-01 23:59:59.7", tz="CET") + SECONDS), {}),
    "other names": (LONG.set_axis([*"abcd"], axis=1), {"columns": "time=a,id=b,x=c,y=d"}),
    "wide": (WIDE, {}),
    "wide with an unnamed clock": (WIDE.rename_axis(index=None), {}),
    "wide less a frame": (BY_FRAME.drop(index=3).rename_axis("frame"), {"fps": 10}),
    "pose": (POSE, {"fps": 10}),
    "one for each animal": ([rows for _, rows in LONG.groupby("id")], {}),
    "trajectory": (WHOLE, {}),
}


@pytest.mark.parametrize("name", CASES)
def test_every_form_gives_the_known_values(name):
    tracks, options = CASES[name]
    found = runs.measure(tracks, measure=MEASURES, **options)
    assert found.animals == 3
    assert list(found.measures.values()) == pytest.approx([5, 2, 1], rel=1e-5)


def test_a_flight_in_memory_is_the_flight_in_its_file():
    flown = runs.simulate(set={"birds": 30, "observe": 1}, out="f.npz")
    assert runs.measure(flown) == runs.measure(flown.trajectory) == runs.measure("f.npz")
    assert runs.measure(flown).measures["polarisation"] == flown.measures["polarisation"]


def test_an_array_keeps_its_axes_and_its_contents():
    jumpy = np.random.default_rng(0).normal(size=(3, 1, 2)) * 100 + np.arange(40)[:, None]
    before = jumpy.copy()
    found = runs.measure(jumpy, measure="nearest_neighbour")
    assert (found.frames, found.animals) == (3, 40)
    assert found.measures["nearest_neighbour"] == pytest.approx(2**0.5)
    assert np.array_equal(jumpy, before)


def test_a_trajectory_of_ones_own_needs_no_space():
    solid = np.concatenate([POSITIONS, POSITIONS[..., 1:]], axis=2)
    found = runs.measure(Trajectory(WHOLE.times, solid, 0 * solid + 1), measure=MEASURES)
    assert (found.dimensions, found.measures["nearest_neighbour"]) == (3, pytest.approx(8**0.5))
    boxed = replace(WHOLE, positions=POSITIONS - 1, space=Space(box=5))
    assert runs.measure(boxed, measure=MEASURES).measures["nearest_neighbour"] == pytest.approx(
        4 / 3
    )


def test_tracks_in_memory_can_be_matched():
    seen = runs.simulate(set={"birds": 20})
    plan = plan_search(Given(changes={"match": "speed"}, tracks=[seen.trajectory]))
    assert plan.target.objective.goals[0].value == seen.measures["speed"]


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        (POSITIONS[0], r"shape \(3, 2\), not \(frames, animals"),
        (POSITIONS.T, r"shape \(2, 3, 8\)"),
        ([[1, 2], [3]], "Cannot measure this list"),
        (POSITIONS * 1j, "real numbers"),
        ({"x": 1}, "Cannot measure this dict"),
        (None, "Nothing to measure"),
        ([rows[["x", "y"]] for _, rows in LONG.groupby("id")], "If the index is the frame"),
        (LONG[LONG.id > 9], "is empty"),
        (LONG[["time", "id"]], "Cannot tell which columns"),
        (LONG.assign(x="far"), "'far' in column 'x' is not a number"),
        (replace(WHOLE, times=WHOLE.times[::-1]), "must rise"),
        (replace(WHOLE, velocities=POSITIONS[1:]), "need the shape"),
    ],
)
def test_what_is_no_flock_is_refused(tracks, message):
    with pytest.raises(runs.InputError, match=message):
        runs.measure(tracks)
