"""What one page has shown so far, so that its figures are numbered and no caution is given twice."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from kpnb.cautions import Caution
from kpnb.language import tr

# A task names a parameter, or begins with an order. A warning that a reader needs is worded as a statement.
_TASK = re.compile(
    "`|^(Add|Check|Choose|Compare|Fill|Give|Keep|Prefer|Put|Replace|Report|Set|To see|Use"
    "|Ajoutez|Choisissez|Comparez|Complétez|Donnez|Mettez|Ne gardez|Pour voir|Préférez|Présentez|Remplacez"
    "|Renseignez|Utilisez|Vérifiez)[ -][a-zà-ÿ]"
)


def without_tasks(caution: str) -> str:
    """A caution without its later sentences that set a task. Those are the analyst's, and are not sent.

    >>> without_tasks("The sites differ. Give each its `population_size`. The total may be too high.")
    'The sites differ. The total may be too high.'
    """
    first, *later = re.split(r"(?<=[.?])\s+(?=[A-Z\u00c0-\u00dd(`])(?=[^`]*(?:`[^`]*`[^`]*)*$)", caution)
    kept = " ".join([first, *(sentence for sentence in later if not _TASK.search(sentence))])
    kept = re.sub(r" \(`\w+`\)", "", kept)  # a name to type, after its meaning
    if isinstance(caution, Caution):
        return caution.within("{kept}", kept=kept)
    return kept


@dataclass
class Page:
    """A chapter or a report. Figures are numbered only if there is a `prefix`, which may be empty.

    It remembers by title, so a cell that is run again shows just what it showed before.
    """

    prefix: str | None = None
    routine: bool = True  # whether to give the cautions that hold for every run of a method
    here: str = ""  # how to refer to the last chart, table or heading
    _figures: dict[str, int] = field(default_factory=dict)
    _cautions: dict[str, tuple[str, str]] = field(default_factory=dict)
    _limits: dict[str, str] = field(default_factory=dict)
    to_send: bool = False  # if so, no caution says which parameter mends it
    _unlettered: set[str] = field(default_factory=set)

    def figure(self, title: str) -> str:
        """A figure's title, after its number."""
        if self.prefix is None:
            self.under(title)
            return title
        number = f"{self.prefix}{self._figures.setdefault(title, len(self._figures) + 1)}"
        self.here = tr("Figure {number}", number=number)
        return tr("Figure {number}. {title}", number=number, title=title)

    def under(self, title: str) -> None:
        """Note that what follows stands under a title with no number."""
        self.here = tr('"{label}"', label=title)

    def caution(self, text: str) -> tuple[str, str]:
        """A caution's letter, and where it is given."""
        rounds, letter = divmod(len(self._cautions), 26)
        return self._cautions.setdefault(text, (chr(ord("a") + letter) * (rounds + 1), self.here))

    def worded(self, caution: str) -> str:
        """A caution as this page gives it."""
        return without_tasks(caution) if self.to_send else caution

    def is_unsaid(self, caution: str) -> bool:
        """Whether the page has yet to give a caution. It then counts as given, without a letter."""
        is_new = caution not in self._cautions and caution not in self._unlettered
        self._unlettered.add(caution)
        return is_new

    def first_time(self, text: str) -> bool:
        """Whether a routine caution belongs here: only under the first chart or table that has it."""
        return self.routine and self._limits.setdefault(text, self.here) == self.here

    def place(self, parts: Iterable[Any]) -> list[Any]:
        """The parts as they stand on this page. One with an `on_page` method may depend on those before it."""
        return [
            placed
            for part in parts
            for placed in (part.on_page(self) if hasattr(part, "on_page") else [part])
        ]


_current: list[Page] = []


def new_page(chapter: int | None = None) -> None:
    """Start a page: number the figures that follow, and give each caution only once.

    Parameters
    ----------
    chapter : int, optional
        The chapter's number. In chapter 3 the figures are 3.1, 3.2 and so on. Without it, they are 1, 2
        and so on.
    """
    _current[:] = [Page(f"{chapter}." if chapter else "")]


def current() -> Page:
    """The notebook's page, or else one with no past."""
    return _current[0] if _current else Page()
