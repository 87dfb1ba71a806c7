"""The boundaries by every route: `analyse`, a workbook, the template and the page."""

import json

import pandas as pd
import pytest

import kpnb
from kpnb.book import data_file
from kpnb.errors import Refusal
from kpnb.publish.catalogue import chapter
from kpnb.publish.templates import write_template
from kpnb.questions import brief, find
from kpnb.questions.running import jobs
from kpnb.questions.running.parameters import read_parameter_file
from tests.app.test_page import opened, workbook
from tests.app.test_state import upload
from tests.boundaries import box, feature, geojson, jagged_country
from tests.chapters import run_question
from tests.panels import choose, words

AREAS = ["Ostrava Vale", "Ostrava Vale", "Pellam", "Quorra"]
FRAME = pd.DataFrame(
    {"site": list("ABCD"), "stratum": "Town", "population": [5e4, 4e4, 3e4, 2e4], "area": AREAS}
)
SITES = pd.DataFrame(
    {"site": list("ABC"), "method": "other", "estimate": [900, 600, 500], "lower": 300, "upper": 1500}
)
NAMES = ["Ostrava Vale", "Pellam", "Quorrah", "Unvisited Hills"]
CONTENT = geojson(
    [feature(box(30 + x, -20), shapeName=name, chief="Mr Private") for x, name in enumerate(NAMES)]
)
each_question = pytest.mark.parametrize("question", ["national-size", "brief"])


@pytest.fixture
def given(tmp_path):
    (path := tmp_path / "Ruritania.geojson").write_bytes(CONTENT)
    return {"sites": SITES, "frame": FRAME, "boundaries": path, "n_boot": 50}


def everything(outputs):
    return json.dumps(
        [outputs.record, outputs.report, outputs.brief, outputs.tables, outputs.sheets], default=str
    )


@each_question
def test_a_misspelt_area_costs_no_estimate_and_the_file_is_on_record(question, given):
    result = kpnb.analyse(question, **given)
    area_map = getattr(result, "country", result).area_map
    assert list(area_map.shapes["area"]) == ["Ostrava Vale", "Pellam", "", ""]
    assert area_map.without_shape == ("Quorra",) and result.has("areas_unmatched")
    without = kpnb.analyse(question, **given | {"boundaries": None})
    assert result.to_frame().equals(without.to_frame())
    assert result.concerns == [*without.concerns, *result.checks_of("areas_unmatched")]
    outputs = run_question(question, **given)
    assert ("Ruritania.geojson", 4) in [(entry["file"], entry["rows"]) for entry in outputs.record["inputs"]]
    assert "did you mean `Quorrah`" in " ".join(outputs.record["cautions"])
    assert "did you mean" not in json.dumps(outputs.report) and "Mr Private" not in everything(outputs)


@each_question
def test_with_hidden_sites_nothing_of_the_boundaries_is_in_any_output(question, given):
    text = everything(run_question(question, **given, hide_site_names=True))
    assert "a map would show where they are" in text
    assert [word for word in (*NAMES, "Ruritania", "MultiPolygon") if word in text] == []


def test_without_areas_there_is_a_note_and_no_map(given):
    result = kpnb.analyse("national-size", **given | {"frame": FRAME.drop(columns="area")})
    assert result.area_map is None and "Add a column `area`" in result.checks_of("no_areas_to_map")[0]


@each_question
def test_boundaries_need_a_frame_and_are_no_table(question, given):
    with pytest.raises(Refusal, match="needs `frame` too"):
        kpnb.analyse(question, **given | {"frame": None})
    with pytest.raises(Refusal, match="cannot be a data frame"):
        kpnb.analyse(question, **given | {"boundaries": FRAME})


def test_a_workbooks_settings_can_name_the_file_and_no_sheet_stands_for_it(given, tmp_path):
    settings = pd.DataFrame({"name": ["boundaries"], "value": ["Ruritania.geojson"]})
    (path := tmp_path / "data.xlsx").write_bytes(workbook(sites=SITES, frame=FRAME, settings=settings))
    assert jobs.start(find("brief"), {"workbook": path}).settings.boundaries == str(given["boundaries"])
    path.write_bytes(workbook(sites=SITES, frame=FRAME, boundaries=pd.DataFrame({"district": AREAS})))
    assert jobs.start(find("brief"), {"workbook": path}).settings.boundaries is None


def test_only_the_books_example_reads_the_practice_boundaries(tmp_path):
    assert brief.files(jobs.start(find("brief"), {}))["boundaries"].example == "practice/boundaries.geojson"
    assert brief.files(jobs.start(find("brief"), {"sites": SITES, "frame": FRAME}))["boundaries"] is None
    write_template(chapter("national-size"), tmp_path)
    assert "\n# boundaries:\n" in (tmp_path / "parameters.yml").read_text("utf-8")
    assert "boundaries" not in read_parameter_file(tmp_path / "parameters.yml")


@pytest.mark.parametrize("name", ["national-pse", "country-brief"])
def test_the_page_takes_boundaries_with_no_form_and_drops_the_practice_ones(name):
    page, panel = opened(name)
    choose(page.box, {"Try the practice data": None})
    place = panel.uploads["boundaries"]
    assert place.ready
    upload(panel, "frame", "frame.csv", data_file("practice/frame.csv").read_bytes())
    assert place.is_empty
    upload(panel, "boundaries", "mine.shp", b"\0\0\x27\x0a")
    assert not place.ready and "only part of a shapefile" in words(place.box)
    upload(panel, "boundaries", "mine.geojson", CONTENT)
    assert place.ready and not place.matches and "mine.geojson: boundaries read" in words(place.box)
    assert panel.parameters["boundaries"] == "mine.geojson"
    panel.choices.set("sheet", "Sheet1")  # it is for her workbooks, and names no layer
    panel.choices.choose_sheet("frame", None)
    assert place.ready and not panel.parameters.get("sheet")


@pytest.mark.slow
def test_a_file_of_20_mb_gives_a_report_under_5_mb(given, tmp_path):
    given["boundaries"].write_bytes(geojson(jagged_country(8, 2800, NAMES)))
    assert given["boundaries"].stat().st_size > 20e6
    kpnb.save(kpnb.analyse("national-size", **given), tmp_path / "out")
    reports = list((tmp_path / "out").glob("report.*"))
    assert len(reports) > 1 and all(report.stat().st_size < 5e6 for report in reports)
    assert list((tmp_path / "out").glob("figures/*map*"))
