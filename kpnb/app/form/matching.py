"""The questions that one input's files raise, and the lists that match their columns and codes."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import ipywidgets as widgets

from kpnb.inputs.messages import key
from kpnb.inputs.readers.survey.participants import FILE_NAME
from kpnb.inputs.values.cells import code_text
from kpnb.inputs.values.columns import NUMERIC, Column
from kpnb.inputs.values.french import sheet_key
from kpnb.language import tr

from .choices import Choices
from .fields import Fields, Fold, arrange, box
from .reading import TrialReading
from .wording import meanings, what

MOST_CODES = 12  # a column with more unclear values than this is the wrong column, or needs correcting


class Matching:
    """`asked` holds what must be settled, and `fold` everything that can be. A question stays once it is answered."""

    def __init__(self, role: str, choices: Choices) -> None:
        self._role, self._choices, self._fields, self._read = role, choices, Fields(), TrialReading()
        self.matches: dict[str, widgets.Dropdown] = {}
        self.missing: dict[str, widgets.Text] = {}
        self.meanings: dict[tuple[str, str], widgets.Dropdown] = {}
        self.sheets: dict[str, widgets.Dropdown] = {}
        self._asked_columns: list[str] = []
        self._asked_codes: dict[tuple[str, str], list[str]] = {}
        self.asked, self.fold = (
            box("column"),
            Fold(tr("Change the columns and missing values"), self._folded_controls),
        )

    def forget(self) -> None:
        """Forget which columns and codes were asked about, since a new file raises its own questions."""
        self._asked_columns, self._asked_codes = [], {}

    @property
    def needs_site(self) -> bool:
        """Whether the files may hold several sites, and the user has yet to say which column tells them apart."""
        read, chosen = self._read, self._choices.header(self._role, "site")
        is_unsettled = "site" in read.columns and "site" not in read.matched and chosen != "none"
        return is_unsettled and bool(read.like_sites or chosen or read.is_stack)

    @property
    def needs_round(self) -> bool:
        """Whether the files may hold several survey rounds, and the user has yet to say what tells them apart."""
        read = self._read
        is_unsettled = "survey" not in read.matched and self._choices.header(self._role, "survey") != "none"
        return is_unsettled and bool(read.like_rounds or read.files_may_be_rounds)

    def show(self, read: TrialReading, columns: Sequence[str], more: Sequence[widgets.Widget]) -> None:
        """Ask what this reading calls for, and about these `columns`. `more` are settings to offer too."""
        self._read = read
        lacking = [
            name for name, column in read.columns.items() if column.required and name not in read.matched
        ]
        wanted = [*self._asked_columns, *lacking, *columns]
        if self.needs_site:
            wanted.append("site")
        if self.needs_round:
            wanted.append("survey")
        self._asked_columns = [name for name in dict.fromkeys(wanted) if name in read.columns]
        self.matches, self.missing, self.meanings = {}, {}, {}
        for name, column in read.columns.items():
            if name in read.matched or not re.search(r"[4-9]|\d\d", name):  # only the first coupons or rounds
                self.matches[name] = self._header_list(column)
            if name in read.matched and column.kind != "id":
                self._add_code_controls(column, read.matched[name])
        questions = [self._column_question(read.columns[name]) for name in self._asked_columns]
        arrange(self.asked, [*self._sheet_questions(), *questions, *self.meanings.values(), *more])
        self.fold.show()

    def ask(self, columns: Sequence[str]) -> list[widgets.Dropdown]:
        """Drop-down lists for those of these columns that are unmatched. After the next change they join `asked`."""
        unmatched = [
            name for name in columns if name in self._read.columns and name not in self._read.matched
        ]
        self._asked_columns += unmatched
        return [self._column_question(self._read.columns[name]) for name in unmatched]

    def _folded_controls(self) -> list[widgets.Widget]:
        controls = (
            by_column.get(name) for name in self.matches for by_column in (self.matches, self.missing)
        )
        return [*self.sheets.values(), *filter(None, controls)]

    def _sheet_questions(self) -> list[widgets.Widget]:
        self.sheets, asked = {}, []
        for role, (sheets, used) in self._read.sheets.items():
            label = tr("Which sheet holds the results to join?") if role == "join" else tr("Which sheet?")
            options = [
                (tr("(automatic)") if used else tr("(choose)"), None),
                *((sheet, sheet) for sheet in sheets),
            ]
            chosen, take = self._choices.sheet(role), partial(self._choices.choose_sheet, role)
            control = self._fields.pick(("sheet", role), label, options, chosen, take)
            if chosen or sheet_key(used) != key(role):
                asked.append(control)
            else:
                self.sheets[role] = control
        return asked

    def _choose_header(self, name: str, header: str | None) -> None:
        self._choices.match(self._role, name, header, was=self._read.matched.get(name))

    def _header_list(self, column: Column) -> widgets.Dropdown:
        name = column.name
        options = [(tr("(none)"), None), *((header, header) for header in self._read.header)]
        label = tr("Column for {what}", what=what(name))
        shown = self._read.matched.get(name) or self._choices.header(self._role, name)
        return self._fields.pick(
            name, label, options, shown, lambda header: self._choose_header(name, header or "none")
        )

    def _column_question(self, column: Column) -> widgets.Dropdown:
        name, read = column.name, self._read
        likely, none_label, by_file_label = {
            "site": (
                read.like_sites,
                tr("None: these are all one site"),
                tr("None: each file is a site, named as the file is"),
            ),
            "survey": (
                read.like_rounds,
                tr("None: these are all one round"),
                tr("None: each file is a round, named as the file is"),
            ),
        }.get(name, ([], tr("None of them"), ""))
        options: list[tuple[str, str | None]] = [(tr("(choose)"), None)]
        if not column.required:
            options.append((none_label, "none"))
        if by_file_label and (read.is_stack or read.matched.get(name) == FILE_NAME):
            options.append((by_file_label, FILE_NAME))
        options += [(header, header) for header in dict.fromkeys([*likely, *self._read.header])]
        label = tr("Which column holds {what}?", what=what(name))
        chosen = self._choices.header(self._role, name)
        return self._fields.pick(("asked", name), label, options, chosen, partial(self._choose_header, name))

    def _add_code_controls(self, column: Column, header: str) -> None:
        """Make a matched column's box for missing values, and a drop-down list for each unclear code."""
        name = column.name
        given, doubts = self._choices.codes(self._role, name, header), self._read.doubts.get(name, [])

        def recode(codes: Mapping[str, str | None]) -> None:
            kept = {value: meaning for value, meaning in (given | dict(codes)).items() if meaning is not None}
            self._choices.recode(self._role, name, header, kept)

        def set_missing(text: str) -> None:
            values = filter(None, map(str.strip, re.split(r"[,;]|(?<=\d) +(?=-?\d)", text)))
            recode(dict.fromkeys(missing_codes) | dict.fromkeys(values, "missing"))

        missing_codes = [value for value, meaning in given.items() if meaning == "missing"]
        label = tr("Values that mean missing in {column}", column=header)
        hint = tr("such as 99, 999") if column.kind in NUMERIC else ""
        self.missing[name] = self._fields.text(
            ("missing", name), label, ", ".join(missing_codes), set_missing, hint
        )

        values = list(self._asked_codes.get((name, header), []))
        if len(doubts) <= MOST_CODES:
            values += sorted(doubts)
        values += given
        first_spellings = {code_text(value): value for value in reversed(values)}
        self._asked_codes[name, header] = list(reversed(first_spellings.values()))
        given_spellings = {code_text(value): value for value in given}
        for value in self._asked_codes[name, header]:
            entry = given_spellings.get(code_text(value), value)
            placeholder = tr("(choose)") if column.kind in ("binary", "choice") else tr("a real value")
            options = [(placeholder, None), *meanings(column)]
            if given.get(entry) not in [meaning for _, meaning in options]:
                options.append((str(given[entry]), given[entry]))
            self.meanings[name, value] = self._fields.pick(
                (name, header, value),
                tr("In {column}, {value} means", column=header, value=value),
                options,
                given.get(entry),
                partial(lambda entry, meaning: recode({entry: meaning}), entry),
            )
