"""One module for each question: the only place that says what it takes and does.

Each module here declares a `QUESTION`, and is found by that. None loads pandas until a step is called.
"""

import pkgutil
from functools import cache
from importlib import import_module

from kpnb.book import notebooks
from kpnb.errors import Refusal
from kpnb.inputs.messages import did_you_mean
from kpnb.language import tr

from .declaring.question import Question


@cache
def every_question() -> list[Question]:
    """The questions, in the order of their chapters in `_toc.yml`."""
    modules = [import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__) if not m.ispkg]
    order = [path.stem for path in notebooks()]
    for module in modules:
        if module.QUESTION.chapter not in order:
            raise LookupError(
                f"{module.__name__} needs chapters/{module.QUESTION.chapter}.ipynb, listed in _toc.yml."
            )
    return sorted((module.QUESTION for module in modules), key=lambda question: order.index(question.chapter))


def find(name: str) -> Question:
    """A question, by its own name or its chapter's. An unknown name is refused."""
    name = name.removesuffix(".ipynb")
    by_name = {question.name: question for question in every_question()}
    by_chapter = {question.chapter: question for question in every_question()}
    if name in by_name | by_chapter:
        return (by_name | by_chapter)[name]
    raise Refusal(
        tr(
            "There is no question or chapter `{name}`.{suggestion} The questions are: {questions}.",
            name=name,
            suggestion=did_you_mean(name, by_name | by_chapter),
            questions=", ".join(by_name),
        )
    )
