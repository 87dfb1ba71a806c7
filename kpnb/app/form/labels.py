"""A text box for the label of each column that the user has chosen to analyse."""

from collections.abc import Iterable
from functools import partial

import ipywidgets as widgets

from kpnb.analyses.labels import column_label
from kpnb.inputs.messages import key
from kpnb.language import tr

from .choices import Choices
from .fields import Fields
from .reading import TrialReading


def _our_name(column: str, read: TrialReading) -> str:
    """Our name for a column, if it is one of those that have a standard term. Otherwise the same name."""
    ours = (name for name, header in read.matched.items() if header == column and read.columns[name].label)
    return next(ours, column)


def label_boxes(
    columns: Iterable[str], choices: Choices, read: TrialReading, fields: Fields
) -> list[widgets.Widget]:
    """A box for each of these columns, and for any other that has a label already, so that it can be removed."""
    given = choices.entries("labels")

    def take(entry: str, of_file: str, text: str) -> None:
        labels = choices.entries("labels") | {entry: text.strip()}
        if labels[entry] in ("", of_file):
            del labels[entry]
        choices.set("labels", labels)

    entries, columns_by_entry = {key(entry): entry for entry in given}, dict[str, str]()
    for column in columns:
        spellings = map(key, (column, _our_name(column, read), read.matched.get(column, column)))
        columns_by_entry.setdefault(next(filter(None, map(entries.get, spellings)), column), column)
    boxes = []
    for entry in dict.fromkeys([*columns_by_entry, *given]):
        column = columns_by_entry.get(entry, entry)
        of_file = read.file_labels.get(column, "")
        boxes.append(
            fields.text(
                ("labels", column),
                tr("Label for {column}", column=column),
                given.get(entry, of_file),
                partial(take, entry, of_file),
                of_file or column_label(_our_name(column, read), {}),
            )
        )
    return boxes
