"""The studies at full size, on made-up trials whose numbers and verdicts can be worked by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from flockopt.metrics.structure import MAP_CELLS, ORDERS, Pooled, Structure
from flockopt.optim.trials import Outcome
from flockopt.runs.studies import dieck_kattas
from flockopt.runs.studies.intervals import NOT_NEGATIVE, ZERO_TO_ONE, Mean, means_over_trials
from flockopt.runs.studies.lab import Lab
from flockopt.runs.studies.registry import STUDIES


def study(name, made_up, quick=False):
    """`made_up(number of the trial, *the experiment's arguments)` stands in for each trial."""

    def answer(request):
        trials = range(len(request.seeds))
        return [Outcome(0.0, (), made_up(trial, *request.genome.arguments)) for trial in trials]

    pool = SimpleNamespace(run=lambda requests: [answer(request) for request in requests])
    return STUDIES[name](Lab(pool, seed=0, is_quick=quick))


def said(finding):
    return [(claim.ours, claim.agrees) for claim in finding.claims]


def swing(trial):
    """1 and -1 in turn. Over n trials the mean is 0, and its standard error is 1 / √(n - 1)."""
    return (-1) ** trial


def band_at(band, x):
    corners = band.get_paths()[0].vertices
    heights = corners[np.isclose(corners[:, 0], x), 1]
    return heights.min(), heights.max()


def extent_of_bands(axes):
    heights = np.concatenate([band.get_paths()[0].vertices[:, 1] for band in axes.collections])
    return heights.min(), heights.max()


def upper_end_for_none_of(trials):
    return 1 - 0.025 ** (1 / trials)


def test_a_mean_has_students_interval_over_the_trials_with_a_value():
    values = np.array([[4, 5, np.nan, 9], [1, np.nan, np.nan, np.nan]])
    three, one = means_over_trials(values, NOT_NEGATIVE)
    assert (three.value, three.margin) == pytest.approx((6, 4.302653 * math.sqrt(7 / 3)))
    assert one.text() == "unmeasurable"


def test_a_mean_gives_its_ends_where_a_margin_would_go_out_of_range():
    assert Mean(0.5, 0.1, ZERO_TO_ONE).text() == "0.500 ± 0.100"
    assert Mean(0.02, 0.03, ZERO_TO_ONE).text() == "0.020 (0.000 to 0.050)"
    assert Mean(0.98, 0.03, ZERO_TO_ONE).text(decimals=2) == "0.98 (0.95 to 1.00)"


def test_table_2_gives_rates_binomial_intervals_in_text_and_figure():
    def made_up(trial, model, names, changes):
        if changes["cohesion"]:
            return [0.38 + 0.2 * swing(trial), 0.19]
        if changes["alignment"]:
            return [0.37, 0.19 if trial < 72 else 0.21]
        return [float(trial == 0), 0.21]

    finding = study("makiguchi-table2", made_up)
    some = stats.binomtest(72, 400).proportion_ci(method="exact")
    none = upper_end_for_none_of(400)
    assert said(finding) == [
        ("0.380 ± 0.020", True),
        ("0.370 ± 0.000", False),
        ("0.003 (0.000 to 0.007)", False),
        (f"1.000 ({1 - none:.3f} to 1.000)", True),
        (f"0.180 ({some.low:.3f} to {some.high:.3f})", True),
        (f"0.000 (0.000 to {none:.3f})", True),
    ]
    gamma_bars, collision_bars = (axes.collections[0] for axes in finding.figure.axes)
    assert np.array(gamma_bars.get_segments())[2, 0, 1] == 0
    ends = np.array(collision_bars.get_segments())[..., 1]
    assert ends == pytest.approx(np.array([(1 - none, 1), some, (0, none)]))


@pytest.mark.parametrize(
    ("top", "best_cohesion", "quick", "in_order"),
    [
        (0.82, 0.1, False, (f"3 of 3 ({0.025 ** (1 / 3):.0%} to 100%)", True)),
        (0.76, 0.9, True, (f"0 of 1 (0% to {upper_end_for_none_of(1):.0%})", False)),
    ],
)
def test_table_3_finds_the_top_of_a_hill(top, best_cohesion, quick, in_order):
    def made_up(trial, *arguments):
        if arguments[0] == "metric":
            return [0.766]
        best = (best_cohesion, 0.5, 0.9)
        return Outcome(top - math.dist(arguments[1], best) ** 2 / 4)

    *gammas, (scores, agrees), order = said(study("makiguchi-table3", made_up, quick))
    assert gammas == [("0.766 ± 0.000", True), ("0.766 ± 0.000", False), ("0.766 ± 0.000", False)]
    for score in scores.split(", "):
        assert top - 0.02 < float(score) <= top
    assert agrees is (top == 0.82)
    assert order == in_order


@pytest.mark.parametrize(("end", "peak", "agrees"), [(1.5, 1.0, True), (1.2, 1.5, False)])
def test_figure_3_finds_where_collisions_end_and_gamma_peaks(end, peak, agrees):
    def made_up(trial, model, names, changes):
        separation = changes["separation"]
        colliding = (
            200 if separation < 1 else 11 if separation < end else 10 if separation < 2 else 0
        )
        gamma = (0.72 if agrees else 0.74) - abs(separation - peak) / 4
        return [gamma + 0.1 * swing(trial), 0.1 if trial < colliding else 1]

    finding = study("makiguchi-fig3", made_up)
    height = "0.720 ± 0.014" if agrees else "0.740 ± 0.014"
    assert said(finding) == [(f"{end:g}", agrees), (f"{peak:g}", agrees), (height, agrees)]
    collisions = finding.figure.axes[0].collections[1]
    none = upper_end_for_none_of(200)
    assert band_at(collisions, 0.2) == pytest.approx((1 - none, 1))
    assert band_at(collisions, 2) == pytest.approx((0, none))


def test_each_reading_is_searched_for_its_own_order_of_weights():
    def made_up(trial, target, genome, length):
        is_once = target.parameters["range_draw"] == "trial"
        best = (0.05, 1, 0.4, 0.05) if is_once else (0.05, 0.4, 1, 0.05)
        return Outcome(
            -math.dist(np.log(genome) - np.log(max(genome)), np.log(best)), margins=(1, 1)
        )

    assert [agrees for _, agrees in said(study("makiguchi-order", made_up, True))] == [False, True]


def made_up_structure(above=1, below=(), cube_power=1, onset=1.0):
    """γ(n) is above 1/3 up to n = `above`. R³ is n to a power, and g(r) is a step."""
    orders, radii = np.arange(1, ORDERS + 1), np.arange(1, 81) / 20
    gamma = np.where(orders <= above, 0.9 - orders / 100, 1 / 3)
    gamma[np.isin(orders, below)] = 0.2
    density = np.where(radii > onset, 1.0, 0.09)

    def made_up(trial, model, changes):
        # Off the level by less than the margin, which must not count as above or below.
        noisy_gamma = gamma + 0.001 * swing(orders) + 0.1 * swing(trial)
        return Structure(
            gamma=Pooled(noisy_gamma, np.ones(ORDERS)),
            null_gamma=Pooled(np.full(ORDERS, 1 / 3), np.ones(ORDERS)),
            distance=Pooled(orders ** (cube_power / 3), np.ones(ORDERS)),
            directions=np.ones(MAP_CELLS),
            within=Pooled(density, np.ones(80)),
            shell=Pooled(density, np.ones(80)),
        )

    return made_up


@pytest.mark.parametrize(
    ("below", "text", "agrees"),
    [
        (range(6, 16), "6 to 15", True),
        (range(8, 14), "8 to 13", True),
        (range(5, 15), "5 to 14", False),
        (range(9, 15), "9 to 14", False),
        (range(7, 13), "7 to 12", False),
        ([*range(7, 15), 16], "7 to 14, 16", False),
        ((), "none", False),
    ],
)
def test_figure_8_finds_the_dip(below, text, agrees):
    dips = ("yes", True) if below else ("no", False)
    finding = study("makiguchi-fig8", made_up_structure(below=below), quick=True)
    assert said(finding) == [("1", True), dips, (text, agrees)]


def test_figures_10_and_12_tell_level_cubes_from_rising_ones():
    level = made_up_structure(above=4, below=(9, 10), cube_power=0.3)
    rising = made_up_structure(above=7, cube_power=0.4)
    assert said(study("makiguchi-fig10", level)) == [(f"{8**0.3:.2f}", True)]
    assert said(study("makiguchi-fig10", rising)) == [(f"{8**0.4:.2f}", False)]
    assert said(study("makiguchi-fig12", level)) == [
        ("4", False),
        ("9 to 10", False),
        ("1.87", False),
    ]
    assert said(study("makiguchi-fig12", rising)) == [("7", True), ("none", True), ("2.30", True)]


def test_figure_13_gives_the_middle_of_the_first_full_shell():
    flocks = {"metric": made_up_structure(onset=1.21), "topological": made_up_structure(onset=0.56)}
    finding = study("makiguchi-fig13", lambda trial, model, _: flocks[model](trial, model, {}))
    onsets = [float(claim.ours.removesuffix(" m")) for claim in finding.claims]
    assert onsets == pytest.approx([1.225, 0.575], abs=0.0051)
    assert [claim.agrees for claim in finding.claims] == [True, False]


def test_appendix_b_averages_ten_orders_and_keeps_its_bands_in_range():
    def made_up(trial, shape, axis, border):
        middle = {2: 0.39, 0: 0.29, None: 0.38}[axis]
        near = middle + np.linspace(-0.1, 0.1, 10) + 0.1 * swing(trial)
        return np.concatenate([near, np.full(14, float(trial == 0)), [float(trial > 0)]])

    finding = study("makiguchi-figb1", made_up)
    expected = [("0.390 ± 0.006", True), ("0.290 ± 0.006", False), ("0.380 ± 0.006", True)]
    assert said(finding) == expected
    assert extent_of_bands(finding.figure.axes[0]) == (0, 1)


def test_the_noise_study_recovers_a_power_law():
    def made_up(trial, model, names, changes):
        critical = {15: 3.6, 10: 4.3, 7: 4.1}[changes["box"]]
        return [max(0, 1 - changes["noise"] / critical) ** 0.6]

    assert said(study("dore-noise", made_up)) == [
        ("4.300 ± 0.000", True),
        ("0.600 ± 0.000", True),
        ("0.600 ± 0.000", True),
        ("3.60, 4.30, 4.10", False),
    ]


def test_the_density_study_recovers_a_power_law_above_the_floor():
    def made_up(trial, model, names, changes):
        density = changes["birds"] / changes["box"] ** 2
        if density < 0.6:
            return [0.9 * (trial == 0)]
        return [0.35 * (density - 0.6) ** 0.4]

    finding = study("dore-density", made_up)
    assert said(finding) == [("0.03 to 0.57", True), ("0.60 ± 0.00", None), ("0.40 ± 0.00", None)]
    assert extent_of_bands(finding.figure.axes[0])[0] == 0


@pytest.mark.parametrize(
    ("largest_group", "v_m", "omega_m", "name"),
    [
        (0.5, 4.9, 0.031, "vortex"),
        (0.59, 5.1, 0.031, "split"),
        (0.61, 4.9, 0.029, "comet"),
        (0.89, 10, 0, "comet"),
        (0.91, 10, 0, "cohesive"),
    ],
)
def test_a_flight_is_classed_by_its_end(largest_group, v_m, omega_m, name, monkeypatch):
    ends = {"largest_group": largest_group, "v_m": v_m, "speed": 10, "omega_m": omega_m}

    def series(seed, model, names, changes):
        return [np.repeat([100, ends[name]], [700, 300]) for name in names]

    monkeypatch.setattr(dieck_kattas, "series", series)
    assert dieck_kattas.class_trial(0, {}) == name


def test_a_point_is_classed_by_four_of_five_flights():
    def made_up(trial, changes):
        alike = 4 if changes["start"] == "random" else 3
        return "cohesive" if trial < alike else "vortex"

    assert said(study("dieck-kattas-fig7", made_up, quick=True)) == [
        ("cohesive", False),
        ("cohesive", True),
        ("cohesive", True),
        ("cohesive", False),
        ("variable", False),
        ("variable", False),
    ]


def test_turning_sets_in_at_half_of_its_rise():
    def made_up(trial, model, names, changes):
        radius, onset = changes["start_radius"], {"random": 500, "aligned": 850}[changes["start"]]
        omega_m = np.interp(radius, [onset - 125, onset + 75], [0, 0.1])
        return [12 - radius / 125, omega_m + 0.03 * (trial == 0)]

    finding = study("dieck-kattas-fig8", made_up)
    assert said(finding) == [("500 m", True), ("850 m", False), ("10.4 to 4.0 m/s", True)]
    assert extent_of_bands(finding.figure.axes[1])[0] == 0


def test_trends_compare_the_first_steps_with_the_last():
    first_and_last = {
        200: [(10, 16), (0.3, 0.19)],
        800: [(1, 7.9), (0.1, 0.14)],
        950: [(3, 2.1), (0.1, 0.16)],
    }

    def made_up(trial, model, names, changes):
        between = float(trial == 0)
        return [
            np.repeat([np.nan, first, between, last], [1, 10, 689, 300])
            for first, last in first_and_last[changes["start_radius"]]
        ]

    finding = study("dieck-kattas-fig9", made_up)
    assert said(finding) == [
        ("10 to 16", True),
        ("0.3 to 0.19", True),
        ("1 to 7.9", True),
        ("0.1 to 0.14", False),
        ("3 to 2.1", False),
        ("0.1 to 0.16", True),
    ]
    assert [extent_of_bands(axes)[0] for axes in finding.figure.axes] == [0, 0]


def test_phases_are_counted_with_binomial_intervals():
    def made_up(trial, model, names, changes):
        winding = 1 if trial < 90 else 2
        return [np.ones(2), np.array([0, math.sin(winding * 0.07 * math.pi) + 0.0001])]

    none = upper_end_for_none_of(100)
    assert said(study("brown-phases", made_up)) == [
        (f"0 of 100 (0% to {none:.0%})", False),
        (f"100 of 100 ({1 - none:.0%} to 100%)", True),
        (f"0 of 100 (0% to {none:.0%})", False),
        ("0.2182", False),
    ]


def test_the_free_flocks_order_is_a_median():
    finding = study("brown-order", lambda trial: [0.91, 0.89, 0.49] if trial < 30 else [0, 1, 1])
    assert said(finding) == [("0.91", False), ("0.89", False), ("49%", False)]


def test_shares_of_the_grid_have_binomial_intervals():
    def made_up(trial, model, names, changes):
        is_tight = changes["radius"] == 10
        return [0.11 if is_tight and changes["frustration"] == "specular" else 0.09]

    def share(count, points):
        low, high = stats.binomtest(count, points).proportion_ci(method="exact")
        return f"{count / points:.0%} ({low:.0%} to {high:.0%})"

    # Of 144 points, the 36 with 50 birds have n/N over 8%. The median room is 130 steps: all 48
    # points with radius 10 have less, and so have 24 with radius 40.
    assert said(study("brown-emergence", made_up)) == [
        (f"0% (0% to {upper_end_for_none_of(36):.0%})", True),
        (share(12, 36), False),
        (share(48, 144), False),
        (f"{share(48, 72)} and {share(0, 72)}", True),
        (f"{share(0, 144)} and {share(48, 144)}", False),
    ]


def test_the_drones_agree_within_the_published_spread():
    def made_up(trial, model, names, changes):
        if changes:
            return [0.87, 0, 0, 0]
        return [0.72 + 0.1 * swing(trial), 0.88, 3.75, 1e-7 * (trial < 30)]

    some = stats.binomtest(30, 100).proportion_ci(method="exact")
    assert said(study("vasarhelyi-optima", made_up)) == [
        ("0.720 ± 0.020", True),
        ("0.101", True),
        (f"30% ({some.low:.0%} to {some.high:.0%})", None),
        ("0.870 ± 0.000", False),
        ("0.000", False),
        (f"0% (0% to {upper_end_for_none_of(100):.0%})", None),
        ("0.880 ± 0.000", False),
        ("3.750 ± 0.000", True),
    ]
