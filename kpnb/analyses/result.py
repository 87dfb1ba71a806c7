"""What every analysis returns: its rows of results, its cautions, and the files behind them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from kpnb.cautions import Caution, CautionKind, Weight, key_of, weight_of
from kpnb.cautions.brief import is_about_unusable
from kpnb.cautions.files import EXAMPLE_VALUES, MANY_WITHOUT_ANSWER
from kpnb.cautions.sites import STUDIES_LEFT_OUT, STUDIES_WITHOUT_SHARE
from kpnb.inputs.matching.table import Table
from kpnb.language import numeral, tr
from kpnb.methods import Estimate
from kpnb.populations import FSW, KeyPopulation

from . import disclosure
from .disclosure import Result, Withheld, records

COLUMNS = ["quantity", "site", "group", "estimate", "lower", "upper", "unit", "method"]
MOST_CONCERNS = 5
MANY_MISSING = 0.1  # the share of women without an answer, above which the rest may not stand for them

Name = tuple[str, str, str]  # a result's quantity, site and group
Rows = dict[Name, Estimate | Withheld]


def _with_value(name: str, value: float) -> str:
    """A setting and its value. A report that is sent drops a name in brackets."""
    if name == "mdri_days":
        return f"{tr('MDRI {days:g} days', days=value)} (`{name}`)"
    if name == "frr":
        return f"FRR {tr('{number}%', number=numeral(100 * value, 'g'))} (`{name}`)"
    return f"{name} = {numeral(value, 'g')}"


def _listed(names: Collection[str], values: dict[str, float]) -> str:
    return ", ".join(_with_value(name, value) for name, value in values.items() if name in names)


def _precedence(caution: str) -> tuple[Weight, bool]:
    """Its weight, and then whether it says that some of the user's data are not in the answer."""
    about_studies = key_of(caution) in (STUDIES_WITHOUT_SHARE.key, STUDIES_LEFT_OUT.key)
    return weight_of(caution), about_studies or is_about_unusable(caution)


def _under_round_keys(rows: Rows, files: Iterable[Table]) -> Rows:
    """The rows, in whose groups a round that is called by its year has its file's name again."""
    keys = {year: name for table in files for year, name in table.round_keys.items()}
    if not keys:
        return rows

    def renamed(part: str) -> str:
        column, _, rounds = part.partition("=")
        if column != "survey":
            return part
        return "survey=" + " vs ".join(keys.get(name, name) for name in rounds.split(" vs "))

    return {
        (quantity, site, "; ".join(map(renamed, group.split("; ")))): row
        for (quantity, site, group), row in rows.items()
    }


def _problem(caution: Caution) -> str:
    """The sentence that states a caution's problem; or its key, if that sentence depends on its values."""
    if caution.advice and "{" not in caution.advice.problem:
        return caution.advice.problem
    return caution.key


class Ledger:
    """The results and cautions of an analysis, while it runs."""

    def __init__(self) -> None:
        self.rows: Rows = {}
        self.checks: list[str] = []

    def add(self, quantity: str, result: Result, *, site: str = "", group: object = "") -> None:
        """Record a result. `None` records nothing, a withheld result keeps its row, and a small count is withheld."""
        result = disclosure.conceal(result, disclosure.is_small_count(quantity, result))
        if result is not None:
            self.rows[quantity, site, str(group)] = result

    def at_example_values(self, kind: CautionKind, names: Collection[str], /, **values: float) -> None:
        """Add a caution of this kind, which lists the `values` whose `names` were left at the book's example."""
        if inputs := _listed(names, values):
            self.checks.append(kind(inputs=inputs))

    def borrowed(self, key: str, weight: Weight, names: Collection[str], **values: float) -> None:
        """Add the caution about example values, under a key and a weight that have no `CautionKind`."""
        if inputs := _listed(names, values):
            self.checks.append(Caution(key, weight, EXAMPLE_VALUES.message, inputs=inputs))

    def missing(self, share: float) -> None:
        """Add a caution if `share`, the fraction of women with missing data, is large."""
        if share > MANY_MISSING:
            self.checks.append(MANY_WITHOUT_ANSWER())

    def close(self, *files: Table, parts: Iterable["Analysis"] = ()) -> dict[str, Any]:
        """The keyword arguments that every `Analysis` needs: its population, rows, cautions, files and parts."""
        parts = tuple(parts)
        populations = [table.key_population for table in files] + [part.key_population for part in parts]
        return {
            "key_population": next((population for population in populations if population != FSW), FSW),
            "own_rows": _under_round_keys(self.rows, files),
            "own_checks": tuple(self.checks),
            "own_files": files,
            "parts": parts,
        }


