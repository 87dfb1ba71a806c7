"""Incidence from a programme's repeat tests: the words, tables and charts."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from babel.dates import format_date

from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, Withheld
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.incidence.repeat_tests import RETURNED, FollowUp, RepeatTestIncidence
from kpnb.display import charts, headline, rounding, text
from kpnb.display.headline import Answer
from kpnb.display.report_parts import ReportParts
from kpnb.display.section import Section, section
from kpnb.inputs.readers.repeat_tests import FOLLOWED
from kpnb.language import lookup, numeral, spoken, tr

from . import first_page
from .first_page import AXIS


def _month(date: pd.Timestamp) -> str:
    return format_date(date, "MMMM y", locale=spoken())


def span(period: tuple[pd.Timestamp, pd.Timestamp]) -> str:
    """A period, by its first and last months."""
    return tr("{lower} to {upper}", lower=_month(period[0]), upper=_month(period[1]))


def _years(result: RepeatTestIncidence) -> dict[str, FollowUp]:
    """Each year under its label, which says if its rate stops early."""
    end = result.complete_until
    return {
        tr("{year}, to {month}", year=year, month=format_date(end, "MMMM", locale=spoken()))
        if year == end.year and end.month < 12 and group.women
        else str(year): group
        for year, group in result.by_year.items()
    }


def _seroconversions(group: FollowUp) -> str:
    if not group.masked:
        return numeral(group.seroconversions, ",.0f")
    is_few = group.has_few and group.women >= disclosure.SMALL_GROUP
    return disclosure.count(1) if is_few else lookup(Withheld.short)


def _person_years(group: FollowUp) -> str:
    """They are withheld where they and the rate would give a masked count back."""
    if group.masked and (group.rate or group.women < disclosure.SMALL_GROUP):
        return lookup(Withheld.short)
    return numeral(group.person_years, ",.0f")


def _table(groups: Mapping[str, FollowUp], heading: str, caption: str) -> None:
    rows: list[dict[str, Any]] = [
        {
            heading: name,
            tr("Seroconversions"): _seroconversions(group) if group.women else "",
            tr("Person-years"): _person_years(group) if group.women else "",
            tr(AXIS): group.rate,
        }
        for name, group in groups.items()
    ]
    text.table(rows, caption)
    if any(group.masked and group.women and group.has_few for group in groups.values()):
        text.say(
            tr(
                "A count under five is not given. Other rows may be withheld with it, so that the total does not give it back."
            )
        )


def data_line(result: RepeatTestIncidence) -> str:
    """The line on whose tests they are."""
    if not result.overall.rate and not isinstance(result.overall.rate, Bound):
        return tr("The programme's tests are from {period}.", period=span(result.period))
    return tr(
        "The programme's tests are from {period}. In that time, {number} {population} tested negative and were tested again.",
        period=span(result.period),
        number=result.women[FOLLOWED],
        population=result.key_population.name,
    )


def finding(result: RepeatTestIncidence) -> str:
    """The sentence on the rate over all the years, or on why there is none."""
    rate = result.overall.rate
    if isinstance(rate, Bound):
        return tr(
            "There were fewer than five seroconversions, so incidence from repeat tests is given only as a bound: probably {bound} per 100 person-years.",
            bound=rate.short,
        )
    if not rate:
        return tr("The repeat tests give no rate: {reason}.", reason=str(rate))
    return tr(
        "Among {population} who returned for another test, HIV incidence was {rate}.",
        population=result.key_population.name,
        rate=first_page.with_unit(rate),
    )


def answer(result: RepeatTestIncidence) -> Answer:
    """The rate over all the years, and that of the latest."""
    overall, latest = result.overall, result.latest
    sentences = [finding(result)]
    figures: dict[str, Result | str] = {tr(AXIS): overall.rate}
    if latest and latest.rate:
        period = span(result.latest_period)
        sentences.append(
            tr(
                "In the latest years, {period}, it was {rate}.",
                period=period,
                rate=rounding.with_ci(latest.rate),
            )
        )
        figures[first_page.incidence_in(period[:1].upper() + period[1:])] = latest.rate
    figures[tr("Seroconversions")] = _seroconversions(overall)
    years = [(name, group.rate) for name, group in _years(result).items() if group.rate]
    return Answer(
        first_page.title(result),
        data_line(result),
        sentences,
        headline.interval_meaning() if overall.rate else "",
        first_page.chart({tr("All years"): overall.rate, **dict(years[1 - headline.MOST_POINTS :])}),
        headline.table(figures),
    )


@section
def by_year(result: RepeatTestIncidence) -> None:
    """The rate in each calendar year, and over all of them."""
    years = _years(result)
    charts.lines(
        {tr("Repeat tests"): {year: group.rate for year, group in result.by_year.items()}},
        title=tr("HIV incidence from repeat tests, by year"),
        x=tr("Year"),
        axis=tr(AXIS),
        point=tr("Differences that are smaller than the shaded intervals may be due to chance."),
    )
    _table(
        {tr("All years"): result.overall, **years}, tr("Year"), tr("HIV incidence from repeat tests, by year")
    )
    if years:
        text.say(
            tr(
                "The rates by year stop in {month}. Many people tested since then are not back yet, and those who come back soonest may be those who were exposed.",
                month=_month(result.complete_until),
            )
            if result.complete_until < result.period[1]
            else "",
            tr(
                "A seroconversion between tests in different years is shared among those years, so their counts are estimates. Time outside the years shown counts only in the total."
            ),
        )


@section
def by_group(result: RepeatTestIncidence) -> None:
    """The rate at each site, and in each age group."""
    sites = {headline.place(site): group for site, group in result.by_site.items()}
    _table(sites, tr("Site"), tr("HIV incidence from repeat tests, by site"))
    _table(result.by_age, tr("Age (years)"), tr("HIV incidence from repeat tests, by age"))


@section
def who_counts(result: RepeatTestIncidence) -> None:
    """The people who are in the rate, and those who are left out."""
    rows = [
        {tr("Testing history"): lookup(status), tr("Participants"): women, tr("Included"): status == FOLLOWED}
        for status, women in result.women.items()
    ]
    text.table(rows, tr("Participants included and excluded"))
    text.say(
        tr(
            "People who never returned, or who were positive at their first test, do not contribute to the estimate."
        )
    )


def in_full(result: RepeatTestIncidence) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    return [
        (tr("HIV incidence from repeat tests, by year"), by_year(result)),
        (tr("Repeat tests by site and age"), by_group(result)),
        (tr("Participants included and excluded"), who_counts(result)),
    ]


def all_checks(result: RepeatTestIncidence) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    rows = [
        (
            tr("The time of a return visit does not depend on infection"),
            tr("If exposure or illness prompts a return, the estimate is too high"),
        ),
        (
            tr("People who return have the same risk as those who do not"),
            tr("If those at most risk stay away, the estimate is too low"),
        ),
        (
            tr("Each person has one id, which nobody else has"),
            tr("Shared ids make the estimate too high; a new id after infection makes it too low"),
        ),
    ]
    return [(tr("Assumptions of repeat tests"), Section([text.assumptions(rows)]))]


def methods(result: RepeatTestIncidence) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = [
        data_line(result),
        tr(
            "Follow-up ran from the first negative test to the last, or to the first positive test. Incidence was estimated by maximum likelihood, with each seroconversion interval-censored between two tests, and 95% profile-likelihood intervals."
        ),
        tr(
            "Tests of one day counted once, with the result of most of them; a tie gave none. People with a negative test after a positive one, or with ages that did not fit their dates, were excluded."
        ),
    ]
    if result.median_gap_days:
        lines.append(tr("The median time between tests was {days:,.0f} days.", days=result.median_gap_days))
    if result.by_year and result.complete_until == result.period[1]:
        lines.append(tr("Rates by calendar year were piecewise constant."))
    elif result.by_year:
        lines.append(
            tr(
                "Rates by calendar year were piecewise constant. They stop in {month}, after which under {share:.0%} of the people expected to return had done so, by the Kaplan-Meier curve of the time to the next test.",
                share=RETURNED,
                month=_month(result.complete_until),
            )
        )
    if result.by_site:
        lines.append(tr("The time between two tests counted at the site of the first."))
    if result.by_age:
        lines.append(tr("Rates by age were piecewise constant in current age, from the first age recorded."))
    return lines


REPORT = ReportParts(
    RepeatTestIncidence, answer=answer, in_full=in_full, methods=methods, all_checks=all_checks
)
