"""How a column is declared. Importing this loads no pandas."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from kpnb.language import tr

from . import french

Kind = Literal[
    "id",
    "label",
    "category",
    "multiple",
    "choice",
    "binary",
    "number",
    "count",
    "size",
    "fraction",
    "lab",
    "date",
    "year",
]
# A size is a number of people that need not be whole.
NUMERIC = ("number", "count", "size", "fraction", "lab")

ANY_NAME = "^"  # as `hints`: the values alone tell


@dataclass(frozen=True)
class When:
    """A condition on a file's columns: it `has` all of some, and `lacks` all of others. `When()` always holds."""

    has: tuple[str, ...] = ()
    lacks: tuple[str, ...] = ()

    def holds(self, matched: Collection[str]) -> bool:
        """Whether it is true of a file in which these columns were matched."""
        return set(self.has) <= set(matched) and set(self.lacks).isdisjoint(matched)


@dataclass(frozen=True)
class Column:
    """A column that a reader understands: its name and label, its other names, and what it may hold."""

    name: str
    kind: Kind
    aliases: tuple[str, ...] = ()
    required: bool = False
    filled: bool = False  # every row needs a value
    low: float = 0
    high: float = math.inf
    answers: bool = False  # survey answers, among which 999 may mean "missing"
    choices: Mapping[str, tuple[str, ...]] | None = None  # each value, and other words for it
    keywords: Mapping[str, str] | None = None  # failing those, the first value whose pattern is in the cell
    skippable: bool = False  # asked of some women only, so that who lacks a value is itself a secret
    skips_expected: bool = False  # "not applicable" is what most women should have, and needs no caution
    averaged: bool = False  # one code for missing, left among its values, would spoil their mean
    unless: tuple[str, ...] = ()  # not read where all of these columns have values
    spans_years: bool = False  # so its dates' range cannot tell the day from the month
    label: str = ""  # what it holds, in plain words and marked for translation; if empty, its heading serves
    asked: When | None = None  # when the page asks for it, although the file can be read without
    hints: str = ""  # a pattern for the lower-case words of an unused header that may be this column
    only_adds: bool = False  # without it there are fewer results, but no other answer
    likelier: str = ""  # a pattern like `hints`, for a header that is likelier than the one that has our name
    dispensable: bool = False  # a refusal of its values says how to do without it

    def __post_init__(self) -> None:
        object.__setattr__(self, "aliases", tuple(dict.fromkeys([*self.aliases, *french.aliases(self.name)])))

    @property
    def number(self) -> int | None:
        """Its place in a series of columns, such as 3 for `capture_3`."""
        numbered = re.search(r"\d+$", self.name)
        return int(numbered[0]) if numbered and "{number}" in self.label else None

    @property
    def how_to_set_aside(self) -> str:
        """The sentence that ends a refusal of a `dispensable` column."""
        return tr("To do without this column, set `columns: {{{name}: none}}`.", name=self.name)

    @property
    def description(self) -> str:
        """What it holds, in the reader's language."""
        return tr(self.label, number=self.number) if self.label else french.heading(self.name)
