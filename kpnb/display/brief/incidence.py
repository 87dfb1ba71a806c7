"""Where a brief's incidence comes from: in a director's words, in a chart, and in the methods."""

import math

from kpnb import defaults
from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.brief.incidence_evidence import clinic_period
from kpnb.analyses.brief.incidence_methods import (
    AGE,
    COMBINED,
    NAMES,
    RECENCY,
    REPEAT_TESTS,
    TWO_CLOCKS,
    Combination,
    SiteIncidence,
)
from kpnb.analyses.incidence.trend import Trend
from kpnb.display import charts, text
from kpnb.display.hiv_incidence import assumed_trend, by_age, recency, repeat_tests, two_clocks
from kpnb.display.report_parts import NEW_PARAGRAPH
from kpnb.display.section import section
from kpnb.inputs.messages import in_turn
from kpnb.language import mark, tr
from kpnb.methods.incidence import combined


def _trend_taken(incidence: SiteIncidence) -> str:
    """The trend that moved the rate, in a director's words."""
    if incidence.trend is None:
        return tr(
            "The estimate assumes that the rate of new infections has been falling by about {fall:g}% a year; this was not measured.",
            fall=-100 * defaults.USUAL_TREND,
        )
    return tr(
        "The estimate assumes that the rate of new infections has been changing by {change:+g}% a year.",
        change=round(100 * Trend.of(incidence.trend).value, 6),
    )


def sources(incidence: SiteIncidence) -> list[str]:
    """The methods behind the rate, for a director. Their own rates are in the full report."""
    used = incidence.used
    if len(used) == 1:
        lines = [tr("The estimate comes from {method}.", method=tr(NAMES[used[0]]))]
    elif len(used) == 2:
        lines = [tr("This estimate combines two methods.")]
    else:
        lines = [tr("This estimate combines several methods.")]
    if used != [RECENCY] and (incidence.lead == COMBINED or incidence.trend is not None):
        lines.append(_trend_taken(incidence))
    return lines


@section
def incidence_methods(result: CountryBrief) -> None:
    """Each method's rate in all its participants, beside the figure that combines them."""
    if not result.hiv or not (incidence := result.hiv.incidence).pooled:
        return
    if incidence.lead == COMBINED:
        text.say(
            tr(
                "A method has more weight if it is precise, has little bias and measures a recent period. Each method's interval shows sampling error only. The combined estimate is of current incidence. It adjusts each method for the assumed trend and for any assumed bias, and draws the sites' rates towards their mean, so it can lie outside the methods' own estimates. Its interval also allows for bias and for the trend. Self-reported testing history is never combined, because it can overestimate incidence several times over."
            ),
            _trend_taken(incidence) if incidence.used != [RECENCY] else "",
        )
    rates = {}
    for name, rate in incidence.beside_each_other.items():
        if name == COMBINED:
            label = mark("Survey sites' combined estimate, adjusted for trend")
        elif name in incidence.used:
            label = mark("From {method}")
        else:
            label = (
                mark("Check that disagrees, from {method}")
                if incidence.gaps.get(name)
                else mark("Check, from {method}")
            )
        rates[tr(label, method=tr(NAMES[name]))] = rate
    point = tr("Sites are weighted by sample size, so these are not national estimates.")
    if result.of("incidence"):
        point += " " + tr("National estimates are modelled from the survey sites.")
    charts.points(
        rates,
        title=tr("HIV incidence at the survey sites, by method"),
        axis=tr("HIV incidence per 100 person-years"),
        point=point,
        rounded=True,
    )


def _trend_prior(incidence: SiteIncidence) -> str:
    if incidence.trend is None:
        return tr(
            "The yearly trend was unknown, and was given a normal prior on the log scale, centred on {usual:g}% with a standard deviation of {spread:g} (assumed).",
            usual=100 * defaults.USUAL_TREND,
            spread=combined.TREND_SPREAD,
        )
    trend = Trend.of(incidence.trend)
    lower, upper = (round(100 * limit, 6) for limit in trend.limits or [trend.value] * 2)
    message = (
        mark("The yearly trend was given as {change:+g}% ({lower:+g}% to {upper:+g}%).")
        if trend.limits
        else mark("The yearly trend was given as {change:+g}%, and was taken as exact.")
    )
    return tr(message, change=round(100 * trend.value, 6), lower=lower, upper=upper)


