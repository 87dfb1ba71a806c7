"""What an enumeration of sex workers gives: behaviour, and new infections."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb.cautions.size import MODELLED_INFECTIONS
from kpnb.language import mark, tr

from ..estimate import A_YEAR, PER_100, PER_CENT, Array, Estimate, Z, require
from ..proportions import head_count, weighted_proportion
from ..resampling import ratio

WORKING_MONTHS = 11  # the Manicaland guidelines allow four weeks a year without sex


def method_groups(women: pd.DataFrame) -> dict[str, pd.Series]:
    """Which women of an enumeration were found by each method, by both and by one only.

    Parameters
    ----------
    women : pandas.DataFrame
        One row for each woman, with the 0/1 columns ``place`` and ``snowball``.

    Returns
    -------
    dict of str to pandas.Series
        A boolean mask of the rows in each group. The empty name is for those found by either method.
    """
    place, snowball = women["place"] == 1, women["snowball"] == 1
    return {
        "": place | snowball,
        "place": place,
        "snowball": snowball,
        "place only": place & ~snowball,
        "both": place & snowball,
        "snowball only": snowball & ~place,
    }


def clients_per_year(new_clients: ArrayLike, regular_clients: ArrayLike) -> Array:
    """Each woman's clients in a year, by Equation 1 of the Manicaland guidelines.

    Parameters
    ----------
    new_clients : array_like
        Each woman's new clients last month.
    regular_clients : array_like
        Her regular clients in the year.

    Returns
    -------
    numpy.ndarray
        Clients a year.

    Notes
    -----
    ``11 Nc + Nr``, for ``Nc`` new and ``Nr`` regular clients, and 11 working months.

    References
    ----------
    Manicaland guidelines (2012).

    Examples
    --------
    >>> float(clients_per_year(2, 3))
    25.0
    """
    return WORKING_MONTHS * np.asarray(new_clients, float) + np.asarray(regular_clients, float)


def acts_per_client(
    new_clients: ArrayLike,
    regular_clients: ArrayLike,
    acts_new: ArrayLike,
    acts_regular: ArrayLike,
    *,
    as_printed: bool = False,
) -> Array:
    """Each woman's sex acts with a client in a year, by Equation 2 of the Manicaland guidelines.

    Parameters
    ----------
    new_clients : array_like
        Each woman's new clients last month.
    regular_clients : array_like
        Her regular clients in the year.
    acts_new : array_like
        Her acts with a new client. NaN counts as 1.
    acts_regular : array_like
        Her acts with a regular client last month. NaN counts as 1.
    as_printed : bool
        Divide by ``Nc + Nr``, as the guidelines print it, and not by the year's clients.

    Returns
    -------
    numpy.ndarray
        Acts for each client, or NaN for a woman without clients.

    Notes
    -----
    ``(11 Nc Ac + Nr Ar) / (11 Nc + Nr)``, where ``Ar`` is 11 times `acts_regular`.

    References
    ----------
    Manicaland guidelines (2012).

    Examples
    --------
    >>> float(acts_per_client(2, 3, 1, 2))  # (22 + 3 x 22) / 25
    3.52
    """
    new, regular = np.asarray(new_clients, float), np.asarray(regular_clients, float)
    with_new, with_regular = (np.nan_to_num(np.asarray(a, float), nan=1.0) for a in (acts_new, acts_regular))
    acts = WORKING_MONTHS * (new * with_new + regular * with_regular)
    return ratio(acts, new + regular if as_printed else clients_per_year(new, regular))


def per_cent_protected(protected_acts: ArrayLike, acts: ArrayLike) -> Array:
    """The per cent of each woman's sex acts that were protected, by Equation 3 of the Manicaland guidelines.

    Parameters
    ----------
    protected_acts : array_like
        Her acts with a condom.
    acts : array_like
        All her acts in the same period.

    Returns
    -------
    numpy.ndarray
        ``100 x protected_acts / acts``, or NaN for a woman who reports no acts.

    References
    ----------
    Manicaland guidelines (2012).
    """
    return 100 * ratio(protected_acts, acts)


def _mean(known: pd.Series, unit: str, method: str) -> Estimate:
    """The mean, with a normal interval where there are two or more values."""
    if len(known) < 2:
        return Estimate(known.iloc[0], unit=unit, method=method)
    mean, half = known.mean(), Z * known.sem()
    return Estimate(
        mean, max(mean - half, 0), min(mean + half, 100 if unit == PER_CENT else np.inf), unit, method
    )


def describe_enumeration(women: pd.DataFrame, *, at_least: int = 1) -> dict[str, Estimate | None]:
    """The number of women in an enumeration, their HIV and STI prevalence, and the means of Equations 1 to 3.

    Parameters
    ----------
    women : pandas.DataFrame
        One row for each woman, with ``hiv``, ``sti``, ``new_clients``, ``regular_clients``, ``acts_new``,
        ``acts_regular``, ``protected_acts`` and ``acts``.
    at_least : int
        A figure known for fewer women than this is None. A group that small, unless it is empty, gives no
        figures at all.

    Returns
    -------
    dict of str to Estimate or None
        The figures by name. A model needs ``acts_per_client_pooled``: women with many clients have few acts with
        each, so the product of the two means overstates the acts.
    """
    if 0 < len(women) < at_least:
        return {}
    answers = [women[name] for name in ("new_clients", "regular_clients", "acts_new", "acts_regular")]
    means = {
        "clients_per_year": (clients_per_year(*answers[:2]), mark("clients"), "mean of Equation 1"),
        "acts_per_client": (acts_per_client(*answers), mark("acts"), "mean of Equation 2"),
        "acts_per_client_as_printed": (
            acts_per_client(*answers, as_printed=True),
            mark("acts"),
            "mean of Equation 2 as printed",
        ),
        "acts_protected": (
            per_cent_protected(women["protected_acts"], women["acts"]),
            PER_CENT,
            "mean of Equation 3",
        ),
    }
    figures: dict[str, Estimate | None] = {"enumerated": head_count(len(women))}
    for name in ("hiv", "sti"):
        figures[f"{name}_prevalence"] = (
            weighted_proportion(women[name]) if women[name].count() >= at_least else None
        )
    for name, (values, unit, method) in means.items():
        known = pd.Series(values).dropna()
        figures[name] = _mean(known, unit, method) if len(known) >= at_least else None
    clients = pd.Series(clients_per_year(*answers[:2]))
    figures["acts_per_client_pooled"] = None
    if figures["acts_per_client"]:
        pooled = (clients * acts_per_client(*answers)).sum() / clients.sum()
        figures["acts_per_client_pooled"] = Estimate(
            pooled, unit=mark("acts"), method="all acts over all clients"
        )
    return figures


def pooled_mean(groups: pd.DataFrame, column: str, *, unit: str) -> Estimate:
    """The mean of groups' means, weighted by their numbers of women.

    Parameters
    ----------
    groups : pandas.DataFrame
        One row for each group, with its number of ``women``.
    column : str
        The column that holds the groups' means.
    unit : str
        The unit of those means.

    Returns
    -------
    Estimate
        The pooled mean, without limits.
    """
    return Estimate(
        np.average(groups[column], weights=groups["women"]),
        unit=unit,
        method="weighted mean of published groups",
    )


def modes_of_transmission(
    *,
    susceptible: float,
    partners: float,
    acts: float,
    protected: float,
    partner_prevalence: float,
    partner_sti: float,
    risk_per_act: float,
    sti_factor: float,
) -> tuple[Estimate, Estimate]:
    """New infections in a year, by the UNAIDS Modes of Transmission equation.

    Parameters
    ----------
    susceptible : float
        The number of women without HIV, ``S``.
    partners : float
        Each woman's partners in a year, ``n``.
    acts : float
        Her sex acts with each partner in a year, ``a``.
    protected : float
        The fraction of acts that are protected, ``v``.
    partner_prevalence : float
        The fraction of partners with HIV, ``p``.
    partner_sti : float
        The fraction of partners with a sexually transmitted infection (STI), ``B``.
    risk_per_act : float
        The probability of transmission in one unprotected act, ``b``.
    sti_factor : float
        The factor by which an STI multiplies that probability, to give ``b'``.

    Returns
    -------
    infections : Estimate
        New infections a year, without limits.
    incidence : Estimate
        New infections a year for each 100 susceptible women.

    Notes
    -----
    ``I = S [1 - {p B (1 - b')^(a(1-v)) + p (1 - B) (1 - b)^(a(1-v)) + (1 - p)}^n]``.

    Examples
    --------
    >>> round(modes_of_transmission(susceptible=1000, partners=1, acts=1, protected=0, partner_prevalence=0.5,
    ...                             partner_sti=0, risk_per_act=0.01, sti_factor=1)[0].value, 6)
    5.0
    """
    require(
        risk_per_act * sti_factor <= 1,
        tr("`risk_per_act` times `sti_factor` is a probability, and cannot be above 1."),
        settings=["risk_per_act", "sti_factor"],
    )
    exposed = acts * (1 - protected)
    escape = (
        partner_sti * (1 - risk_per_act * sti_factor) ** exposed
        + (1 - partner_sti) * (1 - risk_per_act) ** exposed
    )
    risk = 1 - (partner_prevalence * escape + 1 - partner_prevalence) ** partners
    method = "Modes of Transmission equation"
    cautions = (MODELLED_INFECTIONS(),)
    return (
        Estimate(susceptible * risk, unit=A_YEAR, method=method, cautions=cautions),
        Estimate(100 * risk, unit=PER_100, method=method, cautions=cautions),
    )
