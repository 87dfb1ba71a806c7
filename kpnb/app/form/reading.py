"""What a trial reading of one input found, and how a page says it."""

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
WORTH_MISSING = "recruiter_id network_size hiv age age_first_sold aware on_art odn viral_load used_service got_object".split()  # noqa: SIM905


def _called(header: str) -> str:
    return tr("the file's name") if header == FILE_NAME else header


@dataclass
class Read:
    """An input's files taken together. It keeps none of their rows."""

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
    absent_sheets: list[str] = field(
        default_factory=list
    )  # the inputs whose chosen sheet is not in their file
    sheets: dict[str, tuple[list[str], str]] = field(
        default_factory=dict
    )  # those to choose from, and that read
    is_stack: bool = False
    unused: Collection[Entry] = ()
    columns_to_match: list[str] = field(default_factory=list)  # those that its refusal or its notes ask for
    settings_to_mend: Sequence[str] = ()  # those that its refusal names

    @classmethod
    def of(cls, reading: Reading, outcome: Table | Refusal | str, offered: Sequence[Column]) -> "Read":
        """From a table, or from the refusal that ended its reading. `offered` are further columns to offer."""
        found = cls(is_stack=sum(own == "survey" for _, own in reading.seen) > 1)
        for (_, own), seen in reading.seen.items():
            found.header += [
                header for header in dict.fromkeys(seen.header) if header and header not in found.header
            ]
            found.columns |= seen.columns
            found.matched = seen.matched | found.matched
            found.like_sites += seen.like_sites
            found.like_rounds += seen.like_rounds * (own == "survey")
            found.files_may_be_rounds |= seen.may_be_a_round
            found.absent_sheets += [own] * bool(seen.sheets and not seen.sheet)
            for name, values in seen.doubts.items():
                found.doubts[name] = list(dict.fromkeys([*found.doubts.get(name, []), *values]))
            if len(seen.sheets) > 1 or (seen.sheets and not seen.sheet):
                found.sheets[own] = seen.sheets, seen.sheet
        if found.header:
            found.columns |= {column.name: column for column in offered if column.name not in found.columns}
        if isinstance(outcome, Refusal):
            found.columns_to_match, found.settings_to_mend = list(outcome.columns), outcome.settings
        if isinstance(outcome, Refusal | str):
            found.refusal = str(outcome)
        else:
            found.unused = reading.unused
            found._describe(outcome)
        return found

    def _describe(self, table: Table) -> None:
        files = listing(part.path.name for part in table.stacked or [table])
        self.title = trn("{file}: {n:,} row read", "{file}: {n:,} rows read", len(table.frame), file=files)
        if "site" in table.frame:
            sites = table.frame["site"].dropna().unique()
            self.facts.append(
                trn("{n:,} site: {sites}.", "{n:,} sites: {sites}.", len(sites), sites=listing(sites))
            )
        elif "site" in self.columns:
            self.facts.append(tr("No column of sites, so all the rows are of one site."))
        for other in table.joined:
            rows = {"file": other.path.name, "matched": len(other.frame), "rows": other.joined_to}
            self.facts.append(tr("{file} was joined to {matched:,} of the {rows:,} women.", **rows))
        named = [
            header
            if key(header) in (key(name), key(heading(name)))
            else tr("{header} (as {name})", header=_called(header), name=heading(name))
            for name, header in table.headers.items()
        ]
        self.facts.append(tr("Columns matched: {columns}.", columns=", ".join(named)))
        lacking = set(self.columns) - set(self.matched)
        lacking -= {"recruiter_id"} if "parent" in table.frame else set()  # coupons serve too
        lacking -= {"odn", "viral_load"} if "recent" in table.frame else set()
        if absent := [what(name) for name in WORTH_MISSING if name in lacking]:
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
