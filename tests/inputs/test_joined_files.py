"""Finding a joined file's id by its values, and pairing it with its site or round. Each truth is the one written."""

import numpy as np
import pandas as pd
import pytest

from kpnb import inputs
from kpnb.analyses.disclosure import records, run_record
from kpnb.inputs import InputError, Reading

IDS = [f"P{i:03}" for i in range(1, 41)]
NUMBERS = list(range(1, 41))
FIRST, SECOND = ([int(i % step == 0) for i in range(40)] for step in (2, 5))


@pytest.fixture
def save(tmp_path):
    def to_file(name, **columns):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return to_file


@pytest.fixture
def workbook(tmp_path):
    def to_file(name, sheets):
        with pd.ExcelWriter(tmp_path / name) as writer:
            for sheet, columns in sheets.items():
                pd.DataFrame(columns).to_excel(writer, sheet_name=sheet, index=False)
        return tmp_path / name

    return to_file


def read(survey, join=None, needs=("hiv",), **reading):
    return inputs.read_survey(survey, Reading(**reading), needs=needs, join=join)


@pytest.mark.parametrize(("ids", "header"), [(IDS, "Tube"), (NUMBERS, "Code échantillon")])
def test_a_file_of_some_women_is_joined_by_the_values_of_its_id(save, ids, header):
    lab = save("lab.csv", No=range(1, 11), cd4=range(12, 32, 2), **{header: ids[::4]}, vl=range(2000, 2010))
    table = read(save("s.csv", id=ids, network_size=5), lab, ["network_size", "viral_load"])
    assert table.frame["viral_load"].iloc[::4].tolist() == list(range(2000, 2010))
    assert f"Column {header} was taken as the id" in " ".join(records.cautions(table))


@pytest.mark.parametrize(
    "columns",
    [{"Specimen": range(1, 11)}, {"cd4": range(12, 32, 2)}, {"Specimen": [f"L{i}" for i in range(10)]}],
)
def test_counters_and_measures_are_not_taken_for_the_id(save, columns):
    with pytest.raises(InputError, match=r"lab\.csv has no column `id`") as refusal:
        read(
            save("s.csv", id=NUMBERS, network_size=5), save("lab.csv", **columns, Result=1), ["network_size"]
        )
    assert (refusal.value.file, refusal.value.columns) == ("lab.csv", ("id",))


def test_both_ids_may_have_unknown_names(save):
    survey = save("s.csv", Line=NUMBERS, Femme=IDS, age=20)
    table = read(survey, save("lab.csv", Row=NUMBERS, Tube=IDS[::-1], hiv=FIRST[::-1]))
    assert table.frame["hiv"].tolist() == FIRST


def test_a_form_servers_id_yields_to_the_one_that_the_laboratory_has(save):
    survey = save("s.csv", _id=range(900, 940), Femme=IDS, age=20)
    assert read(survey, save("lab.csv", id=IDS, hiv=FIRST)).frame["hiv"].tolist() == FIRST


@pytest.mark.parametrize("columns", [{"Femme": IDS, "Amie": IDS[::-1]}, {"Femme": NUMBERS}])
def test_a_survey_whose_id_cannot_be_told_is_the_file_refused(save, columns):
    with pytest.raises(InputError) as refusal:
        read(save("s.csv", **columns, age=20), save("lab.csv", Tube=IDS, hiv=FIRST), ["age", "hiv"])
    assert (refusal.value.file, refusal.value.columns) == ("s.csv", ("id",))


def two_rounds(save, names, labs, ids=(IDS, IDS)):
    surveys = [save(f"{name}.csv", id=ids[i], age=20 + i) for i, name in enumerate(names)]
    results = [
        save(f"{name}.csv", id=ids[0], hiv=hiv) for name, hiv in zip(labs, (FIRST, SECOND), strict=True)
    ]
    return surveys, results[::-1]


@pytest.mark.parametrize("hide", [False, True])
@pytest.mark.parametrize(
    ("column", "names", "labs"),
    [
        ("survey", ("ibbs 2021 final", "ibbs_2024-06-01"), ("lab_2021-06-30", "Lab2024 (1)")),
        ("survey", ("enquete_R1", "enquete_R2"), ("labo vague 1 v2", "labo vague 2 v1")),
        ("survey", ("baseline", "endline"), ("lab-baseline", "lab-endline")),
        ("site", ("survey_Bélé", "survey_Port Sud"), ("LabBele", "port-sud results")),
        ("site", ("Aval", "Aval Nord"), ("lab Aval", "lab Aval Nord")),
    ],
)
def test_files_are_paired_by_their_names(save, column, names, labs, hide):
    table = read(
        *two_rounds(save, names, labs), ["age", "hiv"], columns={column: "file name"}, hide_site_names=hide
    )
    assert table.frame["hiv"].tolist() == FIRST + SECOND
    notes = " ".join(records.cautions(table))
    assert notes.count("paired by its name") == 2 and (names[0] in notes) != hide


