"""The known flock, as each tracker writes it.

The files in samples/tracks hold it too, and need libraries that the tests lack: `pose_table()` by
pandas and PyTables, in both formats; and `trx` by hdf5storage, as MATLAB's format 7.3.
"""

import gzip
import json
import lzma
import pickle
from pathlib import Path
from shutil import copy

import h5py
import numpy as np
import pandas as pd
import pytest
from pyarrow import Table, parquet
from scipy.io import savemat

from flockopt import runs
from flockopt.runs.parsing import packed

from support.commands import TESTS
from support.tracks import (
    ANIMALS,
    FRAMES,
    POSITIONS,
    TIMES,
    VELOCITIES,
    assert_is_the_flock,
    flat_table,
    has_note,
    long_table,
    pose_table,
    read,
)

SAMPLES = TESTS / "samples" / "tracks"
FLAT = POSITIONS[..., :2]


def assert_reads(*files, unit, tracker, **options):
    recording = read(*files, **options)
    assert_is_the_flock(recording, 2)
    assert recording.flock.space.length_unit == unit
    assert has_note(recording, f" as {tracker}'s ")
    return recording


@pytest.mark.parametrize("name", ["pose.csv", "pose_table.h5", "pose_fixed.h5"])
def test_deeplabcut(name):
    pose_table().to_csv("pose.csv")
    path = name if name.endswith(".csv") else SAMPLES / name
    assert_reads(path, fps=10, unit="px", tracker="DeepLabCut")
    tails = read(path, body_part="Tail").flock.positions
    np.testing.assert_allclose(tails, FLAT - [0.5, 0], atol=1e-5)
    with pytest.raises(runs.InputError, match=r"no body part 'wing'\. It has: left eye, tail\."):
        read(path, body_part="wing")


def test_deeplabcuts_unsure_points_are_dropped():
    table = pose_table()
    table.loc[5:7, ("net", "bee2", "left eye")] = [900, 900, 0.4]
    table.to_csv("pose.csv")
    assert np.isnan(read("pose.csv").flock.positions[..., 0]).nonzero()[0].tolist() == [5, 6, 7]
    assert read("pose.csv", least_confidence=0).flock.positions.max() == 900
    with pytest.raises(runs.InputError, match="No point has a confidence of 2"):
        read("pose.csv", least_confidence=2)


def test_a_deeplabcut_project_for_one_animal():
    table = pose_table().drop(columns="single", level=1)
    for n in range(ANIMALS):
        table.xs(f"bee{n}", axis=1, level=1).to_csv(f"film{n}DLC.csv")
    with pytest.raises(runs.InputError, match="7 separate recordings"):
        read(".")
    assert_is_the_flock(read(".", recording="all", fps=10), 2)

    names = [(scorer, f"{bee}_{part}", axis) for scorer, bee, part, axis in table.columns]
    table.columns = pd.MultiIndex.from_tuples(names, names=["scorer", "bodyparts", "coords"])
    table.to_csv("in_one.csv")
    assert_is_the_flock(read("in_one.csv", fps=10), 2)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def test_the_pickles_in_pandas_hdf5_are_never_run():
    copy(SAMPLES / "pose_table.h5", "pose.h5")
    trap = np.bytes_(pickle.dumps(Trap(), protocol=0))
    with h5py.File("pose.h5", "a") as file:
        file["df_with_missing"].attrs["non_index_axes"] = trap
    assert_is_the_flock(read("pose.h5", fps=10), 2)
    with h5py.File("pose.h5", "a") as file:
        file["df_with_missing/table"].attrs["values_block_0_kind"] = trap
    with pytest.raises(runs.InputError, match="could run code"):
        read("pose.h5")
    assert not Path("sprung").exists()


@pytest.mark.parametrize("axes", [None, ["frame", "track", "node", "xy"]])
def test_sleaps_analysis_file(axes):
    tracks = np.stack([FLAT, FLAT + 3], axis=2)
    scores = np.ones(tracks.shape[:3])
    scores[9, 4, 0] = 0.3
    with h5py.File("a.h5", "w") as file:
        file["tracks"] = tracks if axes else tracks.transpose(1, 3, 2, 0)
        file["point_scores"] = scores if axes else scores.transpose(1, 2, 0)
        file["node_names"] = [b"thorax", b"head"]
        file["track_names"] = [f"fly {n}".encode() for n in range(ANIMALS)]
        if axes:
            file["tracks"].attrs["dims"] = json.dumps(axes)
    assert assert_reads("a.h5", fps=10, unit="px", tracker="SLEAP").stays[1].name == "fly 1"
    np.testing.assert_allclose(read("a.h5", body_part="head").flock.positions, FLAT + 3)
    kept = read("a.h5", least_confidence=0.5).flock.positions
    assert np.argwhere(np.isnan(kept[..., 0])).tolist() == [[9, 4]]


