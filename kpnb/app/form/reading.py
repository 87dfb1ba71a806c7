"""The summary of a trial reading of one input, as the page shows it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from kpnb.errors import Refusal
from kpnb.inputs.matching.reading import Reading
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import in_turn, key, listing
from kpnb.inputs.readers.survey.participants import FILE_NAME
from kpnb.inputs.values.columns import Column
from kpnb.inputs.values.french import heading
from kpnb.language import lookup, tr, trn

from .choices import Entry
from .wording import what

# Optional columns without which the answer is another, or a smaller one.
NOTED_IF_ABSENT = "recruiter_id network_size hiv age age_first_sold aware on_art odn viral_load used_service got_object".split()  # noqa: SIM905


def _header_label(header: str) -> str:
    return tr("the file's name") if header == FILE_NAME else header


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
    settings_to_mend: Sequence[str] = ()  # named by the refusal

    @classmethod
    def of(
        cls, reading: Reading, outcome: Table | Refusal | str, offered: Sequence[Column]
    ) -> "TrialReading":
        """Summarise a table, or the refusal that ended its reading. `offered` are further columns to offer."""
        read = cls(is_stack=sum(role == "survey" for _, role in reading.seen) > 1)
        for (_, role), inspection in reading.seen.items():
            read.header += [
                header for header in dict.fromkeys(inspection.header) if header and header not in read.header
            ]
            read.columns |= inspection.columns
            read.matched = inspection.matched | read.matched
            read.like_sites += inspection.like_sites
            if role == "survey":
                read.like_rounds += inspection.like_rounds
            read.files_may_be_rounds |= inspection.may_be_a_round
            if inspection.sheets and not inspection.sheet:
                read.absent_sheets.append(role)
            for name, values in inspection.doubts.items():
                read.doubts[name] = list(dict.fromkeys([*read.doubts.get(name, []), *values]))
            if len(inspection.sheets) > 1 or (inspection.sheets and not inspection.sheet):
                read.sheets[role] = inspection.sheets, inspection.sheet
        if read.header:
            read.columns |= {column.name: column for column in offered if column.name not in read.columns}
        if isinstance(outcome, Refusal):
            read.columns_to_match, read.settings_to_mend = list(outcome.columns), outcome.settings
        if isinstance(outcome, Refusal | str):
            read.refusal = str(outcome)
        else:
            read.unused = reading.unused
            read._describe(outcome)
        return read

    def _describe(self, table: Table) -> None:
        """Fill in the title, facts and notes of a table that was read."""
        files = listing(part.path.name for part in table.stacked or [table])
        self.title = trn("{file}: {n:,} row read", "{file}: {n:,} rows read", len(table.frame), file=files)
        if "site" in table.frame:
            sites = table.frame["site"].dropna().unique()
            self.facts.append(
                trn("{n:,} site: {sites}.", "{n:,} sites: {sites}.", len(sites), sites=listing(sites))
            )
        elif "site" in self.columns:
            self.facts.append(tr("No column of sites, so all the rows are of one site."))
        for joined in table.joined:
            rows = {"file": joined.path.name, "matched": len(joined.frame), "rows": joined.joined_to}
            self.facts.append(tr("{file} was joined to {matched:,} of the {rows:,} women.", **rows))
        matches = [
            header
            if key(header) in (key(name), key(heading(name)))
            else tr("{header} (as {name})", header=_header_label(header), name=heading(name))
            for name, header in table.headers.items()
        ]
        self.facts.append(tr("Columns matched: {columns}.", columns=", ".join(matches)))
        lacking = set(self.columns) - set(self.matched)
        if "parent" in table.frame:  # coupons serve too
            lacking -= {"recruiter_id"}
        if "recent" in table.frame:
            lacking -= {"odn", "viral_load"}
        if absent := [what(name) for name in NOTED_IF_ABSENT if name in lacking]:
            self.facts.append(
                tr(
                    'Not found, and so not used: {columns}. If one has another name, choose it under "Change the columns".',
                    columns=in_turn(absent),
                )
            )
        parts = [*table.stacked, table, *table.joined]
        for part in parts:
            notes = [
                tr("{reason}: {rows:,} left out.", reason=lookup(reason), rows=len(rows))
                for reason, rows in part.left_out.items()
            ]
            for caution in part.cautions:
                columns = getattr(caution, "columns", ())
                self.columns_to_match += columns
                if not {"site", "survey"} & set(columns):  # the page has its own words for these two
                    notes.append(caution)
            if len(parts) > 1 and not (part is table and table.stacked):
                notes = [f"{part.path.name}. {note}" for note in notes]
            self.notes += notes
