"""Incidence from prevalence by age: the words and charts."""

from collections.abc import Mapping
from functools import partial
from math import isclose

from kpnb.analyses.disclosure import Result, Withheld
from kpnb.analyses.incidence.by_age import AgeIncidence
from kpnb.analyses.incidence.one_clock import Clock
from kpnb.analyses.incidence.trend import Trend
from kpnb.display import appendix, charts, headline, rounding, text, trend
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.headline import Answer
from kpnb.display.report_parts import ReportParts
from kpnb.display.section import Section, section
from kpnb.display.survey import weights
from kpnb.inputs.messages import in_sentence, in_turn, labelled
from kpnb.language import lookup, mark, tr

from . import assumed_trend, first_page, two_clocks
from .first_page import AXIS

_WORDS = {
    "age": {
        "heading": mark("Age"),
        "source": mark(
            "The estimate is derived from prevalence by age, and may be too low; but if incidence has fallen, it may be too high for today."
        ),
        "with_fall": mark(
            "The estimate is derived from prevalence by age, and may be too low; but if incidence fell by {fall:g}% a year, the current rate is about {rate}."
        ),
        "with_trend": mark(
            "This is the current rate, assuming {trend}; it is derived from prevalence by age, and may be too low."
        ),
        "band": mark("Ages {band}"),
        "x": mark("Age (years)"),
        "prevalence": mark("HIV prevalence by age"),
        "rise": mark(
            "Prevalence goes from {low} at age {first} to {high} at {last}. The steeper the climb, the higher the incidence."
        ),
        "chart": mark("HIV incidence by age"),
        "odds": mark("Odds ratio of HIV for each year of age"),
        "answer": mark("At ages {first} to {last}, HIV incidence among {population} is estimated at {rate}."),
        "falls": mark(
            "At ages {first} to {last}, mean HIV incidence among {population} is estimated at {rate}; it appears to fall with age."
        ),
        "rises": mark(
            "At ages {first} to {last}, mean HIV incidence among {population} is estimated at {rate}; it appears to rise with age."
        ),
    },
    "years_selling": {
        "heading": mark("Years of selling sex"),
        "source": mark("It is derived from the rise in prevalence with years of selling sex."),
        "with_fall": two_clocks.WITH_FALL,
        "with_trend": two_clocks.WITH_TREND,
        "band": mark("Years {band} of selling sex"),
        "x": mark("Years of selling sex"),
        "prevalence": mark("HIV prevalence by years of selling sex"),
        "rise": mark("Prevalence goes from {low} in year {first} of selling sex to {high} in year {last}."),
        "chart": mark("HIV incidence by years of selling sex"),
        "odds": mark("Odds ratio of HIV for each year of selling sex"),
        **dict.fromkeys(
            ("answer", "falls", "rises"),
            mark("In years {first} to {last} of selling sex, mean HIV incidence is estimated at {rate}."),
        ),
    },
}
_MODELS = {
    "": mark("Crude odds ratio"),
    "_site_adjusted": mark("Adjusted for site type"),
    "_adjusted": mark("Adjusted for age, years of selling sex and any site type"),
}


def _words(clock: Clock, name: str, **values: object) -> str:
    """One of `_WORDS`, worded for age or for years of selling sex."""
    return tr(_WORDS[clock.name][name], **values)


def _data(result: AgeIncidence) -> str:
    if not (women := result.women):
        return tr(
            "The data are a table of the HIV results of {number} {population}.",
            number=result.tested,
            population=result.key_population.name,
        )
    analysed = tr("Of these, {tested} were analysed.", tested=women.analysed)
    if (fit := result.by_two_clocks) and fit.women != women.analysed:
        analysed = tr(
            "Of these, {tested} were eligible and gave their age at first selling sex.", tested=fit.women
        )
    return f"{headline.surveyed(women.in_file, women.sites, result.key_population)} {analysed}"


def _label(result: AgeIncidence, band: str) -> str:
    return _words(result.clocks[0], "band", band="{}-{}".format(*result.span(band)))


def _source(result: AgeIncidence) -> str:
    """The key finding on where the rate comes from, and on which years it is of."""
    clock = result.clocks[0]
    if result.trend:
        return _words(clock, "with_trend", trend=trend.in_words(result.trend))
    if today := assumed_trend.after_usual_fall(result):
        return _words(clock, "with_fall", **today)
    return _words(clock, "source")