def test_sleaps_table():
    table = flat_table()
    columns = {"track": "track_" + table.id.astype(str), "frame_idx": table.frame}
    columns |= {"instance.score": 0.8, "p1.x": table.x, "p1.y": table.y, "p1.score": 0.9}
    pd.DataFrame(columns | {"p2.x": 1, "p2.y": 2, "p2.score": 1}).to_csv("a.csv", index=False)
    assert_reads("a.csv", fps=10, unit="px", tracker="SLEAP")


@pytest.mark.parametrize("form", ["h5", "csv", "tidy", "parquet"])
@pytest.mark.parametrize("pixels", [None, 4])
def test_a_session_of_idtracker(form, pixels):
    folder = Path("session/trajectories")
    (folder / "trajectories_csv").mkdir(parents=True)
    Path("session/session.json").write_text("{}")
    about = json.dumps({"frames_per_second": 10, "length_unit": pixels})
    positions = FLAT * (pixels or 1)
    tidy = flat_table().rename(columns={"id": "individual"}).assign(time=TIMES.repeat(ANIMALS))
    tidy[["x", "y"]] *= pixels or 1
    np.save(folder / "trajectories.npy", np.array({"pickled": True}))
    if form == "h5":
        with h5py.File(folder / "trajectories.h5", "w") as file:
            file["trajectories"], file["areas/mean"] = positions, np.ones(ANIMALS)
            file.attrs.update(frames_per_second=10, length_unit=pixels or -1)
    elif form == "csv":
        folder /= "trajectories_csv"
        names = [f"{axis}{n + 1}" for n in range(ANIMALS) for axis in "xy"]
        wide = pd.DataFrame(positions.reshape(FRAMES, -1), pd.Index(TIMES, name="time"), names)
        wide.to_csv(folder / "trajectories.csv")
        (folder / "areas.csv").write_text("mean, median, standard_deviation\n3, 3, 1\n4, 4, 1\n")
        (folder / "attributes.json").write_text(about)
    elif form == "tidy":
        tidy.to_csv(folder / "trajectories_tidy.csv", index=False)
        (folder / "attributes_tidy.json").write_text(about)
    else:
        table = Table.from_pandas(tidy).replace_schema_metadata({"idtrackerai_attributes": about})
        parquet.write_table(table, folder / "trajectories.parquet")
    assert_reads("session", unit="" if pixels else "px", tracker="idtracker.ai")


def write_trex(video, form="npz", cm=0.02, rate=10):
    for n in range(ANIMALS):
        x, y = FLAT[:, n].T
        columns = {"frame": np.arange(FRAMES), "X": x + 1, "Y": y, "missing": np.zeros(FRAMES)}
        columns |= {"X#wcentroid": x, "Y#wcentroid": y, "VX": 0 * x, "VY": 0 * y}
        if form == "npz":
            np.savez(f"{video}_id{n}.npz", **columns, frame_rate=[rate], cm_per_pixel=[cm])
        else:
            table = pd.DataFrame(columns).rename(columns=lambda c: c + " (cm)" * (c[0] in "XY"))
            pd.concat([table, table.frame], axis=1).to_csv(f"{video}_fish{n}.csv", index=False)


@pytest.mark.parametrize(
    ("form", "cm", "unit"), [("npz", 0.02, "cm"), ("npz", 1, "px"), ("csv", 0, "cm")]
)
def test_trex(form, cm, unit):
    write_trex("tank", form, cm)
    np.savez("tank_statistics.npz", stats=np.ones((FRAMES, 5)))
    assert_reads(".", unit=unit, tracker="TRex", fps=10 if form == "csv" else None)
    np.testing.assert_allclose(
        read(".", body_part="head").flock.positions - FLAT - [1, 0], 0, atol=1e-9
    )


def test_trex_files_of_two_videos():
    write_trex("early")
    write_trex("late", rate=15)
    with pytest.raises(runs.InputError, match="2 separate recordings or arenas: early, late"):
        read(".")
    assert_is_the_flock(read(".", recording="early"), 2)


