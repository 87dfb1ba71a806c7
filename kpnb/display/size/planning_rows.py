"""The rows and cells that the tables of planning sizes and of reach share."""

from collections.abc import Iterable
from typing import NamedTuple

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.to_send import to_send
from kpnb.analyses.labels import label
from kpnb.analyses.size.national import NationalSize
from kpnb.analyses.size.planning import AREA, NATION, OUTSIDE, WITH_COUNT, Place, Planning
from kpnb.display import headline, rounding
from kpnb.language import lookup, mark, numeral, tr

Planned = NationalSize | CountryBrief

MOST_ROWS = 60  # of hotspots or of areas, in a report's table
LARGEST = 30  # the places that are named where there are more, and the most that a chart draws
NOTHING = "\u2013"
QUERIED = "*"
QUERIED_NOTE = mark(
    "A count in this row is queried: it is far above what the size studies allow, and may include visitors or people counted twice."
)
_WHOLES = {
    NATION: mark("National"),
    OUTSIDE: mark("Outside hotspots"),
    WITH_COUNT: mark("Hotspots with a count"),
}


class Row(NamedTuple):
    """A row of a report's table. It is one place, or the sum of all those for which there is no room."""

    name: str
    places: list[Place]


def shown(result: Planned) -> Planning | None:
    """The planning table in the round numbers that add up. Chapters and reports both show this one."""
    return to_send(result).planning


def hotspots(table: Planning) -> list[Place]:
    """The hotspots, in the frame's order."""
    return [Place(site) for site in table.hotspots]


def areas(table: Planning) -> list[Place]:
    """The areas, in the frame's order."""
    return [Place(area, AREA) for area in table.areas]


def name(place: Place) -> str:
    """A place's name, as a reader sees it."""
    if place in _WHOLES:
        return tr(_WHOLES[place])
    return label(place.site) if place.group == AREA else headline.place(place.site)


def rows_of(places: Iterable[Place]) -> list[Row]:
    """A row for each place."""
    return [Row(name(place), [place]) for place in places]


def ranked(table: Planning, quantity: str, places: Iterable[Place]) -> list[Place]:
    """Some places, from the highest value of a quantity down. Those that have no number come last."""
    column = table.column(quantity)
    return sorted(places, key=lambda place: -result.value if (result := column.get(place)) else 1)


def within_room(places: list[Place]) -> list[Row]:
    """A row for each place; or, if they are too many, for the first ones and then one for the rest."""
    if len(places) <= MOST_ROWS:
        return rows_of(places)
    rest = places[LARGEST:]
    message = mark("Other areas ({n:,})") if rest[0].group == AREA else mark("Other hotspots ({n:,})")
    return [*rows_of(places[:LARGEST]), Row(tr(message, n=len(rest)), rest)]


def sites_in(table: Planning, row: Row) -> list[str]:
    """The hotspots that a row sums."""
    return [site for place in row.places for site in table.members[place] if site != OUTSIDE.site]


def is_queried(plan: Planning, sites: list[str]) -> bool:
    """Whether the count at any of these hotspots is far above what the studies allow."""
    return bool(plan.reach and not set(plan.reach.queried).isdisjoint(sites))


def written(result: Result) -> str:
    """A cell of the table that may be sent, with the digits that it has. A range of no width is left out."""
    if not result:
        return NOTHING if result is None else lookup(result.short)
    return rounding.value(result) if result.lower == result.upper else result.short


def cell(table: Planning, quantity: str, row: Row) -> str:
    """A row's number of people. A sum of several places has no range, since limits do not add up."""
    results = [table.column(quantity).get(place) for place in row.places]
    if len(results) == 1 or not all(results):
        return written(min(results, key=bool))
    return numeral(sum(result.value for result in results if result), ",.0f")


def in_workbook() -> str:
    """Where to find the places that have no row of their own."""
    return tr("The workbook has every area and hotspot, each with its range.")


def withheld_note(table: Planning, quantities: Iterable[str]) -> str:
    """Why some cells of these columns are withheld, or an empty string."""
    if all(result for quantity in quantities for result in table.column(quantity).values()):
        return ""
    return tr(
        "A hotspot's number is withheld where it could reveal the answers of a small group. So are those of its area and of one other place, to hinder subtraction. The national total includes them all."
    )
