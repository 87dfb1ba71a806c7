"""A table of costs, in one currency."""

import re
from pathlib import Path

from kpnb.inputs import tables
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.table import Matches, Reading, Table
from kpnb.inputs.messages import plain
from kpnb.language import mark, tr

_SIGN = r"(?:US\$|[$€£₦]|[A-Z]{3,4})"
_CURRENCY = re.compile(rf"^{_SIGN}(?=\s*\d)|(?:(?<=\d)|(?<=\d\s)){_SIGN}$")
_NOT_A_YEAR = re.compile(
    r"(?!.*\b(?:years?|yearly|annual(?:ly)?|an|annee|annuel|pppy)\b).*\b"
    r"(?:month|mois|mensuel|quarter|trimestre|week|semaine|day|jour|test|dose|visit|consultation|injection|condom|preservatif|piece|box|boite|bottle|flacon)"
)


def _without_currency(sheet: Sheet, matches: Matches) -> None:
    """Take off a currency's sign or code, if the amounts have only one. Two are refused as text."""
    amounts = [at for name, positions in matches.items() if name not in ("item", "unit") for at in positions]
    signs = {
        sign
        for cell in sheet.cells[amounts].to_numpy().ravel()
        if isinstance(cell, str)
        for sign in _CURRENCY.findall(cell.strip())
    }
    if len(signs) == 1:
        for at in amounts:
            sheet.cells[at] = sheet.cells[at].map(
                lambda cell: _CURRENCY.sub("", cell.strip()).strip() if isinstance(cell, str) else cell
            )


def read_costs(path: str | Path, reading: Reading | None = None) -> Table:
    """Read the unit cost of each item of a programme, in one currency.

    Parameters
    ----------
    path : str or pathlib.Path
        A file with the columns ``item`` and ``cost``, and optionally ``lower``, ``upper`` and ``unit``. A
        cost is for one person for a year, except that of ``prep_start``, which is for each start.
    reading : Reading, optional
        The user's names, codes, sheet and encoding. Give the same one for every file of an analysis.

    Returns
    -------
    Table
        Its frame is indexed by item, with the columns ``cost``, ``lower`` and ``upper``.
    """
    table = read_table(path, "costs", tables.COSTS.columns, reading, adjust=_without_currency)
    unnamed = table.frame["item"].isna()
    table.refuse(unnamed & unnamed.all(), "item", tr("no row names an item that the model can price."))
    table.caution(unnamed, tr("this names no item, so its price was not used."), column="item")
    table.leave_out(unnamed, mark("No item"))
    table.unique(["item"])
    frame = table.frame.reindex(columns=[column.name for column in tables.COSTS.columns])
    table.refuse(
        frame.pop("unit").map(plain).str.match(_NOT_A_YEAR).astype(bool) & (frame["item"] != "prep_start"),
        "unit",
        tr("this price is not for one person for a year. Work out that cost, and correct the row."),
    )
    table.refuse(
        frame["lower"].isna() != frame["upper"].isna(),
        "lower",
        tr("give both `{lower}` and `{upper}`, or neither.", lower="lower", upper="upper"),
    )
    table.refuse(
        (frame["cost"] < frame["lower"]) | (frame["cost"] > frame["upper"]),
        "cost",
        tr("`{name}` must lie between its `lower` and `upper`.", name="cost"),
    )
    table.frame = frame.set_index("item")
    return table
