import pytest

from flockopt.optim.trials import Outcome
from flockopt.runs.scoring.sweep import nu, point_result

from support.targets import flock_on


@pytest.mark.parametrize(
    ("aim", "reaching"), [("maximise", [4, 3, 2, 1]), ("minimise", [1, 2, 3, 4])]
)
def test_nu_counts_the_feasible_points_that_score_at_least_as_well(aim, reaching):
    flock = flock_on(**{aim: "centre_x"})

    def point(score, violating):
        outcomes = [Outcome(score, ("unmeasurable",) * (n < violating)) for n in range(20)]
        return point_result(flock.target, flock.genome, outcomes, tolerance=0.05)

    points = [point(0, 0), point(30, 1), point(50, 2), point(60, 0), point(100, 0)]
    assert [each.feasible for each in points] == [True, True, False, True, True]
    shares = {row.level: row.share for row in nu(flock.target, points)}
    assert [shares[level] for level in (0, 30, 60, 100)] == [count / 5 for count in reaching]
