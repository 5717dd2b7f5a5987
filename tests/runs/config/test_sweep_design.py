import pytest

from flockopt.runs.config.reading import Given
from flockopt.runs.config.sweep_design import plan_sweep


def values_of(name, axis, **changes):
    plan = plan_sweep(Given(None, {"model": "vicsek", **changes}), {name: axis})
    return [value for (value,) in plan.points]


@pytest.mark.parametrize(
    ("name", "axis", "values"),
    [
        ("noise", "0:0.3:4", [0, 0.1, 0.2, 0.3]),
        ("noise", "0.001:1:4:log", [0.001, 0.01, 0.1, 1]),
        ("birds", "10:20:4", [10, 13, 17, 20]),
        ("birds", "10:12:9", [10, 11, 12]),
    ],
)
def test_a_grid_has_the_values_that_its_range_names(name, axis, values):
    assert values_of(name, axis) == values


def test_the_seed_decides_a_sobol_sample():
    first, again, other = (
        values_of("noise", "0:4", seed=seed, **{"sweep.samples": 4}) for seed in (1, 1, 2)
    )
    assert first == again != other
    assert sorted(map(int, first)) == [0, 1, 2, 3]
