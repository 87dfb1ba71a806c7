"""The table of a file's columns: her name for each, a few of its values, and what it is used as."""

from collections.abc import Sequence
from functools import partial
from html import escape

import ipywidgets as widgets

from kpnb.inputs.matching.account import description
from kpnb.inputs.messages import listing, visible
from kpnb.language import tr, trn

from .column_choices import ColumnChoices
from .fields import Fields, box
from .reading import FileAccount, TrialReading

MOST_UNUSED = 12  # beyond this, unused columns are named in one line
NOT_USED, AUTOMATIC = "", "(automatic)"


def _cells(*texts: str) -> str:
    return " ".join(f"<span>{escape(visible(text))}</span>" for text in texts)


def _alike(files: Sequence[FileAccount]) -> list[list[FileAccount]]:
    """The files in groups that share a table, since their columns and uses are the same."""
    groups: dict[object, list[FileAccount]] = {}
    for file in files:
        groups.setdefault((file.role, *file.uses.items(), *file.suspects.items()), []).append(file)
    return list(groups.values())


class ColumnTables:
    """A table for each file of one input. `box` holds those of its own files, and `joined` those of the laboratory's."""

    def __init__(self) -> None:
        self.box, self.joined = box("column"), box("column")
        self._fields, self._tables = Fields(), dict[tuple[str, str], widgets.Box]()
        self._listed: set[tuple[str, str]] = (
            set()
        )  # by file and header, the rows that stay once they are shown
        self._read = TrialReading()

    def show(self, read: TrialReading, choices: ColumnChoices) -> None:
        """Redraw the tables for this reading."""
        self._read, self._choices = read, choices
        tables = [(files[0].role, self._table(files)) for files in _alike(read.files)]
        self.box.children = [table for role, table in tables if role != "join"]
        self.joined.children = [table for role, table in tables if role == "join"]

    def _table(self, files: list[FileAccount]) -> widgets.Box:
        file = files[0]
        place = file.role, file.name
        unused = [header for header, use in file.uses.items() if not use and header not in file.suspects]
        self._listed |= {(file.name, h) for h in file.uses if h not in unused or len(unused) <= MOST_UNUSED}
        unlisted = [header for header in unused if (file.name, header) not in self._listed]
        title = tr("The columns of {files}", files=listing((other.name for other in files), 4))
        headings = _cells(tr("Your column"), tr("Some of its values"), tr("Used as"))
        head = f'<p class="kpnb-caption">{escape(title)}</p><div class="kpnb-headings">{headings}</div>'
        rows = [
            self._fields.html((place, "head"), head),
            *(self._row(header, files) for header in file.uses if header not in unlisted),
        ]
        if unlisted:
            label = trn(
                "{n:,} more is not used: {columns}",
                "{n:,} more are not used: {columns}",
                len(unlisted),
                columns=listing(unlisted),
            )
            options = [(tr("(add one to the table)"), None), *((header, header) for header in unlisted)]
            rows.append(self._fields.pick((place, "more"), label, options, None, partial(self._list, file)))
        if place not in self._tables:
            self._tables[place] = box("table")
        self._tables[place].children = rows
        return self._tables[place]

    def _list(self, file: FileAccount, header: str) -> None:
        self._listed.add((file.name, header))
        self.show(self._read, self._choices)

    def _row(self, header: str, files: list[FileAccount]) -> widgets.Dropdown:
        file, read = files[0], self._read
        used_as: str | None = file.uses[header]
        options: list[tuple[str, str | None]] = [(tr("not used"), NOT_USED)]
        if guess := file.suspects.get(header):
            options.insert(0, (tr("(choose) perhaps {what}", what=read.columns[guess].description), None))
        if self._choices.is_set_aside(header, file):
            options.append((tr("(automatic)"), AUTOMATIC))
        options += [(column.description, column.name) for column in read.offered]
        if used_as and used_as not in [value for _, value in options]:
            options.append((description(used_as, read.columns), used_as))
        if guess and not used_as:
            used_as = None
        row = self._fields.pick(
            (file.role, file.name, header),
            _cells(header, ", ".join(file.samples.get(header, [])) or tr("(empty)")),
            options,
            used_as,
            partial(self._choose, header, files),
            is_html=True,
        )
        for css_class, applies in (("kpnb-unused", used_as == NOT_USED), ("kpnb-unsettled", bool(guess))):
            if applies:
                row.add_class(css_class)
            else:
                row.remove_class(css_class)
        return row

    def _choose(self, header: str, files: list[FileAccount], name: str | None) -> None:
        if name == NOT_USED:
            self._choices.set_aside(header, files)
        elif name in self._read.columns:
            self._choices.match(name, header, files)
        else:
            self._choices.reset(header, files)
