"""A local study: one answer from its several methods, and the order of its report."""

from typing import Any

from kpnb import analyses
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result
from kpnb.analyses.labels import label
from kpnb.analyses.size.captures import CaptureSize
from kpnb.analyses.size.enumeration import Enumeration
from kpnb.analyses.size.households import HouseholdSize
from kpnb.analyses.size.local_study import LocalStudy
from kpnb.analyses.size.venues import VenueSize
from kpnb.display import charts, headline, rounding, text
from kpnb.display.explorer import Explorer
from kpnb.display.headline import Answer
from kpnb.display.report_parts import NEW_PARAGRAPH, ReportParts
from kpnb.display.section import Section, section
from kpnb.inputs.messages import listing
from kpnb.inputs.values import french
from kpnb.language import mark, tr, trn

from . import captures, enumeration, households, lists, venues, words

_METHODS = {
    "capture-recapture": mark("Capture-recapture"),
    "mapping": mark("Venue mapping"),
    "scale-up": mark("Network scale-up"),
    "household": mark("Household survey, direct question"),
    "census": mark("Enumeration"),
}


def _size_sentence(result: LocalStudy) -> str:
    """The key finding on the size, worded for the leading method and its cautions."""
    recaptures, population = result.captures, result.key_population.name
    at_least = mark(
        "The study counted {count} {population} in the area, which is a minimum and not an estimate of the total."
    )
    if not result.size:
        return words.withheld()
    if result.is_count:
        return tr(at_least, count=rounding.plain(result.size), population=population)
    if recaptures and result.lead not in result.sizes:
        return tr(at_least, count=recaptures.seen, population=population)
    if not result.size.value:
        return tr(
            "The study found no {population}, so their number cannot be estimated.", population=population
        )
    if result.lead != "household" and result.has("too_wide"):
        return lists.too_wide(result.size, result.floor, result.key_population)
    if result.lead == "household" or result.has("low_visibility") and not result.floor:
        message = mark(
            "The estimated number of {population} in the area is {size}, which is probably an underestimate."
        )
    elif result.floor:
        message = mark(
            "The estimated number of {population} in the area is {size}, and no less than the {count} counted."
        )
    elif result.has("venues_only"):
        message = mark("The estimated number of {population} at the area's venues is {size}.")
    else:
        message = mark("The estimated number of {population} in the area is {size}.")
    return tr(
        message, population=population, size=rounding.with_ci(result.size), count=rounding.plain(result.floor)
    )


def _sources(result: LocalStudy) -> dict[str, str]:
    """A sentence on each method's data."""
    lines = {}
    if result.captures:
        lines["capture-recapture"] = tr(
            "Capture-recapture used {lists} lists, from repeat visits or services.",
            lists=result.captures.lists,
        )
    if result.venues:
        lines["mapping"] = venues.data_sentence(result.venues)
    if result.households:
        lines["scale-up"] = lines["household"] = households.data_sentence(result.households)
    if result.enumeration:
        census = result.sizes["census"]
        count = disclosure.count(census.value) if census else f"<{disclosure.SMALL}"
        lines["census"] = tr(
            "The enumeration counted {people} people, at venues and by peer referral.", people=count
        )
    return lines


def _areas(result: LocalStudy) -> list[str]:
    areas = list(map(label, result.areas))
    return [trn("Area: {areas}.", "Areas: {areas}.", len(areas), areas=listing(areas, 3))] if areas else []


