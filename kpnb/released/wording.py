"""The released helpers of the page's wording. A `Refusal` now has its mends as fields, and a `Column` its label."""

import re
from collections.abc import Collection, Iterable

from kpnb.app.form.choices import STRUCTURED
from kpnb.app.form.wording import without_typing_advice
from kpnb.inputs import tables
from kpnb.inputs.values.french import heading

WORTH_MISSING = "recruiter_id network_size hiv age age_first_sold aware on_art odn viral_load used_service got_object".split()  # noqa: SIM905


def what(column: str) -> str:
    """The label of the first declared column of this name, or else its heading."""
    declared = (other for table in tables.ALL for other in table.columns if other.name == column)
    return next((other.description for other in declared), heading(column))


def columns_in(messages: Iterable[str]) -> list[str]:
    """Our columns that these messages ask her to match."""
    return [name for message in messages for name in re.findall(r"`columns: \{([^:`]+): ", message)]


def settings_in(messages: Iterable[str], known: Collection[str]) -> list[str]:
    """The parameters that these messages name, apart from those with lists of their own."""
    named = (
        name for message in messages for name in re.findall(r"`(\w+)[`:]", without_typing_advice(message))
    )
    return [name for name in dict.fromkeys(named) if name in known and name not in STRUCTURED]
