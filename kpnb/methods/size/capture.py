"""Capture-recapture with two rounds (Chapman) or a series of rounds (Schnabel)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln

from kpnb.cautions.size import (
    AREA_WITHOUT_ESTIMATE,
    AREA_WITHOUT_ESTIMATE_IN_TOTAL,
    BELOW_SEEN,
    EXACT_POISSON,
    FEW_RECAPTURES_IN_STRATUM,
    NO_RECAPTURES,
    NO_RECAPTURES_IN_STRATUM,
    SCHNABEL_TOO_WIDE,
    SEBER_TOO_SHORT,
)
from kpnb.cautions.size import FEW_RECAPTURES as FEW_RECAPTURES_CAUTION
from kpnb.language import tr
from kpnb.methods.estimate import must_be_one_of

from ..estimate import PEOPLE, Array, Estimate, Z, caution_if, require, require_answer
from ..proportions import poisson_limits

FEW_RECAPTURES = 7


def profile_limits(
    deviance: Callable[[float], float], *, seen: float, guess: float
) -> tuple[float, float | None]:
    """The sizes, from `seen` upward, whose deviance is within 3.84 of the lowest.

    There is no upper limit where the deviance stays flat to a thousand times the guess.
    """

    @cache
    def deviance_at(log_unseen: float) -> float:
        return deviance(seen + math.expm1(log_unseen))

    far = math.log(1000 * guess)
    best = minimize_scalar(deviance_at, bounds=(0, far), method="bounded", options={"xatol": 1e-4})
    cut = min(best.fun, deviance_at(0)) + Z**2
    lower = brentq(lambda x: deviance_at(x) - cut, 0, best.x, xtol=1e-7) if deviance_at(0) > cut else 0.0
    upper = brentq(lambda x: deviance_at(x) - cut, best.x, far, xtol=1e-7) if deviance_at(far) > cut else None
    return seen + math.expm1(lower), None if upper is None else seen + math.expm1(upper)


def _likelihood_limits(catches: Sequence[float], seen: float, size: float) -> tuple[float, float | None]:
    """Limits from the hypergeometric likelihood of independent rounds, stretched to hold `size`."""

    def deviance(n: float) -> float:
        rounds = sum(gammaln(n - caught + 1) - gammaln(n + 1) for caught in catches)
        return float(-2 * (gammaln(n + 1) - gammaln(n - seen + 1) + rounds))

    lower, upper = profile_limits(deviance, seen=seen, guess=size)
    return min(lower, size), None if upper is None else max(upper, size)


def chapman_size(n1: ArrayLike, n2: ArrayLike, m: ArrayLike) -> Array:
    """Chapman's point estimate alone, for many studies at once."""
    return np.asarray(np.add(n1, 1.0) * np.add(n2, 1) / np.add(m, 1) - 1)


def _chapman(n1: float, n2: float, m: float) -> tuple[float, float]:
    """Chapman's estimate and Seber's variance."""
    require(min(n1, n2) > 0, tr("Capture-recapture needs at least one person in each round."))
    require(
        0 <= m <= min(n1, n2),
        tr(
            "There are more recaptures ({recaptures:g}) than people caught in a round ({caught:g}).",
            recaptures=m,
            caught=min(n1, n2),
        ),
    )
    size = float(chapman_size(n1, n2, m))
    return size, (n1 + 1) * (n2 + 1) * (n1 - m) * (n2 - m) / ((m + 1) ** 2 * (m + 2))


def _seber_limits(size: float, variance: float) -> tuple[float, float]:
    return max(size - Z * math.sqrt(variance), 0), size + Z * math.sqrt(variance)


def _recapture_cautions(m: float) -> list[str]:
    if m == 0:
        return [NO_RECAPTURES()]
    if m < FEW_RECAPTURES:
        return [FEW_RECAPTURES_CAUTION(recaptures=FEW_RECAPTURES)]
    return []


def _stratum_cautions(fewest: float) -> tuple[str, ...]:
    if fewest == 0:
        return (NO_RECAPTURES_IN_STRATUM(),)
    return caution_if(fewest < FEW_RECAPTURES, FEW_RECAPTURES_IN_STRATUM(recaptures=FEW_RECAPTURES))


def _below_seen(lower: float, seen: float) -> tuple[str, ...]:
    return caution_if(lower < seen - 0.5, BELOW_SEEN())


