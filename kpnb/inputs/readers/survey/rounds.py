"""Whether a file's surveys are rounds that can be compared, and in which order they were made."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from kpnb.cautions import Caution, without
from kpnb.cautions.files import EARLIER_ROUNDS, NO_SITE_TWICE, ROUNDS_UNORDERED, SURVEYS_POOLED
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.matching.unused_rounds import FEWEST
from kpnb.language import mark, tr
from kpnb.methods import Forest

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
        tr("the round is empty, or has under five women. No rounds are compared until that is mended."),
        column="survey",
    )
    if stray.any():
        return
    if "site" in frame and frame.groupby("site")["survey"].nunique().max() < 2:
        table.cautions.append(NO_SITE_TWICE())
        return
    held = list(frame["survey"].unique())
    labels = {name: label for name, label in reading.names["survey"].items() if label in held}
    order = chronological_order(list(labels))
    table.cautions = without(table.cautions, "surveys_pooled")
    if not order:
        table.cautions.append(ROUNDS_UNORDERED())
    rounds = [labels[name] for name in order] if order else held
    frame["round"] = frame["survey"].astype(pd.CategoricalDtype(rounds, ordered=True))


def mark_latest(table: Table, reading: Reading) -> None:
    """Add the column `latest`: whether a woman is in her site's last survey. Stray rows are in none."""
    frame = table.frame.reindex(columns=["site", "survey"]).astype(object).fillna("")
    labels = {
        name: label
        for name, label in reading.names.get("survey", {}).items()
        if label in set(frame["survey"])
    }
    order = [labels[name] for name in chronological_order(list(labels)) or labels]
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
    table.frame = subset_participants(table.frame, latest).drop(columns="round")
    kept = list(table.frame["survey"].unique())
    table.cautions.append(EARLIER_ROUNDS(rounds=kept))
    if len(kept) > 1:
        table.cautions.append(surveys_pooled_caution(len(kept)))
