"""One known flock, saved in every way that people save one."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from flockopt import runs
from flockopt.runs.report.text import overviews
from flockopt.runs.report.text.paragraphs import as_text
from flockopt.runs.scoring.recording import RecordingResult

from support.commands import flockopt
from support.tracks import (
    ANIMALS,
    FRAMES,
    POSITIONS,
    TIMES,
    VELOCITIES,
    assert_is_the_flock,
    long_table,
    read,
)


@given(
    form=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|.", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    above=st.sampled_from(["", "# Vögel, 12; 3\n#\n", "Étourneaux 2024\n\n", "sep=;\n", "#"]),
    below=st.sampled_from(["", "\n\n", "End of export\n"]),
    header=st.sampled_from(
        [None, "time id x y z", "Time(s) Bird X(m) Y(m) Z(m)", "t track_id pos_x pos_y pos_z"]
    ),
    shuffled=st.booleans(),
)
def test_a_resaved_table_is_the_same_flock(
    form, encoding, line_end, above, below, header, shuffled
):
    table = long_table().sample(frac=1, random_state=0) if shuffled else long_table()
    text = table.to_csv(sep=form[0], decimal=form[1], index=False, header=header and header.split())
    text = (above if header else above.rstrip("#")) + text + below
    Path("t.csv").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert_is_the_flock(read("t.csv"))


@pytest.mark.parametrize(
    "name", ["{axis}{n}", "bird{n}_{axis}", "{axis}.{n}", "{n} {axis} (m)", "{axis}"]
)
def test_wide_tables(name):
    header = [name.format(axis=axis, n=n + 1) for n in range(ANIMALS) for axis in "xyz"]
    rows = np.column_stack([TIMES, POSITIONS.reshape(FRAMES, -1)])
    np.savetxt("w.csv", rows, delimiter=",", header=",".join(["time", *header]), comments="")
    assert_is_the_flock(read("w.csv"))
    np.savetxt("w.txt", rows)
    assert_is_the_flock(read("w.txt", columns="time,x,y,z,..."))


def test_pandas_and_r_indexes_units_rows_and_clock_times():
    table = long_table()
    table.to_csv("pandas.csv")
    table.to_csv("r.csv", index_label=False)
    Path("units.csv").write_text(table.to_csv(index=False).replace("z\n", "z\ns,,m,m,m\n", 1))
    stamps = pd.Timestamp("2024-12-31 23:59:58") + pd.to_timedelta(table.time, "s")
    table.assign(time=stamps).to_csv("stamps.csv", index=False)
    table.assign(time=table.time * 1000).rename(columns={"time": "time_ms"}).to_csv("ms.csv")
    pd.DataFrame(table.to_numpy()).to_csv("numbered.csv", index=False)
    for name in ("pandas", "numbered", "r", "units", "stamps", "ms"):
        assert_is_the_flock(read(f"{name}.csv"))


def test_a_comma_that_could_mark_thousands_is_not_guessed():
    Path("t.csv").write_text("frame\tx1\ty1\tx2\ty2\n1\t1,200\t990\t5\t6\n2\t1,210\t995\t5\t7\n")
    with pytest.raises(runs.InputError, match="decimals or thousands"):
        read("t.csv")


def test_a_bounding_boxs_height_and_a_detections_id_are_not_the_animals():
    table = long_table().rename(columns={"id": "track_id", "z": "height"})
    table.assign(width=1, id=range(len(table))).to_csv("t.csv", index=False)
    assert_is_the_flock(read("t.csv"), 2)


def test_body_parts_are_not_animals():
    names = [[f"ind{n}" for n in range(ANIMALS)], ["head", "tail"], ["x", "y"]]
    points = np.stack([POSITIONS[..., :2], POSITIONS[..., :2] + 0.1], axis=2).reshape(FRAMES, -1)
    columns = pd.MultiIndex.from_product(names, names=["individuals", "bodyparts", "coords"])
    pd.DataFrame(points, columns=columns).to_csv("dlc.csv")
    assert_is_the_flock(read("dlc.csv", fps=10), 2)
    pd.DataFrame(points, columns=list(map("_".join, columns))).to_csv("flat.csv", index=False)
    assert_is_the_flock(read("flat.csv", fps=10), 2)


def test_a_jump_gets_a_warning(caplog):
    table = long_table()
    table.loc[100, ["x", "y", "z"]] = 77, -5, 3
    table.to_csv("t.csv", index=False)
    read("t.csv")
    assert any(r.levelname == "WARNING" and r.message.startswith("2 steps") for r in caplog.records)


def test_one_file_for_each_animal():
    Path("flock").mkdir()
    Path("flock/README.txt").write_text("Seven birds.")
    for animal, rows in long_table().groupby("id"):
        rows.drop(columns="id").to_csv(f"flock/{animal}.txt", sep="\t", index=False)
    assert_is_the_flock(read("flock"))


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
def test_dense_arrays(axes):
    np.save("a.npy", POSITIONS.transpose(axes))
    savemat("a.mat", {"tracks": POSITIONS.transpose(axes), "note": "seven birds", "fps": 10})
    for name in ("a.npy", "a.mat"):
        assert_is_the_flock(read(name, fps=10))


def test_matrices_in_a_mat_file():
    savemat("xy.mat", {"X": POSITIONS[..., 0], "Y": POSITIONS[..., 1], "t": TIMES})
    assert_is_the_flock(read("xy.mat"), 2)
    savemat("two.mat", {"long": long_table().to_numpy(), "other": np.eye(4)})
    assert_is_the_flock(read("two.mat", variable="long"))
    with pytest.raises(runs.InputError, match="--variable: long, other"):
        read("two.mat")


def test_trex_files_with_the_wrong_frame_rate():
    for n in range(ANIMALS):
        x, y = POSITIONS[:, n, :2].T
        arrays = {"X#wcentroid": x, "Y#wcentroid": y, "X": y, "Y": x, "frame": np.arange(FRAMES)}
        np.savez(f"id{n}.npz", **arrays, frame_rate=[30.0], time=TIMES / 3)
    recording = read(".", fps=10)
    assert_is_the_flock(recording, 2)
    assert recording.flock.space.length_unit == "cm"


@pytest.mark.parametrize("missing", ["", "NaN", "inf", "NA", "#N/A"])
def test_no_velocity_crosses_a_gap_and_what_is_dropped_is_said(missing):
    table = long_table().astype({"x": object})
    table.loc[(table.id == 2) & (table.time > 1.95), "x"] += 500  # It comes back far away.
    table.loc[(table.id == 2) & table.time.isin([1.7, 1.8, 1.9, 2.1]), "x"] = missing
    table = table[(table.id != 3) | (table.time > 1)]
    pd.concat([table, table.tail(1)]).to_csv("t.csv", index=False)
    recording = read("t.csv")
    flock, notes = recording.flock, recording.notes.lines
    assert len(recording.stays) == ANIMALS
    assert np.isnan(flock.velocities[..., 0]).sum() == 4 + 1 + 11
    assert np.nanmax(flock.velocities[..., 0]) == pytest.approx(VELOCITIES[:, 0].max())
    assert {"Dropped 1 repeated rows.", "1 rows have a position but no velocity."} <= set(notes)
    assert any(note.startswith("Dropped 4 of 270 rows") for note in notes)


@pytest.mark.parametrize("kind", ["jitter", "two clocks", "free clocks"])
def test_clocks_that_differ_give_whole_frames(kind):
    table = long_table()
    late = {
        "jitter": np.random.default_rng(0).uniform(-0.015, 0.015, len(table)),
        "two clocks": 0.03 * (table.id % 2),
        "free clocks": table.id / 75,
    }[kind]
    table["time"] += late
    table[["x", "y", "z"]] += np.array(late)[:, None] * VELOCITIES[table.id]
    table.to_csv("t.csv", index=False)
    flock = read("t.csv").flock
    assert len(flock.times) == FRAMES
    exact = POSITIONS[0] + flock.times[:, None, None] * VELOCITIES
    np.testing.assert_allclose(flock.positions, exact, atol=1e-3)


def test_many_short_tracks_share_columns():
    time = (np.arange(3000)[:, None] + np.arange(5)).ravel()
    pd.DataFrame({"frame": time, "id": np.arange(3000).repeat(5), "x": time, "y": 0}).to_csv(
        "t.csv"
    )
    flock = read("t.csv").flock
    assert (len(flock.space.stays), flock.positions.shape[1] < 100) == (3000, True)
    assert np.nanmin(flock.velocities[..., 0]) == np.nanmax(flock.velocities[..., 0]) == 1


def test_degrees_are_projected_or_refused():
    table = long_table()  # At 60° north, a degree is 55,800 m eastwards and 111,412 m northwards.
    table.assign(x=18 + table.x / 55_800, y=60 + table.y / 111_412).to_csv("t.csv", index=False)
    with pytest.raises(runs.InputError, match="look like longitude and latitude"):
        read("t.csv")
    velocities = read("t.csv", columns="time,id,lon,lat,z").flock.velocities
    np.testing.assert_allclose(velocities - VELOCITIES, 0, atol=1e-3)


def test_a_window_a_scale_and_velocities_that_do_not_fit_the_clock():
    table = long_table()
    table[["vx", "vy", "vz"]] = VELOCITIES[table.id]
    table.to_csv("t.csv", index=False)
    flock, notes, _ = read("t.csv", start=1, stop=2, scale=0.5, fps=20)
    assert len(flock.times) == 11
    np.testing.assert_allclose(flock.velocities - VELOCITIES, 0, atol=1e-6)
    assert any("2 times as fast" in note for note in notes.lines)


@pytest.mark.parametrize(
    ("model", "ending"), [("consensus", "npz"), ("consensus", "csv"), ("vicsek", "csv")]
)
def test_our_own_files_give_the_simulations_measures(model, ending):
    flown = runs.simulate(model=model, set={"birds": 40, "observe": 150}, out=f"f.{ending}")
    found = runs.measure(f"f.{ending}", set={"group_distance": 1} if model == "vicsek" else {})
    assert (found["frames"], found["animals"]) == (150, 40)
    for name, value in flown["measures"].items():
        assert found["measures"][name] == pytest.approx(value), name
    with pytest.raises(runs.InputError, match="never overwritten"):
        runs.simulate(model=model, out=f"f.{ending}")


def test_the_command_prints_its_guess_and_warns_of_too_few_animals():
    long_table().to_csv("t.csv", index=False)
    command = flockopt("measure", "t.csv", "--set=border=none", "--json")
    assert "time='time', id='id', x='x'" in command.err
    assert "Too few animals" in command.err
    speed = np.linalg.norm(VELOCITIES, axis=1).mean()
    assert command.json["measures"]["speed"] == pytest.approx(speed)
    assert "with no local order" in as_text(
        overviews.recording(RecordingResult.parse(command.json))
    )


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def test_nothing_is_unpickled():
    np.save("a.npy", np.array([Trap()]), allow_pickle=True)
    np.savez("b.npz", positions=np.array([Trap()]))
    Path("c.npy").write_bytes(pickle.dumps(Trap()))
    for name in ("a.npy", "b.npz", "c.npy"):
        with pytest.raises(runs.InputError, match="could run code"):
            read(name)
    assert not Path("sprung").exists()


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("time,id,x,y,z", "a,b,c,d,e", {}, "Cannot tell which columns"),
        ("time,id,x,y,z", "time,qui,x,y,z", {}, "at time 0 is in two places"),
        ("\n0.5,0,", "\n0.5,0,oops", {}, "line 37: 'oops.*' in column 'x' is not a number"),
        ("\n0.5,0,", "\n0.5,0,1,", {}, "line 37: 6 cells"),
        ("\n0.5,0,", "\n#DIV/0!,0,", {}, "line 37: '#DIV/0!' in column 'time'"),
        ("x,y,z", "lon,lat,altitude (ft)", {}, "different units"),
        ("", "", {"start": 9}, "run from 0 to 3.9"),
        ("", "", {"columns": "x=east,y=y"}, "has no column 'east'"),
        ("", "", {"columns": "time,id,x"}, "must name x and y"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(old, new, options, message):
    Path("t.csv").write_text(long_table().to_csv(index=False).replace(old, new, 1))
    with pytest.raises(runs.InputError, match=message):
        read("t.csv", **options)


@given(st.data())
def test_a_damaged_table_is_read_or_refused(data):
    raw = long_table().head(28).to_csv(index=False).encode()
    start = data.draw(st.integers(0, len(raw)))
    cut = start + data.draw(st.integers(0, 2000))
    Path("t.csv").write_bytes(raw[:start] + data.draw(st.binary(max_size=4)) + raw[cut:])
    try:
        outcome = len(read("t.csv").stays) >= 2
    except runs.InputError as error:
        outcome = "\n" not in str(error)
    assert outcome
