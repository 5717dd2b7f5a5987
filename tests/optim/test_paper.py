"""The GA on landscapes whose answers are known, with no birds involved."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt.optim.breeder import Sizes
from flockopt.optim.genes import Gene
from flockopt.optim.history import Generation, Member, count_rejections, fitness_statistics
from flockopt.optim.paper import PaperGA
from flockopt.optim.strategy import InfeasibleError, Problem
from flockopt.optim.trials import Outcome

GENES = [Gene(name, 0.001, 0.999, 0.001) for name in "abc"]
PAPER = Sizes(
    population=10,
    trials=8,
    initial_max=0.5,
    crossovers=1,
    local_mutants=2,
    global_mutants=1,
    local_reach=10,
    sharpen_after=12,
    roulette_floor=0.001,
    attempts=50,
    patience=10,
    wave=1,
)
NO_BREEDING = replace(PAPER, crossovers=0, local_mutants=0, global_mutants=0, trials=1)
SEEDS = st.integers(0, 2**53 - 1)


def hill(genome, seed):
    """Highest at (0.3, 0.6, 0.9), noisy, infeasible for c below 0.2, and now and then by chance."""
    noise = random.Random(seed)
    height = 1 - sum(abs(x - top) for x, top in zip(genome, (0.3, 0.6, 0.9), strict=True)) / 2.2
    collides = genome[2] < 0.2 or noise.random() < 0.003
    return Outcome(height + noise.gauss(0, 0.01), ("collision",) * collides)


def evolve(generations, seed=0, sizes=PAPER, trial=hill, last=None, asked=None, sign=1):
    strategy, history = PaperGA(Problem(GENES, seed, (sign,)), sizes, last), []
    while len(history) < generations:
        requests = strategy.ask()
        if asked is not None:
            asked += requests
        if generation := strategy.tell([[trial(r.genome, s) for s in r.seeds] for r in requests]):
            history.append(generation)
    return history


def accepted(generation, origin):
    return [e for e in generation.evaluations if (e.origin, e.verdict) == (origin, "accepted")]


def generation_of(index, fitnesses):
    members = [Member((0.1 * n, 0.5, 0.5), fitness) for n, fitness in enumerate(fitnesses, 1)]
    return Generation(index, members, [], 0, 0, {})


def test_it_climbs_a_hill():
    assert min(evolve(80, seed)[-1].best.fitness for seed in range(5)) > 0.9


@pytest.mark.parametrize(("factor", "shift"), [(1, -5), (1, -0.6), (-1, 0), (-1, 3), (-1e-7, 1e-7)])
def test_it_climbs_whatever_the_sign_and_scale_of_the_scores(factor, shift):
    def trial(genome, seed):
        outcome = hill(genome, seed)
        return outcome._replace(score=factor * outcome.score + shift)

    sizes = replace(PAPER, initial_max=None)
    history = evolve(60, sizes=sizes, trial=trial, sign=1 if factor > 0 else -1)
    least, mean, best = ((fitness - shift) / factor for fitness in fitness_statistics(history[-1]))
    assert mean > 0.85
    assert least <= mean <= best == pytest.approx((history[-1].best.fitness - shift) / factor)


def test_the_roulette_favours_the_lowest_when_minimising():
    sizes, last = replace(NO_BREEDING, population=5001), generation_of(0, [1.0, 2.0, 3.0])
    (generation,) = evolve(1, sizes=sizes, trial=lambda *_: Outcome(1.0), last=last, sign=-1)
    picks = Counter(each.genome for each in accepted(generation, "roulette"))
    found = [picks[member.genome] / 5000 for member in last.population]
    assert found == pytest.approx([4 / 9, 3 / 9, 2 / 9], abs=0.02)
    assert accepted(generation, "elite")[0].genome == last.population[0].genome


@given(
    st.sampled_from([Gene("a", 1e-5, 30, 0.0065, "log"), Gene("b", -0.3, 1, 0.1)]), st.floats(0, 1)
)
def test_a_genes_values_lie_in_its_bounds_and_know_their_level(gene, share):
    level = round(share * gene.top)
    assert gene.low <= gene.value(level) <= gene.high
    assert gene.level(gene.value(level)) == level


@given(SEEDS)
def test_each_generation_follows_appendix_a(seed):
    first, second = evolve(2, seed)
    assert len(first.population) == len(second.population) == 10
    assert all(m.fitness <= 0.5 and m.genome[2] >= 0.2 for m in first.population)
    assert all(round(x, 3) == x and 0 < x < 1 for e in second.evaluations for x in e.genome)

    pool = {member.genome for member in first.population}
    alleles = {x for genome in pool for x in genome}
    assert len(accepted(second, "crossover")) in (1, 2)
    assert all(set(child.genome) <= alleles for child in accepted(second, "crossover"))
    pool |= {child.genome for child in accepted(second, "crossover")}

    for origin, count, reach in [
        ("local_mutant", 2, range(1, 11)),
        ("global_mutant", 1, range(999)),
    ]:
        assert len(accepted(second, origin)) == count
        for mutant in accepted(second, origin):
            moves = [
                sorted(round(1000 * abs(x - y)) for x, y in zip(mutant.genome, parent, strict=True))
                for parent in pool
            ]
            assert any(move[:2] == [0, 0] and move[2] in reach for move in moves)

    picks = accepted(second, "elite") + accepted(second, "roulette")
    assert len(accepted(second, "elite")) == 1
    assert Counter(Member(e.genome, e.score) for e in picks) == Counter(second.population)


def test_every_trial_is_fresh_and_counted():
    asked = []
    history = evolve(10, asked=asked)
    seeds = [seed for request in asked for seed in request.seeds]
    assert len(set(seeds)) == len(seeds) == history[-1].total_trials
    assert sum(generation.trials for generation in history) == len(seeds)


def test_the_roulettes_floor_grows_with_the_scores():
    sizes = replace(NO_BREEDING, population=2001, roulette_floor=0.1)
    last = generation_of(12, [500, 600, 900])
    (generation,) = evolve(1, sizes=sizes, trial=lambda *_: Outcome(1.0), last=last)
    picks = Counter(each.genome for each in accepted(generation, "roulette"))
    found = [picks[member.genome] / 2000 for member in last.population]
    assert found == pytest.approx([1 / 8, 2 / 8, 5 / 8], abs=0.03)


def test_a_starting_genome_may_score_just_the_ceiling():
    (first,) = evolve(1, trial=lambda *_: Outcome(PAPER.initial_max))
    assert [each.verdict for each in first.evaluations] == ["accepted"] * 10


def test_a_genome_that_has_violated_once_is_not_taken_on_a_luckier_try():
    last, tries = generation_of(0, [0.5, 0.6, 0.9]), Counter()
    best = last.best.genome

    def trial(genome, seed):
        tries[genome] += 1
        return Outcome(0.7, ("collision",) * (genome == best and tries[genome] == 1))

    (generation,) = evolve(1, sizes=NO_BREEDING, trial=trial, last=last)
    assert tries[best] > 1
    assert best not in {member.genome for member in generation.population}


@pytest.mark.parametrize(
    ("index", "shares"), [(11, (0.5, 0.6, 0.9)), (12, (0.001, 0.101, 0.401))], ids=["raw", "sharp"]
)
def test_the_roulette_sharpens_in_the_second_half(index, shares):
    sizes, last = replace(NO_BREEDING, population=5001), generation_of(index, [0.5, 0.6, 0.9])
    (generation,) = evolve(1, sizes=sizes, trial=lambda *_: Outcome(1.0), last=last)
    picks = Counter(each.genome for each in accepted(generation, "roulette"))
    found = [picks[member.genome] / 5000 for member in last.population]
    assert found == pytest.approx([share / sum(shares) for share in shares], abs=0.02)


def test_a_pick_that_now_violates_is_deleted_even_if_it_is_the_elite():
    last = generation_of(0, [0.5, 0.6, 0.9])
    _, second, best = (member.genome for member in last.population)

    def trial(genome, seed):
        return Outcome(0.7, ("break_up",) * (genome == best))

    (generation,) = evolve(1, sizes=NO_BREEDING, trial=trial, last=last)
    assert len(generation.population) == 10
    assert best not in {member.genome for member in generation.population}
    assert accepted(generation, "elite")[0].genome == second


@given(SEEDS, st.integers(1, 4))
def test_the_last_generation_is_the_whole_state(seed, stop):
    whole = evolve(6, seed)
    assert evolve(6 - stop, seed, last=whole[stop - 1]) == whole[stop:]


def test_it_neither_reads_nor_moves_the_global_generator():
    state = random.getstate()
    first = evolve(3)
    assert random.getstate() == state
    random.random()
    assert evolve(3) == first


def test_retry_loops_are_bounded_and_name_the_cause():
    with pytest.raises(InfeasibleError) as raised:
        evolve(1, trial=lambda *_: Outcome(None, ("unmeasurable",)))
    assert count_rejections(raised.value.generation.evaluations) == {"unmeasurable": 500}


def test_a_loop_that_gives_up_leaves_a_shortfall():
    last = generation_of(0, [0.5])

    def trial(genome, seed):
        return Outcome(0.5, ("collision",) * (genome != last.best.genome))

    (generation,) = evolve(1, sizes=replace(PAPER, attempts=3), trial=trial, last=last)
    assert generation.shortfall["local_mutant"] == 2
    assert len(generation.population) == 10


def test_outcomes_must_answer_the_last_ask():
    strategy = PaperGA(Problem(GENES), PAPER)
    strategy.ask()
    with pytest.raises(ValueError, match="one outcome for each seed"):
        strategy.tell([[Outcome(1.0)]])
