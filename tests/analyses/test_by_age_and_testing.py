"""Single years, several surveys, age groups, and an MDRI shortened by testing."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kpnb import analyses, inputs, methods
from kpnb.book import data_file
from kpnb.errors import Refusal
from tests.chapters import run_question
from tests.support import practice

RECENCY = "south-africa-incidence"
COUNTS = {"n_tested": 2000, "n_positive": 800, "n_recency_tested": 800, "n_recent": 16}
TESTING = {"regular_share": 0.4, "random_share": 0.3, "test_interval_days": 180, "suppression_days": 60}
# Ali et al. 2022, Tables 3 and 4: the first year, then each year's per cent at risk, and its incidence.
PRINTED = {
    "age": (
        18,
        "88.3 82.5 78.9 74.3 70.3 65.8 62.7 55.1 57.2 50.1 42.3 37.6 37.4 39.7 47.0 28.6 31.9 29.7 33.1 27.4 30.1 29.2",
        "6.5 4.4 5.9 5.3 6.5 4.6 12.2 -3.7 12.3 15.7 11.0 0.7 -6.5 -18.2 39.1 -11.4 6.9 -11.7 17.2 -9.9 3.1 -4.1",
    ),
    "years_selling": (
        1,
        "63.7 62 59.8 54.7 53.0 47.2 46.5 42.3 43.3 30.1 38.2 33.2 32.5 31.9 26.2",
        "2.7 3.5 8.5 3.2 10.8 1.5 9.1 -2.4 30.6 -27.2 13.2 1.9 2.2 17.9 -41.8",
    ),
}


def test_every_single_year_of_the_papers_tables():
    """Two prevalences, each rounded or cut to a tenth, can move an incidence by 0.2 over the share at risk."""
    results = run_question("zimbabwe-incidence", n_boot=50).results
    for clock, (first, at_risk, rates) in PRINTED.items():
        for year, (share, rate) in enumerate(
            zip(map(float, at_risk.split()), map(float, rates.split()), strict=True), first
        ):
            assert results[f"at_risk_by_single_{clock}", "", str(year)][0] == approx(share, abs=0.101)
            assert results[f"incidence_by_single_{clock}", "", str(year)][0] == approx(rate, abs=20 / share)


@pytest.mark.slow
@pytest.mark.parametrize("tested", [40, 400])
def test_a_single_years_interval_covers(tested):
    rng, held = np.random.default_rng(2026), 0
    for _ in range(400):
        counts = pd.DataFrame(
            {"age": [19, 20], "tested": tested, "positive": rng.binomial(tested, [0.5, 0.53])}
        )
        rate = methods.yearly_incidence(methods.prevalence_table(counts))[20]
        held += rate.lower < 6 < rate.upper
    assert 367 <= held <= 393  # 95%, within three standard errors


def test_a_withheld_year_takes_its_neighbours_incidence_with_it(write):
    table = "age,positive,tested\n18,20,100\n19,1,8\n20,9,30\n21,40,100\n22,46,100\n24,50,100\n"
    results = run_question(
        "zimbabwe-incidence", prevalence=write(table), age_bands="18-24", n_boot=50
    ).results
    secret = {
        int(year)
        for (name, _, year), row in results.items()
        if name == "prevalence_by_single_age" and row[0] is None
    }
    rates = {
        int(year): row[0] for (name, _, year), row in results.items() if name == "incidence_by_single_age"
    }
    assert secret == {19, 20} and rates == {19: None, 20: None, 21: None, 22: approx(10)}


def test_each_survey_is_drawn_by_both_clocks(write):
    women = practice("survey").assign(
        weight=1, survey=lambda frame: np.where(frame.index < 1200, "2021", "2024")
    )
    out = run_question(
        "zimbabwe-incidence",
        survey=write(women.drop(columns="recruiter_id").to_csv(index=False)),
        weights="given",
        n_boot=50,
    )
    third = women[
        (women["survey"] == "2024") & (women["age"] - women["age_first_sold"] == 3) & (women["age"] < 40)
    ]
    assert out.results["prevalence_by_single_years_selling", "", "3 survey=2024"][0] == approx(
        100 * third["hiv"].mean()
    )
    for clock in ("by age", "by years of selling sex"):
        assert {row["series"] for row in out.charts(f"{clock}, in each survey")[0]} == {
            "Survey 2021",
            "Survey 2024",
        }


def simulated_mdri(days):
    """The mean time that 400,000 women stay recent, each with her own window and her own wait for a test."""
    rng, n = np.random.default_rng(1), 400_000
    kind = rng.choice(3, n, p=[0.4, 0.3, 0.3])
    wait = np.choose(kind, [rng.uniform(0, 180, n), rng.exponential(180, n), np.inf])
    return np.minimum(rng.weibull(2, n) * days / math.gamma(1.5), wait + 60).mean()


def test_testing_shortens_the_mdri_of_counts():
    out = run_question(RECENCY, **COUNTS, **TESTING, mdri_days=180, frr=0)
    days = out.results["mdri_adjusted", "", ""][0]
    assert days == approx(simulated_mdri(180), abs=0.5)
    assert out.results["incidence_recency", "", ""][0] == approx(100 * 16 / 1200 / (days / 365.25))
    assert f"from 180 to {days:.0f} days" in out.methods


@pytest.mark.parametrize(
    "data",
    [
        COUNTS | {"second_survey": "4000,900,880,60", "planned_relative_error": 0.25},
        {"survey": data_file("practice/recency-survey.csv"), "by": "violence", "n_boot": 100},
    ],
    ids=["counts", "survey"],
)
def test_every_result_uses_the_adjusted_mdri(data):
    adjusted = run_question(RECENCY, **data, **TESTING, mdri_days=180, mdri_rse=0.1).results
    days = adjusted.pop(("mdri_adjusted", "", ""))[0]
    given = run_question(RECENCY, **data, mdri_days=days, mdri_rse=0.1).results
    for name in (name for name in given if not name[2].startswith("mdri_days")):
        assert adjusted[name] == given[name]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (TESTING, "already shortened"),
        ({"regular_share": 0.4, "mdri_days": 180}, "go together"),
        (TESTING | {"random_share": 0.7, "mdri_days": 180}, "add up to 1 or less"),
        (TESTING | {"test_interval_days": 6, "mdri_days": 180}, "number of days"),
        (TESTING | {"viral_load_threshold": 0, "mdri_days": 180}, "only where a low viral load"),
        (
            {
                "regular_share": 1,
                "random_share": 0,
                "test_interval_days": 14,
                "suppression_days": 0,
                "mdri_days": 180,
            },
            "too short",
        ),
        ({"age_cuts": "25.5"}, "ages at which groups begin"),
    ],
)
def test_an_adjustment_that_cannot_be_right_is_refused(given, message):
    with pytest.raises(Refusal, match=message):
        run_question(RECENCY, **COUNTS, **given)


def from_counts(assay, **options):
    return analyses.incidence_from_counts(methods.RecencyCounts(*COUNTS.values()), assay, **options)


def from_survey(assay, **options):
    survey = inputs.read_survey(data_file("practice/recency-survey.csv"), question="recency")
    return analyses.incidence_from_recency(survey, assay, n_boot=50, rng=1, **options)


def from_sites(assay, **options):
    survey = inputs.read_survey(data_file("practice/survey.csv"), question="brief")
    return analyses.hiv_at_sites(survey, assay, n_boot=50, rng=1, **options).incidence.recency


@pytest.mark.parametrize("analyse", [from_counts, from_survey, from_sites])
def test_an_mdri_of_145_is_shortened_like_any_other(analyse):
    assay, testing = methods.Assay(145, 0.005), analyses.Testing(**TESTING)
    result = analyse(assay, testing=testing, borrowed=["frr"])
    assert result.rows["mdri_adjusted", "", ""].value == approx(simulated_mdri(145), abs=0.5)


def test_too_short_an_mdri_names_the_settings_that_mend_it():
    with pytest.raises(Refusal, match="too short") as refusal:
        from_counts(methods.Assay(180, 0.005), testing=analyses.Testing(1, 0, 14, 0))
    assert refusal.value.settings == ("test_interval_days", "suppression_days")


def aged():
    """At each of three ages 400 women, of whom 200 have HIV; 20, 10 and 5 of those are recent."""
    return pd.concat(
        pd.DataFrame(
            {"age": age, "hiv": [1] * 200 + [0] * 200, "recent": [1] * n + [0] * (200 - n) + [None] * 200}
        )
        for age, n in ((22, 20), (25, 10), (35, 5))
    )


@pytest.mark.parametrize(
    ("cuts", "recent"), [(25, {"<25": 20, "25+": 7.5}), ("35,25", {"<25": 20, "25-34": 10, "35+": 5})]
)
def test_method_3_by_age_group(write, cuts, recent):
    out = run_question(
        RECENCY,
        survey=write(aged().to_csv(index=False)),
        by="age_group",
        age_cuts=cuts,
        mdri_days=365.25 / 2,
        frr=0,
        n_boot=100,
    )
    rates = {
        g.removeprefix("age_group="): row[0]
        for (q, _, g), row in out.results.items()
        if q == "incidence_recency" and "age_group" in g
    }
    assert rates == approx(recent)  # n infections in half a year, among 200 at risk
    dots = {row["label"]: row["value"] for row in out.charts("Recent infection by age")[0] if row["dot"]}
    assert dots == {22: 10, 27: 5, 37: 2.5}


def test_a_files_own_age_group_stands_unless_cuts_are_given(write):
    survey = write(
        aged()
        .assign(age_group=lambda frame: np.where(frame["age"] < 30, "young", "older"))
        .to_csv(index=False)
    )
    for cuts, group in ((None, "young"), (30, "<30")):
        results = run_question(RECENCY, survey=survey, by="age_group", age_cuts=cuts, n_boot=50).results
        assert ("incidence_recency", "", f"age_group={group}") in results
    with pytest.raises(Refusal, match="no column `age`"):
        run_question(RECENCY, survey=write(aged().drop(columns="age").to_csv(index=False)), by="age_group")


def test_a_small_band_of_recency_is_withheld_with_another_of_its_age_group(write):
    few = pd.DataFrame({"age": 18, "hiv": [1] * 8 + [0] * 30, "recent": [1] + [0] * 7 + [None] * 30})
    results = run_question(
        RECENCY, survey=write(pd.concat([aged(), few]).to_csv(index=False)), by="age_group", n_boot=50
    ).results
    assert [results["recent_prevalence", "", band][0] for band in ("15-19", "20-24")] == [None, None]


@pytest.mark.parametrize(("age", "cautioned"), [(20, False), (30, False), (35, True)])
def test_method_4_is_cautioned_outside_the_papers_ages(age, cautioned):
    path = data_file("practice/recency-survey.csv")
    run = run_question("south-africa-incidence", survey=path, reference_age=age, n_boot=50)
    assert ("kept it to ages 20 to 30" in run.sent) == cautioned
