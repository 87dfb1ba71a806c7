"""What a report says on its first screen, and that it says the same by every route."""

import re
from dataclasses import FrozenInstanceError
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from kpnb import analyse, analyses, display, inputs, methods
from kpnb.book import data_file, root
from kpnb.cautions import Weight
from kpnb.display import rounding
from kpnb.display.page import without_tasks
from kpnb.display.survey import cascade
from kpnb.errors import Refusal
from kpnb.methods import Estimate
from kpnb.publish.catalogue import chapters
from tests.chapters import run_question, template
from tests.support import practice

FRONT = ("head", "answer", "sureness", "chart", "table", "concerns")
run_template = cache(lambda name: run_question(name, **template(name), n_boot=100))


def table_of(write, women):
    return write(women.to_csv(index=False))


@pytest.mark.parametrize(
    ("numbers", "unit", "text"),
    [
        ((37060, 28931, 47850), "people", "37,000 (29,000 to 48,000)"),
        ((37060, 410, 150400), "people", "37,000 (410 to 150,000)"),
        ((59.8, 49.2, 86.9), "people", "60 (49 to 87)"),
        ((3.6, 0, 620.4), "", "3.6 (0.0 to 620)"),
        ((4512.3,), "people", "4,500"),
        ((99, 18, None), "people", "99 (at least 18)"),
        ((42.24, 37.81, 46.93), "%", "42% (38% to 47%)"),
        ((1.574, 1.25, 2.12), "%", "1.6% (1.2% to 2.1%)"),
        ((97.2, 88.1, 99.7), "%", "97% (88% to 99.7%)"),
        ((3.1, 0.2, 11.4), "%", "3% (0.2% to 11%)"),
        ((6.32, 4.3, 8.04), "per 100 person-years", "6.3 (4.3 to 8.0)"),
        ((0.86, 0, 3.52), "per 100 person-years", "0.9 (0.0 to 3.5)"),
    ],
)
def test_rounding_to_what_the_interval_supports(numbers, unit, text):
    assert rounding.plain(Estimate(*numbers, unit=unit)) == text


def at_sites(write, *sites):
    """The report on some of the practice sites."""
    women = practice("survey")
    return run_question("rds-survey", survey=table_of(write, women[women["site"].isin(sites)]), n_boot=200)


def test_the_main_doubt_gives_way_to_a_fault_that_was_found(write):
    assert "sampling misses people" in at_sites(write, "Avelith").at("concerns")
    assert "sampling misses people" not in at_sites(write, "Rilvado").at("concerns")
    assert "The main doubt" not in run_question("zimbabwe-incidence").at("concerns")


def test_a_model_of_example_risks_stays_off_the_first_screen():
    own = {"client_prevalence": 0.3, "client_sti": 0.2, "risk_per_act": 0.002, "sti_factor": 3}
    chosen = run_question("manicaland-guidelines", **template("manicaland-guidelines"), **own)
    assert "new HIV infections a year" in chosen.at("answer")
    assert "new HIV infections a year" not in run_template("manicaland-guidelines").at(*FRONT)


def test_a_count_is_not_rounded():
    assert rounding.plain(methods.head_count(424)) == "424"


@pytest.mark.parametrize("own", [True, False], ids=["template", "default"])
@pytest.mark.parametrize("name", chapters())
def test_the_first_screen(name, own):
    out = run_template(name) if own else run_question(name, n_boot=100)
    places = [part["place"] for part in out.report]
    has_sliders = any("params" in part.get("spec", {}) for part in out.report)
    last = ["sliders"] if has_sliders else []
    assert list(dict.fromkeys(places)) == [*FRONT, "contents", "rest", "record", *last]
    assert places.count("chart") == places.count("table") == 1
    assert re.search(r"Report of \d+ \w+ 20\d\d\. .*\d", out.at("head"))
    assert ("worked example" in out.at("head")) != own
    answer = out.report[places.index("answer")]["items"][0]
    assert 1 <= len(re.findall(r"\.(?: |$)", answer)) <= 3 and re.search(r"\d", answer)
    assert len(out.record["concerns"]) <= 5
    words = out.at(*FRONT)
    assert "`" not in words
    assert [
        parameter for parameter in chapters()[name].defaults if "_" in parameter and parameter in words
    ] == []
    headings = [part["title"] for part in out.report if part.get("level") == 2]
    assert headings[: len(headings) - has_sliders] == [
        "Key findings",
        "Main limitations",
        "Contents",
        "Results",
        "Methods",
        "Data files",
    ]


