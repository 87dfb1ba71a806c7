"""Matching lists of the ids of those met into capture histories, whichever layout the lists came from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.messages import InputError, Note, column_error, plain, rows
from kpnb.inputs.values import cells, words
from kpnb.language import tr

FEWEST_IDS = 5  # assumed: a column with fewer different values may hold codes for yes, no and missing
ID_NAMES = (
    "code",
    "codes",
    "ids",
    "uic",
    "unique_id",
    "unique_code",
    "identifiant",
    "code_unique",
    "codigo",
)
_YES_OR_NO = cells.YES | cells.NO | {"0", "1", "2", "x"}


@dataclass
class IdList:
    """One list: its name, and for each row of the file that holds an id, that id and what stands beside it."""

    name: str
    cells: pd.Series
    beside: pd.DataFrame

    @property
    def ids(self) -> pd.Series:
        """Its ids, in the form in which they are compared."""
        return self.cells.map(_id_key)


def _id_key(cell: object) -> str:
    """An id without its case, spaces, or the marks and zeros that people and spreadsheets drop."""
    return cells.loose_id(re.sub(r"\s|(?<=[a-z])[\W_]+(?=[a-z])", "", plain(cells.text(cell))))


def filled_cells(column: pd.Series) -> pd.Series:
    """The cells that hold something."""
    return column[~column.isin([cell for cell in set(column) if cells.code_text(cell) in cells.BLANK])]


def holds_ids(column: pd.Series, fewest: int = FEWEST_IDS) -> bool:
    """Whether a column has many different values, which are neither answers nor dates."""
    if (
        column.nunique() < fewest
        or {cells.code_text(cell) for cell in set(column)} <= _YES_OR_NO | cells.BLANK
    ):
        return False
    filled = filled_cells(column).map(cells.code_text)
    dated = filled.str.fullmatch(r"\d{4}-\d\d-\d\d.*|\d\d?/\d\d?/\d{2,4}.*") if len(filled) else filled
    return filled.nunique() >= max(fewest, len(filled) / 3) and not dated.any()


def numbers_the_rows(column: pd.Series) -> bool:
    """Whether a column only counts up from 0 or 1."""
    filled = list(filled_cells(column).map(cells.code_text))
    return any(filled == [str(first + n) for n in range(len(filled))] for first in (0, 1))


def share_ids(first: pd.Series, second: pd.Series) -> bool:
    """Whether any id is in both columns."""
    return not set(filled_cells(first).map(_id_key)).isdisjoint(filled_cells(second).map(_id_key))


def has_histories(sheet: Sheet) -> bool:
    """Whether a sheet has yes-or-no columns that could be lists, as when each sheet is a site."""
    answers = (set(filled_cells(column).map(cells.code_text)) for _, column in sheet.cells.items())
    return sum(bool(values) and values <= _YES_OR_NO for values in answers) >= 2


def refuse_row_numbers(lists: Iterable[pd.Series], file: str) -> None:
    """Refuse lists whose ids are only their row numbers."""
    if sum(map(numbers_the_rows, lists)) > 1:
        raise InputError(
            tr(
                "{file}: the lists only number their rows, so people cannot be matched. Give each person the same id in every list.",
                file=file,
            ),
            file=file,
        )


def _clean(listed: IdList, sheet: Sheet) -> IdList:
    """A list without the cells that are no ids, such as a total or "refused"."""
    lost = listed.cells.map(_has_lost_digits).astype(bool)
    if lost.any():
        problem = tr(
            "A spreadsheet has rounded these long ids. Format the column as text, and enter them again."
        )
        raise column_error(sheet.file, listed.name, rows(lost.index[lost]), problem)
    texts = listed.cells.map(cells.code_text)
    numbered = texts.str.contains(r"\d")
    other = (
        (~numbered & (numbered.mean() >= 0.9))
        | texts.isin(cells.UNKNOWN)
        | texts.str.match(r"(sous-|sub-?)?total\b|n ?[=:]")
        | listed.cells.map(lambda c: isinstance(c, str) and (words.is_error(c) or words.is_no_answer(c)))
    )
    if texts.iloc[-1] == str((~other).sum() - 1) and not texts.iloc[:-1].str.isdigit().any():
        other.iloc[-1] = True  # how many ids stand above
    if other.any():
        message = tr("this is no id, and was left out. If it stands for a person, give that person an id.")
        sheet.cautions.append(Note.about(message, other.index[other], column=listed.name))
    return replace(listed, cells=listed.cells[~other])


def _has_lost_digits(cell: object) -> bool:
    try:
        cells.identifier(cell)
    except ValueError:
        return True
    return False


def match_by_id(lists: Sequence[IdList], sheet: Sheet) -> pd.DataFrame:
    """One row for each woman, with no id: a 0 or 1 under each list's position, and what stood beside her id.

    The index is the row in which she was first met.
    """
    entries = pd.concat(
        [
            listed.beside.reindex(listed.cells.index, fill_value="").assign(
                id=listed.ids, written=listed.cells.map(cells.text), list=number
            )
            for number, listed in enumerate(_clean(listed, sheet) for listed in lists)
        ]
    )
    entries = entries.rename_axis("row").reset_index()
    entries["place"] = entries["site"].fillna("").map(cells.label_key) if "site" in entries else ""
    # Ids start again in each area if one list has many of them in two areas.
    restarts = (entries.groupby(["list", "id"])["place"].transform("nunique") > 1).mean() >= 0.2
    if restarts:
        sheet.cautions.append(
            tr("The same ids are used in different sites or surveys. They were taken to be different people.")
        )
    entries["woman"] = entries.groupby(["id", "place"] if restarts else "id", sort=False).ngroup()
    women = entries.groupby("woman")
    notes = {
        tr("this id is already in the list, and was counted once."): entries.duplicated(["woman", "list"]),
        tr(
            "this id is written elsewhere with other capitals, spaces, marks or leading zeros. Both were taken to be one person."
        ): entries["written"] != women["written"].transform("first"),
        tr("this id was first met in another area, and was counted there."): entries["place"]
        != women["place"].transform("first"),
    }
    for message, where in notes.items():
        for number, noted in entries[where].groupby("list"):
            sheet.cautions.append(Note.about(message, noted["row"], column=lists[number].name))
    met = pd.crosstab(entries["woman"], entries["list"]).reindex(columns=range(len(lists)), fill_value=0)
    histories = met.map(lambda times: "yes" if times else "no")
    for name in {"site", "resident"} & set(entries):
        histories[name] = entries[name].mask(entries[name].eq("")).groupby(entries["woman"]).first()
    return histories.astype(object).fillna("").set_axis(list(women["row"].first()))