def result_columns(result: Estimate | Withheld) -> list[Any]:
    """The estimate, lower and upper limits, unit and method: the last five columns of `results.csv`."""
    if not result:
        return [None, None, None, result.unit, result.method]
    return [result.value, *result.interval, result.unit, result.method]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """The frozen result of one analysis: its estimates, its cautions, and the files behind them.

    Every analysis returns a subclass. Its numbers are exact, and must be kept as safely as the data. Only a report
    may be sent, since that is made from a rounded and checked view of the result.

    Parameters
    ----------
    own_rows : dict
        The results that this analysis computed, by ``(quantity, site, group)``. Each is an ``Estimate``, or is
        ``Withheld``. An empty site or group is the whole. `rows` adds the results of its `parts`.
    own_checks : tuple of str
        The cautions that this analysis raised, and that belong to no one estimate. `checks` adds those of its
        `parts`.
    own_files : tuple of Table
        The tables that this analysis read. `files` adds those of its `parts`.
    parts : tuple of Analysis
        The earlier analyses on which this one builds.
    is_to_send : bool
        Whether this is the rounded and checked view, and not the exact result.
    key_population : KeyPopulation
        Whom it is of.
    """

    own_rows: Rows
    own_checks: tuple[str, ...]
    own_files: tuple[Table, ...]
    parts: tuple["Analysis", ...]
    is_to_send: bool = False
    key_population: KeyPopulation = FSW

    @cached_property
    def made_from_it(self) -> dict[Any, Any]:
        """A cache of this result's rounded view and report sections, which leave memory when the result does."""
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
        return list(
            dict.fromkeys([*self.own_checks, *(check for part in self.parts for check in part.checks)])
        )

    @property
    def files(self) -> list[Table]:
        """The tables that were read, with what the analysis left out of each."""
        return [*(table for part in self.parts for table in part.files), *self.own_files]

    @property
    def simulated(self) -> bool:
        """Whether every file is one of the book's simulated practice files."""
        return bool(self.files) and all(table.example.startswith("practice/") for table in self.files)

    @property
    def cautions(self) -> list[Caution]:
        """The cautions that bear on the answer, one of each kind, weightiest first."""
        of_estimates = [caution for result in self.leading if result for caution in result.cautions]
        by_key: dict[str, Caution] = {}
        for caution in sorted(
            [*of_estimates, *self.checks, *records.concerns(self.files)], key=_precedence, reverse=True
        ):
            if isinstance(caution, Caution):
                by_key.setdefault(caution.key, caution)
        return list(by_key.values())

    @property
    def concerns(self) -> list[Caution]:
        """The weightiest cautions, five at most, that could change a decision. No two state the same problem."""
        by_problem: dict[str, Caution] = {}
        for caution in self.cautions:
            if caution.weight > Weight.NOTE:
                by_problem.setdefault(_problem(caution), caution)
        return list(by_problem.values())[:MOST_CONCERNS]

    def has(self, key: str) -> bool:
        """Say whether a kind of caution bears on the answer.

        Parameters
        ----------
        key : str
            The caution's key, such as ``"few_seeds"``.

        Returns
        -------
        bool
            Whether one of `cautions` has that key.
        """
        return any(caution.key == key for caution in self.cautions)

    def checks_of(self, *keys: str) -> list[str]:
        """Select some kinds of check, to be shown beside what they are about.

        Parameters
        ----------
        *keys : str
            The cautions' keys.

        Returns
        -------
        list of str
            The members of `checks` that have one of those keys.
        """
        return [check for check in self.checks if key_of(check) in keys]

    def to_frame(self) -> pd.DataFrame:
        """Put the results in a table, as ``results.csv`` has them.

        Returns
        -------
        pandas.DataFrame
            One row for each result, with the columns ``quantity``, ``site``, ``group``, ``estimate``, ``lower``,
            ``upper``, ``unit`` and ``method``. A withheld result has no numbers, and its reason as its method.
        """
        return pd.DataFrame(
            [[*name, *result_columns(row)] for name, row in self.rows.items()], columns=COLUMNS
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.rows):,} results>"
