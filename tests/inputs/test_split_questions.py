"""A question whose answers stand in two columns."""

import numpy as np
import pytest

from kpnb import inputs
from kpnb.inputs import InputError, Reading

SPLIT = "1,pos,\n2,neg,negative\n3,,1\n4,,0\n"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *(("hiv", name) for name in ("hiv_001", "hiv.1", "hiv_v2", "hiv_new", "hiv2", "group2/hiv", "hiv")),
        ("group1/hiv", "group2/hiv"),
        ("tests/hiv", "tests/hiv_001"),
        ("VIH", "VIH nouveau"),
        ("q12", "q12_001"),
        ("Result", "Result 2"),
    ],
)
def test_two_versions_are_one_question(write, first, second):
    reading = Reading({"hiv": first} if first in ("q12", "Result") else {})
    table = inputs.read_survey(write(f"id,{first},{second}\n{SPLIT}"), reading, needs=["hiv"])
    assert table.frame["hiv"].tolist() == [1, 0, 1, 0]
    assert f"Columns {first} and {second} were read as one" in " ".join(table.cautions)


@pytest.mark.parametrize(
    ("first", "second"),
    [("hiv", "partner/hiv"), ("hiv", "hiv_test"), ("hiv", "hiv_2019"), ("q1", "q12"), ("q1", "q1_2")],
)
def test_other_questions_are_left_alone(write, first, second):
    table = inputs.read_survey(write(f"id,{first},{second}\n{SPLIT}"), Reading({"hiv": first}), needs=["hiv"])
    np.testing.assert_array_equal(table.frame["hiv"], [1, 0, np.nan, np.nan])


@pytest.mark.parametrize("rows", ["1,1,0\n2,0,\n3,,1\n4,,0\n", "1,1,\n2,0,\n3,,1\n4,,2\n"])
def test_a_retest_or_another_coding_is_left_alone(write, rows):
    table = inputs.read_survey(write(f"id,hiv,hiv2\n{rows}"), needs=["hiv"])
    np.testing.assert_array_equal(table.frame["hiv"], [1, 0, np.nan, np.nan])


def test_one_header_twice_with_different_answers_is_refused(write):
    with pytest.raises(InputError, match="more than one column"):
        inputs.read_survey(write("id,hiv,hiv\n1,1,0\n2,,1\n"), needs=["hiv"])


def test_coupons_are_a_series(write):
    survey = write("id,Ticket,Ticket1,Ticket2\n1,,A,\n2,A,,\n")
    table = inputs.read_survey(survey, Reading({"coupon": "Ticket", "coupon_1": "Ticket2"}))
    assert "one question" not in " ".join(table.cautions)
