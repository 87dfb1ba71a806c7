"""What every analysis returns: its rows of results, its cautions, and the files behind them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from kpnb.cautions import Caution, CautionKind, Weight, key_of, weight_of
from kpnb.cautions.files import EXAMPLE_VALUES
from kpnb.cautions.files import MANY_MISSING as MANY_MISSING_CAUTION
from kpnb.inputs.matching.table import Table
from kpnb.language import numeral
from kpnb.methods import Estimate

from . import disclosure
from .disclosure import Result, Withheld, records

COLUMNS = ["quantity", "site", "group", "estimate", "lower", "upper", "unit", "method"]
MOST_CONCERNS = 5
MANY_MISSING = 0.1  # the share of women without an answer, above which the rest may not stand for them

Name = tuple[str, str, str]  # a result's quantity, site and group
Rows = dict[Name, Estimate | Withheld]


def _listed(names: Collection[str], values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {numeral(value, 'g')}" for name, value in values.items() if name in names)


class Ledger:
    """The results and cautions of an analysis, while it runs."""

    def __init__(self) -> None:
        self.rows: Rows = {}
        self.checks: list[str] = []

    def add(self, quantity: str, result: Result, *, site: str = "", group: object = "") -> None:
        """Keep a result. `None` keeps nothing, and a withheld one keeps its row."""
        result = disclosure.conceal(result, disclosure.is_small_count(quantity, result))
        if result is not None:
            self.rows[quantity, site, str(group)] = result

    def at_example_values(self, kind: CautionKind, names: Collection[str], /, **values: float) -> None:
        """Caution about those of `values` that are in `names`: inputs left at the book's example."""
        if inputs := _listed(names, values):
            self.checks.append(kind(inputs=inputs))

    def borrowed(self, key: str, weight: Weight, names: Collection[str], **values: float) -> None:
        """Do as `at_example_values` does, for a key and a weight that have no `CautionKind`."""
        if inputs := _listed(names, values):
            self.checks.append(Caution(key, weight, EXAMPLE_VALUES.message, inputs=inputs))

    def missing(self, share: float) -> None:
        """Caution if this share of the women, who lack what the answer needs, is large."""
        if share > MANY_MISSING:
            self.checks.append(MANY_MISSING_CAUTION())

    def close(self, *files: Table, parts: Iterable["Analysis"] = ()) -> dict[str, Any]:
        """The fields that every `Analysis` has."""
        return {
            "own_rows": self.rows,
            "own_checks": tuple(self.checks),
            "own_files": files,
            "parts": tuple(parts),
        }


def numbers(result: Estimate | Withheld) -> list[Any]:
    """The last five columns of a row of `results.csv`."""
    return [*((result.value, *result.interval) if result else (None,) * 3), result.unit, result.method]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """The frozen answer to one question. `parts` are the earlier analyses on which it builds.

    Its rows are exact, and so are the analyst's. Only a report may be sent, since it is made from the view that
    `disclosure.to_send` gives, which `is_to_send`.
    """

    own_rows: Rows
    own_checks: tuple[str, ...]
    own_files: tuple[Table, ...]
    parts: tuple["Analysis", ...]
    is_to_send: bool = False

    @cached_property
    def made_from_it(self) -> dict[Any, Any]:
        """Its rounded view and its written sections. They are kept here so that they leave memory when it does."""
        return {}

    @property
    def leading(self) -> list[Result]:
        """The results that make up the answer, the leading one first."""
        return []

    @property
    def rows(self) -> Rows:
        """Every result, by its quantity, site and group."""
        return {name: row for part in self.parts for name, row in part.rows.items()} | self.own_rows

    @property
    def checks(self) -> list[str]:
        """The cautions that belong to no one estimate."""
        return list(dict.fromkeys([*self.own_checks, *(c for part in self.parts for c in part.checks)]))

    @property
    def files(self) -> list[Table]:
        """The tables that were read, with what the analysis left out of each."""
        return [*(table for part in self.parts for table in part.files), *self.own_files]

    @property
    def simulated(self) -> bool:
        """Whether it was computed from the book's practice files."""
        return bool(self.files) and all(table.example.startswith("practice/") for table in self.files)

    @property
    def cautions(self) -> list[Caution]:
        """The cautions that bear on the answer, one of each kind, weightiest first."""
        found = [c for result in self.leading if result for c in result.cautions]
        kinds: dict[str, Caution] = {}
        for caution in sorted(
            [*found, *self.checks, *records.concerns(self.files)], key=weight_of, reverse=True
        ):
            if isinstance(caution, Caution):
                kinds.setdefault(caution.key, caution)
        return list(kinds.values())

    @property
    def concerns(self) -> list[Caution]:
        """The few of those that could change a decision."""
        return [caution for caution in self.cautions if caution.weight > Weight.NOTE][:MOST_CONCERNS]

    def has(self, key: str) -> bool:
        """Whether a caution of this kind bears on the answer."""
        return any(caution.key == key for caution in self.cautions)

    def checks_of(self, *keys: str) -> list[str]:
        """The checks of these kinds, to be shown beside what they are about."""
        return [check for check in self.checks if key_of(check) in keys]

    def to_frame(self) -> pd.DataFrame:
        """The results, as `results.csv` has them."""
        return pd.DataFrame([[*name, *numbers(row)] for name, row in self.rows.items()], columns=COLUMNS)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.rows):,} results>"
