"""What becomes of a user's files and settings as she goes on: none is lost, or passed on, in silence."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from kpnb.app.form.choices import Choices, File
from kpnb.app.form.transfer import DownloadButton
from kpnb.app.page import Page
from kpnb.book import data_file
from kpnb.questions import every_question
from tests.app.test_page import opened, results, send, workbook
from tests.display.test_panels import panel_of
from tests.panels import choose, download, in_sight, words
from tests.support import practice

COSTS = pd.read_csv(data_file("planning/costs.csv"))
SIX = {
    "sex_workers": 21000,
    "fsw_prevalence": 0.3,
    "fsw_incidence": 0.03,
    "adult_population": 5000000,
    "adult_prevalence": 0.06,
    "start_year": 2031,
}


def upload(panel, role, name, content):
    """As the browser does, which announces a file before it sends it."""
    send(button := panel.uploads[role].button, name, len(content), content)
    button.receive({"transfer": name, "done": True}, [])


def upload_practice(panel, *roles):
    for role in roles:
        upload(panel, role, f"{role}.csv", data_file(f"practice/{role}.csv").read_bytes())


def contents(choices):
    with choices.on_disk(choices.files) as paths:
        return {role: Path(path).read_bytes() for role, path in paths.items()}


def type_in(panel, values):
    choose(panel.inputs, {f"[{name}]": str(value) for name, value in values.items()})


# Files with one name


@pytest.mark.parametrize("name, kept_as", [("data.xlsx", "data (2).xlsx"), ("DATA.xlsx", "DATA (2).xlsx")])
def test_prices_do_not_replace_a_survey_of_the_same_name(name, kept_as):
    _, panel = opened("brief")
    upload(panel, "survey", "data.xlsx", survey := workbook(survey=practice("survey")[:400]))
    for prices in (workbook(costs=COSTS[::-1]), last := workbook(costs=COSTS)):
        upload(panel, "costs", name, prices)
    assert contents(panel.choices) == {"survey": survey, "costs": last}
    saved = yaml.safe_load(download(panel.parameter_file.value, "parameters.yml"))
    assert saved == {"survey": "data.xlsx", "costs": kept_as}
    assert f"is called {kept_as} here" in words(panel.inputs) and "still used for: survey" in words(
        panel.inputs
    )


def test_a_stack_keeps_different_files_of_one_name_and_uses_a_repeated_one_once():
    _, panel = opened("survey")
    sites = [rows.to_csv(index=False).encode() for _, rows in practice("survey", dtype=str).groupby("site")]
    panel.uploads["survey"].button.take([File("export.csv", content) for content in sites[:2]])
    for content in (sites[2], sites[1]):
        panel.choices.give("survey", [*panel.choices.files["survey"], File("export.csv", content)])
    panel.choices.changed()
    assert panel.parameters["survey"] == ["export.csv", "export (2).csv", "export (3).csv"]
    assert "1,200 rows read" in words(panel.inputs) and "given twice, and is used once" in words(panel.inputs)


def test_one_file_given_for_two_inputs_and_a_file_that_replaces_its_own_namesake_keep_their_names():
    _, panel = opened("national-size")
    both = workbook(sites=practice("sites"), frame=practice("frame"))
    for role in ("sites", "frame"):
        upload(panel, role, "data.xlsx", both)
    for rows in (400, 800):
        upload(panel, "survey", "a.csv", practice("survey")[:rows].to_csv(index=False).encode())
    assert panel.parameters == {"sites": "data.xlsx", "frame": "data.xlsx", "survey": "a.csv"}
    assert "800 rows read" in words(panel.inputs) and "is called" not in words(panel.inputs)


@pytest.mark.parametrize(
    "changes, is_correction",
    [
        ({"frame": practice("frame")[1:]}, True),
        ({"sites": practice("sites")[:3]}, True),
        ({"frame": practice("frame").assign(population=7)}, False),  # another copy of a template
        ({"frame": practice("frame")[:0]}, False),
        ({"settings": pd.DataFrame({"name": ["hotspot_share"], "value": [0.5]})}, False),
    ],
)
def test_a_workbook_replaces_itself_in_other_inputs_only_if_it_is_surely_a_correction(changes, is_correction):
    _, panel = opened("national-size")
    sheets = {"sites": practice("sites"), "frame": practice("frame")}
    panel.load_workbook(File("data.xlsx", old := workbook(**sheets)))
    upload(panel, "sites", "data.xlsx", new := workbook(**sheets | changes))
    assert contents(panel.choices) == {"sites": new, "frame": new if is_correction else old}
    assert ("for these too: frame" if is_correction else "still used for: frame") in words(panel.inputs)


def test_one_workbook_leaves_a_namesake_that_serves_another_input():
    _, panel = opened("brief")
    upload(panel, "costs", "data.xlsx", prices := workbook(costs=COSTS))
    for rows in (slice(5), slice(None)):
        panel.load_workbook(
            File("data.xlsx", book := workbook(sites=practice("sites")[rows], frame=practice("frame")))
        )
    assert contents(panel.choices) == {"costs": prices, "sites": book, "frame": book}
    assert panel.parameters["sites"] == panel.parameters["frame"] == "data (2).xlsx"


def test_each_template_is_downloaded_under_its_questions_name(monkeypatch):
    names, page = [], Page()
    monkeypatch.setattr(DownloadButton, "send", lambda _, message, __: names.append(message["name"]))
    for question in every_question():
        part = page.choose(question.name)
        monkeypatch.setattr("kpnb.app.question_page.write_template", lambda _, to: (to / "data.xlsx").touch())
        next(one for one in in_sight(part.box) if isinstance(one, DownloadButton))._handle_custom_msg({}, [])
    assert names == [f"{question.name}-template.xlsx" for question in every_question()]


# Sliders


@pytest.fixture
def chapter():
    return panel_of.__wrapped__("national-pse")


def test_a_slider_moved_on_the_example_does_not_pass_to_her_data(chapter):
    chapter.controls[0].sliders["size_correction"].index = 0
    assert "size_correction" in chapter.parameters
    type_in(chapter, {"hotspot_share": 0.8})
    upload_practice(chapter, "sites", "frame")
    assert chapter.parameters == {"sites": "sites.csv", "frame": "frame.csv", "hotspot_share": 0.8}
    assert "not used for your data: size_correction = " in words(chapter.inputs)


def test_a_slider_that_was_put_back_is_not_mentioned(chapter):
    chapter.controls[0].sliders["size_correction"].index = 0
    chapter.controls[0].reset()
    upload_practice(chapter, "sites")
    assert "moved sliders" not in words(chapter.inputs) and "Changed settings" not in words(chapter.inputs)


def test_a_slider_moved_on_her_own_data_stays_and_is_in_sight(chapter):
    upload_practice(chapter, "sites", "frame", "survey")
    chapter.make_report()
    chapter.controls[0].sliders["hotspot_share"].value = 100
    for role in ("sites", "frame", "survey"):
        chapter.uploads[role].remove()
    upload_practice(chapter, "sites", "frame", "survey")
    chapter.make_report()
    assert chapter.parameters["hotspot_share"] == 1
    for place in (chapter.inputs, chapter.outputs):
        assert (
            "Changed settings The share of the key population who are in the frame's hotspots [hotspot_share]: 1"
            in words(place)
        )


# Practice data


@pytest.mark.parametrize("language_changes", [0, 2])
def test_six_numbers_typed_over_the_practice_ones_outlast_an_upload(language_changes):
    page, panel = opened("programme")
    choose(page.box, {"Try the practice data": None})
    type_in(panel, SIX)
    for _ in range(language_changes):
        page.language.click()
    panel = page.choose("programme").panel
    upload(panel, "costs", "prices.xlsx", workbook(costs=COSTS))
    assert panel.parameters == SIX | {"costs": "prices.xlsx"}
    assert "What you typed is kept: sex_workers" in words(panel.inputs)


def test_practice_values_that_she_did_not_type_go_and_are_named():
    page, panel = opened("programme")
    type_in(panel, {"start_year": 2031})
    choose(page.box, {"Try the practice data": None})
    type_in(panel, {"sex_workers": 21000})
    panel.choices.slide("prep_final_coverage", 0.9)
    choose(page.box, {"Leave the practice data": None})
    assert panel.parameters == {"start_year": 2031, "sex_workers": 21000}
    gone = "fsw_prevalence, fsw_incidence, adult_population, adult_prevalence, prep_final_coverage."
    assert f"their values of: {gone}" in words(panel.inputs)


def test_columns_chosen_in_the_practice_file_go_with_it():
    page, panel = opened("survey")
    choose(page.box, {"Try the practice data": None, "Compare groups by": "Age group"})
    panel.choices.match("survey", "hiv", "aware", was="hiv")
    upload_practice(panel, "survey")
    assert panel.parameters == {"survey": "survey.csv"}


def test_saved_choices_name_the_settings_that_they_displace():
    _, panel = opened("incidence-recency")
    type_in(panel, {"mdri_days": 130})
    panel.load_choices(File("p.yml", b"frr: 0.01"))
    assert "no longer used: mdri_days = 130." in words(panel.inputs)


# Another question's files


def sized_workbook(**settings):
    table = pd.DataFrame({"name": list(settings), "value": list(settings.values())})
    return workbook(**{name: practice(name) for name in ("sites", "frame", "survey")}, settings=table)


@pytest.mark.parametrize("first, second", [("brief", "national-size"), ("national-size", "brief")])
def test_one_workbook_gives_one_size_in_two_questions(first, second):
    page, lender = opened(first)
    settings = {"hotspot_share": 0.7, "shared_bias": 0.3, "seed": 4, "n_boot": 200}
    lender.load_workbook(File("data.xlsx", sized_workbook(**settings, title="Ours")))
    panel = page.choose(second).panel
    choose(page.box, {"Use the same files here": None})
    assert results(panel)["national_size", "", ""] == results(lender)["national_size", "", ""]
    assert "came with the files: hotspot_share = 0.7; shared_bias = 0.3; seed = 4" in words(panel.inputs)
    assert "are not used here: title." in words(panel.inputs)
    panel.load_workbook(File("next.xlsx", workbook(sites=practice("sites"))))
    assert panel.parameters == {"sites": "next.xlsx"}


def test_what_she_typed_in_the_second_question_is_kept_and_named():
    page, lender = opened("brief")
    lender.load_workbook(File("data.xlsx", sized_workbook(hotspot_share=0.7, start_year=2030)))
    panel = page.choose("national-size").panel
    type_in(panel, {"hotspot_share": 0.8})
    choose(page.box, {"Use the same files here": None})
    assert panel.parameters["hotspot_share"] == 0.8 and "different numbers: hotspot_share = 0.8" in words(
        page.box
    )
    assert "are not used here: start_year." in words(page.box)


@pytest.mark.parametrize("lender_apart", [False, True])
@pytest.mark.parametrize("apart", [False, True])
def test_choices_for_one_file_go_with_that_file(lender_apart, apart):
    lender, choices = Choices({}, print, apart=lender_apart), Choices({}, print, apart=apart)
    for role, name in (("survey", "south.csv"), ("join", "lab.csv"), ("prevalence", "ages.csv")):
        lender.give(role, [File(name, name.encode())])
    for_files = {"id in join": "Specimen", "hiv in south.csv": "Q9"}
    lender.values = {"columns": for_files | {"age in ages.csv": "A", "age": "Q1"}, "unused_columns": ["Town"]}
    choices.borrow(lender, ["survey", "join"])
    assert choices.values["columns"] == for_files | {"age in survey" if apart else "age": "Q1"}
    assert choices.values["unused_columns"] == ["Town"]
