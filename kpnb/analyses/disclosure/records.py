"""Disclosure control for the files that were read: counts for a report, and row numbers for `private/`."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from kpnb.analyses import disclosure
from kpnb.cautions import Caution
from kpnb.cautions.files import FILE_NOTES
from kpnb.inputs.matching.layout import BLANK, NOT_RECORDS
from kpnb.inputs.matching.reading import Reading, scope
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import LayoutNote, Note
from kpnb.inputs.readers.survey.combine import UNMATCHED
from kpnb.inputs.readers.survey.participants import NO_SITE
from kpnb.inputs.tables import Holds
from kpnb.inputs.values import cells
from kpnb.inputs.values.french import sheet_name
from kpnb.language import lookup, mark, numeral, tr, trn

from . import SMALL, SMALL_GROUP, Withheld

LARGE_SURVEY = 1000  # assumed: four rows are then under half a per cent
HIDDEN = mark("(hidden)")
_PLAIN_WORDS = cells.YES | cells.NO | cells.POSITIVE | cells.NEGATIVE | cells.BLANK


def remove_rare_names(table: Table, *, public: Collection[str], renamed: dict[str, str]) -> None:
    """Take the names off sites and categories that too few of a table's people hold.

    Sites stay apart, since weights are worked out within each, and `renamed` gains their new
    names. `public` holds the sites that need no new name.
    """
    frame, table.discreet = table.frame, True
    if table.holds is not Holds.PARTICIPANTS and table.role != "venues":
        return
    if "site" in frame:
        counts = frame.assign(count=frame.get("count", 1)).groupby("site", sort=False)["count"]
        people = counts.sum()
        if table.role == "venues":  # those that were not visited hold women too
            people = (counts.mean() * counts.size())[people > 0]
        small = [site for site in people.index[people < SMALL] if site not in (*public, NO_SITE)]
        frame["site"] = frame["site"].replace(
            {site: renamed.setdefault(site, f"(small site {len(renamed) + 1})") for site in small}
        )
    for name in frame:
        if name.startswith("group:"):
            frame[name] = disclosure.without_rare(frame[name])
        elif name.startswith("choices:"):
            frame[name] = disclosure.without_rare_choices(frame[name])


def working_copy(table: Table, *, public: Collection[str] = ()) -> tuple[Table, dict[str, str]]:
    """A copy for an analysis to mark, without rare names; and the new name of each site that lost its own."""
    copies = {
        name: copy(getattr(table, name)) for name in ("frame", "left_out", "cautions", "blamed", "unlisted")
    }
    table, renamed = replace(table, **copies), dict[str, str]()
    if not table.discreet:
        remove_rare_names(table, public=public, renamed=renamed)
    return table, renamed


def with_sites_renamed(given: Any, renamed: Mapping[str, str]) -> Any:
    """A per-site setting with its sites renamed as in `renamed`. A single number is returned as it is."""
    return (
        {renamed.get(site, site): value for site, value in given.items()}
        if isinstance(given, Mapping)
        else given
    )


def record_skips(table: Table, where: pd.Series, reason: str, *, column: str = "") -> None:
    """Count the rows that may have skipped a question by design. In a small sample even a count of none is withheld."""
    table.not_used(where, reason, column=column, listed=False)
    table.left_out.setdefault(reason, [])
    table.unlisted.add(reason)


def shown_parameters(parameters: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """The parameters without small counts, or entries of `codes` that spell out an id or a rare answer."""

    def is_safe(name: str, codes: Mapping[Any, Any]) -> bool:
        kind, used = reading.recoded.get(name) or reading.recoded.get(scope(name)[0], ("id", {}))
        if kind not in ("id", "label", "category", "multiple"):
            return True
        rare = [pair for pair in codes.items() if used.get(cells.code_text(pair[0]), 0) < SMALL]
        words = [cells.code_text(word) for pair in rare for word in pair if word is not None]
        return kind != "id" and all(word in _PLAIN_WORDS or cells.is_number(word) for word in words)

    redacted = dict(parameters)
    counts = [
        name
        for name in ("n_tested", "n_positive", "n_recency_tested", "n_recent")
        if redacted.get(name) is not None
    ]
    if len(counts) == 4:
        redacted |= zip(counts, _shown_recency_counts([redacted[name] for name in counts]), strict=True)
    if redacted.get("second_survey"):
        redacted["second_survey"] = _shown_recency_counts(redacted["second_survey"])
    if redacted.get("codes"):
        redacted["codes"] = {
            name: codes if is_safe(name, codes) else HIDDEN for name, codes in redacted["codes"].items()
        }
    return redacted


def _shown_recency_counts(counts: list[int]) -> list[Any]:
    """The numbers tested, positive, tested for recency and recent, with any that may not be shown as text."""
    tested, positive, recency_tested, recent = counts
    texts = [
        disclosure.count(*pair)
        for pair in ((tested,), (positive, tested), (recency_tested, tested), (recent, recency_tested))
    ]
    return [count if text[0].isdigit() else text for count, text in zip(counts, texts, strict=True)]


def _shown_count(rows: int, table: Table, *, secret: bool = False) -> str:
    """A count of a table's rows as a report may give it. A `secret` count is of those who skipped a question."""
    if table.holds is not Holds.PARTICIPANTS:
        return numeral(rows, ",")
    return Withheld.short if secret and _hides_skips(table) else disclosure.count(rows)


