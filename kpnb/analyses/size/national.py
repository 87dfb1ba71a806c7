"""A key population's national size, when only some of the country's hotspots were studied."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from kpnb import defaults, methods
from kpnb.analyses.disclosure import Result, conceal, is_few
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions.national import BORROWED_HOTSPOT_SHARE, EXPERT_OPINION
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError, listing
from kpnb.language import tr
from kpnb.methods import Estimate, Extrapolation, SiteSize
from kpnb.methods.estimate import Rng
from kpnb.methods.size.national import SizeDraws

from .area_map import AreaMap, match_areas
from .limits import with_possible_limits
from .planning import REACHED, SIZE, Planning, planning_table
from .reach import reach_cautions
from .sites import SiteSizes

# The share of sex workers who are in hotspots, as the workshop of Fearon et al. 2020 judged it.
USUAL_SHARE = defaults.HOTSPOT_SHARE


@dataclass(frozen=True)
class Hotspots:
    """The frame's hotspots and strata, without those that are withheld, and what the total leans on."""

    listed: int
    measured: int
    n_strata: int
    sizes: pd.DataFrame
    strata: pd.DataFrame
    narrowing: pd.Series
    changes: pd.DataFrame  # `what` was left out, its `name`, and the per cent `change` in the total
    outside_factor: float
    shared_bias: float
    without_shared: Estimate  # the modelled size, if no error were shared by a method's sites
    shared_share: Estimate  # the per cent of the interval's log width that the shared error adds
    draws: SizeDraws | None  # they withhold nothing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NationalSize(Analysis):
    """The modelled size leads, since only it has a real interval. Without a frame there is none."""

    at_sites: SiteSizes
    modelled: Estimate | None
    extrapolated: Estimate
    hotspot_total: Estimate
    hotspots: Hotspots | None
    hotspot_share: float
    size_correction: float
    national_population: float | None
    area_map: AreaMap | None = None
    planning: Planning | None = None

    @property
    def size(self) -> Estimate:
        """The national size."""
        return self.modelled or self.extrapolated

    @property
    def leading(self) -> list[Result]:
        """The national size."""
        return [self.size]

    def share_of_women(self, size: Estimate) -> Estimate | None:
        """A size as a per cent of `national_population`, if that is known."""
        return _per_cent(size, self.national_population) if self.national_population else None

    def what_if(self, hotspot_share: float, size_correction: float) -> Estimate:
        """The extrapolated size, with another share in hotspots and a bias at every site."""
        return _corrected(self.hotspot_total, hotspot_share, size_correction)


def _corrected(total: Estimate, hotspot_share: float, factor: float) -> Estimate:
    """The national size, from the hotspots' total multiplied by `factor`."""
    return methods.beyond_hotspots(total.times(factor), hotspot_share)


def _per_cent(size: Estimate, women: float) -> Estimate:
    """A size as a per cent of `national_population`."""
    if size.value > women:
        raise InputError(
            tr(
                "`national_population` ({population:,.0f}) is below the national estimate ({size:,.0f}). Give it as a number of people.",
                population=women,
                size=size.value,
            ),
            settings=["national_population"],
        )
    lower, upper = (None if x is None else 100 * min(x, women) / women for x in size.interval)
    return Estimate(100 * size.value / women, lower, upper, "%", size.method)


def _width_added(whole: Estimate, part: Estimate) -> Estimate:
    """The per cent of the log width of the `whole` interval that is not in that of the `part`."""
    wide, narrow = (math.log((size.upper or 1) / (size.lower or 1)) for size in (whole, part))
    share = max(1 - narrow / wide, 0) if wide else 0
    return Estimate(100 * share, unit="%", method="of the interval's width, on the log scale")


def _secret_places(country: Extrapolation, secret: set[str]) -> tuple[set[str], set[str]]:
    """The hotspots and strata whose sizes would give back that of a `secret` site.

    They are those of a stratum in which no other site was measured.
    """
    sites = country.sites
    measured = sites[sites["measured"]]
    strata = {
        name for name, stratum_sites in measured.groupby("stratum") if set(stratum_sites.index) <= secret
    }
    return {site for site, stratum in sites["stratum"].items() if site in secret or stratum in strata}, strata


