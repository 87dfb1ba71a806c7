"""What does a list of every woman found say of their number, their HIV, and their new infections?"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, Withheld, conceal, records
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions import key_of
from kpnb.cautions.size import BORROWED_RISKS, NOT_MODELLED
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, listing
from kpnb.language import tr
from kpnb.methods import Estimate
from kpnb.methods.estimate import A_YEAR, PER_100

Figures = dict[str, Result]
_SETS = {
    "place": {"place only", "both"},
    "snowball": {"both", "snowball only"},
    "": {"place only", "both", "snowball only"},
}
_UNITS = {"hiv_prevalence": "%", "sti_prevalence": "%", "acts_protected": "%", "clients_per_year": "clients"}
_BEHAVIOUR = ("hiv_prevalence", "clients_per_year", "acts_per_client", "acts_protected")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Enumeration(Analysis):
    """The figures for the women whom each method found, and for each area."""

    by_method: dict[str, Figures]
    by_area: dict[str, Figures]
    female_population: float | None

    @property
    def everyone(self) -> Figures:
        """The figures for all the women."""
        return self.by_method[""]

    @property
    def leading(self) -> list[Result]:
        """Their number, and their HIV prevalence."""
        return [self.everyone["enumerated"], self.everyone.get("hiv_prevalence")]


def _answers(women: pd.DataFrame) -> dict[str, pd.Series]:
    """For each figure, every woman's 0/1 outcome; for a mean, 1 if she counts in it. NaN if she does not."""
    clients = methods.clients_per_year(women["new_clients"], women["regular_clients"])
    counted = {
        "clients_per_year": ~np.isnan(clients),
        **dict.fromkeys(
            ("acts_per_client", "acts_per_client_as_printed", "acts_per_client_pooled"), clients > 0
        ),
        "acts_protected": ~np.isnan(methods.per_cent_protected(women["protected_acts"], women["acts"])),
    }
    means = {name: pd.Series(np.where(known, 1.0, np.nan)) for name, known in counted.items()}
    return {"hiv_prevalence": women["hiv"], "sti_prevalence": women["sti"]} | means


def _populations(by_area: Mapping[str, Figures], women: Mapping[str, float]) -> float:
    """All the areas' women, once each area is known to have a number."""
    if absent := [area for area in by_area if area not in women]:
        raise InputError(
            tr(
                "`female_population` gives no number for: {areas}. It needs one for every area of the enumeration, however small.",
                areas=listing(absent),
            )
        )
    if extra := [area for area in women if area not in by_area]:
        raise InputError(
            tr(
                "`female_population` names areas in which nobody was enumerated: {areas}. Remove them, or give one total.",
                areas=listing(extra),
            )
        )
    return sum(women.values())


def disclosed_figures(
    women: pd.DataFrame, rule: Callable[[ArrayLike], bool] = disclosure.exposed
) -> tuple[dict[str, Figures], dict[str, Figures]]:
    """The figures by method and by area, without the groups whose counts `rule` protects."""
    chosen = methods.method_groups(women)
    by_method: dict[str, Figures] = {
        name: dict(methods.describe_enumeration(women[rows])) for name, rows in chosen.items()
    }
    areas = women.groupby("site", sort=False) if "site" in women else []
    by_area: dict[str, Figures] = {area: dict(methods.describe_enumeration(part)) for area, part in areas}
    found_by = np.select([chosen[name] for name in sorted(_SETS[""])], sorted(_SETS[""]), "")
    for quantity, answers in _answers(women).items():
        sides = ["no", "yes"] if quantity.endswith("prevalence") else ["yes"]
        counts = disclosure.tally(found_by, answers)[sides]
        secret = disclosure.withheld(counts, rule=rule)
        for name, parts in _SETS.items():  # a union gives a withheld part back, unless it holds them all
            present = [part for part in counts.index if part in parts]
            if present and (
                rule(counts.loc[present].sum()) or parts & secret and not parts >= secret & _SETS[""]
            ):
                secret = secret | {name}
        secret_areas = (
            disclosure.withheld(disclosure.tally(women["site"], answers)[sides], rule=rule)
            if by_area
            else set()
        )
        for figures, names in ((by_method, secret), (by_area, secret_areas)):
            for name in names:
                figures[name][quantity] = conceal(figures[name][quantity], True, _UNITS.get(quantity, "acts"))
    for own in (*by_method.values(), *by_area.values()):
        own["enumerated"] = conceal(
            own["enumerated"], disclosure.is_small_count("enumerated", own["enumerated"])
        )
    return by_method, by_area