def chapman(n1: float, n2: float, m: float, *, interval: str = "likelihood") -> Estimate:
    """Chapman's capture-recapture estimate from two rounds.

    Parameters
    ----------
    n1, n2 : float
        The people caught in the first round, and in the second.
    m : float
        The people caught in both.
    interval : str
        ``"likelihood"`` never falls below the number seen. ``"seber"`` is the symmetric interval of the
        Manicaland guidelines.

    Returns
    -------
    Estimate
        The size in people.

    Notes
    -----
    ``N = (n1 + 1)(n2 + 1) / (m + 1) - 1``. Seber's variance is
    ``(n1 + 1)(n2 + 1)(n1 - m)(n2 - m) / ((m + 1)^2 (m + 2))``.

    References
    ----------
    Manicaland guidelines (2012).

    Examples
    --------
    >>> print(chapman(36, 22, 13, interval="seber"))
    60 (45 to 75) people
    """
    require(interval in ("likelihood", "seber"), must_be_one_of("interval", "likelihood", "seber"))
    size, variance = _chapman(n1, n2, m)
    seen, cautions = n1 + n2 - m, _recapture_cautions(m)
    upper: float | None
    if interval == "seber":
        lower, upper = _seber_limits(size, variance)
        if not m:
            return Estimate(size, unit=PEOPLE, method="Chapman", cautions=tuple(cautions))
        cautions += _below_seen(lower, seen)
        if m < 50:
            cautions.append(SEBER_TOO_SHORT())
        return Estimate(size, lower, upper, PEOPLE, "Chapman, Seber interval", tuple(cautions))
    lower, upper = _likelihood_limits([n1, n2], seen, size)
    return Estimate(size, lower, upper, PEOPLE, "Chapman, likelihood interval", tuple(cautions))


def stratified_chapman(strata: Sequence[tuple[float, float, float]], *, interval: str = "log") -> Estimate:
    """The sum of Chapman's estimates over strata.

    Parameters
    ----------
    strata : sequence of tuple
        Each stratum's ``(n1, n2, m)``, as in `chapman`.
    interval : str
        ``"log"`` is log-normal in the number unseen, so it never falls below the number seen. ``"seber"`` is
        symmetric.

    Returns
    -------
    Estimate
        The size in people. It has no upper limit if a stratum has no recaptures.

    Notes
    -----
    The strata's sizes add, and so do their Seber variances ``V``. With ``U`` unseen, the log-normal limits are the
    number seen plus ``U / C`` and ``U C``, where ``C = exp(1.96 sqrt(log(1 + V / U^2)))``.
    """
    require(interval in ("log", "seber"), must_be_one_of("interval", "log", "seber"))
    size, variance = np.sum([_chapman(*s) for s in strata], axis=0)
    seen = sum(n1 + n2 - m for n1, n2, m in strata)
    fewest = min(m for _, _, m in strata)
    cautions = _stratum_cautions(fewest)
    if interval == "seber" or size <= seen:
        lower, upper = _seber_limits(size, variance)
    else:
        factor = math.exp(Z * math.sqrt(math.log1p(variance / (size - seen) ** 2)))
        lower, upper = seen + (size - seen) / factor, seen + (size - seen) * factor
    method = f"stratified Chapman, {'Seber' if interval == 'seber' else 'log-normal'} interval"
    return Estimate(
        size, lower, upper if fewest else None, PEOPLE, method, (*cautions, *_below_seen(lower, seen))
    )


def two_rounds(histories: pd.DataFrame) -> tuple[float, float, float]:
    """The counts of rounds 1 and 2 that Chapman's estimate needs.

    Parameters
    ----------
    histories : pandas.DataFrame
        Capture histories, with the 0/1 columns ``capture_1`` and ``capture_2``, and their ``count``.

    Returns
    -------
    n1, n2, m : float
        The people caught in round 1, in round 2, and in both.
    """
    first, second, count = histories["capture_1"], histories["capture_2"], histories["count"]
    return float(count @ first), float(count @ second), float(count @ (first * second))


@dataclass(frozen=True)
class TwoRoundSize:
    """Chapman's estimate for one site (empty for all) and population, with both intervals."""

    site: str
    group: str
    counts: tuple[float, float, float]
    seber: Estimate
    bounded: Estimate


@dataclass(frozen=True)
class TwoRoundSizes:
    """The estimates that capture histories allow, and a sentence for each that they do not."""

    sizes: list[TwoRoundSize]
    gaps: list[str]


def _gap(site: str, group: str) -> str:
    if site:
        return AREA_WITHOUT_ESTIMATE(site=site, group=group)
    return AREA_WITHOUT_ESTIMATE_IN_TOTAL(group=group)


