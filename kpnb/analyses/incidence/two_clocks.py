"""Incidence in sex work itself, set apart from the years before a woman began."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from kpnb import methods
from kpnb.analyses.disclosure import Result, conceal, count, exposed, tally
from kpnb.analyses.result import Ledger
from kpnb.analyses.survey import weighting
from kpnb.cautions.incidence import JUMP_AT_ENTRY
from kpnb.methods import TwoClocks
from kpnb.methods.estimate import PER_100
from kpnb.methods.incidence.age_prevalence import Band
from kpnb.methods.rds import FEW_PEOPLE

from .one_clock import ByBand, Clock


@dataclass(frozen=True, repr=False)
class InSexWork:
    """The two-clock fit, as it may be shown. `refit` takes `excess_exit`. It and `influence` withhold nothing."""

    rate: Result
    before: Result
    by_band: ByBand
    after_entry: Result
    women: str  # those in the fit
    leads: bool
    refit: Callable[..., TwoClocks]
    influence: pd.Series  # each woman's on the rate

    def with_exit(self, excess_exit: float) -> Result:
        """The rate, if sex workers with HIV die or leave at this extra yearly rate."""
        return self.rate and self.refit(excess_exit=excess_exit).in_sex_work


def in_sex_work(
    analysed: pd.DataFrame, bands: Sequence[Band], selling: Clock, excess_exit: float, ledger: Ledger
) -> InSexWork:
    """Fit the women whose years of selling sex are known. It leads unless they are a mere handful of all."""
    known = analysed[analysed["years_selling"].notna()]
    columns = (known[name] for name in ("age", "age_first_sold", "hiv", "weight"))
    refit = partial(methods.two_clock_incidence, *columns, clusters=weighting.clusters_of(known))
    years, hiv = known["years_selling"], known["hiv"]
    established = years >= 1  # without them, the rate in sex work is no more than a jump at entry
    fit = refit(bands=bands) if established.any() else TwoClocks(by_band=dict.fromkeys(selling.bands))
    secret = any(
        exposed(np.bincount(own.astype(int), minlength=2)) for own in (hiv, hiv[established]) if len(own)
    )
    # The overall rate and the other bands would give a withheld one back.
    stretch = np.searchsorted(
        sorted({edge for band in bands for edge in (band[0] - 1, band[1])} - {0}), years
    )
    in_bands = secret or selling.secret.bands or any(map(exposed, tally(stretch, hiv).to_numpy()))
    shown = partial(conceal, secret=secret, unit=PER_100)
    rate = shown(fit.in_sex_work)
    found = InSexWork(
        rate,
        shown(fit.before),
        {band: conceal(estimate, in_bands, PER_100) for band, estimate in fit.by_band.items()},
        shown(fit.after_entry),
        count(len(known)),
        bool(rate) and established.sum() >= min(FEW_PEOPLE, len(analysed) / 2),
        refit,
        pd.Series(fit.influence, known.index),
    )
    for band, result in ({"": rate} | found.by_band).items():
        ledger.add("incidence_in_sex_work", result, group=band)
    ledger.add("incidence_before_sex_work", found.before)
    ledger.add("incidence_after_entry", found.after_entry)
    ledger.add("incidence_in_sex_work_with_exit", found.with_exit(excess_exit))
    if found.leads and fit.jump:
        ledger.checks.append(JUMP_AT_ENTRY())
    return found
