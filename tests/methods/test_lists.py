"""Models of three lists or more, against hand calculations, brute force and simulated truths."""

from itertools import product

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, signal, special, stats

from kpnb import methods, simulate
from kpnb.errors import NoAnswer
from kpnb.methods import mcmc_diagnostics
from kpnb.methods.size import latent, latent_gradient, poisson
from kpnb.methods.size.histories import tabulate

ROWS = np.array(list(product([0, 1], repeat=3))[1:])


def by_times(once, twice, thrice):
    return ROWS, [{1: once / 3, 2: twice / 3, 3: thrice}[k] for k in ROWS.sum(axis=1)]


def sizes(fits):
    return [fit.estimate.value for fit in fits]


def table_of(lists):
    return tabulate(simulate.capture_lists(2000, [0.2] * lists, variation=0.65, rng=1))


@pytest.mark.parametrize("lists", [3, 5, 6, 10])
def test_a_poisson_fit_is_statsmodels_from_any_start(lists):
    cells, counts = table_of(lists)
    fitter = poisson.Fitter(counts)
    for pairs in (), ((0, 1),), ((0, 2), (1, 2)):
        x = poisson.design(cells, pairs)
        glm = sm.GLM(counts, x[1:], family=sm.families.Poisson()).fit(tol=1e-12)
        unseen = np.exp(glm.params[0])
        expected = counts.sum() + unseen, np.sqrt(unseen + (unseen * glm.bse[0]) ** 2), glm.deviance, glm.aic
        for fit in poisson.fit(x, counts), fitter.fit(x, pairs):
            assert (fit.size, fit.se, fit.deviance, fit.aic) == approx(expected, rel=1e-7)


def test_a_large_table_with_a_repeated_column_is_still_fitted():
    cells, counts = table_of(6)
    x = poisson.design(cells)[1:]
    expected = sm.GLM(counts, x, family=sm.families.Poisson()).fit(tol=1e-12).fittedvalues
    assert poisson.regress(np.column_stack([x, x[:, 1], 0 * counts]), counts)[1] == approx(expected)


def test_the_limits_of_a_large_table_are_where_statsmodels_profile_crosses_the_cut():
    cells, counts = table_of(7)
    x = poisson.design(cells, ((0, 1),))

    def deviance(size):
        table = np.r_[size - counts.sum(), counts]
        fitted = sm.GLM(table, x, family=sm.families.Poisson()).fit(tol=1e-12).fittedvalues
        return -2 * (
            special.gammaln(size + 1) - special.gammaln(table[0] + 1) + table @ np.log(fitted / size)
        )

    limits = poisson.fit(x, counts).with_limits("12").estimate.interval
    lowest = optimize.minimize_scalar(deviance, bounds=limits).fun
    assert [deviance(limit) - lowest for limit in limits] == approx([stats.chi2.ppf(0.95, 1)] * 2, abs=1e-4)


@pytest.mark.parametrize("lists", [3, 9, 10])
def test_the_latent_class_gradient_is_that_of_finite_differences(lists):
    chains = latent._Chains(*table_of(lists), np.random.default_rng(1))
    assert (len(chains.design) >= latent_gradient.MANY_HISTORIES) == (lists > 3)
    chains.concentration = np.linspace(0.1, 3, latent.CHAINS)
    gradient = latent_gradient.Gradient(chains.design, chains.counts, chains.seen, *chains.logits.shape[1:])
    gradient.set_concentration(chains.concentration)
    steps = 1e-5 * np.eye((lists + 1) * latent.CLASSES)[:-1].reshape(-1, lists + 1, latent.CLASSES, 1)
    expected = [
        (chains.log_posterior(chains.logits + step)[0] - chains.log_posterior(chains.logits - step)[0]) / 2e-5
        for step in steps
    ]
    assert gradient(chains.logits.reshape(-1, latent.CHAINS))[:-1] == approx(np.array(expected), abs=1e-4)


def test_chao_and_darroch_by_hand():
    chao, darroch = 420 + 300**2 / (3 * 90), 420 + 30 * (300 / 90) ** 3
    assert sizes(methods.heterogeneity(*by_times(300, 90, 30))) == approx([chao, chao, darroch])


