"""The same women give the same histories, however their lists are laid out."""

from itertools import zip_longest

import pandas as pd
import pytest

from kpnb import inputs
from kpnb.analyses.disclosure import records
from kpnb.inputs import InputError, Reading

FIRST, SECOND, THIRD = (
    [f"K{n:03}" for n in numbers] for numbers in (range(11, 21), range(17, 32), range(30, 36))
)
TWO = {(1, 0): 6, (1, 1): 4, (0, 1): 11}
THREE = {(1, 0, 0): 6, (1, 1, 0): 4, (0, 1, 0): 9, (0, 1, 1): 2, (0, 0, 1): 4}


def histories(table):
    return table.frame.groupby(list(table.frame.filter(like="capture_")))["count"].sum().to_dict()


def columns(header, *lists):
    return header + "".join(",".join(row) + "\n" for row in zip_longest(*lists, fillvalue=""))


def workbook(path, sheets, *, header=True):
    with pd.ExcelWriter(path) as book:
        for name, sheet in sheets.items():
            pd.DataFrame(sheet).to_excel(book, sheet_name=name, index=False, header=header)
    return path


@pytest.mark.parametrize("count", ["NA", "?", "", "unknown", "inconnu", "x"])
@pytest.mark.parametrize("header", ["count", "Effectif"])
def test_the_empty_history_is_left_out(write, header, count):
    assert (
        histories(inputs.read_captures(write(f"c1,c2,{header}\n1,0,6\n1,1,4\n0,1,11\n0,0,{count}\n"))) == TWO
    )


def test_another_history_without_a_count_is_refused(write):
    with pytest.raises(InputError, match="row 3"):
        inputs.read_captures(write("c1,c2,count\n1,0,6\n1,1,NA\n0,1,11\n"))


@pytest.mark.parametrize(
    ("yes", "no"),
    [("X", ""), ("x", "-"), ("✓", ""), ("✔️", ""), ("oui", ""), ("1", ""), ("✓", "✗"), ("X", "0")],
)
def test_ticks(write, yes, no):
    rows = "".join(f"{yes if a else no},{yes if b else no}\n" * n for (a, b), n in TWO.items())
    table = inputs.read_captures(write("c1,c2\n" + rows))
    assert histories(table) == TWO and any("read as met" in note for note in table.cautions)


def test_a_ticked_table_of_counts(write):
    assert histories(inputs.read_captures(write("c1,c2,n\nX,,6\nX,X,4\n,X,11\n,,?\n"))) == TWO


def test_empty_cells_beside_zeros_are_still_refused(write):
    with pytest.raises(InputError, match="Every row needs a value"):
        inputs.read_captures(write("c1,c2\n1,0\n1,\n0,1\n1,\n1,1\n"))


def test_a_site_may_lack_a_ticked_list(write):
    path = write("site,c1,c2,c3\nA,X,,X\nA,X,X,\nA,,X,\nB,X,,\nB,X,X,\nB,,X,\n")
    assert list(inputs.read_captures(path, by_site=True).frame["capture_3"]) == [1, 0, 0, 0, 0, 0]
    with pytest.raises(InputError, match="did not make this list"):
        inputs.read_captures(path)


@pytest.mark.parametrize("header", ["c1,c2,c3\n", "Clinic,Outreach,Bracelet\n", ""])
def test_columns_of_ids(write, header):
    table = inputs.read_captures(write(columns(header, FIRST, SECOND, THIRD)))
    assert histories(table) == THREE
    assert "K0" not in str((table.frame.to_csv(), table.header, table.headers, table.cautions))


@pytest.mark.parametrize("form", ["{}", "KB {} F", "Ana {} Silva"])
def test_ids_of_other_forms(write, form):
    lists = [[form.format(token[1:]) for token in tokens] for tokens in (FIRST, SECOND)]
    assert histories(inputs.read_captures(write(columns("A,B\n", *lists)))) == TWO


def test_repeats_spellings_and_totals_in_lists_are_noted(write):
    first, second = [*FIRST, "K011", "refused"], ["k 017", *SECOND[1:], "15"]
    table = inputs.read_captures(write(columns("c1,c2\n", first, second)))
    assert histories(table) == TWO
    noted = {(note.column, *note.rows) for note in table.cautions if hasattr(note, "rows")}
    assert noted == {("c1", 12), ("c1", 13), ("c2", 2), ("c2", 17)}


def test_a_third_column_of_ids_is_asked_about(write):
    path, two = write(columns("A,B,C\n", FIRST, SECOND, THIRD)), {"capture_1": "A", "capture_2": "B"}
    with pytest.raises(InputError, match="`C`"):
        inputs.read_captures(path, Reading(columns=two))
    assert histories(inputs.read_captures(path, Reading(columns=two | {"capture_3": "none"}))) == TWO


