"""The tables of the Markov model: starting states, assumptions, targets, scenarios and costs."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from functools import cache

from kpnb.inputs.values.declaration import Column
from kpnb.language import mark

from .declaration import DeclaredTable, Holds

_Choices = Mapping[str, tuple[str, ...]]
_STATES = ("negative", "undiagnosed", "diagnosed", "suppressed", "unsuppressed")
_GROUPS = {
    "fsw": ("sex workers", "female sex workers"),
    "clients": ("sex clients",),
    "general": ("general population",),
}
_OTHER_WORDS = {
    "oral_prep": ("oral", "prep oral", "prep"),
    "injectable_prep": ("injectable", "prep injectable", "lenacapavir", "cabotegravir"),
    "prep_start": ("prep initiation",),
    "treatment": ("art", "arv", "hiv treatment", "antiretroviral therapy"),
    "condoms": ("condom",),
    "testing": ("hiv testing",),
    "support": ("treatment support",),
}


class _ModelChoices(_Choices):
    """A column's choices, which the model lists. They are fetched on first use, since the model needs NumPy."""

    def __init__(self, fetch: Callable[[], _Choices]) -> None:
        self._fetch = fetch

    def __getitem__(self, choice: str) -> tuple[str, ...]:
        return self._fetch()[choice]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fetch())

    def __len__(self) -> int:
        return len(self._fetch())


@cache
def _parameters() -> _Choices:
    from kpnb.methods.markov.parameters import EVERY_PARAMETER

    return dict.fromkeys(EVERY_PARAMETER, ())


@cache
def _levers() -> _Choices:
    from kpnb.methods.markov.parameters import Levers

    return {lever.name: () for lever in fields(Levers) if re.search("(factor|coverage)$|change", lever.name)}


@cache
def _priced_items() -> _Choices:
    from kpnb.methods.markov.economics import ITEMS

    return {item: _OTHER_WORDS.get(item, ()) for item in ITEMS}


POPULATIONS_COLUMNS = [
    Column("population", "choice", required=True, filled=True, choices=_GROUPS, label=mark("the population")),
    *(Column(state, "size", required=True, filled=True) for state in _STATES),
    Column("total", "size"),
]
POPULATIONS = DeclaredTable(
    "populations", mark("the populations"), holds=Holds.NOBODY, columns=tuple(POPULATIONS_COLUMNS)
)

ASSUMPTIONS_COLUMNS = [
    Column("parameter", "choice", required=True, filled=True, choices=_ModelChoices(_parameters)),
    *(
        Column(name, "fraction", required=name == "value", filled=name == "value", low=-1)
        for name in ("value", "lower", "upper")
    ),
    Column("basis", "choice", choices={"published": (), "assumed": (), "derived": ()}),
]
ASSUMPTIONS = DeclaredTable(
    "assumptions", mark("assumptions"), holds=Holds.NOBODY, columns=tuple(ASSUMPTIONS_COLUMNS)
)

TARGETS_COLUMNS = [
    Column(
        "quantity",
        "choice",
        required=True,
        filled=True,
        choices={"incidence": (), "prevalence": (), "living_with_hiv": ("plhiv",)},
    ),
    Column(
        "population",
        "choice",
        required=True,
        filled=True,
        choices=_GROUPS | {"all": ()},
        label=mark("the population"),
    ),
    Column("year", "count", required=True, filled=True, low=1900, high=2200),
    Column("scenario", "choice", choices={"prep": (), "no-prep": ()}),
    Column("value", "fraction", required=True, filled=True, low=1e-9),
    Column("tolerance", "fraction", low=0.001, high=1),
]
TARGETS = DeclaredTable("targets", mark("targets"), holds=Holds.NOBODY, columns=tuple(TARGETS_COLUMNS))

SCENARIOS_COLUMNS = [
    Column("scenario", "label", required=True, filled=True),
    Column(
        "lever",
        "choice",
        required=True,
        filled=True,
        choices=_ModelChoices(_levers),
    ),
    *(Column(case, "fraction", required=True, filled=True, low=-100, high=100) for case in ("best", "worst")),
    Column("combine", "binary"),
    Column("group", "label"),
]
SCENARIOS = DeclaredTable(
    "scenarios", mark("scenarios"), holds=Holds.NOBODY, columns=tuple(SCENARIOS_COLUMNS)
)

COSTS_COLUMNS = [
    Column(
        "item",
        "choice",
        required=True,
        filled=True,
        choices=_ModelChoices(_priced_items),
    ),
    Column("cost", "size", ("price", "unit cost"), required=True, filled=True),
    Column("lower", "size", ("low",)),
    Column("upper", "size", ("high",)),
    Column("unit", "label"),
]
COSTS = DeclaredTable("costs", mark("prices"), holds=Holds.NOBODY, columns=tuple(COSTS_COLUMNS))
