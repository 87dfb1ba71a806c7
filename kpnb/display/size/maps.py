"""The maps of planning size and of people not reached, by area."""

from collections.abc import Sequence

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.size.area_map import AreaMap
from kpnb.analyses.size.national import NationalSize
from kpnb.analyses.size.planning import AREA, NO_AREA, NOT_REACHED, SIZE, Place, Planning
from kpnb.display import headline, text
from kpnb.display.choropleth import BLUES, BROWNS, choropleth, has_dots
from kpnb.display.section import section
from kpnb.inputs.messages import listing
from kpnb.language import tr, trn

from .planning_rows import Planned, shown

MOST_NAMED = 3  # of the areas without a boundary, in a brief


def _country(result: Planned) -> NationalSize | None:
    return result.country if isinstance(result, CountryBrief) else result


def _outside(country: NationalSize) -> str:
    """That the people outside hotspots are not on a map, if there are any."""
    return tr("People outside hotspots are not on the map.") if country.hotspot_share < 1 else ""


def _left_off(area_map: AreaMap, plan: Planning, most_named: int | None = None) -> list[str]:
    """The sentences on the hotspots and areas that are not on a map."""
    lines = []
    if NO_AREA in plan.areas:
        lines.append(tr("Hotspots with no area are not on the map."))
    if areas := area_map.without_shape:
        lines.append(
            trn(
                "One area's name matches no boundary, so its estimate is not on the map: {areas}.",
                "{n:,} areas' names match no boundary, so their estimates are not on the map: {areas}.",
                len(areas),
                areas=listing(areas, most_named or len(areas)),
            )
        )
    return lines


def _show(result: Planned, quantity: str, *, title: str, legend: str, palette: Sequence[str]) -> None:
    """Show a map, and say under it what it leaves off and how to read it."""
    if not ((country := _country(result)) and country.area_map and (plan := shown(result))):
        return
    values = plan.of_areas(quantity)
    if quantity == NOT_REACHED:
        values = {area: gap for area, gap in values.items() if not plan.is_set_by_query(Place(area, AREA))}
    if not (figure := choropleth(country.area_map, values, title=title, legend=legend, palette=palette)):
        return
    drawn = {area: values.get(area) for area in country.area_map.shapes["area"]}
    figure.show(headline.highest_and_lowest(drawn))
    notes = [_outside(country), *_left_off(country.area_map, plan)]
    if not all(drawn.values()):
        notes.append(
            tr(
                "A hatched area has no listed hotspot, or no estimate for its hotspots. This does not mean zero."
            )
        )
    if has_dots(figure):
        notes.append(tr("A dot stands for a whole area."))
    if any(notes):
        text.say(" ".join(filter(None, notes)))


@section
def size_map(result: Planned) -> None:
    """The planning size of each area. It is empty without boundaries."""
    _show(result, SIZE, title=tr("Map of planning size by area"), legend=tr("Planning size"), palette=BLUES)


@section
def gap_map(result: Planned) -> None:
    """The people not reached in each area. It is empty without boundaries, or without the numbers reached."""
    title = tr("Map of people not reached by area")
    _show(result, NOT_REACHED, title=title, legend=tr("Not reached"), palette=BROWNS)


@section
def small_size_map(result: Planned) -> None:
    """The map of sizes for a brief, beside a list of the largest areas. Its notes go wherever it goes."""
    if not ((country := _country(result)) and country.area_map and (plan := shown(result))):
        return
    figure = choropleth(
        country.area_map,
        plan.of_areas(SIZE),
        title=tr("Population size by area"),
        legend=tr("Number of people"),
        list_heading=tr("Largest areas"),
        list_note=_outside(country),
    )
    if figure:
        point = _left_off(country.area_map, plan, MOST_NAMED)
        if not result.is_to_send:  # a chapter has room for it
            point.insert(0, headline.highest_and_lowest(plan.of_areas(SIZE)))
        figure.show(" ".join(point))