def answer(result: AgeIncidence) -> Answer:
    """The first screen: the rate in sex work; or else the rate over all the bands, or in each."""
    if fit := result.by_two_clocks:
        return two_clocks.answer(result, fit, _data(result))
    clock, best, sentences = result.clocks[0], result.best, []
    for band in result.headline[: headline.MOST_SENTENCES]:
        first, last = result.span(band)
        if refusal := headline.no_rate(best[band]):
            sentences.append(labelled(_words(clock, "band", band=band), refusal))
        else:
            wording = result.hazard_trend(band) or "answer"
            rate, population = first_page.with_unit(best[band]), result.key_population.name
            sentences.append(_words(clock, wording, first=first, last=last, rate=rate, population=population))
    measured = any(rate and rate.value > 0 for rate in result.leading)
    if few := headline.few_with_hiv(clock.prevalence[result.headline[0]]):
        sentences.append(labelled(_label(result, result.headline[0]), few))
    if result.trend:  # it must be named
        del sentences[headline.MOST_SENTENCES - 1 :]
    if measured:
        sentences += [_source(result), *weights.average(bool(result.women and result.women.sample_average))]
    elif result.trend and any(result.leading):
        sentences.append(tr("This assumes {trend}.", trend=trend.in_words(result.trend)))
    exits = tr("If people with HIV die or leave the population sooner than others, the estimate is too low.")
    shown = dict.fromkeys([*result.headline, *([] if result.apart else clock.bands)])
    rates = {_label(result, band): best[band] for band in shown}
    figures: dict[str, Result | str] = {}
    for band in result.headline:
        label = _label(result, band)
        figures[first_page.incidence_in(label)] = headline.rate(best[band])
        figures[first_page.prevalence_in(label)] = clock.prevalence[band]
    return Answer(
        first_page.title(result),
        _data(result),
        sentences[: headline.MOST_SENTENCES],
        headline.interval_meaning() if measured else "",
        first_page.chart(rates),
        headline.table(figures),
        f"{assumed_trend.limitation(result)} {exits}" if measured else "",
    )


@section
def flow(result: AgeIncidence) -> None:
    """The table of participants in the file, left out for each reason, and analysed."""
    if women := result.women:
        left_out = {
            tr("Excluded: {reason}", reason=in_sentence(lookup(why))): n for why, n in women.left_out.items()
        }
        steps = {tr("In the file"): women.in_file, **left_out, tr("Analysed"): women.analysed}
        text.table(
            [{tr("Step"): step, tr("Participants"): n} for step, n in steps.items()],
            tr("Participants included and excluded"),
        )


def _rise(clock: Clock) -> str:
    """The sentence on prevalence in the first and the last year shown."""
    shown = [(year, rounding.value(share)) for year, share in clock.by_year.items() if share]
    if not shown:
        return ""
    (first, low), (last, high) = shown[0], shown[-1]
    return _words(clock, "rise", first=first, last=last, low=low, high=high)


def _gap(clock: Clock) -> str:
    """Where the two estimators differ most."""
    pairs = [
        (name, year_on_year, constant_hazard)
        for name, year_on_year in clock.year_on_year.items()
        if year_on_year and (constant_hazard := clock.constant_hazard[name])
    ]
    if not pairs:
        return headline.highest_and_lowest(clock.constant_hazard)
    band, year_on_year, constant_hazard = max(pairs, key=lambda pair: abs(pair[1].value - pair[2].value))
    return tr(
        "For {band}, where they differ most, year-on-year gives {one:.1f} and the constant hazard {other:.1f}.",
        band=_words(clock, "band", band=band).lower(),
        one=year_on_year.value,
        other=constant_hazard.value,
    )


@section
def prevalence(result: AgeIncidence) -> None:
    """HIV prevalence in each year of each clock. A year that is withheld is not drawn."""
    if result.clocks[0].grouped:
        clock = result.clocks[0]
        text.estimates(
            {tr("HIV prevalence"): clock.prevalence},
            _words(clock, "prevalence"),
            rows=_words(clock, "heading"),
        )
        return
    for clock in result.clocks:
        charts.lines(
            {"": clock.by_year},
            title=_words(clock, "prevalence"),
            x=_words(clock, "x"),
            axis=tr("HIV prevalence (%)"),
            dots=("",),
            point=_rise(clock),
        )


def _by_year(columns: Mapping[str, Mapping[int, Result]], clock: Clock, caption: str) -> None:
    named = {
        name: {str(year): by_year.get(year) for year in clock.by_year} for name, by_year in columns.items()
    }
    text.estimates(named, caption, rows=_words(clock, "heading"))


