"""Incidence in sex work, by the two-clock fit: the words and charts."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.incidence.by_age import AgeIncidence
from kpnb.analyses.incidence.two_clocks import InSexWork
from kpnb.display import charts, headline, text, trend
from kpnb.display.headline import Answer
from kpnb.display.section import section
from kpnb.display.survey import weights
from kpnb.inputs.messages import in_turn
from kpnb.language import mark, tr

from . import assumed_trend, first_page
from .first_page import AXIS

SELLING = mark("While selling sex")
WITH_TREND = mark(
    "This is the current rate, from the rise in prevalence with years of selling sex, assuming {trend}."
)
WITH_FALL = mark(
    "It is an average over past years of selling sex: if incidence fell by {fall:g}% a year, the current rate is about {rate}."
)


def _rates(fit: InSexWork) -> dict[str, Result]:
    """The rates in sex work, in each band of years, and before sex work, under their labels."""
    bands = {tr("Years {band} of selling sex", band=band): rate for band, rate in fit.by_band.items()}
    return {tr(SELLING): fit.rate, **bands, tr("Before selling sex"): fit.before}


def _source(result: AgeIncidence) -> str:
    """The key finding on where the rate comes from, and on which years it is of."""
    if result.trend:
        return tr(WITH_TREND, trend=trend.in_words(result.trend))
    if today := assumed_trend.after_usual_fall(result):
        return tr(WITH_FALL, **today)
    return tr("It is derived from the rise in prevalence with years of selling sex.")


def answer(result: AgeIncidence, fit: InSexWork, data: str) -> Answer:
    """The rate in sex work, beside that before it."""
    refusal, band = headline.no_rate(fit.rate), result.headline[0]
    sentences = [
        first_page.finding(result, fit.rate),
        _source(result),
        *weights.average(bool(result.women and result.women.sample_average)),
    ]
    first, last = result.span(band)
    prevalence = result.clocks[0].prevalence[band]
    figures: dict[str, Result | str] = {
        first_page.incidence_in(tr(SELLING)): headline.rate(fit.rate),
        first_page.incidence_in(tr("Before selling sex")): headline.rate(fit.before),
        first_page.prevalence_in(tr("Ages {band}", band=f"{first}-{last}")): prevalence,
    }
    doubt = tr(
        "The estimate is too high if many women acquired HIV just as they began selling sex. It is too low if women with HIV leave sex work sooner, or if many misreport when they began."
    )
    return Answer(
        first_page.title(result),
        data,
        [refusal] if refusal else sentences,
        "" if refusal else headline.interval_meaning(),
        first_page.chart(_rates(fit)),
        headline.table(figures),
        "" if refusal else f"{assumed_trend.limitation(result)} {doubt}",
    )


@section
def two_clocks(result: AgeIncidence, *, truth: float | None = None) -> None:
    """The rates in sex work and before it. `truth` draws a dashed line."""
    if not (fit := result.two_clocks):
        return
    rates = _rates(fit)
    if any(rates.values()):
        title = text.with_truth(tr("HIV incidence by the two-clock fit"), truth)
        point = headline.no_rate(fit.rate) or first_page.finding(result, fit.rate)
        charts.points(rates, title=title, axis=tr(AXIS), reference=truth, point=point)
    if fit.after_entry:
        text.say(
            tr(
                "If some women acquire HIV just as they begin, the rate after that is {rate}.",
                rate=text.incidence(fit.after_entry),
            )
        )
    if absent := [label.lower() for label, rate in rates.items() if not rate]:
        text.say(tr("These rates are withheld, or the data do not set them: {rates}.", rates=in_turn(absent)))
    text.cautions(rates.values())


def methods(result: AgeIncidence) -> list[str]:
    """The sentences of the methods paragraph."""
    model = tr(
        "HIV incidence in sex work was estimated by weighted likelihood, with one constant hazard from age 15 until a woman first sold sex, and another since then."
    )
    if result.women and result.women.by_recruiter:
        interval = mark(
            "The 95% intervals are sandwich intervals that allow for the correlation along recruitment trees."
        )
    elif result.women and result.women.in_trees:
        interval = mark(
            "The 95% intervals are sandwich intervals with recruitment trees as clusters, and Bell and McCaffrey's correction for few clusters."
        )
    else:
        interval = mark("The 95% intervals are sandwich intervals, which treat the women as independent.")
    return [model, tr(interval)]
