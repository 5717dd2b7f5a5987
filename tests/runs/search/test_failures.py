"""What goes wrong after the search must not cost its winner."""

import json
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.report import chapters, sections
from flockopt.runs.report.figures import progress
from flockopt.runs.search import conclusion

from support.hill import QUICK, hill
from support.searches import client_of, essence

# The scan moves a weight to four times its value, and this model raises beyond its bounds.
BRITTLE = hill(weights=("a", "b"))
WITH_REPORT = QUICK | {"report": True}


def search(out="run", changes=WITH_REPORT, **options):
    return runs.optimize(model=BRITTLE, set=changes, out=out, **{"serial": True} | options)


def broken(*arguments, **options):
    raise ValueError("no ink")


@pytest.mark.parametrize("place", [{"serial": True}, {"serial": False, "workers": 1}])
def test_a_failed_scan_is_a_warning_also_on_resuming(place, store, caplog):
    best = search(changes=WITH_REPORT | {"fails_above": 1}, **place)
    assert "is left out. The trial of" in caplog.text
    assert (best.sensitivity, best.holds) == (None, True)
    assert "The search" in Path(best.report).read_text()
    assert json.loads(Path("run/genome.json").read_text())["weights"] == best.weights
    assert client_of(best).get_run(best.mlflow_run_id).info.status == "FINISHED"
    assert runs.resume("run", plugin=BRITTLE, serial=True) == best
    again = runs.evaluate(best, report="r", serial=True)
    assert (again.reproduced, again.sensitivity, again.report) == (True, None, "r/report.html")


def test_a_failed_comparison_leaves_ray_with_an_error_and_not_with_a_wait(
    store, caplog, monkeypatch
):
    monkeypatch.setattr(conclusion, "_rivals", lambda *_: {"start": (2.0, 2.0)})
    changes = WITH_REPORT | {"fails_above": 1}
    best = search(
        changes=changes, algorithm="es", generations=1, population=2, serial=False, workers=1
    )
    assert (best.comparisons, best.sensitivity) == ({}, None)
    assert "workers have stopped after the earlier error" in caplog.text


def test_the_winner_is_saved_before_the_scan_which_resume_then_adds(store, monkeypatch):
    whole = search("whole", algorithm="es", generations=1, population=4)

    def interrupted(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(conclusion, "compare", interrupted)
        with pytest.raises(KeyboardInterrupt):
            search(algorithm="es", generations=1, population=4)
    assert runs.load("run", plugin=BRITTLE).score == whole.score
    resumed = runs.resume("run", plugin=BRITTLE, serial=True)
    assert essence(resumed) == essence(whole)
    assert resumed.sensitivity == whole.sensitivity
    assert list(resumed.sensitivity) == ["a", "b"]
    assert resumed.comparisons["start"].difference.trials == 20


def test_a_failed_figure_costs_only_itself(store, caplog, monkeypatch):
    monkeypatch.setattr(sections, "draw_sensitivity", broken)
    monkeypatch.setattr(sections, "draw_progress", broken)
    monkeypatch.setattr(progress, "draw_progress", broken)
    best = search()
    assert "'One gene at a time' is left out. It raised ValueError: no ink" in caplog.text
    assert "progress.png is left out" in caplog.text
    assert "Every evaluated genome" in Path(best.report).read_text()
    assert "<table" in best._repr_html_()
    assert client_of(best).get_run(best.mlflow_run_id).info.status == "FINISHED"


def test_a_failed_page_is_a_warning(store, caplog, monkeypatch):
    monkeypatch.setattr(chapters, "write_page", broken)
    best = search()
    assert (best.report, runs.load("run").report) == (None, None)
    assert runs.evaluate(best, report="r", serial=True).report is None
    assert caplog.text.count("The report is left out") == 2


@pytest.mark.parametrize("algorithm", ["paper", "race", "nsga2", "es"])
def test_nothing_measurable_is_explained_whatever_the_tolerance(algorithm, store):
    changes = {"birds": 10, "tolerance": 1, "settle": 0, "observe": 0.1, "maximise": "gamma_9"}
    if algorithm == "nsga2":
        changes["minimise"] = "speed"
    with pytest.raises(
        runs.RunError, match=r"unmeasurable rejected \d+.* needs 6 birds in the sphere"
    ):
        runs.optimize(algorithm=algorithm, budget=400, set=changes, serial=True)


def test_a_failed_page_neither_destroys_an_earlier_one_nor_lets_it_pass_for_new(store, monkeypatch):
    page = Path(search().report).read_text()
    monkeypatch.setattr(chapters, "write_page", broken)
    runs.resume("run", plugin=BRITTLE, serial=True)
    assert Path("run/report.html").read_text() == page
    runs.resume("run", plugin=BRITTLE, generations=3, serial=True)
    assert runs.load("run").report is None
    assert Path("run/report-1.html").read_text() == page
