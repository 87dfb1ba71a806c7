"""Weighting a survey: RDS-II, successive sampling, or weights that come with the file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kpnb.cautions.survey import LARGE_FRACTION, SHARED_POPULATION
from kpnb.language import tr
from kpnb.methods.estimate import must_be_one_of

from ..estimate import Array, require
from ..recruitment import Forest, Index
from ..resampling import ratio, site_rows
from ..tree_errors import Clusters
from .successive import successive_weights

PopulationSize = float | Mapping[str, float] | None
WEIGHTING_NAMES = {
    "rds-ii": "RDS-II",
    "gile-ss": "successive sampling",
    "given": "given weights",
    "none": "no weights",
}


def fill_network_sizes(
    network_size: ArrayLike, rule: str = "median", *, site: ArrayLike | None = None
) -> Array:
    """Impute missing network sizes from the others in the same site.

    Parameters
    ----------
    network_size : array_like
        The number of peers whom each participant knows, or NaN.
    rule : {"median", "max", "drop"}
        A missing size becomes the site's median or maximum, or with "drop" stays NaN. A site with no known
        size takes the whole sample's.
    site : array_like, optional
        Each participant's site. Without it, everyone is in one site.

    Returns
    -------
    numpy.ndarray
        A copy of the network sizes, with the missing ones filled in.

    Examples
    --------
    >>> fill_network_sizes([2, np.nan, 4, 9]).tolist()
    [2.0, 4.0, 4.0, 9.0]
    """
    require(rule in ("median", "max", "drop"), must_be_one_of("rule", "median", "max", "drop"))
    degree = np.array(network_size, float)
    known = ~np.isnan(degree)
    require(known.any(), tr("No participant has a network size, so the survey cannot be weighted."))
    if rule != "drop":
        for rows in site_rows(site, len(degree)).values():
            pool = degree[rows][known[rows]] if known[rows].any() else degree[known]
            degree[rows[~known[rows]]] = np.median(pool) if rule == "median" else pool.max()
    return degree


def rds_weights(network_size: ArrayLike, *, site: ArrayLike | None = None) -> Array:
    """RDS-II weights, in inverse proportion to network size.

    Parameters
    ----------
    network_size : array_like
        The number of peers whom each participant knows: above zero, or NaN.
    site : array_like, optional
        Each participant's site. Without it, everyone is in one site.

    Returns
    -------
    numpy.ndarray
        Each participant's weight. It is zero where her network size is NaN.

    Notes
    -----
    The weight is ``(1 / d) / mean(1 / d)``, where d is the network size, and the mean is over those in her
    site who have one.

    Examples
    --------
    >>> rds_weights([1, 3]).tolist()
    [1.5, 0.5]
    """
    degree = np.asarray(network_size, float)
    require(not (degree <= 0).any(), tr("Network sizes must be above zero."))
    weights = np.nan_to_num(1 / degree)
    for rows in site_rows(site, len(degree)).values():
        if weights[rows].any():
            weights[rows] *= np.count_nonzero(weights[rows]) / weights[rows].sum()
    return weights


def given_weights(weight: ArrayLike) -> Array:
    """Ready-made survey weights, scaled so that those above zero have a mean of 1.

    Parameters
    ----------
    weight : array_like
        Each participant's weight. None may be negative, and one must be above zero.

    Returns
    -------
    numpy.ndarray
        The scaled weights. A missing one becomes zero.

    Examples
    --------
    >>> given_weights([10, 30, np.nan]).tolist()
    [0.5, 1.5, 0.0]
    """
    w = np.nan_to_num(np.asarray(weight, float))
    require(
        (w >= 0).all() and w.any(), tr("Weights cannot be negative, and someone must have one above zero.")
    )
    return w / w[w > 0].mean()


@dataclass(frozen=True)
class RdsDesign:
    """A survey's recruitment trees, sites and weights. Make one with `rds_design`.

    Parameters
    ----------
    forest : Forest
        The recruitment trees. Where recruiters are not known, everyone is a seed.
    sites : dict of str to numpy.ndarray
        The positions of each site's participants. A survey without sites has one, whose name is empty.
    network_size : numpy.ndarray
        Each participant's network size, after imputation. With given or equal weights, one over her weight.
    weights : numpy.ndarray
        Each participant's weight. It is zero for anyone left out of the estimates.
    population : dict of str to float, or None
        Each site's population size, for successive sampling only.
    by_tree : bool
        False for the recruitment bootstrap, and true for the intervals that allow for differences between trees.
    cautions : tuple of str
        The cautions that the design puts on its estimates.
    weighting : {"rds-ii", "gile-ss", "given", "none"}
        How the weights were made.
    cluster : numpy.ndarray, optional
        The number of each participant's chain or venue. It is set only where recruiters are not known.
    strata : numpy.ndarray, optional
        The number of each participant's stratum within her site, if the design has strata.
    interval : {"tree-correlation", "bootstrap"}
        How intervals are made where recruiters are known.
    """

    forest: Forest
    sites: dict[str, Index]
    network_size: Array
    weights: Array
    population: dict[str, float] | None
    by_tree: bool
    cautions: tuple[str, ...]
    weighting: str = "rds-ii"
    cluster: Index | None = None
    strata: Index | None = None
    interval: str = "bootstrap"

    @property
    def modelled(self) -> bool:
        """Whether intervals come from the model of correlation along the recruitment trees."""
        return self.interval == "tree-correlation" and self.cluster is None

    @property
    def site_number(self) -> Index:
        """The position of each participant's site in `sites`."""
        numbers = np.zeros(len(self.weights), np.intp)
        for number, rows in enumerate(self.sites.values()):
            numbers[rows] = number
        return numbers

    def clusters(self, rows: Index) -> Clusters:
        """The clusters of some participants, within their sites and any strata."""
        assert self.cluster is not None
        site_number = self.site_number
        if self.strata is None:
            return Clusters.of(self.cluster[rows], site_number[rows])
        return Clusters.of(
            self.cluster[rows], (site_number * len(site_number) + self.strata)[rows]
        ).collapsed()


