"""The summary of a trial reading of one input, as the page shows it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from kpnb.cautions import Caution, Weight, key_of, weight_of
from kpnb.errors import Refusal
from kpnb.inputs.matching.account import suspects
from kpnb.inputs.matching.reading import Reading
from kpnb.inputs.matching.sheets import ALL_SHEETS
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import MissingColumn, in_turn, listing
from kpnb.inputs.readers.survey.optional_columns import CASCADE, LABORATORY
from kpnb.inputs.tables import BOUNDARIES
from kpnb.inputs.values.columns import Column
from kpnb.language import lookup, tr, trn

from .choices import Entry

# The page asks about these in words of its own.
_ASKED_INSTEAD = ("site_unread", "round_unread", "column_unused", "column_unused_for_more")


@dataclass(eq=False)
class FileAccount:
    """One file's columns, by header: what each is used as, some of its values, and what an unused one may be."""

    name: str
    role: str
    uses: dict[str, str]
    samples: dict[str, list[str]]
    suspects: dict[str, str]

    def header_of(self, name: str) -> str | None:
        """The header that is used as one of our columns."""
        return next((header for header, used_as in self.uses.items() if used_as == name), None)


def _file_accounts(reading: Reading, columns: dict[str, Column]) -> list[FileAccount]:
    accounts = []
    for (path, role), inspection in reading.seen.items():
        others = [other for (_, other_role), other in reading.seen.items() if "join" in (role, other_role)]
        elsewhere = {use.used_as for other in others for use in other.account.values()}
        uses = {header: use.used_as for header, use in inspection.account.items()}
        guesses = suspects(list(inspection.account.values()), columns, elsewhere)
        if uses:
            accounts.append(FileAccount(path.name, role, uses, inspection.samples, guesses))
    return accounts


