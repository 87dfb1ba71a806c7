"""Prevalence by single year of age, or of any other duration.

The tables made here have one row a year: `year`, `tested`, `prevalence` (a fraction), its
`lower` and `upper` limits, and `effective`, the size of a simple random sample that holds as
much information.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb.language import mark, tr

from ..estimate import PER_CENT, Array, Estimate, Rng, Z, require
from ..proportions import effective_size, wilson_limits
from ..rds.weighting import given_weights, rds_weights
from ..regression import odds_ratio
from ..resampling import Scheme, bootstrap_totals, ratio
from ..tree_errors import Clusters

Band = Sequence[int]  # its first and last year
WEIGHTED = "weighted prevalence, Wilson interval"


def band_name(band: Band) -> str:
    """A band as it is written in results, such as `18-24`."""
    return f"{band[0]}-{band[1]}"


def with_overall(bands: Sequence[Band]) -> list[Band]:
    """The bands, followed by the one that spans them all."""
    return list(dict.fromkeys([*map(tuple, bands), (min(b[0] for b in bands), max(b[1] for b in bands))]))


def prevalence_table(counts: pd.DataFrame) -> pd.DataFrame:
    """A table from counts: `age`, `positive`, `tested`, and optionally `prevalence` with limits.

    Given limits imply the effective size, `P (1 - P) / SE^2`, which is capped at the number tested.
    """
    rows = (
        counts[counts["tested"] > 0]
        .sort_values("age")
        .reindex(columns=["age", "positive", "tested", "prevalence", "lower", "upper"])
    )
    require(len(rows), tr("The table has no age at which anyone was tested."))
    p = rows["prevalence"].fillna(rows["positive"] / rows["tested"]).to_numpy(float)
    low = rows["lower"].mask(rows["lower"] == 0, np.minimum(0, 2 * p - rows["upper"]))  # it was cut off at 0
    implied = ratio(p * (1 - p), ((rows["upper"] - low) / (2 * Z)) ** 2)
    effective = np.fmin(np.where(implied > 0, implied, np.nan), rows["tested"].to_numpy(float))
    lower, upper = wilson_limits(p, effective)
    table = {"year": rows["age"].to_numpy(int), "tested": rows["tested"].to_numpy(float), "prevalence": p}
    return pd.DataFrame(table | {"lower": lower, "upper": upper, "effective": effective})


def select_participants(
    survey: pd.DataFrame,
    *,
    max_age: int,
    max_years_selling: int,
    weights: str = "rds-ii",
    balance: Callable[[Array], Array] = np.asarray,
) -> tuple[pd.DataFrame, dict[str, pd.Index]]:
    """Add `weight` and `years_selling`, and say which rows each exclusion removed.

    Seeds and people without an HIV result or network size go first. The rest are weighted within
    each site and survey, and only then restricted by age and years of selling sex. Excluded
    people stay in the frame with a weight of zero, so that the recruitment trees stay whole.
    `weights` may also be `given`, for the column `weight`, or `none`. `balance` may rescale the weights
    before the restrictions.
    """
    frame = survey.copy()
    frame["age"] = np.floor(frame["age"])
    years = frame["age"] - np.floor(frame.get("age_first_sold", np.nan))
    frame["years_selling"] = years.where(years >= 0)
    require(weights in ("rds-ii", "given", "none"), tr("`weights` must be rds-ii, given or none."))
    degree = pd.Series(frame.get("network_size", 1.0) if weights == "rds-ii" else 1.0, frame.index)
    kept = pd.Series(True, frame.index)
    removed: dict[str, pd.Index] = {}

    def exclude(reason: str, rule: pd.Series) -> None:
        removed[reason] = frame.index[kept & rule]
        kept[rule] = False

    exclude(mark("Seed"), frame.get("parent", pd.Series(0, frame.index)) < 0)
    exclude(mark("No HIV result"), frame["hiv"].isna())
    exclude(mark("No network size"), degree.isna())
    if weights == "given":
        exclude(mark("No weight"), ~(frame["weight"] > 0))
        weighted = given_weights(frame["weight"].where(kept))
    else:
        weighted = rds_weights(degree.where(kept), site=frame["stratum"])
    exclude(mark("No age"), frame["age"].isna())
    exclude(tr("Older than {max_age}", max_age=max_age), frame["age"] > max_age)
    exclude(
        tr("Selling sex for over {max_years_selling} years", max_years_selling=max_years_selling),
        frame["years_selling"] > max_years_selling,
    )
    require(
        kept.any(),
        tr("No participant is left after the exclusions. Check the columns age, hiv and network_size."),
    )
    frame["weight"] = balance(weighted) * kept
    return frame, removed


def year_cells(year: ArrayLike, outcome: ArrayLike, weights: ArrayLike) -> tuple[Array, Array]:
    """The years present, and each person's weight under her year: all, then positives only."""
    x, y, w = (np.asarray(v, float) for v in (year, outcome, weights))
    w = np.where(np.isnan(x) | np.isnan(y), 0.0, w)
    years = np.unique(x[w > 0])
    tested = (x[:, None] == years) * w[:, None]
    return years, np.hstack([tested, tested * np.nan_to_num(y)[:, None]])


