"""A chart as notebooks hold it, and the theme that all charts share."""

from dataclasses import dataclass
from typing import Any

import altair as alt
import pandas as pd

from kpnb.book import CHART_MIME

from .section import display, titled

MIME = CHART_MIME
WIDTH = 600
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]
THEME = {
    "font": "Arial, Helvetica, sans-serif",
    "background": "white",
    "view": {"stroke": None},
    "title": {"anchor": "start", "fontSize": 13, "limit": WIDTH + 60},
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#e8e8e8",
        "labelLimit": 130,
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


def chart() -> alt.Chart:
    """An empty chart of the rows that `Figure.of` attaches."""
    return alt.Chart(alt.NamedData("rows"))


@dataclass(frozen=True)
class Figure:
    """A Vega-Lite specification with its data, title and alternative text."""

    spec: dict[str, Any]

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
        short = rows.map(lambda v: float(f"{v:.6g}") if isinstance(v, float) else v).astype(object)
        values = short.where(short.notna(), None).to_dict("records")
        spec |= {
            "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
            "config": THEME,
            "datasets": spec.get("datasets", {}) | {"rows": values},
        }
        return cls(spec | {"title": title, "description": alt_text, "width": WIDTH, "height": height})

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {MIME: self.spec, "text/plain": f"Chart: {self.spec['title']}"}

    def show(self) -> None:
        """Display the chart, unless it has nothing to draw."""
        if self.spec["datasets"]["rows"]:
            display(Figure(self.spec | {"title": titled(self.spec["title"])}))
