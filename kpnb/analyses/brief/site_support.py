"""Which sites have enough data of their own for a report to give their incidence."""

import numpy as np

from kpnb.analyses.disclosure import NotGiven, Result
from kpnb.language import mark
from kpnb.methods.estimate import Array, Z
from kpnb.methods.incidence.combined import LOCAL_BIAS

from .incidence_methods import RECENCY, REPEAT_TESTS, Combination, SiteIncidence

MOST_RELATIVE_ERROR = 0.3  # assumed: the relative standard error of a count of 11 infections
TOO_FEW_DATA = mark("too few data")


def too_few_data(unit: str) -> NotGiven:
    """What a report shows in the place of a rate that a site's data do not support."""
    return NotGiven(unit, TOO_FEW_DATA)


def _is_precise(rate: Result) -> bool:
    if not rate or rate.lower is None or rate.upper is None:
        return False
    return 0 < (rate.upper - rate.lower) / (2 * Z) <= MOST_RELATIVE_ERROR * rate.value


def _stand_alone(combination: Combination) -> Array:
    """Whether each place's own data are precise, and count for more in its rate than the other places' do.

    A place's weight in its own rate is one half where its error variance equals the variance between places.
    Precision is judged by the methods that count new infections, if any was used: a fit by age is of past years.
    """
    draws = combination.draws
    typical = np.median(draws.rates, axis=0)
    errors = np.array(
        [
            evidence.relative_errors(typical * np.exp(np.median(offsets)))
            for evidence, offsets in zip(combination.evidence.values(), draws.offsets.T, strict=True)
        ]
    )
    counted = [name in (RECENCY, REPEAT_TESTS) for name in combination.evidence]
    is_precise = ((errors[counted] if any(counted) else errors) ** -2).sum(axis=0) >= MOST_RELATIVE_ERROR**-2
    own_precision = (1 / (errors**2 + LOCAL_BIAS**2)).sum(axis=0)
    between_places = np.log(draws.rates).var(axis=1, ddof=1).mean()
    return np.asarray(is_precise & (own_precision * between_places >= 1))


def unsupported_sites(incidence: SiteIncidence) -> list[str]:
    """The sites whose rate rests on a handful of infections, or mostly on the other sites.

    A survey's only site is never one of them: its rate is the survey's own.
    """
    rates = {site: rate for site, rate in incidence.rates.by_site.items() if rate}
    if len(incidence.rates.by_site) < 2:
        return []
    if (combination := incidence.combination) and len(combination.places) > 1:
        stands_alone = dict(zip(combination.places, _stand_alone(combination), strict=True))
        return [site for site in rates if not stands_alone.get(site)]
    return [site for site, rate in rates.items() if not _is_precise(rate)]
