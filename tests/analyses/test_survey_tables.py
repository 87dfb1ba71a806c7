"""Subgroups, numbers, the cascade, rounds and the indicators, as a user's run gives them."""

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from kpnb import analyses, inputs
from kpnb.book import data_file, practice_truth
from kpnb.errors import Refusal
from kpnb.inputs.readers.survey.rounds import chronological_order
from tests.chapters import run_question
from tests.support import JARGON, practice, reference, run

ROUNDS = [str(data_file(f"practice/{name}.csv")) for name in ("survey", "second-survey")]
FRONT = ("head", "answer", "sureness", "chart", "table", "concerns")


@pytest.fixture
def tables(write):
    def go(women, **parameters):
        return run_question(
            "rds-survey", survey=write(women.to_csv(index=False)), **{"n_boot": 200} | parameters
        )

    return go


def value(out, quantity, group="", site=""):
    return out.results[quantity, site, group][0]


def rows(columns, *counted):
    return pd.DataFrame([row for n, *row in counted for _ in range(n)], columns=columns.split())


def cascade_file():
    """Of 200 with HIV, 150 say that they know, and 120 that they are treated. Blood finds 30 more of the treated."""
    return rows(
        "hiv aware on_art arv_detected viral_load",
        (200, "negative", "", "", "", ""),
        (100, "positive", "yes", "yes", "yes", "TND"),
        (20, "positive", "yes", "yes", "yes", "5000"),
        (10, "positive", "yes", "no", "yes", "600"),
        (20, "positive", "yes", "no", "no", "30000"),
        (20, "positive", "no", "", "no", "<40"),
        (30, "positive", "no", "", "no", "30000"),
    )


@pytest.mark.parametrize(("rule", "mean"), [("max", 43.13), ("median", 43.83)])
def test_the_jazz_survey_has_rs_answers(rule, mean):
    names = {"outcome": "Union.yn.", "by": "Gender.MF.", "measures": "Age", "missing_network_size": rule}
    out = run_question("rds-survey", survey=reference("nyjazz.csv"), **names)
    assert value(out, "mean", "Age") == approx(mean, abs=0.005)
    if rule == "max":
        assert [value(out, q, "Age") for q in ("quartile_1", "median", "quartile_3")] == [32, 44, 52]
        shares = [value(out, "proportion", f"Union.yn.=1; Gender.MF.={g}") for g in "12"]
        assert shares == approx([29.04, 14.03], abs=0.005)
        assert value(out, "difference", "Union.yn.=1; Gender.MF.=2 vs 1") == approx(-15.01, abs=0.01)


def test_a_subgroup_keeps_the_weights_of_its_whole_site(tables):
    women = practice("survey").head(1200)
    women.loc[women.index % 7 == 0, "network_size"] = np.nan
    out = tables(women, by="age_group,schooling", age_cuts="25,35")
    weight = 1 / women["network_size"].fillna(women.groupby("site")["network_size"].transform("median"))
    weight /= weight.groupby(women["site"]).transform("mean")
    for site, group, condition in (
        ("", "age_group=<25", "age < 25"),
        ("", "schooling=primary", "schooling == 'primary'"),
        ("Borimere", "age_group=25-34", "site == 'Borimere' and 25 <= age < 35"),
    ):
        at = women.query(condition).index
        expected = 100 * np.average(women["hiv"][at], weights=weight[at])
        assert value(out, "proportion", f"hiv=positive; {group}", site) == approx(expected)


def test_asking_for_more_changes_no_other_result(tables):
    women = practice("survey").head(800)
    few, many = (
        tables(women),
        tables(women, outcome="schooling,hiv,aware", by="site_type", measures="clients"),
    )
    shared = [name for name in few.results if name[0] not in ("proportion_what_if", "homophily")]
    assert len(shared) > 50 and ("proportion", "", "aware=1") in many.results
    for name in shared:
        assert many.results[name][:3] == approx(few.results[name][:3], abs=1e-3), name


