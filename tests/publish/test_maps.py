"""The maps in the reports, in the brief and among the figures."""

import docx
import pytest

import kpnb
from kpnb.book import data_file
from kpnb.display import five_answers, maps, rounding
from kpnb.display.reports import to_send
from kpnb.publish.documents import word
from tests.support import practice

BOUNDARIES = data_file("practice/boundaries.geojson")


def analysed(question="national-size", frame=None, **given):
    frame = practice("frame") if frame is None else frame
    return kpnb.analyse(question, sites=practice("sites"), frame=frame, n_boot=50, **given)


def rows(section):
    return next(part for part in section.parts if hasattr(part, "spec")).spec["datasets"]["rows"]


@pytest.mark.parametrize(
    ("show", "quantity"), [(maps.size_map, "size_planning"), (maps.gap_map, "not_reached")]
)
def test_a_map_has_the_planning_tables_numbers_and_says_what_it_leaves_off(show, quantity):
    frame = practice("frame")
    frame.loc[0, "area"] = "Nowhere"
    frame.loc[1, "area"] = None
    result = analysed(frame=frame, boundaries=BOUNDARIES)
    table = {area: rounding.plain(size) for area, size in to_send(result).planning.of_areas(quantity).items()}
    shown = {row["name"]: row["text"] for row in rows(show(result)) if row["shade"] != "No estimate"}
    assert shown == {area: size for area, size in table.items() if area not in ("Nowhere", "(no area)")}
    for words in (
        "People outside hotspots",
        "Hotspots with no area",
        "not on the map: Nowhere.",
        "not mean zero",
    ):
        assert words in str(show(result))


def test_a_map_needs_boundaries_and_that_of_the_gap_needs_reach():
    assert not maps.size_map(analysed()).parts
    result = analysed(frame=practice("frame").drop(columns="reached"), boundaries=BOUNDARIES)
    assert maps.size_map(result).parts and not maps.gap_map(result).parts


def test_the_briefs_first_figure_is_the_map_or_else_planning_sizes_with_ranges():
    mapped = five_answers.how_many(analysed("brief", boundaries=BOUNDARIES))
    assert "outline" in rows(mapped)[0]
    for frame, sizes in (
        (practice("frame"), "of_areas"),
        (practice("frame").drop(columns="area"), "of_hotspots"),
    ):
        result = analysed("brief", frame)
        planned = getattr(to_send(result).planning, sizes)("size_planning")
        largest = sorted(planned, key=lambda name: -planned[name].value)[:5]
        shown = rows(five_answers.how_many(result))
        assert [(row["label"], row["text"]) for row in shown] == [
            (n, rounding.plain(planned[n])) for n in largest
        ]
        assert all(row["lower"] < row["value"] < row["upper"] for row in shown)


def test_a_french_brief_keeps_both_charts_and_its_maps_files_are_named_so(tmp_path):
    kpnb.save(analysed("brief", survey=practice("survey"), boundaries=BOUNDARIES, language="fr"), tmp_path)
    assert len(list(tmp_path.glob("figures/*-map-*.svg"))) == 2
    pictures = docx.Document(tmp_path / "brief.docx").inline_shapes
    assert len(pictures) == 2 and "par zone" in pictures[0]._inline.docPr.get("descr")


def lines(count, place):
    return {"kind": "paragraphs", "items": ["A line."] * count, "place": place}


@pytest.mark.parametrize(
    ("first", "second", "charts", "flows"),
    [
        (25, 55, "AB", False),
        (40, 40, "AB", True),
        (40, 55, "A", False),
        (55, 55, "", False),
        (70, 70, "", True),
    ],
)
def test_a_chart_is_left_out_of_a_brief_only_if_neither_page_has_room(first, second, charts, flows):
    """A page has 60 lines, and each chart takes 15."""
    figures = [{"kind": "figure", "title": name, "spec": {"height": 179}, "place": "head"} for name in "AB"]
    parts = word.on_two_pages([lines(first, "head"), *figures, lines(second, "rest")])
    assert "".join(part.get("title", "") for part in parts) == charts
    assert (parts[-1]["place"] == "head") == flows
