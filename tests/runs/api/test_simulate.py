from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.report.text import overviews, scores
from flockopt.runs.report.text.paragraphs import as_text


@pytest.mark.parametrize(
    ("model", "changes"),
    [("pigeon", {"birds": 100_000}), ("metric", {"birds": 100_000, "observe": 60})],
)
def test_too_large_a_file_is_refused_before_hours_of_flight(model, changes):
    with pytest.raises(runs.InputError, match="50,000,000 positions for a file"):
        runs.simulate(model=model, set=changes, out="f.npz")


def test_a_measure_that_needs_a_longer_flight_says_so(caplog):
    changes = {"birds": 30, "settle": 0, "observe": 80}
    flown = runs.simulate(model="consensus", set=changes, measure=["emergence"])
    assert flown["measures"]["emergence"] is None
    assert "emergence has a value in only 25 of 80 frames" in caplog.text


def test_a_broken_constraint_is_named():
    options = {"set": {"birds": 30, "observe": 2}, "measure": ["closest_approach", "stray"]}
    assert runs.simulate(weights=[0.27, 0.64, 1], **options)["out_of_bounds"] == []
    collapsed = runs.simulate(weights=[1, 0, 0], **options)
    assert collapsed["out_of_bounds"] == ["closest_approach"]
    assert as_text(overviews.flight(collapsed)).count("breaks a constraint") == 1


@pytest.mark.parametrize(("observe", "is_cut"), [(960, False), (961, True)])
def test_a_replay_says_when_the_flight_goes_on(observe, is_cut):
    changes = {"birds": 10, "settle": 0, "observe": observe}
    runs.simulate(model="vicsek", set=changes, measure=["speed"], out="f.html")
    assert ("flight goes on after" in Path("f.html").read_text()) == is_cut


def test_a_verdict_from_few_trials_says_what_they_leave_open():
    found = runs.evaluate(weights=[0.27, 0.64, 1], trials=2, serial=True)
    assert found["holds"]
    assert "allow rates up to 97.5%" in as_text(scores.summary(found))  # 1 - 0.025 for one trial.
    assert "1 endurance trial (" in as_text(scores.summary(found))


def test_a_share_has_no_interval_beyond_1_and_groups_name_their_distance():
    runs.simulate(model="pigeon", measure=["speed"], seed=0, out="f.npz")
    found = runs.measure("f.npz", measure=["polarisation", "groups"], set={"group_distance": 7})
    spread = found["intervals"]["polarisation"]
    assert found["measures"]["polarisation"] + 2 * spread["error"] > spread["high"] == 1
    assert "with a group_distance of 7.000" in as_text(overviews.recording(found))