@pytest.mark.parametrize(
    ("units", "unit"), [("(micron),(sec)", "um"), ("(pixel),(frame)", "px"), ("", "")]
)
def test_trackmate(units, unit):
    table = flat_table()
    times = table.frame / 10 if "sec" in units else table.frame
    columns = {
        "ID": table.index,
        "TRACK_ID": table.id,
        "POSITION_X": table.x,
        "POSITION_Y": table.y,
    }
    spots = pd.DataFrame(columns | {"POSITION_Z": 0, "POSITION_T": times, "FRAME": table.frame})
    header, rows = spots.to_csv(index=False).split("\n", 1)
    if units:
        length, time = units.split(",")
        header += "\nSpot ID,Track ID,X,Y,Z,T,Frame" * 2 + f"\n,,{length},{length},{length},{time},"
    Path("spots.csv").write_text(f"{header}\n{rows}999,,5,5,0,0,0\n")
    assert_reads("spots.csv", unit=unit, tracker="TrackMate", fps=None if "sec" in units else 10)


def test_animalta_with_two_arenas_and_times_to_a_hundredth():
    frames = np.arange(FRAMES)
    columns = {"Frame": frames, "Time": (frames / 30).round(2)}
    for arena, n in np.ndindex(2, ANIMALS):
        for axis, values in zip("XY", FLAT[:, n].T, strict=True):
            columns[f"{axis}_Arena{arena}_Ind{n}"] = values * (1 + arena)
    pd.DataFrame(columns).to_csv("a.csv", sep=";", index=False)
    with pytest.raises(runs.InputError, match="arenas: 0, 1"):
        read("a.csv")
    velocities = read("a.csv", recording=1).flock.velocities
    np.testing.assert_allclose(velocities / VELOCITIES[:, :2], 2 * 3, rtol=2e-3)

    long = flat_table().set_axis(["Frame", "Ind", "X", "Y"], axis=1)
    long.assign(Time=long.Frame / 10, Arena=0).to_csv("long.csv", sep=";", index=False)
    assert_reads("long.csv", unit="px", tracker="AnimalTA")


def test_ctrax():
    table = flat_table()
    arrays = {"identity": table.id * 1.0, "x_pos": table.x, "y_pos": table.y, "timestamps": TIMES}
    arrays = {name: np.array(values)[:, None] for name, values in arrays.items()}
    savemat("c.mat", arrays | {"ntargets": np.full(FRAMES, ANIMALS)}, do_compression=True)
    assert_reads("c.mat", unit="px", tracker="Ctrax")
    savemat("c.mat", arrays | {"ntargets": np.full(FRAMES, 2)})
    with pytest.raises(runs.InputError, match="not a whole Ctrax file"):
        read("c.mat")


def test_trx_with_a_fly_that_comes_late():
    assert_reads(SAMPLES / "trx_v73.mat", unit="mm", tracker="trx")
    flies = [(*(8 * FLAT[n:, n].T), n + 1, 10, 8) for n in range(ANIMALS)]
    fields = [(name, object) for name in ("x", "y", "firstframe", "fps", "pxpermm")]
    savemat("trx.mat", {"trx": np.array(flies, fields)})
    expected = np.where((np.arange(FRAMES)[:, None] < range(ANIMALS))[..., None], np.nan, FLAT)
    np.testing.assert_allclose(read("trx.mat").flock.positions, expected)


@pytest.mark.parametrize("ending", [[0.9, -1, -1, -1], [1, 1, 0.7]])
def test_mot_boxes_that_change_their_size(ending):
    table = flat_table()
    sizes = np.random.default_rng(0).uniform(2, 9, (len(table), 2))
    corners = table[["x", "y"]] - sizes / 2
    rows = np.column_stack([table.frame + 1, table.id + 1, corners, sizes, [ending] * len(table)])
    ignored = [3, 99, 0, 0, 5, 5, 0, *ending[1:]]
    np.savetxt("gt.txt", [*rows, ignored], "%.10g", ",")
    assert_reads("gt.txt", fps=10, unit="px", tracker="MOT")
    np.savetxt("short.txt", rows[:, :6], "%.10g", " ")
    assert_reads("short.txt", fps=10, format="MOT", unit="px", tracker="MOT")


@pytest.mark.parametrize("joint", ["-", "_", "."])
def test_movebank(joint):
    table = long_table()  # At 60° north, a degree is 55,800 m eastwards and 111,412 m northwards.
    columns = {
        "event-id": table.index,
        "visible": np.where(table.index == 50, "false", "true"),
        "timestamp": pd.Timestamp("2024-05-05 10:00") + pd.to_timedelta(table.time, "s"),
        "location-long": 18 + table.x / 55_800 + (table.index == 50),
        "location-lat": 60 + table.y / 111_412,
        "height-above-msl": table.z,
        "tag-local-identifier": 1,
        "individual-local-identifier": "stork " + table.id.astype(str),
    }
    pd.DataFrame(columns).rename(columns=lambda c: c.replace("-", joint)).to_csv(
        "m.csv", index=False
    )
    flat = read("m.csv")
    assert np.nanmax(np.abs(flat.flock.velocities - VELOCITIES[:, :2])) < 1e-3
    height = joint.join(["height", "above", "msl"])
    assert has_note(flat, f"--columns z={height}")
    solid = read("m.csv", columns=f"z={height}").flock
    assert np.nanmax(np.abs(solid.velocities - VELOCITIES)) < 1e-3


