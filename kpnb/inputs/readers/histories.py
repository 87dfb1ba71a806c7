"""Finding the capture histories in a file: a table with their counts, one woman a row, or lists of ids."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.matching.form_exports import set_aside_repeats
from kpnb.inputs.matching.layout import Sheet
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.reading import Reading
from kpnb.inputs.matching.subtotals import set_aside_subtotals
from kpnb.inputs.matching.table import Matches, Table
from kpnb.inputs.messages import InputError, MatchingNote, key, listing, plain
from kpnb.inputs.tables.sizes import AREA
from kpnb.inputs.values import cells, french
from kpnb.language import mark, tr

from . import id_lists
from .capture_events import gather_events
from .ticks import CROSSES, TICKS, read_ticks

_MET = cells.YES | TICKS | CROSSES | {"1"}
_COUNT_NAME = re.compile(
    r"\b(n|nb|num|number|counts?|freq\w*|total|tally|women|people|persons|cases|obs\w*|nombre|effectifs?|femmes|numero|contagem|mulheres|mujeres|casos)\b"
)


def _whole_numbers(column: pd.Series) -> pd.Series | None:
    """The column's digits, if nearly all of its cells are whole numbers."""
    digits = column.map(lambda cell: re.sub(r"[,. ](?=\d{3}$)", "", cells.code_text(cell)))
    return digits if digits.str.fullmatch(r"\d+").mean() >= 0.7 else None


def _only_describes(digits: pd.Series, caught: pd.DataFrame) -> bool:
    """Whether a column numbers the rows, spells out each history, or counts its captures."""
    numbers = pd.to_numeric(digits, errors="coerce")
    spelt = caught.astype(int).astype(str).agg("".join, axis=1).astype(int)
    serial = (
        len(digits) > 3 and numbers.diff().iloc[1:].eq(1).all() or list(numbers) in ([1, 2, 3], [0, 1, 2])
    )
    return bool(serial or numbers.eq(spelt).all() or numbers.eq(caught.sum(axis=1)).all())


def find_counts(sheet: Sheet, matches: Matches, *, reading: Reading, file: str) -> None:
    """Match `count` to the column that holds the counts, whatever it is called.

    Real women repeat one another's histories. So where no history stands twice for one area or
    group, the rows are not women.
    """
    lists = [positions[0] for name, positions in matches.items() if name.startswith("capture_")]
    if "count" in matches or key(reading.columns.get("count", "")) == "none" or not 2 <= len(lists) <= 15:
        return
    known = [positions[0] for name, positions in matches.items() if name != "id"]
    table = sheet.cells.map(cells.code_text) if sheet.cells.size < 1e6 else sheet.cells
    caught = sheet.cells[lists].map(lambda cell: cells.code_text(cell) in _MET)
    others = [at for at in table if at not in known and at not in matches.get("id", [])]
    numbers = {at: digits for at in others if (digits := _whole_numbers(table[at])) is not None}
    candidates = [at for at, digits in numbers.items() if not _only_describes(digits, caught)]
    named = [at for at in candidates if _COUNT_NAME.search(re.sub(r"[\W_]+", " ", plain(sheet.header[at])))]

    def is_table(count: int | None) -> bool:
        """Whether histories stand once, in all or within groups that each have most of them."""
        groups = [at for at in others if at != count and 1 < table[at].nunique() <= len(table) / 3]
        if not table.duplicated(known).any():
            return True
        if not groups or table.duplicated(known + groups).any():
            return False
        return bool(
            len(table) >= 0.6 * len(table[groups].drop_duplicates()) * len(table[known].drop_duplicates())
        )

    positions = [at for at in named if is_table(at)] or [at for at in candidates if is_table(at)]
    doubtful = [
        at
        for at in named
        if key(sheet.header[at]) in ("n", "counts", "effectif") and numbers[at].duplicated().any()
    ]
    if len(positions) == 1:
        matches["count"] = positions
        message = tr(
            "Each capture history stands once, so column {column} was read as its number of people. If each row is one person, add `columns: {{count: none}}`.",
            column=sheet.header[positions[0]],
        )
        sheet.cautions.append(MatchingNote.about(message, ["count"]))
    elif positions or (doubtful and "id" not in matches):
        names = listing(f"`{sheet.header[at]}`" for at in positions or doubtful)
        raise InputError(
            tr(
                "{file} may be a table of capture histories, with the number of people in one of these columns: {names}. Say which, with `columns: {{count: YOUR_NAME}}`. If each row is one person, write `columns: {{count: none}}`.",
                file=file,
                names=names,
            ),
            file=file,
            columns=["count"],
        )


def _set_aside_totals(sheet: Sheet, matches: Matches, lists: list[str]) -> None:
    """A table's totals add up its counts. Under women, they add up the ones in each list."""
    if "count" in matches:
        set_aside_subtotals(sheet, matches, amounts=["count"], groups=["site", *lists], by_place=False)
        return
    words = {cells.code_text(cell) for name in lists for cell in set(sheet.cells[matches[name][0]])}
    if any(word.isdecimal() and int(word) > 2 for word in words):
        set_aside_subtotals(sheet, matches, amounts=lists, name="id", groups=["site"], by_place=False)


def _set_aside_unseen(sheet: Sheet, matches: Matches, lists: list[str]) -> None:
    """A full table has a row for the women on no list. It has no count, since that is what is estimated."""
    words = sheet.cells[[matches[name][0] for name in lists]].map(cells.code_text)
    missed = words.isin(cells.NO | cells.NEGATIVE | {"0"})
    unseen = (missed | words.isin(cells.BLANK)).all(axis=1) & missed.any(axis=1)
    counts = sheet.cells.loc[unseen, matches["count"][0]]
    unknown = [number for number, cell in counts.items() if not cells.code_text(cell).isdigit()]
    if len(unknown) < len(sheet.cells):
        sheet.leave_out(unknown, mark("The history of those on no list, whose number is unknown"))


def read_histories(path: Path, reading: Reading) -> Table:
    """A file of captures in any of its layouts, with a yes-or-no column for each list."""
    gathered, positions = id_lists.gather_sheets(path, reading) or (None, {})

    def adjust(sheet: Sheet, matches: Matches) -> None:
        if gathered:
            matches.clear()
            matches |= {name: at for name, at in positions.items() if sheet.header[at[0]]}
            return
        set_aside_repeats(sheet, matches)
        if id_lists.gather_columns(sheet, matches, reading=reading, path=path):
            return
        if gather_events(sheet, matches, reading=reading, path=path):
            return
        lists = [name for name in matches if name.startswith("capture_")]
        if not lists:
            id_lists.refuse_single_list(sheet)
        if len(lists) < 2:
            return
        find_counts(sheet, matches, reading=reading, file=path.name)
        _set_aside_totals(sheet, matches, lists)
        read_ticks(sheet, matches, reading)
        if "count" in matches:
            _set_aside_unseen(sheet, matches, lists)

    # An entry for `area` may be meant for the frame, so it gives way to a column that is called the site.
    area = reading.columns.get("area", "")
    site = replace(AREA, aliases=(*french.aliases("site"), area, *AREA.aliases)) if area else AREA
    columns = [site if column is AREA else column for column in tables.CAPTURES.columns]
    table = read_table(path, "captures", columns, reading, adjust=adjust, sheet=gathered)
    if area and key(area) == key(table.headers.get("site", "")):
        reading.used |= {("columns", "area")}
    return table
