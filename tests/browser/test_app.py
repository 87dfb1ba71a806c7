"""`kpnb app` in Chromium, from upload to download. Set KPNB_SCREENSHOTS to a folder to keep a picture of each step."""

import hashlib
import io
import time
import zipfile
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import docx
import openpyxl
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from kpnb.book import data_file
from kpnb.publish.catalogue import chapters
from tests.browser.driving import MINUTES, answer, fetch, pick, press, serving, upload
from tests.french import english_in
from tests.support import kpnb, practice

MESSY = {
    "holds the network size?": "Q107",
    "In Statut VIH, 1 means": "positive",
    "In Statut VIH, 2 means": "negative",
    "In Q107, 999 means": "missing",
}


def check_downloads(app, chapter, folder):
    """They hold the page's answer, and `kpnb run` on her saved choices gives the same numbers."""
    lead = app.locator(".kpnb-lead").inner_text().split(". ")[0]
    word = docx.Document(io.BytesIO(fetch(app, "The report in Word")))
    assert any(lead in paragraph.text for paragraph in word.paragraphs)
    assert lead in fetch(app, "report.html").decode()
    rows = openpyxl.load_workbook(io.BytesIO(fetch(app, "The workbook")))["results"].max_row - 1
    assert rows == len(pd.read_csv(io.BytesIO(fetch(app, "results.csv")))) > 0
    assert app.locator(".kpnb-downloads a").first.get_attribute("download") == "to-send.zip"
    with zipfile.ZipFile(io.BytesIO(fetch(app, "to-send.zip"))) as archive:
        assert lead in archive.read("report.html").decode() and "results.csv" not in archive.namelist()
    (folder / "parameters.yml").write_bytes(fetch(app, "Save your choices"))
    kpnb("run", chapter, "-f", "parameters.yml", "--out", "out", cwd=folder)
    assert fetch(app, "results.csv") == (folder / "out/results.csv").read_bytes()


def copy(write, name):
    return write(data_file(f"practice/{name}").read_bytes(), name)


def test_shares_from_two_files_and_a_laboratory_file_with_a_town(app, write, tmp_path):
    app.shows("Choose your question")
    survey = practice("survey", dtype=str).rename(columns={"site": "Town"})
    is_first, rest = survey["Town"] == survey["Town"][0], survey.drop(columns=["hiv", "viral_load"])
    app.get_by_label("How many have HIV").check()
    app.shows("Give your data")
    upload(app, "Upload the survey", write(rest[~is_first].to_csv(index=False), "south.csv"))
    app.shows("has no column")
    upload(app, "Add a file", write(rest[is_first].to_csv(index=False), "north.csv"))
    app.shows("south.csv, north.csv")
    survey[["id", "hiv", "viral_load"]].to_excel(tmp_path / "lab.xlsx", index=False)
    upload(app, "Upload laboratory results", tmp_path / "lab.xlsx")
    app.shows("This looks like the site: Town")
    pick(app, {"holds the site?": "Town", "Compare groups by": "Age group"})
    app.shows("6 sites")
    answer(app, "HIV prevalence")
    check_downloads(app, "rds-survey", tmp_path)


def test_one_place_from_a_messy_file(app, write, tmp_path):
    app.get_by_label("in one place").check()
    upload(app, "Upload capture histories", copy(write, "messy-captures.csv"))
    app.shows("cannot be used yet")
    pick(app, {"holds round or list 1?": "Vendredi", "holds round or list 2?": "Samedi"})
    app.shows("rows read")
    answer(app, "female sex workers")
    check_downloads(app, "manicaland-guidelines", tmp_path)


