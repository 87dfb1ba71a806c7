"""An enumeration: the number of women found, their HIV prevalence and behaviour, and their new infections."""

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
from kpnb.cautions.size import BORROWED_RISKS, NOT_MODELLED, NOT_SEX_WORK, RISKS_UNUSED
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, listing
from kpnb.language import tr
from kpnb.methods import Estimate
from kpnb.methods.estimate import A_YEAR, PER_100
from kpnb.populations import FSW

from .limits import denominator_setting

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


def _populations(by_area: Mapping[str, Figures], women: Mapping[str, float], setting: str) -> float:
    """All the areas' women, once each area is known to have a number."""
    if absent := [area for area in by_area if area not in women]:
        raise InputError(
            tr(
                "`{setting}` gives no number for: {areas}. It needs one for every area of the enumeration, however small.",
                areas=listing(absent),
                setting=setting,
            ),
            settings=[setting],
        )
    if extra := [area for area in women if area not in by_area]:
        raise InputError(
            tr(
                "`{setting}` names areas in which nobody was enumerated: {areas}. Remove them, or give one total.",
                areas=listing(extra),
                setting=setting,
            ),
            settings=[setting],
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
        secret_areas = set()
        if by_area:
            secret_areas = disclosure.withheld(disclosure.tally(women["site"], answers)[sides], rule=rule)
        for groups, names in ((by_method, secret), (by_area, secret_areas)):
            for name in names:
                groups[name][quantity] = conceal(groups[name][quantity], True, _UNITS.get(quantity, "acts"))
    for figures in (*by_method.values(), *by_area.values()):
        figures["enumerated"] = conceal(
            figures["enumerated"], disclosure.is_small_count("enumerated", figures["enumerated"])
        )
    return by_method, by_area


def _share_of_women(women: Result, female_population: float, setting: str) -> Result:
    """The enumerated women as a per cent of the women who live there."""
    if not women:
        return Withheld("%")
    if women.value > female_population:
        raise InputError(
            tr(
                "`{setting}` ({total:,.0f}) is below the {people:,.0f} people enumerated. Check it.",
                setting=setting,
                total=female_population,
                people=women.value,
            ),
            settings=[setting],
        )
    return Estimate(100 * women.value / female_population, unit="%", method="enumerated over residents")


def from_figures(
    by_method: Mapping[str, Figures],
    by_area: Mapping[str, Figures] | None = None,
    *,
    female_population: float | Mapping[str, float] | None = None,
    table: Table | None = None,
) -> Enumeration:
    """An enumeration from figures that may already be disclosed, such as those of a published table."""
    groups, ledger = {name: dict(figures) for name, figures in by_method.items()}, Ledger()
    areas = {name: dict(figures) for name, figures in (by_area or {}).items()}
    setting = denominator_setting(table.key_population if table else FSW)
    if isinstance(female_population, Mapping):
        area_populations, female_population = (
            female_population,
            _populations(areas, female_population, setting),
        )
        for name, figures in areas.items():
            figures["share_of_women"] = _share_of_women(
                figures["enumerated"], area_populations[name], setting
            )
    for name, figures in groups.items():
        if female_population:
            figures["share_of_women"] = _share_of_women(figures["enumerated"], female_population, setting)
        for quantity, result in figures.items():
            ledger.add(quantity, result, group=name)
    for name, figures in areas.items():
        for quantity, result in figures.items():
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
    """Describe an enumeration: the number of women, their HIV and STI prevalence, and their behaviour.

    The figures are given for all the women, for those whom each method found, and for each area. Those of a small
    group are withheld.

    Parameters
    ----------
    enumeration : Table
        One row a woman, from `read_enumeration`.
    female_population : float or mapping of str to float, optional
        The women, men or adults aged 15 to 49 who live there, or one number for each area. With it, the count is
        also given as a per cent of them.

    Returns
    -------
    Enumeration
        The figures, `by_method` and `by_area`.
    """
    table, renamed = records.working_copy(enumeration)
    female_population = records.with_sites_renamed(female_population, renamed)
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
    """The new infections in a year and their rate, by Modes of Transmission."""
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
    """Model the enumerated women's new infections, by the Modes of Transmission equation.

    Parameters
    ----------
    women : Enumeration
        From `enumerated`. It gives the women without HIV, their clients, their acts and their condom use.
    client_prevalence : float
        The assumed HIV prevalence among clients, as a fraction.
    client_sti : float
        The assumed share of clients with a sexually transmitted infection (STI), as a fraction.
    risk_per_act : float
        The assumed risk to a woman in one unprotected act with a client who has HIV.
    sti_factor : float
        The assumed number of times that an STI multiplies that risk.
    borrowed : collection of str, optional
        The names of the settings that are only the book's example values. A caution lists them.

    Returns
    -------
    Infections
        The `number` of new infections in a year, and their `rate` per 100 person-years. Both are `None` if the
        enumeration lacks an input, or is not of sex workers.

    Notes
    -----
    ``I = S (1 - (p B (1 - k b) ** u + p (1 - B) (1 - b) ** u + 1 - p) ** n)``, for ``S`` women without HIV, ``n``
    clients a year and ``u`` unprotected acts with each. ``p``, ``B``, ``b`` and ``k`` are the four assumptions, in
    the order above.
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
    if women.key_population != FSW:
        ledger.checks.append(NOT_SEX_WORK())
        if given := [name for name in assumed if name not in borrowed]:
            ledger.checks.append(RISKS_UNUSED(names=listing(given)))
    elif all(needed):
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
