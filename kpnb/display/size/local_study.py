"""A local study: one answer from its several methods, and the order of its report."""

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
from kpnb.display.report_parts import ReportParts
from kpnb.display.section import Section, section
from kpnb.inputs.messages import listing
from kpnb.inputs.values import french
from kpnb.language import mark, tr, trn

from . import captures, enumeration, households, lists, venues

_METHODS = {
    "capture-recapture": mark("Capture-recapture"),
    "mapping": mark("Counts at mapped venues"),
    "scale-up": mark("Network scale-up"),
    "household": mark("Household survey's own answer"),
    "census": mark("Enumeration"),
}


def _size_sentence(result: LocalStudy) -> str:
    """The key finding on the size, worded for the leading method and its cautions."""
    recaptures, size = result.captures, rounding.plain(result.size)
    if not result.size:
        return tr("The number of sex workers is withheld, to protect a small group of women.")
    if result.is_count:
        return tr("At least {size} women sell sex in the area: the teams counted that many.", size=size)
    if recaptures and result.lead not in result.sizes:
        return tr(
            "At least {seen} women sell sex in the area, but these visits cannot say how many more.",
            seen=recaptures.seen,
        )
    if not result.size.value:
        return tr("The study found no sex workers, so it cannot say how many there are.")
    if result.lead == "household":
        return tr(
            "About {size} women in the area would say at home that they sell sex; the true number is higher.",
            size=size,
        )
    if result.has("too_wide"):
        return lists.too_wide(result.size, result.floor)
    if result.floor:
        return tr(
            "About {size} women sell sex in the area, and no fewer than the {count} whom the teams counted.",
            size=size,
            count=rounding.plain(result.floor),
        )
    if result.has("venues_only"):
        return tr("About {size} women sell sex at the area's venues.", size=size)
    if result.has("low_visibility"):
        return tr(
            "About {size} women in the area are known to their acquaintances to sell sex; the true number is probably higher.",
            size=size,
        )
    return tr("About {size} women sell sex in the area.", size=size)


