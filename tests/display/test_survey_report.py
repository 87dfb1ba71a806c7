"""The words and tables of a survey's report. Each file is unweighted or equally weighted, so its shares are plain counts."""

import re

import pandas as pd
import pytest

import kpnb
from kpnb import display as show
from kpnb.analyses.labels import column_label
from kpnb.display import reports
from kpnb.display.text import indented


def participants(site="North", year=2023, *, with_hiv=80, n=200):
    """A tenth have syphilis, a quarter take PrEP, half are under 25, and every fifth was not asked about violence."""
    rows = pd.Series(range(n))
    return pd.DataFrame(
        {
            "site": site,
            "survey": year,
            "hiv": (rows * 7 % n < with_hiv).astype(int),
            "rpr": (rows % 10 == 0).map({True: "positive", False: "negative"}),
            "on_prep": (rows % 4 == 0).astype(int),
            "violence": (rows % 2 == 0).map({True: "yes", False: "no"}).mask(rows % 5 == 0),
            "schooling": (rows % 3).map({0: "primary", 1: "secondary", 2: "tertiary"}),
            "age": 20 + rows // (n // 10),
            "weight": 1,
        }
    )


@pytest.fixture
def analyse(write):
    def go(*frames, **settings):
        survey = write(pd.concat(frames).to_csv(index=False))
        return kpnb.analyse("survey", survey=survey, **{"weights": "given", "n_boot": 100} | settings)

    return go


def tables(result):
    sources = (getattr(part, "source", {}) for part in show.report(result).results.parts)
    return {source["title"]: source for source in sources if source.get("kind") == "table"}


def without_limits(words):
    return re.sub(r" \((95% CI )?[-\d.]+ to [-\d.]+\)", "", words)


def cells(table, *columns):
    return [[without_limits(row[at]) for at in columns] for row in table["body"]]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ever_had_sti", "Ever had STI"),
        ("Age_Group", "Age group"),
        ("mHealth_app", "mHealth app"),
        ("q7", "Mine"),
    ],
)
def test_a_column_has_the_users_label_or_a_standard_one_or_its_header(name, expected):
    assert column_label(name, {"q7": "Mine"}) == expected


def test_the_key_findings_name_the_population_the_year_and_the_labels(analyse):
    result = analyse(
        participants(), outcome="hiv,rpr,violence", labels={"rpr": "Active syphilis"}, key_population="msm"
    )
    answer = show.answer(result)
    assert answer.title == "HIV survey among men who have sex with men, 2023"
    assert [without_limits(sentence) for sentence in answer.sentences] == [
        "HIV prevalence among men who have sex with men in the survey area was 40%.",
        "Active syphilis: 10%.",
        "Violence: 50% of those who answered.",
    ]
    assert cells(answer.table.source, 0, 1) == [
        ["HIV prevalence", "200"],
        ["Active syphilis", "200"],
        ["Violence", "160"],
    ]


def test_a_survey_of_something_else_is_no_hiv_survey_and_says_how_it_read_the_codes(analyse):
    result = analyse(participants(), outcome="on_prep", weights="none")
    answer = show.answer(result)
    assert answer.title == "Survey among female sex workers, 2023"
    assert without_limits(str(answer)) == "On PrEP: 25% of participants."
    assert 'For "On PrEP", the code 1 was read as yes' in str(show.report(result))
    assert ("proportion", "", "on_prep=1") in result.rows


def test_a_label_stands_once_and_a_yes_or_no_answer_has_one_row(analyse):
    by_title = tables(analyse(participants(), outcome="hiv,on_prep,schooling"))
    assert cells(by_title["Other indicators"], 0, 1, 2) == [
        ["On PrEP", "200", "25.0%"],
        ["Schooling", "", ""],
        [indented("Primary"), "200", "33.5%"],
        [indented("Secondary"), "200", "33.5%"],
        [indented("Tertiary"), "200", "33.0%"],
    ]


def test_only_the_first_outcome_is_split_and_never_by_itself(analyse):
    result = analyse(participants(), outcome="on_prep,rpr", by="on_prep,age_group", measures="age")
    table = tables(result)["On PrEP by subgroup"]
    assert cells(table, 0, 1, 2, 3) == [
        ["Age group", "", "", ""],
        [indented("<25"), "100", "25.0%", "Reference"],
        [indented("25+"), "100", "25.0%", "0.0"],
    ]
    assert ("mean", "", "age; age_group=<25") in result.rows
    assert ["Age, mean", "All", "Age group", "<25", 100, 22] in [
        row[:6] for row in reports.sheets(result)["tables"]
    ]


def test_a_table_that_is_wholly_withheld_says_so(analyse):
    few = participants().assign(rare=["yes"] * 3 + ["no"] * 197)
    assert "Rare by subgroup: withheld" in str(show.report(analyse(few, outcome="rare", by="age_group")))


@pytest.mark.parametrize("years", [(2019, 2023), (2015, 2017, 2019, 2021, 2023)])
def test_rounds_stand_side_by_side_in_order_with_their_n(analyse, years):
    frames = [
        participants(site, year, with_hiv=80 if year < 2023 else 20, n=200 if year < 2023 else 100)
        for year in reversed(years)
        for site in ("North", "South")
    ]
    by_title = tables(analyse(*frames, outcome="hiv,on_prep"))
    table = by_title["HIV prevalence by site and survey round"]
    assert list(dict.fromkeys(re.findall(r"\d{4}", str(table["head"])))) == [str(year) for year in years[-4:]]
    north = without_limits(" ".join(table["body"][0]))
    assert "200 40.0% 100 20.0% -20.0" in north or "40.0%, N = 200 20.0%, N = 100 -20.0" in north
    assert "HIV prevalence" not in [row[0] for row in by_title["Indicators by survey round"]["body"]]
    assert max(len(table["head"]) for table in by_title.values()) <= 7
