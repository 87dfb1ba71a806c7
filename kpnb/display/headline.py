"""The first screen of a report: the data in a line, the answer, and one chart and one table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.incidence.plausibility import FEW_WITH_HIV, FEW_WITHOUT_HIV, IMPOSSIBLE_RATE, TOO_HIGH
from kpnb.analyses.labels import label
from kpnb.inputs.messages import all_of, bracketed, listing
from kpnb.language import lookup, numeral, tr, trn
from kpnb.methods import Estimate
from kpnb.methods.size.extrapolation import BOUNDS
from kpnb.populations import FSW, KeyPopulation

from . import rounding
from .charts import readout, tidy_rounded
from .figure import Figure
from .text import Block, table_block

MOST_SENTENCES = 3
MOST_ROWS = 5
MOST_POINTS = 7
MOST_SITES = 6  # that the line on the data names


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
    """What the ranges of a report's first page are."""
    return tr("Ranges in brackets are 95% confidence intervals (CI).")


def national_interval_meaning() -> str:
    """What the ranges of a national figure are."""
    return tr(
        "Ranges in brackets (95% CI) are credible intervals for modelled estimates, and confidence intervals for a single survey or study. National estimates allow for differences between places, but assume that the sites studied are typical."
    )


def place(site: str) -> str:
    """A site's name. A bare number would be taken for a result."""
    return tr("Site {number}", number=site) if site.isdecimal() else label(site)


def site_names(sites: Sequence[str]) -> str:
    """The names of a few sites in a sentence; or of the first of many, with the number of the rest."""
    *earlier, last = names = [place(site) for site in sites]
    if len(names) > MOST_SITES:
        return listing(names, 3)
    return all_of([", ".join(earlier), last]) if earlier else last


def surveyed(women: str, sites: Sequence[str], population: KeyPopulation | None = FSW) -> str:
    """Who took part in a survey, and where. `women` is the number of participants, as it may be printed."""
    people = population.name if population else tr("participants")
    if not sites:
        return tr("The survey enrolled {number} {population}.", number=women, population=people)
    return trn(
        "The survey enrolled {number} {population} at one site, {sites}.",
        "The survey enrolled {number} {population} at {n} sites: {sites}.",
        len(sites),
        number=women,
        population=people,
        sites=site_names(sites),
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
    phrases = [bracketed(rounding.value(estimate), name) for name, estimate in ranked.items() if estimate]
    if len(phrases) > 1:
        return tr("The estimates shown run from {low} to {high}.", low=phrases[-1], high=phrases[0])
    return (
        tr("The estimate is {value}.", value=rounding.plain(next(iter(ranked.values())))) if phrases else ""
    )


def chart(results: Mapping[str, Result], *, title: str, axis: str, log: bool = False) -> Figure | None:
    """A few results, each with its rounded number. `None` if all are withheld."""
    shown = dict([(name, result) for name, result in results.items() if result][:MOST_POINTS])
    return readout(tidy_rounded(shown), title=title, axis=axis, log=log) if shown else None


def table(
    results: Mapping[str, Result | str],
    *,
    n: Mapping[str, str] | None = None,
    notes: Iterable[str] = (),
    caption: str = "",
) -> Block:
    """The key indicators, rounded. A text stands as it is, and `n` has the number of participants behind each."""
    shown = {name: result for name, result in results.items() if result is not None}
    estimates = [result for result in shown.values() if isinstance(result, Estimate)]
    are_bounds = any(BOUNDS in estimate.method for estimate in estimates)
    interval = tr("Range") if are_bounds else tr("95% CI")
    rows = []
    for name, result in list(shown.items())[:MOST_ROWS]:
        row = {tr("Indicator"): name}
        if n:
            row[tr("N")] = n.get(name, "")
        if isinstance(result, Estimate):
            row[tr("Estimate")] = rounding.value(result)
            if limits := rounding.limits(result):
                row[interval] = limits
        else:
            row[tr("Estimate")] = result if isinstance(result, str) else lookup(result.short)
        rows.append(row)
    more = tr("The other indicators are in the results.") if len(shown) > MOST_ROWS else ""
    return table_block(pd.DataFrame(rows), caption or tr("Key indicators"), notes=[*notes, more])


def rate(result: Result) -> Result | str:
    """An incidence for the first screen's table. A floor of zero is never offered as a result."""
    return tr("not measurable") if result and result.value <= 0 else result


def few_with_hiv(share: Result) -> str:
    """What is said of an HIV prevalence that is only a bound, or else an empty string."""
    if not isinstance(share, Bound):
        return ""
    if share.over:
        return tr(
            "Fewer than five participants tested negative: HIV prevalence is probably {bound}.",
            bound=share.short,
        )
    return tr(
        "Fewer than five participants tested positive: HIV prevalence is probably {bound}.", bound=share.short
    )


def no_rate(result: Result) -> str:
    """Why no incidence can be given, or an empty string if it can."""
    if result is None:
        return tr("These data give no estimate of HIV incidence.")
    if isinstance(result, Bound):
        return tr(
            "Fewer than five recent infections were found, so HIV incidence is given only as a bound: probably {bound} per 100 person-years.",
            bound=result.short,
        )
    if result == TOO_HIGH:
        return tr(
            "HIV incidence is not reported, because these data give a rate that cannot be true: 100 or more per 100 person-years."
        )
    if result == FEW_WITHOUT_HIV:
        return tr("HIV incidence cannot be estimated, because nearly all participants tested positive.")
    if result == FEW_WITH_HIV:
        return tr("HIV incidence cannot be estimated, because few or no participants tested positive.")
    if not result:
        return tr("HIV incidence is withheld, to protect a small group of participants.")
    if result.value > 0:
        return ""
    if result.upper is None or not 0 < result.upper < IMPOSSIBLE_RATE:
        return tr("HIV incidence is not measurable from these data.")
    upper = numeral(result.upper, ".2g" if result.upper < 10 else ".0f")
    return tr(
        "HIV incidence is not measurable from these data: it could be as high as {upper} per 100 person-years.",
        upper=upper,
    )