def _sources(result: LocalStudy) -> dict[str, str]:
    """A sentence on each method's data."""
    lines = {}
    if result.captures:
        lines["capture-recapture"] = tr(
            "The study compared {lists} lists of women, from repeat visits or services.",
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
            "Teams counted {women} sex workers, at venues and through other women.", women=count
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
        sentences.append(tr("Of the women counted and tested, {share} have HIV.", share=rounding.plain(hiv)))
    elif few := headline.few_with_hiv(hiv):
        sentences.append(few)
    elif hiv is not None:
        sentences.append(tr("Their HIV results are withheld, to protect a small group."))
    if infections:
        sentences.append(
            tr(
                "A simple model suggests that about {number} of the women counted get HIV each year.",
                number=rounding.plain(infections),
            )
        )
    label = (
        tr("Sex workers, by their own word at home")
        if result.lead == "household"
        else tr("Sex workers, estimated")
    )
    sizes: dict[str, Result] = {label: result.size} if estimated else {}
    sizes[tr("Counted by the teams")] = figures.get("enumerated")
    ranged = any(r and r.lower is not None for r in (hiv, *sizes.values()))
    sureness = []
    if result.size and result.size.value and not estimated:
        sureness.append(tr("The count is a minimum, and has no range."))
    if estimated and result.size and result.size.lower is None:
        sureness.append(tr("The size has no range, but counts on other nights would differ."))
    if ranged:
        sureness.append(headline.interval_meaning())
    if infections:
        sureness.append(tr("New infections come from a model, and are only a rough guide."))
    doubt = tr(
        "The main doubt is that some women stay hidden from every team and service. So the true number is probably higher: plan for more."
    )
    if result.lead == "scale-up":
        doubt = tr(
            "The main doubt is how much people know of their acquaintances. If they know of less sex work than was assumed, the answer is too low. Compare it with another kind of study."
        )
    if result.lead == "household":
        doubt = tr(
            "The main doubt is that sex workers are often away, and many do not tell. The true number may be three times as high, or more: do not set a budget by this one."
        )
    if estimated or not result.enumeration:
        chart = headline.chart(sizes, title=tr("Sex workers in the area"), axis=tr("Women"))
    else:
        counts = {tr("All"): figures["enumerated"]} | enumeration.found_by(result.enumeration, "enumerated")
        chart = headline.chart(counts, title=tr("How the women were found"), axis=tr("Women"))
    others: dict[str, Result | str] = {
        tr("Those counted, among all women who live there"): figures.get("share_of_women"),
        tr("Have HIV"): hiv,
        tr("Women who get HIV each year, by a model"): infections,
    }
    if result.lead == "capture-recapture" and result.captures and not result.enumeration:
        others[tr("Different women met")] = result.captures.seen
    elif result.lead == "mapping" and result.venues:
        others[tr("Venues visited")] = tr("{visited:,} of {mapped:,}", **vars(result.venues.areas[""]))
    elif result.lead in ("scale-up", "household") and result.households:
        others[tr("People asked")] = result.households.respondents
    sources = _sources(result)
    main_sources = dict.fromkeys(
        line for name, line in sources.items() if name in (result.lead, "capture-recapture", "census")
    )
    return Answer(
        tr("A local study of sex workers"),
        " ".join([*main_sources, *_areas(result)]),
        sentences,
        " ".join(sureness),
        chart,
        headline.table({**sizes, **others}),
        doubt if result.size else "",
    )


@section
def side_by_side(result: LocalStudy, *, truth: float | None = None) -> None:
    """Each method's size, drawn and as the rows of a `sites` table. `truth` draws a dashed line."""
    if len(result.sizes) > 1:
        charts.points(
            {tr(_METHODS[name]): size for name, size in result.sizes.items()},
            title=text.with_truth(tr("Each method's size"), truth),
            axis=tr("Women"),
            reference=truth,
            point=tr("The enumeration leads, because no estimate that is trusted more is above its count.")
            if result.is_count
            else tr(
                "The answer comes from the most trusted method that covers the area: {method}.",
                method=tr(_METHODS[result.lead]).lower(),
            ),
        )
    rows = [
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
    text.table(
        rows, tr("To combine these in a site's consensus, copy them into a national study's table of sites")
    )


def place_check(at_venues: Result, recaptured: Result, *, residents: bool) -> None:
    """The women listed one by one at venues, beside the capture-recapture estimate that should hold them all."""
    if not (at_venues and recaptured):
        return
    if at_venues.value < (recaptured.lower or 0):
        point = tr(
            "The count is below the estimate's interval, so the visits to venues missed some women whom the rounds could reach."
        )
    elif recaptured.upper and at_venues.value > recaptured.upper:
        point = tr(
            "The count is above the estimate's interval. It may cover more weeks or venues, or hold some women twice."
        )
    else:
        point = tr(
            "The count is inside the estimate's interval, so the visits probably found most of the women at those venues."
        )
    label = tr("Capture-recapture, residents") if residents else tr("Capture-recapture")
    charts.points(
        {tr("Listed at venues"): at_venues, label: recaptured},
        title=tr("The count at venues, beside capture-recapture"),
        axis=tr("Women"),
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
    sections = [(tr("The methods side by side"), side_by_side(result))]
    if rounds := result.captures:
        why = [
            tr(
                "Everyone present is the de facto population, and the residents are the de jure one. A total made area by area is called stratified."
            ),
            (
                tr(
                    "Chapman's estimate does not lead, because it uses two lists only and assumes that they are independent."
                )
                if rounds.models
                else ""
            ),
            (
                tr(
                    "Two lists cannot show whether they depend on each other, or whether some women are easier to meet. A third list can."
                )
                if rounds.lists == 2
                else ""
            ),
            tr("Seber's interval does not lead, because it can fall below the number of women seen."),
            (
                tr("These estimates do not lead, because more women than that were found one by one.")
                if result.has("below_count")
                else ""
            ),
        ]
        sections += [
            (tr("One size from the lists"), lists.one_size(rounds) + lists.models_that_fit(rounds)),
            (tr("Are some women easier to meet?"), lists.unequal(rounds) + lists.latent(rounds)),
            (tr("Do the lists depend on each other?"), captures.models(rounds)),
            (tr("Two rounds"), Section([text.paragraphs(*why)]) + captures.two_rounds(rounds)),
        ]
    if result.venues:
        sections.append((tr("Mapped venues"), venues.totals(result.venues) + venues.what_if(result.venues)))
    if survey := result.households:
        sections.append(
            (
                tr("The household survey"),
                households.scale_up(survey) + households.what_if(survey) + households.own_answer(survey),
            )
        )
    if women := result.enumeration:
        sections.append(
            (
                tr("Enumeration"),
                enumeration.tables(women) + enumeration.share_of_women(women) + enumeration.prevalence(women),
            )
        )
    if result.infections:
        sections.append((tr("New infections in a year"), enumeration.infections(result.infections)))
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
            tr("Were the areas equally well covered?"),
            captures.catchability(result.captures) if result.captures else Section(),
        ),
        (tr("Did the visits to venues find everyone there?"), _count_at_venues(result)),
        (tr("Assumptions"), Section([text.assumptions(rows)] if rows else [])),
    ]


def methods(result: LocalStudy) -> list[str]:
    """The sentences of the methods paragraph."""
    lines = [*dict.fromkeys(_sources(result).values()), *_areas(result)]
    if result.captures:
        lines += captures.methods(result.captures)
    if result.venues:
        lines += venues.methods(result.venues)
    if result.households:
        lines += households.methods(result.households)
    if result.enumeration:
        lines += enumeration.methods(result.enumeration, result.infections)
    if len(result.sizes) > 1:
        lines.append(tr("The size reported is from: {method}.", method=tr(_METHODS[result.lead]).lower()))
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
    from_partial={
        CaptureSize: analyses.local_study,
        Enumeration: lambda part: analyses.local_study(enumeration=part),
        VenueSize: lambda part: analyses.local_study(venues=part),
        HouseholdSize: lambda part: analyses.local_study(households=part),
    },
)
