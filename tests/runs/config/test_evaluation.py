import pytest

from flockopt.runs.config.evaluation import checks_for, comparable, new_trials
from flockopt.runs.config.flock import find_flock
from flockopt.runs.config.saved import Saved
from flockopt.runs.targets.plugins import users_code

from support.commands import TESTS
from support.targets import flock_on


@pytest.mark.parametrize("asked", ["seed", "trials"])
def test_new_trials_share_no_seed_with_the_stored_ones(asked):
    """Not even if the number that is asked for is the stored one."""
    flock = find_flock(Saved(str(TESTS / "samples/v1/run/genome.json")), users_code(()), None)
    stored = checks_for(flock, new_trials())
    new = checks_for(flock, new_trials(**{asked: getattr(stored, asked)}))
    assert len(new.usual(()).seeds) == stored.trials
    assert set(new.usual(()).seeds).isdisjoint(stored.usual(()).seeds)


def test_a_rival_gets_the_same_parameters_but_keeps_its_genes():
    rival = comparable(flock_on(a=0.9), flock_on(), {"observe": 7, "a": 0.1})
    assert (rival.target.parameters["observe"], rival.genome) == (7, (0.9, 0.5))