def test_one_town_from_a_clinics_count_and_a_survey(app, write, tmp_path):
    survey = pd.read_csv(data_file("practice/survey.csv")).query("site == 'Kestuvi'")
    survey = survey.drop(columns="site").rename(columns={"used_service": "Q31 clinic"})
    app.get_by_label("in one place").check()
    press(app, "I have a clinic's count and a survey")
    app.shows("For one town")
    upload(app, "Upload the survey", write(survey.to_csv(index=False), "town.csv"))
    app.shows("town.csv: ")
    app.get_by_label("[service_count]").fill("650")
    press(app, "Get the answer")
    app.shows("No report was made")
    app.get_by_label("use of the service").last.select_option(label="Q31 clinic")  # the one under the refusal
    answer(app, "female sex workers at the site surveyed is")
    check_downloads(app, "national-pse", tmp_path)


def test_the_country_from_a_refused_file_and_then_its_correction(app, write, tmp_path):
    app.get_by_label("in the country").check()
    upload(app, "Upload the sites' studies", copy(write, "messy-sites.csv"))
    app.shows("cannot be used yet")
    press(app, "Get the answer")
    app.shows("No report was made")
    for label, name in (("the sites' studies", "sites"), ("the hotspots", "frame"), ("the survey", "survey")):
        upload(app, f"Upload {label}", copy(write, f"{name}.csv"))
        app.shows(f"{name}.csv: ")
    app.get_by_label("[hotspot_share]").fill("90%")
    answer(app, "90%")
    check_downloads(app, "national-pse", tmp_path)
    press(app, "What if?")
    app.get_by_role("slider", name="Share of the population in hotspots").press("End")
    app.shows("If 100% are in hotspots")
    expect(app.locator(".kpnb-lead")).to_have_count(0)


def test_ages_from_a_messy_file_and_then_from_saved_choices(app, address, write, tmp_path):
    app.get_by_label("From ages").check()
    upload(app, "Upload the survey", survey := copy(write, "messy-survey.csv"))
    app.shows("cannot be used yet")
    pick(app, {label: option for label, option in MESSY.items() if "VIH" in label + option})
    pick(app, {"holds the network size?": "Q107", "In Q107, 999 means": "missing"})
    app.shows("400 rows read")
    answer(app, "HIV")
    check_downloads(app, "zimbabwe-incidence", tmp_path)

    app.goto(address)
    app.get_by_label("How many have HIV").check()
    upload(app, "Load saved choices", tmp_path / "parameters.yml")
    app.shows("are now in use")
    upload(app, "Upload the survey", survey)
    app.shows("400 rows read")
    answer(app, "HIV")
    assert fetch(app, "results.csv") == (tmp_path / "out/results.csv").read_bytes()


def test_recency_from_a_workbook_of_two_sheets(app, tmp_path):
    with pd.ExcelWriter(tmp_path / "rounds.xlsx") as book:
        for sheet, rows in (("pilot", 50), ("main", None)):
            practice("recency-survey")[:rows].to_excel(book, sheet_name=sheet, index=False)
    app.get_by_label("From a recency test").check()
    upload(app, "Upload the survey", tmp_path / "rounds.xlsx")
    app.shows("several sheets")
    pick(app, {"Which sheet?": "main"})
    app.shows("3,000 rows read")
    app.get_by_label("[mdri_days]").fill("130")
    answer(app, "HIV")
    check_downloads(app, "south-africa-incidence", tmp_path)


def test_a_programme_from_six_numbers_and_prices(app, write, tmp_path):
    app.get_by_label("What would a programme").check()
    names = [
        "sex_workers",
        "fsw_prevalence",
        "fsw_incidence",
        "adult_population",
        "adult_prevalence",
        "start_year",
    ]
    for name, value in zip(names, ("38000", "45", "0,04", "9 000 000", "0.11", "2031"), strict=True):
        app.get_by_label(f"[{name}]").fill(value)
    app.shows("It must be a fraction")
    app.get_by_label("[fsw_prevalence]").fill("45%")
    upload(app, "Upload prices", write(data_file("planning/costs.csv").read_bytes(), "costs.csv"))
    app.shows("rows read")
    answer(app, "infections by 2041")
    check_downloads(app, "rwanda-markov", tmp_path)