def test_one_national_total_leads():
    out = run_template("national-pse")
    modelled, extrapolated = (
        out.results[name, "", ""][0] for name in ("national_size_modelled", "national_size")
    )
    assert round(modelled, -3) != round(extrapolated, -3)
    assert f"is {round(modelled, -3):,.0f} (" in out.at("answer")
    assert f"{round(extrapolated, -3):,.0f}" not in out.at(*FRONT, "rest")
    assert out.sent_results["national_size", "", ""][0] == pytest.approx(extrapolated, rel=0.02)


def direct(name):
    """Each template's analysis, as a program would call it."""

    def survey(file="survey", **options):
        return inputs.read_survey(data_file(f"practice/{file}.csv"), **options)

    def model(reader, file):
        return reader(data_file(f"nsanzimana-2020/{file}.csv"))

    same = {"n_boot": 100, "rng": 1}
    if name == "rds-survey":
        return analyses.survey_shares(survey(question="shares", groups=["hiv"]), **same)
    if name == "zimbabwe-incidence":
        return analyses.incidence_by_age(survey(question="age"), **same)
    if name == "south-africa-incidence":
        women = survey("recency-survey", question="recency", groups=["violence"])
        return analyses.incidence_from_recency(women, methods.Assay(145, 0.005), by=["violence"], **same)
    if name == "national-pse":
        sites = analyses.size_at_sites(
            inputs.read_sites(data_file("practice/sites.csv")), survey(question="size"), **same
        )
        frame = inputs.read_frame(data_file("practice/frame.csv"))
        return analyses.national_size(sites, frame, hotspot_share=0.9, national_population=2_500_000, rng=1)
    if name == "country-brief":
        women, given = survey(question="brief", weights="rds-ii"), template(name)
        sites = analyses.size_at_sites(inputs.read_sites(given.pop("sites")), women, **same)
        nation = {own: given.pop(own) for own in ("hotspot_share", "national_population")}
        size = analyses.national_size(sites, inputs.read_frame(given.pop("frame")), **nation, rng=1)
        hiv = analyses.hiv_at_sites(women, methods.Assay(145, 0.005), **same)
        adults = {own: given[own] for own in ("adult_population", "adult_prevalence", "start_year")}
        return analyses.country_brief(size, hiv, **adults, costs=inputs.read_costs(given["costs"]), rng=1)
    if name == "manicaland-guidelines":
        women = analyses.enumerated(
            inputs.read_enumeration(data_file("practice/enumeration.csv")), female_population=6000
        )
        risks = {"client_prevalence": 0.2, "client_sti": 0.1, "risk_per_act": 0.003, "sti_factor": 5.3}
        captures = analyses.capture_size(inputs.read_captures(data_file("practice/captures.csv")))
        groups = inputs.read_known_groups(data_file("practice/known-groups.csv"))
        homes = inputs.read_household(data_file("practice/household.csv"), known_groups=groups)
        return analyses.local_study(
            captures,
            women,
            analyses.new_infections(women, **risks, borrowed=risks),
            venues=analyses.venue_size(inputs.read_venues(data_file("practice/venues.csv"))),
            households=analyses.household_size(homes, groups, female_population=6000),
        )
    fit = analyses.fit_model(
        model(inputs.read_populations, "populations"),
        model(inputs.read_assumptions, "assumptions"),
        model(inputs.read_targets, "targets"),
        rng=1,
    )
    programme = analyses.programme_effect(fit, scenarios=model(inputs.read_scenarios, "scenarios"), rng=1)
    return analyses.across_parameters(programme, rng=1)


