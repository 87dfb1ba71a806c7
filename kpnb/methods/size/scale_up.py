"""Network scale-up: a size from how many sex workers the general public know."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kpnb.cautions.households import FEW_INFORMANTS, INCOMPLETE, LOW_VISIBILITY
from kpnb.language import tr

from ..estimate import PEOPLE, Array, Estimate, Rng, percentile_limits, require
from ..proportions import effective_size
from ..resampling import bootstrap_totals, people, ratio
from ..tree_errors import Clusters

FEW_KNOW = 10  # respondents who know a sex worker
DOMINANT_RESPONDENT_SHARE = (
    0.2  # the share of all reported sex workers above which one respondent drives the estimate
)


def _scaled(hidden: Array, known: Array, weights: Array, clusters: Clusters, size: float) -> Estimate:
    """The weighted ratio of contacts times `size`, with a linearised interval on the log scale."""
    hidden_total, known_total = float(weights @ hidden), float(weights @ known)
    if not hidden_total:  # the Poisson limit, at the effective number of contacts
        effective = known.sum() * effective_size(weights) / len(weights)
        return Estimate(0, 0, -math.log(0.025) * size / effective, PEOPLE, "network scale-up, Poisson limit")
    value = size * hidden_total / known_total
    spread = math.exp(clusters.margin(weights * (hidden / hidden_total - known / known_total), weights**2))
    lower, upper = (value / spread, value * spread) if len(weights) > 1 else (None, None)
    return Estimate(value, lower, upper, PEOPLE, "network scale-up, linearised interval")


def _cautions(reported: Array, visibility: float, incomplete: int) -> tuple[str, ...]:
    """A scale-up's cautions. `reported` is each respondent's weight times the sex workers known to them."""
    cautions = []
    if visibility == 1:
        cautions.append(LOW_VISIBILITY())
    if np.count_nonzero(reported) < FEW_KNOW or reported.max() > DOMINANT_RESPONDENT_SHARE * reported.sum():
        cautions.append(FEW_INFORMANTS(few=FEW_KNOW))
    if incomplete:
        cautions.append(INCOMPLETE())
    return tuple(cautions)


def network_scale_up(
    hidden_contacts: ArrayLike,
    known_contacts: ArrayLike,
    known_sizes: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    clusters: Clusters | None = None,
    visibility: float = 1.0,
    n_boot: int = 2000,
    rng: Rng = None,
) -> Estimate:
    """A population size from how many of its members the respondents to a household survey know.

    Parameters
    ----------
    hidden_contacts : array_like
        How many sex workers each respondent knows. A respondent with a NaN here or in `known_contacts` is left out.
    known_contacts : array_like
        Respondents x groups: how many people each respondent knows in each group of known size.
    known_sizes : array_like
        The size of each of those groups, in people.
    weights : array_like, optional
        The respondents' survey weights.
    clusters : Clusters, optional
        The survey's clusters and strata.
    visibility : float
        The fraction of their hidden contacts whom respondents know to be sex workers.
    n_boot : int
        The number of bootstrap replicates.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed.

    Returns
    -------
    Estimate
        The size in people. With `weights` or `clusters` the interval is linearised, as in R's ``survey``. With
        neither, it comes from resampling respondents.

    Notes
    -----
    ``N = (hidden contacts / contacts in known groups) x total size of the known groups / visibility``.

    Examples
    --------
    >>> round(network_scale_up([1, 1], [[10], [30]], [5000], rng=1).value)
    250
    >>> round(network_scale_up([1, 1], [[10], [30]], [5000], weights=[3, 1]).value)  # 4 / 60 x 5,000
    333
    """
    require(
        0 < visibility <= 1,
        tr("`{name}` must be above 0 and at most 1.", name="visibility"),
        settings=["visibility"],
    )
    answers = np.column_stack([hidden_contacts, np.asarray(known_contacts, float).sum(axis=1)])
    w = np.ones(len(answers)) if weights is None else np.asarray(weights, float)
    used = ~np.isnan(answers).any(axis=1) & (w > 0)
    answers, w, size = answers[used], w[used], float(np.sum(known_sizes)) / visibility
    require(
        answers[:, 1].any(),
        tr("No respondent knows anyone in the known groups, so networks cannot be sized."),
    )
    cautions = _cautions(w * answers[:, 0], visibility, (~used).sum())
    if weights is None and clusters is None:
        totals = np.vstack([answers.sum(axis=0), bootstrap_totals(answers, people(), n_boot=n_boot, rng=rng)])
        sizes = ratio(totals[:, 0], totals[:, 1]) * size
        return Estimate(
            sizes[0], *percentile_limits(sizes[1:]), PEOPLE, "network scale-up, bootstrap", cautions
        )
    collapsed = (clusters or Clusters.of(np.arange(len(used))))[used].collapsed()
    return _scaled(answers[:, 0], answers[:, 1], w, collapsed, size).with_cautions(
        *cautions, *collapsed.cautions()
    )


def predict_known_groups(
    known_contacts: ArrayLike, known_sizes: ArrayLike, *, weights: ArrayLike, clusters: Clusters
) -> list[Estimate | None]:
    """Each known group's size, scaled up from the other groups as if it were hidden.

    Parameters
    ----------
    known_contacts : array_like
        Respondents x groups: how many people each respondent knows in each group of known size. No cell may be NaN.
    known_sizes : array_like
        The size of each of those groups, in people.
    weights : array_like
        The respondents' survey weights.
    clusters : Clusters
        The survey's clusters and strata.

    Returns
    -------
    list of Estimate or None
        Each group's size in people, or None where nobody knows anyone in the other groups.

    Examples
    --------
    >>> sizes = predict_known_groups([[1, 4], [1, 4]], [100, 200], weights=[1, 1], clusters=Clusters.of([0, 1]))
    >>> [round(size.value) for size in sizes]
    [50, 400]
    """
    contacts, sizes, w = (np.asarray(values, float) for values in (known_contacts, known_sizes, weights))
    others, collapsed = contacts.sum(axis=1, keepdims=True) - contacts, clusters.collapsed()
    return [
        _scaled(in_group, in_others, w, collapsed, sizes.sum() - size) if in_others.any() else None
        for in_group, in_others, size in zip(contacts.T, others.T, sizes, strict=True)
    ]