def _design_without_sizes(
    survey: pd.DataFrame, weights: str, population_size: PopulationSize, *, drop_seeds: bool
) -> RdsDesign:
    """A design whose weights are given, or equal."""
    linked = "parent" in survey and (survey["parent"] >= 0).any()
    require(
        linked or not drop_seeds,
        tr("`drop_seeds` needs the columns that say who recruited whom."),
        settings=["drop_seeds"],
    )
    forest = Forest.from_parents(survey["parent"] if linked else np.full(len(survey), -1))
    w = np.asarray(survey["weight"] if weights == "given" else np.ones(len(survey)), float)
    w = given_weights(np.where(drop_seeds & (forest.parent < 0), 0, w))
    sites = site_rows(survey.get("site"), len(survey))
    if isinstance(population_size, Mapping):
        for name, rows in sites.items():
            w[rows] *= population_of(name, population_size, len(rows)) / (w[rows].sum() or 1)
    cluster = None if linked else pd.factorize(np.asarray(survey.get("chain", np.arange(len(survey)))))[0]
    strata = survey["design_stratum"].to_numpy() if "design_stratum" in survey else None
    return RdsDesign(forest, sites, ratio(1, w), w, None, True, (), weights, cluster, strata)


def population_of(site: str, sizes: PopulationSize, sample: int) -> float:
    """A site's population size, refused if it is absent or below its sample."""
    assert isinstance(sizes, Mapping)
    require(
        site in sizes,
        tr(
            "`population_size` gives no size for: {site}. Add it, or mend that site's spelling in the survey.",
            site=site,
        )
        if site
        else tr("`population_size` gives no size for: the survey, which has no sites."),
        settings=["population_size"],
    )
    require(
        sizes[site] >= sample,
        tr(
            "The population size of {site} ({population:,.0f}) is below its sample size ({sample:,}). "
            "Give a larger `population_size`.",
            site=site,
            population=sizes[site],
            sample=sample,
        )
        if site
        else tr(
            "The population size ({population:,.0f}) is below its sample size ({sample:,}). "
            "Give a larger `population_size`.",
            population=sizes[site],
            sample=sample,
        ),
        settings=["population_size"],
    )
    return float(sizes[site])