def _allowances(combination: Combination) -> list[str]:
    """The sentences on each method's bias, and on how far back it looks."""
    each = in_turn(
        tr(
            "for {method}, {bias:.2g}, with a look-back of {years:.1f} years",
            method=tr(NAMES[name]),
            bias=evidence.allowance.bias,
            years=evidence.allowance.look_back,
        )
        for name, evidence in combination.evidence.items()
    )
    lines = [
        tr(
            "Each method measured the incidence of some time before, and had a bias shared by all sites. Its assumed standard deviation, on the log scale, was: {each}.",
            each=each,
        ),
        tr(
            "Each also had a chance of {chance:.0%} of failing, with a further bias of {spread:g}.",
            chance=combined.FAILURE_CHANCE,
            spread=combined.FAILURE_SPREAD,
        ),
    ]
    for name, evidence in combination.evidence.items():
        if evidence.background_error:
            lines.append(
                tr(
                    "The false recent rate had a gamma prior, with a relative standard error of {error:.0%}.",
                    error=evidence.background_error,
                )
            )
        if not math.isclose(ratio := evidence.allowance.usual_ratio, 1):
            lines.append(
                tr(
                    "The rate from {method} was assumed to be {ratio:g} times the true rate.",
                    method=tr(NAMES[name]),
                    ratio=ratio,
                )
            )
    if combination.correlation:
        lines.append(
            tr(
                "The survey's two methods had errors with a correlation of {correlation:g}, so their variances were multiplied by {factor:g}.",
                correlation=combination.correlation,
                factor=1 + combination.correlation,
            )
        )
    return lines


def methods(incidence: SiteIncidence) -> list[str]:
    """The sentences of the methods paragraph on incidence."""
    lines, used = list[str](), incidence.used
    if incidence.recency and RECENCY in used:
        lines += recency.assay_methods(incidence.recency)
        if incidence.pooled[RECENCY]:
            lines.append(recency.drugs_sentence(incidence.recency))
        if incidence.lead == COMBINED:  # the allowances stand in for that
            lines = [line for line in lines if line != tr("Those values were treated as exact.")]
    if incidence.by_age and {TWO_CLOCKS, AGE} & set(used):
        describe = two_clocks.methods if TWO_CLOCKS in used else by_age.one_clock_methods
        lines += [*describe(incidence.by_age), tr("Each site was fitted alone.")]
        if not incidence.combination:
            lines += assumed_trend.methods(incidence.by_age)
    if incidence.clinics and REPEAT_TESTS in used:
        lines += repeat_tests.methods(incidence.clinics)[:3]
        lines.append(
            tr(
                "The rate from repeat tests is that of {period}.",
                period=repeat_tests.span(clinic_period(incidence.clinics)),
            )
        )
    if incidence.combination:
        lines.append(NEW_PARAGRAPH)
        lines.append(
            tr(
                "Current incidence at each site came from a Bayesian model with a quasi-Poisson likelihood for each method, in which a count under five was censored. Sites' log rates followed a t distribution with {freedom} degrees of freedom and a half-normal prior of {scale:g} on its scale, and each method had an error of {local:g} at each site.",
                freedom=combined.SITES_FREEDOM,
                scale=combined.SITES_SPREAD,
                local=combined.LOCAL_BIAS,
            )
        )
        if incidence.lead == COMBINED:
            lines += _allowances(incidence.combination)
        if incidence.lead == COMBINED or incidence.trend is not None:
            lines.append(_trend_prior(incidence))
    elif incidence.trend is not None and used == [RECENCY]:
        lines.append(tr("The test measures the last few months, so the trend was not applied to it."))
    return lines
