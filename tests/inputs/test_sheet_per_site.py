"""A workbook with a sheet for each site gives what one table with a column of sites gives."""

import numpy as np
import pandas as pd
import pytest

import kpnb
from kpnb import inputs
from kpnb.analyses.result import result_columns
from kpnb.app.page import Page
from kpnb.inputs import InputError, Reading
from tests.inputs.test_capture_layouts import FIRST, SECOND, THIRD, workbook
from tests.panels import choose, give, words

VENUES = {
    "Aval": {"venue": list("abcdef"), "count": [4, 9, 5, 7, None, None]},
    "Brenna": {"venue": list("ghijk"), "count": [10, 20, 12, 18, None]},
}
STUDIES = {
    "Aval": {"method": ["service", "object"], "m": [300, 120], "p": [0.25, 0.1], "p_se": 0.02},
    "Brenna": {"method": ["service"], "m": [200], "p": [0.4], "p_se": 0.03},
}
CAPTURES = {
    "Aval": {"c1": [1, 1, 0], "c2": [0, 1, 1], "count": [60, 40, 110]},
    "Brenna": {"c1": [1, 1, 0], "c2": [0, 1, 1], "count": [30, 20, 50]},
}
ENUMERATION = {
    "Aval": {"place": [1, 1, 0] * 20, "snowball": [0, 1, 1] * 20},
    "Brenna": {"place": [1, 1, 0, 0] * 10, "snowball": [0, 1, 1, 1] * 10},
}


def results(chapter, **parameters):
    return {name: result_columns(row) for name, row in kpnb.analyse(chapter, **parameters).rows.items()}


@pytest.mark.parametrize("role", ["venues", "sites", "captures", "enumeration"])
def test_sheets_give_the_results_of_one_table(tmp_path, role):
    sheets = {"venues": VENUES, "sites": STUDIES, "captures": CAPTURES, "enumeration": ENUMERATION}[role]
    chapter = "national-pse" if role == "sites" else "manicaland-guidelines"
    book = workbook(tmp_path / "sheets.xlsx", sheets)
    table = pd.concat(pd.DataFrame(sheet).assign(site=name) for name, sheet in sheets.items())
    expected = results(chapter, **{role: workbook(tmp_path / "table.xlsx", {"Sheet1": table})})
    assert any(site == "Brenna" for _, site, _ in expected)
    assert results(chapter, **{role: book}, sheet={role: "all"}) == expected
    assert results(chapter, **{role: book}, columns={"site": "sheet name"}) == expected
    with pytest.raises(InputError, match=f"If each is a site, use them all with `sheet: {{{role}: all}}`"):
        results(chapter, **{role: book})


def test_each_sheet_may_hold_columns_of_ids(tmp_path):
    def lists(first, second):
        return {"Clinic": pd.Series(first), "Outreach": pd.Series(second)}

    book = workbook(tmp_path / "ids.xlsx", {"Aval": lists(FIRST, SECOND), "Brenna": lists(SECOND, THIRD)})
    frame = inputs.read_captures(book, Reading(sheet="all")).frame
    met_twice = frame.query("capture_1 == 1 and capture_2 == 1")
    assert met_twice["site"].value_counts().to_dict() == {"Aval": 4, "Brenna": 2}


def test_a_site_with_other_columns_is_never_passed_over_in_silence(tmp_path):
    ranges = {"venue": ["g", "h"], "low": [2, 4], "high": [4, 8]}
    book = workbook(
        tmp_path / "venues.xlsx", VENUES | {"Brenna": ranges, "Notes": {"Written by": ["the team"]}}
    )
    frame = inputs.read_venues(book, Reading(sheet="all")).frame
    assert frame.groupby("site")["count"].sum().to_dict() == {"Aval": 25, "Brenna": 9}
    assert any("Another sheet" in note for note in inputs.read_venues(book).cautions)


def test_two_sites_that_have_every_history_are_no_copies(tmp_path):
    rng, lists = np.random.default_rng(1), [f"c{number}" for number in range(1, 6)]
    sheets = {site: pd.DataFrame(rng.integers(0, 2, (300, 5)), columns=lists) for site in ("Aval", "Brenna")}
    table = inputs.read_captures(workbook(tmp_path / "lists.xlsx", sheets), Reading(sheet="all"))
    assert set(table.frame["site"]) == set(sheets)


def test_a_copied_sheet_is_refused(tmp_path):
    book = workbook(tmp_path / "venues.xlsx", VENUES | {"Aval (2)": VENUES["Aval"]})
    with pytest.raises(InputError, match="hold the same data"):
        inputs.read_venues(book, Reading(sheet="all"))


def test_a_refusal_names_the_sheet_and_its_row(tmp_path):
    wrong = {"venue": ["g", "h"], "low": [2, 9], "high": [4, 5]}
    with pytest.raises(InputError, match=r"row 3 of venues.xlsx \(sheet Brenna\)"):
        inputs.read_venues(
            workbook(tmp_path / "venues.xlsx", VENUES | {"Brenna": wrong}), Reading(sheet="all")
        )


def test_hidden_site_names_are_in_no_file_that_is_sent(tmp_path):
    book = workbook(tmp_path / "venues.xlsx", VENUES)
    result = kpnb.analyse("manicaland-guidelines", venues=book, sheet="all", hide_site_names=True)
    kpnb.save(result, tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "Site 2" in report and "Brenna" not in report


def test_the_page_offers_all_the_sheets(tmp_path):
    page = Page()
    panel = page.choose("national-pse").panel
    give(panel, "sites", workbook(tmp_path / "studies.xlsx", STUDIES))
    choose(page.box, {"Which sheet?": "All of them: each is a site"})
    assert panel.uploads["sites"].ready and "3 rows read 2 sites: Aval, Brenna" in words(page.box)
