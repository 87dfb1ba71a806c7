"""Archives, spaces, quotation marks, workbooks and their limits."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from kpnb import inputs
from kpnb.inputs import InputError, Reading
from kpnb.inputs.formats import files, grid, statistical

ROWS = [["id", "age", "hiv"], ["A1", 20, "yes"], ["A2", None, "no"], ["A3", 31, "no"], ["A4", 25, "yes"]]
CSV = "id,age,hiv\nA1,20,yes\nA2,,no\nA3,31,no\nA4,25,yes\n"


def read(path, **options):
    table = inputs.read_survey(path, Reading(**options), needs=["age", "hiv"])
    np.testing.assert_array_equal(table.frame[["age", "hiv"]], [[20, 1], [np.nan, 0], [31, 0], [25, 1]])
    return table


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


def workbook(path, rows=ROWS, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV.encode(), mtime=0),
        bz2.compress(CSV.encode()),
        lzma.compress(CSV.encode()),
        zipped(
            s_csv=CSV,
            readme_txt='Our "survey.\nIt has four women in it, all from one site.\n',
            repeats_csv="a,b\n1,2\n",
        ),
        "id age hiv\nA1 20 yes\nA2 NA no\nA3 31 no\nA4 25 yes\n",
        "id age hiv\nA1 20 yes\nA2  no\nA3 31 no\nA4 25 yes\n",
        "id   age  hiv\nA1    20  yes\nA2        no\nA3    31  no\nA4    25  yes\n",
        '"id" "age" "hiv"\n"1" "A1" 20 "yes"\n"2" "A2" NA "no"\n"3" "A3" 31 "no"\n"4" "A4" 25 "yes"\n',
        '"id"\t"age"\t"hiv"\n"1"\t"A1"\t20\t"yes"\n"2"\t"A2"\tNA\t"no"\n"3"\t"A3"\t31\t"no"\n"4"\t"A4"\t25\t"yes"\n',
        CSV.replace(
            "hiv\n",
            'hiv\nNumber,How old are you?,Result\n"{""ImportId"":""1""}","{""ImportId"":""2""}","{""ImportId"":""3""}"\n',
        ),
        CSV + ",,\n,,\n,76,\n",
        CSV + ",25.3,\n",
        "The second round of our survey\n" + CSV.replace(",,", ",NA,").replace(",", " "),
        CSV.replace("\n", ",,\n").replace("31,no,,", "31,no,,checked"),
    ],
    ids=range(14),
)
def test_other_ways_of_saving(write, content):
    read(write(content, "data"))


def test_a_row_with_a_gap_is_refused_where_spaces_cannot_show_it(write):
    with pytest.raises(InputError, match="row 3.*separated by spaces"):
        read(write("id age hiv\nA1 20 yes\nA2 no\nA3 31 no\nA4 25 yes\n"))


def test_a_mistyped_first_row_is_not_taken_for_question_text(write):
    with pytest.raises(InputError, match='row 2: found "twenty"'):
        read(write(CSV.replace("20", "twenty")))


@pytest.mark.parametrize(
    "rest", ['A2,,no,"x\nA3,31,no,y"\nA4,25,yes,z\n', 'A2,,no,"x\nA3,31,no\nA4,25,yes,5"\n', 'A2,,"no,x\n']
)
def test_an_open_quotation_mark_is_refused(write, rest):
    with pytest.raises(InputError, match="row 3: a quotation mark"):
        read(write("id,age,hiv,note\nA1,20,yes,w\n" + rest))


def test_a_line_break_in_a_remark_is_read_and_is_not_silent(write):
    table = read(
        write('id,age,hiv,note\nA1,20,yes,"late,\ntired, ill, cold, wet"\nA2,,no,\nA3,31,no,\nA4,25,yes,\n')
    )
    assert (
        len(table.cautions) == 1
        and table.cautions[0].startswith("Row 2: ")
        and "more lines than rows" in table.cautions[0]
    )


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "=VLOOKUP(A3,X:Y,2,0)"])
def test_an_error_or_a_formula_without_its_result_is_named(tmp_path, cell):
    table = read(workbook(tmp_path / "s.xlsx", change=lambda sheet: sheet.cell(3, 2, cell)))
    assert "age, row 3: a spreadsheet's error" in table.cautions[0]


def test_a_merged_site_belongs_to_each_of_its_rows(tmp_path):
    rows = [
        ["site", "method", "estimate"],
        ["North", "census", 50],
        [None, "mapping", 70],
        ["South", "census", 9],
    ]
    path = workbook(tmp_path / "s.xlsx", rows, lambda sheet: sheet.merge_cells("A2:A3"))
    assert inputs.read_sites(path).frame["site"].tolist() == ["North", "North", "South"]


def test_a_hidden_sheet_is_read_only_when_it_is_named(tmp_path):
    def add_old_copy(sheet):
        old = sheet.parent.create_sheet("survey")
        old.sheet_state = "hidden"
        for row in ROWS[:3]:
            old.append(row)

    path = workbook(tmp_path / "s.xlsx", change=add_old_copy)
    assert "hidden sheet" in read(path).cautions[0]
    assert len(inputs.read_survey(path, Reading(sheet="survey"), needs=["hiv"]).frame) == 2


def test_a_far_stray_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    with pytest.raises(InputError, match="row 1,000,000 and column XFD.*5,000,000 cells"):
        read(workbook(tmp_path / "s.xlsx", change=lambda sheet: sheet.cell(1_000_000, 16_384, "x")))
    read(workbook(tmp_path / "s.xlsx", change=lambda sheet: sheet.cell(1, 16_384, "x")))


def test_a_compressed_spss_file_is_measured_by_its_header(tmp_path, monkeypatch):
    pyreadstat.write_sav(
        pd.DataFrame(np.zeros((100, 20))).add_prefix("q"), str(tmp_path / "s.zsav"), compress=True
    )
    monkeypatch.setattr(grid, "MAX_CELLS", 1999)
    monkeypatch.setattr(statistical, "_column", None)  # it must not be reached
    with pytest.raises(InputError, match="100 rows of 20 columns"):
        files.read_grids(tmp_path / "s.zsav")


def test_gzip_is_unpacked_no_further_than_the_limit(write):
    with pytest.raises(InputError, match="200 MB"):
        files.read_grids(write(gzip.compress(bytes(1_000_000)) * 201, "s.csv.gz"))


def test_a_chain_may_be_as_long_as_the_limit(write):
    def chain(waves):
        return write("id,recruiter_id\n" + "".join(f"{i + 1},{i}\n" for i in range(waves + 1)))

    assert len(inputs.read_survey(chain(1000), needs=["recruitment"]).frame) == 1001
    with pytest.raises(InputError, match="limit of 1,000 waves"):
        inputs.read_survey(chain(1001), needs=["recruitment"])


def test_a_line_break_early_in_a_wide_row_is_no_open_quotation_mark(write):
    rows = [f"A{i},{note},1{',7' * 40}" for i, note in enumerate(["late"] * 8 + ['"ill, tired\nand left"'])]
    text = "\n".join(["id,note,hiv," + ",".join(f"q{i}" for i in range(40)), *rows])
    assert len(inputs.read_survey(write(text), needs=["hiv"]).frame) == 9


def test_an_uneven_row_under_the_header_is_no_title(write):
    def survey(first):
        return write(f"id site hiv\n{first}\n" + "".join(f"B{i} North no\n" for i in range(8)))

    assert inputs.read_survey(survey("A1  yes"), needs=["hiv"]).frame["hiv"].tolist() == [1] + [0] * 8
    for uneven in ("A1 yes", "A1 North East yes"):
        with pytest.raises(InputError, match="row 2.*separated by spaces"):
            inputs.read_survey(survey(uneven), needs=["hiv"])
