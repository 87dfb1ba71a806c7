"""The page's table of each file's columns, and the questions that come from it."""

import re

import numpy as np
import pandas as pd
import pytest

from kpnb.app.form.choices import File
from kpnb.app.form.transfer import UploadButton
from kpnb.inputs import tables
from kpnb.publish.catalogue import chapters
from kpnb.publish.templates import write_template
from tests.app.test_page import one_thread, opened, results, workbook  # noqa: F401
from tests.chapters import run_question
from tests.column_tables import questions, table_rows, use, uses
from tests.inputs.test_account import one_site, with_coupons
from tests.panels import choose, control, give, in_sight, labels, words
from tests.support import practice

PREVALENCE = "proportion", "", "hiv=positive"


@pytest.fixture
def saved(write):
    return lambda frame, name="survey.csv": write(frame.to_csv(index=False), name)


def buttons(widget):
    return [control.label for control in in_sight(widget) if isinstance(control, UploadButton)]


def load(panel, choices):
    panel.load_choices(File("parameters.yml", choices.encode()))


def test_every_column_has_a_row_with_values_that_are_of_no_one_woman(saved):
    page, panel = opened("rds-survey")
    survey = one_site().assign(phone=[f"07{n:08}" for n in range(400)], **{"<b>x</b>": "<i>"})
    give(panel, "survey", saved(survey))
    samples = {header: values for header, values, _ in table_rows(page.box)}
    assert list(samples) == list(survey) and samples["hiv"] == "0, 1" and samples["<b>x</b>"] == "<i>"
    shown = " ".join(samples.values())
    assert not any(token in shown for token in (*survey["id"], *survey["phone"]))
    assert not any("<b>" in row.description for _, _, row in table_rows(page.box))


def test_a_wide_file_has_a_short_table_and_any_column_can_join_it(saved):
    page, panel = opened("rds-survey")
    survey = one_site(age="Q77")[["id", "recruiter_id", "network_size", "hiv", "Q77"]]
    give(panel, "survey", saved(survey.assign(**{f"V{n}": 1 for n in range(60)})))
    assert list(uses(page.box)) == ["id", "recruiter_id", "network_size", "hiv"]
    choose(page.box, {"61 more are not used: Q77, V0": "Q77"})
    use(page.box, "Q77", "the age")
    assert panel.parameters["columns"] == {"age": "Q77"} and uses(page.box)["Q77"] == "the age"


def test_a_row_can_be_set_aside_given_another_use_and_given_back(saved):
    page, panel = opened("rds-survey")
    give(panel, "survey", saved(one_site()))
    first = results(panel)
    use(page.box, "aware", "not used")
    assert "The treatment cascade also needs: self-reported HIV-positive status" in words(page.box)
    assert uses(page.box)["viral_load"] == "the viral load" and results(panel) != first
    use(page.box, "aware", "(automatic)")
    assert results(panel) == first and panel.parameters == {"survey": "survey.csv"}
    use(page.box, "used_service", "the HIV result")
    assert uses(page.box)["hiv"] == "not used"
    swapped = one_site().drop(columns="hiv").rename(columns={"used_service": "hiv"})
    assert results(panel)[PREVALENCE] == run_question("survey", survey=swapped).results[PREVALENCE]


@pytest.mark.parametrize("chapter", ["rds-survey", "national-pse", "manicaland-guidelines", "rwanda-markov"])
def test_no_control_or_message_shows_one_of_our_names(chapter, saved):
    page, panel = opened(chapter)
    for role in panel.uploads:
        give(panel, role, saved(pd.DataFrame({"A": [1, 2], "B": [3, 4]}), f"{role.replace('_', ' ')}.csv"))
    lists = [control for control in in_sight(page.box) if "[" not in getattr(control, "description", "[")]
    options = [label for control in lists for label in getattr(control, "_options_labels", ())]
    shown = " ".join(
        [*options, *questions(page.box), *(words(upload.messages) for upload in panel.uploads.values())]
    )
    names = {column.name for table in tables.ALL for column in table.columns if "_" in column.name}
    assert len(options) > 20 and names.isdisjoint(re.findall(r"\w+", shown))


