"""What data-collection software adds to an export: its own ids, rows that are no participants, and tick boxes."""

import re
from collections.abc import Sequence

from kpnb.inputs.messages import key
from kpnb.inputs.values import cells
from kpnb.inputs.values.declaration import Column
from kpnb.language import mark, tr

from .events import join_events
from .headers import choose_id, id_keys, match_columns
from .layout import Sheet
from .read_table import blank_rows
from .reading import Reading
from .rejected import note_not_enrolled, set_aside_rejected
from .table import Matches

SEED_WORDS = {"seed", "seeds", "graine", "germe", "semente", "semilla", "none", "0", "-1"}


def settle_id(
    sheet: Sheet, matches: Matches, columns: Sequence[Column], reading: Reading, named: set[str], file: str
) -> None:
    """Where several columns could be the id, take the one that holds the ids `named` elsewhere."""
    mapped = reading.columns.get("id")
    chosen_by_user = mapped and (
        key(mapped) == "none"
        or any(key(sheet.header[at]).endswith(key(mapped)) for at in matches.get("id", []))
    )
    if chosen_by_user or not named:
        return
    candidates = match_columns(sheet.header, columns, reading.columns, every=True).get("id", [])
    used = {at for name, positions in matches.items() if name != "coupon" for at in positions}
    others = [at for at in range(len(sheet.header)) if at not in used and at not in candidates]
    at = choose_id(sheet, candidates, others, named, file)
    if at is not None and [at] != matches.get("id"):
        matches["id"] = [at]
        sheet.cautions.append(
            tr(
                "Column {column} was taken as the id, since the ids named elsewhere are in it.",
                column=sheet.header[at],
            )
        )


def recruiters_named(sheet: Sheet, matches: Matches) -> set[str]:
    """The ids in the column of recruiters."""
    return (
        id_keys(sheet.cells[matches["recruiter_id"][0]]) - SEED_WORDS if "recruiter_id" in matches else set()
    )


def set_aside_repeats(sheet: Sheet, matches: Matches) -> None:
    """Leave one row for each participant: none that was rejected, and one for all her forms and events."""
    set_aside_rejected(sheet, matches)
    _set_aside_unread_forms(sheet, matches)
    join_events(sheet, matches)
    note_not_enrolled(sheet, matches)


def _set_aside_unread_forms(sheet: Sheet, matches: Matches) -> None:
    """REDCap adds a row for each repeat of a form. One that holds nothing that is read is no participant."""
    if "redcap_repeat_instance" in sheet.header:
        answers = [
            at for name, positions in matches.items() if name not in ("id", "site") for at in positions
        ]
        repeats = blank_rows(sheet, answers).difference(
            blank_rows(sheet, [sheet.header.index("redcap_repeat_instance")])
        )
        if 0 < len(repeats) < len(sheet.cells):
            sheet.leave_out(repeats, mark("A repeat of a form that is not read"))


def gather_tick_boxes(sheet: Sheet, matches: Matches, columns: Sequence[Column]) -> None:
    """Make one column of several answers from a yes-or-no column for each, such as `services___2`."""
    for column in (c for c in columns if c.kind == "multiple" and c.name not in matches):
        pattern = re.compile(rf"(?:.*/)?{re.escape(column.name)}(?:/|___)(.+)", re.IGNORECASE)
        boxes = {at: match[1] for at, name in enumerate(sheet.header) if (match := pattern.fullmatch(name))}
        answers = sheet.cells[list(boxes)].map(cells.code_text)
        if boxes and answers.isin(cells.YES | cells.NO | cells.BLANK | {"0", "1"}).all(axis=None):
            ticked, answered = (
                answers.isin(cells.YES | {"1"}).to_numpy(),
                ~answers.isin(cells.BLANK).all(axis=1),
            )
            chosen = [
                ";".join(name for name, tick in zip(boxes.values(), row, strict=True) if tick)
                for row in ticked
            ]
            matches[column.name] = [len(sheet.header)]
            sheet.cells[len(sheet.header)] = [
                f"{names or 'none'};" if given else "" for names, given in zip(chosen, answered, strict=True)
            ]
            sheet.header.append(column.name)
