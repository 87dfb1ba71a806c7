"""One input's place in a panel: its files, what was read from them, and what must be asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kpnb.display.text import callout, folded
from kpnb.errors import Refusal
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.messages import listing
from kpnb.inputs.values.columns import NUMERIC, Column
from kpnb.language import lookup, tr
from kpnb.questions.running.parameters import FILES, RULES

from .form.choices import Choices, File
from .form.fields import announced, box, button, element, working
from .form.matching import Matching
from .form.reading import Read
from .form.settings import Settings
from .form.transfer import Picker
from .form.wording import for_the_page

OPEN_NOTES = 3  # more notes than this are folded


@dataclass(frozen=True)
class Source:
    """A file parameter: its reader, the columns that it knows, and the parameter (if any) that
    names a column to group by.

    The reader is given the parameters in `uses` too. A file that another input's reader takes has none.
    """

    name: str
    read: Callable[..., Table] | None
    columns: Sequence[Column]
    group_parameter: str | None = None
    uses: Sequence[str] = field(default=(), kw_only=True)
    label: str = field(default="", kw_only=True)
    meaning: str = field(default="", kw_only=True)
    of_recency: bool = field(default=False, kw_only=True)  # the question is about a recency test


def dropdown(label: str, options: list[Any], value: Any = None) -> widgets.Dropdown:
    """A drop-down list with room for its label."""
    return widgets.Dropdown(description=label, options=options, value=value).add_class("kpnb-field")


class Upload:
    """One input's controls. Every change that bears on its files sends them through the chapter's own reader.

    A file is kept in memory. It is on the disk, under `folder` or the system's temporary folder, only
    while it is being read. The uploads of one panel share its `choices`, and offer its `settings`.
    """

    def __init__(
        self,
        source: Source,
        folder: Path | None,
        changed: Callable[[], None],
        *,
        choices: Choices | None = None,
        settings: Settings | None = None,
    ) -> None:
        self.source, self.folder, self.changed, self._settings = source, folder, changed, settings
        self.choices = choices or Choices({}, self.check)
        self.read, self._basis = Read(), list[Any]()
        self.lacking: str | None = None  # why a file that she chose is not here; empty while it comes
        self._named: list[str] = []  # the settings that a refusal of these files has named
        self._matching = Matching(source.name, self.choices)
        several, name = RULES.get(source.name) is FILES, lookup(source.label) or source.name
        self.button = Picker(tr("Upload {name}", name=name), self._give, self._lack, several=several)
        self._add = [
            Picker(tr("Add a file"), self._give_more, self._lack_more, several=True) for _ in range(several)
        ]
        self._remove = button(tr("Remove"), self.remove, tooltip=tr("Remove {name}", name=name))
        self._about, self.messages = widgets.HTML(), widgets.HTML()
        self._row = box("row")
        self.box = box("column", self._row, self.messages, self._matching.asked)
        self.update()

    @property
    def files(self) -> list[File]:
        """Its files."""
        return self.choices.files.get(self.source.name, [])

    @property
    def is_empty(self) -> bool:
        """Whether she has neither given a file here, nor tried to."""
        return not self.files and self.lacking is None

    @property
    def ready(self) -> bool:
        """Whether its files have come, were read, and leave nothing that must be asked."""
        return (
            bool(self.files)
            and self.lacking is None
            and not (self.read.refusal or self._matching.needs_site or self._matching.needs_round)
        )

    @property
    def matches(self) -> dict[str, widgets.Dropdown]:
        """The list for each of our columns."""
        return self._matching.matches

    @property
    def meanings(self) -> dict[tuple[str, str], widgets.Dropdown]:
        """The list for each column and code."""
        return self._matching.meanings

    @property
    def missing_in(self) -> dict[str, widgets.Text]:
        """Each column's own box for the values that mean missing."""
        return self._matching.missing

    @property
    def missing(self) -> widgets.Text:
        """That box for one column: the first whose numbers look like codes, or else the first of numbers."""
        names = [name for name in self.missing_in if self.read.columns[name].kind in NUMERIC]
        return self.missing_in[max(names, key=lambda name: bool(self.read.doubts.get(name)))]

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that read its files as the lists now say."""
        given: dict[str, Any] = {"columns": {}, "codes": {}, "sheet": {}} | self.choices.parameters
        names = self.source.name, "columns", "codes", "sheet", self.source.group_parameter
        return {name: given[name] for name in names if name and name in given} if self.files else {}

    def load(self, name: str, content: bytes) -> None:
        """Take a file in place of any other. Her choices stay."""
        self._give([File.uploaded(name, content)])

    def remove(self, _: Any = None) -> None:
        """Forget its files."""
        self.lacking = None
        self.choices.files.pop(self.source.name, None)
        self.choices.changed()

    def _give(self, files: list[File]) -> None:
        self.lacking = None
        self.choices.give(self.source.name, files)
        self.choices.changed()

    def _give_more(self, files: list[File]) -> None:
        self._give([*self.files, *files])

    def _lack(self, reason: str) -> None:
        """The earlier file goes at once, so that no report can be of it."""
        self.choices.give(self.source.name, [])
        self._lack_more(reason)

    def _lack_more(self, reason: str) -> None:
        self.choices.stop_practising()
        self.lacking = reason
        self.choices.changed()

    def ask(self, refusal: Refusal | str) -> list[widgets.Dropdown]:
        """The lists for the columns that a later step lacked, if its refusal is about these files."""
        if isinstance(refusal, Refusal) and refusal.file in (Path(file.name).name for file in self.files):
            return self._matching.ask(refusal.columns)
        return []

    def check(self, _: Any = None) -> None:
        """Read the files, and show what the reader says."""
        self.update()
        self.changed()

    def update(self) -> None:
        """Show the present choices. The files are read again only if something that bears on them has changed."""
        role, given = self.source.name, self.choices
        files = [given.files.get(name, []) for name in (role, *self.source.uses)]
        basis: list[Any] = [
            files,
            *(given.entries_for(option, role) for option in ("columns", "codes")),
        ]
        basis += [given.sheet(role), given.sheet("join"), *map(given.values.get, self._parameters)]
        if basis != self._basis:
            if self._basis[:1] != basis[:1]:
                self._matching.forget()
                self._named = []
            self._basis, self.read = basis, self._try() if self.files and self.source.read else Read()
            given.idle[role] = self.read.unused
            if given.forget_sheets(self.read.absent_sheets):  # they were another file's
                return self.update()
        self._show()

    @property
    def _parameters(self) -> list[str]:
        return [*self.source.uses, "encoding", *filter(None, [self.source.group_parameter])]

    def _try(self) -> Read:
        source, given = self.source, self.choices
        assert source.read
        self.messages.value = working(
            tr("Reading {file}...", file=listing(Path(f.name).name for f in self.files))
        )
        reading = Reading(given.entries("columns"), given.entries("codes"), given.values.get("sheet"))
        try:
            with given.on_disk([source.name, *source.uses], self.folder) as paths:
                options = given.settings(self._parameters) | paths
                reading.encoding = options.pop("encoding", None)
                if source.group_parameter in options:
                    options["groups"] = options.pop(source.group_parameter)
                outcome: Table | Refusal | str = source.read(options.pop(source.name), reading, **options)
        except Refusal as refusal:
            outcome = refusal
        except Exception as error:  # a widget would swallow it, and leave the earlier reading on show
            outcome = tr("kpnb failed to read it, which is a fault in kpnb: {error}", error=repr(error))
        return Read.of(reading, outcome, source.columns)

    def _show(self) -> None:
        read = self.read
        if self._settings:
            self._named = self._settings.with_controls([*self._named, *read.settings_to_mend])
        self._matching.show(
            read,
            [*read.columns_to_match, *self._unfound],
            self._settings.controls(self._named) if self._settings else [],
        )
        names = listing(Path(file.name).name for file in self.files)
        self._about.value = element("span", names or self.source.meaning)
        more = [] if self.is_empty else [*self._add, self._remove]
        self._row.children = [self.button, self._about, *more]
        self.box.children = [*self.box.children[:3], *[self._matching.fold.box] * bool(read.columns)]
        self.messages.value = self._message()

    @property
    def _unfound(self) -> Sequence[str]:
        lacks = self.source.of_recency and self.read.title and not {"odn", "recent"} & set(self.read.matched)
        return ("odn", "viral_load", "recent") if lacks else ()

    def _ways_on(self) -> list[str]:
        lines = []
        if "join" in self.source.uses and "hiv" in self.read.columns_to_match:
            lines.append(tr("If the results are in another file, upload it as laboratory results."))
        if self._matching.asked.children:
            return [
                *lines,
                tr("Choose below, or correct the file and upload it again. Your choices are kept."),
            ]
        return [*lines, tr("Correct the file, and upload it again. Your choices are kept.")]

    def _message(self) -> str:
        read = self.read
        if self.lacking == "":
            return working(tr("The file is on its way..."))
        if refusal := self.lacking or read.refusal:
            lines = [for_the_page(line) for line in refusal.splitlines()]
            lines += [] if self.lacking else self._ways_on()
            return announced(
                callout(tr("This file cannot be used yet"), filter(None, lines), "caution").html, "alert"
            )
        html = callout(read.title, read.facts).html if read.title else ""
        notes = [for_the_page(note) for note in read.notes]
        if len(notes) > OPEN_NOTES:
            title = tr("{notes} notes on how it was read", notes=len(notes))
            html += folded(title, callout("", notes, "caution")).html
        elif notes:
            html += callout("", notes, "caution").html
        if self._unfound:
            why = tr(
                "Choose their columns below, or upload the laboratory's file. Without them, a weaker method is used."
            )
            html += callout(tr("No recency results were found"), [why], "caution").html
        if self._matching.needs_site:
            why = (
                tr("This looks like the site: {columns}.", columns=listing(dict.fromkeys(read.like_sites)))
                if read.like_sites
                else tr("The column that you chose for the site is not in this file.")
                if self.choices.header(self.source.name, "site")
                else tr("These files have no column of sites.")
            )
            html += callout(
                tr("Say which column is the site, so that sites are not mixed"), [why], "caution"
            ).html
        if self._matching.needs_round:
            why = (
                tr("This looks like the round: {columns}.", columns=listing(dict.fromkeys(read.like_rounds)))
                if read.like_rounds
                else tr("Each of these files may be a round of its own.")
            )
            html += callout(
                tr("Say what tells the rounds apart, so that years are not mixed"), [why], "caution"
            ).html
        return announced(html)
