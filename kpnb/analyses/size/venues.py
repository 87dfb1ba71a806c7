"""A key population's size, from counts at mapped venues."""

from dataclasses import dataclass

from kpnb import methods
from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import Result, conceal, is_few, records
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions.venues import (
    COUNTED_ONCE,
    EXACT_CORRECTIONS,
    VENUES_ONLY,
    VENUES_UNSORTED,
    VENUES_UNSORTED_NOTE,
)
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import InputError
from kpnb.language import tr
from kpnb.methods import Estimate

from .limits import is_below_count


@dataclass(frozen=True)
class MappedArea:
    """The venues of one area, or of all. `seen` is the sum of their counts, as it may be printed."""

    mapped: int
    visited: int
    seen: str
    size: Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VenueSize(Analysis):
    """`areas` starts with the whole map, under an empty name. No single venue or type is ever shown."""

    areas: dict[str, MappedArea]
    total: Result  # before the corrections
    corrections: dict[str, float]
    women_asked: float | None
    strata: int
    by: tuple[str, ...]  # the columns that make the strata
    ranges: bool  # informants gave a lowest and a highest number

    @property
    def size(self) -> Result:
        """The women of the whole map."""
        return self.areas[""].size

    @property
    def leading(self) -> list[Result]:
        """The size."""
        return [self.size]

    def what_if(self, **corrections: float) -> Estimate:
        """The size with other corrections."""
        assert self.total
        return methods.women_from_venues(
            self.total, **(self.corrections | corrections), women_asked=self.women_asked
        )


def _cautions(venues_per_woman: float, share_at_venues: float, women_asked: float | None) -> list[str]:
    """The cautions about a correction that was not made, or was taken as exact."""
    cautions: list[str] = []
    if share_at_venues == 1:
        cautions.append(VENUES_ONLY())
    if venues_per_woman == 1:
        cautions.append(COUNTED_ONCE())
    if (venues_per_woman, share_at_venues) != (1, 1) and not women_asked:
        cautions.append(EXACT_CORRECTIONS())
    return cautions


def venue_size(
    venues: Table,
    *,
    venues_per_woman: float = 1,
    share_at_venues: float = 1,
    women_asked: float | None = None,
) -> VenueSize:
    """Estimate a population's size from counts at mapped venues, overall and by area.

    Parameters
    ----------
    venues : Table
        One row a venue, with a count at those that were visited, from `read_venues`.
    venues_per_woman : float, default 1
        The mean number of venues at which a woman who goes to them is counted.
    share_at_venues : float, default 1
        The share of all sex workers who go to venues, as a fraction.
    women_asked : float, optional
        The number of women whose answers gave those two corrections. Without it, they are taken as exact.

    Returns
    -------
    VenueSize
        The `size` of the whole map and of each area, and the `total` before the corrections.

    Notes
    -----
    The size is ``total / (venues_per_woman * share_at_venues)``. The total is stratified by area and type of venue.
    """
    table, _ = records.working_copy(venues)
    ledger, strata, areas = Ledger(), methods.venue_strata(table.frame), {}
    by = tuple(name for name in ("type", "site") if name in table.frame)
    cautions = _cautions(venues_per_woman, share_at_venues, women_asked)
    if len(by) < 2 and table.frame["count"].isna().any():
        kind = VENUES_UNSORTED_NOTE if by else VENUES_UNSORTED
        cautions.append(kind(column="area" if by == ("type",) else "type"))
    corrections = {"venues_per_woman": venues_per_woman, "share_at_venues": share_at_venues}
    for area, area_strata in ({"": strata} | dict(iter(strata.groupby("site", sort=False)))).items():
        size = methods.women_from_venues(
            methods.venue_total(area_strata), **corrections, women_asked=women_asked
        )
        if not area and is_below_count(size, table.frame["count"].max()):
            raise InputError(
                tr(
                    "With {venues:g} venues per person, the size is below the number of people counted at one venue alone. Check that setting: it counts only the venues on your map.",
                    venues=venues_per_woman,
                ),
                settings=["venues_per_woman"],
            )
        if size.value:
            size = size.with_cautions(*cautions)
        seen = area_strata["seen"].sum()
        secret = is_few(size.value) or is_few(seen) and not area_strata["unseen"].any()
        shown = conceal(size, secret)
        areas[area] = MappedArea(
            int(area_strata["mapped"].sum()), int(area_strata["visited"].sum()), disclosure.count(seen), shown
        )
        ledger.add("size_venues", shown, site=area)
    total = conceal(methods.venue_total(strata), not areas[""].size)
    ledger.add("venue_total", total)
    return VenueSize(
        areas=areas,
        total=total,
        corrections=corrections,
        women_asked=women_asked,
        strata=len(strata),
        by=by,
        ranges=bool(strata["above"].any() or strata["below"].any()),
        **ledger.close(table),
    )
