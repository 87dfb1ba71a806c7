"""What a fit by age assumes of the trend in incidence, and what a usual fall would do to it: the words."""

from kpnb.analyses.incidence.by_age import AgeIncidence
from kpnb.analyses.incidence.trend import USUAL_FALL
from kpnb.display import rounding, text, trend
from kpnb.display.section import section
from kpnb.language import tr
from kpnb.populations import FSW


def after_usual_fall(result: AgeIncidence) -> dict[str, object]:
    """The `fall`, in per cent, and the `rate` of a key finding on a usual fall. It is empty unless that gives one rate.

    That fall was seen in women, so it is no key finding for other key populations.
    """
    if result.key_population != FSW:
        return {}
    rates = list(result.with_fall.values())
    if len(result.leading) != 1 or len(rates) != 1 or not (rate := rates[0]) or rate.value <= 0:
        return {}
    return {"fall": -100 * USUAL_FALL.value, "rate": rounding.value(rate)}


def limitation(result: AgeIncidence) -> str:
    """What is assumed of the trend, and which way the estimate errs if that fails."""
    if result.trend:
        return tr(
            "The trend in incidence is assumed: the estimate is too high if incidence fell faster, and too low if it fell less."
        )
    return tr("Incidence is assumed to be stable: if it has fallen, the estimate is too high for today.")


@section
def usual_fall(result: AgeIncidence) -> None:
    """The leading fit under a usual fall, if the user assumed no trend."""
    if result.trend or not any(result.leading):
        return
    text.say(limitation(result))
    fall = trend.in_words(USUAL_FALL)
    for band, rate in result.with_fall.items():
        steady = result.clocks[0].constant_hazard[band] if band else result.leading[0]
        if not (rate and steady):
            continue
        fit = tr("constant hazard, {band}", band=band) if band else tr("two-clock fit")
        if rate.value > 0:
            sentence = tr(
                "After {trend}, today's rate would be {rate}, and not {steady} ({fit}).",
                trend=fall,
                rate=text.incidence(rate),
                steady=steady.rounded(steady.value),
                fit=fit,
            )
        else:
            sentence = tr("Under {trend}, no rate above zero fits these data ({fit}).", trend=fall, fit=fit)
        text.say(sentence)
    text.say(
        tr(
            "The fall of {change:g}% a year is assumed, and borrowed from studies of women.",
            change=-100 * USUAL_FALL.value,
        ),
        tr(
            "A local trend (the mean yearly change over the past 15 years) can be given as `incidence_trend`."
        ),
    )


def assumption(result: AgeIncidence) -> tuple[str, str]:
    """The row on the trend, for the table of assumptions."""
    if not result.trend:
        return (
            tr("Incidence has been stable over time"),
            tr("If it has fallen, the estimate is too high for today"),
        )
    return (
        tr(
            "Incidence has shown {trend} since the oldest participants were 15",
            trend=trend.in_words(result.trend),
        ),
        tr("If it fell faster, the estimate is too high; if it fell less, or only lately, too low"),
    )


def methods(result: AgeIncidence) -> list[str]:
    """The methods paragraph's sentences on the trend."""
    if not result.trend:
        return [tr("Incidence was taken as steady over calendar time.")]
    lines = [
        tr(
            "Incidence at every age was assumed to have shown {trend}, so the fitted rates are those at the time of the survey.",
            trend=trend.with_range(result.trend),
        )
    ]
    if result.trend.limits:
        lines.append(
            tr(
                "The fit was repeated at each limit of that range, and the shifts were added in quadrature to the sampling margins."
            )
        )
    return lines
