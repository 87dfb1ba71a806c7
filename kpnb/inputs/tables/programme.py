"""The tables of the Markov model: starting states, assumptions, targets, scenarios and costs."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from functools import cache

from kpnb.inputs.values.declaration import Column
from kpnb.language import mark

from .declaration import DeclaredTable, Holds
from .sizes import LOWER_HINTS, UPPER_HINTS

_Choices = Mapping[str, tuple[str, ...]]
_STATES = {
    "negative": mark("the number without HIV"),
    "undiagnosed": mark("the number with undiagnosed HIV"),
    "diagnosed": mark("the number diagnosed, but not treated"),
    "suppressed": mark("the number treated, with a suppressed viral load"),
    "unsuppressed": mark("the number treated, without a suppressed viral load"),
}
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
    *(Column(state, "size", required=True, filled=True, label=label) for state, label in _STATES.items()),
    Column("total", "size", label=mark("the total")),
]
POPULATIONS = DeclaredTable(
    "populations", mark("the populations"), holds=Holds.NOBODY, columns=tuple(POPULATIONS_COLUMNS)
)

ASSUMPTIONS_COLUMNS = [
    Column(
        "parameter",
        "choice",
        required=True,
        filled=True,
        choices=_ModelChoices(_parameters),
        label=mark("the parameter"),
    ),
    Column("value", "fraction", required=True, filled=True, low=-1, label=mark("the value")),
    Column("lower", "fraction", low=-1, label=mark("the lower limit"), hints=LOWER_HINTS),
    Column("upper", "fraction", low=-1, label=mark("the upper limit"), hints=UPPER_HINTS),
    Column(
        "basis",
        "choice",
        choices={"published": (), "assumed": (), "derived": ()},
        label=mark("whether it is published, assumed or derived"),
    ),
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
        label=mark("the indicator"),
    ),
    Column(
        "population",
        "choice",
        required=True,
        filled=True,
        choices=_GROUPS | {"all": ()},
        label=mark("the population"),
    ),
    Column("year", "count", required=True, filled=True, low=1900, high=2200, label=mark("the year")),
    Column("scenario", "choice", choices={"prep": (), "no-prep": ()}, label=mark("the scenario")),
    Column("value", "fraction", required=True, filled=True, low=1e-9, label=mark("the value")),
    Column("tolerance", "fraction", low=0.001, high=1, label=mark("how far from it the model may be")),
]
TARGETS = DeclaredTable("targets", mark("targets"), holds=Holds.NOBODY, columns=tuple(TARGETS_COLUMNS))

SCENARIOS_COLUMNS = [
    Column("scenario", "label", required=True, filled=True, label=mark("the scenario")),
    Column(
        "lever",
        "choice",
        required=True,
        filled=True,
        choices=_ModelChoices(_levers),
        label=mark("the lever"),
    ),
    *(
        Column(case, "fraction", required=True, filled=True, low=-100, high=100, label=label)
        for case, label in (("best", mark("the best case")), ("worst", mark("the worst case")))
    ),
    Column("combine", "binary", label=mark("whether it is part of the combined scenario")),
    Column("group", "label", label=mark("the group of scenarios")),
]
SCENARIOS = DeclaredTable(
    "scenarios", mark("scenarios"), holds=Holds.NOBODY, columns=tuple(SCENARIOS_COLUMNS)
)

COSTS_COLUMNS = [
    Column(
        "item",
        "choice",
        required=True,
        choices=_ModelChoices(_priced_items),
        label=mark("the item"),
    ),
    Column("cost", "size", ("price", "unit cost"), required=True, filled=True, label=mark("the price")),
    Column("lower", "size", ("low",), label=mark("the lower limit"), hints=LOWER_HINTS),
    Column("upper", "size", ("high",), label=mark("the upper limit"), hints=UPPER_HINTS),
    Column("unit", "label", label=mark("the unit")),
]
COSTS = DeclaredTable("costs", mark("prices"), holds=Holds.NOBODY, columns=tuple(COSTS_COLUMNS))