def _share_of_women(women: Result, female_population: float) -> Result:
    if not women:
        return Withheld("%")
    if women.value > female_population:
        raise InputError(
            tr(
                "`female_population` ({population:,.0f}) is below the {women:,.0f} women enumerated. Check it.",
                population=female_population,
                women=women.value,
            )
        )
    return Estimate(100 * women.value / female_population, unit="%", method="enumerated over resident women")


def from_figures(
    by_method: Mapping[str, Figures],
    by_area: Mapping[str, Figures] | None = None,
    *,
    female_population: float | Mapping[str, float] | None = None,
    table: Table | None = None,
) -> Enumeration:
    """An enumeration from figures that may already be disclosed, such as those of a published table."""
    groups, ledger = {name: dict(own) for name, own in by_method.items()}, Ledger()
    areas = {name: dict(own) for name, own in (by_area or {}).items()}
    if isinstance(female_population, Mapping):
        each, female_population = female_population, _populations(areas, female_population)
        for name, own in areas.items():
            own["share_of_women"] = _share_of_women(own["enumerated"], each[name])
    for name, own in groups.items():
        if female_population:
            own["share_of_women"] = _share_of_women(own["enumerated"], female_population)
        for quantity, result in own.items():
            ledger.add(quantity, result, group=name)
    for name, own in areas.items():
        for quantity, result in own.items():
            ledger.add(quantity, result, site=name)
    if table and groups[""]["hiv_prevalence"]:
        ledger.missing(table.frame["hiv"].isna().mean())
    return Enumeration(
        by_method=groups,
        by_area=areas,
        female_population=female_population,
        **ledger.close(*([table] if table else [])),
    )


def enumerated(
    enumeration: Table, *, female_population: float | Mapping[str, float] | None = None
) -> Enumeration:
    """The number of women, their HIV and STI prevalence and their behaviour, by method and by area.

    `female_population` is the number of women who live there, or one for each area.
    """
    table, renamed = records.working_copy(enumeration)
    female_population = records.for_sites(female_population, renamed)
    return from_figures(*disclosed_figures(table.frame), female_population=female_population, table=table)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Infections(Analysis):
    """New infections in a year, and their rate. Both are `None` where the enumeration lacks an input."""

    number: Result
    rate: Result
    behaviour: dict[str, float]
    assumed: dict[str, float]

    @property
    def leading(self) -> list[Result]:
        """The number of infections, unless an assumption was left at an example value."""
        return [None if any(key_of(c) == "borrowed_risks" for c in self.checks) else self.number]

    def what_if(self, **assumed: float) -> Estimate:
        """The number of infections under other assumptions."""
        return _transmission(self.behaviour, **(self.assumed | assumed))[0]


def _transmission(
    behaviour: dict[str, float], *, client_prevalence: float, client_sti: float, **risks: float
) -> tuple[Estimate, Estimate]:
    return methods.modes_of_transmission(
        **behaviour, partner_prevalence=client_prevalence, partner_sti=client_sti, **risks
    )


def new_infections(
    women: Enumeration,
    *,
    client_prevalence: float,
    client_sti: float,
    risk_per_act: float,
    sti_factor: float,
    borrowed: Collection[str] = (),
) -> Infections:
    """The Modes of Transmission equation, on the enumerated women's behaviour.

    `borrowed` names the settings that are only example values.
    """
    ledger, figures = Ledger(), women.everyone
    assumed = {
        "client_prevalence": client_prevalence,
        "client_sti": client_sti,
        "risk_per_act": risk_per_act,
        "sti_factor": sti_factor,
    }
    needed, behaviour = [figures.get(name) for name in _BEHAVIOUR], {}
    number: Result = None
    rate: Result = None
    if all(needed):
        known = {name: result.value for name, result in figures.items() if result}
        behaviour = {
            "susceptible": known["enumerated"] * (1 - known["hiv_prevalence"] / 100),
            "partners": known["clients_per_year"],
            "acts": known.get("acts_per_client_pooled", known["acts_per_client"]),
            "protected": known["acts_protected"] / 100,
        }
        number, rate = _transmission(behaviour, **assumed)
        ledger.at_example_values(BORROWED_RISKS, borrowed, **assumed)
    elif None not in needed:  # the model would give a withheld figure back
        number, rate = Withheld(A_YEAR), Withheld(PER_100)
    else:
        ledger.checks.append(NOT_MODELLED())
    ledger.add("new_infections", number)
    ledger.add("incidence_modelled", rate)
    return Infections(number=number, rate=rate, behaviour=behaviour, assumed=assumed, **ledger.close())
