"""What the page says after "Get the answer", when size studies or a survey's column are missing."""

from playwright.sync_api import expect

from tests.browser.driving import answer, press, upload
from tests.support import practice

LEFT_OUT = "Avelith, Borimere, Calenox, Kestuvi, Pomdari, Rilvado"


def give(app, write, label, name, table):
    upload(app, f"Upload {label}", write(table.to_csv(index=False), f"{name}.csv"))
    app.shows(f"{name}.csv: ")


def test_twelve_of_fourteen_studies_left_out(app, write):
    app.get_by_label("in the country").check()
    give(app, write, "the sites' studies", "sites", practice("sites").head(14))
    answer(app, "Duvequen")
    expect(app.locator(".kpnb-answer")).to_contain_text("12 of the 14 size studies")
    expect(app.locator(".kpnb-answer")).to_contain_text(LEFT_OUT)
    give(app, write, "the hotspots", "frame", practice("frame"))
    press(app, "Get the answer")
    app.shows(f"6 of the 8 studied sites have no estimate: {LEFT_OUT}")
    expect(app.locator(".kpnb-lead")).to_have_count(0)


def test_a_brief_whose_survey_lacks_a_column_answers_the_rest(app, write):
    app.get_by_label("the country brief").check()
    give(app, write, "the sites' studies", "sites", practice("sites"))
    give(app, write, "the survey", "survey", practice("survey").drop(columns=["hiv", "got_object"]))
    answer(app, "no HIV results were found in the survey")
    expect(app.locator(".kpnb-lead")).to_contain_text("female sex workers ranges from")
    expect(app.locator(".kpnb-answer")).to_contain_text("6 of the 19 size studies")
