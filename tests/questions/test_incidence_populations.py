"""Incidence and the programme model, for key populations other than female sex workers."""

import re

import pandas as pd
import pytest

import kpnb
from kpnb.book import data_file
from kpnb.errors import Refusal
from kpnb.populations import FSW, MSM
from kpnb.questions import find
from kpnb.questions.running import jobs
from kpnb.questions.running.accounting import with_job_cautions
from tests.chapters import run_question
from tests.french import said_by

OF_WOMEN = re.compile(
    r"\b(wom[ae]n|she|her|sex work\w*|selling sex|sold sex|femmes?|participantes?|professionnelles?|commerce du sexe)\b",
    re.IGNORECASE,
)
REASON_OR_LABEL = re.compile(
    "borrowed from|was not used, because|only to female|emprunté|ne s’applique qu’aux|pas été utilisés?, car"
)
NAMES = {"en": "men who have sex with men", "fr": "hommes ayant des rapports sexuels avec des hommes"}
COUNTS = {"n_tested": 4000, "n_positive": 900, "n_recency_tested": 880, "n_recent": 60}
TESTS = {"repeat_tests": data_file("practice/repeat-tests.csv")}
RUNS = {
    "survey": ("incidence-recency", {"survey": data_file("practice/recency-survey.csv"), "by": "violence"}),
    "counts": ("incidence-recency", COUNTS),
    "repeat tests": ("incidence-recency", TESTS),
    "counts and repeat tests": ("incidence-recency", COUNTS | TESTS),
    "survey by age": ("incidence-by-age", {"survey": data_file("practice/survey.csv")}),
    "table by age": ("incidence-by-age", {"prevalence": data_file("ali-2022/age.csv")}),
}


@pytest.fixture(scope="module")
def survey():
    return pd.read_csv(data_file("practice/survey.csv"))


def by_age(survey, **settings):
    return kpnb.analyse("incidence-by-age", survey=survey, n_boot=50, **settings)


@pytest.mark.parametrize("language", NAMES)
@pytest.mark.parametrize("run", RUNS)
def test_a_report_on_men_names_women_only_for_a_reason_or_a_borrowed_value(run, language):
    question, given = RUNS[run]
    out = run_question(question, **given, key_population="msm", language=language, n_boot=50)
    texts = [str(text) for text in said_by(out.report)]
    sentences = {sentence for text in texts for sentence in re.split(r"(?<=\.)\s", text)}
    assert [s for s in sentences if OF_WOMEN.search(s) and not REASON_OR_LABEL.search(s)] == []
    assert sum(NAMES[language] in sentence for sentence in sentences) >= 3  # title, data and finding


@pytest.mark.parametrize("population", ["msm", "pwid", "transgender"])
def test_others_get_the_fit_by_age_as_if_the_file_had_no_age_at_first_selling_sex(survey, population):
    result = by_age(survey, key_population=population, general_prevalence=0.1)
    without_column = by_age(survey.drop(columns="age_first_sold"))
    assert result.two_clocks is None and result.leading == without_column.leading
    assert result.to_frame().equals(without_column.to_frame())
    assert result.has("two_clocks_left_out") and not result.has("no_years_selling")
    (unused,) = result.checks_of("only_for_sex_work")
    assert "age_first_sold" in unused and "general_prevalence" in unused


def test_a_fall_seen_in_women_is_a_key_finding_only_for_sex_workers(survey):
    ages = survey.drop(columns="age_first_sold")
    of_women, of_men = (
        str(kpnb.display.reports.answer(by_age(ages, key_population=p))) for p in ("fsw", "msm")
    )
    assert "5% a year" in of_women and "5% a year" not in of_men


def test_the_borrowed_age_limit_is_a_limitation_if_it_leaves_many_out(survey):
    older = survey.assign(age=survey["age"] + 8)
    assert "borrowed_ages" in [caution.key for caution in by_age(older, key_population="pwid").concerns]
    assert not by_age(older, key_population="pwid", age_bands="26-34,35-55").has("borrowed_ages")
    assert not by_age(older).has("borrowed_ages")


@pytest.mark.parametrize("population", ["msm", "pwid", "transgender"])
def test_the_programme_model_is_refused_for_others(population):
    six_numbers = dict(find("programme").template.short, costs=None)
    with pytest.raises(Refusal, match="female sex workers and their clients") as refusal:
        kpnb.analyse("programme", **six_numbers, key_population=population)
    assert refusal.value.settings == ("key_population",)


def test_the_books_example_is_not_relabelled():
    job = jobs.start(find("incidence-by-age"), {"key_population": "msm", "n_boot": 50})
    result = with_job_cautions(job.question.analyse(job), job)
    assert job.reading.key_population == MSM and result.key_population == FSW
    assert result.has("example_population")


def test_the_workbook_has_the_sensitivity_analyses_that_the_report_leaves_out():
    out = run_question("incidence-recency", **RUNS["survey"][1], n_boot=50)
    (printed,) = (p for p in out.report if p["kind"] == "table" and "Sensitivity analysis" in p["title"])
    assert {row[0] for row in printed["body"]} == {"3"}
    assert {row[0] for row in out.tables["A1 Sensitivity analysis"][1:]} == {"1", "3", "4"}
