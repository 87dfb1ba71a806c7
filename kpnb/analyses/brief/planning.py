"""The people with HIV, untreated and newly infected in every row of the planning table."""

from collections.abc import Callable, Iterator

from kpnb.analyses.disclosure import Result
from kpnb.analyses.size.planning import SIZE, Place, Planning
from kpnb.methods.estimate import A_YEAR, PEOPLE, Array
from kpnb.methods.size.adding_up import Parts

from .burden import NationalDraws
from .site_hiv import HIV, INCIDENCE, SiteHiv

WITH_HIV, UNTREATED, NEW_INFECTIONS = (
    "living_with_hiv_planning",
    "untreated_planning",
    "new_infections_planning",
)
# Each column's national figure, and the measures that it rests on.
TOTAL_OF = {WITH_HIV: "living_with_hiv", UNTREATED: "untreated", NEW_INFECTIONS: "new_infections"}
MEASURES_OF = {WITH_HIV: (HIV,), UNTREATED: (HIV, "aware", "on_art"), NEW_INFECTIONS: (HIV, INCIDENCE)}
LEAST = 1e-6  # a linear model can give a place a share or a rate below zero


def _burdens(draws: NationalDraws) -> Iterator[tuple[str, str, Array, Array]]:
    """Each column's name and unit, its people at every place (draws x places), and its draws in the country."""
    if HIV not in draws.whole:
        return
    at = {name: spread.places.clip(LEAST, 1 - LEAST) for name, spread in draws.spreads.items()}
    with_hiv = draws.people * at[HIV]
    yield WITH_HIV, PEOPLE, with_hiv, draws.living_with_hiv
    if "on_art" in draws.whole:
        yield UNTREATED, PEOPLE, with_hiv * (1 - at["aware"] * at["on_art"]), draws.untreated
    if INCIDENCE in draws.whole:
        yield NEW_INFECTIONS, A_YEAR, (draws.people - with_hiv) * at[INCIDENCE], draws.new_infections


def without_secret_sites(table: Planning, hiv: SiteHiv, is_shown: Callable[[str, str], Result]) -> Planning:
    """The table, without the numbers of any hotspot whose survey is in them but whose own result is withheld.

    `is_shown` gives what is shown of a measure at a site. Where a size is withheld, so are the numbers beside it.
    """
    unsized = {site for site in table.hotspots if not table.totals[SIZE][Place(site)]}
    for quantity, measures in MEASURES_OF.items():
        if quantity in table.totals:
            secret = {
                site for name in measures for site in hiv.measures[name].pooled if not is_shown(name, site)
            }
            table = table.without(quantity, secret | unsized)
    return table


def with_burden(table: Planning, draws: NationalDraws, hiv: SiteHiv) -> Planning:
    """The table of sizes, with a column for each of the country's numbers of people.

    The country's share or rate has been kept within its bounds, so each draw's places are scaled to its total.
    """
    for quantity, unit, people, national in _burdens(draws):
        scaled = people * (national / people.sum(axis=1))[:, None]
        table = table.with_column(quantity, table.column_of(Parts.of(scaled, draws.size.places, unit)))
    return without_secret_sites(table, hiv, lambda name, site: hiv.measures[name].by_site[site])