@pytest.mark.parametrize("name", chapters())
def test_a_program_gets_the_chapters_answer(name):
    result, out = direct(name), run_template(name)
    chapter = pd.DataFrame(out.record["results"], columns=result.to_frame().columns)
    pd.testing.assert_frame_equal(result.to_frame(), chapter, check_exact=True)
    assert display.answer(result).sentences == out.record["findings"]
    assert str(display.answer(result)) in str(display.report(result))
    with pytest.raises(FrozenInstanceError):
        result.own_rows = {}


def test_an_analysis_leaves_its_table_alone_and_withholds_without_a_notebook(write):
    women = practice("survey").head(403)
    women.loc[:9, "hiv"] = np.nan
    table = inputs.read_survey(table_of(write, women), question="shares", groups=["hiv"])
    before = table.frame.copy(), dict(table.left_out), list(table.cautions)
    result = analyses.survey_shares(table, n_boot=50, rng=1)
    assert table.frame.equals(before[0]) and (table.left_out, table.cautions) == before[1:]
    said = f"{display.report(result)} {result.to_frame().to_csv()} {result!r}"
    assert "Borimere" not in said and not result.rows["proportion", "(small site 1)", "hiv=positive"]


def test_five_cautions_at_most_and_the_weightiest_first(write):
    women = practice("recency-survey").head(300).assign(odn=3.0, survey=["2019", "2021"] * 150)
    women.loc[:60, "hiv"] = np.nan
    table = inputs.read_survey(table_of(write, women.drop(columns="chain")), question="recency")
    result = analyses.incidence_from_recency(
        table, methods.Assay(145, 0.005), borrowed=["frr"], n_boot=50, rng=1
    )
    weighty = [caution for caution in result.cautions if caution.weight > Weight.NOTE]
    assert len(weighty) > 5 and result.concerns == weighty[:5]
    assert {caution.key for caution in weighty[:2]} == {"below_false_recent", "negative_incidence"}
    assert min(c.weight for c in weighty[:5]) >= max(c.weight for c in weighty[5:])
    assert "not measurable" in str(display.answer(result))
    report = str(display.report(result))
    openings = [caution.split(". ")[0] for caution in weighty if caution.key != "file_notes"]
    assert all(opening.removesuffix(" (`frr`)") in report for opening in openings)


def test_a_caution_of_every_run_is_a_line_in_the_methods(write):
    out = at_sites(write, "Avelith")
    said = [part for part in out.report if "a community that it missed" in str(part.get("items"))]
    assert [out.report[out.report.index(part) - 1]["title"] for part in said] == ["Limitations of the method"]
    assert out.record["concerns"] == out.record["cautions"] == []


def test_sites_that_differ_are_not_said_to_be_alike(write):
    women = practice("survey").head(800)
    women["hiv"] = np.random.default_rng(1).random(800) < np.where(women["site"] == "Avelith", 0.2, 0.6)
    assert "could be due to chance" in at_sites(write, "Avelith", "Kestuvi").at("answer")
    assert "due to chance" not in run_question("rds-survey", survey=table_of(write, women), n_boot=50).at(
        "answer"
    )


@pytest.mark.parametrize(
    ("name", "parameters", "true", "untrue"),
    [
        (
            "rds-survey",
            {},
            ["RDS-II", "correlation along each site's recruitment chains", "Seeds were included", "median"],
            ["successive", "bootstrap", "replicates"],
        ),
        ("rds-survey", {"interval": "bootstrap"}, ["tree bootstrap with 50 "], ["correlation along"]),
        (
            "rds-survey",
            {
                "weights": "gile-ss",
                "population_size": 9000,
                "drop_seeds": True,
                "missing_network_size": "drop",
            },
            ["successive sampling", "Seeds were excluded", "without a network size", "correlation along"],
            ["RDS-II", "median"],
        ),
        (
            "rds-survey",
            {"weights": "gile-ss", "population_size": 9000, "bootstrap": "gile"},
            ["simulates recruitment"],
            ["tree bootstrap"],
        ),
        ("rds-survey", {"weights": "none"}, ["not weighted"], ["network size"]),
        (
            "south-africa-incidence",
            {"mdri_days": 130, "frr": 0.002, "mdri_rse": 0.1, "viral_load_threshold": 0},
            ["130 days", "0.2%", "10% and 0%", "RDS-II"],
            ["145", "viral load", "treated as exact"],
        ),
        (
            "national-pse",
            {"multiplier_interval": "inverted", "hotspot_share": 0.8},
            ["80%", "over the limits"],
            ["delta"],
        ),
        ("manicaland-guidelines", {"client_prevalence": 0.35}, ["log-linear", "35% of clients"], ["Chapman"]),
        (
            "zimbabwe-incidence",
            {"weights": "none"},
            ["constant hazard", "not weighted"],
            ["RDS-II", "bootstrap"],
        ),
        (
            "rwanda-markov",
            {"testing_factor": 2, "n_ensemble": 0, "n_simulations": 0},
            ["2 times"],
            ["stochastic", "sets"],
        ),
    ],
)
def test_the_methods_paragraph_is_true_of_its_run(name, parameters, true, untrue):
    paragraph = run_question(name, **template(name) | parameters, n_boot=50).methods
    assert [words for words in true if words not in paragraph] == []
    assert [words for words in untrue if words in paragraph] == []


