"""The title, key finding, labels and chart that the reports on incidence share."""

from collections.abc import Mapping

from kpnb.analyses import Analysis
from kpnb.analyses.disclosure import Result
from kpnb.display import headline, rounding
from kpnb.display.figure import Figure
from kpnb.inputs.messages import in_sentence, labelled
from kpnb.language import lookup, mark, tr
from kpnb.methods.estimate import PER_100

AXIS = mark("HIV incidence per 100 person-years")


def title(result: Analysis) -> str:
    """The report's title, which names the key population."""
    return tr("HIV incidence among {population}", population=result.key_population.name)


def with_unit(rate: Result) -> str:
    """A rate such as `4.2 per 100 person-years (95% CI 3.1 to 5.6)`."""
    return rounding.with_ci(rate, lookup(PER_100))


def finding(result: Analysis, rate: Result) -> str:
    """The leading finding on a rate that is of the whole population."""
    return tr(
        "HIV incidence among {population} is estimated at {rate}.",
        population=result.key_population.name,
        rate=with_unit(rate),
    )


def incidence_in(group: str) -> str:
    """The label of a group's rate, in the table of key indicators."""
    return labelled(group, in_sentence(tr(AXIS)))


def prevalence_in(group: str) -> str:
    """The label of a group's HIV prevalence, in the table of key indicators."""
    return labelled(group, in_sentence(tr("HIV prevalence")))


def chart(rates: Mapping[str, Result], caption: str = "") -> Figure | None:
    """The rates that are shown and above zero."""
    measured = {name: rate for name, rate in rates.items() if rate and rate.value > 0}
    return headline.chart(measured, title=caption or tr("HIV incidence"), axis=tr(AXIS))
