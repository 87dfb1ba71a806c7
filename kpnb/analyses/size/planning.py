"""The table for planning: every hotspot, every area and the people outside hotspots, adding up to the nation."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from kpnb import methods
from kpnb.analyses.disclosure import NotGiven, Result, Withheld
from kpnb.analyses.result import Rows
from kpnb.language import mark
from kpnb.methods.estimate import PEOPLE, PER_CENT
from kpnb.methods.size.adding_up import Parts
from kpnb.methods.size.national import OUTSIDE_HOTSPOTS, ModelledSize
from kpnb.methods.size.reach import Reach, coverage, not_reached

SIZE, REACHED, COVERAGE, NOT_REACHED = "size_planning", "reached", "reach_coverage", "not_reached"
AREA = "area"
NO_AREA = mark("(no area)")
NO_COUNT = NotGiven(PEOPLE, mark("no programme count"))
NO_FINDING = "the count raised that size, so this is not a finding"


class Place(NamedTuple):
    """A row of the table, by its site and group in the results."""

    site: str
    group: str = ""


NATION, OUTSIDE = Place(""), Place(OUTSIDE_HOTSPOTS)
WITH_COUNT = Place("", "hotspots with a count")  # it stands for the nation where some hotspot has none

Column = dict[Place, Result]


@dataclass(frozen=True, repr=False)
class Planning:
    """Numbers of people that add up from hotspots to areas and the nation, and how many of them were reached.

    `members` has the rows, each with the hotspots that it sums. The people outside hotspots count as one of those.
    `totals` has a column for each quantity that adds up, and `of_reach` those that follow from the sizes and the
    `counts`. Those are the people reached at each hotspot that has a count in use. A count from one to four stands
    there as zero, with its hotspot among the `few`.
    """

    members: dict[Place, list[str]]
    studied: list[str]
    floors: dict[str, float]
    totals: dict[str, Column] = field(default_factory=dict)
    of_reach: dict[str, Column] = field(default_factory=dict)
    counts: dict[str, float] = field(default_factory=dict)
    few: list[str] = field(default_factory=list)
    set_aside: list[str] = field(default_factory=list)
    reach: Reach | None = None

    @property
    def hotspots(self) -> list[str]:
        """The hotspots' names, in the frame's order."""
        return self.members[NATION][:-1]

    @property
    def areas(self) -> dict[str, list[str]]:
        """Each area's hotspots. It is empty if the frame has no areas."""
        return {place.site: sites for place, sites in self.members.items() if place.group == AREA}

    @property
    def with_counts(self) -> Place:
        """The row that has the coverage of the whole: the nation's, unless some hotspot has no count."""
        return WITH_COUNT if WITH_COUNT in self.members else NATION

    def floor(self, place: Place) -> float:
        """The people who are known to be in a row, since the programme or a study counted them."""
        return sum(self.floors.get(site, 0) for site in self.members[place])

    def column_of(self, parts: Parts) -> Column:
        """A total's parts, summed for every row."""
        return {place: parts.sum_of(sites) for place, sites in self.members.items()}

    def with_column(self, quantity: str, column: Column) -> "Planning":
        """A copy with this column of totals. Coverage and the people not reached follow the sizes."""
        table = replace(self, totals=self.totals | {quantity: column})
        if quantity == SIZE and self.counts:
            return replace(table, of_reach=table._reach_columns())
        return table

    def without(self, quantity: str, secret: Collection[str]) -> "Planning":
        """A copy that withholds a quantity at the `secret` hotspots, and wherever subtraction would give it back.

        That is in their areas, and outside the hotspots. If nobody is outside, one more hotspot is withheld instead.
        """
        if not secret or quantity not in self.totals:
            return self
        column, hidden = self.totals[quantity], {*secret, OUTSIDE_HOTSPOTS}
        if (outside := column[OUTSIDE]) and not outside.value:
            others = [site for site in self.hotspots if site not in hidden]
            hidden = {*secret, *sorted(others, key=self.studied.__contains__)[:1]}
        shown = {
            place: Withheld(result.unit)
            if result and place != NATION and hidden & set(self.members[place])
            else result
            for place, result in column.items()
        }
        return self.with_column(quantity, shown)

    def _reach_at(self, place: Place) -> tuple[Result, Result, Result]:
        """The people reached in a row, its coverage, and the people not reached. Nobody outside hotspots is reached."""
        sites, size = (
            [site for site in self.members[place] if site != OUTSIDE_HOTSPOTS],
            self.totals[SIZE][place],
        )
        if not set(sites) <= self.counts.keys():
            return NO_COUNT, replace(NO_COUNT, unit=PER_CENT), NO_COUNT
        count = sum(self.counts[site] for site in sites)
        has_few = not count and not set(sites).isdisjoint(self.few)
        reached = Withheld(PEOPLE) if has_few else methods.head_count(count)
        if not size:
            return reached, Withheld(PER_CENT), Withheld(PEOPLE)
        if place == OUTSIDE:
            return None, None, not_reached(size, 0)
        share, gap = coverage(size, count), not_reached(size, count)
        if self.is_set_by_count(place):
            share, gap = (replace(row, method=f"{row.method}; {NO_FINDING}") for row in (share, gap))
        return reached, Withheld(PER_CENT) if has_few else share, gap

    def _reach_columns(self) -> dict[str, Column]:
        """The people reached, coverage and the people not reached."""
        columns: dict[str, Column] = {REACHED: {}, COVERAGE: {}, NOT_REACHED: {}}
        for place in self.members:
            if place == OUTSIDE and self.with_counts != NATION:
                continue
            for column, result in zip(columns.values(), self._reach_at(place), strict=True):
                if result is not None:
                    column[place] = result
        return columns

    def column(self, quantity: str) -> Mapping[Place, Result]:
        """One quantity in every row that has it."""
        return (self.totals | self.of_reach).get(quantity, {})

    def of_hotspots(self, quantity: str) -> dict[str, Result]:
        """One quantity at each hotspot."""
        column = self.column(quantity)
        return {site: column[Place(site)] for site in self.hotspots if Place(site) in column}

    def of_areas(self, quantity: str) -> dict[str, Result]:
        """One quantity in each area."""
        return {place.site: result for place, result in self.column(quantity).items() if place.group == AREA}

    def rests_on_count(self, place: Place) -> bool:
        """Whether a programme's count raised the size of a hotspot in this row, so that it cannot check coverage."""
        return bool(self.reach and not set(self.reach.raised).isdisjoint(self.members[place]))

    def is_set_by_count(self, place: Place) -> bool:
        """Whether counts raised the size of every hotspot in this row, so that its coverage means nothing."""
        return self._all_among(place, self.reach.raised if self.reach else [])

    def is_set_by_query(self, place: Place) -> bool:
        """Whether the count of every hotspot in this row is queried, so that its gap means nothing either."""
        return self._all_among(place, self.reach.queried if self.reach else [])

    def _all_among(self, place: Place, sites: Collection[str]) -> bool:
        return place != OUTSIDE and set(self.members[place]) <= {*sites, OUTSIDE_HOTSPOTS}

    @property
    def rows(self) -> Rows:
        """The table as results. The national totals are left out, since they have names of their own."""
        return {
            (quantity, *place): result
            for quantity, column in (self.totals | self.of_reach).items()
            for place, result in column.items()
            if result is not None and (place.site or quantity in self.of_reach)
        }


