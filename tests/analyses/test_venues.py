"""Counts at mapped venues, and surveys made at venues."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from kpnb import analyses, inputs
from kpnb.book import data_file, practice_truth
from kpnb.errors import Refusal
from tests.chapters import run_question
from tests.support import practice, reference

CHAPTER = "manicaland-guidelines"
# Five of twenty bars have a mean of 6 and a variance of 10. All four streets were visited, and hold 60.
BY_HAND = pd.DataFrame(
    {
        "name": [f"Secret place {i}" for i in range(24)],
        "type": ["bar"] * 20 + ["street"] * 4,
        "count": [2, 4, 6, 8, 10, *[None] * 15, 10, 10, 20, 20],
    }
)


@pytest.fixture
def size(write):
    def of(table, reading=None, **options):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        return analyses.venue_size(inputs.read_venues(write(text), reading), **options)

    return of


def test_the_stratified_total_and_its_interval_by_hand(size):
    spread = math.exp(stats.t.ppf(0.975, 4) * math.sqrt(20 * 15 * 10 / 5) / 90)
    found = size(BY_HAND).size
    assert (found.value, *found.interval) == approx((180, 90 + 90 / spread, 90 + 90 * spread))
    corrected = size(BY_HAND, venues_per_woman=1.5, share_at_venues=0.6).size
    assert (corrected.value, corrected.upper) == approx((200, found.upper / 0.9))


def test_the_corrections_own_error_widens_the_interval(size):
    found = size("count\n100\n200\n", share_at_venues=0.5, women_asked=100).size
    spread = math.exp(1.959964 * 0.05 / 0.5)  # half of 100 has a standard error of 0.05
    assert (found.value, *found.interval) == approx((600, 600 / spread, 600 * spread))


def test_a_full_count_has_no_interval_but_ranges_give_one(size):
    assert size("count\n10\n20\n").size.interval == (None, None)
    found = size("venue,min,max\nA,5,15\nB,10,30\n").size
    assert (found.value, *found.interval) == (30, 15, 45)
    assert size("venue,count,low,high\nA,10,,\nB,,10,30\nC,,,\nD,0,,\n").size.value == approx(40)


@pytest.mark.parametrize(
    "text",
    [
        "Nom du lieu,count\nA,10\nB,\nC,20\nD,\n",
        "name,count\nA,10\nB,not visited\nC,20\nD,Non visité\n",
        "name,count\nA,10\nB,\nC,20\nThe Blue Moon Bar,\n",
        "name,count\nA,10\nB,\nC,20\nD,\nTotal,30\n\nSource: our own teams\n",
    ],
)
def test_a_venue_that_was_not_visited_is_never_lost(size, text):
    assert size(text).size.value == 60


def test_a_stratum_without_a_visit_takes_its_types_mean_and_says_so(size):
    found = size("area,type,count\nN,bar,4\nN,bar,8\nN,street,30\nN,street,50\nS,bar,\nS,bar,\nS,bar,\n")
    assert [own.size.value for own in found.areas.values()] == [110, 92, 18]
    assert found.has("venues_judged") and found.size.upper > 110 > found.size.lower >= 92


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,type\nA,bar\n", "no column `count`"),
        ("name,low\nA,3\n", "no column `high`"),
        ("name,count\nA,\nB,\n", "no venue has a count"),
        ("name,low,high\nA,9,3\nB,1,2\n", "row 2.*above `high`"),
        ("name,low,high\nA,9,\nB,1,2\n", "row 2.*both"),
        ("name,count,low,high\nA,20,1,5\n", "between"),
        ("name,count\nA,-2\nB,4\n", "row 2"),
        ("name,count\nA,5\nSubtotal,5\nB,4\n", "row 3.*counted twice"),
        ("count\n5\n\n7\n", "blank rows"),
    ],
)
def test_a_bad_map_is_refused(size, text, said):
    with pytest.raises(Refusal, match=said):
        size(text)


def test_a_row_of_dashes_is_no_venue_unless_a_dash_is_all_that_a_venue_can_have(size, write):
    ruled = "venue,type,count\n-,,-\n1,Bar,4\n2,Bar,6\n---,---,---\n3,Bar,-\n"
    assert size(ruled).size.value == size("count\n4\n6\n-\n").size.value == 3 * 5
    assert inputs.read_venues(write(ruled)).left_out == {"Only dashes or other marks": [2, 5]}


def test_the_practice_map_holds_its_truth_once_it_is_corrected():
    truth, table = practice_truth(), inputs.read_venues(data_file("practice/venues.csv"))
    found = analyses.venue_size(table, **{k: truth[k] for k in ("venues_per_woman", "share_at_venues")}).size
    assert found.lower < truth["field_size"] < found.upper
    assert analyses.venue_size(table).size.upper < truth["field_size"]


def test_a_report_names_no_venue_and_says_whom_it_leaves_out(write):
    out = run_question(CHAPTER, venues=write(BY_HAND.to_csv(index=False)))
    assert out.results["size_venues", "", ""][0] == 180 and "Secret place" not in out.text
    assert "is 180 (95% CI" in out.at("answer") and "at the area's venues" in out.at("answer")
    assert "do not attend venues" in out.at("concerns") and "more than one venue" in out.at("concerns")


def test_an_area_under_five_is_withheld(size):
    found = size("area,count\nN,30\nN,40\nS,1\nS,2\n")
    assert list(found.areas) == ["", "N", "(small site 1)"]
    assert not found.rows["size_venues", "(small site 1)", ""] and found.areas["(small site 1)"].seen == "<5"


def test_a_count_may_be_mapped_in_one_file_of_two(write):
    histories = write("c1,c2,n\n1,1,10\n1,0,40\n0,1,30\n", "rounds.csv")
    venues = write("Zone,Femmes\nN,10\nN,\nS,5\n")
    out = run_question(
        CHAPTER, captures=histories, venues=venues, columns={"count": "Femmes", "area": "Zone"}
    )
    assert out.results["size_venues", "N", ""][0] == 20
    assert out.results["size_chapman", "", "de facto"][0] == approx(51 * 41 / 11 - 1)


def test_a_survey_at_venues_meets_r_and_has_no_recruitment_checks(write):
    """R's `survey` 4.1, with `cluster` within `region`."""
    people = pd.read_csv(reference("scale_up_survey.csv"))
    people = people.assign(knows=(people["sex.workers"] > 0) * 1, stratum=people["region"])
    people["cluster"] = people.groupby("region")["cluster"].rank("dense").astype(int)  # names start again
    out = run_question(
        "rds-survey",
        survey=write(people.to_csv(index=False)),
        weights="given",
        outcome="knows",
        columns={"weight": "indweight"},
    )
    value, *limits = out.results["proportion", "", "knows=1"][:3]
    assert value == approx(12.076, abs=0.01) and limits == approx([10.44, 13.93], abs=0.3)
    assert {name for name, _, _ in out.results} == {"participants", "proportion", "design_effect"}
    assert "130 venues" in out.at("head") and "venues as clusters" in out.methods
    assert not any(
        word in out.at("rest", "concerns") for word in ("Recruitment diagnostics for", "who recruited")
    )


