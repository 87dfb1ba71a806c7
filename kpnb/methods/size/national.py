"""A national population size from the hierarchical model, and the sizes of its places."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from kpnb.cautions import Caution
from kpnb.cautions.national import (
    FEW_SITES,
    MOSTLY_UNMEASURED_IN_MODEL,
    STRATUM_UNMEASURED_IN_MODEL,
    TYPICAL_SITES,
)
from kpnb.language import mark, tr

from ..estimate import PEOPLE, Array, Estimate, Rng, Z, percentile_limits, require
from ..resampling import ratio
from .adding_up import Parts
from .extrapolation import checked_frame
from .floors import floored_sizes
from .hierarchy import SHARED_BIAS, Predictor, log_share_laws
from .reach import Reach, checked_reach, reach_predictor
from .site_sizes import SiteSize

OUTSIDE_HOTSPOTS = mark("(outside hotspots)")
MODELLED = "hierarchical model, 95% credible interval"


@dataclass(frozen=True, repr=False)
class SizeDraws:
    """The draws behind a modelled size.

    `hotspots` is the frame, by site. It marks those that were `measured`, and has the `floor` of each one's size.
    """

    hotspots: pd.DataFrame
    people: Array  # draws x hotspots
    national: Array
    biases: Array  # draws x methods: the standardised error that each makes at all its sites

    @property
    def places(self) -> list[str]:
        """The hotspots' names, and last the name for the people outside them."""
        return [*self.hotspots.index, OUTSIDE_HOTSPOTS]

    @property
    def everywhere(self) -> Array:
        """Draws x `places`."""
        return np.column_stack([self.people, np.maximum(self.national - self.people.sum(axis=1), 0)])

    @property
    def parts(self) -> Parts:
        """The national size, divided among the `places`."""
        return Parts.of(self.everywhere, self.places, PEOPLE, floors=np.append(self.hotspots["floor"], 0))

    @property
    def estimate(self) -> Estimate:
        """The national size: the posterior median, with its 95% credible interval."""
        return Estimate(np.median(self.national), *percentile_limits(self.national), PEOPLE, MODELLED)


@dataclass(frozen=True)
class ModelledSize:
    """A national size from the hierarchical model.

    Parameters
    ----------
    national : Estimate
        The posterior median in people, with its 95% credible interval.
    narrowing : pandas.Series
        The per cent by which knowing each unmeasured site would shorten the interval, largest first.
    draws : SizeDraws, optional
        The posterior draws behind the size.
    reach : Reach, optional
        What the programme's counts did to the sizes, if the frame has any.
    """

    national: Estimate
    narrowing: pd.Series
    draws: SizeDraws | None = None
    reach: Reach | None = None

    @cached_property
    def planning(self) -> dict[str, Estimate]:
        """The size of each hotspot, and of ``(outside hotspots)``. They add up to the national size."""
        if self.draws is None:
            return {}
        parts = self.draws.parts
        return {place: parts.sum_of([place]) for place in self.draws.places}


def _cautions(hotspots: pd.DataFrame) -> list[Caution]:
    """The cautions on how much of the frame was measured."""
    measured, cautions = hotspots[hotspots["measured"]], [TYPICAL_SITES()]
    if set(hotspots["stratum"]) - set(measured["stratum"]):
        cautions.append(STRATUM_UNMEASURED_IN_MODEL())
    if len(measured) < len(hotspots) / 2:
        cautions.append(MOSTLY_UNMEASURED_IN_MODEL())
    if len(measured) < 5:
        cautions.append(FEW_SITES())
    return cautions


def _narrowing(draws: SizeDraws, uncapped: Array) -> pd.Series:
    """The per cent by which knowing each unmeasured hotspot would shorten the interval, largest first."""
    is_unmeasured = ~draws.hotspots["measured"].to_numpy()
    total, unmeasured = (
        logs - logs.mean(axis=0) for logs in (np.log(draws.national), np.log(uncapped[:, is_unmeasured]))
    )
    explained = pd.Series(
        ratio((total @ unmeasured) ** 2, total @ total * (unmeasured**2).sum(axis=0)),
        draws.hotspots.index[is_unmeasured],
    )
    return (100 * (1 - np.sqrt(1 - explained))).sort_values(ascending=False)


