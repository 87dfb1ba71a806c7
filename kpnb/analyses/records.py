"""What is said of the files that were read: counts for a report, and row numbers for `private/`."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from kpnb.inputs import cells
from kpnb.inputs.combine import UNMATCHED
from kpnb.inputs.layout import BLANK, NOT_RECORDS
from kpnb.inputs.messages import Note
from kpnb.inputs.reading import Reading
from kpnb.inputs.survey import NO_SITE
from kpnb.inputs.table import FILE_STEP, Table

from . import disclosure
from .disclosure import SMALL, Withheld

OF_PEOPLE = {"survey", "join", "enumeration", "captures"}  # the inputs in which a row is a person
HIDDEN = "(hidden)"
_PLAIN_WORDS = cells.YES | cells.NO | cells.POSITIVE | cells.NEGATIVE | cells.BLANK


def remove_rare_names(table: Table, *, public: Collection[str], renamed: dict[str, str]) -> None:
    """Take the names off sites and categories that too few of a table's people hold.

    Sites stay apart, since weights are worked out within each, and `renamed` gains their new
    names. `public` holds the sites that need no new name.
    """
    frame = table.frame
    if table.role not in OF_PEOPLE:
        return
    if "site" in frame:
        people = frame.assign(count=frame.get("count", 1)).groupby("site", sort=False)["count"].sum()
        small = [site for site in people.index[people < SMALL] if site not in (*public, NO_SITE)]
        frame["site"] = frame["site"].replace(
            {site: renamed.setdefault(site, f"(small site {len(renamed) + 1})") for site in small}
        )
    for name in frame:
        if name.startswith("group:"):
            frame[name] = disclosure.without_rare(frame[name])
        elif name.startswith("choices:"):
            frame[name] = disclosure.without_rare_choices(frame[name])


def shown_parameters(parameters: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """The parameters without small counts, or entries of `codes` that spell out an id or a rare answer."""

    def is_safe(name: str, codes: Mapping[Any, Any]) -> bool:
        kind, used = reading.recoded.get(name, ("id", {}))
        if kind not in ("id", "label", "category", "multiple"):
            return True
        rare = [pair for pair in codes.items() if used.get(cells.code_text(pair[0]), 0) < SMALL]
        said = [cells.code_text(word) for pair in rare for word in pair if word is not None]
        return kind != "id" and all(word in _PLAIN_WORDS or cells.is_number(word) for word in said)

    shown = dict(parameters)
    counts = [
        name
        for name in ("n_tested", "n_positive", "n_recency_tested", "n_recent")
        if shown.get(name) is not None
    ]
    if len(counts) == 4:
        shown |= zip(counts, _four_counts([shown[name] for name in counts]), strict=True)
    if shown.get("second_survey"):
        shown["second_survey"] = _four_counts(shown["second_survey"])
    if shown.get("codes"):
        shown["codes"] = {
            name: codes if is_safe(name, codes) else HIDDEN for name, codes in shown["codes"].items()
        }
    return shown


def _four_counts(counts: list[int]) -> list[Any]:
    tested, positive, recency_tested, recent = counts
    texts = [
        disclosure.count(*pair)
        for pair in ((tested,), (positive, tested), (recency_tested, tested), (recent, recency_tested))
    ]
    return [n if text[0].isdigit() else text for n, text in zip(counts, texts, strict=True)]


def _how_many(rows: int, table: Table, *, secret: bool = False) -> str:
    if table.role not in OF_PEOPLE:
        return f"{rows:,}"
    return disclosure.count(rows, len(table.frame) if secret else None)


def _parts(table: Table) -> list[Table]:
    return [*table.stacked, table, *table.joined]


def cautions(table: Table) -> list[str]:
    """A table's cautions as a report may give them: with counts, and no row numbers."""
    lines = []
    for part in _parts(table):
        alike = table.joined if part.role == "join" else table.stacked
        number = next((f" {n}" for n, other in enumerate(alike, 1) if other is part and len(alike) > 1), "")
        opening = (
            f"{part.role.capitalize()} file{number}."
            if number
            else f"The {part.role} file{'s' * bool(part.stacked)}."
        )
        for note in part.cautions:
            if isinstance(note, Note):
                n = _how_many(len(note.rows), part, secret=not note.listed)
                where = "some rows" if n == Withheld.short else f"{n} row{'s' * (n != '1')}"
                note = (
                    f"Column {note.column}, in {where}: {note.reason}"
                    if note.column
                    else f"In {where}: {note.reason}"
                )
            lines.append(f"{opening} {note}")
    return lines


def files_read(table: Table) -> Iterator[dict[str, Any]]:
    """For each file behind a table: its rows, how many were left out and why, and how a join matched."""
    for at, part in enumerate([*(table.stacked or [table]), *table.joined]):
        rows = {reason: len(own) for reason, own in part.left_out.items()}
        if at < len(table.stacked):
            rows |= {reason: sum(i // FILE_STEP == at for i in own) for reason, own in table.left_out.items()}
        left_out = {
            reason: f"{n:,}" if reason in NOT_RECORDS else _how_many(n, part, secret=reason in table.unlisted)
            for reason, n in rows.items()
            if n
        }
        read, matched = _how_many(len(part.frame), part), ""
        if part.matched:
            found, people = part.matched
            secret = all(
                c.skippable
                for c in part.columns
                if c.name in part.headers and c.kind != "id" and c.name != "site"
            )
            read = disclosure.count(found, people if secret else None)
            whole = disclosure.count(found + rows.get(UNMATCHED, 0), people if secret else None)
            matched = f"Participants matched: {read} of {disclosure.count(people)}. Rows of this file matched: {read} of {whole}."
        yield {
            "role": part.role,
            "file": part.path,
            "sha256": part.checksum,
            "rows": len(part.frame) if read[0].isdigit() else read,
            "left_out": left_out,
            "matched": matched,
        }


def rows_to_check(tables: Iterable[Table]) -> list[tuple[str, int, str, str]]:
    """The file, row, column and reason of every row that was left out or noted. This is never to be sent.

    Rows that may have skipped a question by design are not listed even here: they would be a list of
    who does not have HIV.
    """
    found = []
    for table in tables:
        for part in _parts(table):
            about = [
                (rows, part.blamed.get(reason, ""), reason)
                for reason, rows in part.left_out.items()
                if reason not in (BLANK, *part.unlisted)
            ]
            about += [
                (n.rows, n.column, n.reason[0].upper() + n.reason[1:])
                for n in part.cautions
                if isinstance(n, Note) and n.listed
            ]
            for rows, column, reason in about:
                found += [(path.name, row, column, reason) for path, row in map(part.locate, rows)]
    return sorted(set(found))
