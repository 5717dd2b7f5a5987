from dataclasses import replace
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from flockopt.optim.summary import Estimate, Summary
from flockopt.runs.scoring.assessment import Assessment
from flockopt.runs.scoring.front import dominated_points, leading_point
from flockopt.runs.targets.objective import Objective

TARGET = SimpleNamespace(objectives=(Objective("maximise", ("a",)), Objective("minimise", ("b",))))


def point(a, b, holds):
    first, second = (Estimate(mean, None, None, None, 1) for mean in (a, b))
    return Assessment(Summary(1, first, {}), {"b": second}, None, holds)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.booleans()), min_size=1))
def test_the_point_that_stands_for_a_front_is_never_dominated(points):
    def beats(one, other):
        is_better = one[0] >= other[0] and one[1] <= other[1] and one[:2] != other[:2]
        return is_better and (one[2] or not other[2])

    front = [point(*each) for each in points]
    beaten = [any(beats(one, other) for one in points) for other in points]
    assert dominated_points(TARGET, front) == beaten
    leader = leading_point(TARGET, front)
    assert not beaten[leader]
    assert leader == 0 or beaten[0]
    assert points[leader][2] or not points[0][2]


def test_a_point_that_lacks_an_objective_is_the_worst_in_it():
    lacking = replace(point(1, 0, True), details={"b": None})
    assert dominated_points(TARGET, [lacking, point(1, 9, True)]) == [True, False]
