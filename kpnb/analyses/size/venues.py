"""How many sex workers are there, by counts at mapped venues?"""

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
from kpnb.methods import Estimate
from kpnb.methods.estimate import caution_if


@dataclass(frozen=True)
class Mapped:
    """The venues of one area, or of all. `seen` is the sum of their counts, as it may be printed."""

    mapped: int
    visited: int
    seen: str
    size: Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VenueSize(Analysis):
    """`areas` starts with the whole map, under an empty name. No single venue or type is ever shown."""

    areas: dict[str, Mapped]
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


def _cautions(venues_per_woman: float, share_at_venues: float, women_asked: float | None) -> tuple[str, ...]:
    once = COUNTED_ONCE()
    only = VENUES_ONLY()
    exact = EXACT_CORRECTIONS()
    return (
        *caution_if(share_at_venues == 1, only),
        *caution_if(venues_per_woman == 1, once),
        *caution_if((venues_per_woman, share_at_venues) != (1, 1) and not women_asked, exact),
    )


def venue_size(
    venues: Table,
    *,
    venues_per_woman: float = 1,
    share_at_venues: float = 1,
    women_asked: float | None = None,
) -> VenueSize:
    """The stratified total of a map of venues, overall and by area, corrected for women at several or none.

    `women_asked` is the number of women whose answers gave those two corrections.
    """
    table, _ = records.working_copy(venues)
    ledger, strata, areas = Ledger(), methods.venue_strata(table.frame), {}
    by = tuple(name for name in ("type", "site") if name in table.frame)
    kind = VENUES_UNSORTED_NOTE if by else VENUES_UNSORTED
    unsorted = kind(column="area" if by == ("type",) else "type")
    cautions = (
        *_cautions(venues_per_woman, share_at_venues, women_asked),
        *caution_if(len(by) < 2 and table.frame["count"].isna().any(), unsorted),
    )
    corrections = {"venues_per_woman": venues_per_woman, "share_at_venues": share_at_venues}
    for area, own in ({"": strata} | dict(iter(strata.groupby("site", sort=False)))).items():
        size = methods.women_from_venues(methods.venue_total(own), **corrections, women_asked=women_asked)
        size = size.with_cautions(*cautions) if size.value else size
        seen = own["seen"].sum()
        secret = is_few(size.value) or is_few(seen) and not own["unseen"].any()
        shown = conceal(size, secret)
        areas[area] = Mapped(
            int(own["mapped"].sum()), int(own["visited"].sum()), disclosure.count(seen), shown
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