def test_chao_drops_a_downward_bend_and_darroch_keeps_it():
    lists = by_times(300, 150, 10)
    independent = next(fit for fit in methods.loglinear(*lists) if fit.model == "1,2,3")
    _, chao, darroch = methods.heterogeneity(*lists)
    assert (chao.estimate.value, chao.aic) == approx((independent.estimate.value, independent.aic))
    assert darroch.estimate.value == approx(460 + 10 * 2**3)


def test_times_met_are_as_expected_only_with_equal_chances():
    table, p = methods.times_met(*simulate.typical_lists(8000, easy=0.5))
    assert table["expected"].tolist() == approx([3000, 3000, 1000]) and p == approx(0.5, abs=1e-4)
    table, p = methods.times_met(*simulate.typical_lists(8000, easy=0.5, gap=4))
    assert np.sign(table["seen"] - table["expected"]).tolist() == [1, -1, 1] and p < 0.001


def test_one_size_is_the_weighted_mean_of_the_close_models_and_spans_them():
    close = methods.close_models(*by_times(600, 150, 100))
    weights = np.exp([-(fit.aic - close.models[0].aic) / 2 for fit in close.models])
    assert {fit.form for fit in close.models} >= {"Chao", "Darroch"} and weights.min() >= np.exp(-1.0001)
    assert close.estimate.value == approx(stats.gmean(sizes(close.models), weights=weights))
    assert close.estimate.lower < 850 + 600**2 / 450 and close.estimate.upper > 850 + 100 * 4**3


@pytest.mark.parametrize(("gap", "holds"), [(1, True), (3, True), (5, True), (30, False)])
def test_the_range_allows_for_two_kinds_up_to_its_stated_gap(gap, holds):
    estimate = methods.close_models(*simulate.typical_lists(100_000, easy=0.45, gap=gap)).estimate
    assert (estimate.lower < 100_000 < estimate.upper) == holds


def test_lists_that_all_hold_everyone_have_no_size():
    with pytest.raises(NoAnswer):
        methods.close_models([[1, 1, 1]], [30])


def test_latent_classes_are_the_posterior_by_importance_sampling():
    counts, rng, n = np.array([3, 2, 1, 4, 1, 2, 2]), np.random.default_rng(0), 400_000
    left = rng.random((n, 4)) ** (1 / np.maximum(rng.gamma(0.25, 4, (n, 1)), 1e-300))
    shares = np.c_[1 - left, np.ones(n)] * np.c_[np.ones(n), left.cumprod(axis=1)]
    chances = rng.random((n, 5, 3))
    cells = np.array(
        [(shares * np.where(row, chances, 1 - chances).prod(axis=2)).sum(axis=1) for row in ROWS]
    )
    met = cells.sum(axis=0)
    size = 15 + rng.negative_binomial(15, np.minimum(met, 1))
    weights = np.exp(counts @ np.log(cells / met)) * (size <= 21 * 15)
    expected = np.quantile(size, [0.5, 0.025, 0.975], weights=weights, method="inverted_cdf")
    estimate = methods.latent_class(ROWS, counts, enough=10_000, rng=1).estimate
    assert [estimate.value, *estimate.interval] == approx(expected, abs=1)


def test_chains_that_run_out_of_work_say_so(monkeypatch):
    monkeypatch.setattr(latent, "MAX_WORK", 1)
    fit = methods.latent_class(*by_times(300, 90, 30), enough=50_000, rng=1)
    assert not fit.converged and "not converged" in fit.estimate.method
    assert [caution.key for caution in fit.estimate.cautions] == ["not_converged"]


def test_latent_classes_give_no_upper_limit_at_their_cap(monkeypatch):
    monkeypatch.setattr(latent, "MAX_WORK", 1)
    estimate = methods.latent_class(ROWS, [300, 300, 1, 300, 1, 1, 0], rng=1).estimate
    assert estimate.upper is None and "at_cap" in [caution.key for caution in estimate.cautions]


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_the_effective_size_of_an_autoregression(memory):
    draws = signal.lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=(5000, 32)), axis=0)
    assert mcmc_diagnostics.effective_size(draws) == approx(draws.size * (1 - memory) / (1 + memory), rel=0.1)
    assert mcmc_diagnostics.rhat(draws) == approx(1, abs=0.01)


def test_chains_that_sit_apart_disagree():
    draws = np.random.default_rng(1).normal(size=(500, 8)) + [0, 0, 0, 0, 3, 3, 3, 3]
    assert mcmc_diagnostics.rhat(draws) > 1.5 and mcmc_diagnostics.effective_size(draws) < 30
