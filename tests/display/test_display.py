import altair as alt
import pandas as pd
import pytest
import vl_convert

from kpnb import display as show
from kpnb.display import figure, text
from kpnb.methods import Estimate


@pytest.fixture
def shown(monkeypatch):
    items = []
    for module in (figure, text):
        monkeypatch.setattr(module, "display", items.append)
    return items


def test_small_counts():
    assert [show.count(n) for n in (0, 1, 4, 5, 1200)] == ["0", "<5", "<5", "5", "1,200"]


def test_a_table_escapes_text_and_names_the_rows_of_a_caution(shown):
    show.table(
        [{"Site": "<b>x</b>", "Size": Estimate(5, cautions=("Few.",))}, {"Site": "B", "Size": Estimate(9)}],
        "Sizes",
    )
    assert "&lt;b&gt;x&lt;/b&gt;" in shown[0].html and "<b>" not in shown[0].html + shown[1].html
    assert "Few. (Applies to <b>x</b>.)" in shown[1].text


@pytest.mark.parametrize(
    ("value", "grid"),
    [(0.67, [0.27, 0.47, 0.67, 0.87]), (0.2, [0.2, 0.4, 0.6, 0.8, 1]), (1.8, [0.2, 0.6, 1, 1.4, 1.8])],
)
def test_a_dials_grid_passes_through_its_value(value, grid):
    assert show.Dial("x", value, 0.2, 1, 0.2).grid == grid


def test_a_slider_selects_one_computed_value_and_keeps_the_reference_line(shown):
    dial = show.Dial("Share (%)", 0.2, 0.1, 0.4, 0.1, percent=True)
    show.Explorer(
        lambda share: {"Size": Estimate(100 / share)}, {"share": dial}, "Title", "Women", reference=300
    ).sliders()
    spec = shown[0].spec
    assert len(spec["datasets"]["rows"]) == 4
    alt.LayerChart.from_dict(spec)
    for version in ("5.8", None):  # JupyterLab's, and the pages'
        svg = vl_convert.vegalite_to_svg(spec, vl_version=version)
        assert "Size: 500.00" in svg and "Size: 250.00" not in svg and "stroke-dasharray" in svg


def test_a_chart_of_nothing_is_not_shown(shown):
    show.points({"A": None}, title="Title", axis="Women")
    show.forest({"A": {}}, title="Title", axis="Women")
    show.bars(pd.DataFrame({"label": [], "value": []}), title="Title", axis="Women")
    assert shown == []


def test_a_log_axis_has_no_tick_outside_its_range(shown):
    show.forest({"A": {"x": Estimate(300, 150, 1100)}}, title="Title", axis="Women", log=True)
    assert shown[0].spec["layer"][1]["encoding"]["x"]["axis"]["values"] == [200, 500, 1000]