@section
def single_years(result: AgeIncidence) -> None:
    """Each year's share at risk, prevalence and incidence."""
    if result.clocks[0].grouped:
        text.say(tr("The table's rows are bands, so there are no results for single years."))
        return
    text.say(
        tr(
            "One year's incidence is mostly noise, and can be below zero. Do not quote it: it shows how a band's rate is made."
        )
    )
    for clock in result.clocks:
        columns = {
            tr("At risk at the start of the year"): clock.at_risk,
            tr("HIV prevalence"): clock.by_year,
            tr("HIV incidence"): clock.single_years,
        }
        _by_year(columns, clock, _words(clock, "chart"))


@section
def by_survey(result: AgeIncidence) -> None:
    """Prevalence by both clocks in each survey, if there are several."""
    for clock in (clock for clock in result.clocks if clock.by_survey):
        surveys = {tr("Survey {name}", name=name): by_year for name, by_year in clock.by_survey.items()}
        title = tr("{subject}, in each survey", subject=_words(clock, "prevalence"))
        charts.lines(
            charts.tidy(surveys).assign(lower=None, upper=None),
            title=title,
            x=_words(clock, "x"),
            axis=tr("HIV prevalence (%)"),
            point=tr(
                "Pool the surveys only if their lines climb alike. Single years are noisy: the table has their intervals."
            ),
        )
        _by_year(surveys, clock, title)


@section
def rates(result: AgeIncidence) -> None:
    """Both estimators in each band, on each clock, and the gap at entry. They are drawn only if they lead."""
    for clock in result.clocks:
        columns: dict[str, Mapping[str, Result]] = {
            tr("Year-on-year"): clock.year_on_year,
            tr("Constant hazard"): clock.constant_hazard,
        }
        if clock.grouped:
            del columns[tr("Year-on-year")]
        if clock.by_tree:
            columns[tr("Year-on-year, by tree")] = clock.by_tree
        if not result.by_two_clocks:
            drawn, point = columns, _gap(clock)
            if result.trend:  # only the constant hazard allows for it
                drawn = {tr("Constant hazard"): clock.constant_hazard}
                point = headline.highest_and_lowest(
                    {band: rate for band, rate in clock.constant_hazard.items() if rate and rate.value > 0}
                )
            charts.forest(drawn, title=_words(clock, "chart"), axis=tr(AXIS), point=point)
        columns[tr("HIV prevalence")] = clock.prevalence
        text.estimates(columns, _words(clock, "chart"), rows=_words(clock, "heading"))
    if not (women := result.women) or len(result.clocks) == 1:
        return
    if women.entry:
        text.say(
            tr(
                "Prevalence in the first year of selling sex is {prevalence}. If the gap from other women arose in one year, incidence around entry is {rate}.",
                prevalence=women.entrants,
                rate=women.entry,
            )
        )
        text.cautions([women.entry])
    elif women.entry is not None:
        text.say(tr("Incidence at entry is withheld, to protect a small group."))
    elif 0 not in result.clocks[1].by_year:
        text.say(tr("Incidence at entry is not estimated. It needs five or more women in their first year."))
    else:
        why = tr(
            "Incidence at entry is not estimated. It needs the HIV prevalence of other women of the same age."
        )
        text.say(why, "" if result.simulated else tr("Give that prevalence as `general_prevalence`."))


@section
def odds_ratios(result: AgeIncidence) -> None:
    """The rise in the odds of HIV for each year."""
    for clock in result.clocks:
        columns = {tr(_MODELS[ending]): ratios for ending, ratios in clock.odds.items()}
        text.estimates(columns, _words(clock, "odds"), rows=_words(clock, "heading"))
    if any(result.clocks[-1].odds.get("_adjusted", {}).values()):
        text.say(
            tr(
                "Read the ratio for years of selling sex, adjusted for age. If it is clearly above 1, risk is higher in sex work than before it, and the estimates by age run low. If its interval holds 1, these data do not show that."
            )
        )
    if any(
        ratio is None
        for clock in result.clocks
        for ratios in clock.odds.values()
        for ratio in ratios.values()
    ):
        text.say(
            tr(
                "Some odds ratios are missing, because the band has too few participants or too little variation."
            )
        )


def _assuming(result: AgeIncidence, assumed: Trend, excess_exit: float) -> dict[str, Result]:
    """The two-clock fit if it leads, or else the constant hazards, under a trend and an extra rate of exit."""
    if fit := result.by_two_clocks:
        return {tr(two_clocks.SELLING): fit.assuming(assumed, excess_exit)}
    rates = result.assuming(assumed, excess_exit)
    return {_words(result.clocks[0], "band", band=band): rate for band, rate in rates.items()}


