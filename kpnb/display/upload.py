"""Uploading one file, and matching its columns and codes from drop-down lists."""

import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kpnb.errors import Refusal
from kpnb.inputs import cells
from kpnb.inputs.columns import Column
from kpnb.inputs.files import read_grids
from kpnb.inputs.layout import Sheet
from kpnb.inputs.table import Reading, Table, match_columns, open_sheet
from kpnb.language import lookup, mark, tr

from .text import callout

_WIDE = {"description_width": "190px"}
_PLAIN_CODES = cells.YES | cells.NO | cells.POSITIVE | cells.NEGATIVE | cells.BLANK | cells.UNKNOWN


@dataclass(frozen=True)
class Source:
    """A file parameter: its reader, the columns that it knows, and the parameter (if any) that
    names a column to group by."""

    name: str
    read: Callable[..., Table]
    columns: Sequence[Column]
    group_parameter: str | None = None


def dropdown(label: str, options: list[Any], value: Any = None) -> widgets.Dropdown:
    """A drop-down list with room for its label."""
    return widgets.Dropdown(
        description=label, options=options, value=value, style=_WIDE, layout={"width": "380px"}
    )


class Upload:
    """One file's controls. Every change sends the file through the chapter's own reader.

    The file is kept in memory. It is on the disk, under `folder` or the system's temporary folder,
    only while it is being read.
    """

    def __init__(self, source: Source, folder: Path | None, changed: Callable[[], None]) -> None:
        self.source, self.folder, self.changed = source, folder, changed
        self.path: Path | None = None  # its name alone
        self._content = b""
        self.ready = False
        self.button = widgets.FileUpload(
            description=tr("Upload {name}", name=source.name), layout={"width": "220px"}
        )
        self.button.observe(self._uploaded, "value")
        self.sheet, self.group = dropdown(tr("Sheet"), []), dropdown("", [])
        self.matches: dict[str, widgets.Dropdown] = {}
        self.meanings: dict[tuple[str, str], widgets.Dropdown] = {}
        self.missing = widgets.Text(
            description=tr("Numbers that mean missing"),
            placeholder=tr("such as 99, 999"),
            style=_WIDE,
            continuous_update=False,
            layout={"width": "380px"},
        )
        self.missing.observe(self.check, "value")
        self._sheet: Sheet | None = None
        self._lists, self._codes = (widgets.HBox(layout={"flex_flow": "row wrap"}) for _ in range(2))
        self.messages = widgets.HTML()
        self.messages.add_class("mathjax_ignore")
        self.remove_button = widgets.Button(description=tr("Remove the file"), disabled=True)
        self.remove_button.on_click(self.remove)
        self.box = widgets.VBox(
            [widgets.HBox([self.button, self.remove_button]), self._lists, self._codes, self.messages]
        )

    def _uploaded(self, _: Any) -> None:
        if self.button.value:
            file, self.button.value = self.button.value[0], ()  # a notebook can save its widgets' values
            self.load(file["name"], bytes(file["content"]))

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """A copy of the file, which is deleted on leaving."""
        assert self.path is not None
        with tempfile.TemporaryDirectory(prefix="kpnb-", dir=self.folder) as folder:
            Path(folder, self.path).write_bytes(self._content)
            yield Path(folder, self.path)

    def remove(self, _: Any = None) -> None:
        """Forget the file."""
        self._content, self._sheet = b"", None
        self.path, self.messages.value, self.remove_button.disabled = None, "", True
        self.button.value = self._lists.children = self._codes.children = ()
        self.check()

    def load(self, name: str, content: bytes) -> None:
        """Take a file, and offer its sheets and columns."""
        self.path, self._content = Path(Path(name).name), content
        self.remove_button.disabled = False
        try:
            with self.on_disk() as path:
                sheets = [sheet for sheet in read_grids(path) if sheet]
        except Refusal:
            sheets = []  # the reader will say why
        self.sheet = dropdown(tr("Sheet"), [(tr("(automatic)"), None), *((s, s) for s in sheets)])
        self.sheet.observe(self._offer_columns, "value")
        self._offer_columns()

    def _offer_columns(self, _: Any = None) -> None:
        self.matches, self._sheet, self.group = {}, None, dropdown("", [])
        lists = [self.sheet] if len(self.sheet.options) > 2 else []
        try:
            with self.on_disk() as path:
                self._sheet = open_sheet(
                    path, self.source.name, self.source.columns, Reading(sheet=self.sheet.value)
                )
        except Refusal:
            self._lists.children = lists
        else:
            header = self._sheet.header
            options = [(tr("(none)"), None), *((h, h) for h in dict.fromkeys(header) if h)]
            self._found = {
                name: header[at[0]] for name, at in match_columns(header, self.source.columns, {}).items()
            }
            for column in self.source.columns:
                if column.name in self._found or not re.search(
                    r"[4-9]|\d\d", column.name
                ):  # only the first few coupons or rounds
                    self.matches[column.name] = dropdown(column.name, options, self._found.get(column.name))
                    self.matches[column.name].observe(self._offer_codes, "value")
            if self.source.group_parameter:
                by_age = [(tr("(age groups)"), "age_group")] * ("age" in self._found)
                self.group = dropdown(self.source.group_parameter, options + by_age)
                self.group.observe(self.check, "value")
                lists.append(self.group)
            self._lists.children = [*lists, *self.matches.values(), self.missing]
        self._offer_codes()

    def _offer_codes(self, _: Any = None) -> None:
        """Ask what the values of a yes-or-no column mean, unless they are plain."""
        earlier, self.meanings = self.meanings, {}
        for column in self.source.columns:
            header = self.matches[column.name].value if column.name in self.matches else None
            if column.kind == "binary" and header and self._sheet:
                values = sorted(
                    {cells.code_text(c) for c in self._sheet.cells[self._sheet.header.index(header)]}
                    - _PLAIN_CODES
                )
                words = (
                    [mark("positive"), mark("negative")]
                    if column.name == "hiv"
                    else [mark("yes"), mark("no")]
                )
                for value in values if len(values) <= 8 and not set(values) <= {"0", "1"} else []:
                    chosen = earlier[column.name, value].value if (column.name, value) in earlier else None
                    choice = dropdown(
                        tr("{column}: {value} means", column=column.name, value=value),
                        [(tr("(choose)"), None), *((tr(w), w) for w in [*words, mark("missing")])],
                        chosen,
                    )
                    choice.observe(self.check, "value")
                    self.meanings[column.name, value] = choice
        self._codes.children = list(self.meanings.values())
        self.check()

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that read this file as the lists now say."""
        if self.path is None:
            return {}
        chosen = {name: choice.value for name, choice in self.matches.items()}
        columns = {
            name: header or "none" for name, header in chosen.items() if header != self._found.get(name)
        }
        gaps = dict.fromkeys(re.findall(r"-?\d+", self.missing.value), "missing")
        codes = {c.name: dict(gaps) for c in self.source.columns if gaps and c.answers and chosen.get(c.name)}
        for (name, value), choice in self.meanings.items():
            if choice.value:
                codes.setdefault(name, {})[value] = choice.value
        found = {self.source.name: str(self.path), "columns": columns, "codes": codes}
        found["sheet"] = {self.source.name: self.sheet.value} if self.sheet.value else {}
        return found | (
            {self.source.group_parameter: [self.group.value]}
            if self.source.group_parameter and self.group.value
            else {}
        )

    def check(self, _: Any = None) -> None:
        """Read the file, and show what the reader says."""
        given, self.ready = self.parameters, False
        if given:
            reading = Reading(given["columns"], given["codes"], self.sheet.value)
            try:
                with self.on_disk() as path:
                    table = self.source.read(
                        path, reading, **({"groups": [self.group.value]} if self.group.value else {})
                    )
            except Refusal as refusal:
                block = callout(
                    tr("This file cannot be used yet"),
                    [*str(refusal).splitlines(), tr("The lists above set columns and codes for you.")],
                    "caution",
                )
            else:
                notes = [
                    tr("{reason}: {rows:,} left out.", reason=lookup(reason), rows=len(rows))
                    for reason, rows in table.left_out.items()
                ]
                title = tr("{file}: {rows:,} rows read", file=table.path.name, rows=len(table.frame))
                block, self.ready = callout(title, [*notes, *table.cautions]), True
            self.messages.value = block.html
        self.changed()
