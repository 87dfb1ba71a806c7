import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from kpnb import methods, simulate
from kpnb.errors import Refusal


def table(ages, positive, tested):
    return methods.prevalence_table(pd.DataFrame({"age": ages, "positive": positive, "tested": tested}))


def test_year_on_year_by_hand():
    estimate = methods.band_incidence(table([17, 18, 19], [20, 24, 129], [100, 100, 300]), (18, 19))
    assert estimate.value == approx((100 * 5 + 300 * 25) / 400)


def test_a_gap_is_bridged_and_a_full_year_is_skipped():
    gap = methods.band_incidence(table([17, 19], [0, 19], [100, 100]), (18, 19))
    assert gap.value == approx(10) and any("gap" in c for c in gap.cautions)
    full = methods.band_incidence(table([17, 18, 19], [5, 10, 8], [10, 10, 10]), (18, 19))
    assert full.value == approx(100) and any("100%" in c for c in full.cautions)


def test_a_band_without_information_has_no_estimate():
    everyone = table([17, 18, 19], [9, 9, 9], [9, 9, 9])
    for band in ((18, 19), (30, 39)):
        assert (
            methods.band_incidence(everyone, band) is None and methods.constant_hazard(everyone, band) is None
        )


def test_a_jump_to_100_per_cent_has_no_finite_hazard():
    assert methods.constant_hazard(table([24, 25, 26], [4, 9, 9], [9, 9, 9]), (25, 39)) is None


def test_falling_prevalence_carries_a_caution():
    falling = table([17, 18, 19], [50, 40, 30], [100] * 3)
    assert methods.band_incidence(falling, (18, 19)).value < 0
    smooth = methods.constant_hazard(falling, (18, 19))
    assert smooth.value == 0 and any("negative" in c for c in smooth.cautions)


@given(st.lists(st.tuples(st.integers(0, 12), st.floats(0, 1)), min_size=2, max_size=10))
def test_neither_estimator_breaks_on_tiny_tables(rows):
    tested = [n for n, _ in rows] + [1]
    small = table(range(20, 20 + len(tested)), [round(n * p) for n, p in rows] + [0], tested)
    simple = methods.band_incidence(
        small, (21, 30), replicates=methods.resample_table(small, n_boot=50, rng=1)
    )
    assert simple is None or simple.value <= 100 + 1e-9
    if smooth := methods.constant_hazard(small, (21, 30)):
        assert 0 <= smooth.lower <= smooth.value <= (math.inf if smooth.upper is None else smooth.upper)


@pytest.mark.filterwarnings("ignore:The Log link")
def test_constant_hazard_is_a_log_binomial_regression():
    counts = simulate.prevalence_by_age(20_000, incidence=0.04, debut_age=10, ages=range(24, 40), rng=1)
    negative = np.column_stack([counts["tested"] - counts["positive"], counts["positive"]])
    peer = sm.GLM(
        negative, sm.add_constant(counts["age"]), sm.families.Binomial(sm.families.links.Log())
    ).fit()
    estimate = methods.constant_hazard(methods.prevalence_table(counts), (25, 39))
    assert estimate.value == approx(-100 * peer.params["age"], abs=1e-3)
    assert estimate.interval == approx(sorted(-100 * peer.conf_int().loc["age"]), abs=0.01)


def test_expected_bias_is_the_simulated_bias():
    rng = np.random.default_rng(1)
    tables = [
        methods.prevalence_table(
            simulate.prevalence_by_age(1600, incidence=0.04, debut_age=10, ages=range(24, 40), rng=rng)
        )
        for _ in range(400)
    ]
    shortfall = -100 * math.expm1(-0.04) - np.mean(
        [methods.band_incidence(t, (25, 39)).value for t in tables]
    )
    assert shortfall > 1
    assert methods.expected_bias(tables[0], (25, 39)) == approx(shortfall, abs=0.3)


def test_limits_give_the_effective_size():
    half = 1.959964 * math.sqrt(0.25 / 100)
    counts = pd.DataFrame(
        {
            "age": [20],
            "positive": 120,
            "tested": 250,
            "prevalence": 0.5,
            "lower": 0.5 - half,
            "upper": 0.5 + half,
        }
    )
    assert methods.prevalence_table(counts)["effective"][0] == approx(100, rel=1e-6)