def _exit_dial(result: AgeIncidence, step: float) -> Dial:
    label = tr("Extra deaths and exits with HIV (% a year)")
    return Dial(label, result.excess_exit, 0, 0.1, step, paper=0, percent=True)


def explorers(result: AgeIncidence) -> list[Explorer]:
    """The leading rates, with sliders for the trend in incidence, and for extra exits among people with HIV."""

    def rates(incidence_trend: float, excess_exit: float) -> dict[str, Result]:
        # A trend that is moved replaces the user's, range and all, as it would in her report.
        assumed = result.trend if isclose(incidence_trend, result.trend.value) else Trend(incidence_trend)
        return _assuming(result, assumed, excess_exit)

    label = tr("Change in incidence (% a year)")
    dials = {
        "incidence_trend": Dial(label, result.trend.value, -0.08, 0.02, 0.01, paper=0, percent=True),
        "excess_exit": _exit_dial(result, 0.01),
    }
    explorer = Explorer(
        rates,
        dials,
        title=tr("Current incidence, allowing for a trend and for extra exits among people with HIV"),
        axis=tr(AXIS),
        point=tr(
            "A fall lowers today's rate, and extra exits raise it. Zero means that the values do not fit the data."
        ),
        question=tr("Set a fall of 3% a year. What rate of exit would hide it?"),
        sentence=mark(
            "{name}: with a change of {incidence_trend:g}% a year, and extra exits of {excess_exit:g}%, today's incidence is {first} per 100 person-years."
        ),
    )
    return [explorer]


@section
def what_if(result: AgeIncidence) -> None:
    """The slider for extra exits, for a page with no kernel, and two of its values in words.

    It has no slider for the trend: each of its positions would be one more equation in the women's results.
    """
    with_exit = partial(_assuming, result, result.trend)
    assumed_rates, higher_rates = (with_exit(result.excess_exit + extra) for extra in (0, 0.05))
    if not assumed_rates:
        return
    Explorer(
        with_exit,
        {"excess_exit": _exit_dial(result, 0.005)},
        title=tr("Incidence, allowing for extra exits among people with HIV"),
        axis=tr(AXIS),
        point=tr("If people with HIV leave sooner, the true rate is higher than it looks."),
        question=tr("How fast must people with HIV leave before the top rate in the chart rises by a fifth?"),
        sentence=mark(
            "{name}: with extra exits of {excess_exit:g}% a year, incidence is {first} per 100 person-years."
        ),
    ).sliders()
    text.say(
        *(
            tr(
                "{band}: {rate:.1f} with an extra exit of {exit:g}% a year, and {higher:.1f} with {more:g}%.",
                band=band,
                rate=rate.value,
                exit=100 * result.excess_exit,
                higher=higher.value,
                more=100 * result.excess_exit + 5,
            )
            for band, rate in assumed_rates.items()
            if rate and (higher := higher_rates.get(band))
        )
    )


def _why(result: AgeIncidence) -> list[str]:
    """Which estimate leads, and why the others do not."""
    if all(isinstance(rate, Withheld) for rate in result.leading):
        return []
    if result.clocks[0].grouped:
        return [
            tr(
                "The main estimate is the constant-hazard fit. The year-on-year estimator needs single years, and the table has bands."
            )
        ]
    if result.by_two_clocks:
        return [
            tr(
                "The main estimate is from a model with one rate before selling sex and another since (the two-clock fit). Estimates by age include years outside sex work, and run low if risk was lower then. Estimates by years of selling sex mix women who started at different ages."
            )
        ]
    if result.trend:
        leads = mark(
            "The main estimate is the constant-hazard fit, because the year-on-year estimator cannot allow for the trend."
        )
    elif result.by_hazard:
        leads = mark(
            "The main estimate is the constant-hazard fit. The year-on-year estimator carries a caution in these data: it runs low where each year has few participants."
        )
    else:
        leads = mark(
            "The main estimate is the year-on-year estimator, which carries no caution in these data. The constant-hazard fit is a check."
        )
    return [
        tr(leads),
        (
            tr("There is no estimate for all bands together, so each band is reported.")
            if len(result.headline) > 1
            else ""
        ),
        (
            tr(
                "The two-clock fit is not the main estimate, because too few women gave their age at first selling sex, or their answers vary too little."
            )
            if result.two_clocks and not isinstance(result.two_clocks.rate, Withheld)
            else ""
        ),
    ]


