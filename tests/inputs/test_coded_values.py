"""Lettered codes for missing, an analyser's wording of a viral load, and the initials of a test's result."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from kpnb import inputs
from kpnb.inputs import InputError, Reading
from kpnb.inputs.values.columns import Column, ColumnReader

REDCAP = [
    "NI",
    "INV",
    "UNK",
    "NASK",
    "ASKU",
    "NAV",
    "MSK",
    "NAVU",
    "NP",
    "QS",
    "QI",
    "TRC",
    "UNC",
    "DER",
    "PINF",
    "NINF",
    "OTH",
]
CODES = [*REDCAP, ".a", ".z", ".R", "._", "No information (NI)", "Asked but unknown"]


def read(kind, values, name="answer", codes=None, **options):
    column = Column(name, kind, **options)
    reader = ColumnReader(column, pd.Series(values, dtype=object), file="f", header=name, codes=codes or {})
    return reader.read(file_marks=set(), separator=","), reader


def missing(kind, values, **options):
    columns, _ = read(kind, values, **options)
    return [value for value, is_missing in zip(values, columns["answer"].isna(), strict=True) if is_missing]


@pytest.mark.parametrize(
    ("kind", "answers"),
    [
        ("category", ["1", "0"]),
        ("category", ["Oui", "Non"]),
        ("category", ["YES", "NO"]),
        ("category", ["1", "2", "3"]),
        ("category", ["bar", "street"]),
        ("multiple", ["1 2", "3"]),
        ("binary", ["yes", "no"]),
        ("number", ["12", "3.5"]),
        ("date", ["2024-03-31", "2024-04-15"]),
        ("id", ["KB1", "KB2"]),
    ],
)
def test_lettered_codes_are_missing_with_a_note(kind, answers):
    columns, reader = read(kind, [*answers, *CODES])
    assert columns["answer"].isna().tolist() == [False] * len(answers) + [True] * len(CODES)
    assert len(reader.cautions) == 1 and "lettered code" in reader.cautions[0]


@pytest.mark.parametrize("code", [*CODES, "NR", "D"])
def test_each_code_alone_is_no_third_answer(code):
    assert missing("category", ["1", "0", code]) == [code]


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("label", ["NP", "Harare", "MSK"]),
        ("label", ["1", "2", "NP"]),
        ("category", ["NP", "NI", "ZW", "MZ"]),
        ("category", ["A", "B", "C"]),
        ("category", ["R", "NR"]),
        ("category", ["Yes", "No", "Other"]),
        ("id", ["NP", "NP1", "NP2"]),
        ("id", ["DER", "XKA", "PLM"]),
    ],
)
def test_an_abbreviation_is_an_answer(kind, values):
    columns, reader = read(kind, values)
    assert columns["answer"].tolist() == values
    assert not any("lettered" in note or "looks like a code" in note for note in reader.cautions)


@pytest.mark.parametrize("values", [["Gauteng", "Limpopo", "NP"], ["1", "2", "3", "OTH"]])
def test_what_may_be_either_is_kept_and_asked_about(values):
    columns, reader = read("category", values)
    assert columns["answer"].tolist() == values and reader.doubts == values[-1:]


def test_a_site_loses_only_a_code_that_can_be_nothing_else():
    assert missing("label", ["NP", "Harare", "NASK", ".a"]) == ["NASK", ".a"]


def test_codes_overrule_the_letters():
    assert missing("category", ["1", "0", "NP"], codes={"NP": "NP"}) == []


def test_a_code_is_never_the_only_other_answer():
    with pytest.raises(InputError, match="NI"):
        read("binary", ["positive", "NI"], "hiv")


def test_statas_own_codes(tmp_path):
    frame = pd.DataFrame({"id": list("wxyz"), "age": [20, "a", "b", 31], "site_type": [1, 2, "b", "a"]})
    pyreadstat.write_dta(
        frame,
        str(tmp_path / "s.dta"),
        missing_user_values={"age": ["a", "b"], "site_type": ["a", "b"]},
        variable_value_labels={"site_type": {1: "Fixed", 2: "Mobile", "a": "Handizivi"}},
    )
    table = inputs.read_survey(tmp_path / "s.dta", needs=["age", "site_type"])
    assert table.frame["age"].isna().tolist() == [False, True, True, False]
    assert table.frame["site_type"].isna().tolist() == [False, False, True, True]
    assert sum("lettered code" in note for note in table.cautions) == 2


def loads(values, **options):
    columns, reader = read("lab", values, "viral_load", answers=True, skippable=True, **options)
    return list(zip(columns["viral_load"], columns["viral_load_sign"], strict=True)), reader


@pytest.mark.parametrize(
    ("wording", "copies", "sign"),
    [
        ("1.23E+04 cp/mL", 12_300, 0),
        ("57396 {copies}/mL", 57_396, 0),
        ("HIV-1 Detected 4,520 copies/mL (log 3.66)", 4520, 0),
        ("HIV-1 DETECTED 9.12E04 copies/mL (4.96)", 91_200, 0),
        ("HIV-1 DETECTED < 40 copies/mL (log 1.60)", 40, -1),
        ("HIV-1 DETECTED > 1 x 10^7 copies/mL", 1e7, 1),
        ("HIV-1 DÉTECTÉ 60 173 copies/mL (log 4,78)", 60_173, 0),
        ("HIV-1 RNA: 1200 c/mL", 1200, 0),
        ("Détecté 250 copies/ml", 250, 0),
        ("Detectado 1500 cópias/mL", 1500, 0),
        ("ARN VIH-1 : 830 cop/mL", 830, 0),
        ("3.66 log (4520 copies/mL)", 4520, 0),
        ("4520 copies/mL, 3.66 log10", 4520, 0),
        ("4520 log 3.66", 4520, 0),
        ("1720 IU/mL (1000 cp/mL)", 1000, 0),
        ("<40 Detected", 40, -1),
        ("<30 detected", 30, -1),
        ("< LLOQ: 839", 839, -1),
        (">10,000,000 Copies/mL", 1e7, 1),
        ("4.00 Log (Copies/mL)", 10_000, 0),
        ("2.000 log10 cp/mL", 100, 0),
        ("log10 3", 1000, 0),
        ("<2.00 Log (Copies/mL)", 100, -1),
        ("< Titer min", 0, 0),
        ("Detected < LOQ", 0, 0),
        ("Détecté, non quantifiable", 0, 0),
        ("VIH-1 NON DÉTECTÉ", 0, 0),
        ("HIV-1 RNA target not detected", 0, 0),
        ("Not detected (<1.6 log)", 0, 0),
        ("> Titer max", 1e6, 1),
        ("Detected > ULOQ", 1e6, 1),
    ],
)
def test_an_analysers_wording_is_read(wording, copies, sign):
    assert loads([wording, "5000"])[0] == [(copies, sign), (5000, 0)]


@pytest.mark.parametrize(
    "wording",
    ["Detected", "HIV-1 DETECTED", "HIV-2 detected 400", "40-1000", "200 / 4500", "450 cells/uL", "CD4 350",
     "not 500", "Not detected 4500", "TRC", "NR", "U", "repeat 12/03", "not quantifiable", "1 2"],
)  # fmt: skip
def test_other_words_around_a_number_are_refused(wording):
    with pytest.raises(InputError):
        loads([wording, "5000"])


def test_a_failed_run_is_missing():
    values, _ = loads(["INVALID", "Error 5007", "PAS DE RÉSULTAT", "NASK", "5000"])
    assert np.isnan([load for load, _ in values]).tolist() == [True] * 4 + [False]


def test_international_units_are_noted():
    values, reader = loads(["1700 IU/mL", "5000"])
    assert values[0] == (1700, 0) and "IU per mL" in reader.cautions[0]


@pytest.mark.parametrize("cell", ["-1", "-1.00", "-1,00", -1.0, "-1 copies/mL"])
def test_minus_one_is_asked_about_and_takes_either_meaning(cell):
    values = [cell, "<40", "5000"]
    with pytest.raises(InputError, match="-1 could mean not detected"):
        loads(values)
    assert loads(values, codes={cell: "undetectable"})[0][0] == (0, 0)
    assert np.isnan(loads(values, codes={cell: "missing"})[0][0][0])


def test_minus_one_beside_another_wording_is_missing_and_in_doubt():
    values, reader = loads(["-1", "TND", "5000", "-9"])
    assert np.isnan(values[0][0]) and reader.doubts == ["-1"] and "not detected" in reader.cautions[0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("hiv", ["R", "NR"]),
        ("hiv", ["r", "N/R"]),
        ("hiv", ["+ve", "-ve"]),
        ("hiv", ["HIV +VE", "HIV \u2013ve"]),
        ("hiv", ["Reativo", "Não reativo"]),
        ("recent", ["R", "LT"]),
        ("recent", ["R", "NR"]),
    ],
)
def test_initials_of_a_result(write, name, values):
    path = write(f"id,{name}\n" + "".join(f"A{i},{value}\n" for i, value in enumerate(values)))
    assert inputs.read_survey(path, needs=[name]).frame[name].tolist() == [1, 0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("hiv", ["positive", "negative", "NR"]),
        ("hiv", ["positif", "NR"]),
        ("hiv", ["1", "0", "R"]),
        ("recent", ["R", "LT", "NR"]),
        ("aware", ["R", "NR"]),
    ],
)
def test_initials_with_two_meanings_are_asked_about(write, name, values):
    path = write(f"id,{name}\n" + "".join(f"A{i},{value}\n" for i, value in enumerate(values)))
    reading = Reading()
    with pytest.raises(InputError):
        inputs.read_survey(path, reading, needs=[name])
    assert values[-1] in reading.seen[path, "survey"].doubts[name]


def test_no_result_is_no_third_result_of_another_test():
    with pytest.raises(InputError, match="NR could mean"):
        read("category", ["positive", "negative", "NR"])
