"""The released functions that looked for mends in a message's words. A `Refusal` now has them as fields."""

import re
from collections.abc import Collection, Iterable

from kpnb.app.form.choices import STRUCTURED
from kpnb.app.form.wording import without_typing_advice


def columns_in(messages: Iterable[str]) -> list[str]:
    """Our columns that these messages ask her to match."""
    return [name for message in messages for name in re.findall(r"`columns: \{([^:`]+): ", message)]


def settings_in(messages: Iterable[str], known: Collection[str]) -> list[str]:
    """The parameters that these messages name, apart from those with lists of their own."""
    named = (
        name for message in messages for name in re.findall(r"`(\w+)[`:]", without_typing_advice(message))
    )
    return [name for name in dict.fromkeys(named) if name in known and name not in STRUCTURED]
