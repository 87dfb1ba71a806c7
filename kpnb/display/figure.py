"""A chart as notebooks hold it, and the theme that all charts share."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import altair as alt
import pandas as pd
from IPython import get_ipython

from kpnb.book import CHART_MIME
from kpnb.language import marks, spoken

from .page import Page
from .section import display, titled

MIME = CHART_MIME
WIDTH = 600
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]
THEME = {
    "font": "Arial, Helvetica, sans-serif",
    "background": "white",
    "view": {"stroke": None},
    "title": {"anchor": "start", "fontSize": 13, "subtitleFontSize": 13, "limit": WIDTH + 60},
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#e8e8e8",
        "labelLimit": 150,
    },
    "legend": {
        "orient": "bottom",
        "title": None,
        "labelFontSize": 12,
        "columns": 2,
        "labelLimit": 150,
        "symbolOpacity": 1,
    },
    "range": {"category": COLOURS},
    "mark": {"color": COLOURS[0], "aria": False},
    "text": {"color": "#222222", "fontSize": 12},
}


def _numbers() -> dict[str, Any]:
    """How an axis writes its numbers, where that is not as in English."""
    separators = marks(spoken())
    number = {
        "decimal": separators["."],
        "thousands": separators[","],
        "percent": separators["%"],
        "grouping": [3],
    }
    return {} if spoken() == "en" else {"locale": {"number": number | {"currency": ["", ""]}}}


def as_drawn(value: Any) -> Any:
    """A number with the three digits that a chart can show. Its hidden data must not say more than it does."""
    if isinstance(value, float) and not value.is_integer():
        return float(f"{value:.3g}")
    return value


def chart() -> alt.Chart:
    """An empty chart of the rows that `Figure.of` attaches."""
    return alt.Chart(alt.NamedData("rows"))


def _attended() -> bool:
    """Whether a person is running this cell. A program that runs notebooks never offers to type."""
    kernel = getattr(get_ipython(), "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


@dataclass(frozen=True)
class Figure:
    """A Vega-Lite specification with its data, title and alternative text.

    Its `usermeta` holds the point that it makes. `live` gives a widget to stand for it, under a title.
    """

    spec: dict[str, Any]
    live: Callable[[str], Any] | None = None

    @classmethod
    def of(
        cls, layers: list[Any], rows: pd.DataFrame, *, title: str, alt_text: str, height: int = 260
    ) -> "Figure":
        """Put Altair layers and their rows together, in the book's theme."""
        spec = alt.layer(*layers).to_dict(validate=False)
        spec["data"] = {"name": "rows"}  # at the top, so that one filter can serve every layer
        for layer in spec["layer"]:
            if layer.get("data") == spec["data"]:
                del layer["data"]
        rounded = rows.map(as_drawn).astype(object)
        values = rounded.where(rounded.notna(), None).to_dict("records")
        spec |= {
            "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
            "config": THEME | _numbers(),
            "datasets": spec.get("datasets", {}) | {"rows": values},
        }
        return cls(spec | {"title": title, "description": alt_text, "width": WIDTH, "height": height})

    def on_page(self, page: Page) -> list["Figure"]:
        """The chart with its number."""
        return [replace(self, spec=self.spec | {"title": page.figure(self.spec["title"])})]

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        spec, title, words = self.spec, self.spec["title"], self.spec.get("usermeta", {})
        if point := words.get("point"):  # JupyterLab draws no caption but Vega's own
            spec = spec | {"title": {"text": title, "subtitle": textwrap.wrap(point, 100)}}
        sentence = words["sentences"][words["start"]] if "sentences" in words else ""
        widget = self.live(title)._repr_mimebundle_() if self.live and _attended() else {}
        return widget | {
            MIME: spec,
            "text/plain": "\n".join(filter(None, [f"Chart: {title}", point, sentence])),
        }

    def show(self, point: str = "") -> None:
        """Display the chart and the point that it makes, unless it has nothing to draw."""
        if self.spec["datasets"]["rows"]:
            words = self.spec.get("usermeta", {}) | {"point": point}
            display(replace(self, spec=self.spec | {"title": titled(self.spec["title"]), "usermeta": words}))
