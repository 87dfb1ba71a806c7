"""Every message for a user passes through gettext here, as a whole sentence with named values.

`pybabel extract -k tr -k trn:1,2 -k mark -k Caution:3 kpnb` lists them all. Names of parameters,
columns and results, and all that `results.csv` holds, are the same in every language.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from gettext import NullTranslations

_ENGLISH = NullTranslations()
_catalogue: ContextVar[NullTranslations] = ContextVar("catalogue", default=_ENGLISH)


def tr(message: str, /, **values: object) -> str:
    """A message in the reader's language. Its `{names}` take the values, and `{{` is a brace.

    >>> tr("{site} has {women:,} women.", site="North", women=1200)
    'North has 1,200 women.'
    """
    return _catalogue.get().gettext(message).format(**values)


def trn(singular: str, plural: str, n: int, /, **values: object) -> str:
    """The same for a message whose form depends on a number, which is its value `n`.

    >>> trn("{n} site", "{n} sites", 2)
    '2 sites'
    """
    return _catalogue.get().ngettext(singular, plural, n).format(n=n, **values)


def mark(message: str) -> str:
    """Mark a constant for translation. Pass it to `tr` where it is shown."""
    return message


def lookup(text: str) -> str:
    """The translation of a text that may be a marked constant. Any other text stays as it is, braces and all."""
    return _catalogue.get().gettext(text) if text else text


def catalogue() -> NullTranslations:
    """The catalogue in force."""
    return _catalogue.get()


@contextmanager
def using(translations: NullTranslations) -> Iterator[None]:
    """Word the messages that are made inside this block from a catalogue."""
    token = _catalogue.set(translations)
    try:
        yield
    finally:
        _catalogue.reset(token)