def test_the_brief_from_its_template_in_four_actions(app, write, tmp_path):
    app.get_by_label("the country brief").check()
    app.shows("Upload one workbook")
    upload(app, "Upload one workbook", write(fetch(app, "Download the template", "button"), "data.xlsx"))
    app.shows("has sheets for: survey, sites, frame, costs")
    answer(app, "female sex workers")
    assert len(docx.Document(io.BytesIO(fetch(app, "Two pages for the director"))).inline_shapes) >= 2
    expect(app.get_by_text("still the template's invented example")).to_be_visible()
    check_downloads(app, "country-brief", tmp_path)


def tab_to(page, words):
    for _ in range(40):
        page.keyboard.press("Tab")
        if words in page.evaluate("(e => (e.labels?.[0] ?? e).innerText)(document.activeElement)")[:200]:
            return
    pytest.fail(f"Tab does not reach {words}")


def test_by_keyboard_alone_with_a_name_for_every_control(app):
    app.on(
        "filechooser", lambda _: None
    )  # a listener takes a moment to start, and a key press does not wait for it
    app.shows("Choose your question")
    tab_to(app, "How many have HIV")
    app.keyboard.press("Space")
    app.shows("Upload the survey")
    tab_to(app, "Upload the survey")
    with app.expect_file_chooser() as chooser:
        app.keyboard.press("Enter")
    chooser.value.set_files(data_file("practice/messy-survey.csv"))
    for label, option in MESSY.items():
        expect(app.get_by_label(label)).to_be_visible(timeout=MINUTES)
        if "999" not in label:
            tab_to(app, label)
            app.keyboard.type(option[:2])
            app.wait_for_timeout(1500)  # each letter chooses, and the page answers
            expect(app.get_by_label(label)).to_be_focused()
    app.shows("400 rows read")
    tab_to(app, "Get the answer")
    app.keyboard.press("Enter")
    app.shows("The report in Word")
    tab_to(app, "The report in Word")
    with app.expect_download() as download:
        app.keyboard.press("Enter")
    assert download.value.suggested_filename == "report.docx"

    for fold in ("Values that mean missing", "More settings", "What if?"):
        press(app, fold)
    expect(app.get_by_role("slider", name="Share of the population")).to_be_visible(timeout=MINUTES)
    tree = app.context.new_cdp_session(app).send("Accessibility.getFullAXTree")["nodes"]
    roles = ("button", "combobox", "textbox", "radio", "slider", "link")
    names = [node["name"]["value"] for node in tree if node.get("role", {}).get("value") in roles]
    assert len(names) > 50 and all(names)


def test_thirty_megabytes_arrive_and_a_file_over_the_limit_is_refused_aloud(app, tmp_path):
    practice("survey").assign(remarks="a long remark " * 900).to_csv(
        large := tmp_path / "large.csv", index=False
    )
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(200_000_001)
    assert large.stat().st_size > 30_000_000
    app.get_by_label("How many have HIV").check()
    press(app, "Try the practice data")
    app.shows("which are invented")
    upload(app, "Upload the survey", large)
    app.shows("large.csv: 2,400 rows read")
    answer(app, "HIV prevalence")
    checksum = hashlib.sha256(large.read_bytes()).hexdigest()
    app.get_by_text("Checks for you only").click()
    expect(app.frame_locator(".kpnb-checks").get_by_text(checksum)).to_be_visible()
    assert checksum not in fetch(app, "report.html").decode()
    upload(app, "Upload the survey", tmp_path / "huge.csv")
    app.shows("huge.csv is over the limit of 200 MB")
    press(app, "Get the answer")
    app.shows("No report was made")


def status(address, **headers):
    try:
        with urlopen(Request(address, headers=headers), timeout=60) as reply:
            return reply.status
    except HTTPError as error:
        return error.code


