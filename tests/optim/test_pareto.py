import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt.optim.genes import Gene
from flockopt.optim.history import Generation, Member
from flockopt.optim.nsga2 import Nsga2
from flockopt.optim.pareto import choose_front, undominated
from flockopt.optim.strategy import Problem
from flockopt.optim.trials import Outcome, Stream
from flockopt.optim.winner import Checks

from support.landscapes import history_of, noise, runner

CHECKS = Checks(0, Stream.CHOICE, 20, 20, 4, 0.05)


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=20))
def test_the_front_is_that_of_comparing_all_pairs(scores):
    signed = np.array(scores) * (1, -1, 1)
    beaten = [any((b >= a).all() and (b > a).any() for b in signed) for a in signed]
    assert undominated(scores, (1, -1, 1)) == np.flatnonzero(np.logical_not(beaten)).tolist()


def test_it_finds_the_feasible_part_of_a_noisy_zdt1_front():
    """Zitzler, Deb & Thiele's first problem, whose front is 1 - √x."""

    def height(genome):
        g = 1 + 9 * sum(genome[1:]) / 2
        return g * (1 - (genome[0] / g) ** 0.5)

    def trial(genome, seed, length):
        collapses = ("collision",) * (length > 1 and genome[0] > 0.8)
        return Outcome(genome[0], collapses, None, (height(genome) + noise(genome, seed, 0.05),))

    problem = Problem([Gene(name, 0, 1, 0.001) for name in "xyz"], 0, (-1, -1), generations=40)
    last = history_of(Nsga2(problem, 24, 4), trial)[-1]
    front = choose_front(last.population, 10, CHECKS, ["collision"], runner(trial), (-1, -1))
    xs = [each.genome[0] for each in front]
    assert len(front) == 10
    assert xs == sorted(xs)
    assert xs[0] < 0.02
    assert 0.7 < xs[-1] <= 0.8
    assert max(height(each.genome) - 1 + x**0.5 for each, x in zip(front, xs, strict=True)) < 0.06


def front_of(*genomes, most=10):
    """A genome here is its two scores, and the length of trial from which it collides."""

    def trial(genome, seed, length):
        return Outcome(genome[0], ("collision",) * (length >= genome[2]), None, genome[1:2])

    members = [Member(genome, 0) for genome in genomes]
    found = choose_front(members, most, CHECKS, ["collision"], runner(trial), (1, 1))
    return [(each.genome[:2], each.holds) for each in found]


def test_a_point_that_fails_endurance_makes_room_for_those_it_beat():
    found = front_of((9, 9, 4), (8, 8, 1), (1, 5, 9), (5, 1, 9), (1, 1, 9))
    assert found == [((5, 1), True), ((1, 5), True)]


def test_a_front_where_nothing_holds_says_so():
    assert front_of((9, 9, 1), (1, 1, 1)) == [((9, 9), False)]
    assert front_of((9, 9, 4), (1, 1, 1)) == [((9, 9), False)]


def test_where_nothing_holds_the_least_violating_stands_for_the_front():
    def run(requests):
        """A genome here is its collisions in 20 trials."""
        return [
            [Outcome(1.0, ("collision",) * (n < r.genome[0]), None, (1.0,)) for n in range(20)]
            for r in requests
        ]

    members = [Member((count,), 0) for count in (9, 3, 15)]
    (found,) = choose_front(members, 10, CHECKS, ["collision"], run, (1, 1))
    assert (found.genome, found.holds) == ((3,), False)


def test_thinning_keeps_the_ends_and_the_least_crowded():
    found = front_of(*((x, 10 - x, 9) for x in (1, 2, 0, 6, 10, 9)), most=3)
    assert [scores[0] for scores, _ in found] == [10, 6, 0]


def test_the_less_crowded_of_two_parents_breeds_more():
    """The ends of a front win against its middle, so that is one parent in nine."""
    parents = [Member((x,), x, (1 - x,)) for x in (0.1, 0.5, 0.9)]
    last = Generation(0, parents, [], 0, 0, {}, state={"counts": []})
    problem = Problem([Gene("x", 0, 1, 1e-6)], 0, (1, 1))
    children = [r.genome[0] for r in Nsga2(problem, 1000, 1, last).ask()]
    assert np.mean([0.3 < x < 0.7 for x in children]) == pytest.approx(1 / 9, abs=0.04)
