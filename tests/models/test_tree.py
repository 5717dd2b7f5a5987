import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from flockopt.metrics.nearby import neighbours

from naive.neighbours import by_distance
from support.flocks import flock_of


@given(
    seed=st.integers(0, 2**32 - 1),
    birds=st.integers(2, 700),
    wanted=st.integers(1, 30),
    dimensions=st.sampled_from([2, 3]),
    shape=st.sampled_from(["cloud", "lattice", "straggler", "clump", "one place", "box", "grid"]),
)
def test_the_tree_finds_exactly_what_brute_force_does(seed, birds, wanted, dimensions, shape):
    random, wanted = np.random.default_rng(seed), min(wanted, birds - 1)
    positions = random.uniform(0, 8, (birds, dimensions))
    if shape in ("lattice", "grid"):
        positions = np.floor(positions)
    if shape == "straggler":
        positions[0] += 1e7
    if shape in ("clump", "one place"):
        positions[birds // 10 :] *= 1e-9 * (shape == "clump")
    box = 8.0 if shape in ("box", "grid") else None
    found = neighbours(flock_of(positions[None], positions[None], box=box), wanted)[0][0]
    for bird in range(0, birds, 1 + birds // 50):
        assert found[bird].tolist() == by_distance(positions, bird, box)[:wanted].tolist()
