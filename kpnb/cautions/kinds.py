"""The types of a caution: its weight, its advice, its definition, and the sentence that a run gives."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from enum import IntEnum
from typing import Any

from kpnb.language import tr


class Weight(IntEnum):
    """How much a caution matters to someone who acts on the answer."""

    ROUTINE = 0  # true of every run of its method, so it is a line in the methods
    NOTE = 1  # for the analyst
    RANGE = 2  # the answer is less sure than it looks
    BIAS = 3  # the answer itself may be wrong by enough to change a decision
    GRAVE = 4  # the answer should not be used as it stands


@dataclass(frozen=True)
class Advice:
    """A caution as a report's limitation, which names no parameter. `plain.PLAIN` rewords it for a director.

    Parameters
    ----------
    problem : str
        What is wrong.
    direction : str
        Which way the answer may be wrong.
    action : str
        What to do.
    topic : str, optional
        The answer that it bears on, in a report that has several.
    """

    problem: str
    direction: str
    action: str
    topic: str = ""

    def __str__(self) -> str:
        return f"{self.topic} {self.problem} {self.direction} {self.action}".lstrip()


class Caution(str):
    """A message, translated and filled in, that knows its key, weight and values.

    Call a `CautionKind` to make one that also has that kind's `advice`, `settings` and `columns`.
    The advice is translated and filled in later, by `kpnb.display.advice.advice`.

    >>> caution = Caution("few_seeds", Weight.RANGE, "Fewer than {seeds} seeds.", seeds=5)
    >>> caution, caution.key, caution.values
    ('Fewer than 5 seeds.', 'few_seeds', {'seeds': 5})
    """

    key: str
    weight: Weight
    values: dict[str, Any]
    advice: Advice | None = None
    settings: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()

    def __new__(cls, key: str, weight: Weight, message: str, /, **values: Any) -> "Caution":
        caution = super().__new__(cls, tr(message, **values))
        caution.key, caution.weight, caution.values = key, weight, values
        return caution

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (Caution, str(self)), vars(self)

    def within(self, message: str, /, **values: Any) -> "Caution":
        """This caution inside a longer message, in the place of `{caution}`."""
        longer = Caution(self.key, self.weight, message, caution=self, **values)
        longer.advice, longer.settings, longer.columns = self.advice, self.settings, self.columns
        return longer


@dataclass(frozen=True)
class CautionKind:
    """The definition of a caution. Call it with its message's values to get a `Caution`.

    Parameters
    ----------
    key : str
        Its name, which is the same in every language. Variants of one caution share it.
    weight : Weight
        How much it matters.
    message : str
        The analyst's wording, marked for translation, with a ``{name}`` for each value.
    advice : Advice, optional
        A report's wording, marked for translation. Required if the weight is above ``NOTE``.
    settings : tuple of str
        The notebook parameters that mend it.
    columns : tuple of str
        Our names of the columns that the message asks to be matched in the parameter ``columns``.

    Examples
    --------
    >>> kind = CautionKind("few_boots", Weight.NOTE, "Raise `n_boot` above {n}.", settings=("n_boot",))
    >>> kind(n=50), kind(n=50).settings
    ('Raise `n_boot` above 50.', ('n_boot',))
    """

    key: str
    weight: Weight
    message: str
    advice: Advice | None = None
    _: KW_ONLY
    settings: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.weight > Weight.NOTE and self.advice is None:
            raise ValueError(f"The caution {self.key} outweighs a note, so it needs advice.")

    def __call__(self, /, **values: Any) -> Caution:
        """The caution in the reader's language, with these values in its message."""
        caution = Caution(self.key, self.weight, self.message, **values)
        caution.advice, caution.settings, caution.columns = self.advice, self.settings, self.columns
        return caution


def weight_of(caution: str) -> Weight:
    """The weight of a caution. Plain text is a note."""
    return caution.weight if isinstance(caution, Caution) else Weight.NOTE


def key_of(caution: str) -> str:
    """The key of a caution. Plain text has none."""
    return caution.key if isinstance(caution, Caution) else ""


def without(cautions: Iterable[str], key: str) -> list[str]:
    """The cautions of every other kind."""
    return [caution for caution in cautions if key_of(caution) != key]
