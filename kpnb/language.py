"""Translation of messages and numbers. Each message passes through gettext as a whole sentence with named values.

Names of parameters and results, and all that `results.csv` holds, are the same in every language.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from gettext import NullTranslations, translation
from numbers import Integral, Real
from pathlib import Path
from string import Formatter
from typing import Any

LANGUAGES = {"en": "English", "fr": "Français"}
LOCALE = Path(__file__).with_name("locale")
_ENGLISH = NullTranslations()
_chosen = [_ENGLISH]
_catalogue: ContextVar[NullTranslations | None] = ContextVar("catalogue", default=None)


def tr(message: str, /, **values: object) -> str:
    """A message in the reader's language. Its `{names}` take the values, and `{{` is a brace.

    >>> tr("{site} has {women:,} women.", site="North", women=1200)
    'North has 1,200 women.'
    """
    return _interpolate(catalogue().gettext(message), values)


def trn(singular: str, plural: str, n: int, /, **values: object) -> str:
    """A message in the reader's language, singular or plural according to `n`, which fills its `{n}`.

    >>> trn("{n} site", "{n} sites", 2)
    '2 sites'
    """
    return _interpolate(catalogue().ngettext(singular, plural, n), values | {"n": n})


def _interpolate(message: str, values: dict[str, Any]) -> str:
    """A message with its values filled in. Numbers take the language's separators, except between backticks."""
    if catalogue() is _ENGLISH:
        return message.format(**values)
    parts, in_backticks = [], False
    for literal, name, spec, _ in Formatter().parse(message):
        parts.append(literal)
        in_backticks ^= bool(literal.count("`") % 2)
        if name is not None:
            is_number = isinstance(values[name], Real) and not in_backticks
            parts.append((numeral if is_number else format)(values[name], spec or ""))
    return "".join(parts)


def mark(message: str) -> str:
    """Mark a constant for translation. Pass it to `tr` where it is shown."""
    return message


def lookup(text: str) -> str:
    """The translation of a text that may be a marked constant. Any other text stays as it is, braces and all."""
    return catalogue().gettext(text) if text else text


@cache
def marks(language: str) -> dict[str, str]:
    """What a language writes for the comma, the point and the per cent sign of `1,200.5%`."""
    if language == "en":
        return {sign: sign for sign in ",.%"}
    from babel import numbers  # English needs no time spent on it

    return {
        ",": numbers.get_group_symbol(language),
        ".": numbers.get_decimal_symbol(language),
        "%": re.sub(r"\d", "", numbers.format_percent(0, locale=language)),
    }


def numeral(value: float | Real | Integral, spec: str = "") -> str:
    """A number as the reader writes it. Python does the rounding, so every language shows the same digits.

    >>> with speaking("fr"):
    ...     numeral(37000, ",").split(), numeral(0.125, ".1%").split()
    (['37', '000'], ['12,5', '%'])
    """
    return format(value, spec).translate(str.maketrans(marks(spoken())))


def long_date(day: date) -> str:
    """A date, with its month in words."""
    from babel.dates import format_date

    return format_date(day, "long", locale={"en": "en_GB"}.get(spoken(), spoken()))


def catalogue() -> NullTranslations:
    """The gettext catalogue in force."""
    return _catalogue.get() or _chosen[0]


def spoken() -> str:
    """The code of the language in force, such as `fr`."""
    return catalogue().info().get("language", "en")


@cache
def _load(language: str) -> NullTranslations:
    return _ENGLISH if language == "en" else translation("kpnb", LOCALE, [language])


def code_of(given: object) -> str | None:
    """The code of the language meant by `FR`, `fr_SN`, `French` or `français`; `None` if it is not offered."""
    word = re.split(r"[-_]", str(given).strip().lower())[0].replace("ç", "c")
    code = {"english": "en", "anglais": "en", "french": "fr", "francais": "fr"}.get(word, word)
    return code if code in LANGUAGES else None


def choose(language: object) -> None:
    """Set the language of the whole process. A language that is not offered changes nothing."""
    if code := code_of(language):
        _chosen[0] = _load(code)


@contextmanager
def using(translations: NullTranslations) -> Iterator[None]:
    """Translate the messages made inside this block with the given catalogue."""
    token = _catalogue.set(translations)
    try:
        yield
    finally:
        _catalogue.reset(token)


@contextmanager
def speaking(language: object) -> Iterator[None]:
    """Translate the messages made inside this block into a language. One that is not offered changes nothing."""
    with using(_load(code) if (code := code_of(language)) else catalogue()):
        yield


def unreviewed() -> str:
    """The notice that the French was made by a language model and is unreviewed, shown wherever it is offered."""
    return tr(
        "The French translation was made by a language model, and has not been reviewed by a French-speaking epidemiologist."
    )
