"""Column names as forms export them, and values as people and laboratories word them."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from kpnb import inputs, methods
from kpnb.inputs import InputError, Reading
from kpnb.inputs.values import words


def column(write, name, values, header=None, **options):
    text = f"id\t{header or name}\n" + "".join(f"A{i}\t{value}\n" for i, value in enumerate(values))
    return inputs.read_survey(write(text), **(options or {"needs": [name]}))


@pytest.mark.parametrize(
    "wording",
    ["Don\u2019t know", "DK/Refused", "dont_know", "99 = No response", "Prefers not to answer", "Declined to answer", "Can't remember",
     "Not applicable", "Ne sait pas", "Je ne veux pas répondre", "NSP", "Refus de répondre", "Não sabe/Não respondeu", "Recusou-se a responder",
     "No sabe", "Prefiero no decir", "Sijui", "Refused (98)"],
)  # fmt: skip
def test_no_answer_is_missing_with_a_caution(write, wording):
    table = column(write, "venue", ["bar", "street", wording, "bar"], groups=["venue"])
    assert table.frame["group:venue"].isna().tolist() == [False, False, True, False]
    assert "read as missing" in table.cautions[0] and "row 4" not in table.cautions[0]


@pytest.mark.parametrize(
    "wording",
    [
        "Client refused",
        "Don't know where to go",
        "Never tested",
        "No",
        "None",
        "Refus du client",
        "Not sure it works",
        "Notary",
    ],
)
def test_an_answer_that_sounds_like_none_is_kept(wording):
    assert not words.is_no_answer(wording) and not words.is_skip(wording)


@pytest.mark.parametrize(
    "wording",
    ["Target Not Detected", "HIV-1 RNA not detected", "Not detected (<20 copies/mL)", "< LDL", "<LLOQ", "below limit of detection", "< Titer min",
     "Undetectable", "Indétectable", "Non détectée", "Inférieur au seuil de détection", "Não detectado", "Abaixo do limite de detecção", "No detectable",
     "less than 40", "Detected <40", "<40 cp/ml", "inf. à 40", "Suppressed", "Target not detected (TND)"],
)  # fmt: skip
def test_an_undetectable_load_is_a_low_one(write, wording):
    frame = column(write, "viral_load", [wording, 5000]).frame.assign(hiv=1, odn=0.5)
    assert methods.classify_recent(frame).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("header", "values", "copies"),
    [
        ("viral_load", ["3.0", "1,3", "<1.6", "TND", "<40"], [1000, 10**1.3, 10**1.6, 0, 40]),
        ("log10_vl", [3, 4, 999], [1000, 10_000, np.nan]),
        ("viral_load", ["4.523", "2.125"] * 5, [10**4.523, 10**2.125] * 5),
    ],
)
def test_log_loads_are_converted_aloud(write, header, values, copies):
    table = column(write, "viral_load", values, header)
    np.testing.assert_allclose(table.frame["viral_load"], copies, rtol=1e-6)
    assert "log10" in table.cautions[0]


def test_a_threshold_on_the_files_log_scale_keeps_its_meaning(write):
    frame = column(write, "viral_load", [2.9, 3.1]).frame.assign(hiv=1, odn=0.5)
    assert methods.classify_recent(frame, viral_load_threshold=3).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("viral_load", [4.2, 3.1, 5.5, 15000, 40], "other rows are in copies"),
        ("viral_load", [0, 1, 1, 2], "may be codes"),
        ("viral_load", ["ND", 5000], "not detected or not done"),
        ("viral_load", ["haemolysed", 5000], "Expected a number"),
        ("network_size", ["1-5", "6 à 10", "50+"], "bands"),
        ("age", ["<25", "25 and over"], "bands"),
        ("hiv", [-1, 0], "-1 could mean positive"),
        ("hiv", [-1, 1], "-1 could mean negative"),
    ],
)
def test_what_cannot_be_read_is_refused(write, name, values, message):
    with pytest.raises(InputError, match=message):
        column(write, name, values)


def test_labels_and_declared_codes_are_believed(tmp_path):
    frame = pd.DataFrame(
        {"id": list("abcde"), "network_size": [5, 100, 998, 55, 0], "viral_load": [-5, 2000, -5, -9, 30]}
    )
    labels = {
        "network_size": {100: "100 or more", 998: "Handizivi", 0: "Nobody"},
        "viral_load": {-5: "Undetectable"},
    }
    missing = {"network_size": [55], "viral_load": [{"lo": -9, "hi": -1}]}
    pyreadstat.write_sav(frame, str(tmp_path / "s.sav"), variable_value_labels=labels, missing_ranges=missing)
    frame = inputs.read_survey(tmp_path / "s.sav", needs=list(labels)).frame[list(labels)]
    np.testing.assert_array_equal(frame.T, [[5, 100, np.nan, np.nan, np.nan], [0, 2000, 0, np.nan, 30]])


def test_a_code_for_missing_is_no_third_answer_to_yes_or_no(write):
    frame = column(write, "prep", [1, 0, 99, 1], groups=["prep"]).frame
    assert frame["group:prep"].value_counts().to_dict() == {"1": 2, "0": 1}


@pytest.mark.parametrize("separator", "/-.:")
def test_group_prefixes(write, separator):
    names = [
        "start/id",
        "start/recruiter/id",
        "partner/age",
        "about/her/age",
        "services",
        "services/hiv",
        "lab/hiv",
    ]
    text = (
        ",".join(names).replace("recruiter/", "recruiter_").replace("/", separator)
        + "\nA,,50,20,hiv,1,0\nB,A,60,21,x,0,1\n"
    )
    frame = inputs.read_survey(write(text), needs=["recruitment", "age", "hiv"]).frame
    assert frame[["parent", "age", "hiv"]].to_numpy().tolist() == [[-1, 20, 0], [0, 21, 1]]


@pytest.mark.parametrize("names", ["id,study_id", "record_id,pid", "_id,numero", "KEY,ptid"])
def test_the_id_is_the_column_that_recruiters_name(write, names):
    rows = "".join(f"{900 - i},W{i},{f'w {i - 1}' if i else ''}\n" for i in range(7))
    frame = inputs.read_survey(write(f"{names},recruiter_id\n{rows}"), needs=["recruitment"]).frame
    assert frame["parent"].tolist() == [-1, 0, 1, 2, 3, 4, 5]


def test_redcap_repeats_and_tick_boxes(write):
    text = "record_id,redcap_repeat_instance,hiv,aid___1,aid___2\n1,,1,1,1\n1,1,,,\n2,,0,0,0\n3,,0,,\n"
    table = inputs.read_survey(write(text), needs=["hiv"], multiple_choice=["aid"])
    assert table.frame["choices:aid"].tolist() == [("1", "2"), ("none",), None]
    assert table.left_out == {"A repeat of a form that is not read": [3]}


def test_a_code_with_leading_zeros_finds_the_number_that_a_spreadsheet_made_of_it(write):
    reading = Reading(codes={"site": {"007": "North", "no": "South"}})
    assert inputs.read_survey(write("site,hiv\n7,1\n007,0\nno,1\n70,0\n"), reading).frame[
        "site"
    ].tolist() == ["North", "North", "South", "70"]


HISTORIES = ["1,0", "0,1", "1,1"]


@pytest.mark.parametrize(
    ("header", "extra", "total"),
    [
        ("wanawake", ["30", "20", "10"], 60),
        ("row,pattern,seen,share,Effectif", ["1,10,1,50.0%,30", "2,01,1,33.3%,20", "3,11,2,16.7%,10"], 60),
        ("town,k", [f"{town},{k}" for town, k in zip("AAABBB", (30, 20, 10, 7, 20, 3), strict=True)], 90),
        ("age", [f"{20 + i % 7}" for i in range(12)], 12),
        ("n", [f"{i + 1}" for i in range(12)], 12),
    ],
)
def test_a_table_of_histories_is_told_from_a_list_of_women(write, header, extra, total):
    rows = "".join(f"{HISTORIES[i % 3]},{cells}\n" for i, cells in enumerate(extra))
    assert inputs.read_captures(write(f"c1,c2,{header}\n{rows}")).frame["count"].sum() == total


def test_two_columns_that_could_be_the_count_are_refused(write):
    with pytest.raises(InputError, match="`a`, `b`"):
        inputs.read_captures(write("c1,c2,a,b\n1,0,30,5\n0,1,20,9\n1,1,10,4\n"))


@pytest.mark.parametrize(
    ("typed", "method"),
    [("SS-PSE", "sspse"), ("Programmatic mapping", "mapping"), ("3S-CRC with unique objects", "capture-recapture"), ("Unique event", "event"),
     ("Multiplicateur de service", "service"), ("Objeto único", "object"), ("NSUM", "scale-up"), ("Wisdom of the crowds", "expert")],
)  # fmt: skip
def test_methods_as_people_type_them(write, typed, method):
    assert inputs.read_sites(write(f"site,method,estimate\nA,{typed},500\n")).frame["method"].tolist() == [
        method
    ]


def test_a_label_that_only_adds_a_unit_leaves_the_number(tmp_path):
    labels = {"age": {age: f"{age} years" for age in (18, 19, 20)}}
    pyreadstat.write_dta(
        pd.DataFrame({"age": [18, 19, 20]}), str(tmp_path / "s.dta"), variable_value_labels=labels
    )
    assert inputs.read_survey(tmp_path / "s.dta", needs=["age"]).frame["age"].tolist() == [18, 19, 20]
