"""How many sex workers does one district have, by all that a local study found?"""

from dataclasses import dataclass

from kpnb.analyses.disclosure import Result
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions.size import AREAS_DIFFER, BELOW_COUNT, OTHER_FAR_HIGHER
from kpnb.inputs.messages import listing

from .captures import CaptureSize
from .enumeration import Enumeration, Infections
from .households import HouseholdSize
from .venues import VenueSize

FAR_APART = 2  # times the leading size


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocalStudy(Analysis):
    """`sizes` holds each method's estimate, the most trusted first, under its name in a `sites` table.

    `lead` names the one that is `size`. It is `census` where more women than that were counted one by one.
    """

    captures: CaptureSize | None
    enumeration: Enumeration | None
    infections: Infections | None
    venues: VenueSize | None
    households: HouseholdSize | None
    sizes: dict[str, Result]
    areas: list[str]
    lead: str
    size: Result

    @property
    def is_count(self) -> bool:
        """Whether the size is the enumeration's count, and so only a minimum."""
        return self.lead == "census"

    @property
    def floor(self) -> Result:
        """The women counted one by one, if they are more than the estimate's lower limit."""
        count = self.sizes.get("census")
        if count and self.size and not self.is_count and count.value > (self.size.lower or 0):
            return count
        return None

    @property
    def leading(self) -> list[Result]:
        """The size, HIV prevalence and new infections."""
        return [self.size, *(r for part in (self.enumeration, self.infections) if part for r in part.leading)]


def _lead(sizes: dict[str, Result], areas: dict[str, list[str]], ledger: Ledger) -> str | None:
    """The first method that found anyone, unless the map covers more areas or the count is higher."""
    values = {name: size.value for name, size in sizes.items() if size and size.value > 0}
    if "mapping" in values and set() < set(areas.get("capture-recapture", [])) < set(areas["mapping"]):
        values.pop("capture-recapture", None)
    lead = next(iter(values), None)
    if lead and values.get("census", 0) > values[lead]:
        ledger.checks.append(BELOW_COUNT())
        lead = "census"
    covered = areas.get(lead or "")
    if covered and (
        others := {
            area for names in areas.values() for area in names if area not in covered and area[0] != "("
        }
    ):
        ledger.checks.append(AREAS_DIFFER(areas=listing(sorted(others), 4)))
    if lead and any(
        size and (size.lower or size.value) > FAR_APART * values[lead] for size in sizes.values()
    ):
        ledger.checks.append(OTHER_FAR_HIGHER())
    return lead


def local_study(
    captures: CaptureSize | None = None,
    enumeration: Enumeration | None = None,
    infections: Infections | None = None,
    *,
    venues: VenueSize | None = None,
    households: HouseholdSize | None = None,
) -> LocalStudy:
    """Choose one size for a district, from all the methods that a local study used.

    The order of trust is capture-recapture, mapped venues, network scale-up, a household survey's direct question,
    and the enumeration's count. The first that found anyone leads, unless the map covers more areas than the
    captures do, or more women than that were enumerated. Give at least one method.

    Parameters
    ----------
    captures : CaptureSize, optional
        From `capture_size`.
    enumeration : Enumeration, optional
        From `enumerated`.
    infections : Infections, optional
        From `new_infections`.
    venues : VenueSize, optional
        From `venue_size`.
    households : HouseholdSize, optional
        From `household_size`.

    Returns
    -------
    LocalStudy
        The leading `size`, the method that gave it, and every method's size and results.
    """
    ledger = Ledger()
    by_method = {
        "capture-recapture": captures.size if captures and captures.measured else None,
        "mapping": venues.size if venues else None,
        "scale-up": households.scale_up if households else None,
        "household": households.own if households else None,
        "census": enumeration.everyone["enumerated"] if enumeration else None,
    }
    sizes: dict[str, Result] = {name: size for name, size in by_method.items() if size is not None}
    named_areas = {
        "capture-recapture": [pair.site for pair in captures.two_rounds] if captures else [],
        "census": list(enumeration.by_area) if enumeration else [],
        "mapping": list(venues.areas) if venues else [],
    }
    areas = {name: list(dict.fromkeys(filter(None, names))) for name, names in named_areas.items()}
    lead = _lead(sizes, areas, ledger) or ("capture-recapture" if captures else next(iter(sizes)))
    return LocalStudy(
        captures=captures,
        enumeration=enumeration,
        infections=infections,
        venues=venues,
        households=households,
        sizes=sizes,
        areas=list(dict.fromkeys(area for names in areas.values() for area in names)),
        lead=lead,
        size=captures.size if captures and lead == "capture-recapture" else sizes[lead],
        **ledger.close(
            parts=[part for part in (captures, enumeration, infections, venues, households) if part]
        ),
    )