def _area_number(name: str) -> float:
    """Hidden areas are listed by number, since the frame's order may be the alphabet's. Others keep that order."""
    numbered = re.fullmatch(r"Zone (\d+)", name)
    return int(numbered[1]) if numbered else math.inf


def planning_table(model: ModelledSize, *, few: list[str], set_aside: list[str]) -> Planning:
    """The sizes of a model's places, and their reach. The counts of the hotspots among the `few` are zero by now."""
    assert model.draws
    hotspots, places = model.draws.hotspots, model.draws.places
    members = {Place(name): [name] for name in places}
    if AREA in hotspots and hotspots[AREA].notna().any():
        areas = hotspots[AREA].fillna(NO_AREA)
        for area in sorted(areas.unique(), key=_area_number):
            members[Place(str(area), AREA)] = list(hotspots.index[areas == area])
    members[NATION] = places
    counts = hotspots.reindex(columns=[REACHED])[REACHED].drop(set_aside).dropna()
    if 0 < len(counts) < len(hotspots):
        members[WITH_COUNT] = list(counts.index)
    table = Planning(
        members,
        list(hotspots.index[hotspots["measured"]]),
        hotspots["floor"].to_dict(),
        counts=counts.to_dict(),
        few=few,
        set_aside=set_aside,
        reach=model.reach,
    )
    sizes = table.column_of(model.draws.parts)
    return table.with_column(SIZE, sizes | {NATION: replace(model.national, cautions=())})
