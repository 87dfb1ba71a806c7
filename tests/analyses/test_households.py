"""Network scale-up, and a household survey's own answer."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kpnb import analyses, inputs, methods
from kpnb.book import data_file, practice_truth
from kpnb.errors import Refusal
from tests.chapters import run_question
from tests.support import reference

CHAPTER = "manicaland-guidelines"
GROUPS = "group,size\nteachers,1000\nnurses,500\n"


@pytest.fixture
def run(write):
    def on(people, groups=None, **parameters):
        files = {"known_groups": write(groups, "groups.csv")} if groups else {}
        return run_question(CHAPTER, household=write(people.to_csv(index=False)), **files, **parameters)

    return on


def forty():
    """Twenty people of weight 3 know one sex worker, and twenty of weight 1 know three. All know 4 + 2 others."""
    return pd.DataFrame({"weight": [3, 1] * 20, "known_sex_workers": [1, 3] * 20, "teachers": 4, "nurses": 2})


def test_the_reference_survey_meets_r():
    """R's `survey` 4.1 gives 32,219, with a standard error of 3,204; and 36,785 without weights."""
    files = {"household": reference("scale_up_survey.csv"), "known_groups": reference("scale_up_groups.csv")}
    names = {"known_sex_workers": "sex.workers", "stratum": "region"}
    out = run_question(CHAPTER, **files, columns=names)
    value, lower, upper = out.results["size_scale_up", "", ""][:3]
    assert value == approx(32_219, abs=0.5)
    assert value * math.log(upper / lower) / (2 * 1.96) == approx(3204, rel=0.1)
    assert "22 known groups" in out.at("concerns") and len(out.private) == 1
    unweighted = run_question(CHAPTER, **files, columns=names | {"weight": "none"})
    assert unweighted.results["size_scale_up", "", ""][0] == approx(36_785, abs=0.5)
    assert "without sampling weights" in unweighted.at("concerns")


def test_scale_up_by_hand(run):
    out = run(forty(), GROUPS, visibility=0.5)
    assert out.results["size_scale_up", "", ""][0] == approx(1.5 / 6 * 1500 / 0.5)
    assert [out.results["known_group_predicted", "", g][0] for g in ("teachers", "nurses")] == [1000, 500]
    assert "missed the size" not in out.at("concerns") and "may not know which" not in out.at("concerns")


def test_known_groups_that_are_missed_reach_the_first_screen(run):
    out = run(forty().assign(nurses=8), GROUPS)
    assert out.results["known_group_predicted", "", "nurses"][0] == approx(2000)
    assert "missed the size of 2" in out.at("concerns") and "probably an underestimate" in out.at("answer")


@pytest.mark.parametrize("cell", ["", "don't know", "99", "998"])
def test_an_empty_or_coded_answer_leaves_one_respondent_out_aloud(run, cell):
    more = pd.DataFrame([[5, cell, 9, 9]], columns=forty().columns)
    out = run(pd.concat([forty(), more]), GROUPS)
    assert out.results["size_scale_up", "", ""][0] == approx(375)
    assert {row for _, row, *_ in out.private} == {42}


def test_the_function_does_without_a_respondent_with_an_empty_cell():
    found = methods.network_scale_up([1, 1, np.nan], [[10], [30], [5]], [5000], rng=1)
    assert found.value == approx(250) and any("empty answer" in caution for caution in found.cautions)


def test_nobody_known_is_no_size(run):
    out = run(forty().assign(known_sex_workers=0), GROUPS)
    assert "cannot be estimated" in out.at("answer") and out.results["size_scale_up", "", ""][2] > 0


def at_home(women=400, yes=20):
    return pd.DataFrame(
        {"sex": ["F"] * women + ["M"] * 300, "sold_sex": ["yes"] * yes + ["no"] * (women - yes + 300)}
    )


@pytest.mark.parametrize("population", [10_000, {"North": 6000, "South": 4000}])
def test_the_surveys_own_answer_is_of_women_and_is_called_too_low(run, population):
    out = run(at_home(), female_population=population)
    wilson = methods.proportion(20, 400).interval
    assert out.results["size_household", "", ""][:3] == approx([500, *(100 * x for x in wilson)], rel=0.01)
    assert "probably an underestimate" in out.at("answer") and out.private == []


def test_a_small_group_is_withheld(run):
    out = run(at_home(20, 2), female_population=10_000)
    assert out.results["size_household", "", ""][0] is None is out.results["share_sold_sex", "", ""][0]
    assert "withheld" in out.at("answer")


@pytest.mark.parametrize(
    ("people", "groups", "said"),
    [
        (forty(), None, "needs `known_groups`"),
        (at_home(), None, "`female_population`"),
        (forty().drop(columns="nurses"), GROUPS, "no column `nurses`"),
        (forty().drop(columns="known_sex_workers"), GROUPS, "no column `known_sex_workers`"),
        (forty(), GROUPS + "Nurses,20\n", "repeat the same group"),
        (forty(), GROUPS + "weight,20\n", "another meaning"),
        (at_home().replace({"no": ""}), None, "nobody says no"),
        (forty().assign(weight=0), GROUPS, "weight above zero"),
        (forty().assign(teachers=0, nurses=0), GROUPS, "cannot be sized"),
    ],
)
def test_a_survey_that_gives_no_size_is_refused(run, people, groups, said):
    with pytest.raises(Refusal, match=said):
        run(people, groups)


def test_the_practice_survey_holds_what_people_could_report():
    truth, groups = practice_truth(), inputs.read_known_groups(data_file("practice/known-groups.csv"))
    survey = inputs.read_household(data_file("practice/household.csv"), known_groups=groups)
    found = analyses.household_size(
        survey, groups, female_population=truth["field_women"], visibility=truth["visibility"]
    )
    assert found.scale_up.lower < truth["field_size"] < found.scale_up.upper
    assert found.own.upper < truth["field_size"] and not found.has("known_groups_missed")


def test_a_few_women_whose_weights_would_name_them_are_withheld(run):
    few = at_home(400, 1)
    assert run(few, female_population=10_000).results["size_household", "", ""][0] == approx(25)
    found = run(few.assign(weight=np.linspace(0.6, 1.6, len(few))), female_population=10_000).results
    assert found["size_household", "", ""][0] is None is found["share_sold_sex", "", ""][0]


def test_a_size_above_all_women_is_refused(run):
    with pytest.raises(Refusal, match="375 people.*same area"):
        run(forty(), GROUPS, female_population=300)


def test_a_file_that_may_hold_men_says_so_first(run):
    assert "sex of household respondents" in run(at_home().drop(columns="sex"), female_population=10_000).at(
        "concerns"
    )
