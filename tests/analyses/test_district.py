"""One district's methods together, and the guidelines' checks of them."""

import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import kpnb
from kpnb.book import data_file
from kpnb.display import reports
from kpnb.errors import Refusal
from kpnb.publish.catalogue import chapters
from kpnb.publish.templates import write_template
from kpnb.questions.running.parameters import read_parameter_file
from tests.chapters import run_question, template
from tests.support import practice

CHAPTER = "manicaland-guidelines"
EVERY = template(CHAPTER) | {"venues_per_woman": 1.5, "share_at_venues": 0.3, "visibility": 0.6}


@pytest.mark.parametrize(
    ("without", "leader"),
    [
        (["enumeration"], "size_captures"),
        (["enumeration", "captures"], "size_venues"),
        (["enumeration", "captures", "venues"], "size_scale_up"),
        (["enumeration", "captures", "venues", "known_groups"], "size_household"),
        (["captures", "venues", "known_groups"], "enumerated"),
    ],
)
def test_which_size_leads(without, leader):
    out = run_question(CHAPTER, **{name: value for name, value in EVERY.items() if name not in without})
    (drawn,) = [part["spec"]["datasets"]["rows"] for part in out.report if part["place"] == "chart"]
    assert drawn[0]["value"] == out.sent_results[leader, "", ""][0]


def test_a_method_that_finds_far_more_reaches_the_first_screen():
    without = {name: value for name, value in EVERY.items() if name not in ("enumeration", "captures")}
    assert "more than twice the" not in run_question(CHAPTER, **without).at("concerns")
    assert "more than twice the" in run_question(CHAPTER, **without | {"share_at_venues": 1}).at("concerns")


def test_the_workbooks_rows_enter_a_sites_consensus(write):
    out = run_question(CHAPTER, **EVERY)
    head, *body = reports.sheets(reports.to_send(kpnb.analyse(CHAPTER, **EVERY)))["Sizes by method"]
    rows = pd.DataFrame(body, columns=head).assign(site="Here")
    found = run_question("national-pse", sites=write(rows.to_csv(index=False))).results
    for ours, theirs in (("size_venues", "size_mapping"), ("size_scale_up",) * 2, ("size_household",) * 2):
        assert found[theirs, "Here", ""][:3] == approx(out.sent_results[ours, "", ""][:3], abs=0.5)
    assert found["size_household", "Here", ""][0] < found["size_consensus", "Here", ""][0]


def test_a_sheet_that_was_left_unfilled_is_flagged(tmp_path):
    write_template(chapters()[CHAPTER], tmp_path)
    given = read_parameter_file(tmp_path / "parameters.yml")
    assert "invented example" in run_question(CHAPTER, **given).at("concerns")
    practice("venues").assign(count=lambda own: own["count"] + 1).to_excel(
        tmp_path / "mine.xlsx", index=False
    )
    assert "invented example" not in run_question(CHAPTER, venues=tmp_path / "mine.xlsx").at("concerns")


def histories(**areas):
    rows = [
        (area, *caught, n)
        for area, own in areas.items()
        for caught, n in zip([(1, 1), (1, 0), (0, 1)], own, strict=True)
    ]
    return pd.DataFrame(rows, columns=["area", "capture_1", "capture_2", "count"]).to_csv(index=False)


def test_catchability_by_area(write):
    out = run_question(CHAPTER, captures=write(histories(North=(70, 20, 30), South=(43, 20, 57))))
    assert [out.results["catchability", area, "de facto"][0] for area in ("", "North", "South")] == approx(
        [56.5, 70, 43]
    )
    assert stats.chi2_contingency([[70, 30], [43, 57]], correction=False).pvalue < 0.001
    assert "differ by more than chance (p < 0.001)" in out.text


def test_a_small_areas_catchability_is_withheld_with_a_second(write):
    out = run_question(CHAPTER, captures=write(histories(A=(2, 20, 9), B=(10, 20, 20), C=(40, 20, 40))))
    assert [out.results["catchability", area, "de facto"][0] for area in "ABC"] == [None, None, 50]


@pytest.mark.parametrize(("listed", "said"), [(54, "inside"), (30, "below"), (150, "above")])
def test_the_count_at_venues_stands_beside_the_residents_estimate(write, listed, said):
    women = write("place,snowball\n" + "1,0\n" * listed + "0,1\n" * 10)
    out = run_question(CHAPTER, captures=data_file("manicaland-2012/histories.csv"), enumeration=women)
    assert [round(row["value"]) for row in out.charts("compared with capture-recapture")[0]] == [listed, 47]
    assert f"The count is {said} the estimate" in out.text


def test_each_area_has_its_share_of_women(write):
    """The guidelines' Table 8: 9.64%, 7.00% and 8.31%."""
    women = write("area,place,snowball\n" + "Chitanga,1,0\n" * 216 + "Dombara,0,1\n" * 160)
    given = {"enumeration": women, "female_population": "{chitanga: 2241, Dombara: 2286}"}
    found = run_question(CHAPTER, **given).results
    shares = [found["share_of_women", area, ""][0] for area in ("Chitanga", "Dombara", "")]
    assert shares == approx([9.64, 7.00, 8.31], abs=0.005)
    hidden = run_question(CHAPTER, **given, hide_site_names=True)
    assert hidden.results["share_of_women", "Site 2", ""] == found["share_of_women", "Dombara", ""]
    assert "hitanga" not in hidden.text
    for wrong, said in (
        ("{Chitanga: 2241}", "no number for: Dombara"),
        ("{Chitanga: 9000, Dombra: 9000}", "`female_population` names the site Dombra"),
    ):
        with pytest.raises(Refusal, match=said):
            run_question(CHAPTER, enumeration=women, female_population=wrong)


def test_the_areas_back_solved_women_give_every_printed_share():
    printed = {"Commercial areas": [0.89, 2.59, 6.16], "Rural areas": [0.17, 0.09, 6.74]}
    areas, whole = pd.read_csv(data_file("manicaland-2012/areas.csv"), index_col="area"), 0
    for name, shares in printed.items():
        women = (pd.Series(shares) * areas.at[name, "female_population"] / 100).round()
        assert (100 * women / areas.at[name, "female_population"]).round(2).tolist() == shares
        assert women.sum() == areas.at[name, "women"]
        whole += women
    assert whole.tolist() == [24, 60, 292]


def test_rounds_in_one_area_do_not_speak_for_a_map_of_two(write):
    rounds = write(histories(North=(20, 20, 20)), "rounds.csv")
    both = run_question(CHAPTER, captures=rounds, venues=write("area,count\nNorth,70\nSouth,50\n"))
    assert "venues is 120." in both.at("answer")
    apart = run_question(CHAPTER, captures=rounds, venues=write("area,count\nSouth,50\n"))
    assert "another part of the study covered: South" in apart.at("concerns")
