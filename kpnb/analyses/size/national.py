"""How many sex workers does the country have, when only some of its hotspots were studied?"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from kpnb import methods
from kpnb.analyses.disclosure import Result, conceal
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions.national import BORROWED_HOTSPOT_SHARE, EXPERT_OPINION
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.language import tr
from kpnb.methods import Estimate, Extrapolation
from kpnb.methods.estimate import Rng
from kpnb.methods.size.hierarchy import SHARED_BIAS
from kpnb.methods.size.national import SizeDraws

from .sites import SiteSizes

USUAL_SHARE = 0.95  # of sex workers who are in hotspots, as the workshop of Fearon et al. 2020 judged it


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

    @property
    def size(self) -> Estimate:
        """The national size."""
        return self.modelled or self.extrapolated

    @property
    def leading(self) -> list[Result]:
        """The national size."""
        return [self.size]

    def share_of_women(self, size: Estimate) -> Estimate | None:
        """A size as a per cent of the country's women, if their number is known."""
        return _per_cent(size, self.national_population) if self.national_population else None

    def what_if(self, hotspot_share: float, size_correction: float) -> Estimate:
        """The extrapolated size, with another share in hotspots and a bias at every site."""
        return _corrected(self.hotspot_total, hotspot_share, size_correction)


def _corrected(total: Estimate, hotspot_share: float, factor: float) -> Estimate:
    return methods.beyond_hotspots(total.times(factor), hotspot_share)


def _per_cent(size: Estimate, women: float) -> Estimate:
    if size.value > women:
        raise InputError(
            tr(
                "`national_population` ({population:,.0f}) is below the national estimate ({size:,.0f}). Give it as a number of women.",
                population=women,
                size=size.value,
            )
        )
    lower, upper = (None if x is None else 100 * x / women for x in size.interval)
    return Estimate(100 * size.value / women, lower, upper, "%", size.method)


def _added(whole: Estimate, part: Estimate) -> Estimate:
    wide, narrow = (math.log((e.upper or 1) / (e.lower or 1)) for e in (whole, part))
    share = max(1 - narrow / wide, 0) if wide else 0
    return Estimate(100 * share, unit="%", method="of the interval's width, on the log scale")


def _secret_places(country: Extrapolation, secret: set[str]) -> tuple[set[str], set[str]]:
    """The hotspots and strata whose sizes would give back that of a `secret` site.

    They are those of a stratum in which no other site was measured.
    """
    sites = country.sites
    measured = sites[sites["measured"]]
    strata = {name for name, own in measured.groupby("stratum") if set(own.index) <= secret}
    return {site for site, stratum in sites["stratum"].items() if site in secret or stratum in strata}, strata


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
    ledger.add("national_share", _per_cent(size, national_population) if national_population else None)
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
    outside_factor: float = 2,
    shared_bias: float = SHARED_BIAS,
    size_correction: float = 1.0,
    national_population: float | None = None,
    borrowed: Collection[str] = (),
    rng: Rng = None,
) -> NationalSize:
    """The national size by a model and by extrapolation, and where to study next.

    `frame` lists every hotspot. `borrowed` names the settings that are only example values.
    """
    sizes, ledger = at_sites.sizes, Ledger()
    country = methods.extrapolate(sizes, frame.frame)
    simple = from_total(
        at_sites,
        country.hotspot_total,
        hotspot_share=hotspot_share,
        size_correction=size_correction,
        national_population=national_population,
    )
    options: dict[str, Any] = {"hotspot_share": hotspot_share, "outside_factor": outside_factor, "rng": rng}
    model = methods.modelled_national_size(sizes, frame.frame, shared_bias=shared_bias, **options)
    unshared = (
        methods.modelled_national_size(sizes, frame.frame, shared_bias=0, **options) if shared_bias else model
    )
    without_shared, shared_share = (
        replace(unshared.national, cautions=()),
        _added(model.national, unshared.national),
    )
    ledger.add("hotspot_total", country.hotspot_total)
    ledger.add("national_size", simple.extrapolated)
    ledger.add("national_size_modelled", model.national)
    ledger.add("national_size_without_shared_bias", without_shared)
    ledger.add("shared_bias_share", shared_share)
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
        int(country.sites["measured"].sum()),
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
    return replace(
        simple, modelled=model.national, hotspots=hotspots, **ledger.close(frame, parts=[at_sites])
    )
