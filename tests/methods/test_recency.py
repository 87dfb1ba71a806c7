import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kpnb import methods, simulate
from kpnb.errors import Refusal
from kpnb.methods import Assay, RecencyCounts

ASSAY = Assay(145, 0.005)
LAG = Assay(200, 0.01, 730, 0.05, 0.2)
FIRST, SECOND = RecencyCounts(5000, 1000, 1000, 100), RecencyCounts(4000, 900, 880, 60)


@pytest.mark.parametrize(
    ("counts", "assay", "expected"),
    [
        (RecencyCounts(2999, 1862, 1765, 28), ASSAY, (4.597, 2.107, 7.087)),
        (
            RecencyCounts(2999, 1862, 1765, 28, 2, 1.5),
            Assay(145, 0.005, 730.5, 0.1, 0.25),
            (4.597, 1.255, 7.939),
        ),
        (FIRST, LAG, (4.265, 3.232, 5.298)),
        (SECOND, LAG, (3.202, 2.186, 4.217)),
    ],
)
def test_delta_interval_is_that_of_inctools(counts, assay, expected):
    estimate = methods.recency_incidence(counts, assay, interval="delta")
    assert (estimate.value, *estimate.interval) == approx(expected, abs=5e-4)


def test_difference_and_sample_size_are_those_of_inctools():
    difference, p = methods.recency_difference(FIRST, SECOND, LAG)
    assert (difference.value, *difference.interval, p) == approx((1.063, -0.269, 2.395, 0.118), abs=5e-4)
    needed = methods.recency_sample_size(
        Assay(145, 0.005, 730.5, 0.05, 0.2),
        incidence=0.046,
        prevalence=0.62,
        relative_error=0.25,
        recency_coverage=0.95,
        design_effect=1.5,
        recency_design_effect=1.5,
    )
    assert needed.value == 6516


def test_no_recent_infection_gives_zero_with_an_upper_limit_and_cautions():
    estimate = methods.recency_incidence(RecencyCounts(400, 240, 200, 0), ASSAY)
    assert (estimate.value, estimate.lower) == (0, 0) and estimate.upper > 5
    for words in ("very wide", "below the false recent rate", "Under 95%", "negative incidence"):
        assert any(words in c for c in estimate.cautions)


@pytest.mark.parametrize(
    ("make", "message", "settings"),
    [
        (lambda: Assay(0.4, 0.005), "looks like years", "mdri_days"),
        (lambda: Assay(145, 0.5), "must be above `frr` times", "mdri_days frr cutoff_days"),
        (lambda: RecencyCounts(100, 50, 60, 1), "in order", "n_recent n_recency_tested n_positive n_tested"),
        (lambda: RecencyCounts(100, 100, 100, 1), "nobody is at risk", ""),
        (
            lambda: methods.recency_sample_size(LAG, incidence=0.04, prevalence=0.5, relative_error=0.01),
            "No sample is large enough",
            "",
        ),
    ],
)
def test_refusals(make, message, settings):
    with pytest.raises(Refusal, match=message) as refusal:
        make()
    assert refusal.value.settings == tuple(settings.split())


def test_a_censored_result_counts_only_where_it_settles_the_question():
    survey = pd.DataFrame(
        {
            "hiv": [1, 1, 1, 1, 1, 0],
            "odn": 1.0,
            "viral_load": [40, 1000, 2000, 1e7, 500, 5000],
            "viral_load_sign": [-1, -1, -1, 1, 1, 0],
        }
    )
    assert methods.classify_recent(survey).tolist() == approx([0, 0, np.nan, 1, np.nan, np.nan], nan_ok=True)


def test_reflex_testing_is_noticed_and_then_gives_the_answer_of_full_testing():
    full = simulate.women(2000, rng=1)
    reflex = full.assign(viral_load=full["viral_load"].where(full["odn"] <= 1.5))
    with pytest.raises(Refusal, match="reflex_testing: true") as refusal:
        methods.classify_recent(reflex)
    assert refusal.value.settings == ("reflex_testing",)
    assert methods.classify_recent(reflex, reflex_testing=True).equals(methods.classify_recent(full))
    by_chance = full.assign(viral_load=full["viral_load"].where(full.index % 2 == 0))
    assert methods.classify_recent(by_chance).count() == by_chance["viral_load"].count()


