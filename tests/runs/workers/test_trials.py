import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt.optim.trials import Request
from flockopt.runs import RunError
from flockopt.runs.settings.config import Placement
from flockopt.runs.workers.pool import open_pool
from flockopt.runs.workers.tasks import TASK_SECONDS, Backlog

from support.commands import TESTS
from support.faulty import Faulty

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
