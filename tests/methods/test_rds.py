import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from kpnb import methods
from kpnb.errors import Refusal

SURVEY = pd.DataFrame({"parent": [-1, 0, 0, -1, 3], "network_size": [10, 5, 5, 2, 2], "site": list("AAABB")})
OUTCOME = ["y", "n", "n", "y", "y"]


def shares(**options):
    proportions = methods.rds_proportions(OUTCOME, methods.rds_design(SURVEY, **options), n_boot=200, rng=1)
    return {r.site: r.estimate for r in proportions if r.category == "y"}


def test_sites_pool_by_sample_size_or_by_population():
    assert {site: e.value for site, e in shares().items()} == approx(
        {"": (3 * 20 + 2 * 100) / 5, "A": 20, "B": 100}
    )
    assert shares(population_size={"A": 900, "B": 100})[""].value == approx(0.9 * 20 + 0.1 * 100)


def test_dropping_seeds():
    assert shares(drop_seeds=True)["A"].value == 0


def test_a_share_of_100_per_cent_still_has_an_interval_and_says_why():
    everyone = shares()["B"]
    assert everyone.lower < 50 and any("Wilson" in c for c in everyone.cautions)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": "gile-ss"}, "needs `population_size`"),
        ({"population_size": {"A": 50}}, "no size for: B"),
        ({"population_size": {"A": 2, "B": 9}}, "of A"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(Refusal, match=message) as refusal:
        methods.rds_design(SURVEY, **options)
    assert refusal.value.settings == ("population_size",)


@given(st.lists(st.integers(1, 2000), min_size=2, max_size=60), st.floats(1.01, 1000))
def test_successive_weights_sum_to_the_population_and_lie_between_equal_and_rds_ii(degrees, times):
    weights = methods.successive_weights(degrees, times * len(degrees))
    assert weights.sum() == approx(times * len(degrees)) and weights.min() >= 1
    assert weights.max() / weights.min() <= max(degrees) / min(degrees) * (1 + 1e-9)


def test_successive_sampling_runs_from_the_plain_mean_to_rds_ii():
    assert shares(weights="gile-ss", population_size={"A": 3, "B": 2})["A"].value == approx(100 / 3)
    assert shares(weights="gile-ss", population_size={"A": 1e8, "B": 2})["A"].value == approx(20, abs=1e-3)


def two_chains(outcome):
    parent = np.r_[-1, np.arange(29), -1, np.arange(30, 59)]
    return np.array(outcome, float), methods.rds_design(pd.DataFrame({"parent": parent, "network_size": 5}))


def test_separate_chains_show_as_a_bottleneck_and_as_homophily():
    y, design = two_chains([1] * 30 + [0] * 30)
    by_tree, p_values = methods.bottlenecks(y, design, rng=1)
    assert by_tree["per_cent"].tolist() == [100, 0] and p_values[""] < 0.01
    assert methods.homophily(y, design).value == approx(2)


def test_alternating_recruits_show_neither():
    y, design = two_chains([1, 0] * 30)
    assert methods.bottlenecks(y, design, rng=1)[1][""] == 1
    assert methods.homophily(y, design).value == 0


def test_the_running_estimate_moves_in_steps_of_ten_or_more():
    y, design = two_chains(([1] * 5 + [0] * 25) * 2)
    running = methods.convergence(y, design)
    assert running["people"].tolist() == [10, 20, 30, 40, 50, 60]
    assert running["per_cent"].tolist() == approx([1000 / n for n in running["people"]])
    assert methods.drift(running)[""] == approx(20 - 100 / 6)


def test_tree_layout_centres_a_recruiter_and_hides_the_order_of_rows():
    one, other = (
        methods.tree_layout(methods.Forest.from_parents(p)) for p in ([-1, 0, 0, 1, 1], [-1, 0, 0, 2, 2])
    )
    assert one["x"].tolist() == [1.5, 1, 2.5, 0.5, 1.5]
    assert one.equals(other)


def test_network_size_classes():
    assert methods.network_size_counts([1, 2, 3, 600, np.nan])["people"].tolist() == [2, 1, 0, 0, 0, 0, 0, 1]
