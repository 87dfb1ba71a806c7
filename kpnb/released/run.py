"""`kpnb.publish.run`: the front that learners' copies of the released notebooks call."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from IPython.display import display

from kpnb.analyses.disclosure.records import HIDDEN
from kpnb.analyses.result import Ledger
from kpnb.cautions import Weight
from kpnb.display import text
from kpnb.display.explorer import Explorer
from kpnb.inputs import Table
from kpnb.language import tr
from kpnb.notebook import ChapterRun
from kpnb.questions.running import jobs

if TYPE_CHECKING:
    from kpnb.app.panel import Panel

__all__ = ["HIDDEN", "Recorder", "Run"]
Recorder = Callable[..., None]


class Run(ChapterRun):
    """A run whose notebook states every default, and calls the readers and analyses itself.

    So a parameter at its default counts as not given, and the checked values go back into `namespace`.
    A `quiet` run belongs to no page, and shows nothing.
    """

    def __init__(self, chapter: str, namespace: dict[str, Any], *, quiet: bool = False) -> None:
        self._quiet = quiet
        super().__init__(chapter, namespace)
        self.parameters, self.reading = dict(self.settings), self.job.reading
        namespace.update(self.chapter.question.settings.of(self.job.given))  # without the practice country's
        self._note_other_variables()

    def _begin(self, parameters: dict[str, Any]) -> None:
        defaults = self.chapter.defaults
        as_checked = dict(self.chapter.question.settings.of({}))
        given = {
            name: value
            for name, value in parameters.items()
            if value not in (defaults[name], as_checked[name])
        }
        if self._quiet:
            self.job = jobs.start(self.chapter.question, given)
        else:
            super()._begin(given)

    def _show_the_record(self) -> None:
        if not self._quiet:
            super()._show_the_record()

    @property
    def borrowed(self) -> set[str]:
        """On the user's own data, the parameters that are left at the book's example values."""
        usual = self.chapter.defaults
        return {name for name, value in self.parameters.items() if self.own_data and value == usual[name]}

    def read(
        self, reader: Callable[..., Table], path: str | list[str] | None, *, example: str, **options: Any
    ) -> Table:
        """Read the user's file, or else the book's `example`, and list it in the report."""
        return self.job.read_file(reader, path, example=example, **options)

    def given(self, reader: Callable[..., Table], name: str, **options: Any) -> Table | None:
        """The file of the parameter `name`. Without one, only the book's example run reads its template's."""
        path, example = self.parameters[name], self.chapter.question.template.files.get(name, "")
        if not path and (self.own_data or not example):
            return None
        return self.read(reader, path, example=example, **options)

    def named(self, *names: str) -> dict[str, Any]:
        """Some parameters by name, for an analysis that takes them as keywords."""
        return {name: self.parameters[name] for name in names}

    def for_sites(self, sizes: Any, parameter: str = "population_size") -> Any:
        """A number, or a mapping whose site names are now those that the results use."""
        return self.job.with_site_names(sizes, parameter)

    def recorder(self, path: str | list[str] | None) -> Recorder:
        """`record` if the user gave this file, and `simulated` if the practice file stands in for it."""
        return self.record if path else self.simulated

    def caution(self, sentence: str) -> None:
        """Show a caution that belongs to no one estimate, and record it."""
        self._results.ledger.checks.append(sentence)
        display(text.callout(tr("Caution"), [sentence], "caution"))

    def still_example(self, *names: str) -> None:
        """On the user's own data, caution about inputs that are left at the book's example values."""
        ledger = Ledger()
        ledger.borrowed("example_values", Weight.NOTE, self.borrowed, **self.named(*names))
        for caution in ledger.checks:
            self.caution(caution)

    def handed(self) -> dict[str, str]:
        """What a run's files are made of, each as JSON."""
        return self._results.file_contents(self.finished)

    def panel(self, *explorers: Explorer, groups: Mapping[str, str] | None = None) -> "Panel":
        """The live controls. They offer a list for every parameter that names a column, so `groups` is not needed."""
        return super().panel(*explorers)
