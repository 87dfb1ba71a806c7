"""The places of a brief under the names that a reader sees, and tables with a row for each."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.disclosure import Result
from kpnb.analyses.labels import SURVEYED, capitalised
from kpnb.display import headline, rounding
from kpnb.inputs.readers.survey.participants import NO_SITE
from kpnb.language import tr
from kpnb.methods.estimate import PER_100

LONGEST_NAME = 24


def short_site_name(site: str) -> str:
    """A site's name, cut to fit a line."""
    name = headline.place(site)
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}\u2026"


def real_sites(results: Mapping[str, Result]) -> dict[str, Result]:
    """Results by site, without the participants who have none. A survey with no sites is of "the site surveyed"."""
    if list(results) == [NO_SITE]:
        return {SURVEYED: results[NO_SITE]}
    return {site: result for site, result in results.items() if site != NO_SITE}


def under_site_names(results: Mapping[str, Result]) -> dict[str, Result]:
    """Results by site, under the names that a director reads."""
    return {headline.place(site): result for site, result in real_sites(results).items()}


def dated(result: CountryBrief, site: str, name: str) -> str:
    """A site's `name`, followed by its round if that is older than the newest."""
    for earlier, sites in list(result.sites_by_round.items())[1:]:
        if site in sites:
            return f"{name} ({earlier})"
    return name


def under_dated_names(result: CountryBrief, results: Mapping[str, Result]) -> dict[str, Result]:
    """A survey's results by site, under names that show which are from an older round."""
    return {dated(result, site, headline.place(site)): row for site, row in real_sites(results).items()}


def table_of(
    columns: Mapping[str, Mapping[str, Result]], places: Iterable[str], name: Callable[[str], str]
) -> pd.DataFrame:
    """Rounded results, with a row for each place and no empty column. A rate of zero is never offered as a result."""

    def cell(result: Result) -> str:
        shown = headline.rate(result) if result and result.unit == PER_100 else result
        return shown if isinstance(shown, str) else rounding.plain(shown) or "\u2013"

    def first_cell(place: str) -> str:
        return capitalised(name(place)) if place == SURVEYED else name(place)

    places = list(places)
    columns = {head: by_place for head, by_place in columns.items() if not set(by_place).isdisjoint(places)}
    return pd.DataFrame(
        {tr("Site"): first_cell(place)}
        | {head: cell(by_place.get(place)) for head, by_place in columns.items()}
        for place in places
    )
