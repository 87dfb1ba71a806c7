"""Incidence from recent infection, and the three methods beside it: the words and charts."""

from dataclasses import replace
from typing import Any

from kpnb.analyses.disclosure import Result
from kpnb.analyses.incidence.plausibility import TOO_HIGH
from kpnb.analyses.incidence.recency import Grouping, RecencyIncidence, Variant
from kpnb.analyses.labels import label
from kpnb.display import appendix, charts, headline, rounding, text
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.headline import Answer
from kpnb.display.report_parts import NEW_PARAGRAPH, ReportParts
from kpnb.display.section import Section, section
from kpnb.display.survey import weights
from kpnb.display.survey.intervals import TREE_CORRELATION
from kpnb.inputs.messages import labelled
from kpnb.language import mark, numeral, tr
from kpnb.methods.incidence.recency_survey import MAX_CURVE_REPLICATES
from kpnb.methods.incidence.recent_infection import LOG_LOADS

from . import first_page
from .first_page import AXIS

NAMES = {
    1: mark("Method 1, long-term mean"),
    2: mark("Method 2, testing history"),
    3: mark("Method 3, recent infection"),
    4: mark("Method 4, age and time"),
}
_SOURCES = {
    2: mark("The estimate is based on self-reported earlier negative tests."),
    3: mark("The estimate is based on a laboratory test for recent infection."),
    4: mark("This is the rate at age {age:g}, derived from the rise in prevalence with age."),
}
_WHY_NOT = {
    1: mark(
        "Method 1 is not the main estimate, because it is an average since risk began, and has no interval."
    ),
    2: mark("Method 2 is not the main estimate, because earlier negative tests may be misreported."),
    4: mark(
        "Method 4 is not the main estimate, because it needs the trend in prevalence and the rate of leaving, which are assumed."
    ),
}


def _column(grouping: Grouping) -> str:
    return tr("age group") if grouping.column == "age_group" else grouping.column


def _data(result: RecencyIncidence) -> str:
    """The line on who was surveyed and tested."""
    counts = result.counts
    first = headline.surveyed(
        surveyed := counts.get("surveyed", counts["tested"]), result.sites, result.key_population
    )
    if surveyed != counts["tested"]:
        first += " " + tr("Of these, {tested} were analysed.", **counts)
    if "recent" not in counts:
        return first
    return f"{first} " + tr(
        "Of those who were HIV-positive, {recency_tested} were tested for recent infection.", **counts
    )


def _difference(result: RecencyIncidence) -> str:
    """The sentence on the comparison with a second survey."""
    gap = result.difference
    if gap == TOO_HIGH:
        return tr("The surveys are not compared, because one gives a rate that is too high to be true.")
    if not (gap and result.p_value):
        return tr("The comparison with the second survey is withheld, to protect a small group.")
    if not result.surveys_differ:
        return tr("The difference from the second survey is not statistically significant.")
    if gap.value > 0:
        return tr("Incidence is significantly higher than in the second survey.")
    return tr("Incidence is significantly lower than in the second survey.")


def answer(result: RecencyIncidence) -> Answer:
    """The leading method's rate, and HIV prevalence."""
    rate, age = result.leading[0], result.at_age.settings.reference_age if result.at_age else 0
    refusal = headline.no_rate(rate)
    sentences = (
        [refusal]
        if refusal
        else [
            first_page.finding(result, rate),
            tr(_SOURCES[result.lead], age=age),
        ]
    )
    if result.difference is not None:
        sentences.append(_difference(result))
    elif result.sample_average and not refusal:
        sentences += weights.average(True)
    elif result.prevalence:
        sentences.append(tr("HIV prevalence is {share}.", share=rounding.with_ci(result.prevalence)))
    elif few := headline.few_with_hiv(result.prevalence):
        sentences.append(few)
    drawn: dict[str, Result] = {tr("All participants"): rate}
    title = ""
    if result.lead == 3 and result.groupings:
        grouping = result.groupings[0]
        if grouping.p is not None and not grouping.differs:
            title = tr("HIV incidence (no significant difference between groups)")
        groups, _ = headline.extremes(grouping.rates, headline.MOST_POINTS - 1)
        drawn |= {
            labelled(_column(grouping), label(group)): group_rate for group, group_rate in groups.items()
        }
    meaning = (
        headline.interval_meaning()
        if rate and rate.lower is not None
        else tr("This method gives no confidence interval.")
    )
    figures: dict[str, Result | str] = {
        tr(AXIS): headline.rate(rate),
        tr("HIV prevalence"): result.prevalence,
        tr("Recent infections (number)"): result.counts.get("recent"),
        tr("Difference in incidence from the second survey"): result.difference,
    }
    if result.planned:
        figures[tr("Sample size for a planned study")] = numeral(result.planned[1].value, ",.0f")
    return Answer(
        first_page.title(result),
        _data(result),
        sentences,
        "" if refusal else meaning,
        first_page.chart(drawn, title),
        headline.table(figures),
        ""
        if refusal or result.lead != 3
        else tr(
            "The estimate depends on the performance of the test for recent infection. It is too low if early treatment hides new infections, and too high if long-term infections often test recent."
        ),
    )