def answer(result: LocalStudy) -> Answer:
    """The size, HIV prevalence and new infections, as far as the files give them."""
    figures = result.enumeration.everyone if result.enumeration else {}
    hiv, infections = (
        figures.get("hiv_prevalence"),
        result.infections.leading[0] if result.infections else None,
    )
    estimated = (
        not result.is_count and result.lead in result.sizes and not (result.size and result.size.value == 0)
    )
    sentences = [_size_sentence(result)]
    if hiv:
        sentences.append(
            tr("HIV prevalence among those enumerated and tested was {share}.", share=rounding.with_ci(hiv))
        )
    elif few := headline.few_with_hiv(hiv):
        sentences.append(few)
    elif hiv is not None:
        sentences.append(tr("HIV results are withheld to protect confidentiality."))
    if infections:
        sentences.append(
            tr(
                "A simple transmission model gives about {number} new HIV infections a year among those enumerated.",
                number=rounding.plain(infections),
            )
        )
    sizes: dict[str, Result] = {tr("Population size estimate"): result.size} if estimated else {}
    sizes[tr("Number enumerated")] = figures.get("enumerated")
    ranged = any(r and r.lower is not None for r in (hiv, *sizes.values()))
    sureness = []
    if estimated and result.size and result.size.lower is None:
        sureness.append(
            tr("The estimate has no confidence interval, but counts on other nights would differ.")
        )
    if ranged:
        sureness.append(headline.interval_meaning())
    if infections:
        sureness.append(tr("New infections come from a model, and are only a rough guide."))
    doubt = words.hidden_doubt()
    if result.lead == "scale-up":
        doubt = tr(
            "Network scale-up depends on what respondents know of their contacts. If they know less than was assumed, the estimate is too low."
        )
    if result.lead == "household":
        doubt = tr(
            "Members of key populations are often absent from households or do not disclose. The true size may be several times higher, so this estimate should not be used for budgeting."
        )
    if estimated or not result.enumeration:
        chart = headline.chart(sizes, title=tr("Population size estimate"), axis=tr("Population size"))
    else:
        counts = {tr("All"): figures["enumerated"]} | enumeration.found_by(result.enumeration, "enumerated")
        chart = headline.chart(counts, title=tr("Number enumerated, by source"), axis=tr("Population size"))
    others: dict[str, Result | str] = {
        tr(
            "Number enumerated, as a percentage of {denominator}",
            denominator=result.key_population.denominator,
        ): figures.get("share_of_women"),
        tr("HIV prevalence"): hiv,
        tr("New HIV infections per year (modelled)"): infections,
    }
    if result.lead == "capture-recapture" and result.captures and not result.enumeration:
        others[tr("Individuals captured")] = result.captures.seen
    elif result.lead == "mapping" and result.venues:
        others[tr("Venues visited")] = tr("{visited:,} of {mapped:,}", **vars(result.venues.areas[""]))
    elif result.lead in ("scale-up", "household") and result.households:
        others[tr("Household respondents")] = result.households.respondents
    sources = _sources(result)
    main_sources = dict.fromkeys(
        line for name, line in sources.items() if name in (result.lead, "capture-recapture", "census")
    )
    return Answer(
        words.title(result.key_population),
        " ".join([*main_sources, *_areas(result)]),
        sentences,
        " ".join(sureness),
        chart,
        headline.table({**sizes, **others}),
        doubt if result.size else "",
    )


def _by_method(result: LocalStudy, sizes: dict[str, Result], truth: float | None) -> None:
    """The chart of each method's size, if there are several."""
    if len(sizes) > 1:
        charts.points(
            {tr(_METHODS[name]): size for name, size in sizes.items()},
            title=text.with_truth(tr("Population size estimates by method"), truth),
            axis=tr("Population size"),
            reference=truth,
            point=tr("The enumeration is reported, because no more reliable estimate is above its count.")
            if result.is_count
            else tr(
                "The reported estimate is from the most reliable method that covers the area: {method}.",
                method=tr(_METHODS[result.lead]).lower(),
            ),
        )


@section
def _estimates(result: LocalStudy) -> None:
    """Each method's size, in a report. The leading one has the limits that the key findings give it."""
    sizes = {name: result.size if name == result.lead else size for name, size in result.sizes.items()}
    _by_method(result, sizes, None)
    rows = [{tr("Method"): tr(_METHODS[name]), tr("Estimate (95% CI)"): size} for name, size in sizes.items()]
    text.table(rows, tr("Population size estimates by method"))


def _site_rows(result: LocalStudy) -> list[dict[str, Any]]:
    """Each method's size, as a row of a national study's table of sites."""
    return [
        {
            french.heading("method"): french.choice(name),
            **{
                french.heading(column): None if n is None else round(n)
                for column, n in zip(
                    ("estimate", "lower", "upper"), (size.value, *size.interval), strict=True
                )
            },
        }
        for name, size in result.sizes.items()
        if size and size.value > 0
    ]


def sheets(result: LocalStudy) -> dict[str, list[list[Any]]]:
    """The workbook's sheet of sizes, whose rows can be copied into a table of sites."""
    rows = _site_rows(result)
    if not rows:
        return {}
    return {tr("Sizes by method"): [list(rows[0]), *(list(row.values()) for row in rows)]}


@section
def side_by_side(result: LocalStudy, *, truth: float | None = None) -> None:
    """Each method's size, drawn and as the rows of a `sites` table. `truth` draws a dashed line."""
    _by_method(result, result.sizes, truth)
    text.table(
        _site_rows(result),
        tr("To combine these in a site's consensus, copy them into a national study's table of sites"),
    )


def place_check(at_venues: Result, recaptured: Result, *, residents: bool) -> None:
    """The women listed one by one at venues, beside the capture-recapture estimate that should hold them all."""
    if not (at_venues and recaptured):
        return
    if at_venues.value < (recaptured.lower or 0):
        point = tr(
            "The count is below the estimate's interval, so the visits to venues missed some people whom the rounds could reach."
        )
    elif recaptured.upper and at_venues.value > recaptured.upper:
        point = tr(
            "The count is above the estimate's interval. It may cover more weeks or venues, or hold duplicates."
        )
    else:
        point = tr(
            "The count is inside the estimate's interval, so the visits probably found most of the people at those venues."
        )
    label = tr("Capture-recapture, residents") if residents else tr("Capture-recapture")
    charts.points(
        {tr("Listed at venues"): at_venues, label: recaptured},
        title=tr("Venue count compared with capture-recapture"),
        axis=tr("Population size"),
        point=point,
    )


