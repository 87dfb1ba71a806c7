"""Widgets swallow exceptions, so each panel's callbacks are called here directly."""

import re
import tempfile
from functools import cache
from pathlib import Path

import nbformat
import pytest
import yaml

from kpnb import inputs
from kpnb.app.panel import Panel
from kpnb.app.upload import Source, Upload
from kpnb.book import data_file
from kpnb.inputs.readers.survey.participants import HIV
from kpnb.publish.catalogue import chapters
from tests.panels import choose, download, in_sight, words
from tests.support import kpnb


@cache
def panel_of(name):
    namespace = {}
    for cell in nbformat.read(chapters()[name].path, 4).cells:
        if cell.cell_type == "code" and "classroom" not in cell.metadata.get("tags", []):
            exec(cell.source, namespace)
    return namespace["panel"]


@pytest.mark.parametrize("name", chapters())
def test_every_slider_at_both_ends(name):
    panel = panel_of(name)
    for controls in panel.controls:
        start = controls.headline.value
        for parameter, slider in controls.sliders.items():
            assert parameter in chapters()[name].defaults
            dial, headlines = controls.explorer.dials[parameter], set()
            assert dial.paper is None or any("(paper)" in label for label, _ in slider.options)
            for end in (dial.low, dial.high):
                slider.value = dial.shown(end)
                controls.redraw()
                assert "kpnb-headline" in controls.headline.value and len(controls.chart.outputs) == 1
                assert panel.parameters.get(parameter, dial.value) == pytest.approx(end)
                headlines.add(controls.headline.value)
            assert len(headlines) == 2, parameter
            controls.reset()
            assert controls.headline.value == start and parameter not in panel.parameters


@pytest.mark.parametrize("name", chapters())
def test_every_upload_reads_its_example_and_explains_a_bad_file(name):
    for role, example in chapters()[name].template["files"].items():
        upload = panel_of(name).uploads[role]
        upload.load("mine.csv", data_file(example).read_bytes())
        assert upload.ready and "rows read" in upload.messages.value
        upload.load("bad.csv", b"<b>a</b>,b\n1,2\n")
        assert (
            not upload.ready
            and "cannot be used yet" in upload.messages.value
            and "<b>" not in upload.messages.value
        )
    panel_of(name).make_report()
    assert "No report was made" in panel_of(name).result.value
    for upload in panel_of(name).uploads.values():
        upload.remove()
    assert panel_of(name).parameters == {}


@pytest.mark.slow
def test_from_a_messy_upload_to_a_report_that_the_parameter_file_repeats(tmp_path):
    panel, content = panel_of("rds-survey"), data_file("practice/messy-survey.csv").read_bytes()
    upload = panel.uploads["survey"]
    upload.load("messy.csv", content)
    upload.matches["network_size"].value, upload.matches["hiv"].value = "Q107", "Statut VIH"
    assert "Codes 1 and 2" in upload.messages.value
    upload.meanings["hiv", "1"].value, upload.meanings["hiv", "2"].value = "positive", "negative"
    assert upload.ready and "999" in upload.messages.value
    upload.missing.value = "999"
    panel.controls[0].sliders["sampling_fraction"].value = 50
    panel.make_report()
    assert "HIV prevalence" in panel.result.value and download(panel.result.value, "report.docx").startswith(
        b"PK"
    )
    assert b"The survey enrolled 400 participants" in download(panel.result.value, "report.html")

    parameters = download(panel.parameter_file.value, "parameters.yml")
    assert yaml.safe_load(parameters)["sampling_fraction"] == 0.5
    (tmp_path / "parameters.yml").write_bytes(parameters)
    (tmp_path / "messy.csv").write_bytes(content)
    kpnb("run", "rds-survey", "-f", "parameters.yml", "--out", "out", cwd=tmp_path)
    assert (tmp_path / "out/results.csv").read_bytes() == download(panel.result.value, "results.csv")


def test_an_upload_is_on_the_disk_only_while_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    panel = panel_of("zimbabwe-incidence")
    upload, survey = panel.uploads["survey"], b"age,hiv\n" + b"20,0\n21,1\n21,0\n" * 20 + b"22,\n"
    for content, ready in ((b"age,hiv\n20,maybe\n", False), (survey, True)):
        upload.load("mine.csv", content)
        assert upload.ready == ready and list(tmp_path.iterdir()) == []
        panel.make_report()
        assert ("download=" in panel.result.value) == ready and list(tmp_path.iterdir()) == []
    assert "mine.csv, row 62: No HIV result" in panel.result.value
    assert (
        b"row 62" not in download(panel.result.value, "report.html")
        and "rows-to-check" not in panel.result.value
    )
    upload.remove()


def headlines(panel):
    return [own.value for own in in_sight(panel.box) if "kpnb-headline" in str(getattr(own, "value", ""))]


def test_an_upload_takes_the_papers_number_off_the_sliders_and_the_answer_puts_hers_there():
    panel = panel_of.__wrapped__("national-pse")
    papers = headlines(panel)
    assert len(papers) == 1 and "Public Binder is no place" in words(panel.box)
    for role in ("sites", "frame", "survey"):
        panel.uploads[role].load(f"{role}.csv", data_file(f"practice/{role}.csv").read_bytes())
        assert headlines(panel) == [] and "these charts will be of your own data" in words(panel.box)
    panel.make_report()
    (hers,) = headlines(panel)
    rows = download(panel.result.value, "results.csv").decode()
    total = f"{round(float(re.search(r'^national_size,,,([0-9.]+)', rows, re.M)[1]), -3):,.0f}"
    assert f"about {total} " in hers and total not in papers[0]
    choose(panel.box, {"[hotspot_share]": "0.8"})
    assert headlines(panel) == [] and panel.result.value == ""
    choose(panel.box, {"[hotspot_share]": ""})
    for upload in panel.uploads.values():
        upload.remove()
    assert headlines(panel) == papers


def test_with_no_file_a_chapters_panel_reports_on_the_books_example():
    panel = panel_of.__wrapped__("zimbabwe-incidence")
    panel.make_report()
    assert b"This is a worked example" in download(panel.result.value, "report.html")


def test_a_panel_and_an_upload_of_ones_own_making():
    def read(path, reading, groups=()):
        return inputs.read_survey(path, reading, needs=["hiv"], groups=groups)

    def reporter(parameters, out):
        (out / "results.csv").write_bytes(Path(parameters["survey"]).read_bytes())
        return ["<b>Found</b>"], []

    source, content, changes = Source("survey", read, [HIV], "by"), b"result,age\n1,20\n0,20\n", []
    upload = Upload(source, None, lambda: changes.append(upload.ready))
    upload.load("a.csv", content)
    upload.matches["hiv"].value = "result"
    assert changes == [False, True]
    assert upload.parameters == {"survey": "a.csv", "columns": {"hiv": "result"}, "codes": {}, "sheet": {}}

    panel = Panel("rds-survey", [], [source], {"columns": {"hiv": "result"}}, reporter)
    panel.uploads["survey"].load("a.csv", content)
    choose(panel.box, {"[by]": "age"})
    panel.make_report()
    assert panel.parameters == {"survey": "a.csv", "columns": {"hiv": "result"}, "by": ["age"]}
    assert download(panel.result.value, "results.csv") == content and "<b>" not in panel.result.value