@section
def from_counts(result: RecencyIncidence) -> None:
    """Method 3 with both its intervals, the second survey, and the plan."""
    rate = result.by_method[3]
    charts.points(
        {tr("Score interval"): rate, tr("Delta interval"): result.delta},
        title=tr("Method 3, recent infection"),
        axis=tr(AXIS),
        point=tr("The two intervals are of the same estimate. The score interval is the one reported."),
    )
    if rate:
        text.say(
            tr(
                "HIV prevalence is {prevalence}, and {recent} of HIV-positive participants test recent. Incidence is {rate}.",
                prevalence=result.prevalence,
                recent=result.recent,
                rate=text.incidence(rate),
            )
        )
    text.cautions([rate, result.delta])
    if result.difference and result.p_value:
        p = text.p_value(result.p_value.value)
        text.say(tr("This survey minus the second is {gap} ({p}).", gap=result.difference, p=p))
    if result.planned:
        error, sample = result.planned
        text.say(
            tr(
                "A relative standard error of {error:.0%} would need a survey of {sample}.",
                error=error,
                sample=sample,
            )
        )


def drugs_sentence(result: RecencyIncidence) -> str:
    """The sentence on recent results with drugs in the blood, or an empty string."""
    if "with_drugs" not in result.counts:
        return ""
    if result.exclude_arv:
        message = mark(
            "Further results that tested recent, but had antiretroviral drugs in the blood and were counted as long-term: {with_drugs}."
        )
    else:
        message = mark(
            "Recent results with antiretroviral drugs in the blood, which were still counted as recent: {with_drugs}."
        )
    return tr(message, **result.counts)


@section
def side_by_side(result: RecencyIncidence, *, truth: float | None = None) -> None:
    """Each method that could run. `truth` draws a dashed line."""
    rates = {tr(NAMES[number]): rate for number, rate in result.by_method.items()}
    charts.points(
        rates,
        title=text.with_truth(tr("HIV incidence by method"), truth),
        axis=tr(AXIS),
        reference=truth,
        point=headline.highest_and_lowest(rates),
    )
    counts = result.counts
    text.say(
        tr(
            "{tested} participants have an HIV result, and prevalence is {prevalence}.",
            prevalence=result.prevalence,
            **counts,
        ),
        tr(
            "Of the {recency_tested} HIV-positive participants with a recency result, {recent} had a recent infection.",
            **counts,
        )
        if "recent" in counts
        else "",
        drugs_sentence(result),
        tr("HIV-positive participants with no usable recency result: {lacking}.", **counts)
        if counts.get("lacking", "0") != "0"
        else "",
        tr("Methods 1 and 4 are read at age {age:g}.", age=result.at_age.settings.reference_age)
        if result.at_age
        else "",
    )
    text.cautions(result.by_method.values())


def _change(variant: Variant) -> str:
    """The input that a sensitivity analysis changed, in words."""
    message = {
        "prevalence": mark(
            "prevalence {prevalence:.0%}, risk from age {debut_age}, extra mortality {excess_mortality:.1%}"
        ),
        "mdri_days": mark("MDRI {mdri_days:g} days"),
        "frr": mark("FRR {frr:.1%}"),
        "excess_attrition": mark("extra attrition {excess_attrition:.0%}"),
        "prevalence_trend": mark("trend {points:+.0f} points a year"),
    }[next(iter(variant.changed))]
    return tr(message, points=100 * variant.changed.get("prevalence_trend", 0), **variant.changed)


@section
def sensitivity(result: RecencyIncidence, *, only: int | None = None) -> None:
    """Each method with other inputs, and Method 2 for each look-back window; or `only` one method's."""
    rows = [
        {
            tr("Method"): variant.method,
            tr("Parameter changed"): _change(variant),
            tr(AXIS): variant.result,
        }
        for variant in result.variants
        if only in (None, variant.method)
    ]
    text.table(rows, tr("Sensitivity analysis"))
    if only not in (None, 2):
        return
    windows = {numeral(years, "g"): rate for years, rate in result.windows.items()}
    text.estimates(
        {tr("Method {number}", number=2): windows}, tr("Method 2 by look-back window"), rows=tr("Years")
    )


