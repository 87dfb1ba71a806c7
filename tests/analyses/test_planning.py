"""The planning table, from a user's tables to results that add up, exactly and as they may be sent."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import kpnb
from kpnb.analyses.disclosure.views.planning import rounded_to_add_up
from kpnb.analyses.disclosure.views.to_send import to_send
from kpnb.errors import Refusal
from tests.support import practice

OUTSIDE = "(outside hotspots)"
FRAME = pd.DataFrame(
    {
        "site": ["Mill", "Ford", "Port", "Gate", "Dam", "Pit"],
        "stratum": "town",
        "population": [10_000, 12_000, 30_000, 9000, 8000, 15_000],
        "area": ["North", "North", "Port", "South", "South", "South"],
        "reached": [150, 200, 500, 0, 100, 240],
    }
)
SITES = pd.DataFrame(
    [
        (site, method, size, 0.8 * size, 1.25 * size)
        for site, size in {"Mill": 340, "Ford": 450, "Port": 1100, "Gate": 300}.items()
        for method in ("service", "capture-recapture")
    ],
    columns=["site", "method", "estimate", "lower", "upper"],
)
COLUMNS = {
    "size_planning": "national_size_modelled",
    "living_with_hiv_planning": "living_with_hiv",
    "untreated_planning": "untreated",
    "new_infections_planning": "new_infections",
}


def sizes(frame=FRAME, sites=SITES, reached=None, **given):
    if reached:
        frame = frame.assign(
            reached=[reached.get(site, n) for site, n in frame[["site", "reached"]].to_numpy()]
        )
    return kpnb.analyse("national-size", sites=sites, frame=frame, **{"hotspot_share": 0.9} | given)


def brief(survey=None, **given):
    survey = practice("survey") if survey is None else survey
    tables = {"sites": practice("sites"), "frame": practice("frame")}
    return kpnb.analyse("brief", survey=survey, hotspot_share=0.9, n_boot=50, **tables | given)


practice_brief = cache(brief)


def column(result, quantity, group=""):
    rows = result.to_frame().query("quantity == @quantity and group == @group and site != ''")
    return rows.set_index("site")[["estimate", "lower", "upper"]].astype(float)


def test_hotspots_add_up_to_their_areas_and_with_those_outside_to_the_nation():
    result = sizes()
    places, areas = column(result, "size_planning"), column(result, "size_planning", "area")
    assert list(places.index) == [*FRAME["site"], OUTSIDE]
    assert places["estimate"].sum() == approx(result.size.value, rel=1e-12)
    by_area = places["estimate"].groupby(FRAME.set_index("site")["area"]).sum()
    assert areas["estimate"].to_dict() == approx(by_area.to_dict())
    assert (places["lower"] < places["estimate"]).all() and (places["estimate"] < places["upper"]).all()
    south = places.loc[["Gate", "Dam", "Pit"]].sum()  # errors seldom are all at their worst
    assert south["lower"] < areas.at["South", "lower"] and areas.at["South", "upper"] < south["upper"]


def test_a_frame_of_three_columns_gets_sizes_and_nothing_of_areas_or_reach():
    results = sizes(FRAME[["site", "stratum", "population"]]).to_frame()
    assert (results["quantity"] == "size_planning").sum() == 7
    assert not results["quantity"].str.contains("reach").any() and "area" not in set(results["group"])


def test_a_hotspot_with_no_area_is_still_in_the_areas_total():
    result = sizes(FRAME.assign(area=["North", "North", "Port", "South", "South", None]))
    areas = column(result, "size_planning", "area")["estimate"]
    assert areas["(no area)"] == column(result, "size_planning").at["Pit", "estimate"]


def test_coverage_and_the_people_not_reached_follow_from_the_size():
    result = sizes()
    size, counts = column(result, "size_planning").drop(OUTSIDE), FRAME.set_index("site")["reached"]
    assert column(result, "not_reached").drop(OUTSIDE).to_numpy() == approx(
        size.sub(counts, axis=0).to_numpy()
    )
    coverage = 100 * size[["estimate", "upper", "lower"]].rdiv(counts, axis=0)
    assert column(result, "reach_coverage").to_numpy() == approx(coverage.to_numpy())
    assert result.rows["reach_coverage", "", ""].value == approx(100 * 1190 / result.size.value)
    assert column(result, "not_reached")["estimate"].sum() == approx(result.rows["not_reached", "", ""].value)


def test_a_count_far_above_the_studies_is_a_floor_and_is_queried():
    result = sizes(reached={"Mill": 900})
    assert result.at_sites.best["Mill"].upper < 900 <= column(result, "size_planning").at["Mill", "lower"]
    (query,) = result.checks_of("reach_queried")
    assert "Mill" in query and query.settings == ("reach_set_aside",) and query in result.concerns


def test_a_count_that_sets_a_size_is_no_finding_of_high_coverage():
    (caution,) = sizes(reached={"Mill": 420}).checks_of("reach_raised_size")
    assert caution.values["sites"] == "Mill"
    assert not sizes().checks_of("reach_raised_size", "reach_queried")


@pytest.mark.parametrize("hidden", [False, True])
def test_a_count_can_be_set_aside(hidden):
    result = sizes(reached={"Mill": 900}, reach_set_aside="mill", hide_site_names=hidden)
    (site,) = result.planning.set_aside
    assert (site == "Mill") != hidden and not result.has("reach_queried") and result.has("reach_set_aside")
    assert result.rows["size_planning", site, ""].value == approx(340, rel=0.2)
    assert not result.rows["reach_coverage", site, ""] and not result.rows["reach_coverage", "", ""]
    others = column(result, "size_planning").drop([site, OUTSIDE])["estimate"].sum()
    assert result.rows["reach_coverage", "", "hotspots with a count"].value == approx(100 * 1040 / others)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAME.drop(columns="reached"), "no count in `reached`"),
        (FRAME.replace("Pit", "Pits"), "not in the data"),
    ],
)
def test_setting_aside_a_count_that_is_not_there_is_refused(frame, message):
    with pytest.raises(Refusal, match=message):
        sizes(frame, reach_set_aside=["Pit"])


def test_an_unknown_count_gives_its_area_no_coverage_and_turns_off_the_predictor():
    result = sizes(reached={"Pit": np.nan})
    assert "Pit" in result.checks_of("reach_incomplete")[0] and not result.planning.reach.is_predictor
    assert not result.rows["not_reached", "South", "area"] and result.rows["not_reached", "North", "area"]


def test_counts_that_move_the_national_size_say_how_far():
    result = sizes(reached={"Dam": 20, "Pit": 40})
    change = 1 - result.size.value / result.rows["national_size_without_reach", "", ""].value
    assert f"lowered the national size by {change:.0%}" in result.checks_of("reach_lowered_total")[0]
    assert not sizes(reached={"Dam": 20, "Pit": 40}, reach_as_predictor=False).has("reach_lowered_total")


def test_the_results_say_where_coverage_is_no_finding():
    rows = sizes(reached={"Port": 2500, "Mill": 420}).rows
    marked = {
        name[1:]
        for name, row in rows.items()
        if name[0] == "reach_coverage" and "not a finding" in row.method
    }
    assert marked == {("Port", ""), ("Port", "area"), ("Mill", "")}


def test_one_method_s_rate_that_a_site_cannot_support_is_not_sent_as_its_new_infections():
    result = brief(incidence_method="recency")
    new = column(to_send(result), "new_infections_planning")["estimate"]
    assert result.hiv.unsupported and new[list(result.hiv.unsupported)].isna().all() and new.count() > 20


def test_counts_of_visits_that_contradict_the_studies_are_the_first_limitation():
    result = sizes(FRAME.assign(reached=6 * FRAME["reached"]))
    assert (
        result.concerns[0].key == "reach_contradicts_studies" and "should not be used" in result.concerns[0]
    )


def test_a_count_of_everybody_fixes_the_size():
    assert column(sizes(reached={"Dam": 8000}), "size_planning").loc["Dam"].tolist() == approx([8000] * 3)


def test_a_brief_can_rest_on_opinion_alone():
    opinion = pd.DataFrame({"site": ["Avelith", "Kestuvi"], "method": "expert", "estimate": [2000, 1500]})
    result = brief(sites=opinion)
    assert result.has("opinion_alone") and not result.planning.studied and result.next_studies.studies


def test_a_count_under_five_leaves_no_trace():
    one, four = (sizes(reached={"Dam": n}) for n in (1, 4))
    assert one.to_frame().equals(four.to_frame())
    assert not one.rows["reached", "Dam", ""] and not one.rows["reach_coverage", "Dam", ""]
    assert one.rows["reached", "South", "area"].value == 240


@pytest.mark.parametrize(("share", "also"), [(0.9, OUTSIDE), (1, "Dam")])
def test_a_withheld_size_cannot_be_had_by_subtraction(share, also):
    tiny = pd.DataFrame([{"site": "Pit", "method": "census", "estimate": 3}])
    result = sizes(FRAME.drop(columns="reached"), pd.concat([SITES, tiny]), hotspot_share=share)
    for shown in result, to_send(result):
        places, areas = (column(shown, "size_planning", group)["estimate"] for group in ("", "area"))
        assert set(places.index[places.isna()]) == {"Pit", also}
        assert list(areas.index[areas.isna()]) == ["South"]


@pytest.mark.parametrize("seed", range(30))
def test_rounded_numbers_add_up_and_keep_to_their_floors(seed):
    rng = np.random.default_rng(seed)
    values = dict(enumerate(rng.lognormal(rng.uniform(0, 7), 1.5, rng.integers(2, 500))))
    floors = {name: np.floor(value * rng.uniform(0, 0.9)) for name, value in values.items()}
    shown, total = rounded_to_add_up(values, floors), sum(values.values())
    assert sum(shown.values()) == float(f"{total:.3g}" if total >= 1000 else round(total, -int(total >= 100)))
    for name, value in values.items():
        assert shown[name] >= floors[name] and shown[name] == approx(value, abs=10 + 0.015 * value)


@pytest.mark.parametrize(("quantity", "national"), COLUMNS.items())
def test_a_brief_s_numbers_add_up_exactly_and_as_sent(quantity, national):
    exact, area_of = practice_brief(), practice("frame").set_index("site")["area"]
    whole = exact.of(national).value
    for result, total in (exact, whole), (to_send(exact), round(whole, -max(len(f"{whole:.0f}") - 3, 1))):
        places = column(result, quantity)["estimate"]
        assert len(places) == 31 and places.sum() == approx(total, rel=1e-9)
        areas = column(result, quantity, "area")["estimate"]
        assert areas.to_dict() == approx(places.groupby(area_of).sum().to_dict())


def test_a_surveyed_hotspot_keeps_its_own_prevalence_and_treatment():
    result = practice_brief()
    size, with_hiv, untreated, new = (column(result, quantity)["estimate"] for quantity in COLUMNS)
    assert (untreated < with_hiv).all() and (with_hiv + new < size).all()
    for site, prevalence in result.by_site("hiv_prevalence").items():
        assert 100 * with_hiv[site] / size[site] == approx(prevalence.value, abs=1.5)
        treated = result.of("cascade_overall", site, "on_art").value
        assert 100 * untreated[site] / with_hiv[site] == approx(100 - treated, abs=2)


def test_both_questions_give_the_same_planning_sizes():
    tables = {name: practice(name) for name in ("survey", "sites", "frame")}
    alone = kpnb.analyse("national-size", hotspot_share=0.9, n_boot=50, **tables)
    for quantity in "size_planning", "not_reached":
        assert column(alone, quantity).equals(column(practice_brief(), quantity))
        assert column(to_send(alone), quantity).equals(column(to_send(practice_brief()), quantity))


def test_a_hotspot_with_few_untreated_sends_no_number_of_them():
    survey = practice("survey")
    with_hiv = survey.index[(survey["site"] == "Kestuvi") & (survey["hiv"] == 1)]
    survey.loc[with_hiv, ["aware", "on_art", "arv_detected", "viral_load"]] = 1, 1, 1, 50
    survey.loc[with_hiv[:2], ["on_art", "arv_detected", "viral_load"]] = 0, 0, 9000
    sent = to_send(brief(survey))
    untreated = pd.concat([column(sent, "untreated_planning", group) for group in ("", "area")])["estimate"]
    area = practice("frame").set_index("site").at["Kestuvi", "area"]
    assert {"Kestuvi", area, OUTSIDE} <= set(untreated.index[untreated.isna()])
    assert untreated.count() > 30 and column(sent, "living_with_hiv_planning")["estimate"].notna().all()
