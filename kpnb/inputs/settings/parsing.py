"""Turning what a user typed for a parameter into a Python value. Each function raises `ValueError` if it cannot."""

import math
import os
import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import yaml

from kpnb.inputs.values import cells
from kpnb.language import code_of, tr

Parser = Callable[[Any], Any]


class GivenTwice(yaml.MarkedYAMLError):
    """A key that stands twice in one mapping."""

    def __init__(self, name: str, place: yaml.Mark | None = None) -> None:
        super().__init__(problem=tr("`{name}` is given twice", name=name), problem_mark=place)
        self.name = name


class TextLoader(yaml.BaseLoader):
    """YAML in which every value stays text, so that 007 and `no` survive, and no key repeats."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for name, _ in node.value:
            if (word := str(name.value).strip()) in seen:
                raise GivenTwice(word, name.start_mark)
            seen.add(word)
        return super().construct_mapping(node, deep)


def _structure(value: Any) -> Any:
    """Parse text that is written as a YAML list or mapping."""
    if isinstance(value, str) and value.strip()[:1] in ("[", "{"):
        return yaml.load(value, TextLoader)
    return value


def number(value: Any, low: float, high: float, *, whole: bool, people: bool) -> float:
    """A number between two limits, with either decimal mark, or as a percentage if it is a fraction."""
    word = cells.numeral(cells.text(value))
    if isinstance(value, str) and cells.is_ambiguous(word) and (word[-4] == ",") != (high >= 1000):
        word = word.replace(",", ".")
    if isinstance(value, str) and cells.is_ambiguous(word) and people and word[-4] == ".":
        raise ValueError  # 38.000 is 38,000 in much of the world
    parsed = value if isinstance(value, float) else cells.to_number(word, ".")
    if parsed is None:
        parsed = cells.to_number(word, ",")
    if parsed is not None and str(value).endswith("%"):
        parsed = round(parsed / 100, 15) if high <= 1 else None
    if parsed is None or not (low <= parsed <= high and math.isfinite(parsed)) or (whole and parsed % 1):
        raise ValueError
    return int(parsed) if whole or (parsed % 1 == 0 and high > 1) else float(parsed)


def language(value: Any) -> str:
    """The code of one of our languages."""
    if code := code_of(value):
        return code
    raise ValueError


def flag(value: Any) -> bool:
    """Yes or no, in any wording that a cell may have."""
    word = cells.code_text(value)
    if word not in cells.YES | cells.NO | {"0", "1", "on", "off"}:
        raise ValueError
    return word in cells.YES | {"1", "on"}


def text(value: Any) -> str:
    """Anything but a list or a mapping, as text."""
    if isinstance(value, list | dict):
        raise ValueError
    return str(value)


def _words(value: Any) -> list[str]:
    value = _structure(value)
    if not isinstance(value, list | tuple):
        value = text(value).split(",")
    words = [text(word).strip() for word in value]
    if not (words and all(words)):
        raise ValueError
    return words


def names(value: Any) -> list[str]:
    """A list of names, each once, from a list or from text with commas."""
    return list(dict.fromkeys(_words(value)))


def four_counts(value: Any) -> list[int]:
    """The numbers tested, positive, tested for recency and recent."""
    tested, positive, recency_tested, recent = (int(word) for word in _words(value))
    return [tested, positive, recency_tested, recent]


def bands(value: Any) -> list[list[int]]:
    """Bands of years that do not overlap, in order, each as its first and last year."""
    value, limits = _structure(value), []
    for band in re.split(r"[,;]", value) if isinstance(value, str) else value:
        low, high = map(int, re.split("[-\u2013]|to", band) if isinstance(band, str) else band)
        limits.append([low, high])
    limits.sort()
    if (
        not limits
        or any(not 0 <= a <= b <= 110 for a, b in limits)
        or any(a[1] >= b[0] for a, b in pairwise(limits))
    ):
        raise ValueError
    return limits


def age_cuts(value: Any) -> list[int]:
    """The ages at which groups begin, in order."""
    cuts = sorted({int(word) for word in names(value)})
    if not 5 < cuts[0] <= cuts[-1] <= 110:
        raise ValueError
    return cuts


def mapping(parse_value: Parser) -> Parser:
    """A parser for a mapping from names to values."""
    return lambda value: {cells.text(name): parse_value(entry) for name, entry in _structure(value).items()}


def labels(value: Any) -> dict[str, str]:
    """Columns with their labels. In typed text, a label may hold a comma, a colon or an apostrophe without quotes.

    >>> labels("{sti: Discharge, or ulcer, prep: PrEP: current use}")
    {'sti': 'Discharge, or ulcer', 'prep': 'PrEP: current use'}
    """
    if isinstance(value, str):
        value = _typed_labels(value.strip())
    return {cells.text(name): text(label).strip() for name, label in value.items() if label is not None}


def _typed_labels(typed: str) -> Any:
    """A comma starts another entry only if a name and a colon follow it. Text with quoted parts is read as YAML."""
    braced = typed if typed.startswith("{") else f"{{{typed}}}"
    if not braced.endswith("}") or re.search(r"([{,]|:) *['\"]", braced) or not braced[1:-1].strip():
        return yaml.load(braced, TextLoader)
    entries: dict[str, str] = {}
    for entry in re.split(r"(?:,|\n)(?=[^,:\n]+: )", braced[1:-1].strip().rstrip(",")):
        name, label = (part.strip() for part in entry.split(":", 1))
        if name in entries:
            raise GivenTwice(name)
        entries[name] = label
    return entries


def one_or_each(parse_one: Parser) -> Parser:
    """A parser for one value, or for a mapping with a value for each name."""

    def parse(value: Any) -> Any:
        if isinstance(_structure(value), Mapping):
            return mapping(parse_one)(value)
        return parse_one(value)

    return parse


def with_range(parse_number: Parser) -> Parser:
    """A parser for a number, which may have its range: `1,200 (900 to 1,600)`, or a list of three."""

    def parse(value: Any) -> float | list[float]:
        value = _structure(value)
        if isinstance(value, str) and (
            parts := re.fullmatch(r"(.+)\((.+?)(?:to|[-\u2013\u00e0])(.+)\)\s*", value)
        ):
            value = [part.strip() for part in parts.groups()]
        if not isinstance(value, list | tuple):
            alone = parse_number(value)
            return float(alone) if alone % 1 else int(alone)
        middle, lower, upper = map(parse_number, value)
        if not lower <= middle <= upper:
            raise ValueError
        return [middle, lower, upper]

    return parse


def files(value: Any) -> str | list[str]:
    """One path as it is, or several as a list."""
    if isinstance(value, str) and os.path.isfile(value):  # its name may start with a bracket
        return value
    value = _structure(value)
    paths = [text(v).strip() for v in value] if isinstance(value, list | tuple) else [text(value)]
    if not (paths and all(paths)):
        raise ValueError
    return paths if len(paths) > 1 else paths[0]
