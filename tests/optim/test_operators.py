from random import Random

import pytest

from flockopt.optim.genes import Gene
from flockopt.optim.operators import nudge_gene, swap_genes


def test_between_unlike_genes_the_position_within_the_bounds_travels():
    genes, random = [Gene("a", 0, 1, 0.1), Gene("b", 100, 200, 1)], Random(0)
    found = {tuple(swap_genes((0.1, 120), (0.3, 140), genes, random)) for _ in range(50)}
    assert found == {
        ((0.3, 120), (0.1, 140)),
        ((0.4, 120), (0.3, 110)),
        ((0.1, 130), (0.2, 140)),
        ((0.1, 140), (0.3, 120)),
    }


@pytest.mark.parametrize(
    ("high", "value", "reached"),
    [(100, 50, {47, 48, 49, 51, 52, 53}), (100, 99, {96, 97, 98, 100}), (20, 9, {7, 8, 10, 11})],
)
def test_a_nudge_stays_within_its_reach_its_bounds_and_a_tenth_of_them(high, value, reached):
    genes, random = [Gene("n", 0, high, 1, "integer")], Random(0)
    assert {nudge_gene((value,), genes, 3, random)[0] for _ in range(100)} == reached