def populations(histories: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The capture histories of everyone present, and of the residents alone.

    Parameters
    ----------
    histories : pandas.DataFrame
        Capture histories, which may have a 0/1 column ``resident``.

    Returns
    -------
    dict of str to pandas.DataFrame
        All the rows under ``de facto``, and the residents' under ``de jure`` if there is that column.
    """
    groups = {"de facto": histories}
    if "resident" in histories:
        groups["de jure"] = histories[histories["resident"] == 1]
    return groups


def two_round_sizes(histories: pd.DataFrame) -> TwoRoundSizes:
    """Chapman's estimates from rounds 1 and 2, for each population and site.

    Parameters
    ----------
    histories : pandas.DataFrame
        Capture histories, with the 0/1 columns ``capture_1`` and ``capture_2``, and their ``count``.
        With ``resident``, there is a de jure estimate as well as the de facto one. With ``site``, each site
        has its own, and the sites are summed as strata.

    Returns
    -------
    TwoRoundSizes
        The ``sizes`` that can be estimated, and in ``gaps`` a caution for each that cannot.
    """
    require(
        min(two_rounds(histories)[:2]) > 0,
        tr("Capture-recapture needs at least one person in each of rounds 1 and 2."),
    )
    sizes, gaps = [], []
    for group, rows in populations(histories).items():
        sites = (
            {site: two_rounds(part) for site, part in rows.groupby("site", sort=False)}
            if "site" in rows
            else {}
        )
        for site, counts in ({"": two_rounds(rows)} | sites).items():
            if min(counts[:2]) > 0:
                sizes.append(
                    TwoRoundSize(site, group, counts, chapman(*counts, interval="seber"), chapman(*counts))
                )
            else:
                gaps.append(_gap(site, group))
        strata = list(sites.values())
        if len(strata) > 1 and all(min(counts[:2]) > 0 for counts in strata):
            both = stratified_chapman(strata, interval="seber"), stratified_chapman(strata)
            sizes.append(TwoRoundSize("", f"{group} stratified", two_rounds(rows), *both))
    return TwoRoundSizes(sizes, gaps)


def schnabel(catches: Sequence[float], recaptures: Sequence[float], *, interval: str = "poisson") -> Estimate:
    """Schnabel's capture-recapture estimate from a series of rounds.

    Parameters
    ----------
    catches : sequence of float
        The people caught in each round.
    recaptures : sequence of float
        Those among them who had been caught before, from the second round on.
    interval : str
        ``"poisson"``, or ``"likelihood"``, which is tighter where much of the population is caught.

    Returns
    -------
    Estimate
        The size in people.

    Notes
    -----
    ``N = sum(M_t C_t) / sum(R_t)``, where ``M_t`` people were marked before round t. The Poisson interval inverts
    ``1/N`` plus or minus 1.96 standard errors, with ``Var(1/N) = sum(R) / sum(M C)^2``. Under seven recaptures it
    takes exact Poisson limits.

    References
    ----------
    Fearon et al. (2020).

    Examples
    --------
    >>> round(schnabel([100, 50], [25]).value)
    200
    """
    require(
        len(catches) >= 2 and len(recaptures) == len(catches) - 1,
        tr("Capture-recapture needs two or more catches, and the recaptures of every round after the first."),
    )
    caught, recaptured = np.asarray(catches, float), np.array([0, *recaptures], float)
    require(
        (recaptured >= 0).all() and (recaptured <= caught).all(),
        tr("A round has more recaptures than people caught."),
    )
    marked = np.cumsum(caught - recaptured)
    require(
        (recaptured[1:] <= marked[:-1]).all(), tr("A round has more recaptures than people marked before it.")
    )
    total, pairs = recaptured.sum(), marked[:-1] @ caught[1:]
    require_answer(
        total > 0,
        tr("Nobody was recaptured, so the estimate has no value. The number seen can be given as a census."),
    )
    cautions = _recapture_cautions(total)
    size = pairs / total
    if interval == "likelihood":
        return Estimate(
            size,
            *_likelihood_limits(catches, marked[-1], size),
            PEOPLE,
            "Schnabel, likelihood interval",
            tuple(cautions),
        )
    require(interval == "poisson", must_be_one_of("interval", "poisson", "likelihood"))
    fewest, most = total - Z * math.sqrt(total), total + Z * math.sqrt(total)
    if total < FEW_RECAPTURES:
        fewest, most = poisson_limits(total)
        cautions.append(EXACT_POISSON())
    lower = pairs / most
    if marked[-2] > 0.25 * size:
        cautions.append(SCHNABEL_TOO_WIDE())
    return Estimate(
        size, lower, pairs / fewest, PEOPLE, "Schnabel", (*cautions, *_below_seen(lower, marked[-1]))
    )
