"""The upload page: a list of questions, and the steps of the one that is chosen.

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
    from .question_page import Steps

STYLES = ("app/form/form.css", "app/page.css")


def _box(kind: str, *children: widgets.Widget) -> widgets.VBox:
    return widgets.VBox(children).add_class(f"kpnb-{kind}")


def _other_language() -> str:
    return next(code for code in LANGUAGES if code != spoken())


class Page:
    """As the last line of a cell, it shows itself. Each question keeps its own files and choices."""

    def __init__(self) -> None:
        choose(os.environ.get(PAGE_LANGUAGE))
        self._steps: dict[str, Steps] = {}
        self._earlier: dict[str, Steps] = {}  # those that were made in the other language
        self.language = widgets.Button()
        self.language.on_click(self._switch)
        self._head, self._body = widgets.HTML(), _box("body")
        self.box = _box("page", _box("head", self._head, self.language), self._body)
        self.box.add_class("kpnb-panel").add_class("mathjax_ignore")
        self._draw()
        self._library = ThreadPoolExecutor(1).submit(import_module, "kpnb.app.question_page")

    def _draw(self) -> None:
        options = [(tr(question.asks), question.chapter) for question in every_question()]
        self.question = widgets.RadioButtons(options=options, value=None)
        self.question.observe(self._show, "value")
        style = "".join((Path(__file__).parents[1] / name).read_text("utf-8") for name in STYLES)
        title, first = tr("HIV surveillance among female sex workers"), tr("1. Choose your question")
        then = tr(
            "Then upload your files, or try the practice data. You get the answer, and its report in Word."
        )
        self._hint = widgets.HTML(f'<p class="kpnb-hint" role="status">{escape(then)}</p>')
        self._right, self._below = _box("inputs", self._hint), _box("below")
        left = _box("questions", widgets.HTML(f"<h2>{escape(first)}</h2>"), self.question)
        self._body.children = [_box("steps", left, self._right), self._below]
        made_by = f"<p>{escape(unreviewed())}</p>" if spoken() == "fr" else ""
        heading = f'<h1 lang="{spoken()}">{escape(title)}</h1>'
        self._head.value = f"<style>{style}</style>{heading}{notice()}{made_by}"
        self.language.description = LANGUAGES[_other_language()]

    def _ipython_display_(self) -> None:
        display(self.box)

    def choose(self, name: str) -> "Steps":
        """Turn to a question, by its own name or its chapter's."""
        self.question.value = name = find(name).chapter
        return self._steps[name]

    def _switch(self, _: Any) -> None:
        """Turn to the other language. Her files and choices stay."""
        choose(_other_language())
        self._earlier, self._steps, asked = self._earlier | self._steps, {}, self.question.value
        self._draw()
        self.question.value = asked

    def _show(self, _: Any) -> None:
        if (name := self.question.value) not in self._steps:
            self._hint.value = f'<p class="kpnb-hint" role="status">{escape(tr("One moment..."))}</p>'
            self._steps[name] = self._library.result().Steps(name, self.choose)
            if earlier := self._earlier.pop(name, None):
                self._steps[name].panel.take_over(earlier.panel)
        steps = self._steps.pop(name)
        steps.offer_files(reversed(self._steps.values()))
        self._steps[name] = steps  # the last question that she turned to comes last
        self._right.children, self._below.children = [steps.box], [steps.panel.outputs]
