"""Copying a result so that every estimate in it is rounded, or else stands replaced."""

from copy import copy
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

from kpnb.analyses.disclosure import Result, Withheld
from kpnb.analyses.result import Rows
from kpnb.inputs.matching.table import Table
from kpnb.methods import Estimate

from .rounding import rounded, with_coarse_limits
from .rules import DECIMAL_FROM

T = TypeVar("T")


def rounded_share(share: Estimate, women: float, *, weighted: bool = False) -> Estimate:
    """A share of so many women, as it may be sent. Say if they are `weighted`, and the reader knows who they are."""
    if women >= DECIMAL_FROM:
        return rounded(share)
    return with_coarse_limits(share) if weighted else rounded(share, 0)


class View:
    """A record of what is shown in the place of each estimate, from which a result's copy is made.

    One estimate may stand in many places of a result, and is treated alike in all. First call `put`, `hide`,
    `share` or `keep` for each estimate that plain rounding does not suit. Then call `of` for the copy.
    """

    def __init__(self) -> None:
        self._shown: dict[int, tuple[Any, Any]] = {}  # by identity; the original is kept so that it lasts

    def put(self, original: Any, shown: Any) -> None:
        """Show this in the place of an estimate, or of a whole part of the result."""
        if original is not None and not isinstance(original, Withheld):
            self._shown[id(original)] = original, shown

    def hide(self, *results: Result) -> None:
        """Withhold these estimates."""
        for result in filter(None, results):
            self.put(result, Withheld(result.unit))

    def share(self, share: Result, women: float, *, weighted: bool = False) -> None:
        """Round a share of so many women."""
        if share:
            self.put(share, rounded_share(share, women, weighted=weighted))

    def keep(self, *parts: Any) -> None:
        """Show these as they are. They must owe nothing to a weighted answer of any participant."""
        for part in parts:
            self.put(part, part)

    def of(self, value: T) -> T:
        """A copy of a result, or of any part of one. Arrays, frames and functions are not looked into."""
        if id(value) not in self._shown:
            shown = self._copy(value)
            if not is_dataclass(value):
                return shown
            self._shown[id(value)] = value, shown
        return self._shown[id(value)][1]

    def _copy(self, value: Any) -> Any:
        if isinstance(value, Estimate):
            return rounded(value)
        if isinstance(value, dict):
            return {key: self.of(item) for key, item in value.items()}
        if type(value) in (list, tuple):
            return type(value)(map(self.of, value))
        if is_dataclass(value) and not isinstance(value, Withheld | Table | type):
            shown = object.__new__(type(value))  # it has been checked, and must not keep what it cached
            vars(shown).update({field.name: self.of(getattr(value, field.name)) for field in fields(value)})
            return shown
        return value

    def rows_in_use(self, rows: Rows) -> Rows:
        """The rows of the counts, and of the estimates that this view has met. Any other is left out.

        So is a row that was withheld already: whether it is there may depend on the answers.
        """
        return {
            name: self.of(row)
            for name, row in rows.items()
            if row and (id(row) in self._shown or row.method == "count")
        }


def without_skip_counts(files: tuple[Table, ...]) -> tuple[Table, ...]:
    """Files whose rows that skipped a question are not counted: those may be the women without HIV."""
    copies = tuple(map(copy, files))
    for table in copies:
        table.skips_withheld = True
    return copies
