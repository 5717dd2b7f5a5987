import re
from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.report.text import overviews
from flockopt.runs.report.text.paragraphs import as_text
from flockopt.runs.studies.lab import Lab
from flockopt.runs.studies.registry import STUDIES

from support.commands import TESTS

NUMBER = r"(?:(?<!\w)-)?\d+(?:\.\d+)?"
INTERVAL = rf" ± {NUMBER}| \({NUMBER}%? to {NUMBER}%?\)"

# For each study: the trials of an experiment, and how far from the manual each claim may land with
# so few. Two studies run whole searches, so only test_known_answers.py has them.
SAMPLES = {
    "makiguchi-table2": (25, [0.03, 0.15, 0.1, 0, 0, 0]),
    "makiguchi-start": (60, [0.03, 0.1, 0.1, 0, 0.1, 0]),
    "makiguchi-fig3": (2, [0.11, 0.11, 0.05]),
    "makiguchi-fig8": (40, [0, 0, 1]),
    "makiguchi-fig10": (10, [0.1]),
    "makiguchi-fig12": (40, [1, 3, 0.3]),
    "makiguchi-fig13": (5, [0.06, 0.06]),
    "makiguchi-readings": (40, [1, 4, 0.3, 0.06, 3, 2, 3, 1.5, 0.4, 10]),
    "makiguchi-figb1": (100, [0.02, 0.01, 0.05]),
    "makiguchi-figb2": (400, [0.01, 0.02]),
    "dore-noise": (1, [0.25, 0.1, 0.12, 0.25]),
    "dore-density": (1, [0.02, 0.1, 0.05]),
    "dieck-kattas-fig7": (5, [0] * 6),
    "dieck-kattas-fig8": (2, [50, 50, 2]),
    "dieck-kattas-fig9": (10, [1, 0.01, 3, 0.006, 2, 0.02]),
    "brown-phases": (100, [0] * 4),
    "brown-order": (20, [0.02, 0.02, 5]),
    "brown-emergence": (1, [0, 0, 10, 18, 10]),
    "vasarhelyi-optima": (10, [0.08, 0.06, 40, 0.05, 0.05, 40, 0.015, 0.1]),
    "couzin-states": (4, [0.05, 0.03, 0.04, 0.02]),
    "couzin-memory": (2, [0.04, 0.08]),
    "couzin-leaders": (10, [0.3, 0.5, 0.08, 0.1, 0.1, 0.03]),
}
# Verdicts so close that fewer trials may turn them.
CLOSE = {
    "γ(1), border kept at 0, 1, 0",
    "γ(n) is above 1/3 up to n",
    "r0 each step: γ(n) is above 1/3 up to n",
    "r0 once: γ(n) is above 1/3 up to n",
    "r0 once: g(r) of topological sets in at",
    "r0 once: trials with a collision",
    "β, fitted with it",
    "β, from logarithms with η_c = 4.3",
    "Emergent in less and in more room, specular",
    "Its standard deviation at 4 m/s",
    "Its standard deviation at 6 m/s",
}


def test_a_study_gives_verdicts_both_ways_and_its_figure():
    result = runs.reproduce("makiguchi-fig8", quick=True, serial=True, out="r")
    study = result["studies"]["makiguchi-fig8"]
    assert [claim["verdict"] for claim in study["claims"]] == ["agrees", "agrees", "differs"]
    assert Path(study["figure"]).stat().st_size > 10_000
    assert "7 to 14" in as_text(overviews.studies(result))
    with pytest.raises(runs.InputError, match="Did you mean 'dore-noise'"):
        runs.reproduce("dore-nose")


def rows_of_manual(name):
    """The study's rows in the manual: what, published, ours, verdict and rule."""
    manual = (TESTS.parent / "docs" / "published.md").read_text(encoding="utf-8")
    rows, study = [], None
    for line in manual.splitlines():
        cells = [cell.strip(" `*") for cell in line.split("|")[1:-1]]
        if len(cells) == 6:
            study = cells[0] or study
            if study == name:
                rows.append(cells[1:])
    return rows


def words_and_numbers(ours):
    """Without the intervals, whose width depends on the number of trials."""
    bare = re.sub(INTERVAL, "", ours)
    return re.sub(NUMBER, "#", bare), [float(number) for number in re.findall(NUMBER, bare)]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", sorted(set(STUDIES) - {"makiguchi-table3", "makiguchi-order"}))
def test_every_study_makes_the_claims_that_the_manual_lists(name, monkeypatch):
    sample, tolerances = SAMPLES[name]
    run_on = Lab.run_on

    def run_fewer(lab, experiments, seeds):
        if len(experiments) > 40 or sample == 1:  # A large grid has one trial a point, repeated.
            firsts = run_on(lab, experiments, [its_seeds[:1] for its_seeds in seeds])
            return [first * len(seeds[0]) for first in firsts]
        return run_on(lab, experiments, [its_seeds[:sample] for its_seeds in seeds])

    monkeypatch.setattr(Lab, "run_on", run_fewer)
    study = runs.reproduce(name, quick=True, serial=True).studies[name]
    assert Path(study.figure).exists()
    for claim, row, tolerance in zip(study.claims, rows_of_manual(name), tolerances, strict=True):
        what, published, ours, verdict, rule = row
        assert (claim.what, claim.published, claim.rule) == (what, published, rule)
        words, numbers = words_and_numbers(ours)
        assert words_and_numbers(claim.ours) == (words, pytest.approx(numbers, abs=tolerance)), what
        assert claim.verdict == verdict or what in CLOSE, what
