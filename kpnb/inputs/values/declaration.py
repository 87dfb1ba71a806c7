"""How a column is declared. Importing this loads no pandas."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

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
]
# A size is a number of people that need not be whole.
NUMERIC = ("number", "count", "size", "fraction", "lab")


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
    label: str = ""  # what it holds, in plain words and marked for translation; if empty, its heading serves

    def __post_init__(self) -> None:
        object.__setattr__(self, "aliases", tuple(dict.fromkeys([*self.aliases, *french.aliases(self.name)])))
