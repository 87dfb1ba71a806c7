"""Tables of prevalence by age."""

from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.table import Matches, Reading, Table
from kpnb.inputs.messages import InputError
from kpnb.language import mark, tr

from .age_rows import take_bands


def _add_last_ages(table: Table, last_ages: dict[int, float]) -> None:
    """Give each row its `last_age`, and refuse bands that overlap."""
    frame = table.frame
    frame["last_age"] = pd.Series(last_ages, dtype=float).reindex(frame.index).fillna(frame["age"])
    first, last = frame["age"].to_numpy(), frame["last_age"].to_numpy()
    table.refuse(
        (frame["last_age"] < frame["age"]) | (frame["last_age"] > 110),
        "age",
        tr("a band needs its first age and then its last, as in 20-24."),
    )
    overlaps = ((first[:, None] <= last) & (last[:, None] >= first)).sum(axis=1) > 1
    table.refuse(
        pd.Series(overlaps, frame.index),
        "age",
        tr("these bands overlap. Give each age one row, as in 20-24 and 25-29."),
    )


def read_prevalence(path: str | Path, reading: Reading | None = None) -> Table:
    """Read a table of HIV prevalence by age.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each ``age``, in years or in bands such as ``20-24``, and the numbers
        ``positive`` and ``tested``. It may add a weighted ``prevalence``, with ``lower`` and ``upper``. The counts show whether those are
        fractions or per cent.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has any prevalence and limits as fractions. Ages at which nobody was tested are left out,
        and so are totals, and bands that are open or span over 15 years. If there are bands, ``age`` is each row's first year and ``last_age``
        its last.
    """
    last_ages: dict[int, float] = {}

    def read_bands(sheet: Sheet, matches: Matches) -> None:
        if len(matches.get("age", [])) == 1:
            last_ages.update(take_bands(sheet, matches["age"][0]))
        if sheet.cells.empty:
            name = Path(path).name
            problem = tr(
                "{file} has only totals, or bands such as 25+ or <25. Write each band's first and last age, as in 18-24.",
                file=name,
            )
            raise InputError(problem, file=name)

    table = read_table(path, "prevalence", tables.PREVALENCE.columns, reading, adjust=read_bands)
    frame = table.frame
    table.refuse(
        frame.duplicated("age", keep=False),
        "age",
        tr(
            "these rows repeat the same age. Keep one. If they are of different sites or rounds, analyse each in a file of its own."
        ),
    )
    if last_ages:
        _add_last_ages(table, last_ages)
    table.refuse(
        frame["positive"] > frame["tested"], "positive", tr("more people are positive than were tested.")
    )
    if "prevalence" in frame:
        crude = frame["positive"] / frame["tested"]
        bare = frame["prevalence"].mask(frame["prevalence_marked"])
        in_per_cent = (bare / 100 - crude).abs().sum() < (bare - crude).abs().sum()
        for name in {"prevalence", "lower", "upper"} & set(frame):
            scaled = in_per_cent or (frame[name] > 2).any()
            frame[name] = frame[name].where(frame[f"{name}_marked"] | (not scaled), frame[name] / 100)
        far = (frame["prevalence"] > 1) | ((frame["prevalence"] < crude / 20) & (frame["positive"] >= 5))
        table.refuse(
            far,
            "prevalence",
            tr("this does not fit the counts. Use fractions in every row, or per cent in every row."),
        )
    if {"lower", "upper"} & set(frame):
        limits = frame.reindex(columns=["lower", "prevalence", "upper"])
        wrong = limits[["lower", "upper"]].notna().any(axis=1) & ~limits["prevalence"].between(
            limits["lower"], limits["upper"]
        )
        table.refuse(
            wrong,
            "lower",
            tr("limits need `lower`, `prevalence` and `upper`, in that order of size and on one scale."),
        )
    table.leave_out(frame["tested"] == 0, mark("Nobody was tested"))
    return table
