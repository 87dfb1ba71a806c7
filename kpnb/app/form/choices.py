"""What a user has given and chosen so far. It holds no widget."""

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
    """Her files by input, and her other parameters as she gave them. Every change calls `changed`.

    With `apart`, a choice of column or code is kept for its own input, as `site in frame`.
    """

    def __init__(self, base: Mapping[str, Any], changed: Callable[[], None], *, apart: bool = False) -> None:
        self.changed, self.apart = changed, apart
        self.files: dict[str, list[File]] = {}
        self.values: dict[str, Any] = {}
        self.idle: dict[str, Collection[Entry]] = {}  # by input, the entries that its files do not need
        self._her_own: tuple[dict[str, list[File]], dict[str, Any]] | None = None
        self._take(base)

    def _take(self, given: Mapping[str, Any]) -> None:
        self.files = {
            n: [File(path) for path in paths_in(n, v)] for n, v in given.items() if is_file(n) and v
        }
        self.values = {name: deepcopy(value) for name, value in given.items() if not is_file(name)}

    def take_over(self, other: "Choices") -> None:
        """Take all that was given and chosen in another place."""
        self.files, self.values, self._her_own = other.files, other.values, other._her_own

    def borrow(self, other: "Choices", roles: Collection[str]) -> None:
        """Take another question's files for these inputs, with her choices on how to read them."""
        self.stop_practising()
        for role in (role for role in roles if role in other.files):
            self.files[role] = list(other.files[role])
            for option in ("columns", "codes") if role != "join" else ():
                theirs = other.entries_for(option, role).items()
                self.values[option] = self.entries(option) | {self._entry(role, n): own for n, own in theirs}
        sheets = {role: (other if role in other.files else self).sheet(role) for role in self.files}
        self.values["sheet"] = {role: sheet for role, sheet in sheets.items() if sheet}

    @property
    def practising(self) -> bool:
        """Whether the files and numbers are the practice ones."""
        return self._her_own is not None

    def practise(self, given: Mapping[str, Any]) -> None:
        """Put her own aside, and take these invented files and numbers."""
        self._her_own = self._her_own or (self.files, self.values)
        self._take(given)

    def stop_practising(self) -> None:
        """Go back to her own, so that nothing invented is ever mixed with it."""
        if self._her_own:
            (self.files, self.values), self._her_own = self._her_own, None

    def give(self, role: str, files: list[File]) -> None:
        """Set an input's files. One name is one file, so a corrected workbook serves every input that read it."""
        self.stop_practising()
        named = {file.name: file for file in files}
        self.files[role] = list(named.values())
        self.files = {r: [named.get(f.name, f) for f in own] for r, own in self.files.items() if own}

    def set(self, name: str, value: Any) -> None:
        """Set a parameter. An empty value gives it back its default."""
        if value in (None, "", [], {}):
            self.values.pop(name, None)
        else:
            self.values[name] = value
        self.changed()

    def entries(self, option: str) -> dict[str, Any]:
        """A copy of `columns` or `codes`."""
        return deepcopy(self.values.get(option, {}))

    def entries_for(self, option: str, role: str) -> dict[str, Any]:
        """Those that hold for one input."""
        return for_input(self.entries(option), role) if self.apart else self.entries(option)

    def _scope(self, entry: str) -> tuple[str, str]:
        return scope(entry) if self.apart else (entry, "")

    def _entry(self, role: str, name: str) -> str:
        return f"{name} in {role}" if self.apart else name

    def header(self, role: str, name: str) -> str | None:
        """Her choice for one of our columns: a header, or `none`."""
        return self.entries_for("columns", role).get(name)

    def match(self, role: str, name: str, header: str | None, *, was: str | None) -> None:
        """Say which of her columns is ours. The codes that she chose for the one before go with it."""
        columns = self.entries("columns")
        columns.pop(name if self._entry(role, name) not in columns else self._entry(role, name), None)
        if was and was != header:
            self.values["codes"] = codes = self.entries("codes")
            codes.pop(self._codes_entry(role, name, was), None)
        self.set("columns", columns | ({self._entry(role, name): header} if header else {}))

    def _codes_entry(self, role: str, name: str, header: str) -> str:
        names = key(name), key(header)
        found = [e for own in (role, "") for e in self.entries("codes") if self._scope(e)[1] == own]
        return next(
            (entry for entry in found if key(self._scope(entry)[0]) in names), self._entry(role, name)
        )

    def codes(self, role: str, name: str, header: str) -> dict[str, Any]:
        """Her values in one column, with what each means."""
        return dict(self.entries("codes").get(self._codes_entry(role, name, header), {}))

    def recode(self, role: str, name: str, header: str, meanings: Mapping[str, Any]) -> None:
        """Set them, for that column alone."""
        codes = self.entries("codes") | {self._codes_entry(role, name, header): meanings}
        self.set("codes", {entry: own for entry, own in codes.items() if own})

    def sheet(self, role: str) -> str | None:
        """The sheet that she chose for an input."""
        given = self.values.get("sheet")
        return given.get(role) if isinstance(given, Mapping) else None if role == "join" else given

    def choose_sheet(self, role: str, sheet: str | None) -> None:
        """Set it."""
        chosen = {own: self.sheet(own) for own in self.files} | {role: sheet}
        self.set("sheet", {own: name for own, name in chosen.items() if name})

    def forget_sheets(self, roles: Collection[str]) -> bool:
        """Drop her choice of sheet for these inputs, and say whether there was any."""
        chosen = {role: sheet for role in self.files if (sheet := self.sheet(role))}
        if dropped := not chosen.keys().isdisjoint(roles):
            self.values["sheet"] = {role: sheet for role, sheet in chosen.items() if role not in roles}
        return dropped

    def _is_needed(self, entry: Entry) -> bool:
        roles = [role for role in self.files if role != "join" and self._scope(entry[1])[1] in ("", role)]
        return not self.files or any(entry not in self.idle.get(role, ()) for role in roles)

    @property
    def set_aside(self) -> list[str]:
        """Her earlier choices that these files do not need. They are kept for the next file."""
        entries = [(option, entry) for option in ("columns", "codes") for entry in self.entries(option)]
        return [e[1] for e in entries if not self._is_needed(e) and self._scope(e[1])[1] in ("", *self.files)]

    def settings(self, names: Collection[str] | None = None) -> dict[str, Any]:
        """Her parameters that are not files, as Python values. A bad one is refused."""
        given = {name: value for name, value in self.values.items() if names is None or name in names}
        return {name: value for name, value in check_given(given, given).items() if value != {}}

    @property
    def parameters(self) -> dict[str, Any]:
        """What `kpnb run` needs to repeat the run, in a folder that holds the uploads."""
        found = self.settings()
        for option in {"columns", "codes"} & set(found):
            found[option] = {e: own for e, own in found[option].items() if self._is_needed((option, e))}
        return self._paths(self.files, Path()) | {name: v for name, v in found.items() if v != {}}

    def _paths(self, roles: Collection[str], folder: Path) -> dict[str, Any]:
        paths = {
            role: [file.name if file.content is None else str(folder / file.name) for file in own]
            for role, own in self.files.items()
            if role in roles
        }
        return {role: own[0] if len(own) == 1 else own for role, own in paths.items()}

    @contextmanager
    def on_disk(self, roles: Collection[str], within: Path | None = None) -> Iterator[dict[str, Any]]:
        """The paths of these inputs. The copies of uploads are deleted on leaving."""
        with scratch.folder(within) as folder:
            for file in {file for role in roles for file in self.files.get(role, [])}:
                if file.content is not None:
                    Path(folder, file.name).write_bytes(file.content)
            yield self._paths(roles, folder)
