"""The page's boxes for labels, and its list of key populations."""

import pytest
import yaml

import kpnb
from kpnb.app.form.choices import File
from kpnb.questions import every_question
from tests.app.test_page import opened
from tests.inputs.test_labels import AWKWARD, labelled, survey
from tests.panels import choose, control, download, give, labels, words


@pytest.fixture
def stata(tmp_path):
    in_file = {"hiv": "Q401. Final HIV result", "q7": "Q7. Ever arrested", "q9": "Clients last week"}
    return labelled(tmp_path / "survey.dta", survey(), **in_file)


def boxes(page):
    names = [label for label in labels(page.box) if label.startswith("Label for ")]
    return {name.removeprefix("Label for "): control(page.box, name).value for name in names}


def test_each_chosen_column_has_a_box_that_starts_with_the_files_label(stata):
    page, panel = opened("rds-survey")
    assert not any("Labels in the report" in label for label in labels(page.box))
    give(panel, "survey", stata)
    choose(page.box, {"(2)": "q7", "Compare groups by": "q8", "mean and median": "q9"})
    assert not boxes(page)
    choose(page.box, {"Labels in the report": None})
    assert boxes(page) == {"hiv": "", "q7": "Ever arrested", "q8": "", "q9": "Clients last week"}
    assert "labels" not in panel.parameters

    choose(page.box, {f"Label for {name}": label for name, label in AWKWARD.items()})
    saved = download(panel.parameter_file.value, "parameters.yml")
    assert yaml.safe_load(saved)["labels"] == AWKWARD
    page, panel = opened("rds-survey")
    panel.load_choices(File("parameters.yml", saved))
    give(panel, "survey", stata)
    choose(page.box, {"Labels in the report": None, "Label for q7": ""})
    assert boxes(page) == {"hiv": "", "q7": "Ever arrested", "q8": AWKWARD["q8"], "q9": "Clients last week"}
    assert kpnb.analyse("survey", **panel.parameters | {"survey": stata}).labels == {
        "q7": "Ever arrested",
        "q8": AWKWARD["q8"],
        "q9": "Clients last week",
    }


def test_a_label_of_an_earlier_file_can_be_removed_where_it_is_refused(stata):
    page, panel = opened("rds-survey")
    panel.load_choices(File("parameters.yml", b"labels: {violence: Any violence}"))
    give(panel, "survey", stata)
    panel.make_report()
    assert "mentions `violence`" in words(panel.outputs)
    choose(panel.outputs, {"Label for violence": ""})
    assert "labels" not in panel.parameters


@pytest.mark.parametrize("question", [question.chapter for question in every_question()])
def test_the_key_population_is_in_sight_by_its_name(question):
    page, panel = opened(question)
    choose(page.box, {"Key population": "men who have sex with men"})
    assert panel.parameters == {"key_population": "msm"}
    assert "Key population" in labels(page.box)


def test_a_file_of_men_is_refused_until_she_chooses_their_population(write):
    page, panel = opened("rds-survey")
    give(panel, "survey", write(survey().assign(sex="male").to_csv(index=False), "men.csv"))
    upload = panel.uploads["survey"]
    assert not upload.ready and "cannot be used yet" in words(upload.messages)
    choose(upload.box, {"Key population": "men who have sex with men"})
    assert upload.ready and control(page.box, "Key population").value == "msm"
