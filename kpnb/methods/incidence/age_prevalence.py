"""Prevalence by single year of age, or of any other duration.

The tables made here have one row a year: `year`, `tested`, `prevalence` (a fraction), its
`lower` and `upper` limits, and `effective`, the size of a simple random sample that holds as
much information. Where the rows are bands, each also has its `width` in years and the
`shares` of its women in each of them, and `year` is their mean age.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from kpnb.defaults import N_BOOT
from kpnb.language import mark, tr
from kpnb.methods.estimate import must_be_one_of

from ..estimate import PER_CENT, Array, Estimate, Rng, Z, require
from ..proportions import effective_size, wilson_limits
from ..rds.weighting import given_weights, rds_weights
from ..regression import odds_ratio
from ..resampling import Scheme, bootstrap_totals, ratio
from ..tree_errors import Clusters

Band = Sequence[int]  # its first and last year
WEIGHTED = "weighted prevalence, Wilson interval"


def band_name(band: Band) -> str:
    """A band of years as it is written in results.

    Parameters
    ----------
    band : sequence of int
        The first and the last year of the band, both included.

    Returns
    -------
    str
        A name such as "18-24".
    """
    return f"{band[0]}-{band[1]}"


def with_overall(bands: Sequence[Band]) -> list[Band]:
    """Some bands of years, followed by the one that spans them all.

    Parameters
    ----------
    bands : sequence of (int, int)
        The first and the last year of each band.

    Returns
    -------
    list of (int, int)
        The bands and the overall band, with no repeats.
    """
    return list(dict.fromkeys([*map(tuple, bands), (min(b[0] for b in bands), max(b[1] for b in bands))]))


def _shares_by_year(width: Array, tested: Array) -> list[Array]:
    """For each band, the share of its women in each of its years. More are on the side of a fuller neighbour."""
    edges = np.append(0, np.cumsum(width))
    cumulative = PchipInterpolator(edges, np.append(0, np.cumsum(tested)))
    by_year = np.diff(cumulative(np.arange(edges[-1] + 1)))
    return [women / women.sum() for women in np.split(by_year, edges[1:-1])]


def years_from_mean(shares: Array) -> Array:
    """How far each year of a band is from its women's mean age, given their share in each."""
    years = np.arange(len(shares))
    return np.asarray(years - shares @ years)


