"""The national size: the words and charts."""

import pandas as pd

from kpnb.analyses.size.national import Hotspots, NationalSize
from kpnb.analyses.size.planning import SIZE
from kpnb.display import charts, headline, rounding, text
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.headline import Answer
from kpnb.display.report_parts import NEW_PARAGRAPH, ReportParts
from kpnb.display.section import Section, section
from kpnb.inputs.messages import bracketed
from kpnb.language import mark, tr
from kpnb.methods import Estimate

from . import maps, planning, planning_rows, planning_sheet, reach, sites, words

MOST_BARS = 60


def _written(result: NationalSize, estimate: Estimate) -> str:
    """An estimate with its limits, which are a 95% interval only if it was modelled."""
    return rounding.with_ci(estimate) if result.modelled else rounding.plain(estimate)


def how_many(result: NationalSize) -> str:
    """The national total, in a sentence."""
    return tr(
        "The estimated number of {population} in the country is {size}.",
        population=result.key_population.name,
        size=_written(result, result.size),
    )


def _share_sentence(result: NationalSize) -> str:
    """The national total as a share of its denominator, or an empty string."""
    if not (share := result.share_of_women(result.size)):
        return ""
    return tr(
        "This is {share} of the country's {total:,.0f} {denominator}.",
        share=_written(result, share),
        total=result.national_population,
        denominator=result.key_population.denominator,
    )


def answer(result: NationalSize) -> Answer:
    """One national total, beside the planning sizes of the largest hotspots."""
    size, share, places = result.size, result.share_of_women(result.size), result.hotspots
    sentences = [how_many(result)]
    if share:
        sentences.append(_share_sentence(result))
    sentences.append(
        tr(
            "The estimate assumes that {share:g}% of this population is in the listed hotspots.",
            share=round(100 * result.hotspot_share, 6),
        )
    )
    data = sites.studies_sentence(result.at_sites)
    if places:
        data += " " + tr("The national list has {listed} hotspots.", listed=places.listed)
    if plan := result.planning:
        sizes = {
            planning_rows.name(place): plan.column(SIZE)[place] for place in planning_rows.hotspots(plan)
        }
        title = tr("National size estimate, and planning sizes of the largest hotspots")
    else:
        sizes = sites.sizes_by_site_name(result.at_sites)
        title = tr("Population size estimates: national and largest sites studied")
    ranked = headline.highest_first(sizes)
    largest = dict(list(ranked.items())[: headline.MOST_POINTS - 2])
    meaning = (
        tr(
            "The 95% CIs are Bayesian credible intervals. They assume that the sites studied are typical of other hotspots."
        )
        if result.modelled
        else tr("The bounds are the sites' extreme limits, and not a 95% interval.")
    )
    if not (places and places.shared_bias):
        meaning += " " + tr(
            "No allowance is made for a bias common to all sites, so the true uncertainty is larger."
        )
    doubt = words.hidden_doubt() + " " + tr("People counted in two towns would make the estimate too high.")
    figures = {tr("National size estimate"): size, words.share_heading(result.key_population): share}
    coverage = (
        {tr("Hotspots studied"): tr("{some} of {all}", some=places.measured, all=places.listed)}
        if places
        else {tr("Sites studied"): str(len(result.at_sites.best))}
    )
    return Answer(
        words.title(result.key_population),
        data,
        sentences,
        meaning,
        headline.chart(
            {tr("National"): size} | largest,
            title=title,
            axis=tr("Population size"),
        ),
        headline.table({**figures, **coverage}),
        doubt,
    )


def _shared_bias(places: Hotspots) -> str:
    """How much of the interval is due to the bias that a method has at all its sites."""
    return tr(
        "About {share:.0f}% of the interval's width on the log scale comes from an assumed bias of each method that is common to all sites. Adding a method would reduce this; adding sites would not.",
        share=places.shared_share.value,
    )


@section
def estimate(result: NationalSize) -> None:
    """The one national size that a report gives."""
    places = result.hotspots
    total = f"{how_many(result)} {_share_sentence(result)}".strip()
    text.say(total, _shared_bias(places) if places and places.shared_bias else "")
    text.cautions([result.size])


