"""`Reading`: how a user's files are to be read, and what is remembered from one file to the next."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from kpnb.inputs import tables
from kpnb.inputs.formats.files import ParsedFiles
from kpnb.inputs.formats.frames import frame_grid
from kpnb.inputs.formats.grid import Grid
from kpnb.inputs.messages import InputError, did_you_mean, key
from kpnb.inputs.values.cells import label_key, text
from kpnb.language import tr
from kpnb.populations import FSW, KeyPopulation

from .file_inspection import FileInspections

# Labels that name a place, or often do, and the word that replaces them under `hide_site_names`.
PLACE_LABELS = {"site": "Site", "stratum": "Stratum", "survey": "Survey", "label": "Source"}


# The inputs to which an entry of `columns` or `codes` can be kept. Joined files share their survey's entries.
INPUTS = [table.name for table in tables.ALL if table is not tables.LABORATORY]


def scope(entry: str) -> tuple[str, str]:
    """An entry of `columns` or `codes` as its column, and the one input that it is for, if any.

    >>> scope("site in frame"), scope("years in town")
    (('site', 'frame'), ('years in town', ''))
    """
    name, _, role = str(entry).rpartition(" in ")
    return (name, role) if name and role in INPUTS else (entry, "")


def for_input(entries: Mapping[str, Any], role: str) -> dict[str, Any]:
    """The entries that hold for one input: its own, and those for every input."""
    scoped = [(*scope(entry), value) for entry, value in entries.items()]
    return {
        name: value for wanted in ("", role) for name, entry_role, value in scoped if entry_role == wanted
    }


def for_file(entry: str, path: Path, role: str) -> str | None:
    """The column in an entry that is confined to this file, by its name or as a joined one; or `None`.

    >>> [for_file(entry, Path("lab.csv"), "join") for entry in ("id in join", "hiv in Lab.csv", "id")]
    ['id', 'hiv', None]
    """
    places = [path.name, "join"] if role == "join" else [path.name]
    for ending in (f" in {place}" for place in places):
        if entry.lower().endswith(ending.lower()):
            return entry[: -len(ending)]
    return None


def site_key(name: object) -> str:
    """One town may be written with a hyphen or a space between its words."""
    return re.sub(r"(?<=[a-z])( ?- ?|_)(?=[a-z])", " ", label_key(name))


@dataclass
class Reading:
    """How to read a user's files. One `Reading` gives a site the same name in all of them.

    The first five fields are the user's choices. The readers fill in the rest.

    Parameters
    ----------
    columns : mapping of str to str
        For each of our column names, the file's, or ``"none"`` to leave that column unread. A key such as
        ``"site in frame"`` holds for that input alone, and ``"hiv in south.csv"`` for that file.
    codes : mapping of str to mapping
        For each column, what the file's values mean, as in ``{"hiv": {1: "positive", 2: "negative"}}``.
    sheet : str or mapping of str to str, optional
        The sheet of a workbook to read, or one for each input. By default it is the sheet named after the
        input, or the only one that has its columns.
    encoding : str, optional
        The codec of text files that have no byte-order mark. By default it is detected.
    hide_site_names : bool
        Whether to number the sites, areas, strata, surveys and sources in place of their names.
    names : dict
        For each column that names a place, the label that results use for each name met so far.
    used : set of (str, str)
        The entries of `columns` and `codes` that have matched a column, as the option and the key.
    offered : set of str
        Every column name that has been looked for or met, from which corrections are suggested.
    opened : set of (pathlib.Path, str)
        Each file and sheet that has been read, apart from joined ones.
    recoded : dict
        For each entry of `codes`, its column's kind and the number of rows that held each code.
    seen : Files
        The sheets, headers and doubtful values of each file, even of one that was refused.
    parsed : ParsedFiles
        The files that have been parsed, and the frames that are held. Give another reading's to share them.
        A deep copy of a reading shares them too.
    unused_columns : sequence of str
        The user's choice of headers that are neither used nor asked about. They can be confined as the keys
        of `columns` can.
    for_the_page : bool
        Whether `seen` is also to hold a few values of each column, and every doubtful code of a refused file.
    key_population : KeyPopulation
        Whom the files are of.
    labels : mapping of str to str
        The user's words for some columns, by the file's name or ours. They replace a file's own variable labels.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    sheet: str | Mapping[str, str] | None = None
    encoding: str | None = None
    hide_site_names: bool = False
    names: dict[str, dict[str, str]] = field(default_factory=dict)
    used: set[tuple[str, str]] = field(default_factory=set)
    offered: set[str] = field(default_factory=set)
    opened: set[tuple[Path, str]] = field(default_factory=set)
    recoded: dict[str, tuple[str, dict[str, int]]] = field(default_factory=dict)
    seen: FileInspections = field(default_factory=FileInspections, repr=False)
    parsed: ParsedFiles = field(default_factory=ParsedFiles, repr=False, compare=False, kw_only=True)
    unused_columns: Sequence[str] = field(default=(), kw_only=True)
    for_the_page: bool = field(default=False, kw_only=True)
    key_population: KeyPopulation = field(default=FSW, kw_only=True)
    labels: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    _given: dict[str, Mapping[str, Any]] = field(default_factory=dict, init=False, repr=False)
    _input: str = field(default="", init=False, repr=False)
    _used_before: set[tuple[str, str]] = field(default_factory=set, init=False, repr=False)

    def grids(self, path: str | Path) -> dict[str, Grid]:
        """Every sheet of a file, by name. The grids are shared, and must not be changed.

        A file is parsed again only if its bytes, `encoding` or the language have changed.
        """
        return self.parsed.grids(Path(path), self.encoding)

    def hold(self, name: str, frame: pd.DataFrame) -> Path:
        """Let a frame stand for a file, with nothing written to disk.

        Parameters
        ----------
        name : str
            What messages and records call it. It replaces any frame that is held under this name.
        frame : pandas.DataFrame
            The data, which are copied. A named index counts as a column. Messages number the rows as
            in a CSV file, so the first is row 2.

        Returns
        -------
        pathlib.Path
            A path that every reader accepts with this reading, or with one that shares its `parsed`.
        """
        path = Path(name)
        self.parsed.hold(path, frame_grid(frame, path.name))
        return path

    def of(self, role: str) -> "Reading":
        """Switch `columns` and `codes` to the entries for one input, and return this reading.

        Joined files share their survey's entries.
        """
        role, given = "survey" if role == "join" else role, self._entries
        if role != self._input and any(scope(name)[1] for entries in given.values() for name in entries):
            self._credit()
            self._given, self._input, self._used_before = given, role, set(self.used)
            self.used -= set(self._scoped.values())
            self.columns, self.codes = (  # `children in household` may also be a column's whole name
                {entry: value for entry, value in option_entries.items() if scope(entry)[1]}
                | for_input(option_entries, role)
                for option_entries in (given["columns"], given["codes"])
            )
        return self

    @contextmanager
    def of_file(self, path: Path, role: str) -> Iterator[None]:
        """While one file is read, let the entries of `columns` that are confined to it come before the others."""
        shared = self.columns
        confined = {entry: name for entry in shared if (name := for_file(entry, path, role))}
        self.columns = {**shared, **{name: shared[entry] for entry, name in confined.items()}}
        try:
            yield
        finally:
            self.columns = shared
            inspection = self.seen[path, role]
            known = {*inspection.columns, *(column.name for column in tables.SURVEY.columns)}
            headers = {"none", *map(key, inspection.header)}
            self.used |= {
                ("columns", entry)
                for entry, name in confined.items()
                if name in known and key(shared[entry]) in headers
            }

    def mentions(self, name: str) -> bool:
        """Whether `columns` has an entry for one of our columns, for all files or for some."""
        return any(entry == name or entry.startswith(f"{name} in ") for entry in self.columns)

    def says_none(self, name: str) -> bool:
        """Whether the user has said that no column at all is this one of ours.

        With `unused_columns` she has listed those that she has seen, so a new file's others are still asked about.
        """
        return key(self.columns.get(name, "")) == "none" and not self.unused_columns

    def unused_in(self, path: Path, role: str) -> Collection[str]:
        """The keys of the headers that the user has set aside in one file."""
        input_name = "survey" if role == "join" else role
        return {
            key(for_file(entry, path, role) or entry.removesuffix(f" in {input_name}"))
            for entry in self.unused_columns
        }

    @property
    def _entries(self) -> dict[str, Mapping[str, Any]]:
        return self._given or {"columns": self.columns, "codes": self.codes}

    @property
    def _scoped(self) -> dict[tuple[str, str], tuple[str, str]]:
        """The entries for the present input alone, and the names under which they are used."""
        return {
            (option, entry): (option, scope(entry)[0])
            for option, entries in self._given.items()
            for entry in entries
            if scope(entry)[1] == self._input
        }

    def _credit(self) -> None:
        self.used |= {entry for entry, name in self._scoped.items() if name in self.used}
        self.used |= self._used_before

    @property
    def unused(self) -> list[tuple[str, str]]:
        """The entries of `columns` and `codes` that have matched nothing so far."""
        used = self.used | self._used_before | {e for e, name in self._scoped.items() if name in self.used}
        return [
            (option, e)
            for option, entries in self._entries.items()
            for e in entries
            if (option, e) not in used
        ]

    def label(self, column: str, name: object) -> str:
        """The name that results use for a site, stratum or survey."""
        known = self.names.setdefault(column, {})
        hidden = f"{PLACE_LABELS[column]} {len(known) + 1}"
        return known.setdefault(
            site_key(name) if column == "site" else label_key(name),
            hidden if self.hide_site_names else text(name),
        )

    def area_is_site(self) -> "Reading":
        """Take a mapping of `area` for one of `site`, our name for it in a local study, and return this reading."""
        if "area" in self.columns and "site" not in self.columns:
            self.columns = {
                "site" if name == "area" else name: header for name, header in self.columns.items()
            }
            self.used |= {("columns", "area")}
        return self

    def for_sites(self, sizes: Any, parameter: str = "population_size") -> Any:
        """A number unchanged, or a mapping whose keys are now the site names that results use."""
        if not isinstance(sizes, Mapping):
            return sizes
        known = self.names.get("site", {})
        site_sizes = {}
        for name, size in sizes.items():
            forms = site_key(name), site_key(name).lstrip("0")  # a spreadsheet turns 007 into 7
            site = next((known[form] for form in forms if form in known), None)
            if site is None:
                raise InputError(
                    tr(
                        "`{parameter}` names the site {site}, which is not in the data.",
                        parameter=parameter,
                        site=name,
                    )
                    + did_you_mean(name, known),
                    settings=[parameter],
                )
            if site in site_sizes:
                raise InputError(
                    tr(
                        "`{parameter}` gives the site {site} twice. Keep one.", parameter=parameter, site=name
                    ),
                    settings=[parameter],
                )
            site_sizes[site] = size
        return site_sizes

    def check_used(self) -> None:
        """Refuse an entry of `columns` or `codes` that matched nothing in any file."""
        for option, entry in self.unused:
            name, header = scope(entry)[0], self._entries[option][entry]
            wrong = header if option == "columns" and key(name) in map(key, self.offered) else entry
            raise InputError(
                tr(
                    "`{option}` mentions `{name}`, which is not a column that this run reads.",
                    option=option,
                    name=wrong,
                )
                + did_you_mean(str(wrong), self.offered - {wrong, name})
                + " "
                + tr("Correct the entry, or remove it.")
            )
