"""The files and parameters that a user has given so far, apart from any widget."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kpnb import scratch
from kpnb.inputs.matching.reading import for_input, scope
from kpnb.inputs.messages import key
from kpnb.questions.running.parameters import check_given, is_file, paths_in

STRUCTURED = ("columns", "codes", "sheet")  # parameters with lists of their own, never kept as text
Entry = tuple[str, str]  # `columns` or `codes`, and a name in it


@dataclass(frozen=True, eq=False)
class File:
    """An upload, which is kept in memory; or, without `content`, a file that is on the disk at `name`."""

    name: str
    content: bytes | None = field(default=None, repr=False)

    @classmethod
    def uploaded(cls, name: str, content: bytes) -> "File":
        """An upload, under its name without any folder."""
        return cls(Path(name.replace("\\", "/")).name.rstrip(". ") or "upload", content)


class Choices:
    """The user's files by input, and her other parameters as she gave them. Every change calls `changed`.

    With `apart`, a choice of column or code is kept for its own input, as `site in frame`.
    """

    def __init__(self, base: Mapping[str, Any], changed: Callable[[], None], *, apart: bool = False) -> None:
        self.changed, self.apart = changed, apart
        self.files: dict[str, list[File]] = {}
        self.values: dict[str, Any] = {}
        self.idle: dict[str, Collection[Entry]] = {}  # by input, the entries that its files do not need
        self._before_practice: tuple[dict[str, list[File]], dict[str, Any]] | None = None
        self._replace_all(base)

    def _replace_all(self, given: Mapping[str, Any]) -> None:
        self.files = {
            name: [File(path) for path in paths_in(name, value)]
            for name, value in given.items()
            if is_file(name) and value
        }
        self.values = {name: deepcopy(value) for name, value in given.items() if not is_file(name)}

    def take_over(self, other: "Choices") -> None:
        """Adopt all the files and parameters of another `Choices`."""
        self.files, self.values, self._before_practice = other.files, other.values, other._before_practice

    def borrow(self, other: "Choices", roles: Collection[str]) -> None:
        """Take another question's files for these inputs, with her choices on how to read them."""
        self.stop_practising()
        for role in (role for role in roles if role in other.files):
            self.files[role] = list(other.files[role])
            if role == "join":
                continue
            for option in ("columns", "codes"):
                borrowed = {
                    self._entry_name(role, name): value
                    for name, value in other.entries_for(option, role).items()
                }
                self.values[option] = self.entries(option) | borrowed
        sheets = {role: (other if role in other.files else self).sheet(role) for role in self.files}
        self.values["sheet"] = {role: sheet for role, sheet in sheets.items() if sheet}

    @property
    def practising(self) -> bool:
        """Whether the files and numbers are the practice ones."""
        return self._before_practice is not None

    def practise(self, given: Mapping[str, Any]) -> None:
        """Put the user's files and parameters aside, and use the practice ones in `given`."""
        self._before_practice = self._before_practice or (self.files, self.values)
        self._replace_all(given)

    def stop_practising(self) -> None:
        """Restore the user's files and parameters, so that practice data are never mixed with them."""
        if self._before_practice:
            (self.files, self.values), self._before_practice = self._before_practice, None

    def give(self, role: str, files: list[File]) -> None:
        """Set an input's files. One name is one file, so a corrected workbook serves every input that read it."""
        self.stop_practising()
        by_name = {file.name: file for file in files}
        self.files[role] = list(by_name.values())
        self.files = {
            name: [by_name.get(file.name, file) for file in input_files]
            for name, input_files in self.files.items()
            if input_files
        }

    def set(self, name: str, value: Any) -> None:
        """Set a parameter. An empty value gives it back its default."""
        if value in (None, "", [], {}):
            self.values.pop(name, None)
        else:
            self.values[name] = value
        self.changed()

    def entries(self, option: str) -> dict[str, Any]:
        """A copy of the parameter `option`, which is `columns` or `codes`."""
        return deepcopy(self.values.get(option, {}))

    def entries_for(self, option: str, role: str) -> dict[str, Any]:
        """The entries of `columns` or `codes` that apply to one input."""
        return for_input(self.entries(option), role) if self.apart else self.entries(option)

    def _split_entry(self, entry: str) -> tuple[str, str]:
        """An entry's column, and the input to which it is confined, if any."""
        return scope(entry) if self.apart else (entry, "")

    def _entry_name(self, role: str, name: str) -> str:
        return f"{name} in {role}" if self.apart else name

    def header(self, role: str, name: str) -> str | None:
        """The header that the user chose for a declared column, or `none` if she said that it has none."""
        return self.entries_for("columns", role).get(name)

    def match(self, role: str, name: str, header: str | None, *, was: str | None) -> None:
        """Match a declared column with a header. The codes chosen for its earlier header, `was`, are dropped."""
        columns = self.entries("columns")
        columns.pop(
            name if self._entry_name(role, name) not in columns else self._entry_name(role, name), None
        )
        if was and was != header:
            self.values["codes"] = codes = self.entries("codes")
            codes.pop(self._codes_entry(role, name, was), None)
        if header:
            columns[self._entry_name(role, name)] = header
        self.set("columns", columns)

    def _codes_entry(self, role: str, name: str, header: str) -> str:
        """The key of `codes` for one column: an existing one under its name or header, or else a new one."""
        names = key(name), key(header)
        candidates = [
            entry
            for input_name in (role, "")
            for entry in self.entries("codes")
            if self._split_entry(entry)[1] == input_name
        ]
        return next(
            (entry for entry in candidates if key(self._split_entry(entry)[0]) in names),
            self._entry_name(role, name),
        )

    def codes(self, role: str, name: str, header: str) -> dict[str, Any]:
        """The codes that the user has explained in one column, with the meaning of each."""
        return dict(self.entries("codes").get(self._codes_entry(role, name, header), {}))

    def recode(self, role: str, name: str, header: str, meanings: Mapping[str, Any]) -> None:
        """Set the meanings of one column's codes."""
        codes = self.entries("codes") | {self._codes_entry(role, name, header): meanings}
        self.set("codes", {entry: column_codes for entry, column_codes in codes.items() if column_codes})

    def sheet(self, role: str) -> str | None:
        """The sheet that the user chose for an input, if any."""
        given = self.values.get("sheet")
        if isinstance(given, Mapping):
            return given.get(role)
        return None if role == "join" else given

    def choose_sheet(self, role: str, sheet: str | None) -> None:
        """Set the sheet from which an input is read. `None` leaves the choice to the reader."""
        chosen = {input_name: self.sheet(input_name) for input_name in self.files} | {role: sheet}
        self.set("sheet", {input_name: name for input_name, name in chosen.items() if name})

    def forget_sheets(self, roles: Collection[str]) -> bool:
        """Drop the chosen sheets of these inputs, and return whether there were any."""
        chosen = {role: sheet for role in self.files if (sheet := self.sheet(role))}
        if dropped := not chosen.keys().isdisjoint(roles):
            self.values["sheet"] = {role: sheet for role, sheet in chosen.items() if role not in roles}
        return dropped

    def _is_needed(self, entry: Entry) -> bool:
        roles = [
            role for role in self.files if role != "join" and self._split_entry(entry[1])[1] in ("", role)
        ]
        return not self.files or any(entry not in self.idle.get(role, ()) for role in roles)

    @property
    def set_aside(self) -> list[str]:
        """The entries of `columns` and `codes` that the present files do not need. They are kept for the next file."""
        entries = [(option, entry) for option in ("columns", "codes") for entry in self.entries(option)]
        return [
            name
            for option, name in entries
            if not self._is_needed((option, name)) and self._split_entry(name)[1] in ("", *self.files)
        ]

    def settings(self, names: Collection[str] | None = None) -> dict[str, Any]:
        """The parameters that are not files, or only those in `names`, as Python values. A bad one is refused."""
        given = {name: value for name, value in self.values.items() if names is None or name in names}
        return {name: value for name, value in check_given(given, given).items() if value != {}}

    @property
    def parameters(self) -> dict[str, Any]:
        """What `kpnb run` needs to repeat the run, in a folder that holds the uploads."""
        settings = self.settings()
        for option in {"columns", "codes"} & set(settings):
            settings[option] = {
                name: value for name, value in settings[option].items() if self._is_needed((option, name))
            }
        return self._paths(self.files, Path()) | {
            name: value for name, value in settings.items() if value != {}
        }

    def _paths(self, roles: Collection[str], folder: Path) -> dict[str, Any]:
        paths = {
            role: [file.name if file.content is None else str(folder / file.name) for file in files]
            for role, files in self.files.items()
            if role in roles
        }
        return {role: names[0] if len(names) == 1 else names for role, names in paths.items()}

    @contextmanager
    def on_disk(self, roles: Collection[str], within: Path | None = None) -> Iterator[dict[str, Any]]:
        """The paths of these inputs. The copies of uploads are deleted on leaving."""
        with scratch.folder(within) as folder:
            for file in {file for role in roles for file in self.files.get(role, [])}:
                if file.content is not None:
                    Path(folder, file.name).write_bytes(file.content)
            yield self._paths(roles, folder)