@section
def totals(result: NationalSize, *, truth: float | None = None) -> None:
    """The modelled and the extrapolated total, for the chapter. `truth` draws a dashed line."""
    charts.points(
        {
            tr("Modelled, 95% credible interval"): result.modelled,
            tr("Extrapolated, with bounds"): result.extrapolated,
        },
        title=text.with_truth(tr("National size estimate"), truth),
        axis=tr("Population size"),
        reference=truth,
        point=tr(
            "Report the modelled size, about {size}: it alone has a 95% interval.",
            size=rounding.plain(result.modelled),
        )
        if result.modelled
        else tr("The bounds are the sites' extreme limits, and not a 95% interval."),
    )
    if (places := result.hotspots) and places.shared_bias:
        text.say(
            _shared_bias(places),
            tr("Without it, the size would be {size}.", size=places.without_shared.short),
        )
    text.cautions([result.modelled, result.extrapolated])


def _strata(result: NationalSize, places: Hotspots, columns: dict[str, str]) -> None:
    """The table of strata, with some more `columns` under their headings."""
    names = {
        "stratum": tr("Stratum"),
        "hotspots": tr("Hotspots"),
        "measured": tr("Measured"),
        "population": bracketed(tr("Reference population"), result.key_population.denominator),
    } | columns
    whole = dict.fromkeys(("population", "size"), 0)
    table = places.strata.reset_index().round(whole).astype(dict.fromkeys(whole, int))
    text.table(table[list(names)].rename(columns=names), tr("Hotspots by stratum"), digits=2)


@section
def strata(result: NationalSize) -> None:
    """The strata, for a report. They have no sizes or percentages, which would add up to a second total."""
    if result.hotspots:
        _strata(result, result.hotspots, {})


@section
def hotspots(result: NationalSize) -> None:
    """The paper's extrapolation, by hotspot and by stratum, for the chapter."""
    if not (places := result.hotspots):
        return
    sizes = places.sizes
    ranked = sizes.sort_values("size", ascending=False).head(MOST_BARS)
    series = ranked["measured"].map({True: tr("Measured"), False: tr("Extrapolated")})
    charts.bars(
        pd.DataFrame({"label": ranked.index, "value": ranked["size"], "series": series}),
        title=tr("Population size at the largest hotspots")
        if len(sizes) > MOST_BARS
        else tr("Population size by hotspot"),
        axis=tr("Population size"),
        point=tr(
            "Of the {listed} hotspots, {measured} were measured. Each of the others was given the median percentage of its stratum. The sum of these sizes can be above or below the national estimate, which is the median of a model that draws each measured size towards those of similar hotspots and adds any people outside hotspots.",
            listed=places.listed,
            measured=places.measured,
        ),
    )
    _strata(
        result,
        places,
        {"prevalence": words.share_heading(result.key_population), "size": tr("Population size")},
    )


@section
def next_study(result: NationalSize) -> None:
    """The unmeasured hotspots whose size would shorten the interval most."""
    if result.hotspots and len(result.hotspots.narrowing):
        gains = result.hotspots.narrowing.head(8)
        charts.bars(
            pd.DataFrame({"label": gains.index, "value": gains.to_numpy()}),
            title=tr("Priority hotspots for further size estimation"),
            axis=tr("Reduction in interval width (%)"),
            point=tr(
                "A study at {site} would add most. Knowing its size exactly would narrow the national interval by {gain:.0f}%, but a real study gains far less.",
                site=headline.place(gains.index[0]),
                gain=gains.iloc[0],
            ),
        )


@section
def leave_one_out_chart(result: NationalSize) -> None:
    """How the extrapolated total changes without one method or one site."""
    if result.hotspots and len(result.hotspots.changes):
        rows = [
            (tr("{site} (site)", site=name), tr("Without a site"), change)
            if what == "site"
            else (sites.method_name(name), tr("Without a method"), change)
            for what, name, change in result.hotspots.changes.itertuples(index=False)
        ]
        changes = pd.DataFrame(rows, columns=["label", "series", "value"])
        changes = changes.sort_values("value", key=abs, ascending=False).head(12)
        charts.bars(
            changes,
            title=tr("Change in the total when one site or method is omitted"),
            axis=tr("Change in the extrapolated total (%)"),
            point=tr(
                "The total is most sensitive to: {label}. Without it, the total changes by {value:+.0f}%.",
                **changes.iloc[0],
            ),
        )


