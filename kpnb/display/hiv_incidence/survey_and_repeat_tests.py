"""The report on a survey's incidence beside that of a programme's repeat tests."""

from dataclasses import replace

from kpnb.analyses.disclosure import Result
from kpnb.analyses.incidence.survey_and_repeat_tests import SurveyAndRepeatTests
from kpnb.display import charts, headline, rounding, text
from kpnb.display.headline import Answer
from kpnb.display.report_parts import ReportParts
from kpnb.display.section import section
from kpnb.language import tr

from . import first_page, recency, repeat_tests
from .first_page import AXIS


def _rates(result: SurveyAndRepeatTests) -> dict[str, Result]:
    """The survey's rate, and those of the repeat tests, under their labels."""
    tests = result.repeat_tests
    rates = {tr("Survey"): result.survey.leading[0]}
    for group, period in ((tests.overall, tests.period), (tests.latest, tests.latest_period)):
        if group:
            rates[tr("Repeat tests, {period}", period=repeat_tests.span(period))] = group.rate
    return rates


def answer(result: SurveyAndRepeatTests) -> Answer:
    """The first screen of the result that leads, with the other's rate beside it."""
    of_survey, of_tests = recency.answer(result.survey), repeat_tests.answer(result.repeat_tests)
    rate = result.survey.leading[0]
    if result.survey_leads:
        first, sentences = of_survey, [*of_survey.sentences[:2], of_tests.sentences[0]]
    elif rate and rate.value > 0:
        beside = tr("The survey gives {rate}, by a less reliable method.", rate=rounding.with_ci(rate))
        first, sentences = of_tests, [*of_tests.sentences, beside]
    else:
        first, sentences = of_tests, [*of_tests.sentences, tr("The survey gives no estimate for comparison.")]
    rates = _rates(result)
    return replace(
        first,
        data=f"{of_survey.data} {of_tests.data}",
        sentences=sentences,
        chart=first_page.chart(rates),
        table=headline.table(
            {first_page.incidence_in(name): headline.rate(rate) for name, rate in rates.items()}
            | {tr("HIV prevalence"): result.survey.prevalence}
        ),
    )


@section
def side_by_side(result: SurveyAndRepeatTests) -> None:
    """Both sources' rates, and why one leads."""
    rates = _rates(result)
    charts.points(
        rates,
        title=tr("HIV incidence by data source"),
        axis=tr(AXIS),
        point=headline.highest_and_lowest(rates),
    )
    if not result.survey_leads:
        text.say(
            tr(
                "The main estimate is from repeat tests, because the survey has none from a test for recent infection. They count infections, which its other methods only infer."
            )
        )
    elif result.repeat_tests.overall.rate:
        text.say(
            tr(
                "The main estimate is from the survey, because its test for recent infection measures the last few months, also among people who do not return to the programme."
            )
        )


REPORT = ReportParts(
    SurveyAndRepeatTests,
    answer=answer,
    in_full=lambda result: [
        (tr("HIV incidence by data source"), side_by_side(result)),
        *recency.in_full(result.survey),
        *repeat_tests.in_full(result.repeat_tests),
    ],
    methods=lambda result: [*recency.methods(result.survey), *repeat_tests.methods(result.repeat_tests)],
    all_checks=lambda result: [
        *recency.all_checks(result.survey),
        *repeat_tests.all_checks(result.repeat_tests),
    ],
    explorers=lambda result: recency.explorers(result.survey),
    sheets=lambda result: recency.sheets(result.survey),
    private_checks=lambda result: recency.private_checks(result.survey),
)