def test_netlogos_worlds_wrap():
    places = (FLAT + 4.5) % 9 - 4.5
    for tick, turtles in enumerate(places):
        lines = ['"export-world data (NetLogo 6.4.0)"', '"Flocking.nlogo"', "", '"GLOBALS"']
        lines += ['"min-pxcor","max-pxcor","min-pycor","max-pycor","ticks"']
        lines += [f'"-4","4","-4","4","{tick}"', "", '"TURTLES"', '"who","xcor","ycor","shape"']
        lines += [f'"{n}","{x}","{y}","""default"""' for n, (x, y) in enumerate(turtles)]
        Path(f"world{tick}.csv").write_text("\n".join([*lines, "", '"PATCHES"', '"pxcor"', '"0"']))
    table = flat_table().set_axis(["ticks", "who", "xcor", "ycor"], axis=1)
    table[["xcor", "ycor"]] = places.reshape(-1, 2)
    table.to_csv("turtles.csv", index=False)
    for files in (["turtles.csv"], Path().glob("world*")):
        flock = read(*files, fps=10).flock
        assert flock.space.box == 9
        np.testing.assert_allclose(flock.velocities - VELOCITIES[:, :2], 0, atol=1e-3)


def test_plain_tables_and_arrays_in_every_container():
    table = long_table()
    table.to_csv("t.csv.gz", index=False)
    table.to_csv("t.csv.xz", index=False)
    table.set_index("time").to_parquet("t.parquet")
    Path("t.parquet.gz").write_bytes(gzip.compress(Path("t.parquet").read_bytes()))
    np.savez("t.npz", **table.assign(id=[*"abcdefg"] * FRAMES).to_dict("list"))
    np.save("t.npy", table.to_records(index=False))
    savemat("t.mat", {"tracks": {name: np.array(table[name]) for name in table}})
    with h5py.File("t.h5", "w") as file:
        file["film/positions"], file["film/time"] = POSITIONS, TIMES
    for path in Path().glob("t.*"):
        assert_is_the_flock(read(path))


@pytest.mark.parametrize("library", [gzip, lzma])
def test_a_file_that_swells_is_refused_before_it_is_unpacked(library):
    Path("t.csv.gz").write_bytes(library.compress(b"0" * 2**22) * 2**11)  # 8 GB
    with pytest.raises(runs.InputError, match=r"swells to over \d+ MB"):
        read("t.csv.gz")


def test_arrays_beyond_the_limit_are_refused(monkeypatch):
    with h5py.File("t.h5", "w") as file:
        file.create_dataset("positions", (10**9, 9, 2), float, chunks=True)
    with pytest.raises(runs.InputError, match="over the limit of 4 GB"):
        read("t.h5")
    zeros = np.zeros((9000, 2, 2))
    np.savez_compressed("t.npz", positions=zeros)
    savemat("t.mat", {"inside": {"positions": zeros}}, do_compression=True)
    pd.DataFrame(zeros.reshape(-1, 4)).to_parquet("t.parquet")
    monkeypatch.setattr(packed, "MOST_BYTES", 100_000)
    for name in ("t.npz", "t.mat", "t.parquet"):
        with pytest.raises(runs.InputError, match="over the limit"):
            read(name)


NAMES = "flockopt netlogo deeplabcut sleap idtracker trex trackmate animalta ctrax trx movebank mot"


@pytest.mark.parametrize("name", [*NAMES.split(), "excel"])
def test_the_wrong_format_is_refused(name):
    Path("t.csv").write_text("a,b\n1,2\n3,4\n")
    np.save("t.npy", POSITIONS)
    for file in ("t.csv", "t.npy"):
        with pytest.raises(runs.InputError):
            read(file, format=name)


@pytest.mark.parametrize("name", ["pose_table.h5", "pose_fixed.h5", "trx_v73.mat"])
def test_a_file_that_was_cut_short_is_refused(name):
    Path(name).write_bytes((SAMPLES / name).read_bytes()[:3000])
    with pytest.raises(runs.InputError, match="Cannot read"):
        read(name)
