"""One input's place in a panel: its files, what was read from them, and what must be asked."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kpnb.analyses.population_check import sex_cautions
from kpnb.errors import Refusal
from kpnb.inputs.matching.read_table import read_table
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.messages import listing
from kpnb.inputs.values.columns import NUMERIC, Column
from kpnb.language import lookup, tr
from kpnb.populations import FSW, KEY_POPULATIONS
from kpnb.questions.running.parameters import FILES, RULES, paths_in

from .form import messages
from .form.choices import Choices, File
from .form.fields import box, button, element, progress_html
from .form.matching import Matching
from .form.reading import TrialReading
from .form.settings import SettingControls
from .form.transfer import UploadButton
from .form.wording import without_typing_advice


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
    # By column, the settings that come into sight once a file has it.
    settings_for: Mapping[str, Sequence[str]] = field(default_factory=dict, kw_only=True, hash=False)


def dropdown(label: str, options: list[Any], value: Any = None) -> widgets.Dropdown:
    """A drop-down list with room for its label."""
    return widgets.Dropdown(description=label, options=options, value=value).add_class("kpnb-field")


def _inspect_the_rest(paths: dict[str, Any], role: str, reading: Reading) -> None:
    """After one file's refusal, look at the stacked and joined files that the reader did not reach."""
    columns = {name: column for seen in reading.seen.values() for name, column in seen.columns.items()}
    for name in (role, "join"):
        for path in map(Path, paths_in(name, paths.get(name))):
            if columns and (path, name) not in reading.seen:
                with suppress(Refusal):
                    read_table(path, name, list(columns.values()), reading, whole=False)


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
        settings: SettingControls | None = None,
    ) -> None:
        self.source, self.folder, self.changed, self._settings = source, folder, changed, settings
        self.choices = choices or Choices({}, self.check)
        self.read = TrialReading()
        self._read_with: list[Any] = []  # the files and choices with which `read` was made
        self.lacking: str | None = None  # why a chosen file did not arrive; empty while it is on its way
        self._settings_to_mend: list[
            str
        ] = []  # the settings that these files, or a refusal of them, call for
        self._matching = Matching(source.name, self.choices)
        several, name = RULES.get(source.name) is FILES, lookup(source.label) or source.name
        self.button = UploadButton(
            tr("Upload {name}", name=name), self._set_files, self._await_replacement, several=several
        )
        self._add_buttons: list[UploadButton] = []
        if several:
            self._add_buttons.append(
                UploadButton(tr("Add a file"), self._add_files, self._await_files, several=True)
            )
        self._remove_button = button(tr("Remove"), self.remove, tooltip=tr("Remove {name}", name=name))
        self._caption, self.messages = widgets.HTML(), widgets.HTML()
        self._row = box("row")
        self.box = box("column", self._row, self.messages, self._matching.asked)
        self.update()

    @property
    def files(self) -> list[File]:
        """The files given for this input."""
        return self.choices.files.get(self.source.name, [])

    @property
    def is_empty(self) -> bool:
        """Whether the user has neither given a file here, nor tried to."""
        return not self.files and self.lacking is None

    @property
    def ready(self) -> bool:
        """Whether the files have arrived, were read, and leave nothing that must be asked."""
        matching = self._matching
        has_questions = bool(matching.needs_site or matching.needs_round or matching.unsettled)
        return bool(self.files) and self.lacking is None and not (self.read.refusal or has_questions)

    @property
    def joined_tables(self) -> widgets.Box:
        """The tables of the files that are joined to these, to stand under their own button."""
        return self._matching.tables.joined

    @property
    def matches(self) -> dict[str, widgets.Dropdown]:
        """The drop-down list that chooses the file's header, for each declared column."""
        return self._matching.matches

    @property
    def meanings(self) -> dict[tuple[str, str], widgets.Dropdown]:
        """The drop-down list that chooses a code's meaning, by column and code."""
        return self._matching.meanings

    @property
    def missing_in(self) -> dict[str, widgets.Text]:
        """The text box for the values that mean missing, for each column."""
        return self._matching.missing

    @property
    def missing(self) -> widgets.Text:
        """The missing-values box of the numeric column whose values look like codes, or else of the first."""
        names = [name for name in self.missing_in if self.read.columns[name].kind in NUMERIC]
        return self.missing_in[max(names, key=lambda name: bool(self.read.doubts.get(name)))]

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that read the files as the drop-down lists now say."""
        given: dict[str, Any] = {"columns": {}, "codes": {}, "sheet": {}} | self.choices.parameters
        names = self.source.name, "columns", "unused_columns", "codes", "sheet", self.source.group_parameter
        return {name: given[name] for name in names if name and name in given} if self.files else {}

    def load(self, name: str, content: bytes) -> None:
        """Replace this input's files with one upload, keeping the user's choices."""
        self._set_files([File.uploaded(name, content)])

    def remove(self, _: Any = None) -> None:
        """Remove this input's files."""
        self.lacking = None
        self.choices.files.pop(self.source.name, None)
        self.choices.changed()

    def _set_files(self, files: list[File]) -> None:
        self.lacking = None
        self.choices.give(self.source.name, files)
        self.choices.changed()

    def _add_files(self, files: list[File]) -> None:
        self._set_files([*self.files, *files])

    def _await_replacement(self, reason: str) -> None:
        """Drop the earlier files as soon as others are chosen, so that no report can be made from them."""
        self.choices.give(self.source.name, [])
        self._await_files(reason)

    def _await_files(self, reason: str) -> None:
        """Note why the chosen files did not arrive, or that they are on their way if `reason` is empty."""
        self.choices.stop_practising()
        self.lacking = reason
        self.choices.changed()

    def ask(self, refusal: Refusal | str) -> list[widgets.Dropdown]:
        """Drop-down lists for the columns that a refusal names, if it is about one of these files."""
        if isinstance(refusal, Refusal) and refusal.file in (Path(file.name).name for file in self.files):
            return self._matching.ask(refusal.columns)
        return []

    def check(self, _: Any = None) -> None:
        """Read the files, and show what the reader says."""
        self.update()
        self.changed()

    def update(self) -> None:
        """Show the present choices. The files are read again only if something that bears on them has changed."""
        role, choices = self.source.name, self.choices
        files = [choices.files.get(name, []) for name in (role, *self.source.uses)]
        read_with: list[Any] = [
            files,
            *(choices.entries_for(option, role) for option in ("columns", "codes")),
        ]
        read_with += [
            choices.sheet(role),
            choices.sheet("join"),
            *map(choices.values.get, self._reader_parameters),
        ]
        if read_with != self._read_with:
            if self._read_with[:1] != read_with[:1]:
                self._matching.forget()
                self._settings_to_mend = []
            self.read = self._try_reading() if self.files and self.source.read else TrialReading()
            self._read_with = read_with
            choices.idle[role] = self.read.unused
            if choices.forget_sheets(self.read.absent_sheets):  # they were another file's
                return self.update()
        self._show()

    @property
    def _reader_parameters(self) -> list[str]:
        return [
            *self.source.uses,
            "encoding",
            "unused_columns",
            "key_population",
            *filter(None, [self.source.group_parameter]),
        ]

    def _try_reading(self) -> TrialReading:
        """Send the files through the input's reader, with the present choices."""
        source, choices = self.source, self.choices
        assert source.read
        self.messages.value = progress_html(
            tr("Reading {file}...", file=listing(Path(file.name).name for file in self.files))
        )
        reading = Reading(
            choices.entries("columns"),
            choices.entries("codes"),
            choices.values.get("sheet"),
            for_the_page=True,
        )
        try:
            with choices.on_disk([source.name, *source.uses], self.folder) as paths:
                options = choices.settings(self._reader_parameters) | paths
                reading.encoding = options.pop("encoding", None)
                reading.unused_columns = options.pop("unused_columns", ())
                reading.key_population = KEY_POPULATIONS[options.pop("key_population", FSW.code)]
                if source.group_parameter in options:
                    options["groups"] = options.pop(source.group_parameter)
                try:
                    table = source.read(options.pop(source.name), reading, **options)
                except Refusal:
                    _inspect_the_rest(paths, source.name, reading)
                    raise
            table.cautions += sex_cautions(table, is_given="key_population" in choices.values)
            outcome: Table | Refusal | str = table
        except Refusal as refusal:
            outcome = refusal
        except Exception as error:  # a widget would swallow it, and leave the earlier reading on show
            outcome = tr("This is a fault in kpnb, and not in your files: {error}", error=repr(error))
        return TrialReading.of(reading, outcome, source.columns)

    def _show(self) -> None:
        read = self.read
        if self._settings:
            called_for = [
                name for column in read.matched for name in self.source.settings_for.get(column, ())
            ]
            self._settings_to_mend = self._settings.with_controls(
                [*self._settings_to_mend, *read.settings_to_mend, *called_for]
            )
        self._matching.show(
            read,
            read.columns_to_match,
            self._settings.controls(self._settings_to_mend) if self._settings else [],
        )
        names = listing(Path(file.name).name for file in self.files)
        self._caption.value = element("span", names or self.source.meaning)
        buttons = [] if self.is_empty else [*self._add_buttons, self._remove_button]
        self._row.children = [self.button, self._caption, *buttons]
        parts = [self._row, self.messages, self._matching.asked]
        if read.columns:
            parts += [self._matching.optional, self._matching.tables.box, self._matching.fold.box]
        self.box.children = parts
        self.messages.value = self._message()

    def _message(self) -> str:
        """The HTML under the upload button: its progress, its refusal, or what was read."""
        if self.lacking == "":
            return progress_html(tr("The file is on its way..."))
        if self.lacking:
            return messages.refusal(map(without_typing_advice, self.lacking.splitlines()))
        if self.read.refusal:
            can_join = "join" in self.source.uses
            return messages.refusal(messages.why_refused(self.read, self._matching, can_join=can_join))
        return messages.summary(self.read, self._matching, of_recency=self.source.of_recency)