def test_the_cascade_by_hand(tables):
    out = tables(cascade_file(), weights="none", population_size="4000 (2000 to 8000)")
    steps = {
        quantity: [value(out, quantity, step) for step in ("aware", "on_art", "suppressed")]
        for quantity in ("cascade", "cascade_overall", "cascade_reported")
    }
    assert steps["cascade"] == approx([85, 100 * 150 / 170, 100 * 130 / 150])
    assert steps["cascade_overall"] == approx([85, 75, 65])
    assert steps["cascade_reported"] == approx([75, 80, 100 * 100 / 120])
    assert (value(out, "viral_suppression"), value(out, "living_with_hiv")) == approx((65, 2000))
    untreated, lower, upper = out.results["untreated", "", ""][:3]
    assert untreated == approx(500) and 200 < lower < 290 and 900 < upper < 1250
    assert "ART coverage was 75% (" in out.at("answer") and "an estimated 500 (" in out.at("answer")
    assert '"200", "75% (69 to 81)"]' in out.at("rest")
    assert "with HIV | 200 | 75.0% (68.6 to 81.1) | 0" in out.text  # those without HIV are not missing
    assert out.charts("95-95-95") and out.private == []


def test_the_limits_of_a_load_can_be_set(tables):
    out = tables(cascade_file(), weights="none", undetectable_load=0, suppressed_load=400)
    assert (value(out, "cascade", "aware"), value(out, "viral_suppression")) == approx((75, 60))
    with pytest.raises(Refusal, match="cannot be above"):
        tables(cascade_file(), weights="none", undetectable_load=550, suppressed_load=400)


def test_a_skip_is_neither_a_no_nor_a_fault(tables):
    blank, worded = (
        tables(cascade_file().replace("", skip), weights="none") for skip in ("", "Not applicable")
    )
    assert worded.results == blank.results and worded.record["cautions"] == blank.record["cautions"]
    women = cascade_file()
    women.loc[330:334, "on_art"] = ""  # five who know and are not treated give no answer
    women.loc[200:239, "viral_load"] = ""
    out = tables(women, weights="none")
    assert value(out, "cascade", "on_art") == approx(100 * 150 / 165) and out.private == []
    assert "lacked an answer or a laboratory result" in out.at("concerns")
    assert any(
        row[1].startswith("On ART, among those aware (self") and row[2:5] == [145, 5, 120]
        for row in out.sheets["who took part"]
    )


def test_a_round_that_asked_nobody_is_not_all_treated(tables):
    later = cascade_file().assign(survey=2024, aware="", on_art="")
    out = tables(
        pd.concat([cascade_file().assign(survey=2021), later]).assign(tested_last_year="no"),
        weights="none",
        population_size=4000,
    )
    assert value(out, "cascade_overall", "on_art; survey=2021") == approx(75)
    given = {quantity for quantity, _, group in out.results if "2024" in group}
    assert given.isdisjoint({"cascade", "cascade_overall", "untreated"}) and "treated" not in out.at("answer")
    assert value(out, "viral_suppression", "survey=2024") == approx(65) and "only a yes" in out.at("rest")
    assert ("difference", "", "cascade=aware; survey=2024 vs 2021") not in out.results
    assert value(out, "indicator", "knows_status; survey=2021") == approx(37.5)
    assert ("indicator", "", "knows_status; survey=2024") not in out.results


def test_an_empty_round_or_grouping_is_not_called_a_secret(tables):
    women = two_rounds(("N", 2021, 50, 20), ("N", 2024, 50, 30)).assign(age="")
    women["hiv"] = women["hiv"].where(women["survey"] == 2021)
    assert "In 2024, no participant has an answer" in tables(women, weights="none").at("answer")
    with pytest.raises(Refusal, match="No participant has a value for `age_group`") as refusal:
        tables(women, weights="none", by="age_group")
    assert refusal.value.settings == ("by",)


def test_impossible_answers_are_counted_and_listed_only_in_private(tables):
    women = cascade_file()
    women.loc[[0, 1, 2, 397, 398, 399], "on_art"] = "yes"
    women.loc[3, "arv_detected"] = "yes"  # she may take PrEP
    out = tables(women, weights="none")
    assert [row[1] for row in out.private] == [2, 3, 4, 399, 400, 401]
    assert "in 6 rows: the answers cannot all be true" in out.text and "399" not in str(
        out.record["cautions"]
    )
    assert value(out, "cascade_overall", "on_art") == approx(75)


def test_aware_of_a_negative_result_is_not_taken_for_200_faults(tables):
    women = cascade_file()
    women.loc[:149, "aware"] = "yes"
    out = tables(women, weights="none")
    assert out.private == [] and "may mean only that they had been tested" in out.at("concerns")


