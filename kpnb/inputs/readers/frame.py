"""The frame of hotspots, for a national size."""

from pathlib import Path

from kpnb.inputs import tables
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import blank_rows, read_table
from kpnb.inputs.matching.subtotals import set_aside_subtotals
from kpnb.inputs.matching.table import Matches, Reading, Table
from kpnb.inputs.messages import key
from kpnb.language import mark, tr

from .denominators import check_denominator, denominator_column


def _find_hotspots(sheet: Sheet, matches: Matches) -> None:
    """Which rows are hotspots does not depend on the optional columns."""
    needed = {name: at for name, at in matches.items() if name not in ("area", "reached")}
    set_aside_subtotals(sheet, needed, amounts=["population"], name="site", groups=["stratum"])
    headings = blank_rows(sheet, [at for positions in needed.values() for at in positions])
    if len(headings) < len(sheet.cells):
        sheet.leave_out(headings, mark("Nothing in the columns that are read"))


def read_frame(path: str | Path, reading: Reading | None = None) -> Table:
    """Read the sampling frame of hotspots, for a national size estimate.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each hotspot: its ``site``, its ``stratum`` and its ``population``: the women,
        men or adults aged 15 to 49, as the key population needs.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has those three columns.
    """
    reading = reading or Reading()
    columns = [
        denominator_column(column, reading.key_population) if column.name == "population" else column
        for column in tables.FRAME.columns
    ]
    table = read_table(path, "frame", columns, reading, adjust=_find_hotspots)
    check_denominator(table, "population")
    table.unique(["site"])
    spelt = {label: key(name) for name, label in reading.names["site"].items()}
    table.caution(
        table.frame["site"].map(spelt).duplicated(keep=False),
        tr(
            "these names differ only in spaces or marks, and were counted as different hotspots. If they are one, delete a row."
        ),
        column="site",
    )
    table.caution(
        table.frame["population"] < table.frame["population"].median() / 50,
        tr("the population is under a fiftieth of the median hotspot's. Check that it is not in thousands."),
        column="population",
    )
    return table
