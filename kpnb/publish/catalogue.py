"""The chapters: each question's notebook, and its place in the book."""

import json
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from kpnb.book import notebooks, root
from kpnb.questions import every_question, find
from kpnb.questions.declaring.question import Question

__all__ = ["Chapter", "chapter", "chapters", "notebooks"]


@dataclass(frozen=True)
class Chapter:
    """A question's notebook. All but its `path`, `number` and `cells` is as its `question` declares."""

    name: str
    path: Path
    title: str
    basis: str
    study: str | None
    own_data: list[str]
    template: dict[str, Any]
    defaults: dict[str, Any]
    meanings: dict[str, str]
    bases: dict[str, str] = field(default_factory=dict)
    also_writes: list[str] = field(default_factory=list)
    number: int | None = None  # its place among the chapters
    cells: list[tuple[list[str], str]] = field(default_factory=list, repr=False)  # each one's tags and code

    @property
    def question(self) -> Question:
        """The question that it answers."""
        return find(self.name)

    def basis_of(self, quantity: str, method: str) -> str:
        """What a result of the default run is computed from."""
        return self.question.basis_of(quantity, method)

    @property
    def practice_values(self) -> dict[str, Any]:
        """The settings of the practice country, if its template is one whole workbook."""
        return self.question.template.practice_settings

    def is_own(self, parameters: dict[str, Any]) -> bool:
        """Whether these parameters bring the user's own data."""
        return self.question.is_own(parameters)


def _chapter_of(question: Question, number: int) -> Chapter:
    path = root() / "chapters" / f"{question.chapter}.ipynb"
    code = [cell for cell in json.loads(path.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"]
    template = {part: value for part, value in asdict(question.template).items() if value}
    return Chapter(
        question.chapter,
        path,
        question.title,
        question.basis,
        question.study,
        list(question.own_data),
        {"files": {}, "parameters": {}} | template,
        question.defaults,
        question.meanings,
        dict(question.bases),
        list(question.also_writes),
        number,
        [(cell["metadata"].get("tags", []), "".join(cell["source"])) for cell in code],
    )


@cache
def chapters() -> dict[str, Chapter]:
    """The chapters that `kpnb run` accepts, by name."""
    return {
        question.chapter: _chapter_of(question, number) for number, question in enumerate(every_question(), 1)
    }


def chapter(name: str) -> Chapter:
    """One chapter, by its own name or its question's. An unknown name is refused."""
    return chapters()[find(name).chapter]
