"""One question's part of the upload page: its panel, with a template and practice data."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import ipywidgets as widgets

from kpnb import scratch
from kpnb.inputs.messages import listing
from kpnb.language import tr
from kpnb.publish.catalogue import chapters
from kpnb.publish.templates import WORKBOOK, write_template
from kpnb.questions import every_question
from kpnb.questions.running.parameters import check_given

from . import chapter_panel
from .form.choices import File
from .form.fields import box, button, element
from .form.saved import chapter_of
from .form.transfer import DownloadButton
from .panel import Panel


class QuestionPage:
    """One question's part of the page. `choose` shows another question, and returns that one's part."""

    def __init__(self, name: str, choose: Callable[[str], "QuestionPage"]) -> None:
        self.chapter, self._choose = chapters()[name], choose
        self.panel = chapter_panel.panel(self.chapter)
        self.panel.loader.take = lambda files: self.load_choices(files[0])
        introduction = widgets.HTML(
            element("h2", tr("2. Give your data")) + element("p", tr(self.chapter.question.needs))
        )
        offers = [button(tr("Try the practice data"), self.practise)]
        if self.chapter.question.template.files:
            file_name = f"{self.chapter.question.name}-template.xlsx"
            offers.append(DownloadButton(tr("Download the template"), file_name, self.template))
        buttons = box("row", *offers, self.panel.loader)
        self._reuse = box("row")
        detours = [
            button(tr(label), partial(choose, other))
            for other, label in self.chapter.question.detours.items()
        ]
        self.box = box(
            "column",
            introduction,
            *[box("row", detour) for detour in detours],
            buttons,
            self._reuse,
            self.panel.inputs,
        )

    def offer_files(self, others: Iterable["QuestionPage"]) -> None:
        """If this question has no files, offer those of the first of the `others` whose files it can use."""
        offers = ((other.panel, names) for other in others if (names := self.panel.can_borrow(other.panel)))
        self._reuse.children = ()
        if not self.panel.choices.files and (offer := next(offers, None)):
            lender, file_names = offer
            label = tr("Use the same files here: {files}", files=listing(file_names, 3))
            self._reuse.children = [button(label, partial(self._borrow, lender))]

    def _borrow(self, other: Panel) -> None:
        self._reuse.children = ()
        self.panel.borrow(other)

    def template(self) -> bytes:
        """The bytes of the template workbook."""
        with scratch.folder() as folder:
            write_template(self.chapter, folder)
            return Path(folder, WORKBOOK).read_bytes()

    def practise(self) -> None:
        """Put the practice data in the panel."""
        self.panel.practise(
            check_given(chapter_panel.practice_parameters(self.chapter), self.chapter.defaults)
        )

    def load_choices(self, file: File) -> None:
        """Load a parameter file into the panel of the question for which it was saved."""
        self.panel.news.value = ""
        name = chapter_of(file)
        question_names = [word for question in every_question() for word in (question.name, question.chapter)]
        page = self._choose(name) if name and name in question_names else self
        page.panel.load_choices(file)