@section
def _count_at_venues(result: LocalStudy) -> None:
    """The enumeration's count at venues beside capture-recapture, if the study has both."""
    if (recaptures := result.captures) and recaptures.measured and result.enumeration:
        residents = [
            size.bounded
            for size in recaptures.two_rounds
            if (size.site, size.group) == ("", "de jure") and not recaptures.models
        ]
        count = result.enumeration.by_method["place"]["enumerated"]
        place_check(
            count if count and count.value else None,
            residents[0] if residents else recaptures.size,
            residents=bool(residents),
        )


def in_full(result: LocalStudy) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    sections = [(tr("Population size estimates by method"), _estimates(result))]
    if rounds := result.captures:
        why = [
            (
                tr(
                    "Chapman's estimate is not the reported one, because it uses two lists only and assumes that they are independent."
                )
                if rounds.models
                else ""
            ),
            (
                tr(
                    "Two lists cannot show dependence between lists, or unequal capture probabilities. A third list can."
                )
                if rounds.lists == 2
                else ""
            ),
            tr(
                "The bounded interval is preferred, because Seber's can fall below the number of people captured."
            ),
            (
                tr("The estimate was below the number of people enumerated, so that count is reported.")
                if result.has("below_count")
                else ""
            ),
        ]
        sections += [
            (tr("Multiple-source capture-recapture"), lists.one_size(rounds) + lists.models_that_fit(rounds)),
            (tr("Heterogeneity in capture probability"), lists.unequal(rounds) + lists.latent(rounds)),
            (tr("Dependence between lists"), captures.models(rounds)),
            (
                tr("Two-source capture-recapture"),
                Section([text.paragraphs(*why)]) + captures.two_rounds(rounds),
            ),
        ]
    if result.venues:
        sections.append((tr("Venue mapping"), venues.totals(result.venues) + venues.what_if(result.venues)))
    if survey := result.households:
        sections.append(
            (
                tr("Household survey"),
                households.scale_up(survey) + households.what_if(survey) + households.own_answer(survey),
            )
        )
    if people := result.enumeration:
        sections.append(
            (
                tr("Enumeration"),
                enumeration.tables(people, as_printed=False)
                + enumeration.share_of_women(people)
                + enumeration.prevalence(people),
            )
        )
    if result.infections and result.infections.number is not None:
        sections.append(
            (tr("New HIV infections per year (modelled)"), enumeration.infections(result.infections))
        )
    return sections


def all_checks(result: LocalStudy) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    rows = []
    if result.captures:
        rows += captures.assumptions()
    if result.venues:
        rows += venues.assumptions()
    if result.households:
        rows += households.assumptions(result.households)
    return [
        (
            tr("Capture probability by area"),
            captures.catchability(result.captures) if result.captures else Section(),
        ),
        (tr("Venue count compared with capture-recapture"), _count_at_venues(result)),
        (tr("Assumptions"), Section([text.assumptions(rows)] if rows else [])),
    ]


def methods(result: LocalStudy) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = [*dict.fromkeys(_sources(result).values()), *_areas(result)]
    if result.captures:
        lines += [NEW_PARAGRAPH, *captures.methods(result.captures)]
    if result.venues:
        lines += [NEW_PARAGRAPH, *venues.methods(result.venues)]
    if result.households:
        lines += [NEW_PARAGRAPH, *households.methods(result.households)]
    if result.enumeration:
        lines += [NEW_PARAGRAPH, *enumeration.methods(result.enumeration, result.infections)]
    if len(result.sizes) > 1:
        lines.append(
            tr(
                "The reported estimate is from the most reliable method that covers the area: {method}.",
                method=tr(_METHODS[result.lead]).lower(),
            )
        )
    return lines


def explorers(result: LocalStudy) -> list[Explorer]:
    """The sliders of each method that the study used."""
    sliders = []
    if result.infections:
        sliders += enumeration.explorers(result.infections)
    if result.venues:
        sliders += venues.explorers(result.venues)
    if result.households:
        sliders += households.explorers(result.households)
    return sliders


REPORT = ReportParts(
    LocalStudy,
    answer=answer,
    in_full=in_full,
    methods=methods,
    all_checks=all_checks,
    explorers=explorers,
    sheets=sheets,
    from_partial={
        CaptureSize: analyses.local_study,
        Enumeration: lambda part: analyses.local_study(enumeration=part),
        VenueSize: lambda part: analyses.local_study(venues=part),
        HouseholdSize: lambda part: analyses.local_study(households=part),
    },
)
