"""A country's five answers, in words for a director. The brief, its report and its chapter all show these."""

from collections.abc import Mapping

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.brief.planning import UNTREATED, WITH_HIV
from kpnb.analyses.disclosure import Result
from kpnb.analyses.labels import label
from kpnb.analyses.size.planning import SIZE
from kpnb.display import charts, headline, rounding, text
from kpnb.display.advice import advice
from kpnb.display.section import Section, display, section
from kpnb.display.size import maps, planning_rows, reach
from kpnb.language import mark, tr

from . import incidence
from .findings import across, hiv_sentence, infections_sentence, size_sentence, why_unusable
from .further_studies import next_steps
from .places import dated, real_sites, short_site_name, table_of, under_dated_names, under_site_names
from .programme_options import programmes

MOST_PLACES, MOST_SITES = 7, 10  # in a chart, and in a table
MOST_HOTSPOTS = 5  # in a country's chart of sizes, which shares its page with every key message
_ALWAYS_SAID = ("methods_conflict", "borrowed_assay", "borrowed_from_sex_work")


def _largest(sizes: Mapping[str, Result], room: int, title_of_all: str, title_of_some: str) -> None:
    """Show the largest sizes that there is room for, with their ranges."""
    if ranked := list(headline.highest_first(sizes).items()):
        charts.ranges(
            dict(ranked[:room]),
            title=title_of_all if len(ranked) <= room else title_of_some,
            axis=tr("Number of people"),
            point=tr("Where ranges overlap, the order is uncertain."),
        )


def _where(result: CountryBrief) -> None:
    """Show the map of sizes; or else the largest areas, hotspots or sites."""
    plan, by_site = planning_rows.shown(result), tr("Population size by site")
    if not plan:
        sizes = under_site_names(result.by_site("size_consensus"))
        _largest(sizes, MOST_PLACES, by_site, tr("Population size at the largest sites"))
    elif (on_map := maps.small_size_map(result)).parts:
        on_map.show()
    elif areas := plan.of_areas(SIZE):
        sizes = {label(area): size for area, size in areas.items()}
        _largest(
            sizes, MOST_HOTSPOTS, tr("Population size by area"), tr("Population size in the largest areas")
        )
    else:
        sizes = under_site_names(plan.of_hotspots(SIZE))
        _largest(sizes, MOST_HOTSPOTS, by_site, tr("Population size at the largest hotspots"))


@section
def how_many(result: CountryBrief) -> None:
    """The national size, and the largest places."""
    lines = [size_sentence(result)]
    if (country := result.country) and country.hotspots:
        if share := country.share_of_women(country.size):
            lines.append(
                tr(
                    "An estimated {share} of {denominator} are {population}.",
                    population=result.key_population.name,
                    share=rounding.plain(share),
                    denominator=result.key_population.denominator,
                )
            )
        lines.append(
            tr(
                "Hotspots that were not studied are estimated from similar ones. It is assumed that {outside:g}% of the national total are outside any hotspot.",
                outside=round(100 - 100 * country.hotspot_share, 6),
            )
        )
        lines.append(reach.sentence(result))
    elif result.at_sites:
        lines.append(
            why_unusable(result, "frame")
            or tr("There is no national estimate, because no list of the country's hotspots was given.")
        )
    text.lead(*lines)
    _where(result)


def _treatment(result: CountryBrief) -> str:
    """The cascade in the country, or else treatment at the sites."""
    steps = {step: result.of("cascade_overall", group=step) for step in ("aware", "on_art", "suppressed")}
    if steps["on_art"]:
        message = (
            mark(
                "Of those living with HIV, {aware} know their status, {on_art} are on treatment, and {suppressed} have a suppressed viral load."
            )
            if steps["suppressed"]
            else mark("Of those living with HIV, {aware} know their status, and {on_art} are on treatment.")
        )
        return tr(message, **{step: rounding.plain(estimate) for step, estimate in steps.items()})
    if not result.hiv:
        return ""
    at_sites = across(
        result.by_site("cascade_overall", "on_art"),
        mark("Treatment coverage is {high} at {top}."),
        mark("Treatment coverage ranges from {low} at {bottom} to {high} at {top}."),
        rounding.plain,
    )
    return at_sites or tr("The survey gives no estimate of treatment coverage.")


