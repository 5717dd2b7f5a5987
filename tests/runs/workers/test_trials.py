import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt import runs
from flockopt.optim.trials import Request
from flockopt.runs import RunError
from flockopt.runs.settings.config import Placement
from flockopt.runs.workers.pool import open_pool
from flockopt.runs.workers.tasks import TASK_SECONDS, Backlog

from support.commands import TESTS, flockopt
from support.faulty import Faulty
from support.plugins import hill_plugin, write

RAISES, NAN, HANGS = "raised ZeroDivisionError", "returned nan", "did not end within 1 s"


@pytest.mark.parametrize(
    ("fault", "serial", "message"),
    [
        ("raises", True, RAISES),
        ("nan", True, NAN),
        ("hangs", True, HANGS),
        ("hangs", False, HANGS),
        ("crashes", False, "was lost 5 times: its worker dies"),
    ],
)
def test_a_faulty_trial_is_named_by_genome_and_seed(fault, serial, message, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(TESTS))
    requests = [Request((0.25,), [1, 2, 3]), Request((0.5,), [12, 13, 14])]
    with open_pool(Faulty(fault), Placement(serial=serial, trial_timeout=1)) as pool:
        assert len(pool.run(requests[:1])[0]) == 3
        with pytest.raises(RunError, match=f"trial of x=0.5 with seed 13 {message}"):
            pool.run(requests)


@given(
    sizes=st.lists(st.tuples(st.integers(0, 200), st.sampled_from([1, 4])), max_size=20),
    cores=st.integers(1, 1000),
    seconds=st.floats(1e-5, 10),
)
def test_tasks_hold_every_trial_once_and_stay_short(sizes, cores, seconds):
    requests = [Request((n,), range(count), length) for n, (count, length) in enumerate(sizes)]
    backlog, found = Backlog(requests), []
    while backlog:
        task = backlog.take(cores, seconds)
        assert task.offset == len(found)
        assert (task.work - 4) * seconds <= max(TASK_SECONDS, cores / 100)
        found += [(each.genome, seed) for each in task.requests for seed in each.seeds]
    assert found == [(each.genome, seed) for each in requests for seed in each.seeds]


@pytest.mark.parametrize("place", [{"serial": True}, {"workers": 1}])
def test_a_trial_that_holds_the_gil_is_stopped_and_named(place):
    """This pattern takes for ever, and Python's matcher lets no other thread run meanwhile."""
    write("lab", {"model.py": hill_plugin("import re", "re.match('(a+)+b', 'a' * 99)")})
    flock = {"model": "hill", "plugin": "lab/model.py", "weights": [0.25], "trials": 1}
    with pytest.raises(RunError, match=rf"trial of x=0.25 with seed \d+ {HANGS}"):
        runs.evaluate(**flock, trial_timeout=1, **place)


def test_a_crash_in_a_serial_trial_is_named():
    write("lab", {"model.py": hill_plugin("import os", "os._exit(1)")})
    with pytest.raises(RunError, match=r"x=0\.5 with seed \d+ ended its process"):
        runs.evaluate(model="hill", plugin="lab/model.py", trials=1, serial=True)


@pytest.mark.parametrize(
    "limit", [{"prefix": ["taskset", "-c", "0"]}, {"env": {"SLURM_CPUS_PER_TASK": "1"}}]
)
@pytest.mark.system
def test_workers_keep_to_their_cores_and_have_one_thread(limit, store):
    write("lab", {"model.py": hill_plugin("import numba", "numba.get_num_threads()")})
    line = ["--model=hill", "--plugin=lab/model.py", "--points=2", "--trials=1", "--json"]
    swept = flockopt("sweep", *line, **limit)
    assert "with 1 worker" in swept.err
    assert swept.json["points"][0]["score"]["mean"] == 1