def test_women_counted_one_by_one_outrank_a_lower_estimate(write):
    captures = write("c1,c2,count\n1,1,13\n1,0,23\n0,1,9\n")  # 37 x 23 / 14 - 1 = 60
    alone = run_question("manicaland-guidelines", captures=captures)
    both = run_question(
        "manicaland-guidelines", captures=captures, enumeration=data_file("practice/enumeration.csv")
    )
    assert "is 60 (" in alone.at("answer")
    assert f"counted {len(practice('enumeration'))} female" in both.at("answer") and "is 60" not in both.at(
        "answer"
    )
    assert both.record["concerns"][0].startswith("The estimate was below the number of people enumerated")


def test_no_size_is_offered_when_nobody_was_met_twice(write):
    out = run_question("manicaland-guidelines", captures=write("c1,c2,count\n1,0,20\n0,1,20\n"))
    assert "counted 40 female sex workers" in out.at("answer") and "440" not in out.at(*FRONT)


def test_a_model_that_was_not_fitted_gives_no_answer_to_plan_on():
    start = data_file("nsanzimana-2020/populations.csv")
    out = run_question("rwanda-markov", populations=start, n_ensemble=0, n_simulations=0)
    assert (
        not re.search(r"\d", out.at("answer"))
        and "not calibrated to local HIV data" in out.record["concerns"][0]
    )
    averted = methods.Estimate(*out.results["infections_averted", "", "all prep"][:4])
    assert display.plain(averted) in out.at("rest")


