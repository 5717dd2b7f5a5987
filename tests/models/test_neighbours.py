import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from flockopt.models.lanes import WIDTH, padded
from flockopt.models.neighbours import rank_block

from naive.neighbours import by_distance


@numba.njit
def rank(points, count, first, ranking):
    rank_block(points, count, first, ranking)


@given(
    seed=st.integers(0, 2**32 - 1),
    birds=st.integers(2, 150),
    wanted=st.integers(1, 20),
    shape=st.sampled_from(["cloud", "lattice", "near lattice", "straggler"]),
)
def test_packed_keys_rank_exactly_as_brute_force(seed, birds, wanted, shape):
    random, wanted = np.random.default_rng(seed), min(wanted, birds - 1)
    positions = random.normal(size=(birds, 3))
    if (
        "lattice" in shape
    ):  # Ties, birds in one place, and distances that differ in their last bits.
        positions = np.round(2 * positions) + (shape != "lattice") * 1e-6 * positions
    if shape == "straggler":
        positions[0] += 1e4
    positions = positions.astype(np.float32)
    points = np.full((3, padded(birds)), 1e18, np.float32)
    points[:, :birds] = positions.T
    ranking = np.empty((wanted + 1, WIDTH), np.uint32)
    for bird in range(birds):
        if bird % WIDTH == 0:
            rank(points, birds, bird, ranking)
        assert ranking[:wanted, bird % WIDTH].tolist() == list(
            by_distance(positions, bird)[:wanted]
        )
