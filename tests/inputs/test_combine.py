"""Surveys that come in several files."""

import numpy as np
import pytest

from kpnb import inputs
from kpnb.analyses.disclosure import records
from kpnb.inputs import InputError
from kpnb.questions.running.parameters import anchor_paths, check_given

SURVEY = "id,age\nKB-01,20\nKB-02,21\nKB-03,22\n"


def test_each_file_keeps_its_own_notation_and_row_numbers(write):
    first = write("site,id,recruiter_id,odn,prep\nA,1,,1.5,Oui\nA,2,1,2.25,Non\n", "a.csv")
    second = write("Title\nprep;odn;recruiter_id;id;site\n0;0,75;;1;B\n1;3;9;2;B\n", "b.csv")
    table = inputs.read_survey([first, second], needs=["recruitment", "odn"], groups=["prep"])
    assert table.frame["odn"].tolist() == [1.5, 2.25, 0.75, 3] and table.frame["parent"].tolist() == [
        -1,
        0,
        -1,
        -1,
    ]
    assert table.frame["group:prep"].tolist() == ["yes", "no", "no", "yes"]
    assert [row[:3] for row in records.rows_to_check([table])] == [
        ("b.csv", 1, ""),
        ("b.csv", 4, "recruiter_id"),
    ]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (SURVEY, "same data"),
        ("id,hiv\nX,1\n", "b.csv has no column `age`"),
        ("id,age\nKB-03,30\n", "row 4 of a.csv and row 2 of b.csv"),
    ],
)
def test_stacks_that_are_refused(write, other, message):
    with pytest.raises(InputError, match=message):
        inputs.read_survey([write(SURVEY, "a.csv"), write(other, "b.csv")], needs=["age"])


def test_a_join_matches_ids_as_they_are_typed_and_keeps_every_woman(write):
    labs = [
        write("Sample,id,hiv\nx,kb 3,pos\ny,KB-09,neg\n", "a.csv"),
        write("id,hiv,vl\nkb-01,neg,\nKB-03,pos,<40\n", "b.csv"),
    ]
    table = inputs.read_survey(write(SURVEY), needs=["hiv", "viral_load"], join=labs)
    np.testing.assert_array_equal(table.frame[["hiv", "viral_load", "viral_load_sign"]].iloc[2], [1, 40, -1])
    np.testing.assert_array_equal(table.frame["hiv"], [0, np.nan, 1])
    assert [len(part.frame) for part in table.joined] == [1, 2]
    assert [row[:2] for row in records.rows_to_check([table])] == [("a.csv", 3), ("data.csv", 3)]


def test_those_who_are_not_in_a_file_of_viral_loads_are_not_listed(write):
    table = inputs.read_survey(
        write(SURVEY), needs=["viral_load"], join=write("id,vl\nKB-02,500\n", "lab.csv")
    )
    assert records.rows_to_check([table]) == [] and "row 2" not in " ".join(table.cautions).lower()


RESTARTING = "site,id\n" + "".join(f"{site},{i}\n" for site in "AB" for i in range(1, 7))


def test_ids_that_start_again_are_matched_within_their_site(write):
    frame = inputs.read_survey(
        write(RESTARTING), needs=["hiv"], join=write("id,site,hiv\n1,b,1\n001,a,0\n", "lab.csv")
    ).frame
    assert frame["hiv"].dropna().to_dict() == {2: 0, 8: 1}


@pytest.mark.parametrize(
    ("survey", "lab", "message"),
    [
        (SURVEY, "id,hiv\nKB-01,1\nkb-01 ,0\n", "lab.csv, column `id`, rows 2, 3: the same id"),
        (SURVEY, "id,hiv\nZ1,1\n", "No id in lab.csv"),
        (SURVEY, "hiv\n1\n", "lab.csv has no column `id`"),
        (SURVEY, "id,hiv,age\nKB-01,1,45\n", "row 2: lab.csv gives a different value"),
        (RESTARTING, "id,hiv\n1,1\n", "give both files a column `site`"),
        (RESTARTING, "id,site,hiv\n1,A,1\n2,B,1\n", "only positive results"),
    ],
)
def test_joins_that_are_refused(write, survey, lab, message):
    with pytest.raises(InputError, match=message):
        inputs.read_survey(write(survey), needs=["hiv"], uses=["age"], join=write(lab, "lab.csv"))


@pytest.mark.parametrize("typed", ["[a.csv, b.csv]", "a.csv,b.csv", ["a.csv", "b.csv"]])
def test_a_list_of_files_as_a_parameter(write, tmp_path, typed):
    paths = [str(write(SURVEY, name)) for name in ("a.csv", "b.csv")]
    assert check_given(anchor_paths({"survey": typed}, tmp_path), {"survey": None}) == {"survey": paths}
