"""The frame of hotspots, for a national size."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from kpnb.inputs import tables
from kpnb.inputs.matching.headers import match_columns, matched_positions
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import blank_rows, read_table
from kpnb.inputs.matching.sheets import open_sheet
from kpnb.inputs.matching.subtotals import set_aside_subtotals
from kpnb.inputs.matching.table import Matches, Reading, Table
from kpnb.inputs.messages import key
from kpnb.inputs.tables.sizes import HOTSPOT_AREA
from kpnb.inputs.values.cells import code_text
from kpnb.inputs.values.declaration import Column
from kpnb.language import mark, tr
from kpnb.methods.size.national import OUTSIDE_HOTSPOTS

from .denominators import check_denominator, denominator_column
from .frame_areas import choose_area, fill_down, name_areas
from .frame_reach import check_reached, choose_reached, read_small_counts


def _find_hotspots(sheet: Sheet, matches: Matches, *, needed: Sequence[Column], reading: Reading) -> None:
    """Find the `needed` columns and the hotspots' rows, which never depend on the optional columns. Then find those."""
    mapped = {"area", "reached"} & set(map(key, reading.columns))
    chosen = {name: at for name, at in matches.items() if name in mapped}
    matches.clear()
    matches |= match_columns(sheet.header, needed, reading.columns)
    if "area" in chosen:
        matches.setdefault("site", chosen["area"])  # the hotspots are the districts
    written = sheet.cells
    set_aside_subtotals(sheet, matches, amounts=["population"], name="site", groups=["stratum"])
    taken = matched_positions(matches)
    headings = blank_rows(sheet, taken)
    if len(headings) < len(sheet.cells):
        sheet.leave_out(headings, mark("Nothing in the columns that are read"))
    taken |= matched_positions(chosen)
    free = [at for at in sheet.cells if at not in taken]
    if "area" not in mapped:
        named = match_columns(sheet.header, [HOTSPOT_AREA], {}, every=True).get("area", [])
        chosen["area"] = choose_area(sheet, written[[at for at in named if at in free]])
    if "reached" not in mapped:
        # A second row of headings may give two years, or a target and a result, under one name.
        top = written.index[0]
        single = [at for at in free if top not in headings or written.at[top, at] == ""]
        chosen["reached"] = choose_reached(sheet, single, reading.key_population)
    matches |= {name: positions for name, positions in chosen.items() if positions}
    for at in matches.get("area", []):
        if [at] not in (matches.get("site"), matches.get("stratum")):
            fill_down(sheet, at, written[at])
    for at in matches.get("reached", []):
        names = {"reached", key(sheet.header[at])}
        coded = {
            code_text(code) for name, codes in reading.codes.items() if key(name) in names for code in codes
        }
        read_small_counts(sheet, at, coded)


def read_frame(path: str | Path, reading: Reading | None = None) -> Table:
    """Read the sampling frame of hotspots, for a national size estimate.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with one row for each hotspot: its ``site``, its ``stratum`` and its ``population``: the women,
        men or adults aged 15 to 49, as the key population needs. It may also give the ``area`` that holds the
        hotspot, and the number of distinct people whom the programme ``reached`` there in a year.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame has those columns. An ``area`` or a ``reached`` that is not known is NaN.
    """
    path, reading = Path(path), (reading or Reading()).of("frame")
    columns = [
        denominator_column(column, reading.key_population) if column.name == "population" else column
        for column in tables.FRAME.columns
    ]
    needed = [column for column in columns if column.required]
    with reading.of_file(path, "frame"):
        sheet = open_sheet(path, "frame", needed, reading)  # a list of districts is no rival sheet
    adjust = partial(_find_hotspots, needed=needed, reading=reading)
    table = read_table(path, "frame", columns, reading, adjust=adjust, sheet=sheet)
    check_denominator(table, "population")
    table.unique(["site"])
    table.refuse(
        table.frame["site"].eq(reading.names["site"].get(OUTSIDE_HOTSPOTS)),
        "site",
        tr(
            "this name is kept for the people outside the hotspots, whose number comes from `hotspot_share`. Delete the row, or rename it if it is a hotspot."
        ),
    )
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
    if "area" in table.frame:
        name_areas(table, reading)
    if "reached" in table.frame:
        check_reached(table, is_chosen=reading.mentions("reached"))
    return table
