"""From sites to a country, against closed forms."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from kpnb import methods, simulate
from kpnb.methods import nation


def test_every_place_has_the_posterior_of_the_stated_model():
    """The same model as one joint normal for each pair of spreads, conditioned by the textbook formula."""
    frame = pd.DataFrame({"stratum": list("AAABBC"), "population": [9e4, 4e4, 2e4, 8e3, 5e3, 3e3]})
    at, y, variance = np.array([0, 1, 3]), np.array([0.3, 0.42, 0.6]), np.array([1, 4, 2]) * 1e-3
    rng, unit = np.random.default_rng(1), 0.24
    errors = rng.normal(0, np.sqrt(variance), (100_000, 3))
    draws = nation.at_every_place(y, errors, variance, at=at, hotspots=frame, unit=unit, rng=rng)

    strata, x = np.array(list("AAABBCZ")), np.log([*frame["population"], 3e3])
    chances, means, variances = [], [], []
    for site, stratum in product(np.arange(0.02, 2, 0.04), repeat=2):
        effects = 0.15**2 * np.outer(x, x) + stratum**2 * (strata[:, None] == strata) + site**2 * np.eye(7)
        prior = unit**2 * (1e4 + effects)
        seen = prior[np.ix_(at, at)] + np.diag(variance)
        chances.append(
            stats.multivariate_normal.pdf(y, cov=seen) * stats.norm.pdf([site / 0.4, stratum / 0.3]).prod()
        )
        means.append(prior[:, at] @ np.linalg.solve(seen, y))
        variances.append(np.diag(prior - prior[:, at] @ np.linalg.solve(seen, prior[at])))
    mean = np.average(means, axis=0, weights=chances)
    spread = np.sqrt(np.average(variances + (means - mean) ** 2, axis=0, weights=chances))
    assert draws.mean(axis=0) == approx(mean, abs=0.004) and draws.std(axis=0) == approx(spread, rel=0.03)
    assert np.corrcoef(draws[:, 0], errors[:, 0])[0, 1] > 0.9  # a draw keeps its own replicate


@pytest.mark.parametrize("part", [0, 0.3, 0.8])
def test_a_size_and_its_replicates_get_the_correlation_of_a_part_with_its_whole(part):
    rng = np.random.default_rng(1)
    sizes, moves = rng.normal(7, 0.5, 20_000), rng.normal(0, 0.5 * part, 1000)
    chosen = nation.paired(sizes, moves, rng)
    assert set(np.bincount(chosen)) == {20}
    assert np.corrcoef(sizes, moves[chosen] if part else chosen)[0, 1] == approx(part, abs=0.04)


def test_draws_take_a_shape_with_bounds_and_keep_their_order():
    score = np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
    rate, share = (
        nation.as_rate(4 + 2 * score),
        nation.as_share(0.9 + 0.06 * score),
    )  # as 4 events, and 25 women
    levels = [0.025, 0.5, 0.975]
    assert np.quantile(rate, levels) == approx(stats.gamma.ppf(levels, 4 + 1 / 3), rel=0.01)
    assert np.quantile(share, levels) == approx(stats.beta.ppf(levels, 22.5 + 1 / 3, 2.5 + 1 / 3), rel=0.01)
    assert (np.median(rate), np.median(share)) == approx((4, 0.9), rel=0.01)
    assert (np.argsort(rate) == np.argsort(score)).all()
    assert 0.98 < nation.as_share(1 + 0.005 * score).mean() < 1 and nation.as_rate(score).min() > 0


def test_a_study_of_one_part_of_a_sum_settles_what_algebra_says():
    """Of a variance of 4 + 1, a study of the first part with an error of 2 settles 4 x 4 / (4 + 4)."""
    rng = np.random.default_rng(1)
    first, second = rng.normal(0, 2, 200_000), rng.normal(0, 1, 200_000)
    assert nation.narrowing(first + second, first, 2, rng) == approx(100 * (1 - np.sqrt(3 / 5)), abs=0.3)


def test_a_womans_influence_is_what_more_weight_on_her_does_to_the_two_clock_rate():
    women = simulate.town(3000, simulate.Conditions(incidence_before=0.02), rng=1).population
    columns = [women[name] for name in ("age", "age_first_sold", "hiv")]
    fit, extra = methods.two_clock_incidence(*columns), 0.1 * women["hiv"] * (women["age"] > 28)
    moved = methods.two_clock_incidence(*columns, 1 + extra).in_sex_work.value - fit.in_sex_work.value
    assert 100 * fit.influence @ extra == approx(moved, rel=0.1) and moved > 0.1
