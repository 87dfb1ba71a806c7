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


def _people(result: SurveyShares) -> str:
    """Whom the estimates stand for. In French it follows "les" or "des"."""
    if result.weights == "none" and not result.by_population:
        return tr("participants")
    if result.venues:
        return tr("venue-attending {population}", population=result.key_population.name)
    return tr("{population} in the survey area", population=result.key_population.name)


def _name(outcome: Outcome) -> str:
    """An outcome's label, as it stands before a colon."""
    return outcome.title.rstrip(" .:")


def finding(result: SurveyShares, outcome: Outcome, *, leads: bool) -> str:
    """The key finding on an outcome's total. The one that `leads` says whom it stands for."""
    share = outcome.by_site.get("")
    values = {"indicator": _name(outcome), "estimate": rounding.with_ci(share), "people": _people(result)}
    if outcome.is_hiv and isinstance(share, Bound):
        return headline.few_with_hiv(share)
    if share is None:
        message = mark("{indicator}: no participant has an answer or a result.")
    elif isinstance(share, Bound):
        message = mark(
            "{indicator}: probably {estimate}. Only a bound is given, because fewer than five participants differ from the rest."
        )
    elif not share:
        message = mark("{indicator}: the total is withheld, to protect a small group of participants.")
    elif result.sample_average and outcome.is_hiv:
        message = mark("Overall HIV prevalence, as a sample average, was {estimate}.")
    elif result.sample_average and outcome.skipped:
        message = mark("{indicator}: {estimate} of those who answered, as a sample average.")
    elif result.sample_average:
        message = mark("{indicator}: {estimate}, as a sample average.")
    elif outcome.is_hiv:
        message = mark("HIV prevalence among {people} was {estimate}.")
    elif outcome.skipped:
        message = mark("{indicator}: {estimate} of those who answered.")
    elif leads:
        message = mark("{indicator}: {estimate} of {people}.")
    else:
        message = mark("{indicator}: {estimate}.")
    return tr(message, **values)


def site_range(result: SurveyShares, outcome: Outcome) -> str:
    """The lowest and the highest site, or an empty string unless two can be shown. A withheld site could be either."""
    ranked = headline.highest_first(at_sites(outcome))
    if len(ranked) < 2:
        return ""
    (top, high), *_, (bottom, low) = ranked.items()
    if outcome.is_hiv:
        message = mark("HIV prevalence among {people} ranged from {low} in {bottom} to {high} in {top}.")
    else:
        message = mark("{indicator}: from {low} in {bottom} to {high} in {top}.")
    sentence = tr(
        message,
        indicator=_name(outcome),
        people=_people(result) if result.venues or result.weights == "none" else result.key_population.name,
        low=rounding.with_ci(low),
        bottom=bottom,
        high=rounding.with_ci(high),
        top=top,
    )
    if not all(outcome.by_site.values()):
        return tr("{sentence}, among the sites that can be shown.", sentence=sentence.removesuffix("."))
    if result.sites_overlap:
        return tr(
            "{sentence}, but the intervals overlap, so the sites may not differ.",
            sentence=sentence.removesuffix("."),
        )
    return sentence


def at_sites(outcome: Outcome) -> dict[str, Result]:
    """An outcome's share at each site, under the site's name."""
    return {headline.place(site): share for site, share in outcome.by_site.items() if site}


def _sentences(result: SurveyShares) -> list[str]:
    """The key findings, weightiest first. The sites lead if the total is only the sample's average."""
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
    if result.latest and leading.startswith((f"{_name(first)}:", f"{_name(first)}\u00a0:")):
        leading = cells.of_round(result, _name(first)) + leading.removeprefix(_name(first))
    elif result.latest:
        leading = tr("In {round}, {sentence}", round=result.latest, sentence=in_sentence(leading))
    return [leading, *rest][: headline.MOST_SENTENCES]


def who(result: SurveyShares) -> list[str]:
    """The sentences on who took part, where, and how they were sampled."""
    sample = result.latest_sample
    surveyed = headline.surveyed(sample[""].women, [site for site in sample if site], result.key_population)
    if result.latest:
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
        lines.append(tr("Results are compared with {earlier}.", earlier=all_of(list(result.by_round)[:-1])))
    if result.left_out:
        sites = listing(map(headline.place, result.left_out), 3)
        lines.append(tr("The results leave out {sites}, where too few took part.", sites=sites))
    return lines


def _is_rds(result: SurveyShares) -> bool:
    """Whether the survey has recruiters, or is weighted by network size."""
    return bool(result.trees) or result.weights not in READY_MADE


def axis(result: SurveyShares, outcome: Outcome) -> str:
    """The title of the axis of an outcome's shares."""
    if outcome.skipped:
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
    return headline.table(
        {name: cell.result for name, cell in shown.items()},
        n={name: lookup(cell.answers) for name, cell in shown.items()},
        notes=cells.basis(result),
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
        mark("HIV survey among {population}") if is_of_hiv else mark("Survey among {population}"),
        population=result.key_population.name,
    )
    return Answer(
        f"{title}, {result.period}" if result.period else title,
        " ".join(who(result)),
        _sentences(result),
        headline.interval_meaning() if any(first.by_site.values()) else "",
        _chart(result),
        _table(result),
        _doubt(result) if first.by_site.get("") else "",
    )