def at_venues(write, women):
    table = inputs.read_survey(
        write(women.to_csv(index=False)), question="shares", groups=["hiv"], weights="given"
    )
    return table, analyses.survey_shares(table, weights="given")


def test_the_practice_survey_holds_its_truth_and_the_frames_stratum_keeps_its_meaning(write):
    table, found = at_venues(write, practice("venue-survey"))
    assert found.leading[0].lower < practice_truth()["venue_hiv_prevalence"] < found.leading[0].upper
    assert set(table.frame["stratum"]) == {0} and table.frame["design_stratum"].nunique() == 3


def test_strata_narrow_the_interval_and_a_stratum_of_one_venue_does_not(write):
    """Twenty venues of twenty women. In the first ten, 20% or 30% have HIV, and in the others 70% or 80%."""
    cluster = np.repeat(range(20), 20)
    positive = np.repeat([4, 6] * 5 + [14, 16] * 5, 20)
    women = pd.DataFrame({"cluster": cluster, "weight": 1, "hiv": (np.tile(range(20), 20) < positive) * 1})
    plain, halves, alone = (
        np.ptp(at_venues(write, own)[1].leading[0].interval)
        for own in (women, women.assign(stratum=cluster // 10), women.assign(stratum=cluster))
    )
    assert halves < plain / 2 and alone == approx(plain)


def test_a_survey_at_venues_gives_a_multiplier_its_share(write):
    women = practice("venue-survey").rename(columns={"hiv": "used_service"})
    sites = write("site,method,m\nTown,service,400\n", "sites.csv")
    told, untold = (
        run_question(
            "national-pse", sites=sites, survey=write(own.to_csv(index=False)), weights="given"
        ).results["size_service", "Town", ""]
        for own in (women, women.drop(columns=["cluster", "stratum"]))
    )
    assert told[0] == approx(400 / np.average(women["used_service"], weights=women["weight"]))
    assert told[2] > untold[2]


def test_a_number_for_a_venue_that_was_not_drawn_stays_out_of_the_mean(size):
    rows = "yes,2,,\nyes,4,,\nno,,10,20\nno,0,,\nno,,,\nyes,999,,\n"
    assert size(f"Drawn for a visit,count,low,high\n{rows}").size.value == 5 * 3 + 15


def test_empty_venues_leave_room_for_women_at_the_others(size):
    found = size("name,count\n" + "A,0\n" * 4 + "B,\n" * 26).size
    assert found.value == 0 and found.upper > 26 * 3 / 4  # the rule of three


def test_a_sample_without_types_or_areas_says_so_first(size):
    assert "venues_unsorted" in [caution.key for caution in size(BY_HAND.drop(columns="type")).concerns]
    assert "venues_unsorted" not in [caution.key for caution in size(BY_HAND).concerns]


def test_a_column_called_venue_is_the_cluster_unless_chains_are_recorded(write):
    women = practice("venue-survey")
    assert (
        at_venues(write, women.rename(columns={"cluster": "venue"}))[1].venues == women["cluster"].nunique()
    )
    assert at_venues(write, women.assign(chain=women.index // 50))[1].venues is None