def in_full(result: AgeIncidence) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    why = Section([text.paragraphs(*_why(result))])
    return [
        (tr("HIV incidence"), why + two_clocks.two_clocks(result) + rates(result)),
        (tr("Sensitivity to a fall in incidence"), assumed_trend.usual_fall(result)),
        (tr("HIV prevalence"), flow(result) + prevalence(result) + by_survey(result)),
        (tr("Sensitivity to deaths and exits among people with HIV"), what_if(result)),
    ]


def all_checks(result: AgeIncidence) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    rows = [
        assumed_trend.assumption(result),
        (
            tr("People with HIV die or leave the population no faster than others"),
            tr("If not, the estimate is too low"),
        ),
        (
            tr("Risk does not jump just as a woman begins, and is otherwise the same for all"),
            tr("A jump makes the estimate too high for those who already sell sex"),
        )
        if result.by_two_clocks
        else (
            tr("People who enter the population have as much HIV as members of the same age"),
            tr("If entrants have less HIV, the estimate is too low"),
        ),
        (tr("Ages and years are recalled correctly"), tr("Errors add noise, and lower the estimate")),
    ]
    return [(tr("Assumptions"), Section([text.assumptions(rows)]))]


def private_checks(result: AgeIncidence) -> list[tuple[str, Section]]:
    """The results for single years, each of which may rest on a few women."""
    return [
        (tr("HIV prevalence"), prevalence(result) + by_survey(result)),
        (tr("Results by single year"), single_years(result)),
    ]


def one_clock_methods(result: AgeIncidence) -> list[str]:
    """The methods paragraph's sentences on a fit by age alone."""
    clock, lines = result.clocks[0], []
    bands = ", ".join(_words(clock, "band", band=band).lower() for band in clock.bands)
    if clock.grouped:
        source = mark(
            "HIV incidence was estimated from the rise in prevalence between the table's rows, in each band and in all together ({bands}). The fitted prevalence was averaged over each row's years, with ages interpolated from the numbers tested."
        )
    else:
        source = mark(
            "HIV incidence was estimated from the rise in prevalence by single year, in each band and in all together ({bands})."
        )
    lines.append(tr(source, bands=bands))
    if result.by_hazard:
        lines.append(
            tr(
                "A constant hazard was fitted in each band by binomial likelihood, at effective sample sizes, with a 95% profile likelihood interval."
            )
        )
        lines.append(
            tr(
                "Where Akaike's criterion preferred a hazard that changes once, the mean of the two hazards over HIV-negative participants was given instead."
            )
        )
        if result.women and result.women.in_trees:
            lines.append(tr("The effective sizes allowed for differences between recruitment trees."))
    else:
        resampling = {
            "participant bootstrap": mark(
                "The 95% intervals come from resampling participants {replicates:,} times."
            ),
            "chain bootstrap": mark(
                "The 95% intervals come from resampling recruitment chains {replicates:,} times."
            ),
        }.get(
            clock.resampling,
            mark(
                "The 95% intervals come from resampling each year {replicates:,} times, at its effective size."
            ),
        )
        if clock.by_tree:
            resampling = mark(
                "The 95% intervals come from resampling participants {replicates:,} times, with the design effect of the correlation along recruitment trees."
            )
        lines += [
            tr(
                "Each year's rise was divided by the share still at risk, and averaged over the band (Ali et al. 2022)."
            ),
            tr(resampling, replicates=result.n_boot),
        ]
    return lines


def methods(result: AgeIncidence) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = [_data(result)]
    if women := result.women:
        reasons = in_turn(f"{in_sentence(lookup(why))} ({n})" for why, n in women.left_out.items())
        if reasons:
            lines.append(tr("Participants were excluded as follows: {reasons}.", reasons=reasons))
        lines += [
            weights.sentence(women.weights),
            *weights.pooling(women.sample_average, women.by_population),
        ]
    return [
        *lines,
        *(two_clocks.methods(result) if result.by_two_clocks else one_clock_methods(result)),
        *assumed_trend.methods(result),
        tr("The main estimates make no allowance for extra deaths or exits among people with HIV."),
    ]


REPORT = ReportParts(
    AgeIncidence,
    answer=answer,
    in_full=in_full,
    methods=methods,
    all_checks=all_checks,
    explorers=explorers,
    sheets=lambda result: appendix.sheets(odds_ratios(result)),
    private_checks=private_checks,
)
