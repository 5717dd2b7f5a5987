from pathlib import Path
from types import SimpleNamespace

import pytest

from flockopt.optim.history import Evaluation, Generation
from flockopt.runs.storage.tables import sweep_row, write_genomes

from support.results import sweep_point
from support.targets import flock_on


def test_a_genomes_row_has_each_number_under_its_name():
    changes = {"maximise": "centre_x,speed", "constraints.stuck": {"measure": "speed", "min": 1}}
    violations = {"stuck": 3, "unmeasurable": 2}
    tried = Evaluation("child", (0.1, 0.2), 0.7, violations, "rejected", (8, 1), (12.5,))
    write_genomes(Path("g.csv"), flock_on(**changes).target, [Generation(5, [], [tried], 0, 0, {})])
    assert Path("g.csv").read_text().splitlines() == [
        "generation,origin,a,b,score,verdict,stuck,unmeasurable,trials,endurance_trials,score_2",
        "5,child,0.1,0.2,0.7,rejected,3,2,8,1,12.5",
    ]


def test_so_has_a_sweeps_row():
    expected = {"a": 2, "trials": 200, "feasible": 0, "collision_rate": 0.3}
    expected |= {"score_mean": 0.7, "score_low": 0.69, "score_high": 0.72}
    expected |= {"speed_mean": 14, "speed_low": 13.99, "speed_high": 14.02}
    found = sweep_row(SimpleNamespace(axes=["a"]), sweep_point(2, 0.7, 0.3))
    assert found == pytest.approx(expected)
