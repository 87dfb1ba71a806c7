"""The account of a file's columns: what each is used as, and which unused ones could change the answer."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from kpnb.inputs.values.declaration import Column
from kpnb.language import lookup, tr

# Either pair says who recruited whom, so a file with one has no use for the other.
_ALTERNATIVES = {"coupon": "recruiter_id", "recruiter_id": "coupon_1"}


@dataclass(frozen=True)
class ColumnUse:
    """What became of one column of a file. It holds none of the column's values.

    Parameters
    ----------
    header : str
        The file's name for the column.
    used_as : str
        Our name for it, or another purpose that it served, marked for translation. Empty if it is not used.
    resembles : tuple of str
        Our columns that it may be, by its name and its values. The likeliest is first.
    rival_of : str
        One of our columns that is read from another header, although this one holds other answers to it.
    """

    header: str
    used_as: str = ""
    resembles: tuple[str, ...] = ()
    rival_of: str = ""


def description(used_as: str, columns: Mapping[str, Column]) -> str:
    """What a column is used as, in the reader's language."""
    column = columns.get(used_as)
    if column is None:
        return lookup(used_as)
    if column.label:
        return column.description
    if column.kind in ("category", "multiple"):
        return tr("an outcome or a subgroup")
    return tr("the numbers of {name}", name=column.name)


def suspects(
    account: Sequence[ColumnUse], columns: Mapping[str, Column], elsewhere: Collection[str] = ()
) -> dict[str, str]:
    """The headers that must be asked about, each with our column that it may be.

    `elsewhere` names the columns that a joined file supplies, or the survey that this file is joined to.
    """
    matched = {*(use.used_as for use in account), *elsewhere}
    guesses: dict[str, str] = {}

    def is_open(column: Column) -> bool:
        if column.name in matched or _ALTERNATIVES.get(column.name) in matched:
            return False
        if column.name in guesses.values() and (column.number or column.kind == "id"):
            return False  # the next header is the next list or coupon
        if column.asked is None:
            return True
        return column.asked.holds(matched) or column.asked.holds({*matched, *guesses.values()})

    for use in account:
        if name := use.rival_of or next((name for name in use.resembles if is_open(columns[name])), ""):
            guesses[use.header] = name
    return guesses