def test_everything_is_asked_at_once_and_coupons_serve_as_well_as_recruiters(saved):
    page, panel = opened("rds-survey")
    plain = one_site()[["id", "recruiter_id", "network_size", "hiv"]]
    survey = with_coupons(plain.assign(hiv=2 - plain["hiv"].astype(float)))
    give(panel, "survey", saved(survey.set_axis(["Q1", "hiv", "Q3", "Q4", "Q5", "Q6"], axis=1)))
    assert {"the recruiter's id", "the participant's own coupon", "the network size"} < set(
        questions(page.box)
    )
    choose(
        page.box, {"In hiv, 1 means": "positive", "In hiv, 2 means": "negative", "the network size?": "Q1"}
    )
    choose(page.box, {"own coupon?": "Q3", "holds coupon 1": "Q4"})
    assert not panel.uploads["survey"].ready and "the recruiter's id" not in questions(page.box)
    choose(page.box, {"holds coupon 2": "Q5", "holds coupon 3": "Q6"})
    assert panel.uploads["survey"].ready
    assert results(panel)[PREVALENCE] == run_question("survey", survey=plain).results[PREVALENCE]


def test_a_third_list_is_asked_about_from_the_start(saved):
    page, panel = opened("manicaland-guidelines")
    met = np.random.default_rng(1).random((2000, 3)) < 0.3
    lists = pd.DataFrame(met[met.any(axis=1)].astype(int), columns=["Clinic", "Outreach", "Bracelet"])
    give(panel, "captures", saved(lists))
    assert questions(page.box) == ["round or list 1", "round or list 2", "round or list 3"]
    choose(page.box, {"list 1?": "Outreach", "list 2?": "Clinic"})
    assert not panel.uploads["captures"].ready
    choose(page.box, {"list 3?": "None of them"})
    assert panel.uploads["captures"].ready and uses(page.box)["Bracelet"] == "not used"
    use(page.box, "Bracelet", "round or list 3")
    assert panel.uploads["captures"].ready and "unused_columns" not in panel.parameters
    assert panel.parameters["columns"] == {
        "capture_1 in captures": "Outreach",
        "capture_2 in captures": "Clinic",
        "capture_3 in captures": "Bracelet",
    }


def test_the_laboratorys_table_has_its_own_id_and_result(saved):
    page, panel = opened("rds-survey")
    survey = one_site()[["id", "recruiter_id", "network_size", "hiv"]]
    give(panel, "survey", saved(survey.assign(hiv="0")))
    give(panel, "join", saved(survey[["id", "hiv"]].set_axis(["Specimen", "Outcome"], axis=1), "lab.csv"))
    assert uses(page.box)["Specimen"] == "the participant's id"
    use(page.box, "Outcome", "the HIV result")
    assert "gives a different value" in words(page.box)
    use(page.box, "hiv", "not used")
    assert panel.parameters["columns"] == {"hiv in join": "Outcome"}
    assert results(panel)[PREVALENCE] == run_question("survey", survey=survey).results[PREVALENCE]


def test_two_sites_files_may_name_a_column_differently(saved):
    page, panel = opened("rds-survey")
    survey = practice("survey", dtype=str)[:800][["id", "site", "recruiter_id", "network_size", "hiv"]]
    north, south = (
        survey[:400].rename(columns={"network_size": "Q7"}),
        survey[400:].rename(columns={"network_size": "Q9"}),
    )
    give(panel, "survey", saved(north, "north.csv"), saved(south, "south.csv"))
    choose(page.box, {"the network size?": "Q7"})
    choose(page.box, {"Which column of south.csv holds the network size?": "Q9"})
    assert results(panel) == run_question("survey", survey=survey).results


@pytest.mark.parametrize(
    ("choices", "header", "question"),
    [
        ("columns: {survey: file name}", "Year", "the round"),
        ("columns: {survey: none}", "Year", "the round"),
        ("columns: {site: file name}", "Town", "the site"),
        ("columns: {site: none}\nunused_columns: [District]", "Town", "the site"),
    ],
)
def test_saved_choices_are_checked_against_each_new_file(choices, header, question, saved):
    page, panel = opened("rds-survey")
    survey = practice("survey", dtype=str)[:800][["id", "recruiter_id", "network_size", "hiv"]]
    load(panel, choices)
    give(panel, "survey", saved(survey))
    assert panel.uploads["survey"].ready and PREVALENCE in results(panel)
    give(panel, "survey", saved(survey.assign(**{header: ["2021"] * 400 + ["2024"] * 400})))
    assert not panel.uploads["survey"].ready
    choose(page.box, {f"holds {question}": header})
    assert panel.uploads["survey"].ready and any("2024" in " ".join(name) for name in results(panel))


