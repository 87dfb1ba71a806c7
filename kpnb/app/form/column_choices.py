"""Turning what a user says of her columns into entries of `columns` and `unused_columns`."""

from collections.abc import Collection, Sequence

from kpnb.inputs.messages import key
from kpnb.inputs.settings.parsing import names

from .choices import Choices
from .reading import FileAccount, TrialReading


class ColumnChoices:
    """One input's choices of columns. Each holds for all its files where it can, so that it serves next round's too."""

    def __init__(self, role: str, choices: Choices, read: TrialReading) -> None:
        self._role, self._choices, self._read = role, choices, read

    @property
    def _unused(self) -> list[str]:
        given = self._choices.values.get("unused_columns")
        return names(given) if given else []

    def _confined(self, name: str, file: FileAccount) -> list[str]:
        """The entries for a name that hold for this file alone, or for the joined files."""
        places = [file.name, "join"] if file.role == "join" else [file.name]
        return [f"{name} in {place}" for place in places]

    def chosen(self, name: str, file: FileAccount | None = None) -> str | None:
        """The header that she chose for one of our columns: in one file, or else in any."""
        columns = self._choices.entries("columns")
        shared = self._choices.header(self._role, name)
        for candidate in [file] if file else self._read.files:
            for entry in self._confined(name, candidate):
                if entry in columns and (file or not shared):
                    return str(columns[entry])
        return shared

    def _entry(self, name: str, header: str, files: Sequence[FileAccount]) -> list[str]:
        """The confined entries that a choice needs, or none if it can hold for the whole input."""
        others = [file for file in self._read.files if file not in files]
        if files and all(file.role == "join" for file in files):
            if any(file.role == "join" and header not in file.uses for file in others):
                return [f"{name} in {file.name}" for file in files]
            return [f"{name} in join"]
        if any(file.header_of(name) not in (None, header) for file in others):
            return [f"{name} in {file.name}" for file in files]
        return []

    def _unused_entries(self, header: str, files: Sequence[FileAccount]) -> list[str]:
        if any(file.uses.get(header) for file in self._read.files if file not in files):
            return [f"{header} in {file.name}" for file in files]
        return [f"{header} in {self._role}" if self._choices.apart else header]

    def _release(self, header: str, files: Sequence[FileAccount]) -> None:
        """Forget every earlier choice about a header in these files."""
        unused = {header, f"{header} in {self._role}"}
        columns, codes = self._choices.entries("columns"), self._choices.entries("codes")
        for file in files:
            unused.update(self._confined(header, file))
            if not (name := file.uses.get(header)):
                continue
            entries = self._confined(name, file)
            if not any(other.header_of(name) for other in self._read.files if other not in files):
                for entry in (name, f"{name} in {self._role}"):
                    entries.append(entry)
                    codes.pop(entry, None)
            for entry in entries:
                if key(columns.get(entry, "")) == key(header):
                    del columns[entry]
        self._store(columns=columns, codes=codes, unused_columns=[h for h in self._unused if h not in unused])

    def _store(self, **values: object) -> None:
        for name, value in values.items():
            if value:
                self._choices.values[name] = value
            else:
                self._choices.values.pop(name, None)

    def _set_aside(self, headers: Collection[str], files: Sequence[FileAccount]) -> None:
        entries = [
            entry
            for header in headers
            for entry in self._unused_entries(header, [file for file in files if header in file.uses])
        ]
        self._store(unused_columns=list(dict.fromkeys([*self._unused, *entries])))

    def is_set_aside(self, header: str, file: FileAccount) -> bool:
        """Whether she has said that a header is not to be used."""
        return not {header, f"{header} in {self._role}", *self._confined(header, file)}.isdisjoint(
            self._unused
        )

    def set_aside(self, header: str, files: Sequence[FileAccount]) -> None:
        """Leave one column of these files unused."""
        self._release(header, files)
        self._set_aside([header], files)
        self._choices.changed()

    def reset(self, header: str, files: Sequence[FileAccount]) -> None:
        """Leave one column of these files to the reader again."""
        self._release(header, files)
        self._choices.changed()

    def match(
        self,
        name: str,
        header: str | None,
        files: Sequence[FileAccount] | None = None,
        *,
        instead_of: Collection[str] = (),
    ) -> None:
        """Say which header is one of our columns, in these `files` or in all that have it.

        The header may also be `none` or `file name`. Those that it is chosen `instead_of` are set aside.
        """
        every_file = self._read.files
        holders = [file for file in files or every_file if header in file.uses]
        was = next(filter(None, (file.header_of(name) for file in holders or every_file)), None)
        if header and was != header:
            self._release(header, holders)
        self._set_aside(instead_of, files or every_file)
        columns = self._choices.entries("columns")
        for file in holders or files or every_file:
            for entry in self._confined(name, file):
                columns.pop(entry, None)
        if header and (entries := self._entry(name, header, holders or files or [])):
            self._choices.set("columns", columns | dict.fromkeys(entries, header))
        else:
            self._store(columns=columns)
            self._choices.match(self._role, name, header, was=was)
