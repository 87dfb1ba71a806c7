"""The first table of a survey's report: who took part."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from kpnb.analyses.disclosure import Withheld

from . import outcomes
from .outcomes import measure
from .tables import Statistic, Tables


def _without_weights(statistic: Statistic, by: str, tables: Tables) -> Statistic:
    """With a grouping's weighted shares, its levels and the total would give back the few women who are in none."""
    if by not in tables.ungrouped - tables.guard.weighed:
        return statistic
    return replace(statistic, cells={p: replace(c, result=Withheld("%")) for p, c in statistic.cells.items()})


def background(
    women: pd.DataFrame,
    tables: Tables,
    *,
    without: Collection[str],
    groups: Mapping[str, pd.Series] | None = None,
) -> list[Statistic]:
    """Age, and the columns that divide the women, unless they are among the outcomes or measures in `without`.

    `groups` has those columns as they were answered, if the tables divide the women in another way.
    """
    found = []
    if "age" in women and women["age"].notna().any() and "age" not in without:
        found += measure("age", women["age"], tables)
    for by, column in (groups or tables.layout.groups).items():
        if by not in without and (by in tables.by or by.strip() not in tables.by):
            found += [_without_weights(own, by, tables) for own in outcomes.categories(by, column, tables)]
    return found