@pytest.mark.parametrize("choices", ["columns: {survey: none, site: none}", "columns: {site: file name}"])
def test_saved_choices_do_not_pool_new_files_that_are_named_for_two_years(choices, saved):
    page, panel = opened("rds-survey")
    survey = practice("survey", dtype=str)[["id", "recruiter_id", "network_size", "hiv"]]
    load(panel, choices)
    give(panel, "survey", saved(survey[:400], "aval 2021.csv"), saved(survey[400:800], "aval 2024.csv"))
    assert not panel.uploads["survey"].ready and "so that years are not mixed" in words(page.box)
    choose(page.box, {"holds the round": "None: these are all one round"})
    assert panel.uploads["survey"].ready


def test_each_sheet_can_be_a_site(write):
    page, panel = opened("rds-survey")
    survey = practice("survey", dtype=str)[:800][["id", "site", "recruiter_id", "network_size", "hiv"]]
    sheets = {site: rows.drop(columns="site") for site, rows in survey.groupby("site", sort=False)}
    give(panel, "survey", write(workbook(**sheets), "towns.xlsx"))
    choose(page.box, {"Which sheet?": "All of them: each is a site or a round"})
    assert not panel.uploads["survey"].ready
    choose(page.box, {"holds the site?": "None: each sheet is a site, named as the sheet is"})
    assert panel.uploads["survey"].ready and results(panel) == run_question("survey", survey=survey).results


def test_a_multipliers_share_is_asked_for(saved):
    page, panel = opened("national-pse")
    studies = pd.DataFrame({"site": ["A"], "method": "service", "m": 300, "V1": 0.25, "V2": 0.02})
    give(panel, "sites", saved(studies))
    choose(page.box, {"holds the share of participants": "V1", "holds the standard error": "V2"})
    assert 300 / 0.25 in [row[0] for row in results(panel).values()]


def test_what_goes_with_a_file_comes_into_sight_with_it(saved):
    page, panel = opened("country-brief")
    assert "Upload laboratory results" not in buttons(page.box)
    give(panel, "survey", saved(one_site()))
    assert "Upload laboratory results" in buttons(page.box) and "[mdri_days]" in " ".join(labels(page.box))
    page, panel = opened("manicaland-guidelines")
    give(panel, "household", saved(practice("household")))
    assert "Upload the known groups" in buttons(page.box) and "[reference_population]" in " ".join(
        labels(page.box)
    )


def test_a_templates_invented_settings_are_not_loaded_as_hers(tmp_path):
    write_template(chapters()["national-pse"], tmp_path)
    page, panel = opened("national-pse")
    load(panel, (tmp_path / "parameters.yml").read_text("utf-8").replace("2500000", "1800000"))
    assert panel.parameters["national_population"] == 1_800_000 and "hotspot_share" not in panel.parameters
    assert "were not taken. Type your own: hotspot_share" in words(page.box)


def test_a_price_is_chosen_by_its_unit(write):
    page, panel = opened("rwanda-markov")
    give(panel, "costs", write("Item,Unit cost\nPills for a year,90\n"))
    choose(page.box, {"Pills for a year means": "A year of oral PrEP, with its visits"})
    assert panel.parameters["codes"] == {"item in costs": {"Pills for a year": "oral_prep"}}


def test_minus_one_is_not_called_a_real_value(saved):
    page, panel = opened("rds-survey")
    survey = one_site()
    loads = survey["viral_load"].dropna().index
    survey.loc[loads[:2], "viral_load"] = ["-1", "TND"]
    give(panel, "survey", saved(survey))
    assert panel.uploads["survey"].meanings["viral_load", "-1"].label == "(choose)"


@pytest.mark.parametrize(
    ("chapter", "columns", "said"),
    [
        ("south-africa-incidence", ["hiv", "odn"], "the ODn and the viral load"),
        ("country-brief", ["id", "recruiter_id", "network_size", "hiv"], "HIV prevalence: the site surveyed"),
    ],
)
def test_what_an_answer_lacks_is_said_in_words(chapter, columns, said, saved):
    page, panel = opened(chapter)
    give(panel, "survey", saved(one_site()[columns]))
    choose(page.box, {"Get the answer": None})
    shown = words(panel.result).split("Notes for the analyst")[0]
    assert said in shown and not re.search(r"[a-z]_[a-z]|\(no site\)", shown)


def test_a_survey_of_men_is_asked_for_its_key_population(saved):
    page, panel = opened("rds-survey")
    give(panel, "survey", saved(one_site().assign(sex="male")))
    assert uses(page.box)["sex"] == "a check of the key population"
    panel.make_report()
    assert "the sex is male in most rows" in words(page.box)
    control(page.box, "Key population").value = "msm"
    assert PREVALENCE in results(panel)
