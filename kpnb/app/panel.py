"""The panel that takes a user's files and choices, and gives back the answer and its report.

Each chapter ends with one, and the upload page has one for each question.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from kpnb import scratch
from kpnb.analyses import Analysis
from kpnb.display import reports
from kpnb.display.controls import Controls
from kpnb.display.explorer import Explorer
from kpnb.display.text import callout, paragraphs
from kpnb.errors import Refusal
from kpnb.hosting import PRIVACY as PRIVACY
from kpnb.hosting import notice
from kpnb.inputs.messages import listing
from kpnb.language import tr

from .form import saved
from .form.answer import Answer
from .form.choices import STRUCTURED, Choices, File
from .form.fields import Fold, announced, box, button, element, working
from .form.settings import Settings
from .form.sliders import Sliders
from .form.transfer import Picker, link
from .form.wording import for_the_page
from .upload import Source, Upload

# Runs the chapter with some parameters into a folder, and returns its findings and cautions.
Reporter = Callable[[dict[str, Any], Path], tuple[list[str], list[str]]]
# The same, but it also tells of the result and its record as soon as it has them.
Analyst = Callable[[dict[str, Any], Path, Callable[[Analysis, Any], None]], tuple[list[str], list[str]]]
STYLE = (Path(__file__).with_name("form") / "form.css").read_text("utf-8")


@dataclass(frozen=True)
class Form:
    """What a panel asks for. The inputs and settings in `first` are in sight, and the others are folded."""

    defaults: Mapping[str, Any] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)
    first: Sequence[str] = ()
    analyst: Analyst | None = None
    retired: Sequence[str] = ()  # saved choices may hold these, but they have no control


class Panel:
    """All the controls of one question. `base` holds the parameters that it starts with.

    The `explorers` are of those parameters. Once she changes anything else, they give way to those of her answer.
    """

    def __init__(
        self,
        chapter: str,
        explorers: Sequence[Explorer],
        sources: Sequence[Source],
        base: Mapping[str, Any],
        reporter: Reporter,
        *,
        form: Form | None = None,
    ) -> None:
        self.chapter, self.base, self.reporter = chapter, base, reporter
        groups = dict.fromkeys(own.group_parameter for own in sources if own.group_parameter)
        self._form = form = form or Form(
            groups | {"title": None, "hide_site_names": False}, first=[*groups, *(s.name for s in sources)]
        )
        apart = len({own.name for own in sources} - {"join", "prevalence"}) > 1
        self.choices = Choices(base, self._changed, apart=apart)
        self.settings = Settings(self.choices, form.defaults, form.meanings, self._headers)
        self.uploads = {
            own.name: Upload(
                own, None, self._changed, choices=self.choices, settings=self.settings.elsewhere()
            )
            for own in sources
        }
        self._workbook, self._workbook_lacking = saved.Workbook(self.choices, form.defaults), False
        self._answer, self._mending = Answer(), self.settings.elsewhere()
        self._named: list[str] = []  # the settings that the last refusal named
        self.result, self.parameter_file = self._answer.text, widgets.HTML()
        self._news_of: dict[str, list[File]] | None = None  # the news go once the files are others
        self.news, self._problems = widgets.HTML(), widgets.HTML()
        self._first, self._mend = box("column"), box("column")
        self._more_files = Fold(tr("More files"), lambda: [own.box for own in self._folded])
        self._more = Fold("", lambda: self.settings.controls(self._other_settings))
        self._sliders = Sliders(self.choices, self.refresh)
        self.button = button(tr("Get the answer"), self.make_report, button_style="primary")
        self.loader = Picker(tr("Load saved choices"), lambda files: self.load_choices(files[0]), self._lack)
        self._whole = box(
            "row",
            Picker(
                tr("Upload one workbook"), lambda files: self.load_workbook(files[0]), self._lack_workbook
            ),
            widgets.HTML(
                element("span", tr("With a sheet for each input, as in the template. Or upload each file."))
            ),
        )
        note = tr("These are the practice data, which are invented. They all go once you upload a file.")
        self._practice = box(
            "row",
            widgets.HTML(announced(callout("", [note], "caution").html)),
            button(tr("Leave the practice data"), self._leave_practice),
        )
        parts = [
            self.news,
            self._practice,
            self._first,
            *[self._more_files.box] * bool(self._folded),
            self._more.box,
        ]
        last = box("row", self.button, self.parameter_file)
        self.inputs = box("column", *parts, self._sliders.fold.box, self._problems, last)
        self.outputs = box("column", self._answer.box, self._mend)
        head = widgets.HTML(f"<style>{STYLE}</style>{notice()}")
        self.box = box("column", head, box("row", self.loader), self.inputs, self.outputs)
        self.box.add_class("kpnb-panel").add_class("mathjax_ignore")
        self._start = explorers, self._state
        self._sliders.show(explorers)
        self._sliders.fold.unfold(bool(explorers))
        self.refresh()

    def _ipython_display_(self) -> None:
        display(self.box)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that repeat what the panel shows. A slider counts once it has moved."""
        own = self.settings.defaults.get("language", "en")  # the page's
        return ({} if own == "en" else {"language": own}) | self.choices.parameters

    @property
    def _folded(self) -> list[Upload]:
        return [own for name, own in self.uploads.items() if name not in self._form.first]

    @property
    def _other_settings(self) -> list[str]:
        return [
            name for name in self.settings.defaults if name not in (*self._form.first, *self._form.retired)
        ]

    def _headers(self) -> list[str]:
        read = self.uploads["survey"].read if "survey" in self.uploads else None
        ids = [h for name, h in read.matched.items() if read.columns[name].kind == "id"] if read else []
        return [header for header in read.header if header not in ids] if read else []

    @property
    def _state(self) -> Any:
        tried = [name for name, own in self.uploads.items() if not own.is_empty]
        return dict(self.choices.files), deepcopy(self.choices.values), tried, self._workbook_lacking

    @property
    def controls(self) -> list[Controls]:
        """The sliders of each explorer."""
        return self._sliders.controls

    def _changed(self) -> None:
        """Her files or choices have changed, so no chart of the earlier ones stays on show."""
        self._sliders.withdraw()
        if self._news_of not in (None, self.choices.files):
            self.news.value, self._news_of = "", None
        self.refresh()  # before a slow reading too, so that its progress is in sight
        for upload in self.uploads.values():
            upload.update()
        if self._state == self._start[1]:
            self._sliders.show(self._start[0])
        self.refresh()

    # Files that hold many choices

    def _tell(self, title: str, find: Callable[[], list[str]]) -> bool:
        try:
            html, done = callout("", find()).html, True
        except Refusal as refusal:
            html, done = callout(title, map(for_the_page, str(refusal).splitlines()), "caution").html, False
        self.news.value = announced(html, "status" if done else "alert")
        self._news_of = dict(self.choices.files)
        return done

    def _lack(self, reason: str) -> None:
        self._news_of = dict(self.choices.files)
        refused = announced(callout(tr("This file cannot be used"), [reason], "caution").html, "alert")
        self.news.value = refused if reason else working(tr("The file is on its way..."))

    def _lack_workbook(self, reason: str) -> None:
        self._workbook.withdraw()
        self._workbook_lacking = True
        self._lack(reason)
        self._changed()

    def load_workbook(self, file: File) -> None:
        """Take a workbook with a sheet for each input."""
        self._workbook_lacking = not self._tell(
            tr("This file cannot be used"), lambda: self._workbook.load(file)
        )
        self._changed()

    def load_choices(self, file: File) -> None:
        """Take the choices in a parameter file."""
        load = partial(saved.load_parameters, file, self.choices, self._form.defaults)
        if self._tell(tr("These choices were not loaded"), load):
            self._changed()

    def practise(self, given: Mapping[str, Any]) -> None:
        """Show these invented files and numbers, until she uploads a file or leaves them."""
        self.choices.practise(given)
        self.news.value, self._workbook_lacking = "", False
        for upload in self.uploads.values():
            upload.lacking = None
        self._changed()

    def take_over(self, other: "Panel") -> None:
        """Go on with the files and choices of another panel of the same question."""
        self.choices.take_over(other.choices)
        self._workbook.take_over(other._workbook)
        self._workbook_lacking = other._workbook_lacking
        for name, upload in self.uploads.items():
            upload.lacking = other.uploads[name].lacking
        self._changed()

    def can_borrow(self, other: "Panel") -> list[str]:
        """The names of her files in another question's panel that this one takes too."""
        files = {} if other.choices.practising else other.choices.files
        return list(dict.fromkeys(Path(f.name).name for role in self.uploads for f in files.get(role, [])))

    def borrow(self, other: "Panel") -> None:
        """Take those files, with her choices on how to read them."""
        self.choices.borrow(other.choices, self.uploads)
        for name in ("encoding", "weights", "hide_site_names"):
            if name in other.choices.values and name in self.settings.defaults:
                self.choices.values[name] = other.choices.values[name]
        self._changed()

    def _leave_practice(self) -> None:
        self.choices.stop_practising()
        self._changed()

    # The form and its answer

    def refresh(self, _: Any = None) -> None:
        """Rewrite the parameter file, and withdraw a report that no longer matches the controls."""
        self._answer.clear()
        known = self.settings.defaults
        self._practice.layout.display = None if self.choices.practising else "none"
        shown = {"workbook": [self._whole]} | {name: [own.box] for name, own in self.uploads.items()}
        shown |= {name: self.settings.controls([name]) for name in self._form.first if name in known}
        self._first.children = [control for name in self._form.first for control in shown[name]]
        self._mend.children = self._mending.controls(self._named)
        if not all(own.is_empty for own in self._folded):
            self._more_files.unfold()
        changed = [n for n in self._other_settings if n in self.choices.values and n not in STRUCTURED]
        self._more.show(
            tr("More settings (set: {names})", names=listing(changed, 5)) if changed else tr("More settings")
        )
        problems = list(filter(None, [self.settings.mistake]))
        try:
            text = saved.parameter_file(self.chapter, self.parameters)
        except Refusal as refusal:
            self.parameter_file.value, problems = "", [str(refusal)]
        else:
            save = link(saved.PARAMETER_FILE, text.encode(), tr("Save your choices (parameters.yml)"))
            self.parameter_file.value = save * bool(self.choices.parameters)
        html = callout(tr("Check the settings"), problems, "caution").html * bool(problems)
        if idle := self.choices.set_aside:
            html += paragraphs(
                tr("These files do not need your earlier choices for: {names}.", names=listing(idle))
            ).html
        self._problems.value = announced(html)

    def _check_ready(self) -> None:
        if self._workbook_lacking and not self.choices.files:
            raise Refusal(tr("Your workbook has not been read. Upload it again, or upload each file."))
        for upload in self.uploads.values():
            if not (upload.is_empty or upload.ready):
                raise Refusal(
                    tr('First settle the note under "{button}", above.', button=upload.button.label)
                )

    def _answered(self, result: Analysis, record: Any) -> None:
        self._answer.show(result, record)
        self._sliders.show(reports.explorers(result))

    def make_report(self, _: Any = None) -> None:
        """Analyse her files, show the answer, and offer the report."""
        self._answer.wait(tr("Analysing. A large survey or a programme model can take a minute..."))
        self._named, self._mend.children, analyst = [], (), self._form.analyst
        try:
            self._check_ready()
            with (
                self.choices.on_disk(self.choices.files) as paths,
                scratch.folder() as out,
            ):
                given = self.parameters | paths, out
                said = analyst(*given, self._answered) if analyst else self.reporter(*given)
                self._answer.offer(out, *said)
        except Refusal as refusal:
            self._answer.refuse(str(refusal).splitlines())
            self._named = self.settings.with_controls(refusal.settings)
            asked = [own for upload in self.uploads.values() for own in upload.ask(refusal)]
            self._mend.children = [*asked, *self._mending.controls(self._named)]
        except Exception as error:  # a widget would swallow it, and leave the moving bar on show
            self._answer.refuse(
                [tr("This is a fault in kpnb, and not in your files: {error}", error=repr(error))]
            )
            raise
