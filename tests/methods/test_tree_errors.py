import numpy as np
import statsmodels.api as sm
from pytest import approx
from scipy import linalg, stats

from kpnb import methods

TREE = np.repeat(np.arange(6), [40, 25, 10, 3, 1, 1])
Y = np.random.default_rng(1).normal(TREE % 2, 1)


def test_the_margin_is_bell_and_mccaffreys_by_their_matrices():
    n = len(Y)
    residual_maker, columns = np.eye(n) - 1 / n, []
    for tree in range(6):
        members = tree == TREE
        columns.append(
            residual_maker[:, members]
            @ linalg.inv(linalg.sqrtm(residual_maker[members][:, members]))
            @ np.full(members.sum(), 1 / n)
        )
    g = np.array(columns).T
    spread = np.linalg.eigvalsh(g.T @ g)
    expected = stats.t.ppf(0.975, spread.sum() ** 2 / (spread @ spread)) * np.linalg.norm(Y @ g)
    assert methods.Clusters.of(TREE).margin((Y - Y.mean()) / n, np.ones(n)) == approx(expected)


def test_the_variance_is_statsmodels():
    peer = sm.OLS(Y, np.ones(len(Y))).fit(cov_type="cluster", cov_kwds={"groups": TREE})
    assert methods.Clusters.of(TREE).variance((Y - Y.mean()) / len(Y)) == approx(peer.bse[0] ** 2)


def test_the_stratified_weighted_variance_is_the_sum_of_statsmodels_in_each_stratum():
    weights, stratum = np.random.default_rng(2).lognormal(0, 0.5, len(Y)), TREE % 2
    expected = 0
    for rows in (stratum == 0, stratum == 1):
        model = sm.WLS(Y[rows], np.ones(rows.sum()), weights[rows])
        peer = model.fit(cov_type="cluster", cov_kwds={"groups": TREE[rows]})
        expected += (peer.bse[0] * weights[rows].sum() / weights.sum()) ** 2
    means = np.bincount(stratum, weights * Y) / np.bincount(stratum, weights)
    influence = weights * (Y - means[stratum]) / weights.sum()
    assert methods.Clusters.of(TREE, stratum).variance(influence) == approx(expected)


def test_a_site_with_one_tree_counts_its_women_alone():
    margin = methods.Clusters.of(np.zeros(len(Y))).margin((Y - Y.mean()) / len(Y), np.ones(len(Y)))
    assert margin == approx(stats.t.ppf(0.975, len(Y) - 1) * stats.sem(Y))


def test_chains_that_start_again_at_each_site_are_not_joined():
    assert len(set(methods.Clusters.of([1, 2, 1, 2], ["a", "a", "b", "b"]).tree)) == 4