def test_zeros_that_one_round_has_lost_do_not_pair_its_files(save):
    padded = [f"{i:03}" for i in NUMBERS]
    files = two_rounds(save, ("s2021", "s2024"), ("lab2021", "lab2024"), (NUMBERS, padded))
    assert (
        read(*files, ["age", "hiv"], columns={"survey": "file name"}).frame["hiv"].tolist() == FIRST + SECOND
    )


@pytest.mark.parametrize(
    ("names", "labs"),
    [
        (("2021", "2024"), ("lab a", "lab b")),
        (("round1", "round2"), ("lab (1)", "lab (2)")),
        (("round1", "round2"), ("lab batch 1", "lab batch 2")),
        (("round1 2021", "round2 2024"), ("lab round1 2024", "lab round2 2021")),
        (("2021", "2024"), ("lab 2021-2024", "lab 2024")),
        (("aval 2021", "amont 2024"), ("lab aval 2018", "lab amont 2024")),
    ],
)
def test_names_that_leave_a_doubt_are_refused(save, names, labs):
    with pytest.raises(InputError, match="nothing shows which"):
        read(*two_rounds(save, names, labs), ["age", "hiv"], columns={"survey": "file name"})


def test_files_whose_names_were_swapped_are_refused_if_their_ids_show_it(save):
    surveys = [save("s2021.csv", id=IDS[:25]), save("s2024.csv", id=IDS)]
    with pytest.raises(InputError, match="belong to another"):
        read(surveys, save("lab2021.csv", id=IDS, hiv=FIRST), columns={"survey": "file name"})


def test_one_file_saved_under_both_years_is_refused(save):
    surveys, _ = two_rounds(save, ("s2021", "s2024"), ("a", "b"))
    labs = [save(f"lab{year}.csv", id=IDS, hiv=FIRST) for year in (2021, 2024)]
    with pytest.raises(InputError, match="same data"):
        read(surveys, labs, columns={"survey": "file name"})


def test_a_round_with_only_positive_results_is_refused(save):
    surveys, labs = two_rounds(save, ("s2021", "s2024"), ("lab2021", "lab2024"))
    save("lab2021.csv", id=IDS[::2], hiv=1)
    with pytest.raises(InputError, match=r"lab2021\.csv gives only positive"):
        read(surveys, labs, columns={"survey": "file name"})


def test_rounds_that_nothing_declares_are_asked_about(save):
    with pytest.raises(InputError, match="survey: file name"):
        read(*two_rounds(save, ("s2021", "s2024"), ("lab2021", "lab2024")), ["age", "hiv"])


@pytest.mark.parametrize(
    ("column", "names", "header", "values"),
    [
        ("survey", ("survey-2021", "survey-2024"), "Année", (2021, 2024)),
        ("survey", ("survey-2021", "survey-2024"), "survey", (2021, 2024)),
        ("survey", ("ibbs round 1", "ibbs round 2"), "Round", (1, 2)),
        ("site", ("survey-aval", "survey-amont"), "site", ("Aval", "Amont")),
        ("site", ("aval", "amont"), "Town", ("AVAL", "Amont")),
    ],
)
def test_one_file_is_paired_by_its_column(save, column, names, header, values):
    surveys, _ = two_rounds(save, names, ("a", "b"))
    lab = save("lab 2024.csv", id=IDS * 2, hiv=SECOND + FIRST, **{header: np.repeat(values[::-1], 40)})
    table = read(surveys, lab, ["age", "hiv"], columns={column: "file name"})
    assert table.frame["hiv"].tolist() == FIRST + SECOND and "another site" not in " ".join(table.cautions)


def test_one_survey_file_is_paired_with_a_file_for_each_site_and_round(save):
    groups = [("Aval", 2021), ("Aval", 2024), ("Amont", 2021), ("Amont", 2024)]
    truth = [FIRST, SECOND, FIRST[::-1], SECOND[::-1]]
    sites, years = (np.repeat(values, 40) for values in zip(*groups, strict=True))
    labs = [save(f"{y} {s}.csv", Tube=IDS, hiv=hiv) for (s, y), hiv in zip(groups, truth, strict=True)]
    table = read(save("ibbs 2021-2024.csv", id=IDS * 4, site=sites, survey=years), labs[::-1])
    assert table.frame["hiv"].tolist() == np.ravel(truth).tolist()


def test_names_are_not_heeded_where_ids_do_not_start_again(save):
    survey = save("s.csv", id=IDS, site=["Aval", "Amont"] * 20)
    assert read(survey, save("lab Aval.csv", id=IDS, hiv=FIRST)).frame["hiv"].tolist() == FIRST


