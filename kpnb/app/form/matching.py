"""The questions that one input's files raise, from the account of their columns, and the lists that explain codes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import ipywidgets as widgets

from kpnb.inputs.matching.sheets import ALL_SHEETS
from kpnb.inputs.matching.table import FILE_NAME, SHEET_NAME
from kpnb.inputs.messages import key
from kpnb.inputs.tables import SHEET_PER_SITE
from kpnb.inputs.values.cells import code_text
from kpnb.inputs.values.columns import NUMERIC, Column
from kpnb.inputs.values.french import sheet_key
from kpnb.language import mark, tr

from .choices import Choices
from .column_choices import ColumnChoices
from .column_table import ColumnTables
from .fields import Fields, Fold, arrange, box, element
from .reading import TrialReading
from .wording import meanings

MOST_CODES = 12  # a column with more unclear values than this is the wrong column, or needs correcting
ASKED_OF_A_SERIES = 3  # further coupons or rounds are asked about only if a column looks like one
_NO_COLUMN = ("none", FILE_NAME, SHEET_NAME)
_NONE = {"site": mark("None: these are all one site"), "survey": mark("None: these are all one round")}
_NAMED_BY = {
    ("site", FILE_NAME): mark("None: each file is a site, named as the file is"),
    ("site", SHEET_NAME): mark("None: each sheet is a site, named as the sheet is"),
    ("survey", FILE_NAME): mark("None: each file is a round, named as the file is"),
    ("survey", SHEET_NAME): mark("None: each sheet is a round, named as the sheet is"),
}
_ALL_OF_THEM = {
    **dict.fromkeys(("survey", "join"), mark("All of them: each is a site or a round")),
    **dict.fromkeys(SHEET_PER_SITE, mark("All of them: each is a site")),
}


@dataclass(frozen=True)
class _Question:
    """Which header is one of our columns: in all of an input's files, or in one of several."""

    name: str
    file: str = ""


