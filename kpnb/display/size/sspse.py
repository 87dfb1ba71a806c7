"""A size from the order of a survey (SS-PSE): the guess beside the result, and how much the data added."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kpnb.analyses.size.sites import SiteSizes
from kpnb.analyses.size.sspse import SspseSize
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import charts, headline, rounding, text
from kpnb.display.section import section
from kpnb.language import mark, tr
from kpnb.methods import SuccessiveSize
from kpnb.methods.size.sspse import INFORMATIVE_NARROWING, NETWORK_SIZE_CAP

MOST_CHARTS = 12


def _verdict(fit: SuccessiveSize, known: bool) -> str:
    """How much the survey added to the guess."""
    if not known and fit.informative:
        message = mark(
            "Without interview dates, the order of recruitment is too uncertain. The result is inconclusive."
        )
    elif fit.informative:
        message = mark(
            "The survey narrowed the prior interval by {narrowing:.0f}%, and gives a size of {size}."
        )
    elif (fit.estimate.lower or 0) > fit.prior.value:
        message = mark(
            "The survey suggests that the prior is too low, but cannot say by how much. The result is inconclusive."
        )
    elif fit.narrowing >= INFORMATIVE_NARROWING:
        message = mark(
            "The survey sets no upper limit by itself, so the result depends on the prior and is inconclusive."
        )
    elif fit.narrowing >= 0.5:
        message = mark(
            "The survey narrowed the prior interval by only {narrowing:.0f}%, so the result is inconclusive."
        )
    else:
        message = mark("The survey did not narrow the prior interval, so the result is inconclusive.")
    return tr(message, narrowing=fit.narrowing, size=rounding.with_ci(fit.estimate))


def chart(size: SspseSize, title: str, *, truth: float | None = None) -> None:
    """The prior beside the posterior. `truth` draws a dashed line."""
    if not (fit := size.fit):
        return
    top = 1.6 * max(fit.prior.upper or 0, fit.estimate.upper or 0)
    grid = np.geomspace(fit.sizes[0], top, 90)
    rows = pd.concat(
        pd.DataFrame({"series": name, "value": grid, "height": np.interp(grid, fit.sizes, density)})
        for name, density in ((tr("Prior"), fit.before), (tr("Posterior"), fit.after))
    )
    charts.densities(
        rows,
        title=title if truth is None else tr("{title}; the upright line is the truth", title=title),
        axis=tr("Population size (log scale)"),
        reference=truth,
        point=_verdict(fit, size.known),
    )


@section
def sizes(result: SurveyShares | SiteSizes) -> None:
    """Each site's guess and result, in a table and then drawn."""
    if not result.from_order:
        return
    by_site = {headline.place(site) or tr("Survey site"): size for site, size in result.from_order.items()}
    text.say(
        tr(
            "Well-connected people tend to be recruited first, and are exhausted sooner in a small population. Successive sampling (SS-PSE) uses this to update a prior estimate of the size."
        ),
        tr(
            "A result is conclusive only if the survey narrows the prior interval by {narrowed}% or more, and sets an upper limit by itself. Sites that pass: {passed} of {sites}.",
            narrowed=INFORMATIVE_NARROWING,
            passed=sum(size.informative for size in by_site.values()),
            sites=len(by_site),
        ),
        (
            tr(
                "Even then, it should be checked against another method. It is too high if network sizes are reported only roughly, and too low if they fell during the survey for another reason."
            )
            if any(size.informative for size in by_site.values())
            else ""
        ),
        _order(result.from_order),
        (
            tr(
                "Waves often overlap in time, which makes the size too high. So a result without interview dates counts only if the order of the records follows the waves."
            )
            if any(size.fit is not None and not size.by_date for size in by_site.values())
            else ""
        ),
    )
    rows = [
        {
            tr("Site"): site,
            **({tr("Round"): size.round} if size.round else {}),
            tr("Prior"): size.fit.prior if size.fit else size.size,
            tr("Posterior"): size.size,
            tr("Reduction in interval width (%)"): size.fit.narrowing if size.fit else None,
            tr("Conclusive"): size.informative,
        }
        for site, size in by_site.items()
    ]
    text.table(rows, tr("Population size estimates by successive sampling"), digits=0)
    fits = [(site, size) for site, size in by_site.items() if size.fit]
    for site, size in fits[:MOST_CHARTS]:
        chart(size, tr("{site}: prior and posterior population size", site=site))
    if len(fits) > MOST_CHARTS:
        text.say(tr("Only the first {most} sites are drawn.", most=MOST_CHARTS))


def _order(by_site: Mapping[str, SspseSize]) -> str:
    """The sentence on how the women were put in order."""
    dated = {size.by_date for size in by_site.values() if size.fit}
    if dated == {True}:
        return tr("Participants were ordered by their interview dates.")
    if True in dated:
        return tr(
            "Participants were ordered by their interview dates; or, at sites without usable dates, by wave and then by row."
        )
    if dated:
        return tr(
            "There were no usable interview dates, so participants were ordered by wave and then by row."
        )
    return ""


def methods(found: Mapping[str, SspseSize]) -> list[str]:
    """The sentences of the methods paragraph."""
    if not any(size.fit for size in found.values()):
        return []
    return [
        tr(
            "Size was estimated by successive sampling (SS-PSE) in each site's latest round, from the likelihood of the recruits' order given their network sizes. Those were capped at {cap} times the median, which also stood for any that were missing.",
            cap=NETWORK_SIZE_CAP,
        ),
        _order(found),
        tr(
            "The prior on the number not surveyed was log-normal about the stated median, with a standard deviation of at least 1. A result was taken as a finding if its 95% interval was at least {narrowed}% shorter than the prior's on the log scale, the likelihood ruled out an infinite population, and dates or the order of the records supported the order used.",
            narrowed=INFORMATIVE_NARROWING,
        ),
    ]