@section
def with_hiv(result: CountryBrief) -> None:
    """Prevalence and treatment, in the country and at the sites."""
    lines, share = [hiv_sentence(result), _treatment(result)], result.of("hiv_prevalence")
    if share:
        lines.append(tr("National estimates are modelled from the survey sites."))
    text.lead(*lines)
    room = MOST_PLACES - 1 if share else MOST_PLACES
    shown, cut = headline.extremes(under_dated_names(result, result.by_site("hiv_prevalence")), room)
    if shown or share:
        charts.ranges(
            {tr("National"): share} | shown,
            title=tr("HIV prevalence by site"),
            axis=tr("HIV prevalence (%)"),
            point=tr("Only the highest and lowest sites are shown.")
            if cut
            else tr("Where ranges overlap, the order is uncertain."),
        )


@section
def newly_infected(result: CountryBrief) -> None:
    """New infections, and the methods behind them."""
    lines = [infections_sentence(result)]
    if rate := result.of("incidence"):
        lines.append(
            tr(
                "Each year, {rate} of every 100 HIV-negative {population} acquire HIV.",
                population=result.key_population.name,
                rate=rounding.plain(rate),
            )
        )
    if result.hiv and result.hiv.incidence.lead:
        lines += incidence.sources(result.hiv.incidence)
        # A conflict, and what is borrowed, are said here if they are not among the main limitations.
        unsaid = (caution for caution in result.cautions if caution not in result.concerns)
        lines += [advice(caution, plain=True).problem for caution in unsaid if caution.key in _ALWAYS_SAID]
    text.lead(*lines)


@section
def main_sites(result: CountryBrief) -> None:
    """The largest sites' main figures, for a brief that has room for them."""
    plan = planning_rows.shown(result)

    def people(planned: str, otherwise: str) -> dict[str, Result]:
        return (plan.of_hotspots(planned) if plan else {}) or real_sites(result.by_site(otherwise))

    sizes, surveyed = people(SIZE, "size_consensus"), real_sites(result.by_site("hiv_prevalence"))
    columns = {
        tr("Population size"): sizes,
        tr("HIV prevalence"): surveyed,
        tr("Living with HIV"): people(WITH_HIV, "living_with_hiv"),
        tr("Not on treatment"): people(UNTREATED, "untreated"),
    }
    if not columns[tr("Not on treatment")]:
        columns[tr("Treatment coverage")] = real_sites(result.by_site("cascade_overall", "on_art"))
    ranked = [site for site in headline.highest_first(sizes) if site in surveyed or not surveyed]
    ranked += [site for site in surveyed if site not in ranked]
    notes = []
    if len(ranked[:MOST_SITES]) < len({*sizes, *surveyed}):
        notes.append(tr("The full report has every site."))
    if ranked:
        frame = table_of(
            columns, ranked[:MOST_SITES], lambda site: dated(result, site, short_site_name(site))
        )
        display(text.table_block(frame, tr("Main estimates by site"), notes=notes))


def in_order(result: CountryBrief) -> list[tuple[str, Section]]:
    """The five answers, each under its heading."""
    return [
        (tr("Population size"), how_many(result)),
        (tr("HIV prevalence and treatment"), with_hiv(result)),
        (tr("New HIV infections"), newly_infected(result)),
        (tr("Programme options"), programmes(result)),
        (tr("What to measure next"), next_steps(result)),
    ]


def without_lead(answer: Section) -> Section:
    """An answer without its opening sentence, for a document that has given that already."""
    parts = []
    for part in answer.parts:
        source = getattr(part, "source", {})
        if source.get("kind") != "lead":
            parts.append(part)
        elif rest := source["items"][0][1]:
            parts.append(text.paragraphs(rest))
    return Section(parts)