def explorers(result: NationalSize) -> list[Explorer]:
    """The extrapolated total, under another share in hotspots and a bias at every site."""
    dials = {
        "hotspot_share": Dial(
            tr("Share of the population in hotspots (%)"),
            result.hotspot_share,
            0.6,
            1,
            0.025,
            paper=0.95,
            percent=True,
        ),
        "size_correction": Dial(
            tr("True size over estimated size, at all sites"), result.size_correction, 0.5, 2, 0.1, paper=1
        ),
    }
    explorer = Explorer(
        lambda **values: {tr("Extrapolated size"): result.what_if(**values)},
        dials,
        title=tr("National size, with plausibility bounds"),
        axis=tr("Population size"),
        point=tr("The bounds leave out both of these doubts, so the real doubt is wider than they are."),
        question=tr(
            "Note the upper bound. Now suppose that every study missed half the population, so that the true size is 2 times the estimate. Did that bound allow for it?"
        ),
        sentence=mark(
            "If {hotspot_share:g}% are in hotspots, and each site's estimate is multiplied by {size_correction:g}, plain extrapolation gives about {first} people."
        ),
    )
    return [explorer]


@section
def what_if(result: NationalSize) -> None:
    """The sliders for the share in hotspots and the sites' bias, for a page with no kernel."""
    explorers(result)[0].sliders()


def in_full(result: NationalSize) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    return [
        (tr("National size estimate"), estimate(result) + strata(result)),
        (tr("Sizes for planning"), planning.chart(result) + planning.table(result) + maps.size_map(result)),
        (tr("Programme reach"), reach.gaps(result) + maps.gap_map(result)),
        *sites.in_full(result.at_sites),
        (tr("Priority hotspots for further size estimation"), next_study(result)),
    ]


def all_checks(result: NationalSize) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    return [
        (tr("Sensitivity analysis"), leave_one_out_chart(result)),
        *sites.all_checks(result.at_sites, reach.assumptions(result.planning)),
    ]


def methods(result: NationalSize) -> list[str]:
    """The sentences of the methods paragraph."""
    share, places = round(100 * result.hotspot_share, 6), result.hotspots
    if not places:
        given = tr(
            "The hotspots' total was taken as given, with approximate plausibility bounds, and they were assumed to hold {share:g}% of the population.",
            share=share,
        )
        return [*sites.methods(result.at_sites), given]
    model = tr(
        "The national size was estimated with a Bayesian hierarchical model of the key population's log share of {denominator}, with a slope on log population, and stratum and site effects. It was fitted to the measured hotspots ({measured}), and summed over all those listed ({listed}; strata: {strata}).",
        denominator=result.key_population.denominator,
        measured=places.measured,
        listed=places.listed,
        strata=places.n_strata,
    )
    shared = tr(
        "Each method was assumed to make one error at all its sites, with a standard deviation of {bias:g} on the log scale.",
        bias=places.shared_bias,
    )
    outside = tr(
        "The hotspots and their strata were taken as given. They were assumed to hold {share:g}% of the population, with the odds of being elsewhere known to within a factor of {factor:g}. The posterior median is given, with a 95% credible interval.",
        share=share,
        factor=places.outside_factor,
    )
    lines = [*sites.methods(result.at_sites), NEW_PARAGRAPH, model, shared, outside]
    if result.planning:
        lines += [NEW_PARAGRAPH, *reach.methods(result.planning), planning.method()]
    return lines


REPORT = ReportParts(
    NationalSize,
    answer=answer,
    in_full=in_full,
    methods=methods,
    all_checks=all_checks,
    explorers=explorers,
    sheets=planning_sheet.sheets,
)
