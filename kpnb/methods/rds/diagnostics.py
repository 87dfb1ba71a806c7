"""Checks of an RDS survey's assumptions. Each returns aggregates, never one person's outcome."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from kpnb.language import mark, tr

from ..estimate import Array, Estimate, Rng
from ..recruitment import Forest
from ..tree_correlation import PERSISTENCES, RecruitmentTrees
from .weighting import RdsDesign

STEP = 10  # the fewest people that a step of a running estimate, or a reported tree, may hold
# Assumed: in a network that mixes well, no more than this share of a likeness survives a step. That is a tenth after
# five waves, by when a sample is commonly taken to have forgotten its seeds.
MIXING = 0.63


def _outcome_and_weights(outcome: ArrayLike, design: RdsDesign) -> tuple[Array, Array]:
    """The outcome and the weights, both set to zero where the outcome is missing."""
    y = np.asarray(outcome, float)
    return np.nan_to_num(y), np.where(np.isnan(y), 0.0, design.weights)


def convergence(outcome: ArrayLike, design: RdsDesign, *, step: int = STEP) -> pd.DataFrame:
    """The running weighted prevalence of an outcome in each site, taking participants wave by wave.

    Parameters
    ----------
    outcome : array_like
        Each participant's outcome: 0, 1, or NaN to leave her out.
    design : RdsDesign
        The survey's trees, sites and weights, from `rds_design`.
    step : int
        The fewest participants that one step adds. A site has at most 40 steps.

    Returns
    -------
    pandas.DataFrame
        One row a step: `site`, the number of `people` so far, and their weighted `per_cent`. A site with
        fewer than `step` participants has no row.
    """
    y, w = _outcome_and_weights(outcome, design)
    steps = []
    for name, rows in design.sites.items():
        rows = rows[w[rows] > 0]
        rows = rows[np.argsort(design.forest.wave[rows], kind="stable")]
        if len(rows) >= step:
            ends = np.linspace(0, len(rows), min(len(rows) // step, 40) + 1).astype(int)[1:]
            running = 100 * np.cumsum(w[rows] * y[rows]) / np.cumsum(w[rows])
            steps += [(name, end, running[end - 1]) for end in ends]
    return pd.DataFrame(steps, columns=["site", "people", "per_cent"])


def drift(running: pd.DataFrame) -> pd.Series:
    """How far each site's running estimate still moves near the end of recruitment.

    Parameters
    ----------
    running : pandas.DataFrame
        The running estimates from `convergence`.

    Returns
    -------
    pandas.Series
        For each site, the largest distance from the final estimate over the last quarter of the steps (and at
        least the last two), in percentage points.
    """
    return running.groupby("site", sort=False)["per_cent"].agg(
        lambda x: (x.iloc[-max(2, len(x) // 4) :] - x.iloc[-1]).abs().max()
    )


def bottlenecks(
    outcome: ArrayLike, design: RdsDesign, *, rng: Rng = None
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The weighted prevalence in each recruitment tree, and a test of whether the trees differ.

    Parameters
    ----------
    outcome : array_like
        Each participant's outcome: 0, 1, or NaN to leave her out.
    design : RdsDesign
        The survey's trees, sites and weights, from `rds_design`.
    rng : numpy.random.Generator or int, optional
        Not used, since the test draws nothing.

    Returns
    -------
    trees : pandas.DataFrame
        `site`, `people` and weighted `per_cent` for each tree of ten or more. The index is the position of
        the tree's seed in the survey.
    p_values : dict of str to float
        The p-value of each site that has at least two such trees. A small one suggests a bottleneck.

    Notes
    -----
    Women resemble their recruiters even where the network mixes well, and that alone makes trees differ. So the model
    of `RecruitmentTrees` is fitted with only a likeness that fades within a few steps, which gives each tree's
    variance ``v``. Cochran's statistic ``sum((p_tree - p)^2 / v)``, about the mean ``p`` weighted by ``1 / v``, is
    compared with chi-squared on one degree of freedom fewer than the trees.
    """
    y, w = _outcome_and_weights(outcome, design)
    stratum = design.site_number
    trees, seed = RecruitmentTrees(design.forest.parent, stratum), design.forest.seed
    fit = trees.fit(np.where(w > 0, y, np.nan), most_persistence=MIXING)
    variance = fit.noise[stratum] * w**2
    for persistence, inherited in zip(PERSISTENCES, fit.inherited.T, strict=True):
        if inherited.any():
            variance += inherited[stratum] * trees.loadings(w[:, None], persistence)[:, 0] ** 2
    by_seed: dict[int, tuple[str, int, float]] = {}
    p_values = {}
    for name, rows in design.sites.items():
        tree, seeds = pd.factorize(seed[rows])
        sums = np.array([np.bincount(tree, part[rows]) for part in (w > 0, w, w * y, variance)])
        large = sums[0] >= STEP
        sizes, weights, totals, variances = sums[:, large]
        shares = totals / weights
        for first, size, share in zip(seeds[large], sizes, shares, strict=True):
            by_seed[first] = (name, int(size), 100 * share)
        if large.sum() > 1:
            p, precision = np.average(y[rows], weights=w[rows]), weights**2 / variances
            spread = np.average((y[rows] - p) ** 2, weights=w[rows] ** 2)
            distance = precision @ (shares - np.average(shares, weights=precision)) ** 2
            p_values[name] = (
                float(chdtrc(len(shares) - 1, distance / spread)) if np.ptp(shares) > 1e-9 else 1.0
            )
    return pd.DataFrame(list(by_seed.values()), list(by_seed), ["site", "people", "per_cent"]), p_values


