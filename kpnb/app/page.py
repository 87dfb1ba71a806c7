"""The upload page: a list of questions, and the controls of the one that is chosen.

The library takes seconds to load. It does so while the browser draws the list, so nothing here imports it.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from html import escape
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
from IPython.display import display

from kpnb.hosting import PAGE_LANGUAGE, notice
from kpnb.language import LANGUAGES, choose, spoken, tr, unreviewed
from kpnb.questions import every_question, find

if TYPE_CHECKING:
    from .question_page import QuestionPage

STYLES = ("app/form/form.css", "app/page.css")


def _box(kind: str, *children: widgets.Widget) -> widgets.VBox:
    return widgets.VBox(children).add_class(f"kpnb-{kind}")


def _other_language() -> str:
    return next(code for code in LANGUAGES if code != spoken())


class Page:
    """The upload page, which shows itself as a cell's last line. Each question keeps its files and choices."""

    def __init__(self) -> None:
        choose(os.environ.get(PAGE_LANGUAGE))
        self._question_pages: dict[str, QuestionPage] = {}  # by chapter
        self._other_language_pages: dict[
            str, QuestionPage
        ] = {}  # the pages that were made in the other language
        self.language = widgets.Button()
        self.language.on_click(self._switch_language)
        self._head, self._body = widgets.HTML(), _box("body")
        self.box = _box("page", _box("head", self._head, self.language), self._body)
        self.box.add_class("kpnb-panel").add_class("mathjax_ignore")
        self._draw()
        self._library = ThreadPoolExecutor(1).submit(import_module, "kpnb.app.question_page")

    def _draw(self) -> None:
        options = [(tr(question.asks), question.chapter) for question in every_question()]
        self.question = widgets.RadioButtons(options=options, value=None)
        self.question.observe(self._show_question, "value")
        style = "".join((Path(__file__).parents[1] / name).read_text("utf-8") for name in STYLES)
        title = tr("HIV surveillance among key populations")
        list_heading = tr("1. Choose your question")
        hint = tr(
            "Then upload your files, or try the practice data. You get the answer, and its report in Word."
        )
        self._hint = widgets.HTML(f'<p class="kpnb-hint" role="status">{escape(hint)}</p>')
        self._right, self._below = _box("inputs", self._hint), _box("below")
        left = _box("questions", widgets.HTML(f"<h2>{escape(list_heading)}</h2>"), self.question)
        self._body.children = [_box("steps", left, self._right), self._below]
        translation_notice = f"<p>{escape(unreviewed())}</p>" if spoken() == "fr" else ""
        heading = f'<h1 lang="{spoken()}">{escape(title)}</h1>'
        self._head.value = f"<style>{style}</style>{heading}{notice()}{translation_notice}"
        self.language.description = LANGUAGES[_other_language()]

    def _ipython_display_(self) -> None:
        display(self.box)

    def choose(self, name: str) -> "QuestionPage":
        """Show a question, given its name or its chapter's, and return its part of the page."""
        self.question.value = name = find(name).chapter
        return self._question_pages[name]

    def _switch_language(self, _: Any) -> None:
        """Redraw the page in the other language, keeping the user's files and choices."""
        for question_page in self._question_pages.values():
            question_page.panel.cancel()
        choose(_other_language())
        chosen = self.question.value
        self._other_language_pages, self._question_pages = (
            self._other_language_pages | self._question_pages,
            {},
        )
        self._draw()
        self.question.value = chosen

    def _show_question(self, _: Any) -> None:
        if (name := self.question.value) not in self._question_pages:
            self._hint.value = f'<p class="kpnb-hint" role="status">{escape(tr("One moment..."))}</p>'
            self._question_pages[name] = self._library.result().QuestionPage(name, self.choose)
            if earlier := self._other_language_pages.pop(name, None):
                self._question_pages[name].panel.take_over(earlier.panel)
        question_page = self._question_pages.pop(name)
        question_page.offer_files(reversed(self._question_pages.values()))
        self._question_pages[name] = question_page  # the most recently shown question comes last
        self._right.children, self._below.children = [question_page.box], [question_page.panel.outputs]
