"""Reading a survey: its columns, ids and recruitment."""

import numpy as np
import pytest

from kpnb import inputs
from kpnb.inputs import InputError, Reading

LINKS = {"needs": ["recruitment"]}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("hiv\n1\n2\n", {"needs": ["hiv"]}, "rows 2, 3.*codes: {hiv: {1: positive, 2: negative}}"),
        ("hiv\nmaybe\n", {"needs": ["hiv"]}, 'row 2: found "maybe"'),
        ("id,netwrk_size\n1,5\n", {"needs": ["network_size"]}, "Did you mean `netwrk_size`"),
        ("id,recruiter_id\nA7,\nB8,A7\nA7,B8\n", LINKS, "rows 2, 4: the same id"),
        ("id,recruiter_id\nA7,\nB8,C9\nC9,B8\nD1,C9\n", LINKS, "rows 3, 4: .*loop"),
        ("id,recruiter_id\nA7,A7\n", LINKS, "row 2: .*loop"),
        ("id,recruiter_id\n1.23457E+17,\n", LINKS, "rounded"),
        ("id,hiv\nA7,1\n", LINKS, "who recruited whom"),
        ("age\n250\n", {"needs": ["age"]}, "from 5 to 110"),
        ("id;network_size\nA7;1.234\n", {"needs": ["network_size"]}, "decimal mark or a thousands separator"),
        ("id,hiv\nA7,1\n", {"groups": ["id"]}, "identifies participants"),
        ("name\n" + "\n".join("abcdef"), {"groups": ["name"]}, "6 different values"),
    ],
)
def test_refusals_say_where_and_never_quote_an_id(write, text, options, message):
    with pytest.raises(InputError, match=message) as refusal:
        inputs.read_survey(write(text), **options)
    assert "A7" not in str(refusal.value)


def test_columns_and_codes(write):
    reading = Reading(
        {"network_size": "Q107"}, {"hiv": {1: "positive", 2: "negative"}, "network_size": {999: "missing"}}
    )
    table = inputs.read_survey(
        write("Q107,network_size,hiv\n999,1,1\n4,1,2\n"), reading, needs=["network_size", "hiv"]
    )
    np.testing.assert_array_equal(table.frame[["network_size", "hiv"]], [[np.nan, 1], [4, 0]])
    assert table.cautions == []
    reading.check_used()


@pytest.mark.parametrize(
    "reading",
    [Reading({"network_sise": "degree"}), Reading(codes={"hvi": {1: "yes"}}), Reading({"hiv": "hiv_finale"})],
)
def test_a_mapping_that_matches_nothing_is_refused(write, reading):
    with pytest.raises(InputError, match="network_sise|hvi|hiv_finale"):
        inputs.read_survey(write("degree,hiv,hiv_final\n5,1,0\n"), reading, needs=["network_size", "hiv"])
        reading.check_used()


def test_an_exact_name_wins_over_an_alias(write):
    assert inputs.read_survey(write("degree,Network.Size\n1,2\n"), needs=["network_size"]).frame[
        "network_size"
    ].tolist() == [2]


def test_likely_missing_codes(write):
    table = inputs.read_survey(
        write("network_size,age\n999,999\n0,30\n5,-9\n"), needs=["network_size", "age"]
    )
    np.testing.assert_array_equal(
        table.frame[["network_size", "age"]], [[999, np.nan], [np.nan, 30], [5, np.nan]]
    )
    assert [c.split(":")[0] for c in table.cautions] == [
        "Column network_size, row 2",
        "Column age, rows 2, 4",
        "Row 3",
    ]


def test_laboratory_values(write):
    frame = inputs.read_survey(
        write('viral_load\n<40\nTND\n">10,000,000"\n"1,500"\n< 20 copies/mL\n'), needs=["viral_load"]
    ).frame
    assert frame["viral_load"].tolist() == [40, 0, 1e7, 1500, 20] and frame["viral_load_sign"].tolist() == [
        -1,
        0,
        1,
        0,
        -1,
    ]


def test_long_coupons_stay_text_and_odd_ones_raise_cautions(write):
    a, b = "1" * 24 + "1", "1" * 24 + "2"
    table = inputs.read_survey(
        write(f"coupon,coupon_1,coupon_2\n,{a},X\n,{b},X\n {b} ,,\n{b},,\nY,,\nX,,\n"), **LINKS
    )
    assert table.frame["parent"].tolist() == [-1, -1, 1, 1, -1, 0]
    assert [c.split(":")[0] for c in table.cautions] == ["Row 6", "Row 7", "Rows 4, 5"]
    assert not {"coupon", "coupon_1", "id"} & set(table.frame)


def test_ids_may_start_again_in_each_site(write):
    rows = [f"{i},{i - 1},{site}" for site in "AB" for i in range(1, 7)]
    table = inputs.read_survey(write("\n".join(["id,recruiter_id,site", *rows])), **LINKS)
    assert table.frame["parent"].tolist() == [-1, 0, 1, 2, 3, 4, -1, 6, 7, 8, 9, 10]


def test_categories_merge_case_and_language(write):
    frame = inputs.read_survey(
        write("venue,prep\nBar,Oui\nbar ,NO\nBar,sim\nnone,refused\n"), groups=["venue", "prep"]
    ).frame
    assert frame["group:venue"].tolist() == ["Bar", "Bar", "Bar", "none"]
    assert frame["group:prep"].tolist()[:3] == ["yes", "no", "yes"] and frame["group:prep"].isna().sum() == 1


@pytest.mark.parametrize(
    "values",
    [
        "0.009,0.001,0.03\n20,30,100,0.25,0.2,0.3",
        "0.9,0.1,3\n20,30,100,25,20,30",
        "0.9%,0.1%,3%\n20,30,100,25%,20%,30%",
    ],
)
def test_a_prevalence_table_in_fractions_or_per_cent(write, values):
    frame = inputs.read_prevalence(
        write(f"age,positive,tested,prevalence,lower,upper\n16,1,81,{values}\n")
    ).frame
    np.testing.assert_allclose(
        frame[["prevalence", "lower", "upper"]], [[0.009, 0.001, 0.03], [0.25, 0.2, 0.3]]
    )


def test_spellings_of_one_site_are_merged_and_a_row_of_units_is_set_aside(write):
    table = inputs.read_survey(
        write("site,age\n,-\nSão Tomé,20\nSão Tomé,21\nSAO TOME.,22\n7.0,23\n7,24\n"), needs=["age"]
    )
    assert table.frame["site"].tolist() == ["São Tomé"] * 3 + ["7"] * 2
    assert table.left_out == {"Nothing in the columns that are read": [2]} and "row 5" in table.cautions[0]


def test_a_group_is_the_column_that_was_named(write):
    path = write("site,district,stratum,parent\nA,X,low,yes\nA,Y,high,no\n")
    frame = inputs.read_survey(path, groups=["district", "stratum", "parent"]).frame
    assert frame.filter(like="group:").iloc[0].tolist() == ["X", "low", "yes"] and "parent" not in frame
    hidden = inputs.read_survey(
        write("district\nX\nX\n"), Reading(hide_site_names=True), groups=["district"]
    ).frame
    assert hidden["group:district"].tolist() == ["Site 1"] * 2
