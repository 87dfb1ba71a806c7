"""A size from a map of venues, of which some were visited."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from kpnb.cautions.venues import FEW_VENUES, VENUES_JUDGED, VENUES_JUDGED_NOTE
from kpnb.language import tr

from ..estimate import PEOPLE, Estimate, Z, require

FEW_VISITED = 30
MOSTLY_JUDGED = 0.1  # the share of a total, from strata without a visit, that could change a decision


def venue_strata(venues: pd.DataFrame) -> pd.DataFrame:
    """Sum up a map of venues by stratum, which is an area and a type of venue.

    Parameters
    ----------
    venues : pandas.DataFrame
        One row for each venue, with the ``count`` of women, which is empty if it was not visited. It may have
        ``site``, ``type``, and an informant's range from ``low`` to ``high``. Venues marked ``apart`` form a type
        of their own.

    Returns
    -------
    pandas.DataFrame
        One row for each stratum, with the venues ``mapped`` and ``visited``, and their ``mean`` count. ``seen`` is
        the women counted, and ``unseen`` the mean times the venues not visited, with its ``variance`` and degrees
        of ``freedom``. ``below`` and ``above`` are how far the informants' ranges reach. ``judged`` marks a
        stratum with no visit.

    Notes
    -----
    With n of N venues visited, the variance is ``N (N - n) s^2 / n``. A stratum with no visit takes the mean of its
    type, or else of all venues. One with under two takes their spread relative to the mean. Counts that happen to
    be all alike are taken to vary as Poisson's do.
    """
    rows = venues.reindex(columns=["site", "type", "count", "low", "high"])
    rows = rows.astype({"site": object, "type": object}).fillna({"site": "", "type": ""})
    require(rows["count"].notna().any(), tr("No venue has a count. Fill it in for those that were visited."))
    if "apart" in venues:
        rows["type"] = rows["type"].mask(venues["apart"], "(counted apart)")
    rows["below"], rows["above"] = (
        (rows["count"] - rows["low"]).fillna(0),
        (rows["high"] - rows["count"]).fillna(0),
    )
    by_stratum = rows.groupby(["site", "type"], sort=False)
    strata = by_stratum["count"].agg(mapped="size", visited="count", seen="sum", mean="mean", spread="var")
    everywhere = rows["count"].agg(["count", "mean", "var"])
    of_type = (
        rows.groupby("type")["count"].agg(["count", "mean", "var"]).loc[strata.index.get_level_values("type")]
    )
    of_type = of_type.set_axis(strata.index)
    donor = pd.DataFrame(np.where(of_type[["count"]] > 1, of_type, everywhere), strata.index, of_type.columns)
    strata["judged"] = strata["visited"] == 0
    strata["mean"] = strata["mean"].fillna(of_type["mean"]).fillna(everywhere["mean"])
    relative = (donor["var"] / donor["mean"] ** 2).fillna(1)
    strata["spread"] = strata["spread"].fillna(relative * np.maximum(strata["mean"], donor["mean"]) ** 2)
    strata["spread"] = strata["spread"].mask(strata["spread"] == 0, strata["mean"].clip(lower=1))
    strata["freedom"] = (strata["visited"].where(strata["visited"] > 1, donor["count"]) - 1).clip(lower=1)
    unvisited = strata["mapped"] - strata["visited"]
    strata["unseen"] = unvisited * strata["mean"]
    # A stratum that nobody visited is taken to be no better known than if one venue had been.
    strata["variance"] = strata["mapped"] * unvisited * strata["spread"] / strata["visited"].clip(lower=1)
    for side in ("below", "above"):
        strata[side] = strata["mapped"] * (by_stratum[side].sum() / strata["visited"]).fillna(0)
    return strata.drop(columns="spread")


def venue_total(strata: pd.DataFrame) -> Estimate:
    """The sum of the counts at all venues, visited or not.

    Parameters
    ----------
    strata : pandas.DataFrame
        Some or all rows of `venue_strata`.

    Returns
    -------
    Estimate
        The total in people. It has no limits if all venues were visited and no count has a range.

    Notes
    -----
    The interval is Student's on the log of the part that was not seen, with Satterthwaite's degrees of freedom. So
    it reaches further up than down, as counts at venues do, and never below those seen. Informants' ranges are taken
    to err alike at every venue, and are added in quadrature.

    Examples
    --------
    >>> venues = pd.DataFrame({"type": list("AAAABB"), "count": [4, 6, None, None, 20, 30]})
    >>> venue_total(venue_strata(venues)).value  # 4 x 5 + 2 x 25
    70.0
    """
    seen, unseen, variance, below, above = strata[["seen", "unseen", "variance", "below", "above"]].sum()
    down = up = 0.0
    if variance > 0:
        freedom = variance**2 / (strata["variance"] ** 2 / strata["freedom"]).sum()
        margin = stdtrit(freedom, 0.975) * math.sqrt(variance)
        # The log scale means nothing for a margin several times the estimate.
        reach = min(margin / unseen, 2) if unseen else 0
        down, up = -unseen * math.expm1(-reach), max(unseen * math.expm1(reach), margin)
    down, up, total = math.hypot(down, below), math.hypot(up, above), seen + unseen
    visited, complete = strata["visited"].sum(), (strata["visited"] == strata["mapped"]).all()
    judged = strata.loc[strata["judged"], "unseen"].sum()
    cautions = []
    if strata["judged"].any():
        cautions.append(VENUES_JUDGED() if judged > MOSTLY_JUDGED * total else VENUES_JUDGED_NOTE())
    if visited < FEW_VISITED and not complete:
        cautions.append(FEW_VENUES(few=FEW_VISITED))
    lower, upper = (max(total - down, 0), total + up) if up or down else (None, None)
    return Estimate(
        total,
        lower,
        upper,
        PEOPLE,
        "venues, all visited" if complete else "venues, stratified total",
        tuple(cautions),
    )


def women_from_venues(
    total: Estimate,
    *,
    venues_per_woman: float = 1,
    share_at_venues: float = 1,
    women_asked: float | None = None,
) -> Estimate:
    """Correct a venue total for women who are counted at several venues, and for those who are at none.

    Parameters
    ----------
    total : Estimate
        The sum of the counts at all venues.
    venues_per_woman : float
        The mean number of venues at which a woman who goes to venues is counted.
    share_at_venues : float
        The fraction of sex workers who go to venues.
    women_asked : float, optional
        The number of women from whom both corrections came. Without it they are taken as exact.

    Returns
    -------
    Estimate
        The number of different women.

    Notes
    -----
    ``N = total / (venues_per_woman x share_at_venues)``. With `women_asked`, the share is binomial, a woman's
    venues beyond the first are Poisson, and their errors join the total's on the log scale.

    Examples
    --------
    >>> round(women_from_venues(Estimate(600), venues_per_woman=1.5, share_at_venues=0.8).value)
    500
    """
    require(
        venues_per_woman >= 1,
        tr("`{name}` must be at least {low:g}.", name="venues_per_woman", low=1),
        settings=["venues_per_woman"],
    )
    require(
        0 < share_at_venues <= 1,
        tr("`{name}` must be above 0 and at most 1.", name="share_at_venues"),
        settings=["share_at_venues"],
    )
    size = total.times(1 / venues_per_woman / share_at_venues)
    relative_variance = 1 - share_at_venues + (venues_per_woman - 1) / venues_per_woman**2
    if not (women_asked and relative_variance and size.value):
        return size
    margin = Z * math.sqrt(relative_variance / (women_asked * share_at_venues))
    down, up = (math.hypot(margin, math.log((limit or size.value) / size.value)) for limit in size.interval)
    return replace(
        size, lower=0 if size.lower == 0 else size.value * math.exp(-down), upper=size.value * math.exp(up)
    )
