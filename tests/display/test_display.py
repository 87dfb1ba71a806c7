import altair as alt
import pandas as pd
import pytest
import vl_convert

from kpnb import display as show
from kpnb.book import CHART_MIME
from kpnb.cautions import Caution, Weight
from kpnb.display import page, reports
from kpnb.methods import Estimate, multiplier
from kpnb.methods.estimate import incidence_estimate
from kpnb.publish.documents import figures


@pytest.fixture
def shown(monkeypatch):
    items = []
    monkeypatch.setattr("IPython.display.display", items.append)
    monkeypatch.setattr(page, "_current", [])
    return items


def test_small_counts():
    assert [show.count(n) for n in (0, 1, 4, 5, 1200)] == ["0", "<5", "<5", "5", "1,200"]


def sizes(title, caution="Few."):
    show.table(
        [{"Site": "<b>x</b>", "Size": Estimate(5, cautions=(caution,))}, {"Site": "B", "Size": Estimate(9)}],
        title,
    )


def test_a_table_escapes_text_and_marks_the_cells_of_a_caution(shown):
    sizes("Sizes")
    assert "&lt;b&gt;x&lt;/b&gt;" in shown[0].html and "<b>" not in shown[0].html + shown[1].html
    assert shown[0].source["body"] == [["<b>x</b>", "5.00 [a]"], ["B", "9.00"]]
    assert shown[1].source["items"] == ["[a] Few."]


def test_a_page_gives_a_caution_once_and_a_cell_can_run_again(shown):
    show.new_page()
    for title, caution in (("First", "Few."), ("Second", "Odd."), ("Third", "Few."), ("First", "Few.")):
        sizes(title, caution)
    assert [part.source["items"] for part in shown[1::2]] == [
        ["[a] Few."],
        ["[b] Odd."],
        ['See [a] under "First".'],
        ["[a] Few."],
    ]
    assert shown[4].source["body"][0][1] == "5.00 [a]"


def test_a_routine_caution_is_a_line_of_text_given_once(shown):
    show.new_page()
    for title in ("First", "Second"):
        sizes(title, Caution("always", Weight.ROUTINE, "As ever."))
    assert [part.source["kind"] for part in shown] == ["table", "paragraphs", "table"]
    assert shown[0].source["body"][0][1] == "5.00"


def test_figures_are_numbered_only_on_a_page_and_keep_their_numbers(shown):
    for title in ("Loose", "One", "Two", "One"):
        show.points({"A": Estimate(1)}, title=title, axis="Women", point="It is <one>.")
        if title == "Loose":
            show.new_page(3)
    assert [part.spec["title"] for part in shown] == [
        "Loose",
        "Figure 3.1. One",
        "Figure 3.2. Two",
        "Figure 3.1. One",
    ]
    html = figures.figure_html(shown[1]._repr_mimebundle_()[CHART_MIME])
    assert "<strong>Figure 3.1. One</strong>" in html and "It is &lt;one&gt;." in html


def test_each_setting_of_two_sliders_has_its_sentence(shown):
    dials = {"m": show.Dial("M", 300, 300, 600, 300), "p": show.Dial("P", 0.5, 0, 0.5, 0.25, percent=True)}
    sentence = "{m:g} over {p:g}% is {first}."
    show.Explorer(lambda m, p: {"N": multiplier(m, p)}, dials, "Title", "Women", sentence=sentence).sliders()
    words = shown[0].spec["usermeta"]
    assert words["start"] == 2 and words["sentences"] == [
        "These values give no estimate.",
        "300 over 25% is 1,200. Before you moved a slider, it was 600.",
        "300 over 50% is 600.",
        "These values give no estimate.",
        "600 over 25% is 2,400. Before you moved a slider, it was 600.",
        "600 over 50% is 1,200. Before you moved a slider, it was 600.",
    ]


def test_a_slider_never_offers_a_floored_rate_as_zero(shown):
    dials = {"rate": show.Dial("Rate", 0.01, -0.01, 0.01, 0.02)}
    show.Explorer(
        lambda rate: {"I": incidence_estimate(rate, None, None, "")},
        dials,
        "T",
        "A",
        sentence="It is {first}.",
    ).sliders()
    impossible, possible = shown[0].spec["usermeta"]["sentences"]
    assert "cannot be true" in impossible and possible == "It is 1.0."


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


def test_a_report_that_a_new_module_declares_is_found(tmp_path, monkeypatch):
    (tmp_path / "toy.py").write_text(
        "from kpnb.display import ReportParts\nREPORT = ReportParts(int, answer=str, in_full=list, methods=list)",
        "utf-8",
    )
    monkeypatch.setattr(show.size, "__path__", [*show.size.__path__, str(tmp_path)])
    assert reports._declared_reports.__wrapped__()[int].answer is str
