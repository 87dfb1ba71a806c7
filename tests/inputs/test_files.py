"""A file as people really save it reads the same as a clean one."""

import csv
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from kpnb import inputs
from kpnb.inputs import InputError, Reading
from kpnb.inputs.formats import files
from kpnb.publish.documents.record import write_workbook

CLEAN = "id,recruiter_id,site,network_size,hiv,odn,viral_load\n1,,Évora,1200,1,1.25,15000\n2,1,Évora,8,0,,\n3,1,Évora,5,1,0.5,40\n"
USES = ["recruitment", "network_size", "hiv", "odn", "viral_load"]


def check(table):
    frame = table.frame
    assert frame["parent"].tolist() == [-1, 0, 0] and frame["site"].tolist() == ["Évora"] * 3
    numbers = frame[["network_size", "hiv", "odn", "viral_load"]].to_numpy()
    np.testing.assert_array_equal(numbers, [[1200, 1, 1.25, 15000], [8, 0, np.nan, np.nan], [5, 1, 0.5, 40]])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]),
    separator=st.sampled_from(",;\t|"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    marks=st.sampled_from([(".", ""), (".", ","), (",", "."), (",", " "), (",", "\u00a0"), (".", "'")]),
    words=st.sampled_from(
        [("1", "0"), ("Yes", "no"), ("POSITIF", "Négatif"), ("sim", "não"), ("TRUE", "FALSE"), ("1.0", "0.0")]
    ),
    case=st.sampled_from(
        [str.upper, str.title, lambda name: name.replace("_", "."), lambda name: name.replace("_", " ")]
    ),
    padding=st.sampled_from(["", " "]),
    blank=st.sampled_from(["", "NA", "n/a", "."]),
    extras=st.booleans(),
)
def test_any_way_of_saving(write, encoding, separator, newline, marks, words, case, padding, blank, extras):
    point, group = marks
    rows = [
        [case(name) for name in CLEAN.split("\n")[0].split(",")],
        ["1", blank, "Évora", f"1{group}200", words[0], f"1{point}25", f"15{group}000"],
        ["2", "1", "Évora", "8", words[1], blank, blank],
        ["3", "1", "Évora", "5", words[0], f"0{point}5", "40"],
    ]
    if extras:
        rows = [
            ["Survey of site 2, by id"],
            [],
            *rows[:2],
            [""] * 7,
            *rows[2:],
            ["TOTAL", "", "", "1213"],
            [],
            ["Source: the field team"],
        ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline).writerows(
        [padding + cell + padding for cell in row] for row in rows
    )
    reading = Reading(
        encoding="cp850" if encoding == "cp850" else None
    )  # one accent is too few to tell DOS by
    check(inputs.read_survey(write(text.getvalue().encode(encoding)), reading, needs=USES))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text('0123456789,;."\n-e%<é \x00', max_size=8))
def test_a_damaged_file_is_refused_or_accounts_for_every_row(write, at, cut, noise):
    text = CLEAN[:at] + noise + CLEAN[at + cut :]
    try:
        table = inputs.read_survey(write(text), needs=USES)
    except InputError:
        return
    accounted = sorted([*table.frame.index, *(row for rows in table.left_out.values() for row in rows)])
    assert len(set(accounted)) == len(accounted) == accounted[-1] - 1


def test_a_guessed_encoding_is_flagged_and_can_be_set(write):
    path = write(CLEAN.encode("mac_roman"))
    assert "set `encoding`" in inputs.read_survey(path, needs=USES).cautions[0]
    check(inputs.read_survey(path, Reading(encoding="mac_roman"), needs=USES))


def test_rows_that_are_not_data_are_listed_by_their_number(write):
    table = inputs.read_survey(write("Round 2\n\n" + CLEAN + "Total,,,1213\n"), needs=USES)
    assert table.left_out == {"Title above the header": [1], "Blank row": [2], "Total row": [7]}
    assert list(table.frame.index) == [4, 5, 6]


def test_a_workbook_with_a_cover_sheet_and_ids_stored_as_numbers(tmp_path):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    rows[1][0], rows[2][1], rows[3][1], rows[1][5] = "007", 7, "007", 1.25
    path = tmp_path / "book.xlsx"
    write_workbook({"Read me": [["Our survey"]], "Data": [["A title"], *rows]}, path)
    check(inputs.read_survey(path, needs=USES))
    write_workbook({"2024": rows, "2025": rows}, path)
    with pytest.raises(InputError, match="several sheets.*2024, 2025"):
        inputs.read_survey(path, needs=USES)
    check(inputs.read_survey(path, Reading(sheet="2025"), needs=USES))


@pytest.mark.parametrize(("name", "save"), [("s.dta", pyreadstat.write_dta), ("s.sav", pyreadstat.write_sav)])
def test_value_labels(tmp_path, name, save):
    frame = pd.read_csv(io.StringIO(CLEAN)).assign(hiv=[1, 2, 1], site=7, odn=[1.25, 99, 0.5])
    labels = {
        "hiv": {1: "Positive", 2: "Negative"},
        "site": {7: "Évora"},
        "odn": {99: "Not tested"},
        "network_size": {5: "A handful"},
    }
    save(frame, str(tmp_path / name), variable_value_labels=labels)
    check(inputs.read_survey(tmp_path / name, needs=USES))


def test_rdsat(write):
    path = write("RDS\n3 2 0 Sex(MF)\n1 10 0 11 12 1\n2 0 11 0 0 2\n3 4 12 0 0 2\n", "s.rdsat")
    frame = inputs.read_survey(path, needs=["recruitment", "network_size"], groups=["sex.mf"]).frame
    assert frame["parent"].tolist() == [-1, 0, 0] and frame["network_size"].isna().tolist() == [
        False,
        True,
        False,
    ]


def test_limits(write, tmp_path):
    with pytest.raises(InputError, match="1,000,000 rows"):
        files.check_file(write("id\n" + "1\n" * 1_000_100))
    with (
        zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("sheet.xml", "w") as member,
    ):
        for _ in range(201):
            member.write(bytes(1_000_000))
    with pytest.raises(InputError, match="200 MB"):
        files.check_file(tmp_path / "big.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        ("hiv,site\n1,ééé\n0,".encode() + b"\xe9", "line 3 has a letter in another encoding"),
        (b"id,hiv\n", "no rows of data"),
        (b"PK\x03\x04 broken", "cannot be read"),
        (b"id,hiv\n1,1,5\n2,0\n", "row 2.*more cells"),
        (b'id,hiv,note\n1,1,"a\n2,0,b\n3,1,c\n', "row 2.*quotation mark"),
        (b"hiv,HIV\n1,0\n", "more than one column"),
    ],
)
def test_broken_files(write, content, message):
    with pytest.raises(InputError, match=message):
        inputs.read_survey(write(content), needs=["hiv"])