def _hides_skips(table: Table) -> bool:
    """Whether a count of those who skipped a question could tell who has HIV, as when few women are analysed."""
    unused = {row for reason, rows in table.left_out.items() if reason not in table.unlisted for row in rows}
    return table.skips_withheld or len(table.frame.index.difference(list(unused))) < SMALL_GROUP


def _with_parts(table: Table) -> list[Table]:
    """A table, with the files that were stacked to make it and those that were joined to it."""
    return [*table.stacked, table, *table.joined]


def _note_with_count(note: Note, how_many: str) -> str:
    rows_text = (
        tr("some rows")
        if how_many == Withheld.short
        else trn(
            "{count} row", "{count} rows", 1 if how_many == "1" else max(len(note.rows), 2), count=how_many
        )
    )
    if note.column:
        return tr(
            "Column {column}, in {rows}: {reason}", column=note.column, rows=rows_text, reason=note.reason
        )
    return tr("In {rows}: {reason}", rows=rows_text, reason=note.reason)


def _note_on_input(role: str, files: int, note: str) -> str:
    return trn("The {role} file. {note}", "The {role} files. {note}", files, role=sheet_name(role), note=note)


def cautions(table: Table, worded: Callable[[str], str] = str) -> list[str]:
    """A table's cautions as a report may give them: with counts, and no row numbers. Each passes through `worded`.

    Rows that may be skips are counted over all files together, since one file may be one small site.
    """
    lines: list[str] = []
    skips: dict[tuple[str, str], list[Note]] = {}
    for part in _with_parts(table):
        siblings = table.joined if part.role == "join" else table.stacked
        number = next(
            (position for position, other in enumerate(siblings, 1) if other is part and len(siblings) > 1), 0
        )
        for note in part.cautions:
            if isinstance(note, Note) and not note.listed:
                skips.setdefault((note.column, note.reason), []).append(note)
                continue
            text = worded(
                _note_with_count(note, _shown_count(len(note.rows), part)) if isinstance(note, Note) else note
            )
            if number:
                role = sheet_name(part.role).capitalize()
                lines.append(tr("{role} file {number}. {note}", role=role, number=number, note=text))
            else:
                lines.append(_note_on_input(part.role, len(part.stacked) or 1, text))
    for notes in skips.values():
        how_many = _shown_count(sum(len(note.rows) for note in notes), table, secret=True)
        lines.append(
            _note_on_input(table.role, len(_with_parts(table)), worded(_note_with_count(notes[0], how_many)))
        )
    return lines


def _is_slight(note: str, table: Table) -> bool:
    """Whether a note is about under five rows of a large survey, which are too few to move an estimate.

    The report gives that count as "<5" anyway, unless it hides such counts.
    """
    is_large_survey = table.role == "survey" and len(table.frame) >= LARGE_SURVEY and not _hides_skips(table)
    return is_large_survey and isinstance(note, Note) and len(note.rows) < disclosure.SMALL


def concerns(tables: Iterable[Table]) -> list[Caution]:
    """The files' own weighty cautions, and one that stands for their other notes, unless all those are slight."""
    notes = [(note, table) for table in tables for part in _with_parts(table) for note in part.cautions]
    declared = [note for note, _ in notes if isinstance(note, Caution)]
    if not all(isinstance(note, Caution | LayoutNote) or _is_slight(note, table) for note, table in notes):
        declared.append(FILE_NOTES())
    return declared


def _left_out_counts(table: Table) -> dict[str, str]:
    """How many rows were left out for each reason, as a report may give it."""
    return {
        lookup(reason): numeral(len(rows), ",")
        if reason in (*NOT_RECORDS, "Seed")
        else _shown_count(len(rows), table, secret=reason in table.unlisted)
        for reason, rows in table.left_out.items()
        if len(rows) or (reason in table.unlisted and _hides_skips(table))
    }