def prevalence_by_year(
    year: ArrayLike, hiv: ArrayLike, weights: ArrayLike, *, clusters: Clusters | None = None
) -> pd.DataFrame:
    """A table from participants. Each year's limits allow for the weights, and for any `clusters`.

    `effective` allows for the weights alone: see `with_design_effect`.
    """
    years, cells = year_cells(year, hiv, weights)
    require(len(years), tr("Nobody in the analysis has both an HIV result and this duration."))
    tested, positive = np.hsplit(cells, 2)
    total = tested.sum(axis=0)
    p = np.minimum(positive.sum(axis=0) / total, 1)
    sizes = total**2 / (tested**2).sum(axis=0)
    if clusters:
        sizes /= [
            clusters[w > 0].design_effect(y[w > 0] > 0, w[w > 0])
            for y, w in zip(positive.T, tested.T, strict=True)
        ]
    lower, upper = wilson_limits(p, sizes)
    effective = total / total.sum() * effective_size(tested.sum(axis=1))
    table = {"year": years.astype(int), "tested": (tested > 0).sum(axis=0), "prevalence": p}
    return pd.DataFrame(table | {"lower": lower, "upper": upper, "effective": effective})


def with_design_effect(
    table: pd.DataFrame,
    band: Band,
    year: ArrayLike,
    hiv: ArrayLike,
    weights: ArrayLike,
    clusters: Clusters,
    *,
    slope: bool = False,
) -> pd.DataFrame:
    """That table, with effective sizes that allow for how trees differ in a band's prevalence, or in its `slope`."""
    x, y, w = (np.asarray(v, float) for v in (year, hiv, weights))
    rows = (x >= band[0] - slope) & (x <= band[1]) & ~np.isnan(y) & (w > 0)
    effect = clusters[rows].design_effect(y[rows], w[rows], x[rows] if slope else None)
    return table.assign(effective=table["effective"] / effect)


def yearly_prevalence(table: pd.DataFrame, *, at_least: int = 1) -> dict[int, Estimate]:
    """The prevalence in each year in which `at_least` people were tested."""
    rows = table.loc[table["tested"] >= at_least, ["year", "prevalence", "lower", "upper"]]
    return {
        int(year): Estimate(100 * p, 100 * lower, 100 * upper, PER_CENT, WEIGHTED)
        for year, p, lower, upper in rows.to_numpy()
    }


def resample_table(table: pd.DataFrame, *, n_boot: int = 2000, rng: Rng = None) -> Array:
    """Replicates x years of prevalence, drawn binomially at each year's effective size."""
    n = np.maximum(np.rint(table["effective"].to_numpy()), 1).astype(int)
    return np.random.default_rng(rng).binomial(n, table["prevalence"], (n_boot, len(n))) / n


def resample_participants(
    year: ArrayLike,
    hiv: ArrayLike,
    weights: ArrayLike,
    scheme: Scheme,
    *,
    site: ArrayLike | None = None,
    n_boot: int = 2000,
    rng: Rng = None,
) -> Array:
    """Replicates x years of weighted prevalence; NaN where a replicate holds nobody of a year."""
    totals = bootstrap_totals(year_cells(year, hiv, weights)[1], scheme, site=site, n_boot=n_boot, rng=rng)
    tested, positive = np.hsplit(totals, 2)
    return np.minimum(ratio(positive, tested), 1)


def in_band(table: pd.DataFrame, band: Band, *, year_before: bool = False) -> pd.DataFrame:
    """The rows of a band, optionally with the year before it, from which its first rise starts."""
    return table[table["year"].between(band[0] - year_before, band[1])]


def band_prevalence(table: pd.DataFrame, band: Band, *, weight: str = "tested") -> Estimate | None:
    """The mean prevalence over a band, weighted by a column. `None` for an empty band.

    In a table from participants, `effective` is in proportion to each year's survey weights.
    """
    rows = in_band(table, band)
    if rows.empty:
        return None
    share = rows[weight] / rows[weight].sum()
    p = min(float(share @ rows["prevalence"]), 1.0)
    lower, upper = wilson_limits(p, 1 / (share**2 / rows["effective"]).sum())
    return Estimate(100 * p, 100 * float(lower), 100 * float(upper), PER_CENT, WEIGHTED)


def band_odds_ratio(table: pd.DataFrame, band: Band) -> Estimate | None:
    """The crude odds ratio for one more year, within a band of a table."""
    rows = in_band(table, band)
    return odds_ratio(rows["prevalence"], rows[["year"]], rows["effective"], grouped=True)