def modelled_national_size(
    sizes: Sequence[SiteSize],
    frame: pd.DataFrame,
    *,
    hotspot_share: float,
    outside_factor: float = 2.0,
    shared_bias: float = SHARED_BIAS,
    reach_set_aside: Collection[str] = (),
    reach_as_predictor: bool = True,
    n_draws: int = 4000,
    rng: Rng = None,
) -> ModelledSize:
    """A national size whose interval carries the studies' errors, extrapolation and the hotspot share.

    Parameters
    ----------
    sizes : sequence of SiteSize
        The estimates of the measured sites.
    frame : pandas.DataFrame
        One row for each hotspot, with ``site``, ``stratum`` and ``population``. It may have ``reached``: the
        distinct people whom the programme reached there in a year.
    hotspot_share : float
        The fraction of the country's sex workers who work in hotspots.
    outside_factor : float
        The odds of working outside the hotspots lie, with 95% probability, within this factor of their stated value.
    shared_bias : float
        The standard deviation, on the log scale, of the error that a method makes at all its sites.
    reach_set_aside : collection of str
        The hotspots whose ``reached`` is not to be used.
    reach_as_predictor : bool
        Whether ``reached`` also predicts size, where every hotspot has one.
    n_draws : int
        The number of posterior draws.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or a seed.

    Returns
    -------
    ModelledSize
        The size, its places' sizes, its draws, and what each unmeasured site adds to its uncertainty.

    Notes
    -----
    The log share of women who sell sex is a national level, plus a slope on log population (normal prior, 0 and
    0.4), plus normal stratum and site effects (half-normal priors of scale 0.7 on their spreads). Each estimate
    observes it with its own error, and with the spread between methods that `consensus` allows. Part of that
    spread is `shared_bias`: more sites do not shrink it, and a second method does.

    In every draw, a site's effect is truncated so that its size is no less than ``reached``, or than the people whom
    one of its studies ``counted``. Hotspots with a count give way a little, so that floors do not inflate the total.
    As a predictor, the log of ``reached`` over the population has a slope with a normal prior (0.5 and 0.5).
    """
    require(
        0 <= shared_bias <= 2,
        tr("`{name}` must be between {low:g} and {high:g}.", name="shared_bias", low=0, high=2),
        settings=["shared_bias"],
    )
    require(
        0 < hotspot_share <= 1 and outside_factor >= 1,
        tr("`hotspot_share` must be a fraction, and `outside_factor` 1 or more."),
        settings=["hotspot_share", "outside_factor"],
    )
    hotspots, generator = checked_frame(sizes, frame), np.random.default_rng(rng)
    population = hotspots["population"].to_numpy(float)
    measured = hotspots.index.isin([size.site for size in sizes if not size.is_opinion])
    counted = np.zeros(len(hotspots))
    np.maximum.at(counted, hotspots.index.get_indexer([s.site for s in sizes]), [s.counted for s in sizes])

    def fit(
        floors: Array, predictor: Predictor | None = None, queried: Collection[str] = ()
    ) -> tuple[SizeDraws, Array]:
        """The draws; and their people before each hotspot was held to its whole population."""
        floors = np.minimum(floors, population)
        log_shares, biases = log_share_laws(sizes, hotspots, shared_bias, n_draws, generator, predictor)
        uncapped = floored_sizes(log_shares, population, floors, hotspots.index.isin(list(queried)))
        people = np.minimum(uncapped, population)
        share = expit(logit(hotspot_share) + generator.normal(0, math.log(outside_factor) / Z, n_draws))
        places = hotspots.assign(measured=measured, floor=floors)
        return SizeDraws(places, people, people.sum(axis=1) / share, biases), uncapped

    draws, uncapped = fit(counted)
    reach = None
    given = hotspots.reindex(columns=["reached"])["reached"].astype(float)
    reached = given.mask(given.index.isin(list(reach_set_aside)))
    if reached.notna().any():
        reach = checked_reach(reached, sizes, draws.people, draws.estimate)
        predictor = None
        if reach_as_predictor and given.notna().all():
            predictor = reach_predictor(reached.mask(reached.index.isin(reach.queried)), population)
        draws, uncapped = fit(np.fmax(counted, reached.to_numpy()), predictor, reach.queried)
        reach = replace(reach, is_predictor=predictor is not None)
    return ModelledSize(
        draws.estimate.with_cautions(*_cautions(draws.hotspots)), _narrowing(draws, uncapped), draws, reach
    )
