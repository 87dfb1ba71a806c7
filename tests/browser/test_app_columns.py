"""The page's account of her columns, in Chromium."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driving import MINUTES, answer, fetch, pick, press, upload
from tests.inputs.test_account import one_site, with_coupons
from tests.inputs.test_labels import labelled
from tests.inputs.test_labels import survey as survey_to_label
from tests.support import practice

PREVALENCE = "proportion", "", "hiv=positive"
CORE = ["id", "recruiter_id", "network_size", "hiv"]


@pytest.fixture
def saved(write):
    return lambda frame, name="survey.csv": write(frame.to_csv(index=False), name)


def row(app, header):
    """The list of uses in the table's row for one of her columns."""
    name = app.locator("label span:first-child").get_by_text(header, exact=True)
    return app.locator(".kpnb-table .kpnb-field", has=name).locator("select")


def shows_use(app, header, use):
    expect(row(app, header).locator("option:checked")).to_have_text(use, timeout=MINUTES)


def estimates(app):
    table = pd.read_csv(io.BytesIO(fetch(app, "results.csv")), dtype={"site": str, "group": str})
    return table.fillna({"site": "", "group": ""}).set_index(["quantity", "site", "group"])["estimate"]


def weighted_prevalence(survey):
    """RDS-II by hand, with the median for a missing network size."""
    sizes, hiv = (survey[name].astype(float) for name in ("network_size", "hiv"))
    weights = 1 / sizes.fillna(sizes.median())
    return 100 * (weights * hiv).sum() / weights[hiv.notna()].sum()


def test_a_third_list_is_asked_about_and_gives_the_true_size(app, saved):
    rng = np.random.default_rng(1)
    clinic = rng.random(2000) < 0.3
    met = {
        "Clinic": clinic,
        "Outreach": rng.random(2000) < np.where(clinic, 0.7, 0.15),
        "Bracelet": rng.random(2000) < 0.4,
    }
    lists = pd.DataFrame(met).astype(int)
    app.get_by_label("in one place").check()
    upload(app, "Upload capture histories", saved(lists[lists.any(axis=1)], "lists.csv"))
    pick(app, {"holds round or list 1?": "Clinic", "holds round or list 2?": "Outreach"})
    app.shows("looks like another list")
    press(app, "Get the answer")
    app.shows("No report was made")
    row(app, "Bracelet").select_option(label="round or list 3")
    app.shows("rows read")
    answer(app, "female sex workers")
    size = int(re.search(r"\d[\d,]+", app.locator(".kpnb-lead").inner_text())[0].replace(",", ""))
    assert size == pytest.approx(2000, rel=0.1)
    assert "Bracelet: round or list 3" in fetch(app, "report.html").decode()


def test_a_laboratorys_own_id_with_no_recruiters_and_a_viral_load_that_is_there(app, saved):
    survey = one_site(id="Code", aware="Q40")[["Code", "hiv", "Q40", "on_art", "viral_load"]]
    laboratory = survey[["Code", "viral_load"]].dropna().rename(columns={"Code": "Specimen"})
    app.get_by_label("How many have HIV").check()
    upload(app, "Upload the survey", saved(survey.drop(columns="viral_load")))
    pick(app, {"Survey weights": "No weights (none)"})
    app.shows("400 rows read")
    upload(app, "Upload laboratory results", saved(laboratory, "lab.csv"))
    app.shows("The columns of lab.csv")
    shows_use(app, "Specimen", "the participant's id")
    shows_use(app, "viral_load", "the viral load")
    app.shows("The treatment cascade also needs: self-reported HIV-positive status")
    pick(app, {"holds self-reported HIV-positive": "Q40"})
    expect(app.get_by_text("also needs")).to_have_count(0, timeout=MINUTES)
    answer(app, "HIV prevalence")
    loads = laboratory["viral_load"].astype(float)[survey["hiv"].astype(float) == 1]
    assert estimates(app)["viral_suppression", "", ""] == pytest.approx(100 * (loads < 1000).mean())