def homophily(outcome: ArrayLike, design: RdsDesign) -> Estimate | None:
    """Recruitment homophily: how much more often than by chance a recruit shares her recruiter's category.

    Parameters
    ----------
    outcome : array_like
        Each participant's category. A pair in which either is missing is left out.
    design : RdsDesign
        The survey's trees, sites and weights, from `rds_design`.

    Returns
    -------
    Estimate or None
        A ratio with no interval, where 1 means no preference. `None` if there is no pair.

    Notes
    -----
    The ratio is ``observed pairs alike / expected pairs alike``. The expected number is worked out within
    each site, as if its recruits were shuffled among its recruiters. Weights are not used.
    """
    code, parent = pd.factorize(np.asarray(outcome, object))[0], design.forest.parent
    observed = expected = 0.0
    for rows in design.sites.values():
        rows = rows[(parent[rows] >= 0) & (code[rows] >= 0) & (code[parent[rows]] >= 0)]
        if len(rows):
            recruit, recruiter = code[rows], code[parent[rows]]
            observed += (recruit == recruiter).sum()
            expected += np.bincount(recruit, minlength=code.max() + 1)[recruiter].sum() / len(rows)
    if not expected:
        return None
    return Estimate(observed / expected, unit=mark("times chance"), method="recruitment homophily")


def network_size_counts(network_size: ArrayLike) -> pd.DataFrame:
    """The number of participants in each class of reported network size.

    Parameters
    ----------
    network_size : array_like
        The number of peers whom each participant knows. NaN and zero are not counted.

    Returns
    -------
    pandas.DataFrame
        Eight rows, from "1-2" to "over 500": the class's label in `network_size`, and its count in `people`.
    """
    edges = [0, 2, 5, 10, 20, 50, 100, 500, np.inf]
    labels = ["1-2", "3-5", "6-10", "11-20", "21-50", "51-100", "101-500", tr("over 500")]
    counts = pd.cut(pd.Series(np.asarray(network_size, float)), edges, labels=labels).value_counts(sort=False)
    return pd.DataFrame({"network_size": labels, "people": counts.to_numpy()})


def tree_layout(forest: Forest) -> pd.DataFrame:
    """The coordinates for drawing the recruitment trees.

    Branches are ordered by size, so the picture does not give away the order of the file's rows.

    Parameters
    ----------
    forest : Forest
        The recruitment trees.

    Returns
    -------
    pandas.DataFrame
        One row a participant: her position (`x`, `wave`) and her recruiter's (`x2`, `wave2`). For a seed the
        two are the same.
    """
    n, parent = len(forest.parent), forest.parent
    leaves = np.zeros(n + 1)
    deepest_first = np.argsort(-forest.wave, kind="stable")
    for i in deepest_first:
        leaves[i] = max(leaves[i], 1)
        leaves[parent[i]] += leaves[i]
    x, next_x = np.zeros(n), np.zeros(n + 1)
    for i in np.lexsort((-leaves[:n], forest.wave)):
        next_x[i] = next_x[parent[i]]
        x[i] = next_x[i] + leaves[i] / 2
        next_x[parent[i]] += leaves[i]
    lines = {
        "x": x,
        "wave": forest.wave,
        "x2": np.where(parent < 0, x, x[parent]),
        "wave2": np.maximum(forest.wave - 1, 0),
    }
    return pd.DataFrame(lines).sort_values(["wave", "x"], ignore_index=True)
