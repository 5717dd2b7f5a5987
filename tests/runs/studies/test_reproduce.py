from pathlib import Path

import pytest

from flockopt import runs
from flockopt.runs.report.text import overviews
from flockopt.runs.report.text.paragraphs import as_text
from flockopt.runs.studies.lab import Lab
from flockopt.runs.studies.registry import STUDIES

from support.commands import TESTS


def test_a_study_gives_verdicts_both_ways_and_its_figure():
    result = runs.reproduce("makiguchi-fig8", quick=True, serial=True, out="r")
    study = result["studies"]["makiguchi-fig8"]
    assert [claim["verdict"] for claim in study["claims"]] == ["agrees", "agrees", "differs"]
    assert Path(study["figure"]).stat().st_size > 10_000
    assert "7 to 14" in as_text(overviews.studies(result))
    with pytest.raises(runs.InputError, match="Did you mean 'dore-noise'"):
        runs.reproduce("dore-nose")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", sorted(set(STUDIES) - {"makiguchi-table3"}))
def test_every_study_makes_the_claims_that_the_manual_lists(name, monkeypatch):
    run = Lab.run

    def one_trial_repeated(lab, experiments, trials):
        return [found * trials for found in run(lab, experiments, 1)]

    monkeypatch.setattr(Lab, "run", one_trial_repeated)
    manual = (TESTS.parent / "docs" / "published.md").read_text(encoding="utf-8")
    for claim in runs.reproduce(name, quick=True, serial=True)["studies"][name]["claims"]:
        assert f"| {claim['what']} | {claim['published']} |" in manual
