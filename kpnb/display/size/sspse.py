"""A size from the order of a survey (SS-PSE): the guess beside the result, and how much the data added."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kpnb.analyses.size.sites import SiteSizes
from kpnb.analyses.size.sspse import OrderedSize
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import charts, headline, rounding, text
from kpnb.display.section import section
from kpnb.language import mark, tr
from kpnb.methods import SuccessiveSize
from kpnb.methods.size.sspse import CAP, NARROWED

MOST_CHARTS = 12


def _verdict(fit: SuccessiveSize, known: bool) -> str:
    """How much the survey added to the guess."""
    if not known and fit.informative:
        message = mark(
            "Without interview dates, the order of this survey is too uncertain. The result is no finding."
        )
    elif fit.informative:
        message = mark("The survey narrowed the range of your guess by {narrowing:.0f}%, to {size} women.")
    elif (fit.estimate.lower or 0) > fit.prior.value:
        message = mark(
            "The survey suggests that your guess is too low, but cannot say by how much. The result is no finding."
        )
    elif fit.narrowing >= NARROWED:
        message = mark(
            "The survey sets no upper limit by itself. So the result leans on your guess, and is no finding."
        )
    elif fit.narrowing >= 0.5:
        message = mark(
            "The survey narrowed the range of your guess by only {narrowing:.0f}%. The result leans on that guess, and is no finding."
        )
    else:
        message = mark("The survey did not narrow your guess, so the result is no finding.")
    return tr(message, narrowing=fit.narrowing, size=rounding.plain(fit.estimate))


def chart(size: OrderedSize, title: str, *, truth: float | None = None) -> None:
    """The prior beside the posterior. `truth` draws a dashed line."""
    if not (fit := size.fit):
        return
    top = 1.6 * max(fit.prior.upper or 0, fit.estimate.upper or 0)
    at = np.geomspace(fit.sizes[0], top, 90)
    rows = pd.concat(
        pd.DataFrame({"series": name, "value": at, "height": np.interp(at, fit.sizes, density)})
        for name, density in ((tr("Your guess (prior)"), fit.before), (tr("After the survey"), fit.after))
    )
    charts.densities(
        rows,
        title=title if truth is None else tr("{title}; the upright line is the truth", title=title),
        axis=tr("Sex workers (log scale)"),
        reference=truth,
        point=_verdict(fit, size.known),
    )


@section
def sizes(result: SurveyShares | SiteSizes) -> None:
    """Each site's guess and result, in a table and then drawn."""
    if not result.from_order:
        return
    found = {headline.place(site) or tr("The site"): own for site, own in result.from_order.items()}
    text.say(
        tr(
            "Well-known women join a survey first, and they run out sooner where the population is small. Successive sampling (SS-PSE) uses that to improve on your guess of the size."
        ),
        tr(
            "The result counts as a finding only if the survey narrows the guess by {narrowed}% or more, and sets an upper limit by itself. Sites that pass: {passed} of {sites}.",
            narrowed=NARROWED,
            passed=sum(own.informative for own in found.values()),
            sites=len(found),
        ),
        tr(
            "Even then, check it against another method. It is too high if women give their network sizes only roughly, and too low if their answers shrank during the survey for another reason."
        )
        * any(own.informative for own in found.values()),
        _order(result.from_order),
        tr(
            "Waves often overlap in time, which makes the size too high. So a result without dates counts only if the file's rows follow the waves. Give a column `interview_date` if you can."
        )
        * any(own.fit is not None and not own.by_date for own in found.values()),
    )
    rows = [
        {
            tr("Site"): site,
            **({tr("Round"): own.round} if own.round else {}),
            tr("Your guess"): own.fit.prior if own.fit else own.size,
            tr("After the survey"): own.size,
            tr("Narrowed by (%)"): own.fit.narrowing if own.fit else None,
            tr("A finding?"): own.informative,
        }
        for site, own in found.items()
    ]
    text.table(rows, tr("The size by successive sampling"), digits=0)
    fits = [(site, own) for site, own in found.items() if own.fit]
    for site, own in fits[:MOST_CHARTS]:
        chart(own, tr("{site}: the size before and after the survey", site=site))
    if len(fits) > MOST_CHARTS:
        text.say(tr("Only the first {most} sites are drawn.", most=MOST_CHARTS))


def _order(found: Mapping[str, OrderedSize]) -> str:
    dated = {own.by_date for own in found.values() if own.fit}
    if dated == {True}:
        return tr("Women were ordered by their interview dates.")
    if True in dated:
        return tr(
            "Women were ordered by their interview dates; or, at sites without usable dates, by wave and then by row."
        )
    return tr("There were no usable interview dates, so women were ordered by wave and then by row.") * bool(
        dated
    )


def methods(found: Mapping[str, OrderedSize]) -> list[str]:
    """The sentences of the methods paragraph."""
    if not any(own.fit for own in found.values()):
        return []
    return [
        tr(
            "Size was estimated by successive sampling (SS-PSE) in each site's latest round, from the likelihood of the recruits' order given their network sizes. Those were capped at {cap} times the median, which also stood for any that were missing.",
            cap=CAP,
        ),
        _order(found),
        tr(
            "The prior on the number not surveyed was log-normal about the stated median, with a standard deviation of at least 1. A result was taken as a finding if its 95% interval was at least {narrowed}% shorter than the prior's on the log scale, the likelihood ruled out an infinite population, and dates or the order of the records supported the order used.",
            narrowed=NARROWED,
        ),
    ]
