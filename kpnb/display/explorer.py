"""A result that moves with its inputs: as sliders on a static page, or in a live panel."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from kpnb.errors import Refusal
from kpnb.language import tr

from .charts import curves, readout, tidy, tidy_all
from .figure import Figure


@dataclass(frozen=True)
class Dial:
    """An uncertain input: its label, value, plausible range and step.

    `paper` is the publication's value, if it has one. With `percent`, a fraction is shown in per cent.
    """

    label: str
    value: float
    low: float
    high: float
    step: float
    paper: float | None = None
    percent: bool = False

    def shown(self, value: float) -> float:
        """A value as the reader sees it."""
        return round(value * (100 if self.percent else 1), 8)

    def actual(self, shown: float) -> float:
        """The value behind what the reader sees."""
        return round(shown / (100 if self.percent else 1), 10)

    @property
    def grid(self) -> list[float]:
        """Even steps across the range that pass through the value, even one outside the range."""
        low, high = min(self.low, self.value), max(self.high, self.value)
        step = self.step * math.ceil((high - low) / (self.high - self.low) - 1e-9)
        first, last = (
            math.ceil((low - self.value) / step - 1e-9),
            math.floor((high - self.value) / step + 1e-9),
        )
        return [round(self.value + k * step, 10) for k in range(first, last + 1)]


@dataclass(frozen=True)
class Explorer:
    """`compute` takes the dials as keywords, and returns `{label: estimate}`; or, if `x` names a
    horizontal axis, `{series: {x: estimate}}`."""

    compute: Callable[..., Mapping[str, Any]]
    dials: Mapping[str, Dial]
    title: str
    axis: str
    x: str | None = None
    reference: float | None = None
    log: bool = False
    at_once: Callable[[list[dict[str, float]]], Sequence[Mapping[str, Any]]] | None = (
        None  # a quicker way to many
    )

    def _or_nothing(self, values: Mapping[str, float]) -> Mapping[str, Any]:
        try:
            return self.compute(**values)
        except Refusal:  # an impossible combination draws nothing
            return {}

    def rows(self, values: Mapping[str, float]) -> pd.DataFrame:
        """The results at these values of the dials."""
        results = self.compute(**values)
        return tidy(results if self.x else {"": results})

    def draw(self, rows: pd.DataFrame) -> Figure:
        """The chart of some results."""
        if self.x:
            return curves(rows, title=self.title, x=self.x, axis=self.axis, numbered=True)
        return readout(rows, title=self.title, axis=self.axis, reference=self.reference, log=self.log)

    def headline(self, rows: pd.DataFrame) -> str:
        """The first result, or the end of the first line, in words."""
        if rows.empty:
            return tr("These values give no estimate.")
        row = rows[rows["series"] == rows["series"].iloc[0]].iloc[-1 if self.x else 0]
        return f"{', '.join(str(part) for part in (row['series'], row['label']) if part)}: {row['text']}"

    def sliders(self, *names: str) -> None:
        """Show the chart with sliders for the named dials, or for all of them.

        The sliders need no kernel: they only select among results computed here on a grid.
        """
        start = {name: dial.value for name, dial in self.dials.items()}
        grids = {name: self.dials[name].grid for name in names or self.dials}
        points = [dict(zip(grids, point, strict=True)) for point in product(*grids.values())]
        places = pd.DataFrame(list(np.ndindex(*map(len, grids.values())))).add_prefix("d")
        places["shown"] = [
            all(math.isclose(value, start[name], abs_tol=1e-9) for name, value in point.items())
            for point in points
        ]
        settings = [start | point for point in points]
        results = self.at_once(settings) if self.at_once else map(self._or_nothing, settings)
        rows = tidy_all([own if self.x else {"": own} for own in results])
        spec = self.draw(rows.join(places).reset_index(drop=True)).spec
        params, tests = [], []
        for i, (name, grid) in enumerate(grids.items()):
            dial = self.dials[name]
            low, high = dial.shown(grid[0]), dial.shown(grid[-1])
            step = round((high - low) / (len(grid) - 1), 8)
            bind = {"input": "range", "min": low, "max": high, "step": step, "name": f"{dial.label} "}
            params.append({"name": name, "value": dial.shown(dial.value), "bind": bind})
            tests.append(f"datum.d{i} == round(({name} - ({low})) / {step})")
        Figure(spec | {"params": params, "transform": [{"filter": " && ".join(tests)}]}).show()
