from collections import Counter

import pytest

from flockopt.optim.genes import Gene


@pytest.mark.parametrize(
    ("gene", "values"),
    [
        (Gene("a", 0, 0.3, 0.1), [0, 0.1, 0.2, 0.3]),  # 0.3 / 0.1 is just below 3.
        (Gene("a", -0.3, 0.15, 0.1), [-0.3, -0.2, -0.1, 0, 0.1]),  # -0.3 + 3 * 0.1 is not 0.
        (Gene("a", 0.01, 10, 1, "log"), [0.01, 0.1, 1, 10]),
    ],
)
def test_a_grid_has_its_round_values_and_each_gets_an_equal_share(gene, values):
    assert [gene.value(level) for level in range(gene.top + 1)] == values
    drawn = Counter(gene.at((n + 0.5) / 100) for n in range(100))
    assert drawn == dict.fromkeys(values, 100 // len(values))
