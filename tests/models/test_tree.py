import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from flockopt.metrics.nearby import neighbours

from naive.neighbours import by_distance
from support.flocks import flock_of


@given(
    seed=st.integers(0, 2**32 - 1),
    birds=st.integers(2, 130) | st.integers(2, 700),
    most=st.integers(2, 30),
    dimensions=st.sampled_from([2, 3]),
    shape=st.sampled_from(["cloud", "lattice", "straggler", "clump", "one place", "box", "grid"]),
)
def test_the_tree_finds_exactly_what_brute_force_does(seed, birds, most, dimensions, shape):
    random = np.random.default_rng(seed)
    positions = random.uniform(0, 8, (birds, dimensions))
    if shape in ("lattice", "grid"):
        positions = np.floor(positions)
    if shape == "straggler":
        positions[0] += 1e7
    if shape in ("clump", "one place"):
        positions[birds // 10 :] *= 1e-9 * (shape == "clump")
    box = 8.0 if shape in ("box", "grid") else None
    flock = flock_of(positions[None], positions[None], box=box)
    for bird in range(birds):
        order = by_distance(positions, bird, box)
        for wanted in (1, min(most, birds - 1)):  # The nearest alone has code of its own.
            assert neighbours(flock, wanted)[0][0, bird].tolist() == order[:wanted].tolist()
