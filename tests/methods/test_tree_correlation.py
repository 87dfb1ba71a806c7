"""The correlation along recruitment trees, against dense matrices, hand calculations and simulated truths."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.special import softmax
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

from kpnb import methods, simulate
from kpnb.errors import Refusal
from kpnb.methods import Clusters, Contrast, Estimate, Layout, Numbers, Place, Replicates, Shares
from kpnb.methods.mean_errors import WeightedMeans
from kpnb.methods.tree_correlation import PERSISTENCES, SHARES, RecruitmentTrees

A, B = Place(by="g", level="a"), Place(by="g", level="b")
STARS = pd.DataFrame({"parent": [-1] * 10 + list(range(10)) * 20, "network_size": 5})
TREE = np.tile(np.arange(10), 21)


def survey(women=120, rng=1, **conditions):
    return simulate.town(2000, simulate.Conditions(**conditions), rng=rng).survey(women, seeds=4, rng=rng)


def table(women, values, groups=None, **options):
    by = None if groups is None else {"g": pd.Series(groups, dtype="category")}
    replicates = Replicates(Layout(methods.rds_design(women, **options), groups=by), rng=1)
    return Shares.of(replicates, np.asarray(values, float)[:, None])


def by_dense_matrices(parent, y, weights):
    """The design effect of a weighted mean, and the model's mean, from the whole covariance matrix."""
    recruits, known = np.flatnonzero(parent >= 0), ~np.isnan(y)
    ties = coo_array((np.ones(len(recruits)), (recruits, parent[recruits])), shape=(len(y), len(y)))
    steps = shortest_path(ties.tocsr(), directed=False)[np.ix_(known, known)]
    y, w, one = y[known], weights[known], np.ones(known.sum())
    rows = []
    for r in SHARES:
        for persistence in PERSISTENCES:
            correlation = r * persistence**steps + (1 - r) * np.eye(len(y))
            inverse = np.linalg.inv(correlation)
            mean = one @ inverse @ y / (one @ inverse @ one)
            variance = (y - mean) @ inverse @ (y - mean) / (len(y) - 1)
            misfit = np.linalg.slogdet(correlation)[1] + np.log(one @ inverse @ one)
            misfit += (len(y) - 1) * np.log(variance)
            effect = max(variance / y.var(ddof=1), 1) * (w @ correlation @ w) / (w @ w)
            rows.append([-misfit / 2, effect, mean])
    log_likelihood, effects, means = np.transpose(rows)
    return softmax(log_likelihood) @ effects, softmax(log_likelihood) @ means


@pytest.mark.parametrize("column", ["hiv", "age", "community"])
def test_one_pass_gives_what_the_whole_covariance_matrix_does(column):
    women = survey(between=0.1)
    y = women[column].where(np.arange(len(women)) % 7 > 0).to_numpy(float)  # a seed is among the missing
    parent, weights = women["parent"].to_numpy(), 1 / women["network_size"].to_numpy()
    effect, mean = by_dense_matrices(parent, y, weights)
    trees = RecruitmentTrees(parent)
    assert WeightedMeans(trees, weights).errors(y).effect[0] == approx(effect, rel=1e-8)
    assert np.nanmean(y) + trees.fit(y).lean[0] * np.nanstd(y, ddof=1) == approx(mean, rel=1e-8)


def test_women_who_are_all_seeds_have_wilsons_and_newcombes_intervals():
    y, groups = np.r_[np.arange(80) < 48, np.arange(70) < 56], ["a"] * 80 + ["b"] * 70
    shares = table(pd.DataFrame({"parent": -1, "network_size": np.full(150, 5)}), y, groups)
    assert shares.estimate(A).interval == approx(100 * np.array(proportion_confint(48, 80, method="wilson")))
    newcombe = confint_proportions_2indep(56, 70, 48, 80, method="newcomb")
    assert shares.difference(Contrast(B, A)).estimate.interval == approx(100 * np.array(newcombe))


