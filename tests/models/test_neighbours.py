import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flockopt.models import candidates
from flockopt.models.boids import metric, skin, topological
from flockopt.models.boids.start import Start
from flockopt.models.candidates import everyone, relist
from flockopt.models.intrinsics import WIDTH
from flockopt.models.lanes import count_from, padded
from flockopt.models.neighbours import new_ranking, rank_block
from flockopt.models.plane import pigeon
from flockopt.models.tree import new_tree

from naive.neighbours import by_distance
from support.flocks import simulate

SHAPES = ["cloud", "lattice", "near lattice", "straggler", "clump"]


def shaped(shape, birds, random):
    """A lattice has ties and birds in one place; a near one, distances a few bits apart."""
    positions = random.normal(size=(birds, 3)) * birds ** (1 / 3) / 2
    if "lattice" in shape:
        positions = np.round(positions) + (shape != "lattice") * 1e-6 * positions
    if shape == "straggler":
        positions[0] += 1e4
    if shape == "clump":
        positions[birds // 4 :] *= 1e-3
    return positions


def rows_of(positions):
    rows = np.zeros((3, padded(len(positions))), np.float32)
    rows[:, : len(positions)] = positions.T
    return rows


@numba.njit
def rank(points, count, first, others, wanted, keys, ranking):
    rank_block(points, count_from(first) < count, first, others, wanted, keys, ranking)


@given(st.integers(0, 2**32 - 1), st.integers(2, 150), st.integers(1, 20), st.sampled_from(SHAPES))
def test_packed_keys_rank_exactly_as_brute_force(seed, birds, wanted, shape):
    wanted = min(wanted, birds - 1)
    positions = shaped(shape, birds, np.random.default_rng(seed)).astype(np.float32)
    others, (keys, ranking) = np.arange(birds, dtype=np.uint32), new_ranking(birds, wanted)
    for bird in range(birds):
        if bird % WIDTH == 0:
            rank(rows_of(positions), birds, bird, others, wanted, keys, ranking)
        found = ranking[:wanted, bird % WIDTH].tolist()
        assert found == list(by_distance(positions, bird)[:wanted])


@given(st.integers(0, 2**32 - 1), st.integers(20, 500), st.sampled_from(SHAPES))
def test_a_list_is_all_within_a_blocks_reach_in_number_order(seed, birds, shape):
    random, lists = np.random.default_rng(seed), everyone(birds, with_room=True)
    rows, tree = np.zeros((4, padded(birds)), np.float32), new_tree(birds, np.float32)
    for _ in range(2):  # The second time, places are no longer numbers.
        rows[:3] = rows_of(shaped(shape, birds, random))
        rows[3] = random.integers(
            0, 6, rows.shape[1]
        )  # Squared, so a lattice has birds just at it.
        relist(lists, rows, birds, 3, tree)
        x, y, z = (row[:birds] - row[:birds, None] for row in rows[:3])
        within = x * x + y * y + z * z <= rows[3, :birds, None]
        for first in range(0, birds, WIDTH):
            listed = lists.places[slice(*lists.spans[first // WIDTH])]
            wanted = lists.numbers[0, :birds][within[first : first + WIDTH].any(axis=0)]
            assert lists.numbers[0, listed].tolist() == sorted(wanted)


def start_at(monkeypatch, positions, heading, speeds):
    start = Start(positions, np.tile(heading, (len(positions), 1)), speeds, spacing=1.5)
    for model in (metric, topological):
        monkeypatch.setattr(model, "start_of", lambda *_: start)


def assert_lists_change_nothing(monkeypatch, model, **changes):
    flights = []
    for choice in (False, True):
        monkeypatch.setattr(
            pigeon if model == "pigeon" else skin, "pays_to_list", lambda *_, c=choice: c
        )
        flights.append(simulate(model, birds=601, settle=0, **changes))
    for name in ("positions", "velocities", "closest"):
        assert np.array_equal(*(getattr(each, name) for each in flights))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("model", ["metric", "topological"])
def test_a_flight_with_lists_is_that_of_brute_force_to_the_last_bit(model, shape, monkeypatch):
    random = np.random.default_rng(0)
    start_at(monkeypatch, shaped(shape, 601, random), [0.0, 0.6, 0.8], random.uniform(5, 15, 601))
    if shape == "clump":  # So that some lists do not fit.
        monkeypatch.setattr(candidates, "_ROOM", 10)
    draw = {"range_draw": "neighbour"} if model == "topological" else {}
    assert_lists_change_nothing(monkeypatch, model, observe=1.0, **draw)


@pytest.mark.parametrize("model", ["metric", "topological"])
@pytest.mark.parametrize("steps", [20, 200])
def test_so_is_that_of_birds_that_pass_each_other_fast(model, steps, monkeypatch):
    """Half of them stand still, and all keep their heading."""
    random = np.random.default_rng(1)
    speeds = np.where(np.arange(601) % 2, 60.0, 0.01)
    start_at(monkeypatch, shaped("cloud", 601, random) * [1, 1, 4], [0.0, 0.0, 1.0], speeds)
    short = {"visual_range": 0.5} if model == "metric" else {"range_mean": 0, "range_spread": 0}
    assert_lists_change_nothing(
        monkeypatch, model, observe=0.5, inertia=100, steps_per_second=steps, **short
    )


@pytest.mark.parametrize("radius", [1e-3, 500.0, 1e5])
def test_so_is_a_flight_of_pigeons(radius, monkeypatch):
    assert_lists_change_nothing(monkeypatch, "pigeon", observe=30, start_radius=radius)


@pytest.mark.parametrize(
    ("model", "changes"),
    [("couzin", {"attraction_width": 2.0}), ("couzin", {}), ("couzin_leaders", {})],
)
def test_so_is_a_flight_in_couzins_zones(model, changes, monkeypatch):
    assert_lists_change_nothing(monkeypatch, model, observe=20.0, **changes)
