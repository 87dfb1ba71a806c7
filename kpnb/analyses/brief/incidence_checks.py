"""Whether the methods agree on incidence, and the cautions that say so, with the rates."""

import numpy as np

from kpnb.analyses.disclosure import Result
from kpnb.cautions.brief import (
    CHECK_HIGHER,
    CHECK_HIGHER_NOTE,
    CHECK_LOWER,
    CHECK_LOWER_NOTE,
    METHODS_CONFLICT,
)
from kpnb.inputs.messages import in_turn
from kpnb.language import lookup, numeral, tr
from kpnb.methods import Estimate

from .incidence_methods import COMBINED, HISTORY, NAMES, SiteIncidence

VERDICTS = (CHECK_HIGHER.key, CHECK_LOWER.key, METHODS_CONFLICT.key)


def _apart(one: Estimate, other: Estimate) -> bool:
    """Whether two intervals do not overlap."""
    tops = [rate.upper for rate in (one, other) if rate.upper is not None]
    return max(one.lower or 0, other.lower or 0) > min(tops, default=np.inf)


def gaps_from(rate: Result, checks: dict[str, Result]) -> dict[str, int]:
    """For each check that has a rate: 1 if it is clearly above this `rate`, -1 if below, and else 0."""
    if not rate:
        return {}
    return {
        name: int(np.sign(check.value - rate.value)) if _apart(rate, check) else 0
        for name, check in checks.items()
        if check
    }


def _in_two_digits(rate: Result) -> str:
    if not rate:
        return "" if rate is None else lookup(rate.short)
    return numeral(rate.value, ".1f" if 1 <= rate.value < 10 else ".2g")


def verdicts(incidence: SiteIncidence) -> list[str]:
    """The cautions that methods disagree. Against one method alone, that is weighty for the most trusted check."""
    cautions: list[str] = []
    if incidence.combination and incidence.combination.draws.disagree:
        rates = [
            tr("{rate} from {method}", rate=_in_two_digits(incidence.pooled[name]), method=tr(NAMES[name]))
            for name in incidence.used
        ]
        cautions.append(METHODS_CONFLICT(rates=in_turn(rates)))
    for name, gap in incidence.gaps.items():
        if not (gap and incidence.lead):
            continue
        if name == next(iter(incidence.gaps)) != HISTORY and incidence.lead != COMBINED:
            kind = CHECK_HIGHER if gap > 0 else CHECK_LOWER
        else:
            kind = CHECK_HIGHER_NOTE if gap > 0 else CHECK_LOWER_NOTE
        rate = _in_two_digits(incidence.pooled[name])
        cautions.append(kind(lead=tr(NAMES[incidence.lead]), check=tr(NAMES[name]), rate=rate))
    return cautions
