"""The table for planning, in which hotspots add up to areas and to the nation, and its chart."""

from collections.abc import Collection

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.brief.planning import NEW_INFECTIONS, UNTREATED, WITH_HIV
from kpnb.analyses.brief.site_hiv import HIV
from kpnb.analyses.size.planning import NATION, OUTSIDE, SIZE, Place, Planning
from kpnb.display import charts, rounding, text
from kpnb.display.section import Section, section
from kpnb.language import mark, tr

from . import planning_rows
from .planning_rows import (
    LARGEST,
    MOST_ROWS,
    NOTHING,
    QUERIED,
    QUERIED_NOTE,
    Planned,
    Row,
    name,
    ranked,
    rows_of,
    shown,
)

HEADINGS = {
    SIZE: mark("Planning size"),
    WITH_HIV: mark("Living with HIV"),
    UNTREATED: mark("Not on treatment"),
    NEW_INFECTIONS: mark("New infections per year"),
}


def _outline(plan: Planning) -> list[Row]:
    """Areas over their hotspots, the people outside hotspots, and the nation. Many hotspots give way to their areas."""
    hotspots, areas = planning_rows.hotspots(plan), planning_rows.areas(plan)
    if areas and len(hotspots) <= MOST_ROWS:
        rows = []
        for area in ranked(plan, SIZE, areas):
            within = ranked(plan, SIZE, map(Place, plan.members[area]))
            rows += [*rows_of([area]), *(Row(text.indented(name(place)), [place]) for place in within)]
    else:
        rows = planning_rows.within_room(ranked(plan, SIZE, areas or hotspots))
    return [*rows, *rows_of([OUTSIDE, NATION])]


def among(plan: Planning, row: Row, chosen: Collection[str]) -> str:
    """Whether a hotspot is among the `chosen`, or how many of a larger place's hotspots are."""
    sites = planning_rows.sites_in(plan, row)
    if not sites:
        return NOTHING
    if row.places == [Place(sites[0])]:
        return tr("yes") if sites[0] in chosen else tr("no")
    return tr("{some} of {all}", some=sum(site in chosen for site in sites), all=len(sites))


def _marked_name(plan: Planning, row: Row) -> str:
    """A row's name, with a mark if a queried count is in its numbers."""
    if planning_rows.is_queried(plan, planning_rows.sites_in(plan, row)):
        return f"{row.name}\u00a0{QUERIED}"
    return row.name


def _show(
    plan: Planning,
    caption: str,
    quantities: list[str],
    with_data: tuple[str, Collection[str]],
    notes: list[str],
) -> None:
    """Show some columns of the table, after one that says which hotspots have data of their own."""
    rows, (heading, sites) = _outline(plan), with_data
    cells = [
        {tr("Place"): _marked_name(plan, row), heading: among(plan, row, sites)}
        | {tr(HEADINGS[quantity]): planning_rows.cell(plan, quantity, row) for quantity in quantities}
        for row in rows
    ]
    if planning_rows.is_queried(plan, plan.hotspots):
        notes = [*notes, f"{QUERIED} {tr(QUERIED_NOTE)}"]
    if len(plan.hotspots) > MOST_ROWS:
        notes.append(planning_rows.in_workbook())
    text.table(cells, caption, notes=[*notes, planning_rows.withheld_note(plan, quantities)])


@section
def sizes(result: Planned) -> None:
    """The planning size of every area and hotspot."""
    if not (plan := shown(result)) or not (total := plan.totals[SIZE][NATION]):
        return
    text.say(
        tr(
            "Use these sizes to set targets. They add up to {total}: the national estimate, which the text may round further.",
            total=rounding.value(total),
        )
    )
    notes = [
        tr(
            "They add up, as medians would not: each is the place's mean over the middle half of the national draws, scaled to the national median. The limits do not add up."
        ),
        tr(
            "A studied hotspot's consensus summarises its own studies alone. Its planning size can differ, because the model draws it towards similar hotspots, corrects for a method that runs high or low at all its sites, and keeps it above the people counted."
        ),
    ]
    if plan.areas:
        notes.append(tr("An area's size leaves out its people outside hotspots."))
    _show(plan, tr("Population sizes for planning (95% CI)"), [SIZE], (tr("Studied"), plan.studied), notes)


def surveyed(result: Planned) -> list[str]:
    """The hotspots whose survey of HIV is in their numbers."""
    return list(result.hiv.measures[HIV].pooled) if isinstance(result, CountryBrief) and result.hiv else []


@section
def burden(result: Planned) -> None:
    """The people with HIV, untreated and newly infected in every area and hotspot, if the result has them."""
    plan = shown(result)
    if not plan or not (quantities := [quantity for quantity in plan.totals if quantity != SIZE]):
        return
    notes = [
        tr("The numbers rest on the planning sizes, and add up to the national estimates in the same way."),
        tr("At a place with no survey, or too small a one, they are modelled from the surveyed sites."),
    ]
    if (
        NEW_INFECTIONS in quantities
        and isinstance(result, CountryBrief)
        and result.hiv
        and result.hiv.unsupported
        and result.hiv.incidence.combination
    ):
        notes.append(tr("So are the new infections at a surveyed site that has too few data of its own."))
    _show(plan, tr("HIV burden for planning (95% CI)"), quantities, (tr("Surveyed"), surveyed(result)), notes)


def table(result: Planned) -> Section:
    """The whole table for planning: the sizes, and in a brief the numbers with HIV."""
    return sizes(result) + burden(result)


@section
def chart(result: Planned) -> None:
    """The planning sizes of the largest hotspots, each with its range."""
    if not (plan := shown(result)):
        return
    size = plan.column(SIZE)
    drawn = [place for place in ranked(plan, SIZE, planning_rows.hotspots(plan))[:LARGEST] if size[place]]
    charts.forest(
        {
            tr("Studied"): {name(place): size[place] for place in drawn if place.site in plan.studied},
            tr("Not studied"): {
                name(place): size[place] for place in drawn if place.site not in plan.studied
            },
        },
        title=tr("Planning size at the largest hotspots (95% CI)")
        if len(plan.hotspots) > LARGEST
        else tr("Planning size by hotspot (95% CI)"),
        axis=tr("Number of people"),
        order=[name(place) for place in drawn],
        point=tr(
            "Of the {listed} hotspots, {measured} were studied. The others are modelled from them.",
            listed=len(plan.hotspots),
            measured=len(plan.studied),
        )
        + " "
        + tr("Where ranges overlap, the order is uncertain."),
    )


def method() -> str:
    """The sentence of the methods on how the planning sizes were made to add up."""
    return tr(
        "Each place's planning size is its mean over the half of the draws whose national totals were nearest their median, scaled so that the places add up to that median. Its limits are the middle 95% of its own draws. The sizes were rounded so that they still add up."
    )