def design(n, rng, incidence=0.05, **columns):
    women = simulate.women(n, simulate.Epidemic(incidence), rng=rng)
    return women.assign(
        recent=methods.classify_recent(women), chain=np.arange(n) // 10, stratum=0, weight=1.0, **columns
    )


def test_all_four_methods_find_a_simulated_truth():
    chains = methods.ChainDesign(design(60_000, 1), n_boot=200, rng=1)
    resampled, curves = methods.resample_survey(chains, lookback_years=[5]), methods.age_curves(chains)
    level = methods.curve_prevalence(curves["hiv"], 30).value / 100
    assert methods.long_term_incidence(level, age=30, debut_age=15, excess_mortality=0).value == approx(
        5, abs=0.2
    )
    assert resampled.history[5].value == approx(5, abs=0.5)
    assert resampled.everyone.incidence(ASSAY).value == approx(5, abs=0.5)
    assert methods.recency_incidence_at_age(curves, ASSAY, 25).value == approx(5, abs=0.8)
    assert methods.mahiane_incidence(curves["hiv"].value(25), curves["hiv"].slope(25)).value == approx(
        5, abs=0.8
    )


def test_groups_with_different_incidence_are_told_apart():
    survey = pd.concat(
        [design(8000, 1, 0.02, group="low"), design(8000, 2, 0.1, group="high")], ignore_index=True
    )
    groups = methods.resample_survey(methods.ChainDesign(survey, 500, 1), by=["group"]).groups["group"]
    (difference,), p = methods.compare_groups([groups["low"], groups["high"]], ASSAY)
    assert difference.lower < 8 < difference.upper and p < 0.01


def test_replicates_without_a_recent_infection_are_kept():
    survey = pd.DataFrame(
        {
            "hiv": [1, 0] * 100,
            "recent": [1, np.nan] + [0, np.nan] * 99,
            "chain": range(200),
            "stratum": 0,
            "weight": 1.0,
        }
    )
    totals = methods.resample_survey(methods.ChainDesign(survey, 20_000, 1)).everyone
    assert (totals.rates(Assay(145, 0))[1:] == 0).mean() == approx((199 / 200) ** 200, abs=0.015)


def test_weights_count():
    survey = pd.DataFrame(
        {"hiv": [1, 1, 0], "recent": [1, 0, np.nan], "chain": 0, "stratum": 0, "weight": [1.0, 3, 4]}
    )
    totals = methods.resample_survey(methods.ChainDesign(survey, 50, 1)).everyone
    assert (totals.hiv_prevalence().value, totals.recent_prevalence().value) == (50, 25)


def test_method_2_by_hand():
    bins = pd.DataFrame({"from_years": [0, 1], "to_years": [1, 3], "people": [100, 40]})
    assert methods.binned_history_incidence(bins, share_positive=0.1, lookback_years=2).value == approx(
        100 * 12 / ((50 + 30) * 0.95)
    )
    assert methods.history_incidence(np.array([[0.0, 100]])).upper == approx(3.689, abs=1e-3)


def test_adjusted_mdri_against_a_direct_simulation():
    rng, n = np.random.default_rng(1), 1_000_000
    recent_for = rng.weibull(2, n) * 180 / math.gamma(1.5)
    tester = rng.choice(3, n, p=[0.4, 0.3, 0.3])
    next_test = np.choose(tester, [rng.uniform(0, 120, n), rng.exponential(120, n), np.full(n, np.inf)])
    simulated = np.minimum.reduce([recent_for, next_test + 45, np.full(n, 730.5)]).mean()
    mdri = methods.adjusted_mdri(
        180, regular_share=0.4, random_share=0.3, test_interval_days=120, suppression_days=45
    )
    assert mdri.value == approx(simulated, abs=0.3)


def test_a_low_viral_load_makes_a_result_of_recent_long_term():
    survey = pd.DataFrame(
        {"hiv": 1, "recent": [1, 1, 1, 0, np.nan], "viral_load": [20, 1000, np.nan, 5000, 20]}
    )
    assert methods.classify_recent(survey).tolist() == approx([0, 1, 1, 0, np.nan], nan_ok=True)
    assert methods.classify_recent(survey, viral_load_threshold=0).sum() == 3
