"""Live sliders, beside a lesson or in a chapter's panel."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any, Protocol

import pandas as pd

from kpnb.errors import Refusal
from kpnb.language import numeral, tr

from .dial import Dial
from .figure import MIME, Figure
from .text import callout, paragraphs


class Explorable(Protocol):
    """What the controls need of an `Explorer`, which documents each member."""

    @property
    def compute(self) -> Callable[..., Mapping[str, Any]]: ...
    @property
    def dials(self) -> Mapping[str, Dial]: ...
    @property
    def title(self) -> str: ...
    @property
    def point(self) -> str: ...
    @property
    def question(self) -> str: ...
    def tidy(self, results: Mapping[str, Any]) -> pd.DataFrame: ...
    def draw(self, rows: pd.DataFrame) -> Figure: ...
    def say(self, values: Mapping[str, float], results: Mapping[str, Any]) -> str: ...


def _text(html: str) -> str:
    return f'<div class="mathjax_ignore" style="line-height:1.4;font-size:14px;max-width:52em">{html}</div>'


class Controls:
    """Sliders, a reset button, and the chart and sentence that they redraw."""

    def __init__(self, explorer: Explorable, title: str = "") -> None:
        import ipywidgets as widgets  # slow to load, and a run without a person never needs it

        self.explorer, self.sliders = explorer, {}
        caption = f"<p><b>{escape(title or explorer.title)}</b></p>" + paragraphs(explorer.point).html
        if explorer.question:
            caption += f"<p><b>{escape(tr('Try it.'))}</b> {escape(explorer.question)}</p>"
        rows = [widgets.HTML(_text(caption))]
        self._resetting = False
        for name, dial in explorer.dials.items():
            grid = [dial.shown(value) for value in dial.grid]
            options = sorted(
                {*grid, *(dial.shown(v) for v in (dial.low, dial.high, dial.paper) if v is not None)}
            )
            paper = None if dial.paper is None else dial.shown(dial.paper)
            self.sliders[name] = widgets.SelectionSlider(
                options=[
                    (tr("{value:g} (paper)", value=v) if v == paper else numeral(v, "g"), v) for v in options
                ],
                value=dial.shown(dial.value),
                layout={"width": "340px"},
            )
            self.sliders[name].observe(self.redraw, "value")
            low, high = dial.shown(dial.low), dial.shown(dial.high)
            span = (
                tr("{lower} to {upper}", lower=numeral(low, "g"), upper=numeral(high, "g"))
                if paper is None
                else tr("{low:g} to {high:g}; paper: {paper:g}", low=low, high=high, paper=paper)
            )
            label = widgets.HTML(
                f"{escape(dial.label)} <small>({escape(span)})</small>", layout={"width": "420px"}
            )
            rows.append(widgets.HBox([label, self.sliders[name]], layout={"flex_flow": "row wrap"}))
        self.reset_button = widgets.Button(description=tr("Reset"))
        self.reset_button.on_click(self.reset)
        self.headline, self.chart = widgets.HTML(), widgets.Output()
        self.box = widgets.VBox([*rows, self.reset_button, self.chart, self.headline])
        self.redraw()

    @property
    def values(self) -> dict[str, float]:
        """Each dial's present value, as a parameter."""
        return {name: self.explorer.dials[name].actual(slider.value) for name, slider in self.sliders.items()}

    @property
    def moved(self) -> dict[str, float]:
        """The values that differ from where their sliders started."""
        return {name: v for name, v in self.values.items() if abs(v - self.explorer.dials[name].value) > 1e-9}

    def reset(self, _: Any = None) -> None:
        """Put every slider back where it started."""
        self._resetting = True
        for name, dial in self.explorer.dials.items():
            self.sliders[name].value = dial.shown(dial.value)
        self._resetting = False
        self.redraw()

    def redraw(self, _: Any = None) -> None:
        """Recompute. A refusal replaces the chart, so that an old number never stays on show."""
        if self._resetting:
            return
        self.headline.value = paragraphs(tr("Working...")).html
        try:
            results = self.explorer.compute(**self.values)
        except Refusal as refusal:
            self.headline.value, self.chart.outputs = (
                callout(tr("No estimate"), [str(refusal)], "caution").html,
                (),
            )
            return
        sentence = escape(self.explorer.say(self.values, results))
        self.headline.value = _text(f'<b class="kpnb-headline">{sentence}</b>')
        bundle = self.explorer.draw(self.explorer.tidy(results))._repr_mimebundle_()
        del bundle[MIME]["title"]  # it stands above the sliders
        self.chart.outputs = ({"output_type": "display_data", "data": bundle, "metadata": {}},)
