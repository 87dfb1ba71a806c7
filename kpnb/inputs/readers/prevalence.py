"""Tables of prevalence by age."""

from pathlib import Path

from kpnb.inputs import tables
from kpnb.inputs.matching.table import Reading, Table, read_table
from kpnb.language import mark, tr


def read_prevalence(path: str | Path, reading: Reading | None = None) -> Table:
    """Read a table of HIV prevalence by age.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each ``age``, in years, and the numbers ``positive`` and ``tested``. It may
        add a weighted ``prevalence``, with ``lower`` and ``upper``. The counts show whether those are
        fractions or per cent.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has any prevalence and limits as fractions. Ages at which nobody was tested are left out.
    """
    table = read_table(path, "prevalence", tables.PREVALENCE.columns, reading)
    frame = table.frame
    table.unique(["age"])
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