def prevalence_table(counts: pd.DataFrame) -> pd.DataFrame:
    """A table of prevalence by single year, from counts.

    Parameters
    ----------
    counts : pandas.DataFrame
        One row a year: `age`, `positive` and `tested`. It may also give a weighted `prevalence`, with its
        `lower` and `upper` 95% limits, as fractions. With a `last_age`, each row is a band that begins at `age`.

    Returns
    -------
    pandas.DataFrame
        One row for each year in which anyone was tested: `year`, `tested`, `prevalence` (a fraction),
        Wilson's `lower` and `upper` limits, and the `effective` sample size. A band has its `width`, the
        `shares` of its women in each of its years, and their mean `year`.

    Notes
    -----
    Given limits imply the effective size ``P * (1 - P) / SE^2``, which is capped at the number tested.
    Without them it is the number tested.

    The shares within bands come from a monotone cubic curve through the cumulative numbers tested.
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
    if "last_age" in counts:
        width = counts.loc[rows.index, "last_age"].to_numpy(int) - table["year"] + 1
        shares = _shares_by_year(width, table["tested"])
        mean_age = table["year"] + [share @ np.arange(len(share)) for share in shares]
        table |= {"year": mean_age, "width": width, "shares": pd.Series(shares, dtype=object)}
    return pd.DataFrame(table | {"lower": lower, "upper": upper, "effective": effective})


def select_participants(
    survey: pd.DataFrame,
    *,
    max_age: int,
    max_years_selling: int,
    weights: str = "rds-ii",
    balance: Callable[[Array], Array] = np.asarray,
) -> tuple[pd.DataFrame, dict[str, pd.Index]]:
    """Weight the participants for an analysis of prevalence by age, and apply its exclusions.

    Seeds, and those without an HIV result or a network size, are excluded first. The rest are weighted within
    each stratum, and only then restricted by age and by years of selling sex.

    Parameters
    ----------
    survey : pandas.DataFrame
        One row a participant, with `age`, `hiv` and `stratum` (her site and survey). `age_first_sold`,
        `network_size` and `parent` are used if present.
    max_age : int
        The oldest age that is kept, in completed years.
    max_years_selling : int
        The longest time in sex work that is kept, in years.
    weights : {"rds-ii", "given", "none"}
        RDS-II weights, the column `weight`, or equal weights.
    balance : callable
        Takes the weights and returns them rescaled, before the restrictions. By default they are unchanged.

    Returns
    -------
    frame : pandas.DataFrame
        A copy of the survey with `weight` and `years_selling`, and with `age` in completed years. Excluded
        participants stay in it with a weight of zero, so that the recruitment trees stay whole.
    removed : dict of str to pandas.Index
        The rows that each exclusion removed, in the order in which they were applied.
    """
    frame = survey.copy()
    frame["age"] = np.floor(frame["age"])
    years = frame["age"] - np.floor(frame.get("age_first_sold", np.nan))
    frame["years_selling"] = years.where(years >= 0)
    require(
        weights in ("rds-ii", "given", "none"),
        must_be_one_of("weights", "rds-ii", "given", "none"),
        settings=["weights"],
    )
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
    """The years present, and a matrix of participants x columns that holds each one's weight.

    There is a column for those tested in each year, and then one for those positive in each year.
    """
    x, y, w = (np.asarray(v, float) for v in (year, outcome, weights))
    w = np.where(np.isnan(x) | np.isnan(y), 0.0, w)
    years = np.unique(x[w > 0])
    tested = (x[:, None] == years) * w[:, None]
    return years, np.hstack([tested, tested * np.nan_to_num(y)[:, None]])


def prevalence_by_year(
    year: ArrayLike, hiv: ArrayLike, weights: ArrayLike, *, clusters: Clusters | None = None
) -> pd.DataFrame:
    """A table of weighted prevalence by single year, from participants.

    Parameters
    ----------
    year : array_like
        Each participant's age, or other duration, in whole years. NaN leaves her out.
    hiv : array_like
        Each participant's HIV result: 1, 0, or NaN to leave her out.
    weights : array_like
        Each participant's survey weight.
    clusters : Clusters, optional
        Each participant's recruitment tree or other cluster. Each year's limits then allow for its design
        effect.

    Returns
    -------
    pandas.DataFrame
        One row a year, with the columns that `prevalence_table` gives.

    Notes
    -----
    The prevalence is ``sum(w * y) / sum(w)``, with Wilson's limits at the year's effective size. The column
    `effective` shares the whole sample's Kish effective size among the years, by their weight. It does not
    allow for clusters: see `with_design_effect`.
    """
    years, cells = year_cells(year, hiv, weights)
    require(len(years), tr("Nobody in the analysis has both an HIV result and this duration."))
    tested, positive = np.hsplit(cells, 2)
    total = tested.sum(axis=0)
    p = np.minimum(positive.sum(axis=0) / total, 1)
    sizes = total**2 / (tested**2).sum(axis=0)
    if clusters:
        sizes /= clusters.design_effects(np.asarray(positive.any(axis=1), float), tested.T)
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
    """A prevalence table whose effective sizes allow for how clusters differ within a band.

    Parameters
    ----------
    table : pandas.DataFrame
        Prevalence by single year, from `prevalence_by_year`.
    band : sequence of int
        The first and the last year of the band, both included.
    year : array_like
        Each participant's age, or other duration, in whole years. NaN leaves her out.
    hiv : array_like
        Each participant's HIV result: 1, 0, or NaN to leave her out.
    weights : array_like
        Each participant's survey weight.
    clusters : Clusters
        Each participant's recruitment tree or other cluster.
    slope : bool
        Whether to use the design effect of the slope of prevalence on year, from the year before the band.
        Otherwise that of the band's prevalence is used.

    Returns
    -------
    pandas.DataFrame
        A copy of the table, with `effective` divided by the design effect.
    """
    x, y, w = (np.asarray(v, float) for v in (year, hiv, weights))
    first_year = band[0] - 1 if slope else band[0]
    rows = (x >= first_year) & (x <= band[1]) & ~np.isnan(y) & (w > 0)
    effect = clusters[rows].design_effect(y[rows], w[rows], x[rows] if slope else None)
    return table.assign(effective=table["effective"] / effect)


def yearly_prevalence(table: pd.DataFrame, *, at_least: int = 1) -> dict[int, Estimate]:
    """The prevalence in each single year, as estimates.

    Parameters
    ----------
    table : pandas.DataFrame
        Prevalence by single year, from `prevalence_table` or `prevalence_by_year`.
    at_least : int
        A year in which fewer were tested is left out.

    Returns
    -------
    dict of int to Estimate
        Each year's prevalence in per cent, with the table's limits.
    """
    rows = table.loc[table["tested"] >= at_least, ["year", "prevalence", "lower", "upper"]]
    return {
        int(year): Estimate(100 * p, 100 * lower, 100 * upper, PER_CENT, WEIGHTED)
        for year, p, lower, upper in rows.to_numpy()
    }


def resample_table(table: pd.DataFrame, *, n_boot: int = N_BOOT, rng: Rng = None) -> Array:
    """A parametric bootstrap of a prevalence table: a binomial draw at each year's effective size.

    Parameters
    ----------
    table : pandas.DataFrame
        Prevalence by single year, from `prevalence_table` or `prevalence_by_year`.
    n_boot : int
        The number of bootstrap replicates.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    numpy.ndarray
        Prevalences as fractions, replicates x years.
    """
    n = np.maximum(np.rint(table["effective"].to_numpy()), 1).astype(int)
    return np.random.default_rng(rng).binomial(n, table["prevalence"], (n_boot, len(n))) / n


def resample_participants(
    year: ArrayLike,
    hiv: ArrayLike,
    weights: ArrayLike,
    scheme: Scheme,
    *,
    site: ArrayLike | None = None,
    n_boot: int = N_BOOT,
    rng: Rng = None,
) -> Array:
    """A bootstrap of weighted prevalence by single year, which resamples the participants.

    Parameters
    ----------
    year : array_like
        Each participant's age, or other duration, in whole years. NaN leaves her out.
    hiv : array_like
        Each participant's HIV result: 1, 0, or NaN to leave her out.
    weights : array_like
        Each participant's survey weight.
    scheme : Scheme
        How to resample one site, from `people`, `trees` or `chains`.
    site : array_like, optional
        Each participant's site. Sites are resampled independently.
    n_boot : int
        The number of bootstrap replicates.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed for one.

    Returns
    -------
    numpy.ndarray
        Prevalences as fractions, replicates x years. It is NaN where a replicate holds nobody of a year.
    """
    totals = bootstrap_totals(year_cells(year, hiv, weights)[1], scheme, site=site, n_boot=n_boot, rng=rng)
    tested, positive = np.hsplit(totals, 2)
    return np.minimum(ratio(positive, tested), 1)


def in_band(table: pd.DataFrame, band: Band, *, year_before: bool = False) -> pd.DataFrame:
    """The rows of a band, optionally with the year before it, from which its first rise starts."""
    first_year = band[0] - 1 if year_before else band[0]
    return table[table["year"].between(first_year, band[1])]


def band_prevalence(table: pd.DataFrame, band: Band, *, weight: str = "tested") -> Estimate | None:
    """The mean prevalence over a band of years.

    Parameters
    ----------
    table : pandas.DataFrame
        Prevalence by single year, from `prevalence_table` or `prevalence_by_year`.
    band : sequence of int
        The first and the last year of the band, both included.
    weight : str
        The column that weights the years. In a table from participants, `effective` is in proportion to each
        year's survey weights.

    Returns
    -------
    Estimate or None
        The prevalence in per cent. `None` for an empty band.

    Notes
    -----
    The mean is ``sum(s * P)``, where s is each year's share of the weight. Its limits are Wilson's, at the
    size ``1 / sum(s^2 / effective)``.
    """
    rows = in_band(table, band)
    if rows.empty:
        return None
    share = rows[weight] / rows[weight].sum()
    p = min(float(share @ rows["prevalence"]), 1.0)
    lower, upper = wilson_limits(p, 1 / (share**2 / rows["effective"]).sum())
    return Estimate(100 * p, 100 * float(lower), 100 * float(upper), PER_CENT, WEIGHTED)


def band_odds_ratio(table: pd.DataFrame, band: Band) -> Estimate | None:
    """The crude odds ratio of HIV for one more year, within a band.

    Parameters
    ----------
    table : pandas.DataFrame
        Prevalence by single year, from `prevalence_table` or `prevalence_by_year`.
    band : sequence of int
        The first and the last year of the band, both included.

    Returns
    -------
    Estimate or None
        The odds ratio with its Wald interval. `None` where the data do not determine it.

    Notes
    -----
    The odds ratio is ``exp(b)`` in ``logit(P) = a + b * year``, fitted at the effective sizes.
    """
    rows = in_band(table, band)
    return odds_ratio(rows["prevalence"], rows[["year"]], rows["effective"], grouped=True)
