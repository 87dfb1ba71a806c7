"""A seed's own coupon is no unclear entry, and a recruit's mistyped coupon is."""

import random

import pytest

from kpnb import inputs

SEEDS = 4


def recruit(seeds, issue):
    """Rows of a coupon and three issued. Each woman of the first two waves recruits two."""
    rows, wave = [], seeds
    for _ in range(3):
        issued = [issue(coupon) for coupon in wave]
        rows += [[coupon, *given] for coupon, given in zip(wave, issued, strict=True)]
        wave = [coupon for given in issued for coupon in given[:2]]
    return rows


def survey(scheme):
    serial, rng = iter(range(1005, 2000)), random.Random(1)

    def in_turn(_):
        return [str(next(serial)) for _ in range(3)]

    def at_random(_):
        return ["".join(rng.choices("ABCDEFGH2345", k=6)) for _ in range(3)]

    return {
        "stems": lambda: recruit(list("1234"), lambda coupon: [coupon + digit for digit in "123"]),
        "serial": lambda: recruit(["1001", "1002", "1003", "1004"], in_turn),
        "lettered": lambda: recruit(["S1", "S2", "S3", "S4"], in_turn),
        "random": lambda: recruit([at_random("")[0] for _ in range(SEEDS)], at_random),
    }[scheme]()


def flagged(write, rows):
    text = "coupon,coupon_1,coupon_2,coupon_3\n" + "".join(",".join(row) + "\n" for row in rows)
    table = inputs.read_survey(write(text), needs=["recruitment"])
    return [rows[row - 2][0] for note in table.cautions for row in note.rows]


@pytest.mark.parametrize("scheme", ["stems", "serial", "lettered", "random"])
def test_seeds_own_coupons_raise_nothing(write, scheme):
    assert flagged(write, survey(scheme)) == []


@pytest.mark.parametrize("scheme", ["stems", "serial", "lettered"])
def test_numbered_seeds_are_known_in_any_order(write, scheme):
    assert flagged(write, survey(scheme)[::-1]) == []


@pytest.mark.parametrize("scheme", ["stems", "serial", "lettered", "random"])
@pytest.mark.parametrize("row", [SEEDS, 9, 20])
@pytest.mark.parametrize("slip", [lambda c: c[0] + "9" + c[2:], lambda c: c + "7", lambda c: "ZZ-9999"])
def test_a_mistyped_coupon_is_still_flagged(write, scheme, row, slip):
    rows = survey(scheme)
    rows[row][0] = slip(rows[row][0])
    assert flagged(write, rows) == [rows[row][0]]


@pytest.mark.parametrize("scheme", ["stems", "serial", "lettered"])
def test_the_recruits_of_a_lost_record_are_no_seeds(write, scheme):
    rows = survey(scheme)
    lost = rows.pop(6)
    assert flagged(write, rows) == lost[1:3]
