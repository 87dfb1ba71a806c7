"""The first screen of a report: the data in a line, the answer, and one chart and one table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.incidence.plausibility import FEW_WITH_HIV, FEW_WITHOUT_HIV, IMPOSSIBLE_RATE, TOO_HIGH
from kpnb.analyses.labels import label
from kpnb.inputs.messages import listing
from kpnb.language import lookup, numeral, tr, trn
from kpnb.methods import Estimate

from . import rounding
from .charts import readout, tidy_rounded
from .figure import Figure
from .text import Block, table_block

MOST_SENTENCES = 3
MOST_ROWS = 5
MOST_POINTS = 7


@dataclass(frozen=True)
class Answer:
    """A report's first screen: its title, a line on the data, the key findings, a chart and a table.

    `sureness` says what the ranges mean. `doubt` is the main thing that no check of the data can rule out.
    """

    title: str
    data: str
    sentences: list[str]
    sureness: str
    chart: Figure | None
    table: Block | None
    doubt: str = ""

    def __str__(self) -> str:
        return " ".join(self.sentences)


def interval_meaning() -> str:
    """What a 95% interval means."""
    return tr(
        "The numbers in brackets are the likely range: if the method's assumptions hold, we are 95% sure that the true value is inside it."
    )


def national_interval_meaning() -> str:
    """What the 95% interval of a national figure means."""
    return tr(
        "The numbers in brackets are the likely range: we are 95% sure that the true number is inside it, if the places studied are like the rest."
    )


def place(site: str) -> str:
    """A site's name. A bare number would be taken for a result."""
    return tr("Site {number}", number=site) if site.isdecimal() else label(site)


def surveyed(women: str, sites: Sequence[str]) -> str:
    """Who took part in a survey, and where."""
    if not sites:
        return tr("The survey had {women} sex workers.", women=women)
    return trn(
        "The survey had {women} sex workers at one site: {sites}.",
        "The survey had {women} sex workers at {n} sites: {sites}.",
        len(sites),
        women=women,
        sites=listing(map(place, sites), 3 if len(sites) > 4 else 4),
    )


def highest_first(results: Mapping[str, Result]) -> dict[str, Result]:
    """The results that can be shown, highest first."""
    return dict(
        sorted(
            ((name, result) for name, result in results.items() if result), key=lambda pair: -pair[1].value
        )
    )


def extremes(results: Mapping[str, Result], room: int) -> tuple[dict[str, Result], bool]:
    """The results of `highest_first`; only the highest and lowest if there is no room for all."""
    ranked = list(highest_first(results).items())
    cut = len(ranked) > room
    return dict(ranked[: room - room // 2] + ranked[-(room // 2) :] if cut else ranked), cut


def highest_and_lowest(results: Mapping[str, Result]) -> str:
    """The point of a chart of a few results: where they run from and to, among those that can be shown."""
    ranked = highest_first(results)
    phrases = [
        tr("{value} ({name})", name=name, value=rounding.value(estimate))
        for name, estimate in ranked.items()
        if estimate
    ]
    if len(phrases) > 1:
        return tr("The estimates shown run from {low} to {high}.", low=phrases[-1], high=phrases[0])
    return (
        tr("The estimate is {value}.", value=rounding.plain(next(iter(ranked.values())))) if phrases else ""
    )


def chart(results: Mapping[str, Result], *, title: str, axis: str, log: bool = False) -> Figure | None:
    """A few results, each with its rounded number. `None` if all are withheld."""
    shown = dict([(name, result) for name, result in results.items() if result][:MOST_POINTS])
    return readout(tidy_rounded(shown), title=title, axis=axis, log=log) if shown else None


def table(results: Mapping[str, Result | str]) -> Block:
    """The main numbers, rounded. A text stands as it is."""
    rows = [
        [name, rounding.value(result), rounding.limits(result)]
        if isinstance(result, Estimate)
        else [name, result if isinstance(result, str) else lookup(result.short), ""]
        for name, result in results.items()
        if result is not None
    ]
    frame = pd.DataFrame(rows[:MOST_ROWS], columns=[tr("What"), tr("Number"), tr("Likely range")])
    ranges = any(isinstance(result, Estimate) and result.lower is not None for result in results.values())
    caption = (
        tr("The main numbers")
        if len(rows) <= MOST_ROWS
        else tr("The first numbers; the rest are in the full results")
    )
    return table_block(frame if ranges else frame.iloc[:, :2], caption)


def rate(result: Result) -> Result | str:
    """An incidence for the first screen's table. A floor of zero is never offered as a result."""
    return tr("not measurable") if result and result.value <= 0 else result


def few_with_hiv(share: Result) -> str:
    """What is said of an HIV prevalence that is only a bound, or else an empty string."""
    if not isinstance(share, Bound):
        return ""
    if share.over:
        return tr(
            "Fewer than five of the women tested do not have HIV: its prevalence is probably {bound}.",
            bound=share.short,
        )
    return tr(
        "Fewer than five of the women tested have HIV: its prevalence is probably {bound}.", bound=share.short
    )


def no_rate(result: Result) -> str:
    """Why no incidence can be given, or an empty string if it can."""
    if result is None:
        return tr("These data give no estimate of how fast women are getting HIV.")
    if isinstance(result, Bound):
        return tr(
            "Fewer than five women were found recently infected, so the rate of new HIV infections is given only as a bound: probably {bound} in every 100 women a year.",
            bound=result.short,
        )
    if result == TOO_HIGH:
        return tr(
            "No rate of new HIV infections is given, because these data give one that cannot be true: more infections a year than there are women without HIV."
        )
    if result == FEW_WITHOUT_HIV:
        return tr("No rate of new HIV infections can be given, because nearly all the women tested have HIV.")
    if result == FEW_WITH_HIV:
        return tr(
            "No rate of new HIV infections can be given, because few or none of the women tested have HIV."
        )
    if not result:
        return tr("The rate of new HIV infections is withheld, to protect a small group of women.")
    if result.value > 0:
        return ""
    if result.upper is None or not 0 < result.upper < IMPOSSIBLE_RATE:
        return tr("The rate of new HIV infections is not measurable from these data.")
    upper = numeral(result.upper, ".2g" if result.upper < 10 else ".0f")
    return tr(
        "The rate of new HIV infections is not measurable from these data: it could be as high as {upper} in every 100 women a year.",
        upper=upper,
    )
