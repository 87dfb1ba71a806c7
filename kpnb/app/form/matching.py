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
from .reading import Read
from .wording import meanings, what

MOST_CODES = 12  # a column with more unclear values than this is the wrong column, or needs correcting


class Matching:
    """`asked` holds what must be settled, and `fold` everything that can be. A question stays once it is answered."""

    def __init__(self, role: str, choices: Choices) -> None:
        self._role, self._choices, self._fields, self._read = role, choices, Fields(), Read()
        self.matches: dict[str, widgets.Dropdown] = {}
        self.missing: dict[str, widgets.Text] = {}
        self.meanings: dict[tuple[str, str], widgets.Dropdown] = {}
        self.sheets: dict[str, widgets.Dropdown] = {}
        self._columns: list[str] = []
        self._values: dict[tuple[str, str], list[str]] = {}
        self.asked, self.fold = box("column"), Fold(tr("Change the columns and missing values"), self._all)

    def forget(self) -> None:
        """A new file raises its own questions."""
        self._columns, self._values = [], {}

    @property
    def needs_site(self) -> bool:
        """Whether a column may be the site, and she has yet to say."""
        read, chosen = self._read, self._choices.header(self._role, "site")
        is_open = "site" in read.columns and "site" not in read.matched and chosen != "none"
        return is_open and bool(read.like_sites or chosen or read.is_stack)

    @property
    def needs_round(self) -> bool:
        """The same for the round of a survey."""
        read = self._read
        is_open = "survey" not in read.matched and self._choices.header(self._role, "survey") != "none"
        return is_open and bool(read.like_rounds or read.files_may_be_rounds)

    def show(self, read: Read, columns: Sequence[str], more: Sequence[widgets.Widget]) -> None:
        """Ask what this reading calls for, and about these `columns`. `more` are settings to offer too."""
        self._read = read
        lacking = [name for name, c in read.columns.items() if c.required and name not in read.matched]
        wanted = [
            *self._columns,
            *lacking,
            *columns,
            *["site"] * self.needs_site,
            *["survey"] * self.needs_round,
        ]
        self._columns = [name for name in dict.fromkeys(wanted) if name in read.columns]
        self.matches, self.missing, self.meanings = {}, {}, {}
        for name, column in read.columns.items():
            if name in read.matched or not re.search(r"[4-9]|\d\d", name):  # only the first coupons or rounds
                self.matches[name] = self._match(column)
            if name in read.matched and column.kind != "id":
                self._codes(column, read.matched[name])
        questions = [self._question(read.columns[name]) for name in self._columns]
        arrange(self.asked, [*self._sheets(), *questions, *self.meanings.values(), *more])
        self.fold.show()

    def ask(self, columns: Sequence[str]) -> list[widgets.Dropdown]:
        """The questions about these columns. From the next change on, they stand with the others."""
        known = [name for name in columns if name in self._read.columns and name not in self._read.matched]
        self._columns += known
        return [self._question(self._read.columns[name]) for name in known]

    def _all(self) -> list[widgets.Widget]:
        controls = (own.get(name) for name in self.matches for own in (self.matches, self.missing))
        return [*self.sheets.values(), *filter(None, controls)]

    def _sheets(self) -> list[widgets.Widget]:
        self.sheets, asked = {}, []
        for role, (sheets, used) in self._read.sheets.items():
            label = tr("Which sheet holds the results to join?") if role == "join" else tr("Which sheet?")
            options = [(tr("(automatic)") if used else tr("(choose)"), None), *((s, s) for s in sheets)]
            chosen, take = self._choices.sheet(role), partial(self._choices.choose_sheet, role)
            control = self._fields.pick(("sheet", role), label, options, chosen, take)
            if chosen or sheet_key(used) != key(role):
                asked.append(control)
            else:
                self.sheets[role] = control
        return asked

    def _take_column(self, name: str, header: str | None) -> None:
        self._choices.match(self._role, name, header, was=self._read.matched.get(name))

    def _match(self, column: Column) -> widgets.Dropdown:
        name, options = column.name, [(tr("(none)"), None), *((h, h) for h in self._read.header)]
        label = tr("Column for {what}", what=what(name))
        shown = self._read.matched.get(name) or self._choices.header(self._role, name)
        return self._fields.pick(name, label, options, shown, lambda h: self._take_column(name, h or "none"))

    def _question(self, column: Column) -> widgets.Dropdown:
        name, read = column.name, self._read
        likely, none, by_file = {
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
        options = [(tr("(choose)"), None), *[(none, "none")] * (not column.required)]
        if by_file and (read.is_stack or read.matched.get(name) == FILE_NAME):
            options.append((by_file, FILE_NAME))
        options += [(header, header) for header in dict.fromkeys([*likely, *self._read.header])]
        label, chosen = (
            tr("Which column holds {what}?", what=what(name)),
            self._choices.header(self._role, name),
        )
        return self._fields.pick(("asked", name), label, options, chosen, partial(self._take_column, name))

    def _codes(self, column: Column, header: str) -> None:
        name = column.name
        given, doubts = self._choices.codes(self._role, name, header), self._read.doubts.get(name, [])

        def recode(codes: Mapping[str, str | None]) -> None:
            kept = {value: meaning for value, meaning in (given | dict(codes)).items() if meaning is not None}
            self._choices.recode(self._role, name, header, kept)

        def set_missing(text: str) -> None:
            values = filter(None, map(str.strip, re.split(r"[,;]|(?<=\d) +(?=-?\d)", text)))
            recode(dict.fromkeys(gaps) | dict.fromkeys(values, "missing"))

        gaps = [value for value, meaning in given.items() if meaning == "missing"]
        label = tr("Values that mean missing in {column}", column=header)
        hint = tr("such as 99, 999") if column.kind in NUMERIC else ""
        self.missing[name] = self._fields.text(("missing", name), label, ", ".join(gaps), set_missing, hint)

        asked = [*self._values.get((name, header), []), *sorted(doubts) * (len(doubts) <= MOST_CODES)]
        self._values[name, header] = list({code_text(v): v for v in [*asked, *given][::-1]}.values())[::-1]
        spelt = {code_text(value): value for value in given}
        for value in self._values[name, header]:
            entry = spelt.get(code_text(value), value)
            first = tr("(choose)") if column.kind in ("binary", "choice") else tr("a real value")
            options = [(first, None), *meanings(column)]
            if given.get(entry) not in [own for _, own in options]:
                options.append((str(given[entry]), given[entry]))
            self.meanings[name, value] = self._fields.pick(
                (name, header, value),
                tr("In {column}, {value} means", column=header, value=value),
                options,
                given.get(entry),
                partial(lambda entry, meaning: recode({entry: meaning}), entry),
            )
