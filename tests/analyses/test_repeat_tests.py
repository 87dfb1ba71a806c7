"""Incidence from repeat tests: its groups, its last year, and its place beside a survey."""

import numpy as np
import pandas as pd
import pytest

import kpnb
from kpnb import display, simulate
from kpnb.analyses.incidence.repeat_tests import NOT_BACK_YET, TOO_FAR_APART
from kpnb.book import data_file

COUNTS = {"n_tested": 1200, "n_positive": 500, "n_recency_tested": 490, "n_recent": 14}
PRACTICE = str(data_file("practice/repeat-tests.csv"))


def analyse(tests, **given):
    return kpnb.analyse("incidence-recency", repeat_tests=tests, **given)


def two_tests(women, converted, first, second, name="", **columns):
    """Women who are negative on one day. The first few are positive on another."""
    ids = [f"{name}{number}" for number in range(women)]
    later = pd.DataFrame({"id": ids, "date": second, "hiv": (np.arange(women) < converted) * 1})
    return pd.concat([later.assign(date=first, hiv=0), later]).assign(**columns)


def test_each_site_and_age_has_its_own_rate_by_hand():
    """Each interval is four years, so a risk p is a rate of -log(1 - p) / 4."""
    young = two_tests(100, 30, "2016-01-20", "2020-01-20", "a", site="A", age=18)
    older = two_tests(200, 20, "2016-01-20", "2020-01-20", "b", site="B", age=30)
    rows = analyse(pd.concat([young, older])).to_frame().set_index(["quantity", "site", "group"])["estimate"]
    for where, converted, women in (
        (("", ""), 50, 300),
        (("A", ""), 30, 100),
        (("B", ""), 20, 200),
        (("", "age_group=<25"), 30, 100),
        (("", "age_group=25+"), 20, 200),
    ):
        rate = -np.log(1 - converted / women) / 4
        assert rows["incidence_repeat_tests", *where] == pytest.approx(100 * rate)
        assert rows["seroconversions", *where] == converted
        assert rows["person_years", *where] == pytest.approx(converted / rate)


def test_a_woman_ages_from_one_group_into_the_next():
    result = analyse(two_tests(100, 10, "2016-01-20", "2020-01-20", age=23), age_cuts=[25])
    assert [group.years_between_tests for group in result.by_age.values()] == pytest.approx([150, 250])


def test_a_falling_rate_is_followed_through_the_years():
    clinic = simulate.Clinic(women=30_000, trend=-0.15)
    result = analyse(simulate.clinic_tests(clinic, rng=1).drop(columns=["site", "age"]))
    for year in range(2018, 2023):
        rate = result.by_year[year].rate
        error = (rate.upper - rate.lower) / 4
        assert rate.value == pytest.approx(100 * clinic.rate(year + 0.5 - 2018), abs=3 * error)
    assert result.latest.rate.upper < result.overall.rate.lower and result.has("rate_changed")


def test_a_cohort_that_is_all_back_keeps_its_last_year():
    first = two_tests(200, 20, "2020-01-01", "2021-01-01")
    second = two_tests(200, 29, "2021-01-01", "2022-01-01").drop(index=range(20))
    years = analyse(pd.concat([first, second])).by_year
    assert [years[year].rate.value for year in (2020, 2021)] == pytest.approx(
        -100 * np.log([0.9, 0.95]), rel=0.01
    )


def test_years_between_two_rounds_have_no_rates_of_their_own():
    result = analyse(two_tests(400, 80, "2016-01-20", "2020-01-20"))
    assert result.by_year[2017].rate == TOO_FAR_APART and not result.latest.rate and result.overall.rate
    assert "too far apart" in str(display.report(result))


def test_a_year_whose_women_are_not_back_yet_has_no_rate():
    tests = simulate.clinic_tests(simulate.Clinic(gap_years=1.2, prompted=0.5), rng=1)
    result = analyse(tests)
    assert result.by_year[2023].rate == NOT_BACK_YET and result.by_year[2021].rate
    assert "too few people have returned yet" in str(display.report(result))
    mistyped = analyse(tests.assign(date=tests["date"].mask(tests.index == 9, "2025-06-01")))
    assert mistyped.by_year[2023].rate == NOT_BACK_YET


@pytest.mark.parametrize(
    ("survey", "survey_leads"),
    [(COUNTS, True), (COUNTS | {"n_recent": 0}, False), ({"survey": "by age", "n_boot": 200}, False)],
)
def test_a_recency_test_leads_and_nothing_weaker_does(survey, survey_leads):
    if "survey" in survey:
        survey = survey | {"survey": pd.read_csv(data_file("practice/recency-survey.csv"))[["age", "hiv"]]}
    both, alone = analyse(PRACTICE, **survey), analyse(PRACTICE)
    apart = kpnb.analyse("incidence-recency", **survey)
    assert both.rows == apart.rows | alone.rows
    assert both.leading[0] == (apart if survey_leads else alone).leading[0]
    report = str(display.report(both))
    assert ("is from the survey" in report) == survey_leads != ("is from repeat tests" in report)
    assert display.answer(alone).sentences[0] in display.answer(both).sentences


def test_sources_that_disagree_are_cautioned():
    assert analyse(PRACTICE, **(COUNTS | {"n_recent": 50})).has("repeat_tests_disagree")
    assert not analyse(PRACTICE, **COUNTS).has("repeat_tests_disagree")


@pytest.mark.parametrize(("women", "converted"), [(3, 1), (30, 30), (30, 0), (60, 50), (1, 0)])
def test_tests_that_give_no_rate_still_have_a_report(women, converted):
    result = analyse(two_tests(women, converted, "2019-01-20", "2020-01-20"))
    assert "another test, HIV incidence was" not in str(display.report(result))


def test_women_who_all_began_positive_give_no_rate():
    result = analyse(two_tests(40, 0, "2019-01-20", "2020-01-20").assign(hiv=1))
    assert "give no rate" in str(display.report(result))