@section
def by_age(result: RecencyIncidence) -> None:
    """HIV prevalence, recency and incidence along the curves by age."""
    if not (curves := result.by_age):
        return
    charts.lines(
        {tr("Fitted curve"): curves.fitted, tr("Observed"): curves.seen},
        title=tr("HIV prevalence by age"),
        x=tr("Age (years)"),
        axis=tr("HIV prevalence (%)"),
        dots=(tr("Observed"),),
        point=tr("Method 1 reads the height of this curve at one age, and Method 4 its slope."),
    )
    bands = {(first + last) // 2: share for (first, last), share in curves.recent.items()}
    charts.lines(
        {tr("Fitted curve"): curves.recent_fitted, tr("Observed"): bands},
        title=tr("Recent infection by age, among HIV-positive participants"),
        x=tr("Age (years)"),
        axis=tr("Recent infection (%)"),
        dots=(tr("Observed"),),
        point=tr(
            "Older people have had more years to acquire HIV, so this share can fall with age even where incidence does not."
        ),
    )
    chosen = {
        "hiv": mark("For HIV, AIC chose a polynomial of degree {degree}."),
        "recent": mark("For recency, AIC chose a polynomial of degree {degree}."),
    }
    text.say(" ".join(tr(chosen[name], degree=degree) for name, degree in curves.degrees.items()))
    charts.lines(
        {tr("Method {number}", number=number): rates for number, rates in curves.rates.items()},
        title=tr("HIV incidence by age"),
        x=tr("Age (years)"),
        axis=tr(AXIS),
        point=tr("Differences that are smaller than the shaded intervals may be due to chance."),
    )
    text.cautions(rate for rates in curves.rates.values() for rate in rates.values())


@section
def by_group(result: RecencyIncidence, *, truth: float | None = None) -> None:
    """Method 3 in each group, and whether they differ."""
    for grouping in result.groupings:
        rates = {labelled(_column(grouping), label(group)): rate for group, rate in grouping.rates.items()}
        point = headline.highest_and_lowest(rates)
        if grouping.p is not None:
            test = (
                mark("The test of a difference by {column}, among the groups shown, gives {p}.")
                if grouping.partial
                else mark("The test of a difference by {column} gives {p}.")
            )
            verdict = (
                tr("The difference is statistically significant.")
                if grouping.differs
                else tr("The difference is not statistically significant.")
            )
            point = f"{tr(test, column=_column(grouping), p=text.p_value(grouping.p))} {verdict}"
        title = text.with_truth(tr("HIV incidence by {column} (Method 3)", column=_column(grouping)), truth)
        charts.points(rates, title=title, axis=tr(AXIS), reference=truth, point=point)
        if result.is_to_send and not all(rates.values()):  # a chart has no place for a bound
            text.estimates({tr("Method {number}", number=3): rates}, title, rows=tr("Group"))
        else:
            text.cautions(grouping.rates.values())


def explorers(result: RecencyIncidence) -> list[Explorer]:
    """Methods 3, 1 and 4, each with the inputs that it takes from outside the survey."""
    sliders, assay, with_assay, at_age = [], result.assay, result.with_assay, result.at_age
    if with_assay:
        dials = {
            "mdri_days": Dial(tr("MDRI before the adjustment (days)"), assay.mdri_days, 110, 250, 10)
            if result.testing
            else Dial(tr("MDRI (days)"), assay.mdri_days, 110, 180, 5, paper=145),
            "frr": Dial(tr("FRR (%)"), assay.frr, 0.001, 0.01, 0.001, paper=0.005, percent=True),
        }
        explorer = Explorer(
            lambda **moved: {tr(NAMES[3]): with_assay(replace(assay, **moved))},
            dials,
            tr("Method 3, by MDRI and FRR"),
            tr(AXIS),
            point=tr("A longer MDRI or a higher FRR lowers the estimate. Neither comes from the survey."),
            question=tr("Raise the FRR to 1%. How much of the estimate is left?"),
            sentence=mark(
                "With an MDRI of {mdri_days:g} days and an FRR of {frr:g}%, incidence is {first} per 100 person-years."
            ),
        )
        sliders.append(explorer)
    if at_age:
        settings = at_age.settings
        dials = {
            "debut_age": Dial(tr("Age at which risk begins"), settings.debut_age, 13, 17, 1, paper=15),
            "excess_mortality": Dial(
                tr("Extra mortality (% a year)"),
                settings.excess_mortality,
                0.002,
                0.02,
                0.002,
                paper=0.0067,
                percent=True,
            ),
        }
        explorer = Explorer(
            lambda **moved: {tr(NAMES[1]): at_age.long_term(**moved)},
            dials,
            tr("Method {number} at age {age:g}", number=1, age=settings.reference_age),
            tr(AXIS),
            point=tr("The same prevalence in fewer years, or with more deaths, needs a higher rate."),
            question=tr("Which of the two inputs moves the estimate more?"),
            sentence=mark(
                "With risk from age {debut_age:g}, and extra mortality of {excess_mortality:g}% a year, the long-term mean is {first} per 100 person-years."
            ),
        )
        sliders.append(explorer)
        dials = {
            "prevalence_trend": Dial(
                tr("Trend in prevalence (points a year)"),
                settings.prevalence_trend,
                -0.02,
                0.02,
                0.005,
                paper=0,
                percent=True,
            ),
            "excess_attrition": Dial(
                tr("Extra attrition (% a year)"),
                settings.excess_attrition,
                -0.05,
                0.1,
                0.01,
                paper=0.0067,
                percent=True,
            ),
        }
        explorer = Explorer(
            lambda **moved: {tr(NAMES[4]): at_age.by_slope(**moved)},
            dials,
            tr("Method {number} at age {age:g}", number=4, age=settings.reference_age),
            tr(AXIS),
            point=tr(
                "One survey measures neither input, and a small change in either moves the estimate a long way."
            ),
            question=tr("What trend in prevalence would double the estimate?"),
            sentence=mark(
                "With a yearly change of {prevalence_trend:+g} in the per cent with HIV, and extra attrition of {excess_attrition:g}% a year, incidence is {first} per 100 person-years."
            ),
        )
        sliders.append(explorer)
    return sliders


@section
def what_if(result: RecencyIncidence) -> None:
    """The sliders of each method's outside inputs, for a page with no kernel."""
    for explorer in explorers(result):
        explorer.sliders()


def _adjustment(result: RecencyIncidence) -> str:
    """The sentence on how frequent testing shortens the MDRI, or an empty string."""
    if not (testing := result.testing):
        return ""
    return tr(
        "Early treatment shortens the mean duration of recent infection from {stated:g} to {days:.0f} days, if {regular_share:.0%} of people test every {test_interval_days:g} days, {random_share:.0%} test at random as often, and suppression takes {suppression_days:g} days (after Kassanjee et al. 2022, with an assumed Weibull shape of 2).",
        stated=result.assay.mdri_days,
        days=testing.shorten(result.assay).mdri_days,
        **vars(testing),
    )


def in_full(result: RecencyIncidence) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    why = [tr(_WHY_NOT[number]) for number in result.by_method if number != result.lead]
    sections = []
    if result.testing:
        given = tr(
            "Method 3 uses the shorter one everywhere. Below, an MDRI that is varied is the one before this adjustment."
        )
        sections.append(
            (tr("Adjustment for frequent testing"), Section([text.paragraphs(_adjustment(result), given)]))
        )
    if result.design_effects:
        note = tr(
            "The score interval is reported, because the delta interval fails when recent infections are few."
        )
        sections.append((tr("HIV incidence"), Section([text.paragraphs(note)]) + from_counts(result)))
    if why or not result.design_effects:
        sections.append(
            (tr("HIV incidence by method"), side_by_side(result) + Section([text.paragraphs(*why)]))
        )
    return [
        *sections,
        (tr("HIV incidence by subgroup"), by_group(result)),
        (tr("Results by age"), by_age(result)),
        (tr("Sensitivity analysis"), sensitivity(result, only=result.lead) + what_if(result)),
    ]


def all_checks(result: RecencyIncidence) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    rows = [
        (
            3,
            tr("Method 3: the mean duration of recent infection (MDRI) fits this population"),
            tr("Too long an MDRI gives too low an estimate"),
        ),
        (
            3,
            tr("Method 3: the false recent rate (FRR) fits this population"),
            tr("Too low an FRR gives too high an estimate"),
        ),
        (
            1,
            tr("Method 1: incidence has been constant since risk began"),
            tr("It gives a lifetime average, not today's rate"),
        ),
        (
            2,
            tr("Method 2: participants report their last result correctly"),
            tr("If not, the estimate is too high"),
        ),
        (
            4,
            tr("Method 4: the trend and the extra attrition are known"),
            tr("Setting either too low gives too low an estimate"),
        ),
    ]
    return [
        (
            tr("Assumptions"),
            Section(
                [
                    text.assumptions(
                        [
                            (assumption, effect)
                            for method, assumption, effect in rows
                            if method in result.by_method
                        ]
                    )
                ]
            ),
        )
    ]


def sheets(result: RecencyIncidence) -> dict[str, list[list[Any]]]:
    """The sensitivity analyses of every method, where the report has only those of the leading one."""
    return appendix.sheets(sensitivity(result)) if len(result.by_method) > 1 else {}


def private_checks(result: RecencyIncidence) -> list[tuple[str, Section]]:
    """The results by single years of age, each of which may rest on a few women."""
    return [(tr("Results by age"), by_age(result))]


def assay_methods(result: RecencyIncidence) -> list[str]:
    """The methods paragraph's sentences on the test for recent infection."""
    lines = [
        tr(
            "HIV incidence was estimated from recent infections by Kassanjee's estimator, with a mean duration of recent infection of {mdri_days:g} days, a false recent rate of {per_cent:g}% and a cut-off of {cutoff_days:g} days.",
            per_cent=round(100 * result.assay.frr, 8),
            **vars(result.assay),
        ),
        tr(
            "The relative standard errors of the MDRI and the FRR were {mdri_rse:.0%} and {frr_rse:.0%}.",
            **vars(result.assay),
        )
        if result.assay.mdri_rse or result.assay.frr_rse
        else tr("Those values were treated as exact."),
        _adjustment(result),
    ]
    if result.thresholds:
        odn, load = result.thresholds
        if load >= LOG_LOADS:
            rule = mark(
                "An infection was recent if the ODn was at most {odn:g} and the viral load at least {load:,g} copies/mL."
            )
        elif load:
            rule = mark(
                "An infection was recent if the ODn was at most {odn:g} and the viral load at or above the threshold given ({load:g})."
            )
        else:
            rule = mark("An infection was recent if the ODn was at most {odn:g}.")
        lines.append(tr(rule, odn=odn, load=load))
    elif not result.design_effects:
        lines.append(tr("Infections were classed as recent as the file gave them."))
    if result.exclude_arv:
        lines.append(tr("An infection was not recent if antiretroviral drugs were detected."))
    return lines


def methods(result: RecencyIncidence) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = [_data(result)]
    if 3 in result.by_method:
        lines += assay_methods(result)
    if result.at_age:
        lines.append(
            tr(
                "Incidence at age {reference_age:g} was estimated from the level of prevalence, with risk from age {debut_age:g} and an extra mortality of {excess_mortality:.2%} a year; and from its slope by age, with a trend of {prevalence_trend:.1%} and an extra attrition of {excess_attrition:.2%} a year (Kassanjee et al. 2022).",
                **vars(result.at_age.settings),
            )
        )
    if 2 in result.by_method:
        lines.append(
            tr(
                "Self-reported earlier negative tests gave an estimate by treating those participants as a cohort."
            )
        )
    if result.design_effects:
        interval = tr(
            "The 95% interval combines a score interval for the share recent with the other errors, at design effects of {hiv:g} for prevalence and {recency:g} for recency.",
            hiv=result.design_effects[0],
            recency=result.design_effects[1],
        )
        return [*lines, interval]
    if result.modelled:
        interval = TREE_CORRELATION
    elif result.in_chains:
        interval = mark("The 95% intervals come from resampling recruitment chains {replicates:,} times.")
    else:
        interval = mark("The 95% intervals come from resampling participants {replicates:,} times.")
    lines += [NEW_PARAGRAPH, weights.sentence(result.weights)]
    if result.weights == "rds-ii":
        lines.append(tr("Any missing network size was set to the site's median."))
    lines += weights.pooling(result.sample_average, result.by_population)
    lines.append(tr(interval, replicates=result.n_boot))
    if any(grouping.p is not None for grouping in result.groupings):
        lines.append(
            tr(
                "Groups were compared by a bootstrap Wald test and by an exact test, taking the larger p-value."
            )
        )
    if result.at_age and result.n_boot > MAX_CURVE_REPLICATES:
        lines.append(tr("The curves by age used {replicates:,} replicates.", replicates=MAX_CURVE_REPLICATES))
    if 3 in result.by_method and result.modelled:
        lines.append(
            tr(
                "Incidence by the test for recent infection has a score interval, at the effective sample sizes."
            )
        )
    elif 3 in result.by_method:
        lines.append(
            tr(
                "With under ten recent infections, at their effective number, an interval also took in the score interval."
            )
        )
    return lines


REPORT = ReportParts(
    RecencyIncidence,
    answer=answer,
    in_full=in_full,
    methods=methods,
    all_checks=all_checks,
    explorers=explorers,
    sheets=sheets,
    private_checks=private_checks,
)