def test_the_worked_example_of_the_manual_runs(monkeypatch, tmp_path, capsys):
    examples = re.findall(r"```python\n(.*?)```", (root() / "docs/api.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    for code in examples:
        exec(code, {})
        assert len(code.splitlines()) < 20 and "HIV prevalence" in capsys.readouterr().out
    assert (tmp_path / "hiv-report/to-send.zip").exists()
    assert "national_size_modelled" in (tmp_path / "size.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("read", "analyse", "message"),
    [
        ({"question": "shares"}, analyses.survey_shares, r"groups=\['hiv'\]"),
        (
            {"question": "shares", "groups": ["hiv"]},
            lambda t: analyses.survey_shares(t, weights="given"),
            "'given'",
        ),
        ({"question": "recency"}, analyses.incidence_by_age, "question='age'"),
        ({}, lambda t: analyses.incidence_from_recency(t, methods.Assay(145, 0)), "question='recency'"),
        ({"question": "age"}, lambda t: analyses.incidence_by_age(t, "30-20"), "do not overlap"),
        (
            {"question": "recency", "weights": "rds-ii"},
            lambda t: analyses.incidence_from_recency(t, methods.Assay(145, 0), weights="gile-ss"),
            "needs a population size",
        ),
    ],
)
def test_a_wrong_call_is_refused_with_the_right_one(write, read, analyse, message):
    table = inputs.read_survey(table_of(write, practice("survey").head(400)), **read)
    with pytest.raises(Refusal, match=message):
        analyse(table)


def test_the_range_of_sites_is_qualified_when_one_is_withheld(write):
    women = practice("survey").head(1630)
    women.loc[1600:, "hiv"] = 1
    assert "HIV prevalence among female sex workers ranged from" in run_template("rds-survey").at("answer")
    out = run_question("rds-survey", survey=table_of(write, women), n_boot=50)
    assert "at the sites that can be shown" in out.at("answer") and "some sites are withheld" in out.at(
        "chart"
    )


def test_the_data_line_tells_the_surveyed_from_the_analysed(write):
    women = practice("recency-survey").head(900)
    women.loc[:299, ["hiv", "odn", "viral_load"]] = np.nan
    head = run_question("south-africa-incidence", survey=table_of(write, women), n_boot=50).at("head")
    assert "enrolled 900 female sex workers" in head and "600 were analysed" in head


def test_the_cascade_meets_its_target_only_if_every_range_does():
    def said(*steps):
        shares = [SimpleNamespace(at=lambda _, own=own: Estimate(*own, "%")) for own in steps]
        return cascade._point(
            SimpleNamespace(steps=dict(zip(("aware", "on_art"), shares, strict=True)), is_adjusted=False),
            None,
        )

    assert said((97, 96, 98), (99, 97, 100)).startswith("Every self-reported step")
    assert "cannot tell whether every step meets" in said((97, 96, 98), (99, 90, 100))


@pytest.mark.parametrize("name", chapters())
def test_what_is_sent_sets_no_task_and_the_analyst_keeps_them(name):
    out = run_template(name)
    limitations = [item for part in out.report if part["kind"] == "advice" for item in part["items"]]
    assert len(limitations) == len(out.record["concerns"])
    for (problem, direction), with_task in zip(limitations, out.record["concerns"], strict=True):
        assert with_task.startswith(f"{problem} {direction} ") and with_task.endswith(".")


@pytest.mark.parametrize("name", chapters())
def test_parameters_are_in_the_workbook_and_not_in_the_report(name):
    out = run_template(name)
    assert ["n_boot", "100"] in out.tables["parameters"]
    assert "n_boot" not in out.at("record")


@pytest.mark.parametrize("name", chapters())
def test_tables_are_numbered_in_order_as_in_the_workbook(name):
    out = run_template(name)
    tables = [part for part in out.report if part["kind"] == "table"]
    assert [table["numbered"] for table in tables] == [
        f"Table {number}. {table['title']}" for number, table in enumerate(tables, 1)
    ]
    for sheet, title in out.tables["contents"][1:]:
        assert tables[int(sheet.split()[0]) - 1]["title"] == title


def test_a_caution_that_is_sent_loses_only_the_sentences_with_a_parameter():
    caution = "`frr` is 0.5. It is high. Give `codes: {a: {1. Yes: yes}}`. Rates may be low."
    assert without_tasks(caution) == "`frr` is 0.5. It is high. Rates may be low."


def test_a_caution_that_is_sent_loses_its_orders_in_either_language():
    assert (
        without_tasks("It has no limits. Give them if you can. Users vary.")
        == "It has no limits. Users vary."
    )
    assert without_tasks("Il est haut. Comparez-le à une enquête. Vérifiez les codes.") == "Il est haut."


@pytest.mark.parametrize("question", ["national-size", "incidence-by-age", "programme"])
def test_a_report_sets_its_reader_no_task(question):
    sent = str(display.report(analyse(question, **template(question))))
    assert not re.findall(r"\byour?\b|the book|`|\. (?:Give|Check|Report|Prefer|Do not) ", sent)


@pytest.mark.parametrize(
    ("people", "unreadable", "is_limitation"), [(1200, 4, False), (1200, 5, True), (800, 4, True)]
)
def test_a_few_bad_cells_of_a_large_survey_are_a_note_and_no_limitation(
    write, people, unreadable, is_limitation
):
    survey = practice("survey").head(people)[["id", "recruiter_id", "network_size", "hiv", "age"]]
    survey.loc[: unreadable - 1, "age"] = 999
    out = run_question("rds-survey", survey=table_of(write, survey))
    assert ("implausible" in out.at("concerns")) == is_limitation
    assert "Column age" in out.at("rest")
