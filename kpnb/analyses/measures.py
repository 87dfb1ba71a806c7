"""The mean and quartiles of one numeric column of a survey, as they may be disclosed."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.methods import Place

from .disclosure import SMALL, is_few
from .disclosure.rounding import Rounded
from .guard import Rule
from .tables import Statistic, Tables, code_of, has_skips

QUANTILES = {"median": 0.5, "quartile_1": 0.25, "quartile_3": 0.75}


def _halves(values: pd.Series) -> pd.Series:
    """Who is above the middle. The rules for a share then apply, and cover a column of 0 and 1 too."""
    middle = values.median()
    above = min(values > middle, values >= middle, key=lambda own: abs(own[values.notna()].mean() - 0.5))
    return above.astype(float).where(values.notna())


def measure(name: str, values: pd.Series, tables: Tables) -> list[Statistic]:
    """The mean, the median and the quartiles. A quartile needs five women beyond it."""
    numbers, code = methods.Numbers(tables.replicates, values), code_of(_halves(values))
    is_share = values.nunique() <= 2 or any(map(is_few, np.bincount(code[code >= 0])))
    rule = Rule.TRACEABLE if is_share else Rule.SMALL_GROUPS
    secrecy = tables.secrecy(code, 2, skips=has_skips(code), rule=rule)
    few = {place for place, own in secrecy.counts.items() if 0 < sum(own[1:]) < 4 * SMALL}
    # A quantile or its limit is some woman's own value, which the reader may know. It would then give her status.
    by_status = {place for place in secrecy.counts if tables.to_send and place.by in tables.telling}
    found = []
    for quantity, share in ({"mean": None} | QUANTILES).items():
        hidden = secrecy if share is None else replace(secrecy, totals=secrecy.totals | by_status)
        if share in (0.25, 0.75):
            hidden = replace(hidden, totals=hidden.totals | few)
        estimate = numbers.estimate if share is None else partial(numbers.quantile, share=share)
        cells = tables.cells(estimate, "", hidden)
        for place in (p for p, cell in cells.items() if cell.result and not p.site):
            if place not in secrecy.uncounted:
                plain, result = _plain(values, place, share, tables), cells[place].result
                if isinstance(result, Rounded):
                    plain = round(plain, result.decimals)
                cells[place] = replace(cells[place], unweighted=plain)
        differences = tables.differences(numbers, 0, secrecy) if share is None else {}
        found.append(Statistic(quantity, name, name, quantity, cells, differences))
    return found


def _plain(values: pd.Series, place: Place, share: float | None, tables: Tables) -> float:
    own = values[tables.layout.rows(place)].dropna()
    return float(own.mean() if share is None else np.quantile(own, share, method="inverted_cdf"))
