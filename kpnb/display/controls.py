"""The live sliders of a chapter's panel."""

from html import escape
from typing import Any

import ipywidgets as widgets

from kpnb.errors import Refusal
from kpnb.language import tr

from .explorer import Explorer
from .text import callout, paragraphs


class Controls:
    """Sliders, a reset button, and the chart and headline number that they redraw."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer, self.sliders, rows = explorer, {}, []
        self._resetting = False
        for name, dial in explorer.dials.items():
            grid = [dial.shown(value) for value in dial.grid]
            options = sorted(
                {*grid, *(dial.shown(v) for v in (dial.low, dial.high, dial.paper) if v is not None)}
            )
            paper = None if dial.paper is None else dial.shown(dial.paper)
            self.sliders[name] = widgets.SelectionSlider(
                options=[(tr("{value:g} (paper)", value=v) if v == paper else f"{v:g}", v) for v in options],
                value=dial.shown(dial.value),
                layout={"width": "340px"},
            )
            self.sliders[name].observe(self.redraw, "value")
            low, high = dial.shown(dial.low), dial.shown(dial.high)
            span = (
                tr("{low:g} to {high:g}", low=low, high=high)
                if paper is None
                else tr("{low:g} to {high:g}; paper: {paper:g}", low=low, high=high, paper=paper)
            )
            label = widgets.HTML(
                f"{escape(dial.label)} <small>({escape(span)})</small>", layout={"width": "440px"}
            )
            rows.append(widgets.HBox([label, self.sliders[name]], layout={"flex_flow": "row wrap"}))
        self.reset_button = widgets.Button(description=tr("Reset"))
        self.reset_button.on_click(self.reset)
        self.headline, self.chart = widgets.HTML(), widgets.Output()
        self.box = widgets.VBox([*rows, self.reset_button, self.headline, self.chart])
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
            rows = self.explorer.rows(self.values)
        except Refusal as refusal:
            self.headline.value, self.chart.outputs = (
                callout(tr("No estimate"), [str(refusal)], "caution").html,
                (),
            )
            return
        self.headline.value = (
            f'<h4 class="kpnb-headline mathjax_ignore">{escape(self.explorer.headline(rows))}</h4>'
        )
        self.chart.outputs = (
            {
                "output_type": "display_data",
                "data": self.explorer.draw(rows)._repr_mimebundle_(),
                "metadata": {},
            },
        )
