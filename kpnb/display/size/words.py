"""The headings and sentences that every report of a population size shares."""

from kpnb.language import tr
from kpnb.populations import KeyPopulation


def title(population: KeyPopulation) -> str:
    """The title of a report."""
    return tr("Population size estimates: {population}", population=population.name)


def share_heading(population: KeyPopulation) -> str:
    """The heading of a size that is given as a per cent of its denominator."""
    return tr("Percentage of {denominator}", denominator=population.denominator)


def withheld() -> str:
    """The key finding where no size may be shown."""
    return tr("The population size estimate is withheld to protect confidentiality.")


def hidden_doubt() -> str:
    """The limitation that no check of the data can rule out."""
    return tr(
        "People who avoid venues, services and surveys may be missed by every method, so the true size may be higher."
    )