def test_ten_uniform_trees_are_worth_ten_women_even_in_a_subgroup_without_their_seeds():
    shares = table(STARS, TREE % 2, ["a"] * 10 + ["b"] * 200)
    of_ten = 100 * np.array(proportion_confint(5, 10, method="wilson"))
    assert shares.estimate(B).interval == approx(of_ten, abs=0.6)
    assert shares.design_effect(Place()).value == approx(21, rel=0.05)


def test_a_gap_that_every_tree_shares_is_surer_than_one_that_differs_between_them():
    second, rank = np.arange(210) // 10 % 2 == 1, np.arange(210) // 20
    groups = np.where(second, "b", "a")

    def width(y):
        lower, upper = table(STARS, y, groups).difference(Contrast(B, A)).estimate.interval
        return upper - lower

    independent = 100 * 2 * 1.96 * np.sqrt(0.25 / 100 + 0.25 / 110)
    assert width(rank < TREE + second) == approx(independent, rel=0.2)
    assert width(second == TREE % 2) > 2.5 * independent


def test_the_interval_leans_away_from_one_large_tree():
    """One chain of 200 says no, and four of five say yes. As five communities, the share would be 80%."""
    parent = np.arange(220) - 1
    parent[200::5] = -1
    share = table(pd.DataFrame({"parent": parent, "network_size": 5}), np.arange(220) >= 200).estimate(
        Place()
    )
    assert share.value == approx(100 / 11) and share.lower < share.value and share.upper > 50


def test_a_site_has_the_same_interval_alone_as_among_others():
    north, south = survey(rng=1), survey(rng=2, between=0.05, risks=(0.2, 1))
    moved = south.assign(parent=south["parent"].where(south["parent"] < 0, south["parent"] + len(north)))
    both = pd.concat([north.assign(site="N"), moved.assign(site="S")], ignore_index=True)
    together = table(both, both["hiv"])
    for site, alone in (("N", north), ("S", south)):
        assert together.estimate(Place(site)).interval == approx(
            table(alone, alone["hiv"]).estimate(Place()).interval
        )


def test_the_order_of_rows_and_of_the_two_answers_changes_nothing():
    women = survey(between=0.1, risks=(0.3, 1))
    order = np.random.default_rng(1).permutation(len(women))
    shuffled = women.iloc[order].assign(
        parent=methods.Forest.from_parents(women["parent"]).subset(order).parent
    )
    lower, upper = table(women, women["hiv"]).estimate(Place()).interval
    assert table(shuffled, 1 - shuffled["hiv"]).estimate(Place()).interval == approx(
        (100 - upper, 100 - lower)
    )


def test_every_route_gives_one_prevalence():
    women = survey(300, between=0.1, risks=(0.3, 1))
    design, trees = methods.rds_design(women), Clusters.along(women["parent"])
    expected = table(women, women["hiv"]).estimate(Place()).interval
    recency = women.assign(recent=methods.classify_recent(women), weight=design.weights, chain=0, stratum=0)
    routes = [
        methods.rds_proportions(women["hiv"], design)[1].estimate,
        methods.clustered_proportion(women["hiv"], design.weights, trees),
        methods.resample_survey(methods.ChainDesign(recency, 10, 1, trees)).everyone.hiv_prevalence(),
    ]
    assert [route.interval for route in routes] == [approx(expected)] * 3
    sites = pd.DataFrame([{"site": "", "method": "service", "m": 100}])
    multiplier = methods.fill_p_from_survey(sites, women.assign(used_service=women["hiv"])).iloc[0]
    assert (100 * multiplier["p_lower"], 100 * multiplier["p_upper"]) == approx(expected)


def test_a_margin_keeps_the_trees_whole_in_a_subset():
    """Without their seeds, the recruits of ten uniform trees are still worth ten women: 1.96 sqrt(0.25 / 10)."""
    recruits = Clusters.along(STARS["parent"])[np.arange(10, 210)]
    assert recruits.margin((TREE[10:] % 2 - 0.5) / 200, np.ones(200)) == approx(0.31, rel=0.03)


def test_a_mean_has_students_interval_at_the_design_effect():
    """Ten uniform trees hold 0 to 9, whose variance is 8.25."""
    replicates = Replicates(Layout(methods.rds_design(STARS)))
    lower, upper = Numbers(replicates, TREE).estimate(Place()).interval
    assert (lower + upper) / 2 == approx(4.5) and (upper - lower) / 2 == approx(
        1.97 * np.sqrt(0.825), rel=0.03
    )


