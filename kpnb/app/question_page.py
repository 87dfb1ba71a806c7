"""One question's part of the upload page: its panel, with a template and practice data."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import ipywidgets as widgets

from kpnb import scratch
from kpnb.inputs.messages import listing
from kpnb.language import tr
from kpnb.publish.catalogue import chapters
from kpnb.publish.workspace import WORKBOOK, write_template
from kpnb.questions import every_question
from kpnb.questions.running.parameters import check_given

from . import chapter_panel
from .form.choices import File
from .form.fields import box, button, element
from .form.saved import chapter_of
from .form.transfer import Saver
from .panel import Panel


class Steps:
    """`choose` turns the page to another question, and returns its steps."""

    def __init__(self, name: str, choose: Callable[[str], "Steps"]) -> None:
        self.chapter, self._choose = chapters()[name], choose
        self.panel = chapter_panel.panel(self.chapter)
        self.panel.loader.take = lambda files: self.load_choices(files[0])
        about = widgets.HTML(
            element("h2", tr("2. Give your data")) + element("p", tr(self.chapter.question.needs))
        )
        template = Saver(tr("Download the template"), WORKBOOK, self.template)
        offers = box("row", button(tr("Try the practice data"), self.practise), template, self.panel.loader)
        self._reuse = box("row")
        detours = [
            button(tr(words), partial(choose, other))
            for other, words in self.chapter.question.detours.items()
        ]
        self.box = box(
            "column",
            about,
            *[box("row", detour) for detour in detours],
            offers,
            self._reuse,
            self.panel.inputs,
        )

    def offer_files(self, others: Iterable["Steps"]) -> None:
        """If she has given no file here, offer those that she gave for the first of the other questions to have any."""
        offers = ((other.panel, names) for other in others if (names := self.panel.can_borrow(other.panel)))
        self._reuse.children = ()
        if not self.panel.choices.files and (first := next(offers, None)):
            label = tr("Use the same files here: {files}", files=listing(first[1], 3))
            self._reuse.children = [button(label, partial(self._borrow, first[0]))]

    def _borrow(self, other: Panel) -> None:
        self._reuse.children = ()
        self.panel.borrow(other)

    def template(self) -> bytes:
        """The workbook to fill in."""
        with scratch.folder() as folder:
            write_template(self.chapter, folder)
            return Path(folder, WORKBOOK).read_bytes()

    def practise(self) -> None:
        """Put the practice data in the panel."""
        self.panel.practise(check_given(chapter_panel.practice(self.chapter), self.chapter.defaults))

    def load_choices(self, file: File) -> None:
        """Take a parameter file, under the question for which it was saved."""
        self.panel.news.value, name = "", chapter_of(file)
        known = [word for question in every_question() for word in (question.name, question.chapter)]
        page = self._choose(name) if name and name in known else self
        page.panel.load_choices(file)
