"""A size from a map of venues, of which some were visited."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from kpnb.cautions.venues import FEW_VENUES, VENUES_JUDGED, VENUES_JUDGED_NOTE
from kpnb.language import tr

from ..estimate import PEOPLE, Estimate, Z, caution_if, require

FEW_VISITED = 30
MOSTLY_JUDGED = 0.1  # the share of a total, from strata without a visit, that could change a decision


def venue_strata(venues: pd.DataFrame) -> pd.DataFrame:
    """One row for each area and type, from one row a venue with `count`, and any `site`, `type`, `low` and `high`.

    `seen` is the women counted, and `unseen` the mean count times the venues not visited. `variance`
    is that of `unseen`: `N (N - n) s^2 / n`. A stratum with no visit takes the mean of its type, or else
    of all venues, and is `judged`. One with under two takes their spread relative to the mean. Counts that
    happen to be all alike are taken to vary as Poisson's do. Venues marked `apart` form a type of their own.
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
    own = rows.groupby(["site", "type"], sort=False)
    strata = own["count"].agg(mapped="size", visited="count", seen="sum", mean="mean", spread="var")
    everywhere = rows["count"].agg(["count", "mean", "var"])
    alike = (
        rows.groupby("type")["count"].agg(["count", "mean", "var"]).loc[strata.index.get_level_values("type")]
    )
    alike = alike.set_axis(strata.index)
    donor = pd.DataFrame(np.where(alike[["count"]] > 1, alike, everywhere), strata.index, alike.columns)
    strata["judged"] = strata["visited"] == 0
    strata["mean"] = strata["mean"].fillna(alike["mean"]).fillna(everywhere["mean"])
    relative = (donor["var"] / donor["mean"] ** 2).fillna(1)
    strata["spread"] = strata["spread"].fillna(relative * np.maximum(strata["mean"], donor["mean"]) ** 2)
    strata["spread"] = strata["spread"].mask(strata["spread"] == 0, strata["mean"].clip(lower=1))
    strata["freedom"] = (strata["visited"].where(strata["visited"] > 1, donor["count"]) - 1).clip(lower=1)
    left = strata["mapped"] - strata["visited"]
    strata["unseen"] = left * strata["mean"]
    # A stratum that nobody visited is taken to be no better known than if one venue had been.
    strata["variance"] = strata["mapped"] * left * strata["spread"] / strata["visited"].clip(lower=1)
    for side in ("below", "above"):
        strata[side] = strata["mapped"] * (own[side].sum() / strata["visited"]).fillna(0)
    return strata.drop(columns="spread")


def venue_total(strata: pd.DataFrame) -> Estimate:
    """The sum of all venues' counts, from some rows of `venue_strata`.

    The interval is Student's on the log of the part that was not seen, with Satterthwaite's degrees of
    freedom. So it reaches further up than down, as counts at venues do, and never below those seen.
    Informants' ranges are taken to err alike at every venue, and are added in quadrature.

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
    kind = VENUES_JUDGED if judged > MOSTLY_JUDGED * total else VENUES_JUDGED_NOTE
    borrowed = kind()
    few = FEW_VENUES(few=FEW_VISITED)
    cautions = (
        *caution_if(strata["judged"].any(), borrowed),
        *caution_if(visited < FEW_VISITED and not complete, few),
    )
    lower, upper = (max(total - down, 0), total + up) if up or down else (None, None)
    return Estimate(
        total,
        lower,
        upper,
        PEOPLE,
        "venues, all visited" if complete else "venues, stratified total",
        cautions,
    )


def women_from_venues(
    total: Estimate,
    *,
    venues_per_woman: float = 1,
    share_at_venues: float = 1,
    women_asked: float | None = None,
) -> Estimate:
    """`N = total / (venues_per_woman x share_at_venues)`.

    `venues_per_woman` is the mean number at which a woman who goes to venues is counted. Both corrections
    are taken as exact, unless they came from `women_asked` women. The share is then binomial, her venues
    beyond the first are Poisson, and their errors join the total's on the log scale.

    >>> round(women_from_venues(Estimate(600), venues_per_woman=1.5, share_at_venues=0.8).value)
    500
    """
    require(venues_per_woman >= 1, tr("`venues_per_woman` must be 1 or more."))
    require(0 < share_at_venues <= 1, tr("`share_at_venues` must be above 0 and at most 1."))
    size = total.times(1 / venues_per_woman / share_at_venues)
    doubt = 1 - share_at_venues + (venues_per_woman - 1) / venues_per_woman**2
    if not (women_asked and doubt and size.value):
        return size
    margin = Z * math.sqrt(doubt / (women_asked * share_at_venues))
    down, up = (math.hypot(margin, math.log((limit or size.value) / size.value)) for limit in size.interval)
    return replace(
        size, lower=0 if size.lower == 0 else size.value * math.exp(-down), upper=size.value * math.exp(up)
    )
