"""Whether a file's surveys are rounds that can be compared, and in which order they were made."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from kpnb.cautions import Caution, without
from kpnb.cautions.files import (
    EARLIER_ROUNDS,
    LATEST_ROUNDS_DIFFER,
    NO_SITE_TWICE,
    ROUNDS_UNORDERED,
    SURVEYS_POOLED,
)
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.matching.unused_rounds import FEWEST
from kpnb.language import mark, tr
from kpnb.methods import Forest

from .years import call_by_years, round_periods

_STAGES = (
    r"\b(base|pre\b|before|avant|first|premi|initial)",
    r"\b(mid|mi\W|second|deuxi)",
    r"\b(third|troisi)",
    r"\b(end|post|after|apres|fin|follow|suivi)",
)


def chronological_order(names: Sequence[str]) -> list[str] | None:
    """The names of rounds from first to last, by their years, their numbers or such words as baseline. Else `None`.

    >>> [chronological_order(names) for names in (["jan 2024", "march 2021"], ["r10", "r9"], ["endline", "baseline"])]
    [['march 2021', 'jan 2024'], ['r9', 'r10'], ['baseline', 'endline']]
    """
    years = [[int(n) for n in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)][:1] for name in names]
    stages = [[n for n, words in enumerate(_STAGES) if re.search(words, name)][:1] for name in names]
    alike = len({re.sub(r"\d+", "#", name) for name in names}) == 1
    numbers = [[int(n) for n in re.findall(r"\d+", name)] if alike else [] for name in names]
    for keys in (years, stages, numbers):
        if all(keys) and len(set(map(tuple, keys))) == len(names):
            return [name for _, name in sorted(zip(keys, names, strict=True))]
    return None


def _name_and_order(table: Table, reading: Reading) -> tuple[list[str], bool]:
    """Call the rounds by their years where they may be. Returns them from first to last, and whether that is known."""
    held = list(table.frame["survey"].dropna().unique())
    labels = {name: label for name, label in reading.names["survey"].items() if label in held}
    periods = round_periods(table, labels)
    if all(periods.values()) and len(set(periods.values())) == len(held):
        order = sorted(held, key=periods.__getitem__)
    else:
        order = [labels[name] for name in chronological_order(list(labels)) or []]
    years = call_by_years(table, periods, reading)
    return [years.get(label, label) for label in order or held], bool(order)


def surveys_pooled_caution(surveys: int) -> Caution:
    """The caution for estimates that mix several surveys."""
    return SURVEYS_POOLED(surveys=surveys)


def add_rounds(table: Table, reading: Reading) -> None:
    """Add the ordered column `round`, if some site was surveyed more than once. Otherwise say why not."""
    frame = table.frame
    if "survey" not in frame or frame["survey"].nunique() < 2:
        return
    stray = ~(frame.groupby("survey")["survey"].transform("size") >= FEWEST)
    table.caution(
        stray,
        tr(
            "the round is empty, or has under five participants. No rounds are compared until that is mended."
        ),
        column="survey",
    )
    if stray.any():
        return
    if "site" in frame and frame.groupby("site")["survey"].nunique().max() < 2:
        table.cautions.append(NO_SITE_TWICE())
        return
    table.cautions = without(table.cautions, "surveys_pooled")
    repeated = [
        name
        for name in frame
        if name.startswith("group:") and frame[name].astype(object).equals(frame["survey"].astype(object))
    ]
    rounds, is_ordered = _name_and_order(table, reading)
    for name in repeated:  # the rounds are subgroups too
        frame[name] = frame[name].cat.rename_categories({old: new for new, old in table.round_keys.items()})
    if not is_ordered:
        table.cautions.append(ROUNDS_UNORDERED())
    frame["round"] = frame["survey"].astype(pd.CategoricalDtype(rounds, ordered=True))


def mark_latest(table: Table, reading: Reading) -> None:
    """Add the column `latest`: whether a participant is in the site's last survey. Stray rows are in none."""
    order: list[str] = []
    if "round" in table.frame:
        order = list(table.frame["round"].cat.categories)
    elif "survey" in table.frame and table.frame["survey"].notna().any():
        order = _name_and_order(table, reading)[0]
    frame = table.frame.reindex(columns=["site", "survey"]).astype(object).fillna("")
    when = frame["survey"].map({label: at for at, label in enumerate(order)}).fillna(-1)
    when = when.where(frame.groupby(["site", "survey"])["site"].transform("size") >= FEWEST, -2)
    table.frame["latest"] = when == when.groupby(frame["site"]).transform("max")


def subset_participants(frame: pd.DataFrame, kept: pd.Series) -> pd.DataFrame:
    """The rows marked in `kept`, with their recruiters' new positions."""
    if "parent" not in frame:
        return frame[kept]
    return frame[kept].assign(parent=Forest.from_parents(frame["parent"]).subset(np.flatnonzero(kept)).parent)


def keep_latest(table: Table, reading: Reading) -> None:
    """Leave out all but the last round at each site."""
    if "round" not in table.frame:
        return
    mark_latest(table, reading)
    latest = table.frame["latest"]
    table.not_used(~latest, mark("Not in the site's latest round"), column="survey", listed=False)
    table.all_rounds = table.frame
    table.frame = subset_participants(table.frame, latest).drop(columns="round")
    kept = list(table.frame["survey"].unique())
    table.cautions.append(EARLIER_ROUNDS(rounds=kept))
    if len(kept) > 1:
        table.cautions.append(LATEST_ROUNDS_DIFFER(surveys=len(kept)))