def _implies_hiv_status(joined: Table) -> bool:
    """Whether a joined file holds only what some women are asked, such as viral loads, or only positive results."""
    has_both_results = "hiv" in joined.frame and joined.frame["hiv"].nunique() > 1
    read_columns = [
        column
        for column in joined.columns
        if column.name in joined.headers and column.kind not in ("id", "label")
    ]
    return not has_both_results and all(column.skippable or column.name == "hiv" for column in read_columns)


def _join_summary(joined: Table, survey: Table) -> tuple[str, str]:
    """The rows of a joined file that were used, and a sentence on the match.

    To be in a file of viral loads is to have HIV. Several such files may be one a site, and a small
    one is then withheld with the rest.
    """
    sensitive_sizes = [len(other.frame) for other in survey.joined if _implies_hiv_status(other)]
    if _implies_hiv_status(joined) and (
        _hides_skips(survey) or (len(sensitive_sizes) > 1 and min(sensitive_sizes) < SMALL_GROUP)
    ):
        return (
            Withheld.short,
            tr("The number matched is withheld, since it could show how many in a small group have HIV."),
        )
    used, people = disclosure.count(len(joined.frame)), disclosure.count(joined.joined_to)
    file_rows = disclosure.count(len(joined.frame) + len(joined.left_out.get(UNMATCHED, [])))
    return used, tr(
        "Participants matched: {used} of {people}. Rows of this file matched: {used} of {rows}.",
        used=used,
        people=people,
        rows=file_rows,
    )


def _shown_path(part: Table) -> Path:
    """A file's path, with the sheet in its name if that is one of several."""
    return part.path.parent / part.name


def small_files(tables: Iterable[Table]) -> set[Path]:
    """The files and sheets that may not be named, since each may be named after a site with too few people.

    Where there is such a site, several joined files all lose their names: their own sizes could tell of HIV.
    """
    small: set[Path] = set()
    for table in (table for table in tables if table.holds is not Holds.NOBODY):
        people: Counter[Path] = Counter()
        for part in table.stacked:
            people.update(dict.fromkeys({part.path, _shown_path(part)}, len(part.frame)))
        few = {path for path, count in people.items() if count < SMALL}
        small |= few
        if len(table.joined) > 1 and (
            few or ("site" in table.frame and table.frame["site"].value_counts().min() < SMALL)
        ):
            small |= {path for part in table.joined for path in (part.path, _shown_path(part))}
    return small


def checksums(tables: Iterable[Table]) -> list[tuple[str, str, str]]:
    """The role, name and SHA-256 of every file. These are never to be sent."""
    parts = (part for table in tables for part in (*(table.stacked or [table]), *table.joined))
    return [(part.role, part.name, part.checksum) for part in parts]


def _public_checksum(part: Table) -> str:
    """A file's checksum if it may be published, which is only for a plain text table that is about nobody.

    A reader can hash every file that some women's results could make, and so find the true one.
    A workbook or an archive may hold such results beside the table that was read.
    """
    is_plain = part.path.suffix.lower() in (".csv", ".tsv", ".txt")
    return part.checksum if part.holds is Holds.NOBODY and is_plain else ""


def files_read(table: Table) -> Iterator[dict[str, Any]]:
    """For each file behind a table: its rows, how many were left out and why, and how a join matched.

    What is left out of a stack as a whole stands with its last file, under `of_all`. The checksum is empty
    where it is private.
    """
    for part in (*(table.stacked or [table]), *table.joined):
        if part.role == "join":
            rows_text, match_sentence = _join_summary(part, table)
        else:
            rows_text, match_sentence = _shown_count(len(part.frame), part), ""
        yield {
            "role": part.role,
            "file": _shown_path(part),
            "sha256": _public_checksum(part),
            "rows": len(part.frame) if rows_text[0].isdigit() else rows_text,
            "left_out": _left_out_counts(part),
            "of_all": _left_out_counts(table) if table.stacked and part is table.stacked[-1] else {},
            "matched": match_sentence,
            "encoding": part.encoding,
        }


def rows_to_check(tables: Iterable[Table]) -> list[tuple[str, int, str, str]]:
    """The file, row, column and reason of every row that was left out or noted. This is never to be sent.

    Rows that may have skipped a question by design are not listed even here: they would be a list of
    who does not have HIV.
    """
    checks = []
    for table in tables:
        for part in _with_parts(table):
            flagged = [
                (rows, part.blamed.get(reason, ""), lookup(reason))
                for reason, rows in part.left_out.items()
                if reason not in (BLANK, *part.unlisted)
            ]
            flagged += [
                (note.rows, note.column, note.reason[0].upper() + note.reason[1:])
                for note in part.cautions
                if isinstance(note, Note) and note.listed
            ]
            for rows, column, reason in flagged:
                checks += [(file.name, row, column, reason) for file, row in map(part.source, rows)]
    return sorted(set(checks))
