"""The first page of a survey's report: its title, the line on the data, the key findings, a chart and a table."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.survey.outcomes import Outcome
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic
from kpnb.display import headline, rounding
from kpnb.display.figure import Figure
from kpnb.display.headline import Answer
from kpnb.display.text import Block
from kpnb.inputs.messages import all_of, in_sentence, listing
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.language import lookup, mark, tr, trn
from kpnb.methods import Place

from . import cascade, cells, rounds

SIGNIFICANCE = 0.05


def _people(result: SurveyShares) -> str:
    """Whom the estimates stand for. In French it follows "les" or "des"."""
    if result.weights == "none" and not result.by_population:
        return tr("participants")
    if result.venues:
        return tr("venue-attending {population}", population=result.key_population.name)
    return tr("{population} in the survey area", population=result.key_population.name)


def finding(result: SurveyShares, outcome: Outcome, *, leads: bool) -> str:
    """The key finding on an outcome's total. The one that `leads` says whom it stands for."""
    share = outcome.by_site.get("")
    sites = [site for site in outcome.by_site if site and site not in result.left_out]
    is_pooled = result.sample_average and len(sites) > 1
    if outcome.is_hiv and isinstance(share, Bound):
        return headline.few_with_hiv(share)
    if share is None:
        message = mark("No participant has an answer or a result for {indicator}.")
    elif isinstance(share, Bound):
        message = mark(
            "The value for {indicator} is probably {estimate}. Only a bound is given, because fewer than five participants differ from the rest."
        )
    elif not share:
        message = mark("The total for {indicator} is withheld, to protect a small group of participants.")
    elif is_pooled and outcome.is_hiv:
        message = mark("Pooled HIV prevalence across the {sites} sites was {estimate}.")
    elif is_pooled:
        message = mark("The pooled estimate for {indicator} was {estimate}.")
    elif outcome.is_hiv:
        message = mark("HIV prevalence among {people} was {estimate}.")
    else:
        message = mark("The estimate for {indicator} was {estimate}.")
    people = _people(result)
    sentence = tr(
        message, indicator=outcome.words, estimate=rounding.with_ci(share), people=people, sites=len(sites)
    )
    if not share:
        return sentence
    return _of(sentence, outcome.among or (people if leads and not is_pooled and not outcome.is_hiv else ""))


def _of(sentence: str, people: str) -> str:
    """A sentence, and whom it is about if that needs saying."""
    if not people:
        return sentence
    return tr("{subject}, among {people}", subject=sentence.removesuffix("."), people=people) + "."


def site_range(result: SurveyShares, outcome: Outcome) -> str:
    """The lowest and the highest site, or an empty string unless two can be shown. A withheld site could be either."""
    ranked = headline.highest_first(at_sites(outcome))
    if len(ranked) < 2:
        return ""
    (top, high), *_, (bottom, low) = ranked.items()
    if outcome.is_hiv:
        message = mark("HIV prevalence among {people} ranged from {low} in {bottom} to {high} in {top}.")
    else:
        message = mark("The estimate for {indicator} ranged from {low} in {bottom} to {high} in {top}.")
    sentence = tr(
        message,
        indicator=outcome.words,
        people=_people(result) if result.venues or result.weights == "none" else result.key_population.name,
        low=rounding.with_ci(low),
        bottom=bottom,
        high=rounding.with_ci(high),
        top=top,
    )
    sentence = _of(sentence, outcome.among)
    if not all(outcome.by_site.values()):
        sentence = tr("{sentence}, at the sites that can be shown.", sentence=sentence.removesuffix("."))
    if (p_value := result.sites_p_value) is not None and p_value >= SIGNIFICANCE:
        return tr(
            "{sentence}; the differences between sites could be due to chance.",
            sentence=sentence.removesuffix("."),
        )
    return sentence


def at_sites(outcome: Outcome) -> dict[str, Result]:
    """An outcome's share at each site, under the site's name."""
    return {headline.place(site): share for site, share in outcome.by_site.items() if site}


def _sentences(result: SurveyShares) -> list[str]:
    """The key findings, weightiest first. The sites lead if the total is pooled by sample size."""
    first, *others = result.outcomes
    sites = site_range(result, first)
    sentences = [finding(result, first, leads=True), rounds.sentence(result)]
    sentences += [finding(result, outcome, leads=False) for outcome in others]
    if first.is_hiv:
        sentences.append(cascade.sentence(result))
    if result.sample_average:
        sentences.insert(0, sites)
    elif not others:
        sentences.append(sites)
    leading, *rest = filter(None, sentences)
    if result.latest:
        leading = tr("In {round}, {sentence}", round=result.latest, sentence=in_sentence(leading))
    return [leading, *rest][: headline.MOST_SENTENCES]


def _round(name: str) -> str:
    """A round in a sentence. A bare year needs the word."""
    return (
        tr("the {year} round", year=name)
        if name[:1].isdecimal() and not any(map(str.isalpha, name))
        else name
    )