@pytest.mark.parametrize(
    ("column", "cells", "lost"),
    [
        ("aware", ["1", "2"], "cascade"),
        ("age", ["young", "old"], "age"),
        ("viral_load", ["high", "low"], "viral_"),
    ],
)
def test_a_table_that_nobody_asked_for_never_stops_a_run(tables, column, cells, lost):
    out = tables(cascade_file().assign(**{column: cells * 200}), weights="none")
    assert value(out, "proportion", "hiv=positive") == approx(50)
    assert f"`{column}` could not be read" in str(out.record["cautions"])
    assert ("cascade was not estimated" in out.at("concerns")) == (column == "aware")
    assert not any(lost in quantity + group.partition(";")[2] for quantity, _, group in out.results)


def test_codes_mend_it_and_a_laboratory_file_may_be_joined(tables, write):
    women = cascade_file().assign(id=range(1, 401))
    laboratory = write(women.loc[200:, ["id", "arv_detected", "viral_load"]].to_csv(index=False), "lab.csv")
    coded = (
        women[["id", "hiv", "aware", "on_art"]]
        .replace({"yes": "1", "no": "2"})
        .rename(columns={"aware": "Q9"})
    )
    codes = {name: {1: "yes", 2: "no"} for name in ("aware", "on_art")}
    out = tables(coded, weights="none", join=laboratory, codes=codes, columns={"aware": "Q9"})
    assert value(out, "cascade_overall", "suppressed") == approx(65)


def test_an_outcome_under_another_name_keeps_it(tables):
    out = tables(
        cascade_file().rename(columns={"hiv": "hiv_status"}), weights="none", outcome="hiv_status,aware"
    )
    assert value(out, "proportion", "hiv_status=negative") == approx(50)
    assert value(out, "proportion", "aware=yes") == value(out, "cascade_reported", "aware") == approx(75)


def test_loads_of_the_treated_alone_do_not_stand_for_everyone(tables):
    women = cascade_file()
    women.loc[320:, ["viral_load", "arv_detected"]] = ""
    out = tables(women, weights="none")
    assert ("viral_suppression", "", "") not in out.results and "all those not on ART" in out.at("rest")
    assert value(out, "cascade_overall", "suppressed") == approx(50)


def two_rounds(*sites):
    """Each is a site, a round, its women, and those with HIV."""
    cells = [
        (n, site, when, hiv) for site, when, women, yes in sites for n, hiv in ((yes, 1), (women - yes, 0))
    ]
    return rows("site survey hiv", *cells)


def test_the_latest_round_leads_whatever_the_order_of_the_file(tables):
    women = two_rounds(
        ("N", 2024, 200, 40), ("S", 2024, 200, 80), ("N", 2021, 200, 80), ("S", 2021, 200, 120)
    )
    out = tables(women, weights="none", by="survey", population_size={"N": 3000, "S": 1000})
    assert [value(out, "proportion", f"hiv=positive; survey={year}") for year in (2021, 2024)] == approx(
        [45, 25]
    )
    for site in ("", "N", "S"):
        assert value(out, "difference", "hiv=positive; survey=2024 vs 2021", site) == approx(-20)
    assert "In 2024, HIV prevalence among female sex workers in the survey area was 25% (95% CI" in out.at(
        "answer"
    )
    assert "HIV prevalence fell by 20 percentage points (95% CI" in out.at("answer")
    assert (
        "The estimate pools" not in out.text
        and JARGON.findall(out.at(*FRONT)) == []
        and out.charts("change from 2021 to 2024")
    )
    hidden = tables(women, weights="none", hide_site_names=True)
    assert value(hidden, "difference", "hiv=positive; survey=Survey 1 vs Survey 2") == approx(-20)


@pytest.mark.parametrize(
    ("later", "warned"),
    [([("N", 2024, 300, 75)], True), ([("N", 2024, 500, 125), ("S", 2024, 100, 65)], False)],
)
def test_another_mix_of_sites_is_not_taken_for_a_fall(tables, later, warned):
    out = tables(two_rounds(("N", 2021, 300, 60), ("S", 2021, 300, 180), *later), weights="none")
    assert (
        value(out, "proportion", "hiv=positive; survey=2024")
        < 32
        < value(out, "proportion", "hiv=positive; survey=2021")
    )
    assert value(out, "difference", "hiv=positive; survey=2024 vs 2021") == approx(5)
    assert ("S was surveyed in" in out.at("concerns")) == warned