class Matching:
    """`asked` holds what must be settled, `optional` what else the question can use, and `tables` every column.

    A question stays once it is answered.
    """

    def __init__(self, role: str, choices: Choices) -> None:
        self._role, self._choices, self._fields, self._read = role, choices, Fields(), TrialReading()
        self.missing: dict[str, widgets.Text] = {}
        self.meanings: dict[tuple[str, str], widgets.Dropdown] = {}
        self.sheets: dict[str, widgets.Dropdown] = {}
        self.asked, self.optional, self.tables = box("column"), box("column"), ColumnTables()
        self.fold = Fold(
            tr("Values that mean missing"), lambda: [*self.sheets.values(), *self.missing.values()]
        )
        self.forget()

    def forget(self) -> None:
        """Forget what was asked and answered, since a new file raises its own questions."""
        self._questions: dict[_Question, bool] = {}  # whether each stands in `asked`
        self._answered: set[str] = set()
        self._asked_codes: dict[tuple[str, str], list[str]] = {}

    @property
    def _columns(self) -> ColumnChoices:
        return ColumnChoices(self._role, self._choices, self._read)

    def chosen(self, name: str) -> str | None:
        """The header that the user has chosen for one of our columns, if any."""
        return self._columns.chosen(name)

    @property
    def matches(self) -> dict[str, widgets.Dropdown]:
        """For each declared column, a drop-down list that chooses its header."""
        return {name: self._control(_Question(name)) for name in self._read.columns}

    @property
    def needs_site(self) -> bool:
        """Whether the files may hold several sites, and the user has yet to say which column tells them apart."""
        read, chosen = self._read, self._columns.chosen("site")
        is_unsettled = "site" in read.columns and "site" not in read.matched and chosen != "none"
        if (
            read.matched.get("survey") in _NO_COLUMN and not chosen
        ):  # the files are rounds, so they are not sites
            is_unsettled = False
        return "site" in read.suspects.values() or (is_unsettled and bool(chosen or read.is_stack))

    @property
    def needs_round(self) -> bool:
        """Whether the files may hold several survey rounds, and the user has yet to say what tells them apart.

        What she said of earlier files does not settle it.
        """
        read = self._read
        is_unsettled = "survey" not in read.matched and "survey" not in self._answered
        return "survey" in read.suspects.values() or (is_unsettled and read.files_may_be_rounds)

    @property
    def unsettled(self) -> dict[str, str]:
        """The unused headers that could change the answer, each with our column that it may be."""
        read = self._read
        return {
            header: name
            for header, name in read.suspects.items()
            if name in read.matched or not read.columns[name].only_adds
        }

    def _open_questions(self, columns: Sequence[str]) -> dict[_Question, bool]:
        """The questions that the files raise now, and whether each must be settled."""
        read, questions = self._read, {}
        pressing = set(self.unsettled.values())
        if self.needs_site:
            pressing.add("site")
        if self.needs_round:
            pressing.add("survey")
        is_one_of_several = len(read.files) > 1 and read.refused_file in [file.name for file in read.files]
        for name, column in read.columns.items():
            is_absent = name not in read.matched
            if name in columns and is_one_of_several and (name == "id" or not is_absent):
                questions[_Question(name, read.refused_file)] = True
            elif name in pressing or name in columns or (column.required and is_absent):
                questions[_Question(name)] = True
            elif name in ("site", "survey") and self._columns.chosen(name) in _NO_COLUMN:
                questions[_Question(name)] = True  # it may have been said of other files
            elif name in read.suspects.values() or (is_absent and self._is_asked(column)):
                questions[_Question(name)] = bool(read.refusal) and column.kind == "id"
        return questions

    def _is_asked(self, column: Column) -> bool:
        is_early = (column.number or 0) <= ASKED_OF_A_SERIES
        return is_early and column.asked is not None and column.asked.holds(self._read.matched)

    def show(self, read: TrialReading, columns: Sequence[str], more: Sequence[widgets.Widget]) -> None:
        """Ask what this reading calls for, and about these `columns`. `more` are settings to offer too."""
        self._read = read
        answered = {
            question: is_needed
            for question, is_needed in self._questions.items()
            if question.name in self._answered and question.name in read.columns
        }
        self._questions = self._open_questions(columns) | answered
        self.missing, self.meanings = {}, {}
        for name, header in read.matched.items():
            if read.columns[name].kind != "id" and header not in _NO_COLUMN:
                self._add_code_controls(read.columns[name], header)
        needed = [self._control(question) for question, is_needed in self._questions.items() if is_needed]
        optional = [
            self._control(question) for question, is_needed in self._questions.items() if not is_needed
        ]
        arrange(self.asked, [*self._sheet_questions(), *needed, *self.meanings.values(), *more])
        if optional:
            heading = element("p", tr("These were not found by name. Choose any that your files hold:"))
            optional.insert(0, self._fields.html("optional", heading))
        arrange(self.optional, optional)
        self.tables.show(read, self._columns)
        self.fold.show()

    def ask(self, columns: Sequence[str]) -> list[widgets.Dropdown]:
        """Drop-down lists for those of these columns that are unmatched. Once answered, they join `asked`."""
        unmatched = [
            _Question(name)
            for name in columns
            if name in self._read.columns and name not in self._read.matched
        ]
        self._questions = dict.fromkeys(unmatched, True) | self._questions
        return [self._control(question) for question in unmatched]

    def _sheet_questions(self) -> list[widgets.Widget]:
        self.sheets, asked = {}, []
        for role, (sheets, used) in self._read.sheets.items():
            label = tr("Which sheet holds the results to join?") if role == "join" else tr("Which sheet?")
            options = [
                (tr("(automatic)") if used else tr("(choose)"), None),
                *((sheet, sheet) for sheet in sheets),
            ]
            if role in _ALL_OF_THEM and ALL_SHEETS not in map(key, sheets):
                options.append((tr(_ALL_OF_THEM[role]), ALL_SHEETS))
            chosen, take = self._choices.sheet(role), partial(self._choices.choose_sheet, role)
            control = self._fields.pick(("sheet", role), label, options, chosen, take)
            if chosen or sheet_key(used) != key(role):
                asked.append(control)
            else:
                self.sheets[role] = control
        return asked

    def _answer(self, question: _Question, header: str | None) -> None:
        read, name = self._read, question.name
        if header:
            self._answered.add(name)
        else:
            self._answered.discard(name)
        passed_over = []
        if header in _NO_COLUMN or (header and name in read.matched):
            label = read.columns[name].label  # which a series shares
            passed_over = [
                h for h, guess in read.suspects.items() if read.columns[guess].label == label and h != header
            ]
        files = [file for file in read.files if file.name == question.file]
        self._columns.match(name, header, files, instead_of=passed_over)

    def _control(self, question: _Question) -> widgets.Dropdown:
        read, name = self._read, question.name
        column = read.columns[name]
        file = next((file for file in read.files if file.name == question.file), None)
        options: list[tuple[str, str | None]] = [(tr("(choose)"), None)]
        if not column.required:
            options.append((tr(_NONE.get(name, mark("None of them"))), "none"))
        in_sheets = any(used == ALL_SHEETS for _, used in read.sheets.values())
        in_files = sum(other.role == "survey" for other in read.files) > 1
        for source, applies in ((FILE_NAME, in_files), (SHEET_NAME, in_sheets)):
            if (name, source) in _NAMED_BY and (applies or read.matched.get(name) == source):
                options.append((tr(_NAMED_BY[name, source]), source))
        likely = [header for header, guess in read.suspects.items() if guess == name]
        options += [
            (header, header) for header in dict.fromkeys([*likely, *(file.uses if file else read.header)])
        ]
        if file:
            label = tr("Which column of {file} holds {what}?", file=file.name, what=column.description)
        else:
            label = tr("Which column holds {what}?", what=column.description)
        chosen = self._columns.chosen(name, file)
        if likely or (name == "survey" and self.needs_round):
            chosen = None
        return self._fields.pick(question, label, options, chosen, partial(self._answer, question))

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
            may_be_real = column.kind not in ("binary", "choice") and not value.startswith("-")
            placeholder = tr("a real value") if may_be_real else tr("(choose)")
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
