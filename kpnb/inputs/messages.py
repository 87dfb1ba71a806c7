"""The pieces from which input messages are worded."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache, reduce

from kpnb.errors import Refusal
from kpnb.language import tr, trn


class InputError(Refusal):
    """A file or parameter that cannot be used as it stands. The message says how to mend it.

    Parameters
    ----------
    *args : object
        The message, in the reader's language.
    file : str
        The name of the file at fault, without its folder, if there is just one.
    columns : iterable of str
        Our names of the columns that the user must match with her own.
    settings : iterable of str
        The parameters that she can change to mend it.
    """


class MissingColumn(InputError):
    """A file lacks one of its `columns`, or has it under another name. The page says so in words of its own."""


CAUTION_ROWS = 100  # a caution lists more rows than an error, since the run goes on without them mended


class Note(str):
    """A caution about some rows of a file.

    As text it numbers the rows, so it is for the screen. `kpnb.analyses` words it for a report.
    Rows that may have skipped a question by design are not `listed`, even on the screen.
    """

    reason: str
    column: str
    rows: list[int]
    listed: bool

    @classmethod
    def about(
        cls, reason: str, numbers: Iterable[int], *, column: str = "", listed: bool = True, place: str = ""
    ) -> "Note":
        """`place` stands for the row numbers, where they alone would not find the rows."""
        row_numbers = list(numbers)
        if listed:
            where = place or rows(row_numbers, CAUTION_ROWS)
        else:
            where = trn("{n:,} of the rows", "{n:,} of the rows", len(row_numbers))
        note = cls(
            tr("Column {column}, {rows}: {problem}", column=column, rows=where, problem=reason)
            if column
            else labelled(where[0].upper() + where[1:], reason)
        )
        note.reason, note.column, note.rows, note.listed = reason, column, row_numbers, listed
        return note


class LayoutNote(str):
    """A plain note that says how a file is laid out. It leaves nothing in doubt, so the first screen is spared it."""


class MatchingNote(str):
    """A plain note that asks the user to match some of our `columns` with her own."""

    columns: tuple[str, ...]

    @classmethod
    def about(cls, message: str, columns: Iterable[str]) -> "MatchingNote":
        """A note with this message, which asks about these columns."""
        note = cls(message)
        note.columns = tuple(columns)
        return note


def column_error(file: str, column: str, place: str, problem: str) -> InputError:
    """The error for some rows of a column. `place` numbers them."""
    return InputError(
        tr(
            "{file}, column `{column}`, {rows}: {problem}",
            file=file,
            column=column,
            rows=place,
            problem=problem,
        ),
        file=file,
    )


def visible(text: str) -> str:
    r"""Text with escapes for its control characters, which a screen would hide or obey.

    >>> print(visible("\x1b[1mfsw"))
    \x1b[1mfsw
    """
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) == "Cc" and not c.isspace() else c for c in text)


def plain(text: object) -> str:
    """Lower-case text without accents or repeated spaces."""
    if str(text).isascii():
        return " ".join(str(text).lower().split())
    letters = unicodedata.normalize("NFKD", str(text).replace("\u2019", "'"))
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).casefold().split())


def key(name: object) -> str:
    """A name without its case, accents, spacing or punctuation."""
    return _key(str(name))


@lru_cache(maxsize=1 << 16)
def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", plain(name))


def did_you_mean(name: str, candidates: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests every close candidate; or nothing.

    Names that hold the given one, as `mdri_days` holds `mdri`, come first.
    """
    keyed, typed = {key(c): c for c in candidates}, key(name)
    longer = [k for k in keyed if len(typed) > 1 and typed in k]
    alike = difflib.get_close_matches(typed, keyed, n=8, cutoff=0.6)
    words = {word for word in re.split(r"[\W_]+", plain(name)) if len(word) > 2}
    sharing = [
        k
        for k, c in keyed.items()
        if words & set(re.split(r"[\W_]+", plain(c))) or (len(k) > 2 and k in typed)
    ]
    close = [f"`{visible(keyed[k])}`" for k in dict.fromkeys([*longer, *alike, *sharing])][:10]
    if not close:
        return ""
    if len(close) == 1:
        return " " + tr("Did you mean {name}?", name=close[0])
    return " " + tr("Did you mean {names} or {last}?", names=", ".join(close[:-1]), last=close[-1])


def listing(items: Iterable[object], at_most: int = 8) -> str:
    """Items joined by commas, with a count of those that do not fit."""
    words = [str(item)[:60] for item in items]
    shown, more = visible(", ".join(words[:at_most])), len(words) - at_most
    return trn("{items} and {n:,} more", "{items} and {n:,} more", more, items=shown) if more > 0 else shown


def all_of(items: Iterable[str]) -> str:
    """One item or more, with "and" between them."""
    return reduce(lambda first, second: tr("{first} and {second}", first=first, second=second), items)


def labelled(label: object, what: object) -> str:
    """A label, a colon and what follows it, spaced as the reader's language has it."""
    return tr("{header}: {what}", header=label, what=what)


def bracketed(text: object, note: object) -> str:
    """A text with a note in brackets after it."""
    return tr("{text} ({note})", text=text, note=note)


def in_sentence(label: str) -> str:
    """A label without its first capital, unless that is an abbreviation's.

    >>> in_sentence("No HIV result"), in_sentence("HIV prevalence")
    ('no HIV result', 'HIV prevalence')
    """
    is_abbreviation = any(map(str.isupper, label.partition(" ")[0][1:]))
    return label if is_abbreviation else label[:1].lower() + label[1:]


def in_turn(clauses: Iterable[str]) -> str:
    """Clauses with semicolons between them."""
    return tr("; ").join(clauses)


def rows(numbers: Iterable[int], at_most: int = 12) -> str:
    """Row numbers as a spreadsheet shows them, with runs joined: `rows 2, 5-9`."""
    runs: list[list[int]] = []
    different = sorted(set(numbers))
    for number in different:
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    words = [str(a) if a == b else f"{a}, {b}" if b == a + 1 else f"{a}-{b}" for a, b in runs]
    return trn("row {numbers}", "rows {numbers}", len(different), numbers=listing(words, at_most))