def who(result: SurveyShares, *, under_title: bool = False) -> list[str]:
    """The sentences on who took part, where, and how they were sampled. A title has the population and the round."""
    sample = result.latest_sample
    population = None if under_title else result.key_population
    surveyed = headline.surveyed(sample[""].women, [site for site in sample if site], population)
    if result.latest and not under_title:
        surveyed = tr("In {round}, {sentence}", round=result.latest, sentence=in_sentence(surveyed))
    lines = [surveyed]
    if result.venues and result.latest:
        lines.append(tr("Participants were recruited by venue-based sampling."))
    elif result.venues:
        lines.append(
            trn(
                "Participants were recruited by venue-based sampling, at one venue.",
                "Participants were recruited by venue-based sampling, at {n} venues.",
                result.venues,
            )
        )
    elif _is_rds(result):
        lines.append(tr("Participants were recruited by respondent-driven sampling."))
    if result.latest:
        lines.append(
            tr(
                "Results are compared with {earlier}.",
                earlier=all_of(map(_round, list(result.by_round)[:-1])),
            )
        )
    if result.left_out:
        sites = listing(map(headline.place, result.left_out), 3)
        lines.append(tr("The results leave out {sites}, where too few took part.", sites=sites))
    return lines


def _is_rds(result: SurveyShares) -> bool:
    """Whether the survey has recruiters, or is weighted by network size."""
    return bool(result.trees) or result.weights not in READY_MADE


def axis(result: SurveyShares, outcome: Outcome) -> str:
    """The title of the axis of an outcome's shares."""
    if outcome.skipped or outcome.among:
        return tr("Per cent of those who answered")
    return tr("Per cent (unweighted)") if result.weights == "none" else tr("Per cent (weighted)")


def totals(result: SurveyShares, outcome: Outcome) -> tuple[str, dict[str, Result]]:
    """The title and the points of a chart of an outcome's answers, in the whole sample."""
    whole, statistics = Place("", result.latest), cells.answers(outcome)
    if len(statistics) == 1:
        return outcome.title, {outcome.title: outcome.main.at(whole)}
    shares = {cells.level(result, outcome.name, share.answer): share.at(whole) for share in statistics}
    return cells.column(result, outcome.name), shares


def among(result: SurveyShares, indicator: str) -> str:
    """The title of a chart or table of the whole sample."""
    return tr("{indicator} among {people}", indicator=indicator, people=_people(result))


def draws_every_site(result: SurveyShares) -> bool:
    """Whether the first page's chart has all that a chart of the first outcome by site would."""
    first = result.outcomes[0]
    sites, cut = headline.extremes(at_sites(first), headline.MOST_POINTS - 1)
    return len(sites) > 1 and not cut and len(cells.answers(first)) == 1


def _chart(result: SurveyShares) -> Figure | None:
    """The first outcome by site; or, with one site, its answers."""
    first = result.outcomes[0]
    sites, cut = headline.extremes(at_sites(first), headline.MOST_POINTS - 1)
    if len(sites) > 1:
        message = mark("{indicator} at the highest and lowest sites") if cut else mark("{indicator} by site")
        title = tr(message, indicator=first.title)
        drawn = sites | {cells.site_name(result, ""): first.by_site.get("")}
    else:
        title, drawn = totals(result, first)
        if not result.sample_average:
            title = among(result, title)
    title = cells.of_round(result, title)
    counted = [share for site, share in first.by_site.items() if site not in result.left_out]
    if len(result.sites) > 1 and not all(counted):
        title = tr("{title} (some sites are withheld)", title=title)
    return headline.chart(drawn, title=title, axis=axis(result, first))


def _table(result: SurveyShares) -> Block:
    """The key indicators: each outcome, or each answer to the only one; and treatment, if there is room."""
    first, whole = result.outcomes[0], Place("", result.latest)
    statistics: list[Statistic] = [outcome.main for outcome in result.outcomes]
    if len(statistics) == 1:
        statistics = list(cells.answers(first))
    if first.is_hiv:
        statistics += cascade.key_statistics(result)[: max(headline.MOST_ROWS - len(statistics), 0)]
    named = {cells.statistic_name(result, statistic): statistic.cells.get(whole) for statistic in statistics}
    shown = {name: cell for name, cell in named.items() if cell}
    notes = cells.basis(result)
    caption = (
        tr("Key indicators, all sites")
        if len(result.latest_sample) > 2 and not result.left_out
        else tr("Key indicators")
    )
    return headline.table(
        {name: cell.result for name, cell in shown.items()},
        n={name: lookup(cell.answers) for name, cell in shown.items()},
        notes=[*notes, cells.abbreviations([*list(shown)[: headline.MOST_ROWS], *notes])],
        caption=f"{caption}, {result.period}" if result.period else caption,
    )


def _doubt(result: SurveyShares) -> str:
    """The limitation of the sampling method, which no check of the data can rule out."""
    if result.venues:
        missed = tr("Venue-based sampling misses people who seldom or never attend venues.")
    elif _is_rds(result):
        missed = tr("Respondent-driven sampling misses people who are not connected to a network of peers.")
    else:
        missed = tr("The survey may have missed some groups of people.")
    direction = tr(
        "An estimate is too high if the indicator is lower among them, and too low if it is higher. The survey cannot show which."
    )
    return f"{missed} {direction}"


def answer(result: SurveyShares) -> Answer:
    """The first page. The first outcome leads, in the latest round."""
    first = result.outcomes[0]
    is_of_hiv = any(outcome.is_hiv for outcome in result.outcomes)
    title = tr(
        mark("HIV bio-behavioural survey among {population}")
        if is_of_hiv
        else mark("Survey among {population}"),
        population=result.key_population.name,
    )
    return Answer(
        f"{title}, {result.period}" if result.period else title,
        " ".join(who(result, under_title=True)),
        _sentences(result),
        headline.interval_meaning() if any(first.by_site.values()) else "",
        _chart(result),
        _table(result),
        _doubt(result) if first.by_site.get("") else "",
    )