def test_weights_are_scaled_before_the_age_restriction():
    survey = pd.DataFrame(
        {
            "parent": [-1, 0, 0, 0, 0, 0],
            "hiv": [1, np.nan, 1, 0, 1, 0],
            "network_size": [5, 5, np.nan, 1, 2, 2],
            "age": [20, 20, 20, 45, 20, 39],
            "age_first_sold": [18, 18, 18, 40, 18, 20],
            "stratum": 0,
        }
    )
    women, removed = methods.select_participants(survey, max_age=39, max_years_selling=15)
    assert women["weight"].tolist() == approx([0, 0, 0, 0, 0.75, 0])
    assert [list(rows) for rows in removed.values()] == [[0], [1], [2], [], [3], [5]]


def test_prevalence_by_year_is_weighted():
    by_year = methods.prevalence_by_year([20, 20, 21, np.nan], [1, 0, 1, 1], [1, 3, 2, 9])
    assert by_year["prevalence"].tolist() == [0.25, 1] and by_year["tested"].tolist() == [2, 1]
    assert list(methods.yearly_prevalence(by_year, at_least=2)) == [20]


def test_odds_ratio_of_two_years_by_hand():
    odds_ratio = methods.band_odds_ratio(table([20, 21], [20, 50], [100, 100]), (20, 21))
    half = 1.959964 * math.sqrt(1 / 20 + 1 / 80 + 1 / 50 + 1 / 50)
    assert (odds_ratio.value, *odds_ratio.interval) == approx(
        (4, 4 / math.exp(half), 4 * math.exp(half)), rel=1e-5
    )
    assert methods.band_odds_ratio(table([20, 21], [0, 50], [50, 50]), (20, 21)) is None


def cohort_prevalence(incidence, exit_rate, years):
    solved = solve_ivp(
        lambda _, x: [-incidence * x[0], incidence * x[0] - exit_rate * x[1]],
        (0, max(years)),
        [1, 0],
        t_eval=years,
        rtol=1e-10,
        atol=1e-12,
    )
    return solved.y[1] / solved.y.sum(axis=0)


@pytest.mark.parametrize("exit_rate", [0, 0.02, 0.06])
def test_methods_1_and_4_recover_the_incidence_of_a_cohort(exit_rate):
    before, now, after = cohort_prevalence(0.06, exit_rate, [14.99, 15, 15.01])
    assert methods.long_term_incidence(now, age=30, debut_age=15, excess_mortality=exit_rate).value == approx(
        6, abs=1e-5
    )
    assert methods.mahiane_incidence(
        now, (after - before) / 0.02, excess_attrition=exit_rate
    ).value == approx(6, abs=1e-4)


def test_allowing_for_exit_recovers_the_incidence_of_a_cohort():
    years = np.arange(9, 17)
    hidden = table(years + 15, 1e5 * cohort_prevalence(0.06, 0.04, years), 1e5)
    naive = methods.constant_hazard(hidden, (25, 31))
    assert naive.value < 4.5
    assert methods.allow_for_exit(naive, hidden, (25, 31), excess_exit=0.04).value == approx(6, abs=0.1)


def test_incidence_at_entry_and_refusals():
    assert methods.incidence_at_entry(methods.Estimate(28, 19, 37), 0.1).interval == approx((10, 30))
    with pytest.raises(Refusal, match="debut_age"):
        methods.long_term_incidence(0.5, age=15, debut_age=15, excess_mortality=0)


def test_aic_finds_a_curve_and_the_batched_refit_agrees_with_statsmodels():
    age, rng = np.arange(18.0, 60), np.random.default_rng(2)
    truth = 1 / (1 + np.exp(-1 + ((age - 40) / 15) ** 2))
    first, second = rng.binomial(400, truth, (2, len(age)))
    tested = np.full(len(age), 400.0)
    curve = methods.age_curve(age, first, tested, max_degree=2)
    assert curve.degree == 2 and curve.value(40) == approx(truth[22], abs=0.02)
    assert curve.slope(30) == approx((curve.value(30.001) - curve.value(29.999)) / 0.002)
    peer = methods.age_curve(age, second, tested, max_degree=2)
    assert curve.refit(age, second[None], tested[None]).coefficients[:, 0] == approx(peer.coefficients)
