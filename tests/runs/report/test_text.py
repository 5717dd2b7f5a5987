"""Each number of a result stands in its own place in the text."""

import re
from types import SimpleNamespace

import pytest

from flockopt.runs.report.text import comparisons, overviews, scores, searches
from flockopt.runs.report.text.cells import number
from flockopt.runs.report.text.paragraphs import as_text
from flockopt.runs.scoring.recording import IntervalResult, RecordingResult
from flockopt.runs.scoring.sweep import NuResult

from support.results import mean, search_result, sweep_point


def lines(paragraphs):
    """With a bar between the cells of a table."""
    return [re.sub(r" {3,}", " | ", line.strip()) for line in as_text(paragraphs).splitlines()]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0.000"),
        (0.12345, "0.123"),
        (-0.0012345, "-0.00123"),
        (1.2345e-6, "1.23e-06"),
        (12.3456, "12.346"),
        (123.456, "123.5"),
    ],
)
def test_a_number_has_three_digits_or_more(value, text):
    assert number(value) == text


def test_the_text_of_a_search():
    expected = [
        "a | 1 | 0.250",
        "b | 4 | 1.000",
        "γ(1) is 0.700 (0.690 to 0.720) on 200 unseen trials.",
        "It does NOT hold, and fails endurance: collision in 16.0% of endurance trials. "
        "At most 5% is allowed.",
        "Against the start (0.1, 0.2), on the same seeds:",
        "its γ(1) | 0.420 (0.410 to 0.440) | 0.350 (0.340 to 0.370)",
        "ours less its, paired | 0.280 (0.270 to 0.300) | 0.250 (0.240 to 0.270)",
        "it holds | yes",
        "In the usual trials, this genome scores better.",
        "Target: maximise gamma, with gap ≥ 0.2 and gap ≤ 9.",
        "95% intervals | 200 unseen trials | 50 endurance trials (4× as long)",
        "γ(1) | 0.700 (0.690 to 0.720) | 0.600 (0.590 to 0.620)",
        "collision | 2.0% (1.0% to 4.0%) | 16.0% (8.0% to 32.0%)",
        "speed (m/s) | 12.000 (11.990 to 12.020)",
        "γ(n) for n = 1 to 3: 0.70 - 0.55",
        "It is from 31 birds on average (inside the sphere). Isotropy gives 0.500.",
        "One gene at a time | not measurably worse | tried | scores better at",
        "a | 1 to 2 | 0.5 to 3 | 2",
    ]
    result = search_result()
    text = lines(scores.summary(result))
    assert [line for line in text if line in expected] == expected
    assert lines([searches.finalists(result)])[1:] == [
        "1, 4 | 0.900 | 0.750 (0.740 to 0.770) | 40 | yes",
        "2, 4 | 0.950 | 0.650 (0.640 to 0.670) | 40 | not tried",
    ]


def test_the_trend_of_a_search_is_by_quarters():
    rows = [SimpleNamespace(mean=mean) for mean in range(8)]
    assert "was 0.500, 2.500, 4.500 and 6.500." in searches.trend(rows)


def test_a_front_marks_its_dominated_points():
    front = [
        {"file": file, "weights": {"a": a}, "objectives": {"gamma": mean(a)}}
        | {"holds": a > 0.5, "dominated": a < 0.5}
        for file, a in (("01.json", 0.7), ("02.json", 0.3))
    ]
    assert lines([comparisons.front(search_result(front=front))])[1:3] == [
        "01.json | 0.7 | 0.700 (0.690 to 0.720) | yes",
        "02.json * | 0.3 | 0.300 (0.290 to 0.320) | NO",
    ]


def test_a_sweep_gives_its_points_or_if_they_are_many_its_nu():
    sweep = SimpleNamespace(run_dir="", mlflow_run_id="", trials=200, score_name="γ(1)")
    sweep.axes, sweep.shown, sweep.units = ["a"], ["speed"], {"speed": "m/s"}
    sweep.points = [sweep_point(1, 0.7, 0), sweep_point(2, 0.6, 0.3), sweep_point(3, 0.5, 0.3)]
    sweep.nu = [NuResult(level=0.6, share=0.3, low=0.2, high=0.5)]
    assert lines(overviews.sweep(sweep))[:5] == [
        "3 points of 200 trials; 1 feasible.",
        "",
        "a | speed (m/s) | feasible",
        "1 | 13.000 (12.990 to 13.020) | yes",
        "2 | 14.000 (13.990 to 14.020) | no",
    ]
    sweep.points *= 20
    assert "0.600 | 30.0% (20.0% to 50.0%)" in lines(overviews.sweep(sweep))


def test_a_recording_gives_each_order_beside_its_uniform_points():
    size = {"animals": 9, "dimensions": 3, "most_at_once": 8, "frames": 50, "start": 0, "stop": 5}
    recording = RecordingResult(
        **size,
        time_unit="s",
        measures={"gamma": [0.8, None, 0.6]},
        intervals={"gamma": [IntervalResult(low=0.7, high=0.85), None, None]},
        gamma_null=[0.2, 0.25, 0.45],
        gamma_uniform=[0.3, 0.35, 0.4],
        **dict.fromkeys(["clock", "leads", "report"]),
    )
    assert lines(overviews.recording(recording))[-2:] == [
        "γ(1) | 0.800 (0.700 to 0.850) | 0.200 | 0.300",
        "γ(3) | 0.600 | 0.450 | 0.400",
    ]
