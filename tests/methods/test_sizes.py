import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import hypergeom

from kpnb import inputs, methods, simulate
from kpnb.book import data_file
from kpnb.errors import Refusal


def test_every_estimate_of_fearons_table_1():
    printed = pd.read_csv(data_file("fearon-2020/table-1.csv"), dtype={"site": str}).set_index(
        ["site", "method"]
    )
    sizes = methods.site_sizes(inputs.read_sites(data_file("fearon-2020/sites.csv")).frame)
    assert len(sizes) == 50
    for size in sizes:
        assert size.estimate.value == approx(printed.at[(size.site, size.method), "estimate"], rel=0.004)
    for site, median in methods.site_medians(sizes).items():
        assert median.value == approx(printed.at[(site, "median"), "estimate"], rel=0.004)


def test_multiplier_by_hand():
    half = 1.959964 * math.sqrt(100 / 0.25**2 + 100**2 * 0.05**2 / 0.25**4)
    assert methods.multiplier(100, 0.25, p_se=0.05).interval == approx((400 - half, 400 + half))
    assert methods.multiplier(100, 0.25).interval == (None, None)


@given(st.integers(1, 10_000), st.floats(0.001, 1), st.floats(0, 0.3), st.sampled_from(["delta", "inverted"]))
def test_a_multiplier_interval_holds_its_estimate_and_never_falls_below_m(m, p, se, interval):
    estimate = methods.multiplier(m, p, p_se=se, interval=interval)
    assert m <= estimate.lower * (1 + 1e-12) and estimate.lower <= estimate.value <= (
        estimate.upper or math.inf
    )
    assert estimate.upper is not None or estimate.cautions


def test_the_planned_sample_size_gives_the_planned_precision():
    n = methods.multiplier_sample_size(m=500, expected_size=2000, precision=0.25, design_effect=2).value
    assert methods.multiplier(500, 0.25, p_se=math.sqrt(2 * 0.25 * 0.75 / n)).upper == approx(2500, abs=1)


def test_schnabel_gives_the_printed_site_4():
    estimate = methods.schnabel([175, 81, 94], [20, 36])
    assert [round(x) for x in (estimate.value, *estimate.interval)] == [649, 515, 880]


def test_schnabel_with_one_recapture_has_poisson_limits():
    assert methods.schnabel([10, 10], [1]).interval == approx((100 / 5.5716, 100 / 0.025318), rel=1e-4)


def test_chapman_gives_the_guides_figures():
    for counts, printed in (((36, 22, 13), [60, 45, 75]), ((31, 17, 11), [47, 35, 59])):
        estimate = methods.chapman(*counts, interval="seber")
        assert [round(x) for x in (estimate.value, *estimate.interval)] == printed


def test_the_bounded_interval_is_the_hypergeometric_likelihoods():
    sizes = np.arange(45, 400)
    likelihood = hypergeom.logpmf(13, sizes, 36, 22)
    inside = sizes[2 * (likelihood.max() - likelihood) <= 3.8415]
    estimate = methods.chapman(36, 22, 13)
    assert (math.ceil(estimate.lower), math.floor(estimate.upper)) == (inside.min(), inside.max())


@given(st.integers(1, 500), st.integers(1, 500), st.floats(0, 1))
def test_the_bounded_interval_never_falls_below_the_number_seen(n1, n2, share):
    m = round(share * min(n1, n2))
    for estimate, seen in (
        (methods.chapman(n1, n2, m), n1 + n2 - m),
        (methods.stratified_chapman([(n1, n2, m)] * 2), 2 * (n1 + n2 - m)),
    ):
        assert seen - 1e-6 <= estimate.lower <= estimate.value <= (estimate.upper or math.inf)
        assert m or (estimate.upper is None and estimate.cautions)


def test_two_round_sizes_by_residence_and_area():
    histories = pd.DataFrame(
        [("A", 1, 1, 1, 4), ("A", 1, 0, 1, 5), ("A", 0, 1, 1, 5), ("B", 1, 1, 0, 1), ("B", 1, 0, 1, 2)],
        columns=["site", "capture_1", "capture_2", "resident", "count"],
    )
    two_rounds = methods.two_round_sizes(histories)
    values = {(s.site, s.group): s.seber.value for s in two_rounds.sizes}
    assert values == approx(
        {
            ("", "de facto"): 13 * 11 / 6 - 1,
            ("A", "de facto"): 19,
            ("B", "de facto"): 3,
            ("", "de facto stratified"): 22,
            ("", "de jure"): 23,
            ("A", "de jure"): 19,
        }
    )
    assert two_rounds.gaps[0].startswith("B, de jure")


@pytest.mark.parametrize("lists", [3, 5])
def test_loglinear_finds_a_simulated_dependence(lists):
    fits = methods.loglinear(simulate.capture_lists(20_000, [0.25] * lists, dependence=2, rng=1))
    independent = next(fit for fit in fits if fit.model == ",".join("12345"[:lists]))
    assert fits[0].model.startswith("12") and fits[0].estimate.value == approx(20_000, rel=0.05)
    assert independent.estimate.upper < 20_000


def test_two_lists_that_share_nobody_give_a_caution_and_finite_models():
    fits = methods.loglinear([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]], [30, 30, 30, 8, 9])
    assert all(fit.estimate.cautions[0].startswith("Lists 1 and 2 share nobody.") for fit in fits)
    assert "12,13,23" not in [fit.model for fit in fits]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: methods.chapman(10, 5, 6), "more recaptures"),
        (lambda: methods.schnabel([5, 20], [6]), "marked before"),
        (lambda: methods.loglinear(np.eye(3)), "Nobody is on two lists"),
        (
            lambda: methods.multiplier_sample_size(m=10, expected_size=100, precision=0.1),
            "No survey is large enough",
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(Refusal, match=message):
        make()
