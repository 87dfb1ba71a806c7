"""`kpnb.analyse` and `kpnb.save`, and telling a value that was given from a default."""

import shutil
import zipfile

import pandas as pd
import pytest

import kpnb
from kpnb.app import chapter_panel
from kpnb.book import data_file, root
from kpnb.errors import Refusal
from kpnb.inputs.formats import workbooks
from kpnb.language import speaking
from kpnb.publish.catalogue import chapter
from kpnb.publish.templates import write_template
from kpnb.questions import brief, every_question, find
from kpnb.questions.running import jobs
from kpnb.questions.running.parameters import read_parameter_file
from tests.chapters import quick, run_question
from tests.panels import choose, labels
from tests.released.checks import assert_results_as_stored
from tests.support import practice

COUNTS = {"n_tested": 2999, "n_positive": 1862, "n_recency_tested": 1765, "n_recent": 28}
HABITS = {"regular_share": 0.3, "random_share": 0.3, "test_interval_days": 365, "suppression_days": 90}
each_question = pytest.mark.parametrize("question", every_question(), ids=lambda question: question.name)


@each_question
def test_a_template_gives_the_results_of_kpnb_run(question, tmp_path):
    write_template(chapter(question.name), tmp_path)
    result = kpnb.analyse(question.name, **read_parameter_file(tmp_path / "parameters.yml"))
    result.to_frame().to_csv(tmp_path / "results.csv", index=False)
    assert_results_as_stored(tmp_path / "results.csv", f"{question.chapter}-template")


@each_question
def test_a_frame_stands_for_any_file(question):
    given = quick(question.chapter)
    frames = {name: pd.read_csv(given[name]) for name in question.template.files}
    untouched = {name: frame.copy() for name, frame in frames.items()}
    from_frames = kpnb.analyse(question.name, **given | frames).to_frame()
    pd.testing.assert_frame_equal(from_frames, kpnb.analyse(question.name, **given).to_frame())
    assert all(frames[name].equals(untouched[name]) for name in frames)


def test_a_briefs_workbook_has_each_sheet_parsed_once_but_for_its_settings(tmp_path, monkeypatch):
    with speaking("fr"):
        write_template(chapter("brief"), tmp_path)
    parsed, as_shown = [], workbooks._as_shown
    monkeypatch.setattr(
        workbooks, "_as_shown", lambda sheet, marks: parsed.append(sheet.name) or as_shown(sheet, marks)
    )
    job = jobs.start(find("brief"), {"workbook": tmp_path / "data.xlsx"})
    with speaking(job.settings.language):
        assert all(brief.files(job)[name] for name in ("survey", "sites", "frame", "costs"))
    assert job.settings.language == "fr" and parsed[0] == "réglages"
    assert sorted(parsed[1:]) == sorted(pd.ExcelFile(tmp_path / "data.xlsx", engine="calamine").sheet_names)


def test_frames_and_files_can_be_stacked_and_joined(write):
    survey = practice("survey")
    first, second = (rows for _, rows in survey.groupby(survey["site"] != survey["site"][0]))
    parts = [first.drop(columns="hiv"), write(second.drop(columns="hiv").to_csv(index=False))]
    apart = kpnb.analyse("survey", survey=parts, join=survey[["id", "hiv"]], n_boot=50)
    assert apart.leading[0].value == kpnb.analyse("survey", survey=survey, n_boot=50).leading[0].value


def test_save_writes_a_runs_files_even_once_the_survey_is_gone(tmp_path):
    file = shutil.copy(data_file("practice/survey.csv"), tmp_path / "enquête.csv")
    result = kpnb.analyse("survey", survey=file, n_boot=50, language="fr", title="Mon enquête")
    file.unlink()
    (out := tmp_path / "out").mkdir()
    (out / "notes.txt").write_text("mine", "utf-8")
    kpnb.save(result, str(out))
    saved = pd.read_csv(out / "results.csv").fillna({"site": "", "group": ""})
    pd.testing.assert_frame_equal(saved, result.to_frame(), check_dtype=False)
    with zipfile.ZipFile(out / "to-send.zip") as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {
            "report.html",
            "report.docx",
            "tables.xlsx",
            "figures",
        }
    page = (out / "report.html").read_text("utf-8")
    assert "Mon enquête" in page and 'lang="fr"' in page and "Fichiers lus" in page
    assert (out / "private/checks.html").exists() and not list(out.glob("*.ipynb"))
    assert (out / "notes.txt").read_text("utf-8") == "mine"


