"""Carrying one question's files and settings over to another, so that the two give the same numbers."""

from collections.abc import Collection
from copy import deepcopy

from kpnb.inputs.messages import listing
from kpnb.language import tr

from .choices import OF_THE_FILES, Choices, as_typed

# A setting's name means the same in every question that has it, but a title is that of one report.
NOT_SHARED = ("title",)


def borrow(choices: Choices, lender: Choices, roles: Collection[str], settings: Collection[str]) -> list[str]:
    """Take the lender's files for these inputs, and its values of these settings. Returns lines that say which."""
    choices.borrow(lender, roles)
    carried, kept, unused = {}, {}, []
    for name, value in lender.values.items():
        if name in OF_THE_FILES:
            continue
        if name not in settings or name in NOT_SHARED:
            unused.append(name)
        elif name not in choices.values:
            carried[name] = choices.values[name] = deepcopy(value)
        elif as_typed({name: value}) != as_typed({name: choices.values[name]}):
            kept[name] = choices.values[name]
    lines = []
    if carried:
        lines.append(tr("These settings came with the files: {settings}.", settings=as_typed(carried)))
    if kept:
        lines.append(
            tr(
                "These were kept as you had set them here, so the two questions may give different numbers: {settings}.",
                settings=as_typed(kept),
            )
        )
    if unused:
        lines.append(
            tr(
                "These settings belong to the other question, and are not used here: {names}.",
                names=listing(unused, len(unused)),
            )
        )
    return lines