def _with_floors(at_sites: SiteSizes) -> list[SiteSize]:
    """The estimates behind a national size, each with the most people who were counted at its site."""
    floors = {site: floor.value for site, floor in at_sites.floors.items() if floor}
    return [replace(size, counted=floors.get(size.site, 0)) for size in at_sites.for_totals]


def _without_small_counts(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The frame with zero for each count of one to four people reached, which no total may hold; and those hotspots."""
    if REACHED not in frame:
        return frame, []
    is_small = frame[REACHED].map(is_few).astype(bool)
    return frame.assign(reached=frame[REACHED].mask(is_small, 0)), list(frame.loc[is_small, "site"])


def _check_set_aside(sites: Collection[str], frame: pd.DataFrame) -> None:
    """Refuse to set aside a count that is not there."""
    with_count = list(frame.loc[frame[REACHED].notna(), "site"]) if REACHED in frame else []
    if unknown := [site for site in sites if site not in with_count]:
        raise InputError(
            tr(
                "`reach_set_aside` names {sites}, for which the frame has no count in `reached`.",
                sites=listing(unknown),
            ),
            settings=["reach_set_aside"],
        )


def from_total(
    at_sites: SiteSizes,
    total: Estimate,
    *,
    hotspot_share: float,
    size_correction: float = 1.0,
    national_population: float | None = None,
) -> NationalSize:
    """A national size from the hotspots' total alone, such as a published one whose frame is unknown."""
    ledger, size = Ledger(), methods.beyond_hotspots(total, hotspot_share)
    ledger.add("hotspot_total", total)
    ledger.add("national_size", size)
    ledger.add("national_size_what_if", _corrected(total, hotspot_share, size_correction))
    if national_population:
        ledger.add("national_share", _per_cent(size, national_population))
    return NationalSize(
        at_sites=at_sites,
        modelled=None,
        extrapolated=size,
        hotspot_total=total,
        hotspots=None,
        hotspot_share=hotspot_share,
        size_correction=size_correction,
        national_population=national_population,
        **ledger.close(parts=[at_sites]),
    )


def national_size(
    at_sites: SiteSizes,
    frame: Table,
    *,
    hotspot_share: float,
    outside_factor: float = defaults.OUTSIDE_FACTOR,
    shared_bias: float = defaults.SHARED_BIAS,
    size_correction: float = 1.0,
    national_population: float | None = None,
    reach_set_aside: Collection[str] = (),
    reach_as_predictor: bool = True,
    boundaries: Table | None = None,
    borrowed: Collection[str] = (),
    rng: Rng = None,
) -> NationalSize:
    """Estimate the national size from the studied hotspots, by a hierarchical model and by extrapolation.

    Parameters
    ----------
    at_sites : SiteSizes
        The estimates at the studied sites, from `size_at_sites`.
    frame : Table
        Every hotspot, with its stratum and population, from `read_frame`.
    hotspot_share : float
        The share of all sex workers who are in those hotspots, as a fraction.
    outside_factor : float, default 2
        The odds of being outside the hotspots may be this many times higher or lower.
    shared_bias : float, default 0.4
        The standard deviation, on the log scale, of the error that a method makes at all its sites.
    size_correction : float, default 1
        Multiplies every site's estimate, in the what-if result only.
    national_population : float, optional
        The country's women, men or adults aged 15 to 49. With it, the size is also given as a per cent of them.
    reach_set_aside : collection of str, optional
        The hotspots whose count in the frame's column ``reached`` is not to be used.
    reach_as_predictor : bool, default True
        Whether ``reached`` also predicts size, where every hotspot has one. It is a floor in any case.
    boundaries : Table, optional
        The outlines of the frame's areas, from `read_boundaries`. With them, the result has an `area_map`.
    borrowed : collection of str, optional
        The names of the settings that are only the book's example values. A caution lists them.
    rng : numpy.random.Generator or int, optional
        The source of random numbers, or its seed.

    Returns
    -------
    NationalSize
        The `modelled` size, which leads, and the `extrapolated` one; the `planning` table; what the total leans on;
        and the hotspots whose study would narrow it most.

    Notes
    -----
    Extrapolation gives each unmeasured hotspot its population times the median share of women who sell sex at its
    stratum's measured sites. The national size is the hotspots' total over `hotspot_share`. The model is that of
    `modelled_national_size`.

    References
    ----------
    Fearon E, Chabata ST, Magutshwa S, et al. (2020). Estimating the population size of female sex workers in
    Zimbabwe. Journal of Acquired Immune Deficiency Syndromes 85: 30-38.
    """
    sizes, ledger = _with_floors(at_sites), Ledger()
    _check_set_aside(reach_set_aside, frame.frame)
    country = methods.extrapolate(sizes, frame.frame)
    at_sites = at_sites.within(country.sites["population"].to_dict())
    simple = from_total(
        at_sites,
        country.hotspot_total,
        hotspot_share=hotspot_share,
        size_correction=size_correction,
        national_population=national_population,
    )
    options: dict[str, Any] = {"hotspot_share": hotspot_share, "outside_factor": outside_factor, "rng": rng}
    options |= {"reach_set_aside": reach_set_aside, "reach_as_predictor": reach_as_predictor}
    listed, few = _without_small_counts(frame.frame)
    model = methods.modelled_national_size(sizes, listed, shared_bias=shared_bias, **options)
    unshared = (
        methods.modelled_national_size(sizes, listed, shared_bias=0, **options) if shared_bias else model
    )
    modelled = with_possible_limits(model.national, women=national_population)
    if national_population:
        _per_cent(modelled, national_population)  # refuses a size above all the women
    without_shared = replace(unshared.national, cautions=())
    shared_share = _width_added(model.national, unshared.national)
    ledger.add("hotspot_total", country.hotspot_total)
    ledger.add("national_size", simple.extrapolated)
    ledger.add("national_size_modelled", modelled)
    ledger.add("national_size_without_shared_bias", without_shared)
    ledger.add("shared_bias_share", shared_share)
    if model.reach:
        ledger.add("national_size_without_reach", model.reach.without)
    planning = planning_table(replace(model, national=modelled), few=few, set_aside=list(reach_set_aside))
    planning = planning.without(SIZE, at_sites.secret)
    ledger.rows |= planning.rows
    ledger.checks += reach_cautions(planning, modelled, as_predictor=reach_as_predictor)
    secret_sites, secret_strata = _secret_places(country, at_sites.secret)
    for site, estimate in country.unmeasured().items():
        ledger.add("size_extrapolated", conceal(estimate, site in secret_sites), site=site)
    for name, stratum in country.strata.iterrows():
        selling = Estimate(stratum["prevalence"], unit="%", method="median of measured sites")
        size = methods.head_count(stratum["size"], "stratified extrapolation")
        ledger.add("stratum_prevalence", conceal(selling, name in secret_strata), group=name)
        ledger.add("stratum_size", conceal(size, name in secret_strata), group=name)
    for site, gain in model.narrowing.items():
        narrowing = Estimate(gain, unit="%", method="if this hotspot were known exactly")
        ledger.add("interval_narrowing", narrowing, site=site)
    changes = []
    for what, column in (("method", "group"), ("site", "site")):
        for name, total in methods.leave_one_out(sizes, frame.frame, what=what).items():
            secret = what == "site" and name in secret_sites
            without = conceal(methods.beyond_hotspots(total, hotspot_share), secret)
            ledger.add("national_size_without", without, **{column: name})
            if without:
                changes.append((what, name, 100 * (without.value / simple.extrapolated.value - 1)))
    ledger.rows |= simple.own_rows
    ledger.checks.append(EXPERT_OPINION())
    ledger.at_example_values(BORROWED_HOTSPOT_SHARE, borrowed, hotspot_share=hotspot_share)
    hotspots = Hotspots(
        len(country.sites),
        len(planning.studied),
        len(country.strata),
        country.sites.drop(list(secret_sites)),
        country.strata.drop(list(secret_strata)),
        model.narrowing,
        pd.DataFrame(changes, columns=["what", "name", "change"]),
        outside_factor,
        shared_bias,
        without_shared,
        shared_share,
        model.draws,
    )
    area_map, about_map = match_areas(frame, boundaries)
    ledger.checks += about_map
    return replace(
        simple,
        modelled=modelled,
        hotspots=hotspots,
        planning=planning,
        area_map=area_map,
        **ledger.close(*filter(None, [frame, boundaries]), parts=[at_sites]),
    )