def test_save_never_replaces_a_file_that_it_did_not_write(tmp_path):
    (tmp_path / "report.docx").write_text("mine", "utf-8")
    with pytest.raises(Refusal, match="report.docx exists"):
        kpnb.save(kpnb.analyse("incidence-recency", **COUNTS), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["report.docx"]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "Some of your data are still needed"),
        ({"survey": "absent.csv"}, "absent.csv was not found"),
        ({"survy": "absent.csv"}, "Did you mean `survey`"),
        ({"survey": data_file("practice/survey.csv"), "columns": {"hiv": "absent"}}, "absent"),
        (
            {"survey": data_file("practice/survey.csv"), "codes": {"absent": {1: "yes"}}, "n_boot": 20},
            "`codes` mentions",
        ),
        ({"outcome": pd.DataFrame({"hiv": [1]})}, "`outcome` names no table"),
    ],
)
def test_what_cannot_be_used_is_refused(parameters, message):
    with pytest.raises(Refusal, match=message):
        kpnb.analyse("survey", **parameters)


def test_a_true_share_of_95_per_cent_is_not_called_the_books():
    files = {name: data_file(f"practice/{name}.csv") for name in ("sites", "survey", "frame")}
    left, typed = (kpnb.analyse("national-size", **files, n_boot=50, hotspot_share=s) for s in (None, 0.95))
    assert left.has("borrowed_hotspot_share") and not typed.has("borrowed_hotspot_share")
    assert left.leading[0].value == typed.leading[0].value


@pytest.mark.parametrize("in_the_notebook", [False, True])
def test_a_true_mdri_of_145_days_is_taken_by_every_route(in_the_notebook):
    out = run_question(
        "incidence-recency", every_cell=in_the_notebook, **COUNTS, **HABITS, mdri_days=145, frr=0.005
    )
    assert not [caution for caution in out.record["cautions"] if "MDRI 145 days" in caution]
    with pytest.raises(Refusal, match="`mdri_days` was not given"):
        run_question("incidence-recency", every_cell=in_the_notebook, **COUNTS, **HABITS)


@pytest.mark.parametrize("question", ["incidence-recency", "brief"])
def test_the_books_mdri_is_never_shortened_twice_even_in_its_own_example(question):
    with pytest.raises(Refusal, match="`mdri_days` was not given") as refusal:
        jobs.start(find(question), HABITS)
    assert refusal.value.settings == ("mdri_days",)


def test_the_template_does_not_pass_the_books_assay_off_as_hers(tmp_path):
    write_template(chapter("incidence-recency"), tmp_path)
    given = read_parameter_file(tmp_path / "parameters.yml") | {"n_boot": 50}
    assert kpnb.analyse("incidence-recency", **given).has("borrowed_assay")


@pytest.mark.parametrize("release", ["files", "files-2"])
def test_nor_does_the_template_of_an_earlier_release(release, write):
    template = root() / "tests/released" / release / "templates/south-africa-incidence/parameters.yml"
    assert kpnb.analyse("incidence-recency", **read_parameter_file(template), n_boot=50).has("borrowed_assay")
    text = template.read_text("utf-8")
    assert (
        read_parameter_file(write(text.replace("mdri_days: 145", "mdri_days: 130"), "p.yml"))["mdri_days"]
        == "130"
    )
    assert read_parameter_file(write(text.split("\n", 1)[1], "p.yml"))["mdri_days"] == "145"


def test_a_setting_that_does_nothing_has_no_control_and_gets_a_note():
    panel = chapter_panel.panel(chapter("programme"))
    choose(panel.box, {"More settings": None})
    shown = " ".join(labels(panel.box))
    assert "[n_draws]" in shown and "[n_boot]" not in shown
    out = run_question("programme", **quick("rwanda-markov") | {"n_draws": 20, "n_boot": 50})
    assert "`n_boot` has no effect in this question. Remove it." in out.record["cautions"]
