import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.contrast import wald_test_noncent_generic

from kpnb import methods
from kpnb.methods import Assay, RecencyCounts


def counts(recent, with_hiv):
    return RecencyCounts(2 * with_hiv, with_hiv, with_hiv, recent)


@pytest.mark.parametrize("frr", [0, 0.005])
def test_fourteen_of_800_against_none_of_100_is_no_difference(frr):
    fisher = stats.fisher_exact([[14, 786], [0, 100]]).pvalue
    gap, p = methods.recency_difference(counts(14, 800), counts(0, 100), Assay(145, frr))
    assert p == approx(fisher, abs=0.1) and gap.lower < 0 < gap.upper
    women = pd.DataFrame({"hiv": np.tile([1, 0], 900), "group": np.repeat(["a", "b"], [1600, 200])})
    women["recent"] = (women.index < 28) * women["hiv"].where(women["hiv"] == 1)
    design = methods.ChainDesign(women.assign(chain=women.index, stratum=0, weight=1.0), 500, 1)
    groups = methods.resample_survey(design, by=["group"]).groups["group"]
    (gap,), p = methods.compare_groups(list(groups.values()), Assay(145, frr))
    assert p == approx(fisher, abs=0.1) and gap.lower < 0 < gap.upper


def rejected(first, second, **options):
    """The exact chance of p < 0.05, when these shares of 800 and of 100 are recent."""
    return sum(
        chance
        * (methods.recency_difference(counts(a, 800), counts(b, 100), Assay(145, 0.005), **options)[1] < 0.05)
        for a in range(45)
        for b in range(25)
        if (chance := stats.binom.pmf(a, 800, first) * stats.binom.pmf(b, 100, second)) > 1e-4
    )


def test_it_holds_its_level_and_still_finds_a_real_difference():
    assert rejected(0.015, 0.015) < 0.05 < 0.15 < rejected(0.015, 0.015, interval="delta")
    assert rejected(0.015, 0.1) > 0.9


def test_the_exact_limits_are_clopper_and_pearsons():
    """With a prevalence of one half that is known exactly, and a window of a year, the rate is the share recent."""
    first, second = (RecencyCounts(2e12, 1e12, tested, recent) for tested, recent in ((800, 14), (100, 5)))
    one, other = stats.binomtest(14, 800).proportion_ci(), stats.binomtest(5, 100).proportion_ci()
    below = np.hypot(14 / 800 - one.low, other.high - 5 / 100)
    above = np.hypot(one.high - 14 / 800, 5 / 100 - other.low)
    difference, _ = methods.recency_difference(first, second, Assay(365.25, 0), interval="exact")
    assert difference.interval == approx(100 * (14 / 800 - 5 / 100 + np.array([-below, above])))


def test_the_bootstraps_p_value_is_statsmodels_wald_test():
    """The groups are so large that the exact test is far below it."""
    rng, assay, groups = np.random.default_rng(1), Assay(145, 0.005), []
    for recent in (1000, 1200, 1500):
        totals = np.tile([40_000.0, 20_000, 20_000, recent], (501, 1))
        totals[1:, 3] += rng.normal(0, 150, 500)
        groups.append(methods.RecencyTotals(totals[0], totals))
    rates = np.array([group.rates(assay) for group in groups])
    contrasts = np.array([[-1, 1, 0], [-1, 0, 1]])
    statistic = wald_test_noncent_generic(rates[:, 0], contrasts, np.zeros(2), np.cov(rates[:, 1:]))
    assert methods.compare_groups(groups, assay)[1] == approx(stats.chi2.sf(statistic, 2))
