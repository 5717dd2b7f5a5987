import csv
from pathlib import Path

import pytest
from matplotlib.image import imread

from flockopt import runs
from flockopt.runs.report.text import overviews
from flockopt.runs.report.text.paragraphs import as_text
from flockopt.runs.scoring.sweep import SweepResult

from support.commands import flockopt
from support.searches import client_of

VICSEK = {"birds": 40, "box": 3, "settle": 30, "observe": 20}


def rows_of(result, name="sweep.csv"):
    with Path(result["run_dir"], name).open() as file:
        return list(csv.DictReader(file))


def marks_infeasible(result):
    image = imread(Path(result["run_dir"], "sweep.png"))
    return (
        (image[..., 0] > 0.8) & (image[..., 0] - image[..., 2] > 0.35) & (image[..., 1] < 0.7)
    ).any()


def test_a_line_on_ray_is_the_serial_one_and_reaches_mlflow(store):
    changes = [f"--set={name}={value}" for name, value in VICSEK.items()]
    result = flockopt("sweep", "--model=vicsek", "--vary=noise=0:6:4", *changes, "--json").json
    serial = runs.sweep(model="vicsek", vary={"noise": [0, 2, 4, 6]}, set=VICSEK, serial=True)
    assert result["points"] == serial["points"]
    order = [float(row["polarisation_mean"]) for row in rows_of(result)]
    assert order == sorted(order, reverse=True)
    assert (order[0], order[-1]) == pytest.approx((1, 0.886 / 40**0.5), abs=0.02)
    client, run_id = client_of(result), result["mlflow_run_id"]
    assert [m.value for m in client.get_metric_history(run_id, "sweep_polarisation_mean")] == order
    assert {"sweep.csv", "sweep.png"} <= {each.path for each in client.list_artifacts(run_id)}
    assert not marks_infeasible(result)
    assert "susceptibility" in as_text(overviews.sweep(SweepResult.parse(result)))


@pytest.mark.parametrize(
    "options",
    [
        {"vary": {"noise": "0:6"}, "points": 3},
        {"vary": {"noise": [0.1, 6], "radius": "0.5:2:3:log"}},
        {"vary": {"noise": "0:6", "birds": "20:40"}, "samples": 8},
        {"vary": {"noise": "0:6", "birds": "20:40", "radius": "1:2"}, "samples": 8},
    ],
)
def test_the_infeasible_region_is_marked(options, store):
    changes = VICSEK | {"constraints.polarisation.min": 0.5}
    result = runs.sweep(model="vicsek", set=changes, trials=2, serial=True, **options)
    assert list(rows_of(result)[0])[: len(options["vary"])] == list(options["vary"])
    for row in rows_of(result):
        assert row["feasible"] == str(int(row["polarisation_rate"] == "0.0"))
    assert {row["feasible"] for row in rows_of(result)} == {"0", "1"}
    assert marks_infeasible(result)


def test_nu_is_the_share_of_weights_that_are_feasible_and_reach_gamma(store):
    result = runs.sweep(samples=16, trials=1, set={"observe": 2}, serial=True)
    rows = rows_of(result)
    for name in ("cohesion", "alignment", "separation"):
        assert len({int(8 * float(row[name])) for row in rows}) == 8
    nu = {float(row["level"]): float(row["share"]) for row in rows_of(result, "nu.csv")}
    for level in (0, 0.5, 0.7, 1):
        reach = [r["feasible"] == "1" and float(r["gamma_mean"]) >= level for r in rows]
        assert nu[level] == sum(reach) / 16
    assert 1 > nu[0] > nu[1] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"noise": "1-2"}}, "Cannot vary noise"),
        ({"vary": {"noise": 1}}, "two values"),
        ({"vary": {"nose": "1:2"}}, "Did you mean 'noise'"),
        ({"vary": {"noise": "1:9"}}, "from 0 to 6.28"),
        ({"vary": {"birds": [10, 10.5, 20]}}, "whole number"),
        ({"vary": {"noise": [1, 2]}, "samples": 8}, "only ranges"),
        ({"vary": {"noise": "1:2:999", "box": "5:9:999"}}, "over the limit"),
        ({"set": {"noise": 1}}, "Nothing is left to sweep"),
        ({"measure": ["omega_m"]}, "does not apply"),
    ],
)
def test_a_bad_sweep_is_refused_and_leaves_nothing(options, message):
    with pytest.raises(runs.InputError, match=message):
        runs.sweep(model="vicsek", serial=True, **options)
    assert not list(Path().iterdir())
