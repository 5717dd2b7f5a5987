"""Files that could be read wrongly give the known flock, or a question that an option settles."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flockopt import runs
from flockopt.runs.parsing import text_table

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
    read,
)

SPEED = np.linalg.norm(VELOCITIES, axis=1).mean()


def saved(table, name="t.csv"):
    table.to_csv(name, index=False)
    return name


def asks(question, *files, **options):
    with pytest.raises(runs.InputError, match=question):
        read(*files, **options)


def with_velocities():
    table = long_table()
    table[["vx", "vy", "vz"]] = VELOCITIES[table.id]
    return table


def shuffled_ids(table):
    random = np.random.default_rng(1)
    return np.concatenate([random.permutation(ANIMALS) for _ in range(len(table) // ANIMALS)])


@pytest.mark.parametrize("lost", ["NaN,NaN", ",", "", "NA,NA"])
@pytest.mark.parametrize("header", ["x,y\n", ""])
def test_lost_first_rows_are_frames(lost, header):
    for n in range(ANIMALS):
        rows = [lost] * n + [f"{x},{y}" for x, y, _ in POSITIONS[n:, n]]
        Path(f"{n}.csv").write_text(header + "\n".join(rows))
    positions = read(".", columns=None if header else "x,y").flock.positions
    np.testing.assert_allclose(positions[ANIMALS:], POSITIONS[ANIMALS:, :, :2])


def test_double_spacing_is_no_gap():
    for n in range(ANIMALS):
        rows = [f"{x},{y}" for x, y, _ in POSITIONS[:, n]]
        Path(f"{n}.csv").write_bytes("\r\r\n".join(["x,y", *rows]).encode())
    assert_is_the_flock(read(".", fps=10), 2)


@pytest.mark.parametrize("names", [("id", "track"), ("track_id", "particle"), ("animal", "id")])
def test_of_two_ids_the_one_that_follows_the_animals_is_taken(names):
    table = long_table().rename(columns={"id": names[1]})
    saved(table.assign(**{names[0]: shuffled_ids(table)}))
    assert_is_the_flock(read("t.csv"))
    assert_is_the_flock(read("t.csv", columns=f"id={names[1]}"))


@pytest.mark.parametrize("ids", ["shuffled", "unique", "none"])
def test_without_identities_the_files_velocities_are_used(ids):
    table = with_velocities()
    table["id"] = shuffled_ids(table) if ids == "shuffled" else table.index
    found = runs.measure(saved(table.drop(columns="id") if ids == "none" else table))
    assert (found.animals, found.measures["speed"]) == (ANIMALS, pytest.approx(SPEED))
    assert "rotation" not in found.measures
    assert "follow one animal" in found.warnings[0]
    with pytest.raises(runs.InputError, match="no identities"):
        runs.measure("t.csv", measure="turning_radius")


@pytest.mark.parametrize("per_frame", [1, 0.1])
def test_nameless_velocities_may_be_for_a_frame_or_a_second(per_frame):
    table = with_velocities().drop(columns=["id", "time"]).assign(frame=flat_table().frame)
    table[["x", "y", "z"]] -= 0.9 * np.tile(POSITIONS[0], (FRAMES, 1))  # Closer, to tell them by.
    table[["vx", "vy", "vz"]] *= per_frame
    assert runs.measure(saved(table), fps=10).measures["speed"] == pytest.approx(SPEED)


def test_shuffled_ids_with_no_velocities_are_refused():
    table = long_table()
    asks("pass from animal to animal", saved(table.assign(id=shuffled_ids(table))))


def test_a_few_swapped_ids_do_not_discredit_the_files_velocities():
    table = with_velocities()
    table["id"] = (table.id + (table.time > 2)) % ANIMALS
    found = runs.measure(saved(table[(table.id > 0) | (table.time <= 2)]), measure="speed")
    assert found.measures["speed"] == pytest.approx(SPEED, rel=0.05)
    assert "check its ids" in found.warnings[0]


def wide_with_parts(name, parts):
    columns = {"time": TIMES}
    for n in range(ANIMALS):
        for place, part in enumerate(parts):
            for axis, values in zip("xy", POSITIONS[:, n, :2].T + place, strict=True):
                columns[name.format(n=n, letter="abcdefg"[n] * 3, part=part, axis=axis)] = values
    return saved(pd.DataFrame(columns))


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("ant{n}_{part}_{axis}", ["front", "rear"]),
        ("{part}{n}{axis}", ["Head", "Tail"]),
        ("{axis}_{letter}_{part}", ["nose", "left_ear", "blob"]),
        ("{part}_ant{n}_{axis}", ["kp1", "kp2"]),
    ],
)
def test_body_parts_in_a_wide_table(name, parts):
    assert_is_the_flock(read(wide_with_parts(name, parts)), 2)
    second = read("t.csv", body_part=parts[1]).flock.positions
    np.testing.assert_allclose(second, POSITIONS[..., :2] + 1)


def test_points_with_unknown_names_are_asked_about():
    asks(
        "red, green could be points on one animal",
        wide_with_parts("t{n}_{part}_{axis}", ["red", "green"]),
    )
    assert_is_the_flock(read("t.csv", body_part="red"), 2)
    assert len(read("t.csv", body_part="all").stays) == 2 * ANIMALS


def test_body_parts_in_a_long_table():
    table = long_table()
    rows = [table.assign(keypoint="snout"), table.assign(keypoint="hip", x=0)]
    assert_is_the_flock(read(saved(pd.concat(rows))))
    columns = table.rename(columns={axis: f"head_{axis}" for axis in "xyz"})
    assert_is_the_flock(read(saved(columns.assign(tail_x=1, tail_y=2, tail_z=3))))


def stamped(start):
    table = long_table()
    return table.drop(columns="time"), pd.Timestamp(start) + pd.to_timedelta(table.time, "s")


@pytest.mark.parametrize(
    "forms",
    [
        {"timestamp": "%d/%m/%Y %H:%M:%S.%f"},
        {"timestamp": "%m/%d/%y %I:%M:%S.%f %p"},
        {"timestamp": "%d-%b-%Y %H:%M:%S,%f"},
        {"DateTime": "%Y/%m/%d %H:%M:%S.%f UTC"},
        {"date": "%Y-%m-%dT%H:%M:%S.%f+02:00"},
        {"date": "%d.%m.%Y", "time": "%H:%M:%S.%f"},
        {"Date": "%Y%m%d", "Time": "%H:%M:%S.%f"},
        {"time": "%H:%M:%S.%f"},
        {"year": "%Y", "month": "%m", "day": "%d", "hour": "%H", "min": "%M", "sec": "%S.%f"},
    ],
    ids=str,
)
def test_dates_and_times_through_midnight(forms):
    table, moments = stamped("2025-01-31 23:59:58")
    saved(table.assign(**{name: moments.dt.strftime(form) for name, form in forms.items()}))
    assert_is_the_flock(read("t.csv"))
    if "+02" not in str(forms):
        assert len(read("t.csv", start="23:59:59", stop="00:00:01").flock.times) == 21


def test_a_day_that_could_be_a_month_matters_only_between_dates():
    table, moments = stamped("2025-03-04 23:59:58")
    asks("--date-order", saved(table.assign(time=moments.dt.strftime("%m/%d/%Y %H:%M:%S.%f"))))
    assert_is_the_flock(read("t.csv", date_order="mdy"))
    table, moments = stamped("2025-03-04 12:00")
    assert_is_the_flock(read(saved(table.assign(time=moments.dt.strftime("%m/%d/%Y %H:%M:%S.%f")))))


def test_a_first_fix_that_is_lost_and_a_clock_that_slips():
    table, moments = stamped("2025-03-04 09:30")
    table["time"] = moments.dt.strftime("%H:%M:%S.%f")
    table.loc[0, ["x", "y", "z"]] = np.nan
    table.loc[100, "time"] = "71:30:01"
    found = runs.measure(saved(table))
    assert (found.stop - found.start, found.measures["speed"]) == pytest.approx(
        (3.9, SPEED), rel=0.01
    )
    assert any("'2' at time 71:30:01" in note for note in found.notes)
    asks("run from 09:30:00 to", "t.csv", stop=8)
    asks("like the file's first time", "t.csv", start="2025-03-04 09:30")


def test_animals_of_different_days_never_meet():
    table, moments = stamped("2025-03-04 09:30")
    table["time"] = moments.dt.strftime("%H:%M:%S.%f")
    saved(table.assign(date=np.where(table.id < 3, "2025-03-04", "2025-03-05")))
    found = runs.measure("t.csv")
    assert (found.animals, found.most_at_once) == (ANIMALS, 4)
    asks(
        "ever there at one time", saved(table.assign(date="2025-03-0" + (table.id + 1).astype(str)))
    )
    assert has_note(
        read(saved(table.assign(date=np.where(table.id < 1, "2025-03-04", "2025-03-05")))),
        "never there with another",
    )


@pytest.mark.parametrize(
    ("name", "factor"), [("seconds", 1), ("Elapsed time (ms)", 1000), ("minutes", 1 / 60)]
)
def test_a_clock_that_is_named_by_its_unit(name, factor):
    table = long_table()
    assert_is_the_flock(
        read(saved(table.assign(time=table.time * factor).rename(columns={"time": name})))
    )


def test_a_rounded_clock_is_made_even():
    table = long_table()
    flock = read(saved(table.assign(time=(table.time / 3).round(2)))).flock
    np.testing.assert_allclose(flock.velocities / VELOCITIES, 3, rtol=2e-3)


@pytest.mark.parametrize("column", ["arena", "Trial_ID", "video name", "[run number]", "group"])
def test_recordings_in_a_column(column):
    table = long_table()
    saved(pd.concat([table.assign(**{column: "a"}), table.assign(**{column: "b", "x": -table.x})]))
    asks("2 separate recordings or arenas: a, b", "t.csv")
    asks("no recording 'c'. They have: a, b", "t.csv", recording="c")
    assert_is_the_flock(read("t.csv", recording="a"))
    assert len(read("t.csv", recording="all").stays) == 2 * ANIMALS


def test_what_only_looks_like_recordings():
    table = long_table()
    assert_is_the_flock(read(saved(table.assign(video=table.time.astype(str) + ".png", trial=1))))
    classes = read(saved(table.assign(group=table.id % 2)))
    assert_is_the_flock(classes)
    assert has_note(classes, "--columns recording=group")
    assert len(read("t.csv", columns="recording=group", recording="1").stays) == 3


def test_recordings_in_files():
    table = long_table()
    asks(
        "separate recordings or arenas: one, two", saved(table, "one.csv"), saved(table, "two.csv")
    )
    halves = saved(table[table.time < 2], "one.csv"), saved(table[table.time >= 2], "two.csv")
    assert_is_the_flock(read(*halves))
    for day in ("mon", "tue"):
        Path(day).mkdir()
        for n, rows in table.groupby("id"):
            saved(rows.drop(columns="id"), f"{day}/{n}.csv")
            saved(rows.drop(columns="id"), f"{day}_fish{n}.csv")
    asks("arenas: mon, tue", "mon", "tue")
    assert_is_the_flock(read(*Path().glob("*_fish*"), recording="tue"))


@pytest.mark.parametrize(
    ("column", "good", "bad"), [("valid", True, False), ("lost", 0, 1), ("confidence", 0.9, 0.01)]
)
def test_rows_that_the_file_distrusts(column, good, bad):
    table = long_table().assign(**{column: good})
    table.loc[100, [column, "x"]] = bad, 500
    flock = read(saved(table)).flock
    assert np.isnan(flock.positions[..., 0]).sum() == 1
    assert np.nanmax(flock.velocities[..., 0]) < 5


@pytest.mark.parametrize("placeholder", [0, -1, -999])
def test_lost_detections_written_as_numbers(placeholder):
    table = long_table()
    table.loc[[100, 107, 200], ["x", "y", "z"]] = placeholder
    assert runs.measure(saved(table)).measures["speed"] == pytest.approx(SPEED, rel=0.01)


def test_animals_may_start_at_the_origin():
    table = long_table()
    table[["x", "y", "z"]] -= np.tile(POSITIONS[0], (FRAMES, 1))
    assert not np.isnan(read(saved(table)).flock.positions).any()


@pytest.mark.parametrize("is_first", [True, False])
def test_of_a_repeated_stamp_the_row_on_the_track_is_kept(is_first):
    table = long_table()
    false = table.iloc[[100]].assign(x=40)
    assert_is_the_flock(read(saved(pd.concat([false, table] if is_first else [table, false]))))


@pytest.mark.parametrize("slow", [[2], [0, 1, 2, 3, 4, 5]])
def test_loggers_at_two_rates_count_alike(slow):
    table = long_table()
    flock = read(saved(table[~table.id.isin(slow) | (flat_table().frame % 3 == 1)])).flock
    np.testing.assert_allclose(flock.positions, POSITIONS[1::3], atol=1e-3)
    np.testing.assert_allclose(flock.velocities - VELOCITIES, 0, atol=1e-3)


def test_boxes_give_their_centres():
    table = flat_table()
    w, h = np.random.default_rng(0).uniform(2, 9, (2, len(table)))
    left, top, rest = table.x - w / 2, table.y - h / 2, table[["frame", "id"]]
    for box in (
        {"bb_left": left, "bb_top": top, "bb_width": w, "bb_height": h},
        {"xmin": left, "ymin": top, "xmax": left + w, "ymax": top + h},
        {"x1": left, "y1": top, "x2": left + w, "y2": top + h},
        {"x_center": table.x, "y_center": table.y, "w": w, "h": h},
    ):
        assert_is_the_flock(read(saved(rest.assign(**box)), fps=10), 2)
    asks("corner or its centre", saved(rest.assign(x=left, y=top, w=w, h=h)))
    assert_is_the_flock(read("t.csv", fps=10, columns="left=x,top=y"), 2)


def test_space_before_the_animals():
    three = POSITIONS[:, :3, :2] * [1, 0.01] + [0, 500]
    np.save("a.npy", three.swapaxes(1, 2))
    asks("--axes", "a.npy")
    np.testing.assert_allclose(read("a.npy", axes="time,space,animals").flock.positions, three)
    assert runs.measure(three.T, axes="space, animals, frames").animals == 3
    asks("--axes must name", "a.npy", axes="time,space")


@pytest.mark.parametrize("z", [0, 1.5, np.nan])
def test_a_height_that_says_nothing_is_left_out(z):
    assert_is_the_flock(read(saved(long_table().assign(z=z))), 2)


def test_a_periodic_box_is_asked_about():
    table = long_table()
    table[["x", "y", "z"]] %= 8
    asks("--box", saved(table))
    np.testing.assert_allclose(read("t.csv", box=8).flock.velocities - VELOCITIES, 0, atol=1e-3)
    assert has_note(read("t.csv", box=0), "times as fast as most")


def test_speeds_are_checked_against_the_files():
    table = long_table()
    speeds = np.linalg.norm(VELOCITIES, axis=1)[table.id]
    assert not read(saved(table.assign(speed=speeds))).notes.warnings
    assert has_note(read(saved(table.assign(speed=speeds / 6))), "6 times those in the file")


def test_side_files_are_skipped_but_a_damaged_animal_is_not():
    for n, rows in long_table().groupby("id"):
        saved(rows.drop(columns="id"), f"{n}.csv")
    Path("7.csv").write_text("time,x,y,z\n")
    Path("weights.csv").write_text("bird,grams\n1,400\n2,380\n")
    assert_is_the_flock(recording := read("."))
    assert has_note(recording, "Skipped 7.csv, weights.csv")
    Path("corners.csv").write_text("x,y,z\n0,0,0\n9,9,9\n")
    asks("corners.csv differ in their clocks", ".")
    Path("corners.csv").write_text("time,x,y,z\n0,0,0,0\n1,9,9,9\n2,1,oops,1\n3,2,2,2\n")
    asks("corners.csv, line 4", ".")


@pytest.mark.parametrize(
    "option", [{"body_part": "head"}, {"least_confidence": 0.5}, {"recording": "1"}]
)
def test_an_option_with_nothing_to_act_on_is_refused(option):
    asks("[Nn]o (body parts|confidences|recording)", saved(long_table()), **option)


@settings(max_examples=60)
@given(
    form=st.sampled_from([",.", ";,", "\t.", " ."]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    odd=st.sampled_from(
        ["", "\n", "# 1,2,3,4,5\n", "time,id,x,y,z\n", "End\n", "9,a,NA,,-\n", "9,a,1,2\n"]
    ),
    id_first=st.booleans(),
)
def test_a_large_table_is_read_as_a_small_one_is(form, line_end, odd, id_first):
    table = long_table().assign(id=[*"abcdefg"] * FRAMES)
    table = table[["id", "time", "x", "y", "z"]] if id_first else table
    lines = table.to_csv(sep=form[0], decimal=form[1], index=False).splitlines(keepends=True)
    lines.insert(200, odd.replace(",", form[0]))
    Path("t.csv").write_bytes("".join(["# Seven\n", *lines]).replace("\n", line_end).encode())

    def outcome(excerpt):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(text_table, "_EXCERPT", excerpt)
            try:
                return read("t.csv").flock.positions.tobytes()
            except runs.InputError as error:
                return str(error)

    assert outcome(2000) == outcome(10**6)


@pytest.mark.parametrize("first_day", [45_730.4, 739_690.1])
def test_a_spreadsheets_days_are_asked_about(first_day):
    table = long_table()
    asks("--time-unit days", saved(table.assign(time=first_day + table.time * 10 / 86_400)))
    velocities = read("t.csv", time_unit="days").flock.velocities
    np.testing.assert_allclose(10 * velocities - VELOCITIES, 0, atol=1e-3)


def test_a_line_that_groups_the_names():
    Path("t.csv").write_text("Sample,,Position,,\n" + long_table().to_csv(index=False))
    assert_is_the_flock(read("t.csv"))
