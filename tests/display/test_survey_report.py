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
    assert answer.title == "HIV bio-behavioural survey among men who have sex with men, 2023"
    assert [without_limits(sentence) for sentence in answer.sentences] == [
        "HIV prevalence among men who have sex with men in the survey area was 40%.",
        "The estimate for active syphilis was 10%.",
        'The estimate for "Violence" was 50%, among those who answered.',
    ]
    assert cells(answer.table.source, 0, 1) == [
        ["HIV prevalence", "200"],
        ["Active syphilis", "200"],
        ["Violence, among those who answered", "160"],
    ]


def test_a_survey_of_something_else_is_no_hiv_survey_and_says_how_it_read_the_codes(analyse):
    result = analyse(participants(), outcome="on_prep", weights="none")
    answer = show.answer(result)
    assert answer.title == "Survey among female sex workers, 2023"
    assert without_limits(str(answer)) == 'The estimate for "On PrEP" was 25%, among participants.'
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
    assert ["Age (years), mean", "All", "Age group", "<25", 100, 22] in [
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
    north = without_limits(" ".join(table["body"][0])).replace("\u00a0", " ")
    assert "200 40.0% 100 20.0% -20.0" in north or "40.0%, N = 200 20.0%, N = 100 -20.0" in north
    assert "HIV prevalence" not in [row[0] for row in by_title["Indicators by survey round"]["body"]]
    assert max(len(table["head"]) for table in by_title.values()) <= 7


@pytest.mark.parametrize(("with_hiv", "by_chance"), [(96, True), (104, False)])
def test_sites_are_compared_by_a_test_and_not_by_overlap(analyse, with_hiv, by_chance):
    """Against 80 of 200, Woolf's test gives p = 0.11 for 96 and p = 0.016 for 104. Both intervals overlap the first."""
    result = analyse(participants(), participants("South", with_hiv=with_hiv), outcome="hiv,rpr")
    by_site = result.outcomes[0].by_site
    assert by_site["South"].lower < by_site["North"].upper
    assert ("could be due to chance" in show.answer(result).sentences[0]) == by_chance
    notes = " ".join(tables(result)["HIV prevalence by site"]["notes"])
    p_value = float(re.search(r"Cochran's Q test .*, p = ([\d.]+)\)", notes)[1])
    assert p_value == pytest.approx(0.11 if by_chance else 0.016, rel=0.15)


def test_the_rounds_are_compared_on_art_among_all_with_hiv(analyse):
    """Of those with HIV, half are aware; of those, half and then all are on ART."""
    rounds = [
        participants(year=year, n=400).assign(
            hiv=[1] * 200 + [0] * 200, aware=[1, 0] * 200, on_art=on_art * 100
        )
        for year, on_art in ((2019, [1, 0, 0, 0]), (2023, [1, 0, 1, 0]))
    ]
    result = analyse(*rounds)
    assert ["On ART, among those with HIV", "25%", "50%"] in cells(
        tables(result)["Indicators by survey round"], 0, 1, 2
    )
    assert "On ART, among those with HIV (up 25 points)" in str(show.report(result))


def test_the_figure_by_site_is_not_repeated_unless_the_first_leaves_sites_out(analyse):
    def charts(sites):
        report = show.report(analyse(*(participants(site) for site in sites)))
        return re.findall(r"Chart: (?:Figure \d+\. )?HIV prevalence (by site|at the highest)", str(report))

    assert charts("AB") == ["by site"]
    assert charts("ABCDEFG") == ["at the highest", "by site"]


@pytest.mark.parametrize(
    ("status", "strays", "among"),
    [(0, 0, "HIV-negative participants"), (1, 0, "HIV-positive participants"), (0, 1, "those who answered")],
)
def test_a_question_for_one_hiv_status_says_so(analyse, status, strays, among):
    people = participants()
    not_asked = people.index[people["hiv"] != status][strays:]
    people["on_prep"] = people["on_prep"].astype("Int64").mask(people.index.isin(not_asked))
    result = analyse(people, outcome="on_prep,hiv")
    assert cells(show.answer(result).table.source, 0)[0] == [f"On PrEP, among {among}"]
    assert bool(result.checks_of("some_answered")) == bool(strays)


def test_a_label_does_not_give_the_status_of_a_few_who_answered(analyse):
    people = participants(with_hiv=20)
    people["on_prep"] = people["on_prep"].astype("Int64").where(people["hiv"] == 1)
    assert "HIV-positive participants" not in str(show.report(analyse(people, outcome="hiv,on_prep")))


def with_a_site_dropped(analyse, with_hiv):
    earlier = [
        participants(site, 2019, with_hiv=k)
        for site, k in (("North", 80), ("South", 100), ("East", with_hiv))
    ]
    later = [
        participants(site, with_hiv=k).assign(on_prep=[0, 1] * 100)
        for site, k in (("North", 40), ("South", 60))
    ]
    earlier[-1]["on_prep"] = [0, 1] * 100
    return analyse(*earlier, *later, outcome="hiv,on_prep,rpr")


def test_the_totals_beside_a_difference_are_those_that_it_compares(analyse):
    result = with_a_site_dropped(analyse, 180)
    by_title = tables(result)
    assert cells(by_title["HIV prevalence by site and survey round"], 0, 1, 2, 4, 5)[-3:] == [
        ["East", "200", "90.0%", "Not surveyed", ""],
        ["All sites (pooled)", "600", "60.0%", "25.0%", ""],
        ["Sites in both rounds", "400", "45.0%", "25.0%", "-20.0"],
    ]
    others = by_title["Indicators by survey round, at the sites surveyed in both rounds"]
    assert cells(others, 0, 1)[0] == ["On PrEP", "25.0%"]
    report = str(show.report(result))
    assert "from 45.0% in 2019 to 25.0% in 2023" in report and "East was surveyed in 2019 only." in report
    assert "These indicators changed significantly: On PrEP (up 25.0 points)." in report


def test_no_second_total_gives_back_a_withheld_site(analyse):
    result = with_a_site_dropped(analyse, 2)
    assert result.outcomes[0].main.like_for_like
    assert not reports.to_send(result).outcomes[0].main.like_for_like
    assert "45.0%" not in str(show.report(result))


def test_the_limitations_of_the_method_are_those_that_apply(analyse):
    assert not analyse(participants()).checks_of("self_report", "rds_assumptions")
    assert analyse(participants(), outcome="on_prep").checks_of("self_report")
    practice = kpnb.analyse("survey", survey="data/practice/survey.csv", n_boot=100)
    assert "Respondent-driven sampling assumes" in str(show.report(practice))
