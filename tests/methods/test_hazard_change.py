"""The check of a constant hazard, and the mean hazard that follows from it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from kpnb import methods
from tests.chapters import run_question

AGES, BAND = np.arange(17, 40), (18, 39)


def exact_table(before, after, women):
    """Prevalence with no chance error, if the hazard changes at age 27."""
    hazard = 0.1 + before * np.minimum(AGES - 17, 10) + after * np.maximum(AGES - 27, 0)
    return pd.DataFrame({"year": AGES, "prevalence": -np.expm1(-hazard), "effective": women})


def as_counts(table):
    positive = (table["prevalence"] * table["effective"]).round().astype(int)
    return pd.DataFrame({"age": table["year"], "positive": positive, "tested": table["effective"]})


@pytest.mark.filterwarnings("ignore:The Log link")
def test_the_year_the_hazards_and_the_gain_are_those_of_log_binomial_regressions():
    counts = as_counts(exact_table(0.08, 0.03, 400))
    counts["positive"] = np.random.default_rng(1).binomial(400, counts["positive"] / 400)
    outcome = np.column_stack([counts["tested"] - counts["positive"], counts["positive"]])

    def peer(*terms):
        family = sm.families.Binomial(sm.families.links.Log())
        return sm.GLM(outcome, sm.add_constant(np.column_stack(terms)), family).fit()

    fits = {year: peer(np.minimum(AGES, year), np.maximum(AGES - year, 0)) for year in range(21, 36)}
    year = min(fits, key=lambda year: fits[year].deviance)
    change = methods.hazard_change(methods.prevalence_table(counts), BAND)
    assert change.year == year
    assert [change.before.value, change.after.value] == approx(-100 * fits[year].params[1:], abs=1e-3)
    assert change.gain == approx(peer(AGES).deviance - fits[year].deviance, abs=1e-4)
    wald = sorted(-100 * fits[year].conf_int()[1])  # it takes the year as known
    assert change.before.lower < wald[0] + 1e-3 and wald[1] - 1e-3 < change.before.upper


def test_the_mean_is_over_the_women_without_hiv():
    table = exact_table(0.10, 0.01, 5000)
    at_risk = 1 - table.set_index("year")["prevalence"]
    early = at_risk.loc[18:26].sum() + at_risk[27] / 2
    truth = (10 * early + 1 * (at_risk.loc[18:].sum() - early)) / at_risk.loc[18:].sum()
    mean, constant = methods.mean_hazard(table, BAND), methods.constant_hazard(table, BAND)
    assert mean.value == approx(truth, abs=1e-3) and mean.lower < truth < mean.upper
    assert not constant.lower < truth < constant.upper


def test_a_steady_hazard_keeps_its_fit_and_its_interval():
    table = exact_table(0.06, 0.06, 500)
    assert methods.mean_hazard(table, BAND) == methods.constant_hazard(table, BAND)
    assert methods.hazard_change(table, (18, 24)) is None  # too short for two


def test_while_one_hazard_fits_nearly_as_well_the_interval_holds_its_own():
    tables = [exact_table(0.08, 0.03, women) for women in range(20, 200, 5)]
    close = [table for table in tables if 4 < methods.hazard_change(table, BAND).gain < 6]
    assert close
    for table in close:
        mean, constant = methods.mean_hazard(table, BAND), methods.constant_hazard(table, BAND)
        assert mean.value != constant.value and mean.lower <= constant.lower and constant.upper <= mean.upper


@pytest.mark.parametrize(("women", "hazard"), [(400, 0.05), (100, 0.05), (300, 0.15), (100, 0.004)])
def test_a_thin_tail_of_older_women_does_not_blow_up_the_interval(women, hazard):
    """The true hazard is constant. In many of these samples, the oldest few women all have HIV."""
    rng = np.random.default_rng(2026)
    for _ in range(30):
        ages = np.minimum(16 + rng.gamma(2.6, 5, women), 69).astype(int)
        positive = rng.random(women) < -np.expm1(-hazard * (ages - 15.5))
        counts = pd.DataFrame({"age": ages, "positive": positive, "tested": 1})
        table = methods.prevalence_table(counts.groupby("age", as_index=False).sum())
        mean, constant = methods.mean_hazard(table, (18, 69)), methods.constant_hazard(table, (18, 69))
        assert mean.upper - mean.lower < 3 * (constant.upper - constant.lower)


@settings(max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=12, max_size=23))
def test_thin_tables_give_a_rate_within_its_interval_or_none(rows):
    counts = pd.DataFrame(rows, columns=["positive", "negative"]).assign(age=AGES[: len(rows)])
    counts["tested"] = counts["positive"] + counts["negative"] + (counts.index == 0)
    mean = methods.mean_hazard(methods.prevalence_table(counts), BAND)
    assert mean is None or 0 <= mean.lower <= mean.value <= (np.inf if mean.upper is None else mean.upper)


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [(0.10, 0.01, "appears to fall"), (0.02, 0.09, "appears to rise"), (0.06, 0.06, "")],
)
def test_the_first_screen_says_when_its_rate_is_an_average(write, before, after, words):
    path = write(as_counts(exact_table(before, after, 200)).to_csv(index=False))
    run = run_question("zimbabwe-incidence", prevalence=path, n_boot=50)
    lead = run.record["findings"][0]
    assert words in lead and ("mean HIV incidence" in lead) == bool(words)
    assert ("two hazards" in run.results["incidence_by_age_smooth", "", "18-39"][-1]) == bool(words)
