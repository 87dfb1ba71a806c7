"""Columns and codes for one input alone, columns that look like the site, and codes that undo each other."""

import pytest

from kpnb import inputs
from kpnb.cautions import key_of
from kpnb.errors import Refusal
from kpnb.inputs import Reading
from tests.chapters import run_question
from tests.support import practice

FRAME = "Place,Town,stratum,population\nNorth,x,a,999\nSouth,y,a,2000\n"
SITES = "Town,method,estimate\nNorth,census,999\nSouth,census,200\n"


def test_a_column_and_a_code_can_be_for_one_input_alone(write):
    reading = Reading({"site": "Town", "site in frame": "Place"}, {"population in frame": {"999": "1500"}})
    for _ in range(2):  # in either order
        frame = inputs.read_frame(write(FRAME, "frame.csv"), reading).frame
        sites = inputs.read_sites(write(SITES, "sites.csv"), reading).frame
        assert list(frame["site"]) == list(sites["site"]) == ["North", "South"]
        assert list(frame["population"]) == [1500, 2000] and list(sites["estimate"]) == [999, 200]
        reading.check_used()


@pytest.mark.parametrize("entry", ["site in frame", "site in survey"])
def test_such_an_entry_is_refused_if_its_own_input_did_not_use_it(write, entry):
    reading = Reading({"site in sites": "Town", entry: "Twn"})
    inputs.read_sites(write(SITES, "sites.csv"), reading)
    inputs.read_frame(write(FRAME.replace("Place", "site"), "frame.csv"), reading)
    with pytest.raises(Refusal, match="mentions `Twn`"):
        reading.check_used()


@pytest.mark.parametrize("name", ["hiv", "violence"])
def test_files_that_are_coded_unlike_each_other_are_refused(write, name):
    files = [write(f"{name}\n" + rows * 5, f"{rows[0]}.csv") for rows in ("1\n2\n", "0\n1\n")]
    with pytest.raises(Refusal, match="0.csv, .* 0 and 1 mean the same"):
        inputs.read_survey(files, Reading(codes={name: {0: "no", 1: "no", 2: "yes"}}), groups=[name])


def test_a_columns_own_name_may_end_like_one(write):
    path, name = write("children in household\n" + "1\n2\n" * 5), "children in household"
    table = inputs.read_survey(path, reading := Reading(codes={name: {1: "yes", 2: "no"}}), groups=[name])
    reading.check_used()
    assert list(table.frame[f"group:{name}"]) == ["yes", "no"] * 5


def pooled(table):
    return [caution.values["columns"] for caution in table.cautions if key_of(caution) == "site_unread"]


@pytest.mark.parametrize("header", ["Town", "Ville de l'enquête", "StudySite", "q3_region", "Q2"])
def test_a_column_that_looks_like_the_site_is_never_pooled_in_silence(write, header):
    path = write(practice("survey").rename(columns={"site": header}).to_csv(index=False))
    assert pooled(inputs.read_survey(path, question="shares")) == [header]
    for mapped in (header, "none"):
        assert pooled(inputs.read_survey(path, Reading({"site": mapped}), question="shares")) == []


def test_other_columns_are_not_taken_for_it(write):
    survey = practice("survey").query("site == site.iloc[0]").rename(columns={"site": "Town"})
    seed = {}
    for participant, recruiter in zip(survey["id"], survey["recruiter_id"], strict=True):
        seed[participant] = seed.get(recruiter, participant)
    two = ["a", "b"] * (len(survey) // 2)
    others = {
        "tree": survey["id"].map(seed),
        "Town of birth": two,
        "location type": two,
        "city": survey["id"],
    }
    assert (
        pooled(inputs.read_survey(write(survey.assign(**others).to_csv(index=False)), question="shares"))
        == []
    )


def test_the_report_warns_of_it_and_so_does_a_table_of_captures(write):
    path = write(practice("survey").rename(columns={"site": "Town"}).to_csv(index=False))
    assert "may cover several sites" in run_question("rds-survey", survey=path, n_boot=50).at("concerns")
    captures = write("Town,c1,c2\n" + "A,1,0\nA,1,1\nB,0,1\nB,1,1\n" * 5)
    assert pooled(inputs.read_captures(captures)) == ["Town"]


@pytest.mark.parametrize(
    "cells, codes", [("0101", {1: "negative", 2: "positive"}), ("1212", {2: "positive"})]
)
def test_codes_that_give_everyone_one_answer_are_refused(write, cells, codes):
    path = write("age,hiv\n" + "".join(f"20,{cell}\n" for cell in cells))
    with pytest.raises(Refusal, match=f'found "{cells[0]}". With the codes that were given, everyone'):
        inputs.read_survey(path, Reading(codes={"hiv": codes}), needs=["hiv"])
    settled = Reading(codes={"hiv": {cells[0]: "negative", cells[1]: "positive"}})
    assert list(inputs.read_survey(path, settled, needs=["hiv"]).frame["hiv"]) == [0, 1, 0, 1]
