"""The words to print for a survey's columns: the user's own, or else a Stata or SPSS file's variable labels."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from kpnb.inputs.matching.table import FILE_STEP, Reading, Table
from kpnb.inputs.messages import InputError, did_you_mean, key, visible
from kpnb.language import tr

from .named_columns import group_columns, measure_column

SHORTEST_SITE_NAME = 3  # assumed: a shorter one is a code, which could stand in a label for another reason


def _variable_label(table: Table, name: str) -> str:
    """A column's label in the file of the latest round that has one, or else in the last such file."""
    parts = list(table.stacked or [table])
    if table.stacked and "round" in table.frame:
        latest = table.frame["round"].cat.codes.groupby(table.frame.index // FILE_STEP).max()
        parts = [parts[at] for at in latest.sort_values(kind="stable").index]
    for part in reversed([*table.joined, *parts]):
        if label := part.variable_labels.get(part.headers.get(name, "")):
            return label
    return ""


def _headers(table: Table, name: str) -> list[str]:
    """What each of a survey's files calls one of our columns."""
    return [part.headers[name] for part in (*table.stacked, table, *table.joined) if name in part.headers]


def _without_site_names(label: str, reading: Reading) -> str:
    """A label in which each site has the number that hides its name."""
    for name, number in sorted(reading.names.get("site", {}).items(), key=lambda site: -len(site[0])):
        if len(name) < SHORTEST_SITE_NAME or name.isdigit():
            continue
        words, wanted = list(re.finditer(r"[^\W_]+", label)), re.findall(r"[^\W_]+", name)
        for start in reversed(range(len(words) - len(wanted) + 1)):
            run = words[start : start + len(wanted)]
            if run and [key(word[0]) for word in run] == [key(word) for word in wanted]:
                label = label[: run[0].start()] + number + label[run[-1].end() :]
    return label


def _refuse_unmatched(table: Table, known: list[str], reading: Reading) -> None:
    """Refuse an entry of `labels` that is no column of this survey, nor of one that was read before it."""
    columns = [*known, *filter(None, (h for part in (table, *table.stacked) for h in part.header))]
    keys = set(map(key, columns))
    reading.used |= {("labels", entry) for entry in reading.labels if key(entry) in keys}
    for entry in reading.labels:
        if ("labels", entry) not in reading.used:
            raise InputError(
                tr(
                    "`{option}` mentions `{name}`, which is not a column that this run reads.",
                    option="labels",
                    name=visible(entry),
                )
                + did_you_mean(entry, columns)
                + " "
                + tr("Correct the entry, or remove it."),
                settings=["labels"],
            )


def _told_apart(labels: Mapping[str, str], columns: Mapping[str, str]) -> dict[str, str]:
    """The labels, with its name after any that another column has too. `columns` gives the column behind each name."""
    printed = {(labels.get(name, name).casefold(), column) for name, column in columns.items()}
    holders = Counter(words for words, _ in printed)
    return {
        name: f"{label} ({name})" if holders[label.casefold()] > 1 else label
        for name, label in labels.items()
    }


def add_labels(table: Table, groups: Sequence[str], measures: Sequence[str], reading: Reading) -> None:
    """Fill in a survey's `labels` and `our_names`. The `groups` and `measures` are as the user named them.

    A file's label for one of our own columns is not taken, since reports have a standard term for each.
    """
    named = group_columns(groups, reading) | {name: measure_column(name, reading, {}) for name in measures}
    ours = {
        column.name: column.name for column in table.columns if column.label and column.name in table.headers
    }
    ours_by_header = {table.headers[name]: name for name in ours}
    columns = ours | {
        name: ours_by_header.get(table.headers.get(column.name, ""), column.name)
        for name, column in named.items()
    }
    if "age" in ours:
        columns.setdefault("age_group", "age_group")
    _refuse_unmatched(table, list(columns), reading)
    given = {key(entry): words for entry, words in reading.labels.items()}
    labels = {}
    for name, column in columns.items():
        spellings = map(key, (name, column, *_headers(table, column)))
        label = next(filter(None, map(given.get, spellings)), "")
        if not label and column not in ours:
            label = _variable_label(table, column)
        label = visible(" ".join(label.split()))
        if label and label != name:
            labels[name] = _without_site_names(label, reading) if reading.hide_site_names else label
    table.labels = _told_apart(labels, columns)
    table.our_names = {name: column for name, column in columns.items() if column in ours}
