import os
import re
import socket
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tests.browser.driving import fetch, pick, press, upload
from tests.support import practice


@pytest.fixture
def lab(browser, tmp_path):
    """`kpnb lab` on a free loopback port, with settings of its own."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = tmp_path / "settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text(
        '{"windowingMode": "none"}', "utf-8"
    )  # draw cells that are off screen too
    folders = {
        "JUPYTERLAB_SETTINGS_DIR": tmp_path / "settings",
        "JUPYTERLAB_WORKSPACES_DIR": tmp_path / "spaces",
        "JUPYTER_RUNTIME_DIR": tmp_path / "runtime",
    }
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--IdentityProvider.token=test",
    ]
    with (tmp_path / "log").open("w", encoding="utf-8") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", "kpnb", "lab", tmp_path / "copy", *options],
            env=os.environ | folders,
            stderr=log,
        )
    try:
        while "is running at" not in (tmp_path / "log").read_text("utf-8"):
            assert server.poll() is None, (tmp_path / "log").read_text("utf-8")
            time.sleep(0.3)
        yield f"http://127.0.0.1:{port}/{{}}?token=test"
    finally:
        server.terminate()
        server.wait(60)


def run_all(page, address):
    page.goto(address)
    expect(page.get_by_text("| Idle")).to_be_visible(timeout=120_000)
    expect(page.get_by_role("blockquote").get_by_text("choose Run > Run All Cells")).to_be_in_viewport()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    expect(page.locator(".kpnb-finding").first).to_contain_text("The answer", timeout=180_000)


def test_move_a_control_then_upload_a_file_and_download_its_report(page, lab, write):
    run_all(page, lab.format("lab/tree/chapters/rds-survey.ipynb"))
    expect(page.locator(".jp-RenderedVegaCommon5 canvas, .jp-RenderedVegaCommon5 svg.marks")).to_have_count(
        12, timeout=60_000
    )  # eleven in the lesson, and one in the panel
    page.locator(".noUi-handle").first.press("End")  # 20 peers: 0.05 / 0.45
    expect(page.locator(".kpnb-headline").first).to_contain_text("prevalence is 11.1%", timeout=30_000)
    page.get_by_role("button", name="Reset").first.click()
    expect(page.locator(".kpnb-headline").first).to_contain_text("prevalence is 20.0%", timeout=30_000)

    survey = practice("survey").rename(columns={"site": "Town"}).assign(remarks="a long remark " * 900)
    assert (large := write(survey.to_csv(index=False), "large.csv")).stat().st_size > 30_000_000
    sliders = page.locator(".kpnb-panel .kpnb-headline")
    expect(sliders).to_have_count(1)
    upload(page, "Upload the survey", large)
    expect(page.get_by_text("large.csv: 2,400 rows read")).to_be_visible(timeout=120_000)
    expect(sliders).to_have_count(0)
    pick(page, {"holds the site?": "Town"})
    press(page, "Get the answer")
    expect(page.get_by_role("link", name="report.docx")).to_be_visible(timeout=180_000)
    report = fetch(page, "report.html").decode()
    assert "large.csv" in report and "2,400 participants at 6 sites" in report
    expect(sliders).to_have_count(1)
    assert page.problems == []


def test_it_opens_on_a_short_page_that_leads_to_the_upload_page(page, lab):
    page.set_default_timeout(120_000)
    page.goto(lab.format(""))
    expect(page.get_by_text("Never upload real survey data")).to_be_in_viewport(timeout=120_000)
    page.get_by_role("link", name="the upload page").click()
    expect(page.get_by_text("To open the page")).to_be_visible(timeout=60_000)
    expect(page.get_by_text("| Idle")).to_be_visible(timeout=120_000)
    assert page.get_by_title("Voil").count() == 0
    assert page.request.get(lab.format("voila/files/chapters/pictures/hotspots.svg")).status == 404
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    page.get_by_label("What would a programme").check()
    press(page, "Try the practice data")
    press(page, "Get the answer")
    expect(page.locator(".kpnb-lead")).to_contain_text("would avert", timeout=120_000)
    averted = re.search(r"would avert about ([\d,]+)", page.locator(".kpnb-lead").inner_text())[1]
    press(page, "What if?")
    expect(page.locator(".kpnb-headline")).to_have_text(
        f"This averts about {averted} infections.", timeout=120_000
    )
    assert page.problems == []


def test_a_chapters_links_lead_to_full_pages(page, lab):
    page.set_default_timeout(120_000)
    page.goto(lab.format("lab/tree/chapters/national-pse.ipynb"))
    shown = page.locator(".jp-MarkdownViewer:visible")
    for link, content in [
        ("references.md", shown.get_by_role("listitem").filter(has_text="Fearon E")),
        ("reproduction.md", shown.locator("h2:has-text('3. Count a country') ~ table td")),
        ("index.md", shown.get_by_alt_text("Page 1 of the brief")),
    ]:
        page.get_by_role("tab", name="national-pse.ipynb").click()
        page.locator(f".jp-Notebook a[href*='{link}']").first.click()
        expect(content.first).to_be_visible(timeout=60_000)
    expect(content).not_to_have_js_property("naturalWidth", 0)
    assert page.problems == []
