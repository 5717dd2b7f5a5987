"""What every strategy promises."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from flockopt.optim.genes import Gene
from flockopt.optim.history import Generation
from flockopt.optim.registry import ALGORITHMS
from flockopt.optim.strategy import InfeasibleError, Problem
from flockopt.optim.trials import Outcome

from support.landscapes import build, history_of, problem_for, trap, trial_for

pytestmark = pytest.mark.parametrize("name", ALGORITHMS)
SAVED = TypeAdapter(Generation)


def search(name, last=None, trial=trap, asked=None, **limits):
    strategy = build(name, problem_for(name, **limits), last)
    return history_of(strategy, trial_for(name, trial), asked), strategy


@settings(max_examples=10)
@given(budget=st.integers(64, 1500), length=st.integers(1, 4), seed=st.integers(0, 99))
def test_the_budget_is_used_but_never_passed(name, budget, length, seed):
    asked = []
    history, strategy = search(name, asked=asked, budget=budget, endurance_length=length, seed=seed)
    spent = sum(len(request.seeds) * request.length for request in asked)
    assert spent == history[-1].total_trials == sum(each.trials for each in history)
    assert budget - strategy.least_trials < spent <= budget
    assert strategy.finalists(history[-1])
    assert not any(each.shortfall for each in history)


def test_it_goes_on_exactly_from_any_saved_generation(name):
    budget = 300 if name == "race" else 900  # That is a dozen generations of it.
    whole, ended = search(name, budget=budget)
    for stop, generation in enumerate(whole, 1):
        random.seed(stop)
        np.random.seed(stop)
        last = SAVED.validate_json(SAVED.dump_json(generation))
        rest, strategy = search(name, last, budget=budget)
        assert list(map(SAVED.dump_json, rest)) == list(map(SAVED.dump_json, whole[stop:]))
        assert strategy.finalists(strategy.last) == ended.finalists(ended.last)


def test_it_stops_at_its_generations_and_can_go_further(name):
    history, _ = search(name, budget=5000, generations=3)
    assert [each.index for each in history] == [0, 1, 2, 3]
    more, _ = search(name, history[-1], budget=5000, generations=5)
    assert [each.index for each in more] == [4, 5]


def test_no_trial_of_one_generation_comes_back_in_another(name):
    strategy, seen = build(name, problem_for(name, budget=800), None), {}
    while not strategy.finished:
        wave = strategy.ask()
        for seed in (seed for request in wave for seed in request.seeds):
            assert seen.setdefault(seed, strategy.next_index) == strategy.next_index
        trial = trial_for(name, trap)
        strategy.tell([[trial(r.genome, seed, r.length) for seed in r.seeds] for r in wave])


def test_nothing_measurable_is_an_error(name):
    with pytest.raises(InfeasibleError):
        search(name, trial=lambda *_: Outcome(None, ("unmeasurable",)), budget=500)


@pytest.mark.parametrize(
    "genes",
    [
        [Gene("n", 1, 2, 1, "integer")],
        [Gene("a", 0, 1, 0.01), Gene("b", 0.5, 80, 0.5), Gene("c", 1e-3, 10, 0.01, "log")],
    ],
)
def test_genomes_stay_on_their_grids_when_the_best_is_in_a_corner(name, genes):
    signs, asked = (-1, 1) if ALGORITHMS[name].is_pareto else (-1,), []
    problem = Problem(
        genes, 1, signs, None, 3000, weights=("a", "b"), scale_free=True, goal_errors=(0,)
    )
    trial = trial_for(name, lambda genome, *_: Outcome(-sum(genome)))
    history_of(build(name, problem, None), trial, asked)
    for gene, values in zip(genes, zip(*(r.genome for r in asked), strict=True), strict=True):
        assert {*values} <= {gene.value(level) for level in range(gene.top + 1)}