def test_nothing_is_served_without_the_token_and_no_other_file_with_it(address):
    root, _, token = address.partition("?")
    own = ["voila/static/voila.js", "voila/labextensions/anywidget/package.json"]
    others = [
        "kpnb.ipynb",
        "voila/files/kpnb.ipynb",
        "files/kpnb.ipynb",
        "api/contents",
        "voila/api/contents/",
        "voila/tree",
        "voila/render/kpnb.ipynb",
    ]
    for path in ("", "login", "?token=wrong", "?token=", *own, *others):
        assert status(root + path) == 403, path
    assert status(root, Cookie=f"kpnb-{root.split(':')[2][:-1]}=1") == 403
    assert [status(f"{root}{path}?{token}") for path in own] == [200, 200]
    assert {status(f"{root}{path}?{token}") for path in others} == {404}
    assert status(f"{root}{own[0]}?{token}", Host="elsewhere.invalid") == 403


@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_it_listens_on_this_computer_alone_and_leaves_nothing_when_stopped_at_work(
    page, address, tmp_path, stop
):
    with serving(tmp_path) as (server, own):
        assert own.partition("token=")[2] != address.partition("token=")[2]
        page.goto(own)
        page.get_by_label("From a recency test").check(timeout=MINUTES)
        upload(page, "Upload the survey", data_file("practice/recency-survey.csv"))
        expect(page.get_by_text("rows read")).to_be_visible(timeout=MINUTES)
        press(page, "Get the answer")
        expect(page.get_by_role("progressbar")).to_be_visible()
        family = [top := psutil.Process(server.pid), *top.children(recursive=True)]
        ends = [
            end for one in family for link in one.net_connections() for end in (link.laddr, link.raddr) if end
        ]
        assert {end.ip for end in ends} == {"127.0.0.1"}
        while not list(tmp_path.rglob("recency-survey.csv")):
            assert not page.get_by_text("The report in Word").count()
            time.sleep(0.05)
        getattr(server, stop)()
        server.wait(60)
    _, alive = psutil.wait_procs(family, 60)
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in alive)
    if stop == "kill":  # it had no chance to clear up, so the next start does
        with serving(tmp_path):
            pass
    assert list(tmp_path.iterdir()) == []


def test_a_port_that_is_taken_is_refused(address, tmp_path):
    port = address.split(":")[2].partition("/")[0]
    assert "it is in use" in kpnb("app", "--no-browser", "--port", port, cwd=tmp_path, status=2).stderr


def test_in_french_from_a_refused_file_to_word(page, tmp_path):
    with serving(tmp_path, "--port", "0", "--language", "fr") as (_, address):
        page.set_default_timeout(MINUTES)
        page.goto(address)
        page.get_by_text("Combien vivent avec le VIH").click()
        upload(page, "Importer l’enquête", data_file("practice/messy-survey.csv"))
        expect(page.get_by_role("alert")).to_contain_text("pas encore utilisable", timeout=MINUTES)
        expect(page.locator(".kpnb-head")).to_contain_text("n’a pas été relue")
        pick(page, {"taille du réseau": "Q107"})
        expect(page.get_by_label("Statut VIH, 1")).to_be_visible(timeout=MINUTES)
        pick(page, {"Statut VIH, 1": "positif", "Statut VIH, 2": "négatif"})
        press(page, "Obtenir la réponse")
        word = docx.Document(io.BytesIO(fetch(page, "report.docx")))
        lead = page.locator(".kpnb-lead").inner_text()
        assert lead.startswith("La prévalence du VIH") and lead in [
            paragraph.text for paragraph in word.paragraphs
        ]
        assert b"language: fr" in fetch(page, "parameters.yml")
        hers = "id Q107 Statut " + " ".join(chapters()["rds-survey"].defaults)
        assert english_in(page.locator(".kpnb-page").inner_text().splitlines(), hers=hers) == []
        page.goto("about:blank")
