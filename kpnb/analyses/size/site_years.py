"""The cautions about sites that rest on opinion, on old studies, or on estimates with no year."""

from collections.abc import Sequence

from kpnb.cautions import Caution
from kpnb.cautions.sites import OLD_STUDIES_ALONE, OPINION_ALONE, YEAR_ASSUMED
from kpnb.inputs.messages import listing
from kpnb.methods.size.studies import SiteSize, by_site, latest_studies, reference_year

OUT_OF_DATE = 5  # years; assumed


def cautions(sizes: Sequence[SiteSize]) -> list[Caution]:
    """Name the sites that have no study, no recent one, or an estimate whose year had to be assumed."""
    year, notes = reference_year(sizes), []
    newest = {
        site: min(latest, key=lambda size: size.age)
        for site, latest in by_site(latest_studies(sizes)).items()
    }
    if unstudied := [site for site, size in newest.items() if size.is_opinion]:
        notes.append(OPINION_ALONE(sites=listing(unstudied, 4)))
    if old := [site for site, size in newest.items() if size.age >= OUT_OF_DATE and not size.is_opinion]:
        notes.append(OLD_STUDIES_ALONE(years=OUT_OF_DATE, year=str(year), sites=listing(old, 4)))
    if year and (undated := dict.fromkeys(size.site for size in sizes if size.year is None)):
        notes.append(YEAR_ASSUMED(year=str(year), sites=listing(undated, 4)))
    return notes
