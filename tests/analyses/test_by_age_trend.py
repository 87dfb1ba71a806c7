"""Incidence by age where it has been falling: with the trend given, and without."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kpnb
from kpnb import analyses, display, inputs, simulate
from kpnb.analyses.disclosure.views.to_send import to_send
from kpnb.book import data_file
from kpnb.errors import Refusal
from tests.chapters import run_question

CHAPTER, RANGE = "zimbabwe-incidence", [-0.05, -0.08, -0.02]
PUBLISHED = data_file("ali-2022/age.csv")


@pytest.fixture(scope="module")
def women():
    """20,000 women, whose incidence is 3 today, in sex work and before it, after a fall of 5% a year."""
    town = simulate.expected_town(0.03, incidence_before=0.03, yearly_fall=0.05)
    counts = (20_000 * town["weight"] / town["weight"].sum()).round().astype(int)
    return town.loc[town.index.repeat(counts)].drop(columns="weight").astype(int)


def by_age(women, years=1):
    first = women["age"] // years * years
    counts = women.groupby(first)["hiv"].agg(positive="sum", tested="size").query("tested >= 50")
    if years > 1:
        counts.index = [f"{age}-{age + years - 1}" for age in counts.index]
    return counts.rename_axis("age").reset_index()


@pytest.fixture(params=["survey", "years", "bands"])
def given(request, women, write):
    if request.param == "survey":
        return {"survey": write(women.to_csv(index=False)), "n_boot": 20}
    counts = by_age(women, 5 if request.param == "bands" else 1)
    return {"prevalence": write(counts.to_csv(index=False)), "age_bands": "20-24,25-39", "n_boot": 20}


def analyse(given, **more):
    return kpnb.analyse(CHAPTER, **{name: str(value) for name, value in given.items()}, **more)


def test_the_leading_rate_is_todays_and_a_range_widens_it(given):
    steady, told, ranged = (analyse(given, incidence_trend=trend) for trend in (None, -0.05, RANGE))
    (plain,), (rate,), (wide,) = steady.leading, told.leading, ranged.leading
    assert plain.lower > 3.9 and rate.value == wide.value == approx(3, rel=0.05)
    low, high = (analyse(given, incidence_trend=trend).leading[0].value for trend in RANGE[1:])
    assert wide.lower < min(low, rate.lower) and wide.upper > max(high, rate.upper)
    assert told.has("exact_trend") and not ranged.has("exact_trend") and not told.has("steep_trend")
    assert [row for name, row in steady.rows.items() if name[0].endswith("_with_fall")] == [rate]
    assert not any(name[0].endswith("_with_fall") for name in told.rows)


def test_the_report_names_the_trend_or_says_what_a_usual_fall_would_do(given):
    told, steady = (run_question(CHAPTER, **given, incidence_trend=trend) for trend in (RANGE, None))
    assert "assuming a fall of 5% a year" in told.at("answer")
    assert "a fall of 5% a year (95% range of the change: -8% to -2%)" in told.sent
    assert "borrowed from studies of women" not in told.sent
    today = float(steady.at("answer").partition("5% a year, the current rate is about ")[2][:3])
    assert today == approx(3, rel=0.07) and "borrowed from studies of women" in steady.sent


def test_no_trend_is_the_same_as_a_trend_of_zero():
    one, other = (analyse({"prevalence": PUBLISHED}, incidence_trend=trend).to_frame() for trend in (None, 0))
    pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_the_year_on_year_estimator_never_leads_under_a_trend(women, write):
    counts = by_age(women).eval("positive = 100 * positive").eval("tested = 100 * tested")
    table = inputs.read_prevalence(write(counts.to_csv(index=False)))
    steady, told = (analyses.incidence_from_table(table, incidence_trend=t, rng=1) for t in (None, -0.05))
    assert not steady.by_hazard and told.leading == [told.rows["incidence_by_age_smooth", "", "18-39"]]
    year_on_year = told.rows["incidence_by_age", "", "18-39"]
    assert (
        year_on_year.value == steady.leading[0].value and "as if incidence were steady" in year_on_year.method
    )


def test_a_fall_too_steep_for_the_data_is_said_to_be():
    result = analyse({"prevalence": PUBLISHED}, incidence_trend=-0.09)
    assert result.leading[0].value > 0 and "25-39" in result.checks_of("steep_trend")[0]
    assert to_send(result).has("steep_trend")
    nothing = analyse({"prevalence": PUBLISHED}, incidence_trend=-0.2)
    assert "not measurable" in str(display.answer(nothing)) and "a fall of 20%" in str(
        display.answer(nothing)
    )


def test_the_sliders_give_what_a_report_on_their_values_would(given):
    (explorer,) = display.by_age.explorers(analyse(given))
    moved = explorer.compute(incidence_trend=-0.04, excess_exit=0.02)
    result = analyse(given, incidence_trend=-0.04, excess_exit=0.02)
    assert moved and all(rate in result.rows.values() for rate in moved.values())


@pytest.mark.parametrize("trend", [-5, "5", "-0.05 (-0.02 to -0.08)", [-0.05, -0.08], "falling", np.nan])
def test_a_trend_that_cannot_be_meant_is_refused(trend):
    with pytest.raises(Refusal, match="write a fall of 5% a year as -0.05"):
        analyses.incidence_from_table(inputs.read_prevalence(PUBLISHED), incidence_trend=trend)


@pytest.mark.parametrize(("positive", "is_sent"), [(2, False), (12, True)])
def test_one_more_fit_is_not_sent_where_it_would_give_back_a_row(write, positive, is_sent):
    rows = f"age,positive,tested\n20-24,{positive},90\n25-29,20,90\n30-34,30,90\n35-39,40,90\n"
    result = analyses.incidence_from_table(inputs.read_prevalence(write(rows)), "20-39")
    name = "incidence_by_age_with_fall", "", "20-39"
    assert result.rows[name] and to_send(result).leading[0]
    assert (name in to_send(result).rows) == is_sent == ("the current rate is" in str(display.answer(result)))
