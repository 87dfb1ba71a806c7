import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2_contingency
from statsmodels.stats.proportion import proportion_confint

from kpnb import methods
from kpnb.errors import NoAnswer, Refusal
from kpnb.methods.proportions import wilson_limits


@pytest.mark.parametrize("numbers", [(math.nan,), (1, 0, math.inf)])
def test_an_estimate_is_never_infinite_or_nan(numbers):
    with pytest.raises(Refusal, match="no finite answer"):
        methods.Estimate(*numbers)


@pytest.mark.parametrize(
    ("refused", "settings"),
    [
        (lambda: methods.beyond_hotspots(methods.Estimate(100), 1.5), ("hotspot_share",)),
        (lambda: methods.modelled_national_size([], None, hotspot_share=1, shared_bias=3), ("shared_bias",)),
        (
            lambda: methods.modelled_national_size([], None, hotspot_share=2),
            ("hotspot_share", "outside_factor"),
        ),
        (lambda: methods.network_scale_up([1], [[1]], [10], visibility=0), ("visibility",)),
        (lambda: methods.sspse([5] * 100, 50), ("prior_size",)),
        (lambda: methods.women_from_venues(methods.Estimate(100), venues_per_woman=0), ("venues_per_woman",)),
        (lambda: methods.women_from_venues(methods.Estimate(100), share_at_venues=0), ("share_at_venues",)),
        (lambda: methods.proportion(3, 2), ()),
    ],
)
def test_a_refusal_names_the_settings_that_mend_it(refused, settings):
    with pytest.raises(Refusal) as refusal:
        refused()
    assert refusal.value.settings == settings


def test_a_rows_refusal_keeps_its_settings_when_its_site_is_named():
    with pytest.raises(NoAnswer, match="Site A") as refusal:
        methods.site_sizes(pd.DataFrame({"site": ["A"], "method": "service", "m": 100}))
    assert refusal.value.settings == ("survey",)


def test_an_open_interval_is_written_in_words():
    assert str(methods.Estimate(1200, 800, None, "people")) == "1,200 (at least 800) people"


@given(st.integers(1, 5000), st.floats(0, 1))
def test_proportions_have_wilsons_interval(total, share):
    count = round(total * share)
    expected = [100 * limit for limit in proportion_confint(count, total, method="wilson")]
    assert methods.proportion(count, total).interval == pytest.approx(expected, abs=1e-9)


def test_wilsons_limits_on_effective_sizes_are_statsmodels():
    p, n = np.meshgrid([0, 0.013, 0.5, 0.97, 1], [0.8, 12.5, 3071.2])
    expected = proportion_confint(p * n, n, method="wilson")
    assert np.array(wilson_limits(p, n)) == pytest.approx(np.array(expected), abs=1e-12)


@given(st.lists(st.tuples(st.integers(1, 500), st.integers(1, 500)), min_size=2, max_size=8))
def test_the_test_of_one_share_is_scipys_chi_squared(counts):
    assert methods.same_share(counts) == pytest.approx(chi2_contingency(counts, correction=False).pvalue)


def test_a_weighted_proportion_skips_unknown_outcomes_and_uses_kishs_size():
    estimate = methods.weighted_proportion([1, 0, 0, math.nan], [1, 2, 2, 50])
    assert estimate.value == pytest.approx(20)
    assert estimate.interval == pytest.approx(methods.proportion(0.2 * 25 / 9, 25 / 9).interval)
