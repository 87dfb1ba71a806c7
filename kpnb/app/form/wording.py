"""Messages, columns and codes in the words of a page, which has controls in the place of lines to type."""

import re
from collections.abc import Collection, Mapping

from kpnb.inputs.values.columns import Column
from kpnb.inputs.values.french import choice
from kpnb.language import lookup, mark, tr
from kpnb.methods.markov.economics import ITEMS

_TO_TYPE = r"`(?:(?:columns|codes|sheet): \{|unused_columns: \[|kpnb |-p )[^`]*`"


def without_typing_advice(message: str) -> str:
    """A message without the sentences that say what to type in a parameter file or a terminal.

    >>> without_typing_advice("Codes 1 and 2 are unclear. Say which, with `codes: {hiv: {1: yes}}`. Or mend them.")
    'Codes 1 and 2 are unclear. Or mend them.'

    A name to type that follows its meaning in brackets goes too.

    >>> without_typing_advice("It needs the viral load (`viral_load`).")
    'It needs the viral load.'
    """
    marked = re.sub(_TO_TYPE, "\0", re.sub(r" \(`\w+`\)", "", message))
    sentences = re.split(r"(?<=[.?])\s+(?=[A-Z\u00c0-\u00dd(`\0])", marked)
    return " ".join(sentence for sentence in sentences if "\0" not in sentence)


def with_her_names(
    message: str, columns: Mapping[str, Column], matched: Mapping[str, str], header: Collection[str]
) -> str:
    """A message with the file's header, or else a label, in the place of each of our names for a column.

    >>> columns = {"p_se": Column("p_se", "fraction", label="its error"), "p": Column("p", "fraction")}
    >>> with_her_names("`p` needs `p_se`.", columns, {"p": "Share"}, ["Share"])
    '`Share` needs `its error`.'
    """

    def reworded(quoted: re.Match[str]) -> str:
        name = quoted[1]
        if name in header or name not in columns:
            return quoted[0]
        if matched.get(name) in header:
            return f"`{matched[name]}`"
        return f"`{columns[name].description}`" if "_" in name else quoted[0]

    return re.sub(r"`(\w+)`", reworded, message)


def meanings(column: Column) -> list[tuple[str, str]]:
    """What a code in this column could stand for, as a drop-down list's labels and values."""
    if column.name == "item":  # a price means nothing without its unit
        return [*((tr(unit), item) for item, unit in ITEMS.items()), (tr("None of them"), "missing")]
    words = list(column.choices or {}) if column.kind == "choice" else []
    if column.kind in ("binary", "category"):
        words = [mark("positive"), mark("negative")] if column.name == "hiv" else [mark("yes"), mark("no")]
    elif column.name == "viral_load":
        words = [mark("undetectable")]
    return [
        (choice(word) if column.kind == "choice" and word != "missing" else lookup(word), word)
        for word in (*words, mark("missing"))
    ]
