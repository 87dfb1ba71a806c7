"""A country's findings in a sentence each. A director's have plain ranges, and a report's are labelled "95% CI"."""

from collections.abc import Callable, Mapping

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.brief.incidence_methods import HISTORY
from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.display import headline, rounding
from kpnb.display.advice import advice
from kpnb.display.size import words
from kpnb.language import mark, tr

from .places import real_sites, short_site_name

Writer = Callable[[Result], str]


def across(results: Mapping[str, Result], one: str, several: str, write: Writer, **values: str) -> str:
    """One result at the sites: its value, or where it runs from and to."""
    ranked = list(headline.highest_first(real_sites(results)).items())
    if not ranked:
        return ""
    (top, high), (bottom, low) = (
        (short_site_name(site), write(estimate)) for site, estimate in (ranked[0], ranked[-1])
    )
    return tr(several if len(ranked) > 1 else one, top=top, high=high, bottom=bottom, low=low, **values)


def why_unusable(result: CountryBrief, name: str) -> str:
    """The sentence on an input that was given but cannot be used, or nothing."""
    caution = result.why_unusable(name)
    return advice(caution, plain=True).problem if caution else ""


def size_sentence(result: CountryBrief, write: Writer = rounding.plain) -> str:
    """The size of the population."""
    population = result.key_population.name
    if result.country:
        return tr(
            "There are an estimated {size} {population} in the country.",
            size=write(result.country.size),
            population=population,
        )
    if not result.at_sites:
        return why_unusable(result, "sites") or tr(
            "There is no population size estimate, because no size study was given."
        )
    sentence = across(
        result.by_site("size_consensus"),
        mark("There are an estimated {high} {population} at {top}."),
        mark("The estimated number of {population} ranges from {low} at {bottom} to {high} at {top}."),
        write,
        population=population,
    )
    return sentence or words.withheld()


def hiv_sentence(result: CountryBrief, write: Writer = rounding.plain) -> str:
    """How many are living with HIV, and are not on treatment."""
    with_hiv, untreated = result.of("living_with_hiv"), result.of("untreated")
    if not result.hiv:
        return why_unusable(result, "survey") or tr(
            "There are no HIV estimates, because no survey was given."
        )
    if with_hiv:
        message = (
            mark(
                "HIV prevalence is {share}: about {with_hiv} are living with HIV, of whom {untreated} are not on treatment."
            )
            if untreated
            else mark("HIV prevalence is {share}: about {with_hiv} are living with HIV.")
        )
        share = write(result.of("hiv_prevalence"))
        return tr(message, share=share, with_hiv=write(with_hiv), untreated=write(untreated))
    if few := headline.few_with_hiv(result.hiv.survey.outcomes[0].by_site.get("")):
        return few
    return across(
        result.by_site("hiv_prevalence"),
        mark("HIV prevalence is {high} at {top}."),
        mark("HIV prevalence ranges from {low} at {bottom} to {high} at {top}."),
        write,
    ) or tr("HIV prevalence is withheld to protect confidentiality.")


def infections_sentence(result: CountryBrief, write: Writer = rounding.plain) -> str:
    """How many acquire HIV each year; or without a national estimate, how fast in the survey as a whole."""
    if not result.hiv:
        return tr("New HIV infections cannot be estimated without a survey's HIV results.")
    if new_infections := result.of("new_infections"):
        return tr(
            "There are about {new} new HIV infections a year among {population}.",
            new=write(new_infections),
            population=result.key_population.name,
        )
    if isinstance(rate := result.of("incidence"), Bound):
        return headline.no_rate(rate)
    incidence, at_sites = result.hiv.incidence, list(result.by_site("incidence").values())
    rate = at_sites[0] if len(at_sites) == 1 else incidence.overall
    if rate and rate.value > 0:
        return tr(
            "In the survey, there are about {rate} new HIV infections a year per 100 people without HIV.",
            rate=write(rate),
        )
    if rate is None:
        rate = next((rate for name, rate in incidence.pooled.items() if name != HISTORY), None)
    return headline.no_rate(rate) or headline.no_rate(None)
