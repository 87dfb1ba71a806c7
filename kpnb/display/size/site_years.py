"""What a report says of the years of size estimates, and of expert opinion."""

from kpnb.analyses.size.sites import SiteSizes
from kpnb.language import tr
from kpnb.methods.size.consensus import OPINION_ERROR
from kpnb.methods.size.studies import OLD_FROM


def year_sentences(result: SiteSizes) -> list[str]:
    """The sentence on the year to which the sizes refer, if the estimates have years."""
    return [tr("The sizes refer to {year}.", year=str(result.year))] if result.year else []


def methods(result: SiteSizes) -> list[str]:
    """The sentences of the methods paragraph on old studies and on opinion, where there are any."""
    lines = []
    if any(size.age for size in result.sizes):
        lines.append(
            tr(
                "An estimate from before {year} was given a further standard error on the log scale, assumed to be {drift:g} for each year of its age. It was not adjusted for population growth.",
                year=str(result.year),
                drift=result.size_drift,
            )
        )
    if any(size.is_old for size in result.sizes):
        lines.append(
            tr(
                "Counts that were {years} or more years old did not set a lower limit, and methods were compared only within each site's latest studies.",
                years=OLD_FROM,
            )
        )
    if any(size.is_opinion for size in result.sizes):
        lines.append(
            tr(
                "Expert opinion was a weak prior: beyond their stated ranges, a site's opinions shared an assumed standard error of {error:g} on the log scale. They did not set a lower limit, and were not compared with the methods.",
                error=OPINION_ERROR,
            )
        )
    return lines
