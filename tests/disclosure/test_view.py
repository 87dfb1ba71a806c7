"""What may be sent is rounded, agrees with the analyst's results, and loses no more than it must."""

import gc
import json
import re

import numpy as np
import pandas as pd
import pytest

from benchmarks.disclosure import reader
from benchmarks.disclosure.surveys import towns
from kpnb import analyses, inputs
from kpnb import display as show
from kpnb.analyses.disclosure.views.rounding import rounded
from kpnb.analyses.disclosure.views.to_send import to_send
from kpnb.display.survey.cells import unsigned
from kpnb.methods import Estimate
from tests.chapters import quick, quick_run, run_question

OF_PARTICIPANTS = [
    "rds-survey",
    "zimbabwe-incidence",
    "south-africa-incidence",
    "national-pse",
    "manicaland-guidelines",
    "country-brief",
]


def run(write, women, **given):
    return run_question("rds-survey", survey=write(women.to_csv(index=False)), **({"n_boot": 200} | given))


@pytest.mark.parametrize("chapter", OF_PARTICIPANTS)
def test_each_number_sent_is_the_analysts_rounded(chapter):
    out = quick_run(chapter)
    sent = {name: row for name, row in out.sent_results.items() if row[0] is not None}
    assert len(sent) > 10
    for name, (*numbers, unit, _) in sent.items():
        exact = out.results[name][:3]
        width = exact[2] - exact[1] if None not in exact else abs(exact[0])
        assert numbers == pytest.approx(exact, abs=max(0.1 * width, 0.01, unit in ("%", "points"))), name
        if unit == "%" and abs(exact[0]) > 1 and exact[1] is not None and exact[1] > 1:
            assert numbers == [round(x, 1) for x in numbers], name


@pytest.mark.parametrize("chapter", OF_PARTICIPANTS)
def test_no_chart_holds_more_digits_than_it_can_show(chapter):
    out = quick_run(chapter)
    specs = [part["spec"] for part in (*out.report, *out.brief) if part["kind"] == "figure"]
    numbers = re.findall(
        r"(?<=[ [-])\d+\.\d+(?=[]},])", json.dumps([[s["datasets"], s["layer"]] for s in specs])
    )
    assert (
        numbers
        and {n for n in numbers if not n.endswith(".0") and len(n.replace(".", "").strip("0")) > 3} == set()
    )


def test_a_share_has_one_decimal_and_none_in_a_group_under_50(write):
    women = pd.DataFrame({"site": ["A"] * 49 + ["B"] * 51, "hiv": np.arange(100) % 3 == 0})
    out = run(write, women, weights="none")
    table = next(part for part in out.report if "Design effect" in part.get("head", ""))
    assert [row[2].split()[0] for row in table["body"]] == ["35%", "33.3%", "34.0%"]  # 17 of 49, and 17 of 51
    assert [bool(row[3]) for row in table["body"]] == [False, True, True]  # the design effect
    assert out.results["proportion", "A", "hiv=positive"][0] == pytest.approx(100 * 17 / 49, abs=1e-9)


@pytest.mark.parametrize(("exact", "text"), [(35.46, "35%"), (34.54, "35%"), (35.54, "36%"), (34.46, "34%")])
def test_rounding_twice_gives_what_rounding_once_would(exact, text):
    assert show.plain(rounded(Estimate(exact, 20, 50, "%"))).startswith(text)
    assert show.plain(unsigned(rounded(Estimate(-exact, -50, -20, "points")))).startswith(text[:-1])


def test_rounding_does_not_change_whether_a_difference_is_clear():
    assert rounded(Estimate(12.2, 0.2, 24.4, "points"), 0).interval == (1, 24)
    assert rounded(Estimate(12.2, -0.2, 24.4, "points"), 0).interval == (-1, 24)


def test_a_small_site_is_left_out_and_costs_a_large_one_nothing(write):
    women = towns([300, 15], 1)
    women.loc[300:, "hiv"] = (np.arange(15) < 2) * 1
    women.loc[302:, ["aware", "on_art", "arv_detected", "viral_load"]] = np.nan
    both, alone = (run(write, survey, by="age_group") for survey in (women, women[:300]))
    at_a = {name: row for name, row in alone.sent_results.items() if name[1] == "Town A"}
    assert {name: both.sent_results[name] for name in at_a if name[0] != "p_value"} == {
        name: row for name, row in at_a.items() if name[0] != "p_value"
    }
    for name in (("proportion", "hiv=positive; age_group=<25"), ("viral_suppression", "")):
        assert (
            both.sent_results[name[0], "Town A", name[1]][0] > 0
            and both.results[name[0], "Town A", name[1]][0] > 0
        )
    assert (
        "The results leave out Town B" in both.at("head") and "The results leave out Town B" in both.methods
    )
    # The analyst's total has every woman, and the one that is sent has Town A's.
    total, weights = ("proportion", "", "hiv=positive"), reader.rds_weights(women)
    assert both.results[total][0] == pytest.approx(
        100 * np.average(women["hiv"].astype(int), weights=weights)
    )
    assert both.sent_results[total][0] == round(
        100 * np.average(women["hiv"][:300], weights=weights[:300]), 1
    )


