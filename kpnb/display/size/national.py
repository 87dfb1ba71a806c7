"""The national size: the words and charts."""

import pandas as pd

from kpnb.analyses.size.national import NationalSize
from kpnb.display import charts, headline, rounding, text
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.headline import Answer
from kpnb.display.report_parts import ReportParts
from kpnb.display.section import Section, section
from kpnb.language import mark, tr

from . import sites

MOST_BARS = 60


def how_many(result: NationalSize) -> str:
    """The national total, in a sentence."""
    return tr("About {size} women sell sex in the country.", size=rounding.plain(result.size))


def answer(result: NationalSize) -> Answer:
    """One national total, beside the largest sites that were measured."""
    size, share, places = result.size, result.share_of_women(result.size), result.hotspots
    sentences = [how_many(result)]
    if share:
        sentences.append(
            tr(
                "That is {share} of its {women:,.0f} women.",
                share=rounding.plain(share),
                women=result.national_population,
            )
        )
    sentences.append(
        tr(
            "We assumed, and did not measure, that {share:g}% of sex workers work in the known hotspots, the places where sex work is common.",
            share=round(100 * result.hotspot_share, 6),
        )
    )
    data = sites.studies_sentence(result.at_sites)
    if places:
        data += " " + tr("The country has {listed} known hotspots.", listed=places.listed)
    ranked = headline.highest_first(sites.sizes_by_site_name(result.at_sites))
    largest = dict(list(ranked.items())[: headline.MOST_POINTS - 2])
    meaning = (
        headline.national_interval_meaning()
        if result.modelled
        else tr(
            "The range in brackets takes every study's lowest limit, and then its highest; no probability goes with it."
        )
    )
    shared = (
        tr(
            "About {share:.0f}% of its width comes from assuming that each method errs the same way everywhere.",
            share=places.shared_share.value,
        )
        if places and places.shared_bias
        else tr("It leaves out any error that a method makes everywhere, so the real doubt is larger.")
    )
    doubt = tr(
        "The main doubt is that the studies may all miss women who stay hidden, which makes the total too low. Counting a woman in two towns makes it too high. Compare it with another kind of study."
    )
    figures = {tr("Sex workers in the country"): size, tr("As a share of all women"): share}
    coverage = (
        {tr("Hotspots studied"): tr("{some} of {all}", some=places.measured, all=places.listed)}
        if places
        else {tr("Sites studied"): str(len(result.at_sites.best))}
    )
    return Answer(
        tr("The number of sex workers in the country"),
        data,
        sentences,
        f"{meaning} {shared}",
        headline.chart(
            {tr("The whole country"): size} | largest,
            title=tr("Sex workers in the country, and at the largest sites studied"),
            axis=tr("Women"),
        ),
        headline.table({**figures, **coverage}),
        doubt,
    )


@section
def totals(result: NationalSize, *, truth: float | None = None) -> None:
    """The modelled and the extrapolated total. `truth` draws a dashed line."""
    charts.points(
        {tr("Modelled, 95% interval"): result.modelled, tr("Extrapolated, with bounds"): result.extrapolated},
        title=text.with_truth(tr("National size"), truth),
        axis=tr("Sex workers"),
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
            tr(
                "The model assumes that each method makes one error at all its sites, with a standard deviation of {bias:g} on the log scale. That is {share:.0f}% of the interval's width on that scale: without it, the size would be {size}. More sites do not shrink this error, but another method does.",
                bias=places.shared_bias,
                share=places.shared_share.value,
                size=places.without_shared.short,
            )
        )
        if not result.simulated:
            text.say(tr("The parameter `shared_bias` sets that error."))
    text.cautions([result.modelled, result.extrapolated])


@section
def hotspots(result: NationalSize) -> None:
    """The extrapolation, by hotspot and by stratum."""
    if not (places := result.hotspots):
        return
    ranked = places.sizes.sort_values("size", ascending=False).head(MOST_BARS)
    series = ranked["measured"].map({True: tr("Measured"), False: tr("Extrapolated")})
    charts.bars(
        pd.DataFrame({"label": ranked.index, "value": ranked["size"], "series": series}),
        title=tr("Sex workers in the {most} largest hotspots, by extrapolation", most=MOST_BARS)
        if places.listed > MOST_BARS
        else tr("Sex workers in each hotspot, by extrapolation"),
        axis=tr("Sex workers"),
        point=tr(
            "Of the {listed} hotspots, {measured} were measured. The others borrow the share of women who sell sex from their stratum.",
            listed=places.listed,
            measured=places.measured,
        ),
    )
    names = {
        "stratum": tr("Stratum"),
        "hotspots": tr("Hotspots"),
        "measured": tr("Measured"),
        "population": tr("Women"),
        "prevalence": tr("Sell sex (%)"),
        "size": tr("Sex workers"),
    }
    whole = (
        places.strata.reset_index()
        .round({"population": 0, "size": 0})
        .astype({"population": int, "size": int})
    )
    text.table(whole[list(names)].rename(columns=names), tr("The strata"), digits=2)