def site(hiv, **more):
    return {"id": IDS[: len(hiv)], "network_size": 5, "age": 20, "hiv": hiv} | more


@pytest.mark.parametrize(
    "reading",
    [
        {"columns": {"site": "sheet name"}},
        {"columns": {"site": "file name"}},
        {"columns": {"site": "file name"}, "sheet": {"survey": "all"}},
        {"columns": {"site": "file name"}, "sheet": "all"},
    ],
)
def test_sites_as_sheets(workbook, reading):
    book = workbook("s.xlsx", {"Aval": site(FIRST), "Notes": {"Remark": ["none"]}, "Amont": site(SECOND)})
    table = read(book, needs=["age", "hiv"], **reading)
    assert table.frame["hiv"].tolist() == FIRST + SECOND
    assert table.frame["site"].tolist() == ["Aval"] * 40 + ["Amont"] * 40
    assert "1 sheet of the workbook" in " ".join(records.cautions(table))


def test_sheets_are_not_stacked_unasked_and_one_may_be_called_all(workbook):
    book = workbook("s.xlsx", {"Aval": site(FIRST), "All": site(SECOND)})
    with pytest.raises(InputError, match="survey: all"):
        read(book)
    assert read(book, sheet={"survey": "all"}).frame["hiv"].tolist() == SECOND


def test_sheets_that_are_pooled_get_a_caution(workbook):
    book = workbook("s.xlsx", {"Aval": site(FIRST), "Amont": site(SECOND, id=NUMBERS)})
    assert "site: sheet name" in " ".join(read(book, sheet="all").cautions)


@pytest.mark.parametrize("copy", [site(FIRST), site(FIRST[:30]), site([0, *FIRST[1:]])])
def test_a_sheet_that_repeats_another_is_refused(workbook, copy):
    with pytest.raises(InputError, match=r"\(sheet Aval\) and s.xlsx \(sheet Old\) hold the same data"):
        read(workbook("s.xlsx", {"Aval": site(FIRST), "Old": copy}), columns={"site": "sheet name"})


def test_rows_are_placed_on_their_sheet(workbook):
    book = workbook("s.xlsx", {"Aval": site(FIRST), "Amont": site(SECOND, network_size=[0] + [5] * 39)})
    table = read(book, needs=["network_size"], columns={"site": "sheet name"})
    assert [row[:2] for row in records.rows_to_check([table])] == [("s.xlsx (sheet Amont)", 2)]
    book = workbook("s.xlsx", {"Aval": site(FIRST), "Amont": site(["maybe", *SECOND[1:]])})
    with pytest.raises(InputError, match=r"s.xlsx \(sheet Amont\), column `hiv`, row 2") as refusal:
        read(book, columns={"site": "sheet name"})
    assert refusal.value.file == "s.xlsx"


@pytest.mark.parametrize("same_workbook", [False, True])
def test_laboratory_results_as_sheets(workbook, same_workbook):
    surveys = {name: {"id": IDS, "network_size": n} for name, n in (("Aval", 5), ("Amont", 6))}
    labs = {"lab Amont": {"id": IDS, "hiv": SECOND}, "lab Aval": {"id": IDS, "hiv": FIRST}}
    survey = workbook("s.xlsx", surveys | labs if same_workbook else surveys)
    lab = survey if same_workbook else workbook("lab.xlsx", labs)
    table = read(survey, lab, ["network_size", "hiv"], columns={"site": "sheet name"})
    assert table.frame["hiv"].tolist() == FIRST + SECOND


def test_a_workbook_for_each_round_with_a_sheet_for_each_site(workbook):
    books = [
        workbook(f"{year}.xlsx", {"Aval": site(FIRST, age=age), "Amont": site(SECOND, age=age)})
        for year, age in ((2021, 20), (2024, 23))
    ]
    frame = read(books, columns={"site": "sheet name", "survey": "file name"}).frame
    assert frame[["survey", "site"]].iloc[::40].agg(" ".join, axis=1).tolist() == [
        "2021 Aval", "2021 Amont", "2024 Aval", "2024 Amont"
    ]  # fmt: skip


@pytest.mark.parametrize("hide", [False, True])
def test_what_is_sent_names_no_hidden_or_small_sheet(workbook, hide):
    survey = workbook("s.xlsx", {"Aval": {"id": IDS, "age": 20}, "Hameau": {"id": IDS[:3], "age": 21}})
    lab = workbook("l.xlsx", {"Aval": {"id": IDS, "hiv": FIRST}, "Hameau": {"id": IDS[:3], "hiv": [1, 1, 0]}})
    reading = Reading({"site": "sheet name"}, hide_site_names=hide)
    table = inputs.read_survey(survey, reading, needs=["age", "hiv"], join=lab)
    sent = str([run_record.files_read([table], reading), records.cautions(table)])
    assert "Hameau" not in sent and ("Aval" in sent) != hide
