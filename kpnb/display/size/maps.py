"""The maps of planning size and of people not reached, by area."""

from collections.abc import Mapping, Sequence

from kpnb.analyses.disclosure import Result
from kpnb.analyses.size.national import NationalSize
from kpnb.analyses.size.planning import NO_AREA, NOT_REACHED, SIZE
from kpnb.display import headline, text
from kpnb.display.choropleth import BLUES, BROWNS, choropleth, has_dots
from kpnb.display.section import section
from kpnb.inputs.messages import listing
from kpnb.language import tr, trn

MOST_NAMED = 3  # of the areas without a boundary, in a brief


def by_area(result: NationalSize, quantity: str) -> dict[str, Result]:
    """A quantity for each of the frame's areas, if it has any."""
    return result.planning.of_areas(quantity) if result.planning else {}


def _outside(result: NationalSize) -> str:
    """That the people outside hotspots are not on a map, if there are any."""
    return tr("People outside hotspots are not on the map.") if result.hotspot_share < 1 else ""


def _left_off(result: NationalSize, most_named: int | None = None) -> list[str]:
    """The sentences on the hotspots and areas that are not on a map."""
    lines = []
    if NO_AREA in by_area(result, SIZE):
        lines.append(tr("Hotspots with no area are not on the map."))
    if areas := result.area_map.without_shape if result.area_map else ():
        lines.append(
            trn(
                "One area matches no boundary, and is not on the map: {areas}.",
                "{n:,} areas match no boundary, and are not on the map: {areas}.",
                len(areas),
                areas=listing(areas, most_named or len(areas)),
            )
        )
    return lines


def _show(
    result: NationalSize, values: Mapping[str, Result], *, title: str, legend: str, palette: Sequence[str]
) -> None:
    """Show a map, and say under it how to read it and what it leaves off."""
    if not result.area_map:
        return
    if not (figure := choropleth(result.area_map, values, title=title, legend=legend, palette=palette)):
        return
    drawn = {area: values.get(area) for area in result.area_map.shapes["area"]}
    figure.show(headline.highest_and_lowest(drawn))
    notes = [_outside(result), *_left_off(result)]
    if not all(drawn.values()):
        notes.append(
            tr(
                "A hatched area has no listed hotspot, or no estimate for its hotspots. This does not mean zero."
            )
        )
    if has_dots(figure):
        notes.append(tr("A dot stands for a whole area."))
    text.say(" ".join(notes).strip())


@section
def size_map(result: NationalSize) -> None:
    """The planning size of each area. It is empty without boundaries."""
    _show(
        result,
        by_area(result, SIZE),
        title=tr("Map of planning size by area"),
        legend=tr("Planning size"),
        palette=BLUES,
    )


@section
def gap_map(result: NationalSize) -> None:
    """The people not reached in each area. It is empty without boundaries, or without the numbers reached."""
    _show(
        result,
        by_area(result, NOT_REACHED),
        title=tr("Map of people not reached by area"),
        legend=tr("Not reached"),
        palette=BROWNS,
    )


@section
def small_size_map(result: NationalSize) -> None:
    """The map of sizes for a brief, beside a list of the largest areas. Its notes go wherever it goes."""
    figure = result.area_map and choropleth(
        result.area_map,
        by_area(result, SIZE),
        title=tr("Population size by area"),
        legend=tr("Number of people"),
        list_heading=tr("Largest areas"),
        list_note=_outside(result),
    )
    if figure:
        figure.show(" ".join(_left_off(result, MOST_NAMED)))