def test_a_round_has_the_estimates_of_its_own_file():
    both, alone = (
        run_question("rds-survey", survey=files, weights="gile-ss", population_size=9000, n_boot=50)
        for files in (ROUNDS, ROUNDS[1])
    )
    for quantity, group in (
        ("proportion", "hiv=positive"),
        ("cascade", "on_art"),
        ("indicator", "condom_use"),
    ):
        for site in ("", "Calenox"):
            assert value(both, quantity, f"{group}; survey=Round 2", site) == approx(
                value(alone, quantity, group, site)
            )


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ([("N", "North study", 50, 20), ("S", "South study", 50, 30)], "No site is in two surveys"),
        ([("N", 2021, 50, 20), ("N", 2024, 50, 30), ("N", 2042, 1, 1)], "No rounds are compared"),
    ],
)
def test_surveys_that_are_no_rounds_are_not_compared(tables, sites, message):
    out = tables(two_rounds(*sites), weights="none")
    assert (
        message in out.text
        and "2042" not in out.text
        and "difference" not in {name[0] for name in out.results}
    )


def test_the_order_of_rounds(tables):
    assert chronological_order(["ibbs 2019 wave 2", "ibbs 2019 wave 1"]) == [
        "ibbs 2019 wave 1",
        "ibbs 2019 wave 2",
    ]
    assert chronological_order(["endline", "midline", "baseline"]) == ["baseline", "midline", "endline"]
    out = tables(two_rounds(("N", "wet", 50, 20), ("N", "dry", 50, 30)), weights="none")
    assert "do not show which round came first" in out.at("concerns")
    assert value(out, "difference", "hiv=positive; survey=dry vs wet") == approx(20)


def test_a_blood_test_in_one_round_only_is_not_taken_for_progress(tables):
    earlier = cascade_file().assign(survey=2021, arv_detected="", viral_load="")
    out = tables(pd.concat([earlier, cascade_file().assign(survey=2024)]), weights="none")
    assert ("difference", "", "cascade=aware; survey=2024 vs 2021") not in out.results
    assert value(out, "difference", "cascade_reported=aware; survey=2024 vs 2021") == approx(0)


def test_the_indicators_by_hand(tables):
    women = rows(
        "age hiv aware tested_last_year condom_last_client prevention_services weight",
        (10, 24, 1, "yes", "no", "yes", 3, 1),
        (20, 24, 0, "", "yes", "no", 1, 2),
        (40, 25, 1, "no", "no", "yes", 2, 1),
        (30, 25, 0, "", "no", "", 0, 1),
    )
    out = tables(women, weights="given")
    head, *body = out.sheets["Global AIDS Monitoring"]
    sheet = pd.DataFrame(body, columns=head).set_index(["Indicator", "Age group"])
    by_indicator = sheet[["Numerator", "Denominator", "Per cent (weighted)", "Note"]].T.to_dict("list")
    assert by_indicator["HIV prevalence", "<25"] == [
        10,
        30,
        20,
        "Based on 25 to 49 participants: interpret with caution.",
    ]
    assert by_indicator["HIV test in past 12 months, or known HIV-positive", "All ages"] == [
        30,
        100,
        41.67,
        "",
    ]
    assert by_indicator["Condom use with the last client", "All ages"] == [50, 70, 55.56, ""]
    assert by_indicator["Coverage of HIV prevention", "25+"] == [40, 70, 57.14, ""]
    assert len(sheet) == 12 and value(out, "indicator", "hiv_prevalence; age_group=<25") == approx(20)
    # Those shares show that no woman of weight 2 has HIV, so they are not sent. With mixed weights, they are.
    assert out.sent_results["indicator", "", "hiv_prevalence"][0] is None
    out = tables(
        women.assign(age=women["age"] + np.tile([0, 0, 0.1, 0.2], 25), weight=[1, 2] * 50), weights="given"
    )
    assert '["HIV prevalence", "100", "50.0% (' in out.at("rest")
    assert "The unweighted proportion was 50/100 (50.0%)." in out.text


def test_one_busy_woman_does_not_turn_the_code_99_into_clients(tables):
    women = pd.DataFrame({"hiv": [0, 1] * 50, "clients": [4] * 89 + [94] + [99] * 10})
    assert value(tables(women, weights="none", measures="clients"), "mean", "clients") == approx(5)
    women["clients"] = [60] * 90 + [99] * 10  # these could be real
    out = tables(women, weights="none", measures="clients")
    assert value(out, "mean", "clients") == approx(63.9) and "was used as it stands" in out.text