def _design_from_sizes(
    survey: pd.DataFrame,
    weights: str,
    population_size: PopulationSize,
    missing_network_size: str,
    *,
    drop_seeds: bool,
) -> RdsDesign:
    """A design whose weights come from network sizes."""
    forest, site = Forest.from_parents(survey["parent"]), survey.get("site")
    sites = site_rows(site, len(survey))
    degree = fill_network_sizes(survey["network_size"], missing_network_size, site=site)
    if drop_seeds:
        degree[forest.parent < 0] = np.nan
    w = rds_weights(degree, site=site)
    require(w.any(), tr("Nobody is left to analyse once the seeds are dropped."))
    cautions = []
    if isinstance(population_size, Mapping):
        population = dict(population_size)
    elif population_size is not None:
        population = {name: population_size * len(rows) / len(survey) for name, rows in sites.items()}
        if len(sites) > 1:
            cautions.append(SHARED_POPULATION())
    else:
        return RdsDesign(forest, sites, degree, w, None, True, ())
    for name, rows in sites.items():
        population[name] = population_of(name, population, len(rows))
        used = rows[w[rows] > 0]
        if len(used) and weights == "gile-ss":
            w[used] = successive_weights(degree[used], population[name])
        elif len(used):
            w[used] *= population[name] / len(used)
            if len(rows) > 0.2 * population[name]:
                cautions.append(LARGE_FRACTION())
    return RdsDesign(
        forest,
        sites,
        degree,
        w,
        population if weights == "gile-ss" else None,
        True,
        tuple(cautions),
        weights,
    )


def rds_design(
    survey: pd.DataFrame,
    *,
    weights: str = "rds-ii",
    population_size: PopulationSize = None,
    missing_network_size: str = "median",
    drop_seeds: bool = False,
    bootstrap: str | None = None,
    interval: str | None = None,
) -> RdsDesign:
    """Weight a survey, and choose how its intervals are worked out.

    Parameters
    ----------
    survey : pandas.DataFrame
        One row a participant, with `parent` (her recruiter's position, or -1 for a seed), `network_size` and,
        optionally, `site`.
    weights : {"rds-ii", "gile-ss", "given", "none"}
        RDS-II weights, Gile's successive sampling weights, the column `weight`, or equal weights.
    population_size : float or mapping of str to float, optional
        The number of people in each site's population. With network sizes, one number is shared among the
        sites by their sample sizes. Successive sampling needs it.
    missing_network_size : {"median", "max", "drop"}
        The rule for `fill_network_sizes`.
    drop_seeds : bool
        Whether the seeds get a weight of zero.
    bootstrap : {"tree", "recruitment", "gile"}, optional
        Giving one implies ``interval="bootstrap"``. The tree bootstrap allows for differences between the seeds'
        trees. The recruitment bootstrap does not, and nor does "gile", its form for successive sampling.
    interval : {"tree-correlation", "bootstrap"}, optional
        By default, intervals come from the correlation along the trees: see `RecruitmentTrees`. "bootstrap" alone
        is the tree bootstrap.

    Returns
    -------
    RdsDesign
        The trees, sites and weights.

    Notes
    -----
    Pooled estimates give each site the weight of its sample size, or of its population where
    `population_size` gives one for each site. Given weights otherwise keep the balance between sites that
    they came with.

    With given or equal weights, network sizes are not needed, and nor is `parent`. Without it, intervals
    treat each `chain` as a cluster and each site as a stratum. In a survey at venues, `chain` is the venue,
    and `design_stratum` numbers the strata within sites.
    """
    require(
        weights in WEIGHTING_NAMES,
        must_be_one_of("weights", "rds-ii", "gile-ss", "given", "none"),
        settings=["weights"],
    )
    require(
        weights != "gile-ss" or population_size is not None,
        tr("Successive sampling needs `population_size`: a number, or one for each site."),
        settings=["population_size"],
    )
    require(
        bootstrap in (None, "tree", "recruitment", "gile"),
        must_be_one_of("bootstrap", "tree", "recruitment", "gile"),
        settings=["bootstrap"],
    )
    require(
        bootstrap != "gile" or weights == "gile-ss",
        tr("`bootstrap: gile` needs `weights: gile-ss`."),
        settings=["bootstrap", "weights"],
    )
    require(
        interval in (None, "tree-correlation", "bootstrap"),
        must_be_one_of("interval", "tree-correlation", "bootstrap"),
        settings=["interval"],
    )
    require(
        interval != "tree-correlation" or bootstrap is None,
        tr("`interval: tree-correlation` uses no bootstrap. Remove `bootstrap`, or `interval`."),
        settings=["interval", "bootstrap"],
    )
    if weights in ("given", "none"):
        design = _design_without_sizes(survey, weights, population_size, drop_seeds=drop_seeds)
    else:
        design = _design_from_sizes(
            survey, weights, population_size, missing_network_size, drop_seeds=drop_seeds
        )
    require(
        interval != "tree-correlation" or design.cluster is None,
        tr(
            "`interval: tree-correlation` needs the columns that say who recruited whom. Add them, or remove `interval`."
        ),
        settings=["interval"],
    )
    if interval is None:
        interval = "bootstrap" if bootstrap else "tree-correlation"
    return replace(design, by_tree=bootstrap in (None, "tree"), interval=interval)