@pytest.mark.parametrize(
    "text",
    [
        "site,c1,c2\n" + "".join(f"s{n},{100 + n},{103 + n}\n" for n in range(8)),
        columns("id,recruiter\n", SECOND, SECOND[:8]),
        columns("c1,c2\n", map(str, range(1, 9)), map(str, range(1, 12))),
    ],
)
def test_other_columns_are_not_taken_for_lists_of_ids(write, text):
    with pytest.raises(InputError):
        inputs.read_captures(write(text))


@pytest.mark.parametrize("header", [True, False])
def test_sheets_of_ids(tmp_path, header):
    sheets = {
        "Read me": {"About": ["Three lists", "Made in May"]},
        "Clinic": {"Code": FIRST},
        "Outreach": {"No": range(1, 16), "Participante": SECOND} if header else {"id": SECOND},
        "Bracelet": {"id": THIRD},
    }
    path = workbook(tmp_path / "lists.xlsx", sheets, header=header)
    table = inputs.read_captures(path)
    assert histories(table) == THREE and any("Read me" in note for note in table.cautions)
    assert "K0" not in str((table.frame.to_csv(), table.header, table.headers, table.cautions))
    reading = Reading(columns={"capture_1": "Clinic", "capture_2": "Outreach"})
    assert histories(inputs.read_captures(path, reading)) == TWO and not reading.unused


def test_sheets_of_ids_keep_their_areas(tmp_path):
    sheets = {
        name: {"id": ids * 2, "area": ["E"] * len(ids) + ["W"] * len(ids)}
        for name, ids in (("One", FIRST), ("Two", SECOND))
    }
    table = inputs.read_captures(workbook(tmp_path / "lists.xlsx", sheets))
    assert table.frame["site"].value_counts().to_dict() == {"E": 21, "W": 21}


def test_a_sheet_for_each_site_is_no_list(tmp_path):
    site = {"id": FIRST, "Clinic": [1, 0] * 5, "Outreach": [1] * 10}
    with pytest.raises(InputError):
        inputs.read_captures(workbook(tmp_path / "sites.xlsx", {"East": site, "West": site}))


def events(names, *lists):
    return "".join(f"{code},{name}\n" for name, codes in zip(names, lists, strict=True) for code in codes)


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("id,list", ["Clinic", "Outreach", "Bracelet"]),
        ("UIC,Capture round", [1, 2, 3]),
        ("Woman,Passage", ["P1", "P2", "P10"]),
    ],
)
def test_a_row_for_each_capture(write, header, names):
    table = inputs.read_captures(write(f"{header}\n" + events(names, FIRST, SECOND, THIRD)))
    assert histories(table) == THREE and any("read as one capture" in note for note in table.cautions)
    assert all(use.used_as for use in table.account)


def test_numbered_rounds_of_captures_are_put_in_order_and_a_repeat_counts_once(write):
    table = inputs.read_captures(write("id,round\n" + events([2, 1], SECOND, [*FIRST, "k011"])))
    assert histories(table) == TWO and any("counted once" in note for note in table.cautions)


@pytest.mark.parametrize(
    "choice",
    [{"unused_columns": ["C"]}, {"columns": {"capture_1": "A", "capture_2": "B", "capture_3": "none"}}],
)
def test_a_list_of_single_captures_can_be_set_aside(write, choice):
    file = write("id,list\n" + events("ABC", FIRST, SECOND, THIRD))
    assert histories(inputs.read_captures(file, Reading(**choice))) == TWO


def test_a_capture_with_no_list_is_refused(write):
    with pytest.raises(InputError, match="row 27.*name of its list"):
        inputs.read_captures(write("id,list\n" + events(["A", "B", ""], FIRST, SECOND, ["K099"])))


def test_a_column_that_is_chosen_as_the_first_list_may_name_them_all(write):
    file, reading = write("id,Q2\n" + events("ABC", FIRST, SECOND, THIRD)), Reading({"capture_1": "Q2"})
    assert histories(inputs.read_captures(file, reading)) == THREE and reading.unused == []


def test_a_misspelt_list_is_refused(write):
    with pytest.raises(InputError, match="row 27: hardly any other row names this list"):
        inputs.read_captures(write("id,list\n" + events(["Clinic", "Bar", "Clinc"], FIRST, SECOND, ["K099"])))


def test_towns_whose_ids_start_again_are_not_lists(write):
    with pytest.raises(InputError, match="has no column `capture_1`"):
        inputs.read_captures(write("id,Town\n" + events(["Aval", "Brenna"], FIRST, SECOND)))


def test_one_list_by_itself_is_refused_with_what_to_do(write):
    with pytest.raises(InputError, match="ids of one list. Put all the lists in one workbook"):
        inputs.read_captures(write("Client code,Date\n" + events(["2026-03-03"], SECOND)))


@pytest.mark.parametrize(("second", "is_cautioned"), [(SECOND, False), ([*SECOND, "K017"], True)])
def test_a_layout_alone_is_no_unclear_entry(write, second, is_cautioned):
    table = inputs.read_captures(write(columns("Clinic,Outreach\n", FIRST, second)))
    assert ("file_notes" in [caution.key for caution in records.concerns([table])]) == is_cautioned