def test_a_region_has_no_cells_within_a_site_and_a_thin_site_is_named(tables):
    women = two_rounds(("N", 1, 200, 40), ("S", 1, 200, 80), ("W", 1, 26, 10))
    out = tables(
        women.assign(region=women["site"].map({"N": "Coast", "S": "Hills", "W": "Hills"})),
        weights="none",
        by="region",
    )
    assert value(out, "proportion", "hiv=positive; region=Hills") == approx(100 * 90 / 226)
    assert [name for name in out.results if name[1] and "region" in name[2]] == []
    assert "few recruitment chains, in W." in out.at("concerns") and "based on fewer than 30" not in out.at(
        "concerns"
    )


def test_a_code_for_missing_is_not_averaged(tables):
    women = pd.DataFrame({"hiv": [0, 1] * 20, "clients": [2, 4, 6, 8] * 9 + [99, 999, "refused", ""]})
    out = tables(women, weights="none", measures="clients")
    assert value(out, "mean", "clients") == approx(5) and "likely a code for missing" in out.text
    assert '["Clients", "36", "5' in out.at("rest")
    assert ["Clients, mean", 36, "<5"] in [row[1:4] for row in out.tables["who took part"]]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"measures": "id"}, "identifies participants"),
        ({"measures": "hiv"}, "does not hold numbers"),
        ({"measures": "schooling"}, "Expected a number"),
        ({"measures": "clents"}, "no column `clents`"),
        ({"by": "schooling", "multiple_choice": "schooling"}, "several answers"),
        ({"population_size": "{Avelith: 900 (1000 to 2000)}"}, "A range follows its number"),
    ],
)
def test_what_is_refused(tables, parameters, message):
    with pytest.raises(Refusal, match=message):
        tables(practice("survey").head(400), **parameters)


def test_thirty_outcomes_leave_the_report_short(tables):
    women, rng = practice("survey"), np.random.default_rng(1)
    names = [f"q{n}" for n in range(29)]
    women[names] = rng.choice(["yes", "no"], (len(women), 29))
    out = tables(women, outcome=["hiv", *names], by="age_group,schooling", n_boot=50)
    assert sum(part["kind"] == "figure" for part in out.report) <= 16
    assert max(len(part.get("body", "")) for part in out.report) <= 40
    assert len(out.sheets["tables"]) > 59 * 7 * 6 and "The workbook has every indicator" in out.text


@pytest.mark.slow
def test_the_practice_rounds_find_their_truths_in_every_output(tmp_path):
    towns = practice("truth").query("quantity == 'size'").set_index("site")["value"]
    sizes = ", ".join(f"{site}: {towns[site]:.0f}" for site in practice("survey")["site"].unique())
    asked = {"by": "age_group", "measures": "clients", "population_size": f"{{{sizes}}}"}
    results, truth = run("rds-survey", tmp_path, survey=",".join(ROUNDS), **asked), practice_truth()
    for quantity, group, name in (
        ("proportion", "hiv=positive; age_group=<25; ", "hiv_under_25"),
        ("mean", "clients; ", "mean_clients"),
        ("median", "clients; ", "median_clients"),
        ("cascade_overall", "on_art; ", "on_art_overall"),
        ("viral_suppression", "", "viral_suppression"),
        ("untreated", "", "untreated"),
        ("indicator", "prevention; ", "prevention"),
    ):
        row = results.loc[quantity, "", f"{group}survey=Round 2"]
        assert row["lower"] <= truth[f"surveyed_round_2_{name}"] <= row["upper"], name
    sheets = openpyxl.load_workbook(tmp_path / "out/results.xlsx").sheetnames
    assert sheets[:5] == ["results", "who took part", "tables", "differences", "Global AIDS Monitoring"]
    word = " ".join(paragraph.text for paragraph in docx.Document(tmp_path / "out/report.docx").paragraphs)
    titles = (
        "Characteristics of participants",
        "by site and age group",
        "medians",
        "cascade by site",
        "by survey round",
        "Indicators",
    )
    assert [title for title in titles if title not in word] == []


def test_the_tables_to_send_are_the_same_whether_their_replicates_are_kept_or_drawn_again():
    survey = inputs.read_survey(
        data_file("practice/survey.csv"), question="shares", groups=["hiv", "schooling"]
    )
    options = {"by": "schooling", "n_boot": 100, "rng": 1}
    kept = analyses.survey_shares(survey, **options, keep_replicates=True).under_sending_rules()
    drawn_again = analyses.survey_shares(survey, **options, to_send=True)
    pd.testing.assert_frame_equal(kept.to_frame(), drawn_again.to_frame(), check_exact=True)
