"""A stated currency decides whether the template's prices may stand beside the user's."""

import pytest

import kpnb
from kpnb.book import data_file
from kpnb.errors import Refusal

SETTINGS = {
    "sex_workers": 20_000,
    "adult_population": 5_000_000,
    "adult_prevalence": 0.05,
    "start_year": 2027,
    "fsw_prevalence": 0.4,
    "fsw_incidence": 0.04,
    "n_draws": 100,
}


@pytest.fixture
def one_high_price(write):
    text = data_file("planning/costs.csv").read_text("utf-8")
    return str(write(text.replace("prep_start,12,5,25", "prep_start,178,,")))


@pytest.mark.parametrize("currency", ["2024 USD", "dollars américains", "$"])
def test_one_high_price_in_stated_dollars_stands(one_high_price, currency):
    assert kpnb.analyse("programme", costs=one_high_price, currency=currency, **SETTINGS).has(
        "some_example_costs"
    )


@pytest.mark.parametrize("currency", [None, "Liberian dollars", "Mauritius rupees", "R$"])
def test_the_templates_dollars_are_no_other_currency(one_high_price, currency):
    with pytest.raises(Refusal, match="another currency"):
        kpnb.analyse("programme", costs=one_high_price, currency=currency, **SETTINGS)