@section
def next_study(result: NationalSize) -> None:
    """The unmeasured hotspots whose size would shorten the interval most."""
    if result.hotspots and len(result.hotspots.narrowing):
        gains = result.hotspots.narrowing.head(8)
        charts.bars(
            pd.DataFrame({"label": gains.index, "value": gains.to_numpy()}),
            title=tr("The unmeasured hotspots that matter most"),
            axis=tr("Shortening of the interval (%)"),
            point=tr(
                "Study {site} next, or another near the top. Knowing its size exactly would shorten the national interval by {gain:.0f}%, but a real study gains far less.",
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
            title=tr("Leaving one out: the largest changes"),
            axis=tr("Change in the extrapolated total (%)"),
            point=tr(
                "The total leans most on this: {label}. Without it, the total changes by {value:+.0f}%.",
                **changes.iloc[0],
            ),
        )


def explorers(result: NationalSize) -> list[Explorer]:
    """The extrapolated total, under another share in hotspots and a bias at every site."""
    dials = {
        "hotspot_share": Dial(
            tr("Sex workers who are in hotspots (%)"),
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
        axis=tr("Sex workers"),
        point=tr("The bounds leave out both of these doubts, so the real doubt is wider than they are."),
        question=tr(
            "Note the upper bound. Now suppose that every study missed half the women, so that the true size is 2 times the estimate. Did that bound allow for it?"
        ),
        sentence=mark(
            "If {hotspot_share:g}% are in hotspots, and each site's estimate is multiplied by {size_correction:g}, plain extrapolation gives about {first} sex workers. This is a check: the leading figure comes from a model."
        )
        if result.modelled
        else mark(
            "If {hotspot_share:g}% are in hotspots, and each site's estimate is multiplied by {size_correction:g}, the country has about {first} sex workers."
        ),
    )
    return [explorer]


@section
def what_if(result: NationalSize) -> None:
    """The sliders for the share in hotspots and the sites' bias, for a page with no kernel."""
    explorers(result)[0].sliders()


def in_full(result: NationalSize) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    share = result.share_of_women(result.extrapolated)
    why = [
        tr(
            "The modelled total leads. The extrapolated one gives each unmeasured hotspot the median share of its stratum. It does not lead, because its bounds are the sites' extreme limits and not a 95% interval."
        )
        if result.modelled
        else tr("The hotspots hold {total:,.0f} sex workers.", total=result.hotspot_total.value),
        tr("The extrapolated total is {share} of the country's women.", share=share) if share else "",
    ]
    return [
        (tr("The country"), Section([text.paragraphs(*why)]) + totals(result) + hotspots(result)),
        (tr("Under other assumptions"), what_if(result)),
        (tr("Where to study next"), next_study(result)),
        *sites.in_full(result.at_sites),
    ]


def all_checks(result: NationalSize) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    return [(tr("What the total leans on"), leave_one_out_chart(result)), *sites.all_checks(result.at_sites)]


def methods(result: NationalSize) -> list[str]:
    """The sentences of the methods paragraph."""
    share, places = round(100 * result.hotspot_share, 6), result.hotspots
    if not places:
        given = tr(
            "The hotspots' total was taken as given, with approximate plausibility bounds, and they were assumed to hold {share:g}% of all sex workers.",
            share=share,
        )
        return [*sites.methods(result.at_sites), given]
    model = tr(
        "The national size was estimated with a Bayesian hierarchical model of the log share of women who sell sex, with a slope on log population, and stratum and site effects. It was fitted to the measured hotspots ({measured}), and summed over all those listed ({listed}; strata: {strata}).",
        measured=places.measured,
        listed=places.listed,
        strata=places.n_strata,
    )
    shared = tr(
        "Each method was assumed to make one error at all its sites, with a standard deviation of {bias:g} on the log scale.",
        bias=places.shared_bias,
    )
    outside = tr(
        "The hotspots and their strata were taken as given. They were assumed to hold {share:g}% of all sex workers, with the odds of being elsewhere known to within a factor of {factor:g}. The posterior median is given, with a 95% credible interval.",
        share=share,
        factor=places.outside_factor,
    )
    return [*sites.methods(result.at_sites), model, shared, outside]


REPORT = ReportParts(
    NationalSize, answer=answer, in_full=in_full, methods=methods, all_checks=all_checks, explorers=explorers
)