def test_a_recency_report_does_not_give_back_the_site_that_the_survey_report_leaves_out(write):
    women = towns([600, 15], 1)
    out = run_question("south-africa-incidence", survey=write(women.to_csv(index=False)), n_boot=50)
    name = "hiv_prevalence", "", ""
    assert out.sent_results[name][0] == round(out.results[name][0])
    assert f"Of the {women['hiv'].sum()} HIV-positive" in json.dumps(out.shown)
    assert not re.search(rf"\b{women['hiv'].sum()}\b", out.at("head", "table", "rest", "record"))


def test_nothing_sent_depends_on_the_results_at_a_site_that_is_left_out(write):
    def sent(with_hiv):
        women = towns([300, 15], 1)[["id", "site", "age", "hiv", "aware", "on_art", "viral_load"]]
        women.loc[300:, "hiv"] = (np.arange(15) < with_hiv) * 1
        for asked in ("aware", "on_art", "viral_load"):
            women.loc[300:, asked] = np.where(women["hiv"][300:], 1, np.nan)
        loads = write(women.dropna(subset="viral_load")[["id", "viral_load"]].to_csv(index=False), "lab.csv")
        women = women.drop(columns="viral_load").astype({"hiv": int})
        return run(write, women, join=loads, weights="none", outcome="hiv,on_art").sent.split(",")

    assert sent(0) == sent(7) == sent(15)


@pytest.mark.parametrize("seed", range(5))
def test_suppression_by_age_does_not_go_with_a_thin_step(write, seed):
    women = towns([400], seed)
    young = women[(women["age"] < 25) & (women["hiv"] == 1)]
    sides = (young["viral_load"] < 1000).value_counts()
    rows = run(write, women, by="age_group").sent_results
    assert sides.min() >= 5
    for group in ("<25", "25+"):
        assert rows["viral_suppression", "", f"age_group={group}"][0] % 1 == 0


def test_the_counts_beside_a_withheld_step_do_not_give_it_back(write):
    """Of 100 women with HIV, 90 know, 80 are treated, and 78 are suppressed."""
    at = np.arange(300)
    women = (
        pd.DataFrame({"hiv": at < 100, "aware": at < 90, "on_art": at < 80, "weight": 1 + at % 7 / 10}) * 1
    )
    women["viral_load"] = np.where(at < 78, 500, 50_000)
    women.loc[100:, ["aware", "on_art", "viral_load"]] = np.nan
    out = run(write, women, weights="given")
    assert out.sent_results["cascade", "", "suppressed"][0] is None
    assert 85 < out.sent_results["cascade", "", "suppressed"][1] < 97.5
    assert out.sent_results["viral_suppression", "", ""][0] == 78
    monitoring = reader.frame(out.tables["Global AIDS Monitoring"])
    assert monitoring["Numerator"].tolist() == [100, "withheld", "withheld", "withheld"]


def test_a_woman_without_an_age_joins_the_largest_group(write):
    women = towns([400], 1)
    women.loc[7, "age"] = np.nan
    out = run(write, women, by="age_group")
    table = reader.frame(out.tables["tables"]).query("Indicator == 'HIV prevalence'").set_index("Group")["N"]
    young = (women["age"] < 25).sum()
    assert table.to_dict() == {"": 400, "<25": young, "25+, or no value": 400 - young}
    assert "They are counted with the largest group" in out.sent


def test_the_assays_sliders_are_made_from_rounded_numbers():
    out = quick_run("south-africa-incidence")
    spec = next(p["spec"] for p in out.report if p["kind"] == "figure" and "params" in p["spec"])
    rate, prevalence = (out.sent_results[name, "", ""][0] for name in ("incidence_recency", "hiv_prevalence"))
    odds = prevalence / (100 - prevalence)
    recent = rate / 100 * (145 - 0.005 * 730.5) / 365.25 / odds + 0.005
    mdri, frr = (parameter["bind"] for parameter in spec["params"])
    for row in spec["datasets"]["rows"]:
        days, false = mdri["min"] + row["d0"] * mdri["step"], (frr["min"] + row["d1"] * frr["step"]) / 100
        expected = 100 * (recent - false) / ((days - false * 730.5) / 365.25) * odds
        assert row["value"] == pytest.approx(expected, abs=0.0501)


def test_the_view_has_the_same_replicates_whatever_gave_the_random_numbers(write):
    survey = inputs.read_survey(write(towns([200], 1).to_csv(index=False)), question="shares", groups=["hiv"])
    for rng in (None, 3, np.random.default_rng(3)):
        result = analyses.survey_shares(survey, n_boot=50, rng=rng)
        exact, sent = result.leading[0], to_send(result).leading[0]
        assert sent.interval == tuple(round(limit, 1) for limit in exact.interval) != exact.interval


@pytest.mark.parametrize("name", OF_PARTICIPANTS)
def test_a_finished_run_leaves_no_result_in_memory(name):
    def results():
        gc.collect()
        return {thing for thing in gc.get_objects() if issubclass(type(thing), analyses.Analysis)}

    earlier = results()
    run_question(name, **quick(name))
    assert results() - earlier == set()
