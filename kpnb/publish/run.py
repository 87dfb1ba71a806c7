"""What a notebook uses to check its parameters and to record what it read and found."""

import json
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython.display import display

from kpnb import __version__
from kpnb.analyses import disclosure, records
from kpnb.analyses.disclosure import Result, Withheld
from kpnb.book import data_file
from kpnb.display import text
from kpnb.display.explorer import Explorer
from kpnb.inputs.messages import InputError, listing
from kpnb.inputs.parameters import check_parameters, paths_in
from kpnb.inputs.table import Reading, Table

from . import catalogue, private
from .record import MIME, PRIVATE_MIME, RESULT_COLUMNS
from .reproduction import comparison

if TYPE_CHECKING:
    from kpnb.display.panel import Panel

HIDDEN = records.HIDDEN
Recorder = Callable[..., None]


class Run:
    """One run of a chapter.

    `namespace` is the notebook's `globals()`. Its parameters are checked, and replaced by their
    Python values, so that `-p age_bands 18-24,25-39` works with papermill too.
    """

    def __init__(self, chapter: str, namespace: dict[str, Any]) -> None:
        self.chapter = catalogue.chapter(chapter)
        defaults = self.chapter.defaults
        self.parameters = p = check_parameters({name: namespace.get(name) for name in defaults}, defaults)
        if p.get("join") and not p["survey"]:
            raise InputError("`join` adds columns to a survey, so it needs `survey` too.")
        namespace.update(p)
        self.own_data = self.chapter.is_own(p)
        self.reading = Reading(
            p["columns"] or {}, p["codes"] or {}, p["sheet"], p["encoding"], p["hide_site_names"]
        )
        self._examples = Reading(hide_site_names=p["hide_site_names"])
        self._results: dict[tuple[str, str, str], list[Any]] = {}
        self._cautions: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._findings: dict[str, str] = {}
        self._tables: dict[tuple[Path, str], Table] = {}
        self._readers: dict[str, tuple[Callable[..., Table], Table]] = {}
        self._summary: Any = None
        self._renamed: dict[str, str] = {}
        self._omitted: list[str] = []

    def read(
        self, reader: Callable[..., Table], path: str | list[str] | None, *, example: str, **options: Any
    ) -> Table:
        """Read the user's file, or else the book's `example`, and list it in the report.

        Sites and categories that too few people hold lose their names here, before anything can show them.
        """
        table = (
            reader(path, self.reading, **options)
            if path
            else reader(data_file(example), self._examples, **options)
        )
        listed = [t.frame["site"] for t in self._tables.values() if t.role == "sites"]
        public = (
            table.frame.get("site", [])
            if self.parameters["hide_site_names"]
            else [site for sites in listed for site in sites]
        )
        records.remove_rare_names(table, public=set(public), renamed=self._renamed)
        self._readers[table.role] = partial(reader, **options), table
        if path or not self.own_data:
            self._tables[table.path, table.role] = table
        return table

    def for_sites(self, sizes: Any) -> Any:
        """A number, or a mapping whose site names are now those that the results use."""
        named = (self.reading if self.own_data else self._examples).for_sites(sizes)
        return (
            {self._renamed.get(site, site): size for site, size in named.items()}
            if isinstance(named, Mapping)
            else named
        )

    def record(
        self,
        quantity: str,
        estimate: Result,
        *,
        site: str = "",
        group: object = "",
        basis: str | None = None,
    ) -> None:
        """Put an estimate in the results. `None` records nothing, and a withheld one keeps its row.

        Unless the data are the user's, the method says what the number was computed from.
        """
        estimate = disclosure.conceal(estimate, disclosure.is_small_count(quantity, estimate))
        if isinstance(estimate, Withheld):
            self._results[quantity, site, str(group)] = [None, None, None, estimate.unit, estimate.method]
            self._cautions[quantity, site, str(group)] = ()
        elif estimate is not None:
            basis = None if self.own_data else basis or self.chapter.basis
            method = f"{estimate.method} [{basis}]" if basis else estimate.method
            self._results[quantity, site, str(group)] = [
                estimate.value,
                *estimate.interval,
                estimate.unit,
                method,
            ]
            self._cautions[quantity, site, str(group)] = estimate.cautions

    def case_study(self, quantity: str, estimate: Result, **where: Any) -> None:
        """Record an estimate, unless the run is on the user's own data."""
        if not self.own_data:
            self.record(quantity, estimate, **where)

    def simulated(self, quantity: str, estimate: Result, **where: Any) -> None:
        """Record a practice result as `simulated_QUANTITY`, unless the run is on the user's own data."""
        self.case_study(f"simulated_{quantity}", estimate, **(where | {"basis": "simulated data"}))

    def recorder(self, path: str | list[str] | None) -> Recorder:
        """`record` if the user gave this file, and `simulated` if the practice file stands in for it."""
        return self.record if path else self.simulated

    def finding(self, key: str, sentence: str) -> None:
        """Add a sentence to the answer that opens the chapter and the report."""
        self._findings[key] = sentence

    def caution(self, sentence: str) -> None:
        """Show a caution that belongs to no one estimate, and carry it to the top of the report."""
        self._cautions["", "", sentence] = (sentence,)
        display(text.callout("Caution", [sentence], "caution"))

    def omit(self, tag: str) -> None:
        """Leave the cells with this tag out of the report, because they do not apply to these data."""
        self._omitted.append(tag)

    def still_example(self, *names: str) -> None:
        """On the user's own data, caution about inputs that are left at the book's example values."""
        left = [
            f"{name} = {self.parameters[name]:g}"
            for name in names
            if self.parameters[name] == self.chapter.defaults[name]
        ]
        if self.own_data and left:
            self.caution(
                f"These inputs are at the book's example values: {', '.join(left)}. Check that they hold where you work."
            )

    def summary(self) -> None:
        """Keep a place for the findings, which `finish` fills in."""
        self._summary = display(
            text.paragraphs("The answer appears here once every cell has run."), display_id=True
        )

    def compare(self) -> None:
        """Show the paper's figures beside this run's."""
        if not self.own_data:
            table = comparison(self.chapter, self._rows())
            display(
                text.table_block(
                    table, "The paper beside this run. The notes hold for the default parameters.", fold=False
                )
            )

    def _rows(self) -> list[list[Any]]:
        return [[*name, *values] for name, values in self._results.items()]

    def _file_name(self, path: str | Path) -> str:
        hidden = self.parameters["hide_site_names"] or Path(path) in records.small_files(
            self._tables.values()
        )
        return HIDDEN if hidden else Path(path).name

    def _shown_parameters(self) -> dict[str, Any]:
        """The parameters without folders, and without anything that could name a hidden site."""
        shown = records.shown_parameters(self.parameters, self.reading)
        for name, value in self.parameters.items():
            if files := [self._file_name(path) for path in paths_in(name, value)]:
                shown[name] = files if len(files) > 1 else files[0]
        if "population_size" in shown:
            shown["population_size"] = self.for_sites(shown["population_size"])
        if shown["hide_site_names"]:
            shown |= {name: HIDDEN for name in ("sheet", "codes") if shown[name]}
        return shown

    def _caution_lines(self) -> list[str]:
        """Each caution once, with the results that carry it."""
        lines = [line for table in self._tables.values() for line in records.cautions(table)]
        if any(values[-1] == disclosure.REASON for values in self._results.values()):
            lines.insert(0, disclosure.EXPLANATION)
        carriers: dict[str, dict[str, list[str]]] = {}
        for (quantity, site, group), notes in self._cautions.items():
            for note in notes:
                places = carriers.setdefault(note, {}).setdefault(quantity.replace("_", " "), [])
                places.append(f"{site} {group}".strip() or "the whole sample")
        for note, quantities in carriers.items():
            named = [
                name if places == ["the whole sample"] else f"{name} for {listing(places, 4)}"
                for name, places in quantities.items()
                if name
            ]
            lines.append(f"{note} (Applies to {'; '.join(named)}.)" if named else note)
        if any(re.match(r"[=+@-]", part) for name in self._results for part in name):
            lines.append(
                "A name starts with a sign that spreadsheets take for a formula. Open results.xlsx, which keeps it as text, and not results.csv."
            )
        return lines

    def finish(self) -> None:
        """Fill in the findings, and leave the record from which `kpnb run` writes its files."""
        self.reading.check_used()
        findings = list(self._findings.values())
        if self._summary is not None:
            self._summary.update(text.callout("The answer", findings))
        record = {
            "title": self.parameters["title"] or self.chapter.title,
            "basis": None if self.own_data else self.chapter.basis,
            "version": __version__,
            "parameters": self._shown_parameters(),
            "inputs": [
                read | {"file": self._file_name(read["file"])}
                for table in self._tables.values()
                for read in records.files_read(table)
            ],
            "omitted": self._omitted,
            "findings": findings,
            "cautions": self._caution_lines(),
            "results": self._rows(),
            "result_cautions": [" ".join(self._cautions[name]) for name in self._results],
        }
        display(
            {MIME: record, "text/plain": "\n".join([*findings, f"{len(self._results):,} results recorded."])},
            raw=True,
        )

    def hand_over_rows(self) -> None:
        """Give `kpnb run` the rows to check. It asks in a cell of its own, which it never saves."""
        rows = json.dumps(
            records.rows_to_check(self._tables.values())
        )  # one string passes far faster than lists
        display({PRIVATE_MIME: {"rows": rows}}, raw=True)

    @property
    def results(self) -> pd.DataFrame:
        """The results so far, as `results.csv` will have them."""
        return pd.DataFrame(self._rows(), columns=RESULT_COLUMNS)

    def panel(self, *explorers: Explorer, groups: Mapping[str, str] | None = None) -> "Panel":
        """The live controls. `groups` maps a file to the parameter that names one of its columns."""
        from kpnb.display.panel import Panel
        from kpnb.display.upload import Source

        from .runner import run_chapter

        def reporter(parameters: dict[str, Any], out: Path) -> tuple[list[str], list[str]]:
            record = run_chapter(self.chapter, parameters, out)
            return record["findings"], record["cautions"] + private.for_the_screen(out)

        sources = []
        for name in (name for name in self.chapter.defaults if name in self._readers):
            (reader, table), parameter = self._readers[name], (groups or {}).get(name)
            reader = partial(reader, groups=self.parameters[parameter] or []) if parameter else reader
            sources.append(Source(name, reader, table.columns, parameter))
        defaults = check_parameters(self.chapter.defaults, self.chapter.defaults)
        base = {name: value for name, value in self.parameters.items() if value != defaults[name]}
        return Panel(self.chapter.name, explorers, sources, base, reporter)