def test_two_rounds_whose_ids_start_again_are_joined_to_their_own_results(app, saved):
    survey, surveys, laboratories, truth = practice("survey", dtype=str), [], [], {}
    for year, rows in (("2021", survey[:400][CORE]), ("2024", survey[400:800][CORE])):
        codes = {woman: f"W{n:03}" for n, woman in enumerate(rows["id"])}
        rows = rows.assign(id=rows["id"].map(codes), recruiter_id=rows["recruiter_id"].map(codes))
        surveys.append(saved(rows.drop(columns="hiv"), f"survey {year}.csv"))
        laboratories.insert(0, saved(rows[["id", "hiv"]], f"lab {year}.csv"))
        truth[year] = weighted_prevalence(rows)
    app.get_by_label("How many have HIV").check()
    upload(app, "Upload the survey", *surveys)
    app.shows("upload it as laboratory results")
    upload(app, "Upload laboratory results", *laboratories)
    app.shows("The columns of lab 2024.csv, lab 2021.csv")
    pick(app, {"holds the round": "None: each file is a round, named as the file is"})
    app.shows("800 rows read")
    answer(app, "HIV")
    change = estimates(app)["difference", "", "hiv=positive; survey=survey 2024 vs survey 2021"]
    assert change == pytest.approx(truth["2024"] - truth["2021"])


def test_saved_choices_take_one_new_file_and_ask_about_its_year_and_town(app, saved, write):
    survey = practice("survey", dtype=str)[:1600]
    app.get_by_label("How many have HIV").check()
    upload(app, "Load saved choices", write("columns: {survey: file name, site: none}", "parameters.yml"))
    app.shows("are now in use")
    upload(app, "Upload the survey", saved(survey[:400][CORE], "one.csv"))
    app.shows("one.csv: 400 rows read")
    grown = survey[CORE].assign(
        Town=(["Aval"] * 400 + ["Brenna"] * 400) * 2, Year=[2021] * 800 + [2024] * 800
    )
    upload(app, "Upload the survey", saved(grown, "all.csv"))
    app.shows("This looks like the site: Town")
    app.shows("This looks like the round: Year")
    pick(app, {"holds the site?": "Town"})
    app.shows("2 sites")
    pick(app, {"holds the round": "Year"})
    shows_use(app, "Year", "the round of the survey")
    answer(app, "HIV")
    assert ("difference", "Aval", "hiv=positive; survey=2024 vs 2021") in estimates(app)


def test_a_coupon_survey_on_a_phone(app, saved):
    plain = one_site()[CORE]
    app.set_viewport_size({"width": 390, "height": 800})
    app.get_by_label("How many have HIV").check()
    upload(
        app,
        "Upload the survey",
        saved(with_coupons(plain).set_axis(["Q1", "hiv", "Q3", "Q4", "Q5", "Q6"], axis=1)),
    )
    app.shows("the coupon redeemed and the coupons issued")
    answers = {
        "the network size?": "Q1",
        "own coupon?": "Q3",
        "holds coupon 1": "Q4",
        "holds coupon 2": "Q5",
        "holds coupon 3": "Q6",
    }
    for question, header in answers.items():
        pick(app, {question: header})
        expect(row(app, header).locator("option:checked")).not_to_have_text(["not used"], timeout=MINUTES)
    shows_use(app, "Q6", "coupon 3 given to hand out")
    app.shows("400 rows read")
    answer(app, "HIV prevalence")
    assert estimates(app)[PREVALENCE] == pytest.approx(weighted_prevalence(plain))


def test_a_multipliers_share_is_asked_for(app, saved):
    studies = pd.DataFrame({"site": ["Aval"], "method": "service", "m": 300, "V1": 0.25, "V2": 0.02})
    app.get_by_label("in the country").check()
    upload(app, "Upload the sites' studies", saved(studies, "studies.csv"))
    pick(app, {"holds the share of participants": "V1", "holds the standard error": "V2"})
    shows_use(app, "V2", "the standard error of that share")
    answer(app, "1,200")


def test_she_chooses_the_population_and_edits_a_label_of_her_stata_file(app, tmp_path):
    path = labelled(tmp_path / "men.dta", survey_to_label(), q7="Q7. Ever arrested")
    app.get_by_label("How many have HIV").check()
    pick(app, {"Key population": "men who have sex with men"})
    upload(app, "Upload the survey", path)
    app.shows("120 rows read")
    app.get_by_label("Outcome", exact=True).select_option(label="q7")
    press(app, "Labels in the report")
    label = app.get_by_label("Label for q7")
    expect(label).to_have_value("Ever arrested", timeout=MINUTES)
    app.shows("Label for q7")
    label.fill("Arrested: ever, by police")
    label.press("Enter")
    answer(app, "rrested: ever, by police")
    saved_choices = fetch(app, "Save your choices").decode()
    assert "key_population: msm" in saved_choices and "Arrested: ever, by police" in saved_choices
