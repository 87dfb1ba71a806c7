"""One estimate of a site's size: what it rests on, how old it is, and whether it is a study or an opinion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from kpnb.defaults import SIZE_DRIFT

from ..estimate import Estimate

EXPERT = "expert"  # an opinion, which is no study
OLD_FROM = 2  # years; assumed, since one round of studies may run over the turn of a year


@dataclass(frozen=True)
class SiteSize:
    """One method's size estimate for one site.

    Parameters
    ----------
    site : str
        The site's name.
    method : str
        The kind of study, such as ``census``, ``service`` or ``capture-recapture``.
    estimate : Estimate
        The size in people.
    confidence : float
        The analyst's confidence in the study, above 0 and up to 1. A consensus divides its standard error by this.
    bounded : Estimate, optional
        For capture-recapture, the same estimate with its likelihood interval.
    label : str
        What tells it from another estimate by the same method at this site.
    counted : float
        The number of different women whom the study counted one by one. It is 0 for an opinion or an old study.
    source : str
        What it rests on, such as a survey. A site's estimates with one source are not independent.
    year : int, optional
        When it was made.
    age : int
        The years by which it precedes the newest study, at any site.
    drift : float
        The standard deviation, on the log scale, of the change in the size over those years.
    """

    site: str
    method: str
    estimate: Estimate
    confidence: float = 1.0
    bounded: Estimate | None = None
    label: str = ""
    counted: float = 0
    source: str = ""
    year: int | None = None
    age: int = 0
    drift: float = 0.0

    @property
    def is_opinion(self) -> bool:
        """Whether it is an opinion, and no study."""
        return self.method == EXPERT

    @property
    def is_old(self) -> bool:
        """Whether it is of an earlier time than the newest study."""
        return self.age >= OLD_FROM


def by_site(sizes: Sequence[SiteSize]) -> dict[str, list[SiteSize]]:
    """Group estimates by their site.

    Parameters
    ----------
    sizes : sequence of SiteSize
        The estimates of the measured sites.

    Returns
    -------
    dict of str to list of SiteSize
        The estimates of each site, with sites in order of first appearance.
    """
    sites: dict[str, list[SiteSize]] = {}
    for size in sizes:
        sites.setdefault(size.site, []).append(size)
    return sites


def reference_year(sizes: Sequence[SiteSize]) -> int | None:
    """The year to which the sizes refer: that of the newest study, or if no study has one, of the newest opinion."""
    of_studies = [size.year for size in sizes if size.year and not size.is_opinion]
    return max(of_studies or [size.year for size in sizes if size.year], default=None)


def with_ages(sizes: Sequence[SiteSize], size_drift: float = SIZE_DRIFT) -> list[SiteSize]:
    """The estimates of all sites, each with its age and drift. One without a year counts as newest.

    A size is taken to change at a steady rate that is not known, and whose standard deviation on the log scale is
    `size_drift` a year. The people whom an old study counted may have left, so its count is no floor.
    """
    newest, aged = reference_year(sizes), []
    for size in sizes:
        age = max(newest - size.year, 0) if newest and size.year else 0
        size = replace(size, age=age, drift=size_drift * age)
        aged.append(replace(size, counted=0) if size.is_old else size)
    return aged


def latest_studies(sizes: Sequence[SiteSize]) -> list[SiteSize]:
    """The estimates of each site's latest round of studies. Opinions stand in only where a site has no study."""
    latest = []
    for estimates in by_site(sizes).values():
        studies = [size for size in estimates if not size.is_opinion] or estimates
        least_age = min(size.age for size in studies)
        latest += [size for size in studies if size.age - least_age < OLD_FROM]
    return latest
