"""The consensus and the national model, against brute force and simulated truths."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from kpnb import methods, simulate
from kpnb.methods import Estimate, SiteSize
from kpnb.methods.estimate import Z
from kpnb.methods.size import hierarchy


def study(site, method, value, error=0.1, confidence=1):
    return SiteSize(site, method, Estimate(*(value * np.exp([0, -Z * error, Z * error]))), confidence)


def log_width(estimate):
    return np.log(estimate.upper / estimate.lower)


@pytest.mark.parametrize("studies", [{100: 0.1}, {100: 0.1, 250: 0.2}, {100: 0.1, 250: 0.2, 160: 0.15}])
def test_the_consensus_is_the_posterior_summed_over_a_grid(studies):
    level, spread = np.linspace(-2, 12, 4001), np.arange(0.0025, 3, 0.005)[:, None]
    density = stats.halfnorm.pdf(spread, scale=0.5)
    for value, error in studies.items():
        density = density * stats.norm.pdf(np.log(value), level, np.hypot(error, spread))
    chance = density.sum(axis=0) / density.sum()
    expected = np.exp(np.interp([0.5, 0.025, 0.975], chance.cumsum() - chance / 2, level))
    estimate = methods.consensus([study("A", "other", *pair) for pair in studies.items()])
    assert [estimate.value, *estimate.interval] == approx(expected, rel=1e-3)


def test_the_consensus_heeds_confidence():
    assert methods.consensus([study("A", "other", 100), study("A", "other", 250, 0.2, 0.01)]).value == approx(
        100, rel=0.01
    )


def test_the_national_model_is_the_posterior_of_its_dense_covariance():
    frame = pd.DataFrame(
        {"stratum": list("xxxyyz"), "population": [9e3, 2e3, 5e3, 4e4, 2e4, 1e5]}, list("ABCDEF")
    )
    given = [("A", "service", 200), ("A", "object", 120), ("B", "service", 90), ("D", "object", 300)]
    at, method = frame.index.get_indexer([g[0] for g in given]), np.array([g[1] for g in given])
    women, stratum = np.log(frame["population"].to_numpy()), frame["stratum"].to_numpy()
    y, x = np.log([g[2] for g in given]) - women[at], women - women[at].mean()
    chances, means, variances = [], [], []
    for strata, sites, method_spread in product(*[np.arange(0.05, 2.6, 0.1)] * 2, np.arange(0.05, 1.2, 0.1)):
        prior = 9 + 0.4**2 * np.outer(x, x) + strata**2 * (stratum[:, None] == stratum) + sites**2 * np.eye(6)
        seen = (
            prior[at][:, at] + 0.4**2 * (method[:, None] == method) + (0.1**2 + method_spread**2) * np.eye(4)
        )
        inverse, gap = np.linalg.inv(seen), y - y.mean()
        misfit = (
            gap @ inverse @ gap
            + np.linalg.slogdet(seen)[1]
            + (strata**2 + sites**2) / 0.7**2
            + (method_spread / 0.3) ** 2
        )
        chances.append(np.exp(-misfit / 2))
        means.append(y.mean() + prior[:, at] @ inverse @ gap)
        variances.append(np.diag(prior - prior[:, at] @ inverse @ prior[at]))
    mean = np.average(means, axis=0, weights=chances)
    spread = np.sqrt(np.average(variances + (means - mean) ** 2, axis=0, weights=chances))
    draws, _ = hierarchy.log_share_draws(
        [study(*g) for g in given], frame, 0.4, 100_000, np.random.default_rng(1)
    )
    assert draws.mean(axis=0) == approx(mean, abs=0.02) and draws.std(axis=0) == approx(spread, rel=0.02)


def agreeing(sites, by, **options):
    frame = pd.DataFrame({"site": map(str, range(sites)), "stratum": "x", "population": 10_000})
    sizes = [study(site, method, 200, 0.01) for site in frame["site"] for method in by]
    return methods.modelled_national_size(sizes, frame, **{"hotspot_share": 1} | options, rng=1).national


def test_more_sites_do_not_shrink_a_shared_error_and_more_methods_do():
    assert log_width(agreeing(20, ["service"])) == approx(2 * Z * 0.4, rel=0.06)
    assert log_width(agreeing(200, ["service"])) == approx(2 * Z * 0.4, rel=0.06)
    assert log_width(agreeing(20, ["service", "object", "census"])) == approx(2 * Z * 0.4 / 3**0.5, rel=0.06)
    assert log_width(agreeing(200, ["service"], shared_bias=0)) < 0.1


def test_the_share_outside_the_hotspots_adds_its_own_doubt():
    estimate = agreeing(200, ["service", "object"], shared_bias=0, hotspot_share=0.8)
    assert estimate.upper / estimate.lower == approx(
        (1 + 0.5) / (1 + 0.125), rel=0.02
    )  # odds of 1/4, halved and doubled


def test_the_slope_carries_the_largest_towns_to_the_smallest():
    exact = simulate.Nation(
        slope=-0.4, chosen="most women", stratum_spread=0, site_spread=0, stated_error=0.01
    )
    frame, sizes = simulate.nation(exact, rng=1)
    national = methods.modelled_national_size(sizes, frame, hotspot_share=1, shared_bias=0, rng=1).national
    assert national.value == approx(frame["true_size"].sum(), rel=0.05)
    assert methods.extrapolate(sizes, frame).hotspot_total.value != approx(frame["true_size"].sum(), rel=0.05)


def test_a_populous_stratum_without_a_site_widens_the_interval():
    sizes = [study(site, "service", value) for site, value in zip("ABCD", (150, 200, 260, 180), strict=True)]
    frame = pd.DataFrame({"site": list("ABCDE"), "population": [1e4] * 4 + [2e5], "stratum": "town"})
    alike, apart = (
        methods.modelled_national_size(sizes, hotspots, hotspot_share=1, shared_bias=0, rng=1).national
        for hotspots in (frame, frame.assign(stratum=["town"] * 4 + ["city"]))
    )
    assert log_width(apart) > log_width(alike) > np.log(10)
    assert "stratum_unmeasured" in [caution.key for caution in apart.cautions]


@pytest.mark.parametrize("sharing", [2, 3])
def test_a_consensus_with_one_survey_is_the_posterior_of_a_shared_error(sharing):
    values, errors = np.array([100, 250, 160]), np.array([0.1, 0.4, 0.15])
    level, density = np.linspace(0, 10, 2001), 0
    for spread in np.arange(0.0025, 3, 0.005):
        covariance = np.zeros((3, 3))
        covariance[:sharing, :sharing] = (0.1**2 + spread**2) / 2
        np.fill_diagonal(covariance, errors**2 + spread**2)
        misses = stats.multivariate_normal(cov=covariance).pdf(np.log(values) - level[:, None])
        density += stats.halfnorm.pdf(spread, scale=0.5) * misses
    chance = density / density.sum()
    sizes = [study("A", "other", *pair) for pair in zip(values, errors, strict=True)]
    estimate = methods.consensus(
        [replace(s, source="survey" if at < sharing else "") for at, s in enumerate(sizes)]
    )
    expected = np.exp(np.interp([0.5, 0.025, 0.975], chance.cumsum() - chance / 2, level))
    assert [estimate.value, *estimate.interval] == approx(expected, rel=1e-3)


def test_two_methods_that_lean_on_one_survey_shrink_the_shared_error_less():
    frame = pd.DataFrame({"site": map(str, range(20)), "stratum": "x", "population": 10_000})
    sizes = [
        replace(study(site, method, 200, 0.01), source="survey")
        for site in frame["site"]
        for method in ("service", "object")
    ]
    national = methods.modelled_national_size(sizes, frame, hotspot_share=1, rng=1).national
    assert log_width(national) == approx(2 * Z * 0.4 * 0.75**0.5, rel=0.06)  # 0.5**0.5, were they independent
