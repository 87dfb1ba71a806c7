"""Sizes from lists and from the order of a survey, through the chapters that report and combine them."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from kpnb import analyses, inputs, methods, simulate
from kpnb.book import data_file
from kpnb.errors import Refusal
from tests.chapters import run_question
from tests.support import JARGON, practice

LISTS = ["capture_1", "capture_2", "capture_3"]


def saved(tmp_path, frame, name="file"):
    frame.to_csv(path := tmp_path / f"{name}.csv", index=False)
    return path


def lists(counts, site="North"):
    return pd.DataFrame(simulate.typical_lists(1, easy=1)[0].astype(int), columns=LISTS).assign(
        count=counts, site=site
    )


def survey(size=520, surveyed=400, site="North"):
    """One seed recruited all, so only the dates and the rows hold the order."""
    peers = [8, *simulate.ordered_sizes(size - 1, surveyed - 1, rng=1)]
    days = pd.date_range("2024-01-01", periods=surveyed).strftime("%d/%m/%Y")
    return pd.DataFrame(
        {
            "id": range(1, surveyed + 1),
            "site": site,
            "recruiter_id": [0] + [1] * (surveyed - 1),
            "network_size": peers,
            "interview_date": days,
            "hiv": np.arange(surveyed) % 2,
        }
    )


def from_order(tmp_path, frame, prior=800, site="North"):
    table = inputs.read_survey(saved(tmp_path, frame), question="shares", groups=["hiv"], ordered=True)
    result = analyses.survey_shares(table, prior_size=prior, n_boot=20, rng=1)
    return result, result.from_order[site]


def test_the_report_leads_with_size_captures_and_gives_every_model(tmp_path):
    found = run_question(
        "manicaland-guidelines", captures=saved(tmp_path, lists([60, 60, 20, 60, 20, 20, 20]))
    )
    results = found.results
    assert [
        results["size_heterogeneity", "", name][0] for name in ("Mh Chao", "Mth Chao", "Mth Darroch")
    ] == approx([440, 440, 800])
    size, lower, upper = results["size_captures", "", ""][:3]
    assert lower < 440 < size < 800 < upper and lower < results["size_latent_class", "", ""][0] < upper
    assert results["latent_class_effective_size", "", ""][0] >= 1000
    assert "Chao's and Darroch's" in found.methods and found.charts("expected capture frequencies")


def test_a_range_too_wide_to_plan_on_is_the_answer_itself(tmp_path):
    wide = run_question(
        "manicaland-guidelines", captures=saved(tmp_path, lists([300, 300, 12, 300, 12, 12, 3]))
    )
    narrow = run_question("manicaland-guidelines", captures=saved(tmp_path, lists([500] * 7)))
    assert (
        "too wide a range for planning" in wide.record["findings"][0]
        and "About" not in wide.record["findings"][0]
    )
    assert not JARGON.search(" ".join(wide.record["findings"] + wide.record["concerns"]))
    assert "is 4,000 (" in narrow.record["findings"][0] and "too wide" not in narrow.text


@pytest.mark.parametrize("chapter", ["manicaland-guidelines", "national-pse"])
@pytest.mark.parametrize("gap", [1, 4])
def test_unequal_chances_are_said_to_make_the_size_low(tmp_path, chapter, gap):
    found = run_question(
        chapter, captures=saved(tmp_path, lists(simulate.typical_lists(4000, easy=0.5, gap=gap)[1]))
    )
    assert any(
        "Capture probabilities appear to differ" in concern for concern in found.record["concerns"]
    ) == (gap > 1)


def test_with_two_lists_chapman_leads(tmp_path):
    results = run_question(
        "manicaland-guidelines", captures=saved(tmp_path, lists([50] * 7).drop(columns="capture_3"))
    ).results
    assert results["size_captures", "", ""][0] == approx(201 * 201 / 101 - 1)


def test_a_small_count_of_times_met_is_not_drawn(tmp_path):
    found = run_question(
        "manicaland-guidelines", captures=saved(tmp_path, lists([100, 100, 20, 100, 20, 20, 3]))
    )
    assert [row["label"] for row in found.charts("expected capture frequencies")[0]] == ["Captured once"]


def test_a_site_has_one_size_by_every_route(tmp_path):
    path, every = data_file("practice/site-captures.csv"), practice("site-captures")
    national = run_question("national-pse", captures=path).results
    local = run_question("manicaland-guidelines", captures=path).results
    alone = run_question(
        "manicaland-guidelines", captures=saved(tmp_path, every[every["site"] == "Rilvado"])
    ).results
    name = "size_captures", "Rilvado", ""
    assert national[name] == local[name] == alone["size_captures", "", ""]
    assert national["size_consensus", "Rilvado", ""][0] == approx(national[name][0])


def test_sites_may_have_made_different_lists(tmp_path):
    two = lists([50] * 7, "Two").assign(capture_3=None)
    none_again = lists([40, 40, 0, 40, 0, 0, 0], "Apart")
    tiny = lists([3, 3, 1, 3, 1, 1, 1], "Tiny")
    found = run_question(
        "national-pse", captures=saved(tmp_path, pd.concat([lists([50] * 7), two, none_again, tiny]))
    )
    sizes = {site: row[0] for (name, site, _), row in found.results.items() if name == "size_captures"}
    assert sizes == {"North": approx(400), "Two": approx(201 * 201 / 101 - 1), "Tiny": None}
    assert "Apart has no capture-recapture estimate" in found.text
    assert (
        found.results["size_consensus", "Tiny", ""][0] is None
        and ("women_counted", "Tiny", "") not in found.results
    )


def test_a_gap_in_a_list_that_was_made_is_refused(tmp_path):
    frame = lists([50] * 7).astype({"capture_3": object})
    frame.loc[2, "capture_3"] = None
    with pytest.raises(Refusal, match="row 4"):
        run_question("national-pse", captures=saved(tmp_path, frame))


def test_lists_without_a_site_need_one_site_elsewhere(tmp_path):
    path = saved(tmp_path, lists([50] * 7).drop(columns="site"))
    one = saved(tmp_path, pd.DataFrame({"site": ["North"], "method": "census", "estimate": 370}), "sites")
    results = run_question("national-pse", sites=one, captures=path).results
    assert (
        results["size_captures", "North", ""][0] == approx(400)
        and results["women_counted", "North", ""][0] == 370
    )
    with pytest.raises(Refusal, match="no column `site`"):
        run_question("national-pse", sites=data_file("fearon-2020/sites.csv"), captures=path)


def test_a_study_that_is_both_typed_and_given_is_not_counted_twice(tmp_path):
    row = {"site": ["North"], "method": "capture-recapture", "estimate": 400, "lower": 380, "upper": 440}
    both = {
        "captures": saved(tmp_path, lists([50] * 7)),
        "sites": saved(tmp_path, pd.DataFrame(row), "sites"),
    }
    twice = run_question("national-pse", **both)
    saved(tmp_path, pd.DataFrame(row | {"method": "other"}), "sites")
    assert twice.results["size_capture_recapture", "North", ""][:3] == [400, 380, 440]
    assert twice.results["size_capture_recapture", "North", "from the lists"][0] == approx(400)
    assert (
        twice.results["size_consensus", "North", ""][2]
        > run_question("national-pse", **both).results["size_consensus", "North", ""][2]
    )
    assert "If they are one study, delete the row" in twice.text


def test_dates_give_the_order_and_rows_do_without_them(tmp_path):
    women = survey()
    expected = methods.sspse(women["network_size"][1:], 800, seeds=1).estimate
    _, dated = from_order(tmp_path, women.sample(frac=1, random_state=1))
    _, by_row = from_order(tmp_path, women.drop(columns="interview_date"))
    _, shuffled = from_order(tmp_path, women.sample(frac=1, random_state=1).drop(columns="interview_date"))
    assert (
        dated.size.interval == by_row.size.interval == expected.interval
        and expected.lower < 520 < expected.upper
    )
    assert "interview date" in dated.size.method and "wave, then row" in by_row.size.method
    assert dated.informative and not shuffled.informative


def test_without_dates_waves_come_before_rows(tmp_path):
    chain = survey().drop(columns="interview_date").assign(recruiter_id=range(400))
    _, in_order = from_order(tmp_path, chain)
    _, backwards = from_order(tmp_path, chain[::-1])
    assert backwards.size.interval == in_order.size.interval
    assert in_order.informative and not backwards.informative and "order unknown" in backwards.size.method


def test_rows_sorted_by_network_size_are_no_finding(tmp_path):
    women = survey().drop(columns="interview_date").sort_values("network_size", ascending=False)
    found = from_order(tmp_path, women)[1]
    assert found.fit.informative and not found.informative


def test_a_site_without_network_sizes_does_not_stop_the_others(tmp_path):
    gaps = survey(site="Gaps")
    result, found = from_order(
        tmp_path, pd.concat([survey(), gaps.assign(network_size=gaps["network_size"][100:])])
    )
    assert (
        found.informative
        and list(result.from_order) == ["North"]
        and "Gaps" in result.checks_of("no_order_size")[0]
    )


def test_a_french_heading_and_a_hyphen_are_understood(tmp_path):
    women = survey(site="Port-Bouet").rename(columns={"interview_date": "Date de l'entretien"})
    given = {
        "survey": saved(tmp_path, women),
        "captures": saved(tmp_path, lists([65] * 7, "Port Bouet"), "lists"),
    }
    results = run_question("national-pse", **given, prior_size={"port-bouet": 800}).results
    assert {site for _, site, _ in results} == {"Port Bouet", ""}
    assert "interview date" in results["size_sspse", "Port Bouet", ""][4]


@pytest.mark.parametrize("columns", [LISTS, LISTS[:2]])
def test_unevenly_covered_areas_are_added_up(tmp_path, columns):
    def size(*areas):
        frame = pd.concat(lists(simulate.typical_lists(n, easy=p)[1], f"{n}") for n, p in areas)
        return analyses.capture_size(
            inputs.read_captures(saved(tmp_path, frame[[*columns, "count", "site"]]))
        )

    uneven, even = size((1000, 0.5), (8000, 0.1)), size((1000, 0.5), (8000, 0.5))
    assert uneven.added_up and uneven.size.value == approx(9000, rel=0.02)
    assert uneven.two_rounds[0].bounded.upper < 7000 and uneven.size.lower < 9000 < uneven.size.upper
    assert not even.added_up and even.size.value == approx(9000, rel=0.01)
    hidden = size((1000, 0.5), (8000, 0.1), (12, 0.5))
    assert not hidden.added_up and hidden.has("areas_unequal")


def test_a_lone_wide_range_keeps_its_upper_limit_and_is_named(tmp_path):
    found = run_question("national-pse", captures=saved(tmp_path, lists([100, 100, 5, 100, 5, 5, 2])))
    assert found.results["size_consensus", "North", ""][2] >= found.results["size_captures", "North", ""][2]
    assert "too wide for planning, at: North" in found.record["concerns"][0]


def test_an_area_that_lacks_a_list_is_told_what_to_do(tmp_path):
    frame = pd.concat([lists([50] * 7), lists([50] * 7, "Two").assign(capture_3=None)])
    with pytest.raises(Refusal, match="in a file of their own"):
        inputs.read_captures(saved(tmp_path, frame))


def test_a_few_bad_dates_are_mended_and_many_are_not_used(tmp_path):
    women = survey().assign(recruiter_id=range(400))
    few = women.copy()
    few.loc[[100, 300], "interview_date"] = None, "01/01/2020"
    result, found = from_order(tmp_path, few)
    assert found.size == from_order(tmp_path, women)[1].size
    assert [note.rows for note in result.files[0].cautions if "after the recruiter" in note] == [[102, 302]]
    result, found = from_order(
        tmp_path, women.assign(interview_date=women["interview_date"][::-1].to_numpy())
    )
    assert not found.by_date and result.checks_of("dates_unused")
    women.loc[50, "interview_date"] = "20/02/2042"  # it would put all who descend from her last
    assert not from_order(tmp_path, women)[1].by_date


@pytest.mark.parametrize("hide", [False, True])
def test_the_latest_round_gives_the_size_in_both_chapters(tmp_path, hide):
    latest = survey().assign(survey="2024")
    path = saved(tmp_path, pd.concat([latest, survey(5000).assign(survey="2021")]))
    given = {"survey": path, "prior_size": {"North": 800}, "hide_site_names": hide, "n_boot": 50}
    runs = [run_question(chapter, **given) for chapter in ("rds-survey", "national-pse")]
    name = "size_sspse", "Site 1" if hide else "North", ""
    assert runs[0].results[name] == runs[1].results[name]
    assert runs[0].results[name][0] == from_order(tmp_path, latest)[1].size.value
    assert "The estimate pools" not in runs[1].text
    assert all(("North" in run.text) != hide and "01/01/2024" not in run.text for run in runs)


def test_a_prior_is_not_passed_off_as_a_finding(tmp_path):
    path = saved(tmp_path, pd.concat([survey(), survey(50_000, site="City")]))
    given = {"survey": path, "prior_size": {"North": 800, "City": 20_000}, "n_boot": 50}
    local, national = (run_question(chapter, **given) for chapter in ("rds-survey", "national-pse"))
    for found in (local, national):
        assert "not a finding" in found.results["size_sspse", "City", ""][4]
        assert "not a finding" not in found.results["size_sspse", "North", ""][4]
        assert "Sites that pass: 1 of 2" in found.text
        assert {row["series"] for row in found.charts("City: prior and posterior")[0]} == {
            "Prior",
            "Posterior",
        }
    assert [site for name, site, _ in national.results if name == "size_consensus"] == ["North"]
    assert "City" not in " ".join(national.record["findings"])
    seeds, first, second = national.record["concerns"][:3]
    assert "Recruitment started from fewer than five" in seeds
    assert "depends on a prior size" in first and "North" in first and "no other estimate, at: City" in second
    with pytest.raises(Refusal, match="adds too little"):
        run_question("national-pse", **given | {"prior_size": {"City": 20_000}})


def test_estimates_from_one_survey_widen_the_consensus_and_each_site_is_drawn(tmp_path):
    women = survey().assign(used_service=np.arange(400) % 2, got_object=np.arange(400) % 4 == 0)
    rows = pd.DataFrame({"site": "North", "method": ["service", "object"], "m": [260, 130]})
    found = run_question(
        "national-pse", sites=saved(tmp_path, rows, "sites"), survey=saved(tmp_path, women), prior_size=800
    )
    typed = pd.DataFrame(
        [["North", m, *found.results[f"size_{m}", "North", ""][:3]] for m in ("service", "object", "sspse")],
        columns=["site", "method", "estimate", "lower", "upper"],
    )
    apart, marked = (
        run_question("national-pse", sites=saved(tmp_path, own, "typed"))
        for own in (typed, typed.assign(same_survey="oui"))
    )
    name = "size_consensus", "North", ""
    value, lower, upper = marked.results[name][:3]
    assert found.results[name][:3] == approx([value, max(lower, len(women)), upper])
    assert apart.results[name][1] > lower and apart.results[name][2] < found.results[name][2]
    assert "`same_survey`" in apart.text and "`same_survey`" not in marked.text
    drawn = found.charts("North; the dashed line is the 400 people counted")[0]
    assert [row["label"] for row in drawn] == [
        "Service multiplier",
        "Unique object multiplier",
        "Successive sampling (SS-PSE)",
        "Consensus",
    ]


def test_a_small_site_has_no_size_from_its_order(tmp_path):
    result, found = from_order(tmp_path, pd.concat([survey(), survey(40, 20, "Small")]), site="Small")
    assert not found.size and not result.rows["size_sspse_prior", "Small", ""]


@pytest.mark.parametrize(
    ("change", "prior", "message"),
    [
        (
            lambda w: w,
            300,
            "North by SS-PSE: `prior_size` (300) must be above the number of people surveyed (400)",
        ),
        (lambda w: w, {"South": 800}, "not in the survey: South"),
        (lambda w: w.assign(recruiter_id=0), 800, "does not say who recruited whom"),
    ],
)
def test_what_cannot_give_a_size_is_refused(tmp_path, change, prior, message):
    with pytest.raises(Refusal, match=re.escape(message)):
        from_order(tmp_path, change(survey()), prior)


def test_a_prior_needs_a_survey_that_was_read_for_it():
    table = inputs.read_survey(data_file("practice/survey.csv"), question="size")
    with pytest.raises(Refusal, match="ordered=True"):
        analyses.size_at_sites(None, table, prior_size=3000)
    with pytest.raises(Refusal, match="needs `survey` too"):
        run_question("national-pse", prior_size=3000)
