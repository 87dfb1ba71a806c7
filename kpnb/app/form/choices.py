"""The files and parameters that a user has given so far, apart from any widget."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from copy import copy, deepcopy
from pathlib import Path
from typing import Any

from kpnb import scratch
from kpnb.inputs.matching.reading import for_input, scope
from kpnb.inputs.messages import key, listing
from kpnb.inputs.values.french import sheet_name
from kpnb.language import tr
from kpnb.questions.running.parameters import RULES, check_given, is_file, parameter_text, paths_in

from .files import File as File
from .files import is_corrected_workbook, named_apart

STRUCTURED = ("columns", "codes", "sheet")  # parameters with lists of their own, never kept as text
OF_THE_FILES = (*STRUCTURED, "unused_columns")  # parameters that say how particular files are read
Entry = tuple[str, str]  # `columns` or `codes`, and a name in it


def as_typed(values: Mapping[str, Any]) -> str:
    """Some settings with their values, for a sentence."""
    return "; ".join(f"{name} = {parameter_text(value)}" for name, value in values.items())


class Choices:
    """The user's files by input, and her other parameters as she gave them. Every change calls `changed`.

    With `apart`, a choice of column or code is kept for its own input, as `site in frame`.
    With neither a file nor a value for one of `own_data`, the data are the book's example.
    """

    def __init__(
        self,
        base: Mapping[str, Any],
        changed: Callable[[], None],
        *,
        apart: bool = False,
        own_data: Collection[str] = (),
    ) -> None:
        self.changed, self.apart, self._own_data = changed, apart, own_data
        self.files: dict[str, list[File]] = {}
        self.values: dict[str, Any] = {}
        self.idle: dict[str, Collection[Entry]] = {}  # by input, the entries that its files do not need
        self.workbook: File | None = None  # the file that was last uploaded as one workbook
        self.news: list[str] = []  # what was done to her files and settings without her asking
        self.before_sliders: dict[str, Any] = {}  # the earlier value of each setting that a slider has moved
        self._slid_on_example = False
        self._before_practice: tuple[dict[str, list[File]], dict[str, Any]] | None = None
        self._typed_in_practice: dict[str, Any] = {}
        self._last_given: dict[str, list[File]] = {}  # by input; it outlasts the wait for the next files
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
        self.files, self.values, self.workbook = other.files, other.values, other.workbook
        self._before_practice, self._typed_in_practice = other._before_practice, other._typed_in_practice
        self.before_sliders = other.before_sliders

    def snapshot(self) -> "Choices":
        """The present files and values, which later changes do not touch."""
        frozen = copy(self)
        frozen.files, frozen.values = dict(self.files), deepcopy(self.values)
        return frozen

    def borrow(self, other: "Choices", roles: Collection[str]) -> None:
        """Take another question's files for these inputs, with her choices on how to read them."""
        roles = [role for role in roles if role in other.files]
        self.stop_practising()
        self.files = {role: files for role, files in self.files.items() if role not in roles}
        for role in roles:
            self.give(role, other.files[role])
        for option in ("columns", "codes"):
            entries = other.entries(option)
            confined = {entry: role for entry in entries if (role := other._role_of_named_file(entry))}
            borrowed = {entry: entries[entry] for entry, role in confined.items() if role in roles}
            general = {entry: value for entry, value in entries.items() if entry not in confined}
            for role in (role for role in roles if role != "join"):
                for name, value in (for_input(general, role) if other.apart else general).items():
                    borrowed[self._entry_name(role, name)] = value
            self.values[option] = self.entries(option) | borrowed
        sheets = {role: (other if role in roles else self).sheet(role) for role in self.files}
        self.values["sheet"] = {role: sheet for role, sheet in sheets.items() if sheet}
        if unused := other.values.get("unused_columns"):
            self.values["unused_columns"] = list(
                dict.fromkeys([*self.values.get("unused_columns", []), *unused])
            )

    def _role_of_named_file(self, entry: str) -> str:
        """The input of the file that an entry such as `id in join` or `hiv in south.csv` is for. Empty for any other."""
        for role, files in self.files.items():
            if entry.endswith(tuple(f" in {Path(file.name).name}" for file in files)):
                return role
        return "join" if entry.endswith(" in join") else ""

    @property
    def practising(self) -> bool:
        """Whether the files and numbers are the practice ones."""
        return self._before_practice is not None

    def practise(self, given: Mapping[str, Any]) -> None:
        """Put the user's files and parameters aside, and use the practice ones in `given`."""
        self.stop_practising()
        self._before_practice, self.before_sliders, self.news = (self.files, self.values), {}, []
        self._replace_all(given)

    def stop_practising(self) -> None:
        """Leave the practice data or the book's example. What she typed stays, and all else of theirs goes."""
        if self._before_practice:
            in_practice, typed = self.values, self._typed_in_practice
            (self.files, self.values), self._before_practice = self._before_practice, None
            self.values, self._typed_in_practice, self.before_sliders = self.values | typed, {}, {}
            if gone := [name for name in in_practice if name not in (*self.values, *OF_THE_FILES, "title")]:
                self.news.append(
                    tr(
                        "The practice data have gone, and so have their values of: {names}.",
                        names=listing(gone, len(gone)),
                    )
                )
            if typed:
                self.news.append(tr("What you typed is kept: {names}.", names=listing(typed, len(typed))))
        elif self._slid_on_example and self.before_sliders:
            moved = {name: self.values.get(name) for name in self.before_sliders}
            for name, value in self.before_sliders.items():
                self._store(name, value)
            self.before_sliders = {}
            self.news.append(
                tr(
                    "You moved sliders on the book's example. These values are not used for your data: {settings}.",
                    settings=as_typed(moved),
                )
            )

    def give(self, role: str, files: list[File]) -> None:
        """Set an input's files. Different files get different names, and a corrected workbook replaces itself."""
        self.stop_practising()
        earlier = self.files.get(role) or self._last_given.get(role, [])
        self._last_given[role] = [] if files else earlier
        self.files = {name: held for name, held in self.files.items() if held and name != role}
        for file in files:
            for old in earlier:
                if old not in files:
                    self._replace_if_corrected(old, file, role)
            file = named_apart(file, self._all_files)
            if file in self.files.get(role, []):
                self.news.append(tr("{file} was given twice, and is used once.", file=file.original_name))
            else:
                self.files[role] = [*self.files.get(role, []), file]

    def _replace_if_corrected(self, old: File, new: File, role: str) -> None:
        """If `new` is a correction of the workbook `old`, give it to the other inputs that read `old`."""
        served = [name for name, files in self.files.items() if old in files]
        if not served or not old.is_namesake(new) or old.content == new.content:
            return
        if not is_corrected_workbook(new, old, self.sheet(role) or role):
            return
        corrected = File(old.name, new.content, renamed_from=old.renamed_from)
        for name in served:
            self.files[name] = [corrected if file is old else file for file in self.files[name]]
        if self.workbook is old:
            self.workbook = corrected
        self.news.append(
            tr(
                "The corrected {file} replaces the earlier one for these too: {inputs}.",
                file=new.original_name,
                inputs=listing(map(sheet_name, served)),
            )
        )

    @property
    def _all_files(self) -> list[File]:
        return list(dict.fromkeys(file for files in self.files.values() for file in files))

    @property
    def renamed(self) -> list[File]:
        """The files that were given another name, since theirs was taken."""
        return [file for file in self._all_files if file.renamed_from]

    def _store(self, name: str, value: Any) -> None:
        if value in (None, "", [], {}):
            self.values.pop(name, None)
        else:
            self.values[name] = value

    def set(self, name: str, value: Any) -> None:
        """Set a parameter. An empty value gives it back its default."""
        self.before_sliders.pop(name, None)
        if name in self._own_data and not self.practising:
            self.stop_practising()
        self._store(name, value)
        if self.practising and name not in OF_THE_FILES and RULES[name].control not in ("columns", "labels"):
            self._typed_in_practice.pop(name, None)
            if name in self.values:
                self._typed_in_practice[name] = value
        self.changed()

    def slide(self, name: str, value: Any) -> None:
        """Set a parameter from its slider, without calling `changed`."""
        self._slid_on_example = not self.files and self.values.keys().isdisjoint(self._own_data)
        if self.before_sliders.setdefault(name, self.values.get(name)) == value:
            del self.before_sliders[name]
        self._store(name, value)

    def entries(self, option: str) -> dict[str, Any]:
        """A copy of the parameter `option`, which is `columns`, `codes` or `labels`."""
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
        return None if role in ("join", "boundaries") else given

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

    def _input_of(self, entry: str) -> str:
        """The input whose reading uses an entry, if it is for one alone. The survey's reads the joined files too."""
        role = self._role_of_named_file(entry) or self._split_entry(entry)[1]
        return "survey" if role == "join" else role

    def _is_needed(self, entry: Entry) -> bool:
        roles = [role for role in self.files if role != "join" and self._input_of(entry[1]) in ("", role)]
        return not self.files or any(entry not in self.idle.get(role, ()) for role in roles)

    @property
    def set_aside(self) -> list[str]:
        """The entries of `columns` and `codes` that the present files do not need. They are kept for the next file."""
        entries = [(option, entry) for option in ("columns", "codes") for entry in self.entries(option)]
        return [
            name
            for option, name in entries
            if not self._is_needed((option, name)) and self._input_of(name) in ("", *self.files)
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
