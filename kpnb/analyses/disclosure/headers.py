"""What a report may repeat of the account of a file's columns."""

import re
from typing import Any

from kpnb.inputs.matching.account import description
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import key, visible
from kpnb.inputs.tables import Holds

# A form gives each choice of a question a column, such as `venue/Blue Bar`, which one person may have ticked.
_CHOICE = re.compile(r"(?<=\w)(/|___|: )(?!.*(/|___)).+")
_LONG_NUMBER = re.compile(r"\d{4,}")  # an id or a telephone number, if a record was taken for the header


def _without_choice(header: str, headers: list[str]) -> str:
    """A header without its choice, if it is one of a question's several."""
    question = _CHOICE.sub(r"\1", header)
    if question != header and sum(other.startswith(question) for other in headers) > 1:
        return f"{question}…"
    return header


def shown_account(part: Table, *, hide_site_names: bool) -> dict[str, Any]:
    """One file's `used` columns with what each was used as, the names of its `unused` ones, and their number.

    The `matched` ones are those that stand for a column of ours with another name.
    Any header may be a site's name, so under `hide_site_names` the unused ones are only counted.
    """
    columns = {column.name: column for column in part.columns}
    used = [(use.header, description(use.used_as, columns)) for use in part.account if use.used_as]
    unused = [use.header for use in part.account if not use.used_as]
    names = [] if hide_site_names else unused
    if part.holds is not Holds.NOBODY:
        headers = [use.header for use in part.account]
        used = [(_without_choice(header, [h for h, u in used if u == use]), use) for header, use in used]
        names = [_LONG_NUMBER.sub("…", _without_choice(header, headers)) for header in names]
    matched = {
        use.header
        for use in part.account
        if use.used_as in columns and columns[use.used_as].label and key(use.header) != key(use.used_as)
    }
    return {
        "matched": [visible(header) for header, _ in used if header in matched],
        "used": [[visible(header), use] for header, use in dict.fromkeys(used)],
        "unused": [visible(name) for name in dict.fromkeys(names)],
        "unused_count": len(unused),
    }
