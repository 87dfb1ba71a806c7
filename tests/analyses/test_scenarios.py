"""A user's own scenarios, sex workers' own testing, and the six states."""

import json
import re

import pandas as pd
import pytest
from pytest import approx

from kpnb import inputs
from kpnb.book import data_file
from kpnb.display import charts
from kpnb.errors import Refusal
from kpnb.methods import markov
from tests.chapters import run_question, template

CHAPTER, QUICK = "rwanda-markov", {"n_ensemble": 0, "n_simulations": 0}
OWN = {name: path for name, path in template(CHAPTER).items() if name != "scenarios"}
HEAD = "scenario,lever,best,worst"


@pytest.mark.slow
@pytest.mark.parametrize("files", [OWN, {}], ids=["own model", "the book's model"])
def test_a_users_scenario_is_its_levers_moved(write, files):
    cases = write(f"{HEAD}\nOutreach,fsw_testing_factor,3,0.5\nOutreach,prep_final_coverage,10%,-0.1\n")
    out = run_question(CHAPTER, **files, **QUICK, scenarios=cases, every_cell=True)
    moved = run_question(CHAPTER, **files, **QUICK, fsw_testing_factor=3, prep_final_coverage=0.75).results
    assert out.results["infections_averted", "", "all Outreach best"][0] == approx(
        moved["infections_averted", "", "all levers"][0]
    )
    assert {group.split()[1] for name, _, group in out.results if name == "prevalence_change"} == {"Outreach"}
    assert "200% more tests of sex workers, +10 points" in out.at("rest") and not re.search(
        "scenarios, borrowed|cases (are|were) borrowed", out.at("rest")
    )


def test_without_them_the_books_are_labelled_as_borrowed():
    out = run_question(CHAPTER, **OWN, **QUICK)
    assert "borrowed" in out.results["prevalence_change", "", "fsw PrEP best"][4]
    assert "The best and worst cases were assumed examples" in out.methods


def test_a_share_that_has_no_room_to_move_is_said_to_stop(write):
    out = run_question(
        CHAPTER, **OWN, **QUICK, scenarios=write(f"{HEAD}\nPrEP,prep_final_coverage,0.8,-0.2\n")
    )
    assert "only +35 points of the +80 asked" in out.at("rest") and "-20 asked" not in out.at("rest")


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("A,condoms,0.1,-0.1,,", "Expected one of"),
        ("A,prep_start_year,1,-1,,", "Expected one of"),
        ("A,condom_change_sex_work,30,-30,,", "added to a share"),
        ("A,testing_factor,50%,0.5,,", "multiplies"),
        ("A,sex_worker_factor,0,2,,", "multiplies"),
        ("A,testing_factor,2,1,,\nA,testing_factor,3,1,,", "same lever"),
        ("A,testing_factor,2,1,1,\nB,testing_factor,3,1,1,", "same lever"),
        ("A,testing_factor,2,1,,G\nB,testing_factor,3,1,,G", "same lever"),
        ("A,testing_factor,2,1,,A", "already that of a scenario"),
    ],
)
def test_a_scenario_that_could_be_misread_is_refused(write, rows, said):
    with pytest.raises(Refusal, match=said):
        inputs.read_scenarios(write(f"{HEAD},combine,group\n{rows}\n"))


def test_sex_workers_testing_multiplies_their_own_rate_alone():
    start = inputs.read_populations(data_file("nsanzimana-2020/populations.csv")).frame
    given = inputs.read_assumptions(data_file("nsanzimana-2020/assumptions.csv")).frame["value"].to_dict()
    given["change_year"] = given["start_year"]
    levers = markov.project(start, given, markov.Levers(testing_factor=2, fsw_testing_factor=3))
    rates = {
        "testing_rate_fsw": 6 * given["testing_rate_fsw"],
        "testing_rate_others": 2 * given["testing_rate_others"],
    }
    assert levers.states == approx(markov.project(start, given | rates).states)


def test_the_states_start_from_the_file_and_add_up_to_those_with_hiv():
    out = run_question(CHAPTER, **QUICK)
    start = pd.read_csv(data_file("nsanzimana-2020/populations.csv"), index_col="population").loc["fsw"]

    def people(year, states):
        return [out.results["people_in_state", "", f"fsw {year} {state}"][0] for state in states]

    assert people(2017, [*markov.STATES, "dead"]) == approx([*start[list(markov.STATES)], 0])
    assert sum(people(2027, markov.STATES[1:])) == approx(
        out.results["living_with_hiv", "", "fsw 2027 prep"][0]
    )
    assert len({row["series"] for row in out.charts("Sex workers: the six states")[0]}) == 6
    assert out.charts("Everyone living with HIV")


def test_a_log_axis_has_no_tick_outside_its_range():
    rows = pd.DataFrame({"series": "A", "label": [2017, 2018], "value": [700, 30_000]})
    drawn = json.dumps(charts.curves(rows, title="", x="", axis="", log=True).spec)
    assert set(re.findall(r'"values": \[(.*?)\]', drawn)) == {"1000, 2000, 5000, 10000, 20000"}
