"""A key population's size in one district, from all the methods of a local study."""

from collections.abc import Mapping
from dataclasses import dataclass

from kpnb.analyses.disclosure import Result
from kpnb.analyses.result import Analysis, Ledger
from kpnb.cautions.size import AREAS_DIFFER, BELOW_COUNT, BELOW_LISTS, OTHER_FAR_HIGHER
from kpnb.inputs.messages import listing
from kpnb.language import tr

from .captures import CaptureSize
from .enumeration import Enumeration, Infections
from .households import HouseholdSize
from .limits import denominator_setting, is_below_count, refuse_above_women, with_possible_limits
from .venues import VenueSize

FAR_APART = 2  # times the leading size


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LocalStudy(Analysis):
    """`sizes` holds each method's estimate, the most trusted first, under its name in a `sites` table.

    `lead` names the one that is `size`. It is `census` where more women than that were counted one by one.
    The interval of `size` stops at the women counted, and at all the women who live there.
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
        count, estimate = self.sizes.get("census"), self.sizes.get(self.lead)
        if count and estimate and not self.is_count and count.value > (estimate.lower or 0):
            return count
        return None

    @property
    def leading(self) -> list[Result]:
        """The size, HIV prevalence and new infections."""
        return [self.size, *(r for part in (self.enumeration, self.infections) if part for r in part.leading)]


def _women_in(areas: list[str], female_population: float | Mapping[str, float] | None) -> float | None:
    """All the women of a study's areas, or `None` if one of those has no number."""
    if not isinstance(female_population, Mapping):
        return female_population
    if set(areas) <= set(female_population):
        return sum(female_population[area] for area in areas or female_population)
    return None


def _check_population(
    size: Result,
    by_area: Mapping[str, Result],
    female_population: float | Mapping[str, float] | None,
    name: str,
    setting: str,
) -> None:
    """Refuse a size above all the women of its areas. `name` is the input that gave it."""
    source = f"`{name}`"
    if size:
        women = _women_in(list(by_area), female_population)
        refuse_above_women(size, women, source=source, setting=setting)
    for area, area_size in by_area.items():
        if area_size and isinstance(female_population, Mapping):
            at_area = tr("{source} at {site}", source=source, site=area)
            refuse_above_women(area_size, female_population.get(area), source=at_area, setting=setting)


def _lead(sizes: dict[str, Result], areas: dict[str, list[str]], met: float, ledger: Ledger) -> str | None:
    """The first method that found as many women as the lists `met`, unless the map or the count is wider."""
    estimates = {name: size for name, size in sizes.items() if size and size.value > 0}
    values = {name: size.value for name, size in estimates.items() if not is_below_count(size, met)}
    if "mapping" in estimates and set() < set(areas.get("capture-recapture", [])) < set(areas["mapping"]):
        estimates.pop("capture-recapture", None)
        if "mapping" in values:
            values.pop("capture-recapture", None)
    if estimates and next(iter(estimates)) not in values:
        ledger.checks.append(BELOW_LISTS(met=met))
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
    female_population: float | Mapping[str, float] | None = None,
) -> LocalStudy:
    """Choose one size for a district, from all the methods that a local study used.

    The order of trust is capture-recapture, mapped venues, network scale-up, a household survey's direct question,
    and the enumeration's count. The first that found anyone leads, unless the map covers more areas than the
    captures do, or more women than that were enumerated. A size below the women on the lists never leads. Give at
    least one method.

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
    female_population : float or mapping of str to float, optional
        The women, men or adults aged 15 to 49 who live there, or one number for each area. A size above it is refused.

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
    if captures and captures.measured:
        by_area = dict.fromkeys(areas["capture-recapture"]) | captures.by_area
        _check_population(
            captures.size,
            by_area,
            female_population,
            "captures",
            denominator_setting(captures.key_population),
        )
    if venues:
        by_area = {area: venues.areas[area].size for area in areas["mapping"]}
        _check_population(
            venues.size, by_area, female_population, "venues", denominator_setting(venues.key_population)
        )
    met = captures.met if captures else 0
    lead = _lead(sizes, areas, met, ledger) or ("capture-recapture" if captures else next(iter(sizes)))
    size = captures.size if captures and lead == "capture-recapture" else sizes[lead]
    if size:
        count = sizes.get("census")
        size = with_possible_limits(
            size,
            counted=max(met, count.value if count else 0),
            women=_women_in(areas.get(lead, []), female_population),
        )
    return LocalStudy(
        captures=captures,
        enumeration=enumeration,
        infections=infections,
        venues=venues,
        households=households,
        sizes=sizes,
        areas=list(dict.fromkeys(area for names in areas.values() for area in names)),
        lead=lead,
        size=size,
        **ledger.close(
            parts=[part for part in (captures, enumeration, infections, venues, households) if part]
        ),
    )