def test_a_cascades_product_is_the_share_who_pass_every_step():
    women = survey(300)
    first = women["hiv"].to_numpy(float)
    second = np.where(first == 1, women["age"] > 26, np.nan)
    replicates = Replicates(Layout(methods.rds_design(women, weights="none")))
    chained = Shares.of(replicates, np.column_stack([first, second])).chained().estimate(Place(), 1)
    direct = Shares.of(replicates, np.nan_to_num(second)[:, None]).estimate(Place())
    assert (chained.value, *chained.interval) == approx((direct.value, *direct.interval))


def test_a_total_carries_the_errors_of_its_sites_sizes():
    """All in one site say yes, and none in the other. A log ratio of sizes with limits of 1.96 x 0.1 sqrt(2)
    either way moves their even split by a quarter of that: 6.9 points."""
    women = pd.DataFrame({"parent": -1, "network_size": 5, "site": ["N"] * 5000 + ["S"] * 5000})
    sizes = dict.fromkeys("NS", Estimate(1e5, 1e5 * np.exp(-0.196), 1e5 * np.exp(0.196)))
    layout = Layout(methods.rds_design(women, population_size=dict.fromkeys("NS", 1e5)))
    shares = Shares.of(Replicates(layout, sizes=sizes, n_boot=5000, rng=1), women[["site"]] == "N")
    assert shares.estimate(Place()).interval == approx((43.1, 56.9), abs=0.3)


def test_joint_draws_have_the_limits_of_the_share():
    women = survey(300, between=0.1, risks=(0.3, 1))
    shares = table(women, women["hiv"])
    drawn = shares.replicated(Place())[1:]
    assert 100 * np.quantile(drawn, [0.025, 0.975]) == approx(shares.estimate(Place()).interval, abs=0.01)


def test_answers_that_do_not_vary_say_so():
    share = table(STARS, np.zeros(210)).estimate(Place())
    assert share.interval == approx((0, 100 * 3.8415 / 213.8415), abs=1e-3)
    assert any("do not vary" in caution for caution in share.cautions)


def test_recruits_like_their_recruiters_are_no_bottleneck_but_separate_communities_are():
    rng = np.random.default_rng(1)

    def flagged(network):
        samples = (network.survey(400, seeds=8, rng=rng) for _ in range(150))
        return np.mean([methods.bottlenecks(s["hiv"], methods.rds_design(s))[1][""] < 0.05 for s in samples])

    mixed = simulate.town(10_000, simulate.Conditions(), rng=rng).population
    assert flagged(simulate.Network(mixed, homophily=0.5, rng=rng)) <= 0.1
    assert flagged(simulate.town(10_000, simulate.Conditions(risks=(0.2, 1.5), between=0.01), rng=rng)) > 0.6


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({}, "tree-correlation interval"),
        ({"interval": "tree-correlation"}, "tree-correlation interval"),
        ({"interval": "bootstrap"}, "tree bootstrap"),
        ({"bootstrap": "tree"}, "tree bootstrap"),
        ({"bootstrap": "recruitment"}, "recruitment bootstrap"),
    ],
)
def test_giving_a_bootstrap_chooses_it(options, method):
    share = methods.rds_proportions(TREE % 2, methods.rds_design(STARS, **options), n_boot=50, rng=1)[0]
    assert share.estimate.method == f"RDS-II, {method}"


@pytest.mark.parametrize(
    ("women", "options", "words"),
    [
        (STARS, {"interval": "tree-correlation", "bootstrap": "tree"}, "uses no bootstrap"),
        (STARS.assign(parent=-1), {"interval": "tree-correlation", "weights": "none"}, "who recruited whom"),
        (STARS, {"interval": "wald"}, "must be one of: tree-correlation, bootstrap"),
    ],
)
def test_an_interval_that_cannot_be_made_is_refused(women, options, words):
    with pytest.raises(Refusal, match=words):
        methods.rds_design(women, **options)