@dataclass
class TrialReading:
    """What a trial reading of one input's files found: columns, notes or a refusal, but none of the rows."""

    refusal: str = ""
    title: str = ""
    facts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # these number rows, so they are for the screen
    header: list[str] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    matched: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, list[str]] = field(default_factory=dict)
    like_sites: list[str] = field(default_factory=list)
    like_rounds: list[str] = field(default_factory=list)
    files_may_be_rounds: bool = False
    # The inputs whose chosen sheet is not in their file.
    absent_sheets: list[str] = field(default_factory=list)
    # By input, the sheets to choose from, and the one that was read.
    sheets: dict[str, tuple[list[str], str]] = field(default_factory=dict)
    is_stack: bool = False
    unused: Collection[Entry] = ()
    columns_to_match: list[str] = field(default_factory=list)  # named by the refusal or the notes
    settings_to_mend: Sequence[str] = ()  # named by the refusal, or by a weighty caution
    refused_file: str = ""
    lacks_columns: bool = False  # the refusal is only for want of a column
    files: list[FileAccount] = field(default_factory=list)
    file_labels: Mapping[str, str] = field(
        default_factory=dict
    )  # of the chosen columns, as a report takes them

    @property
    def suspects(self) -> dict[str, str]:
        """The unused headers of all the files that must be asked about, each with our column that it may be."""
        return {header: name for file in self.files for header, name in file.suspects.items()}

    @property
    def offered(self) -> list[Column]:
        """The columns that a header can be used as. A series goes only a little further than the file does."""
        reached = {
            self.columns[name].label: self.columns[name].number or 0
            for name in sorted(
                {*self.matched, *self.suspects.values()}, key=lambda name: self.columns[name].number or 0
            )
        }
        return [
            column
            for column in self.columns.values()
            if (column.label or column.required)
            and column.kind not in ("category", "multiple")
            and (column.number or 0) <= max(3, reached.get(column.label, 0) + 1)
        ]

    @classmethod
    def of(
        cls, reading: Reading, outcome: Table | Refusal | str, offered: Sequence[Column]
    ) -> "TrialReading":
        """Summarise a table, or the refusal that ended its reading. `offered` are further columns to offer."""
        surveys = [inspection for (_, role), inspection in reading.seen.items() if role == "survey"]
        read = cls(is_stack=len(surveys) > 1 or any(inspection.sheet == ALL_SHEETS for inspection in surveys))
        if isinstance(outcome, Table):
            for joined in outcome.joined:  # a column that pairs its rows is known only after the join
                reading.seen[joined.path, "join"].account |= {
                    use.header: use for use in joined.account if use.used_as
                }
        for (_, role), inspection in reading.seen.items():
            read.header += [
                header for header in dict.fromkeys(inspection.header) if header and header not in read.header
            ]
            read.columns |= inspection.columns
            read.matched = inspection.matched | read.matched
            read.files_may_be_rounds |= inspection.may_be_a_round
            if inspection.sheets and not inspection.sheet:
                read.absent_sheets.append(role)
            for name, values in inspection.doubts.items():
                read.doubts[name] = list(dict.fromkeys([*read.doubts.get(name, []), *values]))
            if len(inspection.sheets) > 1 or (inspection.sheets and not inspection.sheet):
                read.sheets[role] = inspection.sheets, inspection.sheet
        if read.header:
            read.columns |= {column.name: column for column in offered if column.name not in read.columns}
        read.files = _file_accounts(reading, read.columns)
        read.like_sites = [header for header, name in read.suspects.items() if name == "site"]
        read.like_rounds = [header for header, name in read.suspects.items() if name == "survey"]
        if isinstance(outcome, Refusal):
            read.refused_file, read.lacks_columns = outcome.file, isinstance(outcome, MissingColumn)
            read.columns_to_match, read.settings_to_mend = list(outcome.columns), outcome.settings
        if isinstance(outcome, Refusal | str):
            read.refusal = str(outcome)
        else:
            read.unused, read.file_labels = reading.unused, outcome.labels
            read._describe(outcome)
        return read

    def _describe(self, table: Table) -> None:
        """Fill in the title, facts and notes of a table that was read."""
        files = listing(part.name for part in table.stacked or [table])
        self.title = trn("{file}: {n:,} row read", "{file}: {n:,} rows read", len(table.frame), file=files)
        if table.role == BOUNDARIES.name:  # which of its areas count is known only beside the frame
            self.title = tr("{file}: boundaries read", file=files)
        if "site" in table.frame:
            sites = table.frame["site"].dropna().unique()
            self.facts.append(
                trn("{n:,} site: {sites}.", "{n:,} sites: {sites}.", len(sites), sites=listing(sites))
            )
        elif "site" in self.columns:
            self.facts.append(tr("No column of sites, so all the rows are of one site."))
        for joined in table.joined:
            rows = {"file": joined.name, "matched": len(joined.frame), "rows": joined.joined_to}
            self.facts.append(tr("{file} was joined to {matched:,} of the {rows:,} participants.", **rows))
        if idle := [name for name in self.matched if name not in table.headers and self.columns[name].label]:
            self.facts.append(
                tr(
                    "Found, but not used for this answer: {columns}.",
                    columns=in_turn(self.columns[name].description for name in idle),
                )
            )
        if set(idle) & set(LABORATORY) and (
            lacking := [name for name in CASCADE if name not in table.headers and name in self.columns]
        ):
            self.facts.append(
                tr(
                    "The treatment cascade also needs: {columns}.",
                    columns=in_turn(self.columns[name].description for name in lacking),
                )
            )
        parts = [*table.stacked, table, *table.joined]
        for part in parts:
            notes = [
                tr("{reason}: {rows:,} left out.", reason=lookup(reason), rows=len(rows))
                for reason, rows in part.left_out.items()
            ]
            for caution in part.cautions:
                if key_of(caution) not in _ASKED_INSTEAD:
                    self.columns_to_match += getattr(caution, "columns", ())
                    if weight_of(caution) > Weight.NOTE and isinstance(caution, Caution):
                        self.settings_to_mend = [*self.settings_to_mend, *caution.settings]
                    notes.append(caution)
            if len(parts) > 1 and not (part is table and table.stacked):
                notes = [f"{part.name}. {note}" for note in notes]
            self.notes += notes
