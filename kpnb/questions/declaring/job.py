"""One run of a question: its checked settings, the files that it has read, and the results of its steps."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar

from kpnb import inputs
from kpnb.book import data_file

from .question import Question
from .settings import Common

if TYPE_CHECKING:
    from kpnb.inputs import Reading, Table

S = TypeVar("S", bound=Common)
P = ParamSpec("P")
R = TypeVar("R")


def step(function: Callable[Concatenate[Job[S], P], R]) -> Callable[Concatenate[Job[S], P], R]:
    """Make a function one step of a question. It runs once for a job and the same further objects.

    So a notebook can show each step in turn, and then ask for the whole answer at no cost.
    """

    @wraps(function)
    def once(job: Job[S], /, *args: P.args, **kwargs: P.kwargs) -> R:
        key = (
            function,
            *(arg if isinstance(arg, str) else id(arg) for arg in args),
            *((name, id(value)) for name, value in kwargs.items()),
        )
        if key not in job.finished_steps:  # the arguments are kept, so that no other object takes their ids
            job.finished_steps[key] = function(job, *args, **kwargs), args, kwargs
        result: R = job.finished_steps[key][0]
        return result

    return once


class Job(Generic[S]):
    """What a question's steps are given. `kpnb.questions.running.jobs.start` makes one from parameters."""

    def __init__(self, question: Question, settings: S, reading: Reading) -> None:
        self.question, self.reading = question, reading
        self.given = settings.given
        self.own_data = question.is_own(self.given)
        self.settings = settings
        if not self.own_data:
            self.settings = type(settings).of(question.template.practice_settings | self.given)
        self.tables: dict[tuple[Path, str], Table] = {}  # those that the report lists, by path and input
        self.renamed: dict[str, str] = {}  # the new name of each site that is too small to be named
        self.finished_steps: dict[Any, Any] = {}
        self.unread_sheets: list[str] = []  # those of a whole workbook that are not named after an input
        self.invented: set[str] = set()  # the settings that a template filled in, and that are as they were
        self._example_reading = inputs.Reading(
            hide_site_names=settings.hide_site_names, labels=reading.labels
        )

    @property
    def borrowed(self) -> set[str]:
        """On the user's own data, the settings that she did not give, which have the book's values."""
        if not self.own_data:
            return set()
        return set(type(self.settings).model_fields) - set(self.given)

    def but(self, **changes: Any) -> Job[S]:
        """The same job with some other settings, as Python values, for a chapter's example."""
        changed = copy(self)
        changed.settings, changed.finished_steps = self.settings.model_copy(update=changes), {}
        return changed

    @step
    def read(self, name: str, **options: Any) -> Table:
        """One input: the user's file, or else the book's example. `options` go to its reader."""
        source = self.question.input(name)
        assert source.read, f"Another input's reader takes {name}."
        options = self.settings.named(*source.uses) | options
        return self.read_file(source.read, getattr(self.settings, name), example=source.example, **options)

    def read_if_given(self, name: str, **options: Any) -> Table | None:
        """One input that the question can do without. Only the book's example run reads its example."""
        if getattr(self.settings, name) or (self.question.input(name).example and not self.own_data):
            return self.read(name, **options)
        return None

    def read_file(
        self, reader: Callable[..., Table], path: str | list[str] | None, *, example: str, **options: Any
    ) -> Table:
        """Read a file, or else the book's `example`, and list it in the report.

        Sites and categories that too few people hold lose their names here, before anything can show them.
        """
        from kpnb.analyses.disclosure import records  # these load pandas
        from kpnb.analyses.population_check import sex_cautions

        from . import template_rows

        if path:
            table = reader(path, self.reading, **options)
        else:
            table = reader(data_file(example), self._example_reading, **options)
            table.example = example
            self._example_reading.parsed.forget()
        table.cautions += sex_cautions(table, is_given="key_population" in self.given)
        records.remove_rare_names(table, public=self._public_sites(table), renamed=self.renamed)
        template = self.question.template
        if path:
            table.cautions += template_rows.unfilled(
                template, table, lambda file: reader(file, inputs.Reading(), **options), self.reading
            )
        if not self.tables and table.path.suffix == ".xlsx":
            table.cautions += template_rows.unchanged(template, self.given)
        if path or not self.own_data:
            self.tables[table.path, table.role] = table
        if template.workbook:
            template_rows.refuse_mixture(self.tables.values(), self.reading)
        return table

    def _public_sites(self, table: Table) -> set[str]:
        """The sites that need no new name, however small: they are numbered already, or the table of sites names them."""
        if self.settings.hide_site_names:
            return set(table.frame.get("site", []))
        return {
            site for other in self.tables.values() if other.role == "sites" for site in other.frame["site"]
        }

    def by_site(self, name: str) -> Any:
        """A setting that is a number, or a mapping whose site names are now those that the results use."""
        return self.with_site_names(getattr(self.settings, name), name)

    def sites_named(self, name: str) -> list[str]:
        """A setting that lists sites, under the names that the results use."""
        return list(self.with_site_names(dict.fromkeys(getattr(self.settings, name) or []), name))

    def with_site_names(self, value: Any, name: str) -> Any:
        """The same for any `value`. A refusal calls it `name`."""
        reading = self.reading if self.own_data else self._example_reading
        value = reading.for_sites(value, name)
        if isinstance(value, Mapping):
            return {self.renamed.get(site, site): size for site, size in value.items()}
        return value
