"""What share of sex workers have HIV, or give some answer: the words and charts."""

from kpnb.analyses.disclosure import Result
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.labels import label
from kpnb.analyses.survey.outcomes import Outcome
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import charts, headline, rounding, text
from kpnb.display.dial import Dial
from kpnb.display.explorer import Explorer
from kpnb.display.headline import Answer
from kpnb.display.report_parts import ReportParts
from kpnb.display.section import Section, section
from kpnb.display.size import sspse
from kpnb.inputs.messages import listing
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.language import lookup, mark, tr, trn
from kpnb.methods import Place

from . import cells, indicators, intervals, participants, risk_factors, rounds, subgroups, weights
from .cascade import cascade, treated
from .cascade import methods as cascade_methods
from .cascade import sentence as cascade_sentence
from .cells import IN_FULL
from .recruitment import for_analyst, for_report
from .recruitment import network_sizes as network_sizes
from .recruitment import recruitment as recruitment
from .recruitment import trees as trees
from .sheets import sheets


def _sentence(outcome: Outcome, weighted: bool, average: bool, at_venues: bool) -> str:
    """The key finding on one outcome, worded for the kind of survey and for what may be shown."""
    share = outcome.by_site.get("")
    values = {"share": rounding.plain(share), "question": outcome.name, "answer": label(outcome.category)}
    if share is None:
        return tr('No woman has an answer to "{question}".', **values)
    if isinstance(share, Bound) and outcome.is_hiv:
        return headline.few_with_hiv(share)
    if isinstance(share, Bound):
        return tr(
            'The share who answer "{answer}" to "{question}" is probably {share}. Fewer than five women are on one side, so only that bound is given.',
            **values,
        )
    if not share and any(outcome.by_site.values()):
        return tr('The total for "{question}" is withheld, to protect a small group of women.', **values)
    if not share:
        return tr('The results for "{question}" are withheld, to protect a small group of women.', **values)
    if average and outcome.is_hiv:
        return tr("On average over the sample, about {share} have HIV.", **values)
    if average:
        return tr(
            'On average over the sample, about {share} of those who answered "{question}" said "{answer}".',
            **values,
        )
    if outcome.is_hiv and weighted and at_venues:
        return tr("About {share} of the sex workers who go to venues have HIV.", **values)
    if outcome.is_hiv and weighted:
        return tr("About {share} of the sex workers in the places surveyed have HIV.", **values)
    if outcome.is_hiv:
        return tr("About {share} of the women surveyed have HIV.", **values)
    if outcome.skipped and weighted:
        return tr(
            'Among sex workers like those who answered "{question}", about {share} would say "{answer}".',
            **values,
        )
    if not weighted:
        return tr('Of the women who answered "{question}", about {share} said "{answer}".', **values)
    if at_venues:
        return tr(
            'About {share} of the sex workers who go to venues would answer "{answer}" to "{question}".',
            **values,
        )
    return tr(
        'About {share} of the sex workers in the places surveyed would answer "{answer}" to "{question}".',
        **values,
    )


def _name(outcome: Outcome, category: str) -> str:
    """The label of one answer to an outcome."""
    return (
        tr("Have HIV")
        if outcome.is_hiv
        else tr("{question}: {answer}", question=outcome.name, answer=label(category))
    )


def _pooled(outcome: Outcome) -> dict[str, Result]:
    """The share with each answer, over all sites."""
    return {_name(outcome, share.category): share.estimate for share in outcome.shares if not share.site}


def _by_site(outcome: Outcome, at_sites: dict[str, Result]) -> str:
    """The lowest and highest site. A withheld site could be either, so then the sentence says less."""
    (top, high), *_, (bottom, low) = at_sites.items()
    values = {"low": rounding.plain(low), "bottom": bottom, "high": rounding.plain(high), "top": top}
    messages = {
        (True, True): mark("The share with HIV runs from {low} at {bottom} to {high} at {top}."),
        (True, False): mark(
            "At the sites that can be shown, the share with HIV runs from {low} at {bottom} to {high} at {top}."
        ),
        (False, True): mark(
            'The share who answer "{answer}" to "{question}" runs from {low} at {bottom} to {high} at {top}.'
        ),
        (False, False): mark(
            'At the sites that can be shown, the share who answer "{answer}" to "{question}" runs from {low} at {bottom} to {high} at {top}.'
        ),
    }
    message = messages[outcome.is_hiv, all(outcome.by_site.values())]
    return tr(message, question=outcome.name, answer=label(outcome.category), **values)


def _who(result: SurveyShares) -> list[str]:
    """The sentences on who took part, and where."""
    sample = result.latest_sample
    lines = [headline.surveyed(sample[""].women, [site for site in sample if site], result.key_population)]
    if result.left_out:
        sites = listing(map(headline.place, result.left_out), 3)
        lines.append(tr("The results leave out {sites}, where too few took part.", sites=sites))
    if result.latest:
        earlier = listing(list(result.by_round)[:-1], 4)
        lines.append(
            tr("That is {round}, which is compared with {earlier}.", round=result.latest, earlier=earlier)
        )
    elif result.venues:
        lines.append(trn("They were met at one venue.", "They were met at {n} venues.", result.venues))
    return lines


def answer(result: SurveyShares) -> Answer:
    """The first screen: the first outcome, by site. The sites lead if the total is only the sample's average."""
    first, weighted, average = result.outcomes[0], result.weights != "none", result.sample_average
    sentences = [_sentence(outcome, weighted, average, bool(result.venues)) for outcome in result.outcomes]
    at_sites, cut = headline.extremes(
        {headline.place(site): share for site, share in first.by_site.items() if site},
        headline.MOST_POINTS - 1,
    )
    subject = _name(first, first.category)
    one_outcome = len(result.outcomes) == 1
    later_sentences = [rounds.sentence(result), *sentences[1:]]
    if first.is_hiv:
        later_sentences.append(cascade_sentence(result))
    later_sentences = list(filter(None, later_sentences))
    if len(at_sites) > 1:
        sites = [_by_site(first, at_sites)]
        if all(first.by_site.values()) and result.sites_overlap:
            sites = [
                tr(
                    "{sentence}, but the ranges overlap, so the sites may not really differ.",
                    sentence=sites[0].removesuffix("."),
                )
            ]
        title = mark("{subject}: the highest and lowest sites") if cut else mark("{subject}, by site")
        if average:
            sentences = [*sites, sentences[0], *later_sentences]
            drawn = at_sites | {tr("The sample's average"): first.by_site.get("")}
        else:
            sentences = [sentences[0], *later_sentences]
            if one_outcome:
                sentences += sites
            drawn = {tr("All sites"): first.by_site.get("")} | at_sites
    else:
        title, drawn = "{subject}", _pooled(first)
        subject = subject if first.is_hiv else first.name
        sentences[1:] = later_sentences
    if result.latest:
        sentences[0] = tr(
            "In {round}, {sentence}", round=result.latest, sentence=sentences[0][0].lower() + sentences[0][1:]
        )
    figures = (
        _pooled(first)
        if one_outcome
        else {_name(outcome, outcome.category): outcome.by_site.get("") for outcome in result.outcomes}
    )
    if first.is_hiv and (on_art := treated(result)) and len(figures) < headline.MOST_ROWS - 1:
        figures[tr("Treated, of those with HIV")] = on_art
    if average:
        figures = {tr("{what} (the sample's average)", what=name): share for name, share in figures.items()}
    size = {tr("Women surveyed"): result.latest_sample[""].women} if len(figures) < headline.MOST_ROWS else {}
    data = " ".join(_who(result))
    if result.trees:
        doubt = tr("The main doubt is that this kind of survey misses women who know no other sex workers.")
    elif result.venues:
        doubt = tr(
            "The main doubt is that this kind of survey misses women who seldom or never go to venues."
        )
    else:
        doubt = tr("The main doubt is that the survey may have missed some kinds of women.")
    direction = tr(
        "If the share is lower among them, the answer is too high; if it is higher, too low. These data cannot tell which, so compare the answer with another source."
    )
    counted = [share for site, share in first.by_site.items() if site not in result.left_out]
    hidden = tr("Some sites are withheld.") if len(result.sites) > 1 and not all(counted) else ""
    return Answer(
        tr("Results of a survey of sex workers"),
        f"{data} {tr('Most were invited by other sex workers.')}" if result.trees else data,
        sentences[: headline.MOST_SENTENCES],
        headline.interval_meaning() if any(first.by_site.values()) else "",
        headline.chart(
            drawn,
            title=". ".join(filter(None, [cells.of_round(result, tr(title, subject=subject)), hidden])),
            axis=_axis(first, weighted),
        ),
        headline.table({**figures, **size}),
        f"{doubt} {direction}" if first.by_site.get("") else "",
    )


def _axis(outcome: Outcome, weighted: bool) -> str:
    """The title of the axis of an outcome's shares."""
    if outcome.skipped:
        return tr("Per cent of those who answered")
    return tr("Per cent of sex workers") if weighted else tr("Per cent of the sample")


@section
def sample(result: SurveyShares) -> None:
    """Who took part, by site."""
    rows = []
    for when, sites in (result.by_round or {"": result.sample}).items():
        for site, site_sample in sites.items():
            row: dict[str, object] = {tr("Round"): when} if when else {}
            row |= {tr("Site"): label(site) or tr("All"), tr("Participants"): site_sample.women}
            if result.trees:
                row |= {tr("Seeds"): site_sample.seeds, tr("Last wave"): site_sample.last_wave}
            rows.append(row)
    text.table(rows, tr("Who took part"))


@section
def estimates(result: SurveyShares) -> None:
    """A chart and a table for each of the first outcomes, and one table for the rest."""
    weighted, whole = result.weights != "none", tr("Sample's average") if result.sample_average else tr("All")
    for outcome in result.outcomes[:IN_FULL]:
        series: dict[str, dict[str, Result]] = {}
        for share in outcome.shares:
            series.setdefault(_name(outcome, share.category), {})[label(share.site) or whole] = share.estimate
        name, axis = tr("HIV prevalence") if outcome.is_hiv else outcome.name, _axis(outcome, weighted)
        title = (
            tr("Weighted estimates of {name}", name=name)
            if weighted
            else tr("Unweighted estimates of {name}", name=name)
        )
        title = cells.of_round(result, title)
        if len(result.sites) > 1:
            shown = {headline.place(site): share for site, share in outcome.by_site.items() if site and share}
            ranked = headline.highest_first(shown)
            point = _by_site(outcome, ranked) if len(ranked) > 1 else headline.highest_and_lowest(ranked)
            charts.forest(series, title=tr("{subject}, by site", subject=title), axis=axis, point=point)
        else:
            charts.points(
                _pooled(outcome),
                title=title,
                axis=axis,
                point=_sentence(outcome, weighted, False, bool(result.venues)),
            )
        rows = [
            {
                tr("Site"): label(share.site) or whole,
                **({} if outcome.is_hiv else {tr("Answer"): label(share.category)}),
                tr("Women tested") if outcome.is_hiv else tr("Answers"): lookup(share.answers),
                tr("Estimate"): share.estimate,
                tr("Design effect"): share.design_effect.value if share.design_effect else None,
            }
            for share in outcome.shares
        ]
        text.table(rows, cells.of_round(result, tr("Estimates of {name}", name=name)))
    others = [statistic for outcome in result.outcomes[IN_FULL:] for statistic in cells.answers(outcome)]
    rows = [
        {
            tr("What"): cells.statistic_name(result, statistic),
            tr("Answers"): lookup(cell.answers),
            whole: cells.marked(cell),
        }
        for statistic in others
        if (cell := statistic.cells.get(Place("", result.latest)))
    ]
    cells.table(rows, cells.of_round(result, tr("The other outcomes; the workbook gives them by site")))


def explorers(result: SurveyShares) -> list[Explorer]:
    """The first outcome under another sampling fraction, and another smallest network size."""
    if not ((reweighting := result.what_if) and result.networks):
        return []
    typical = max(int(result.networks.median), 3)
    dials = {
        "sampling_fraction": Dial(
            tr("Share of the population surveyed (%)"),
            reweighting.sampling_fraction,
            0.1,
            0.9,
            0.1,
            percent=True,
        ),
        "smallest_network_size": Dial(
            tr("Smallest network size allowed"),
            reweighting.smallest_network_size,
            1,
            typical,
            max(typical // 5, 1),
        ),
    }

    def compare(**values: float) -> dict[str, Result]:
        moved = reweighting.compute(**values)
        return {
            tr("Successive sampling, with your sliders"): moved,
            "RDS-II": reweighting.rds_ii,
            tr("Unweighted"): reweighting.unweighted,
        }

    explorer = Explorer(
        compare,
        dials,
        title=tr(
            mark("The estimate of {outcome} over all rounds, under other assumptions")
            if result.by_round
            else mark("The estimate of {outcome}, under other assumptions"),
            outcome=result.outcomes[0].words,
        ),
        axis=tr("Per cent of sex workers"),
        point=tr("Both sliders even out the weights. They show how much the answer leans on them."),
        question=tr(
            "How much of the population must the survey reach before the estimate is two points above RDS-II?"
        ),
        sentence=mark(
            "If the survey reached {sampling_fraction:g}% of the population, and no network size is below {smallest_network_size:g}, the estimate is {first}."
        ),
    )
    return [explorer]


@section
def what_if(result: SurveyShares) -> None:
    """The sliders for the sampling fraction and the smallest network size, for a page with no kernel."""
    for explorer in explorers(result):
        explorer.sliders()


def in_full(result: SurveyShares) -> list[tuple[str, Section]]:
    """The sections of a report's results."""
    meaning = tr(
        "A design effect of 2 means that the survey is as precise as a simple random sample of half its size."
    )
    return [
        (tr("The sample"), sample(result) + participants.first_table(result)),
        (tr("The estimates"), Section([text.paragraphs(meaning)]) + estimates(result)),
        (tr("Change between rounds"), rounds.change(result)),
        (tr("Subgroups"), subgroups.subgroups(result)),
        (tr("Risk factors"), risk_factors.risk_factors(result)),
        (tr("Numbers"), subgroups.numbers(result)),
        (tr("The treatment cascade"), cascade(result)),
        (tr("Global AIDS Monitoring"), indicators.indicators(result)),
        (tr("The size of the population"), sspse.sizes(result)),
    ]


def all_checks(result: SurveyShares) -> list[tuple[str, Section]]:
    """The sections of a report's checks."""
    return for_report(result)


def private_checks(result: SurveyShares) -> list[tuple[str, Section]]:
    """The charts that follow individual women. The report has only their verdicts."""
    return [
        *for_analyst(result),
        (tr("Under other weights"), what_if(result)),
    ]


def methods(result: SurveyShares) -> list[str]:
    """The sentences of the methods paragraph."""
    whole, lines = result.latest_sample[""], _who(result)
    if whole.last_wave is not None:
        lines.append(
            tr(
                "They were recruited by their peers (seeds: {seeds}; last wave: {wave}).",
                seeds=whole.seeds,
                wave=whole.last_wave,
            )
        )
    lines.append(weights.sentence(result.weights))
    if result.weights not in READY_MADE:
        rule = {
            "median": mark("Any missing network size was set to the site's median."),
            "max": mark("Any missing network size was set to the site's largest."),
            "drop": mark("Any woman without a network size was left out."),
        }
        lines.append(tr(rule[result.missing_network_size]))
    if result.trees:
        lines.append(
            tr("Seeds were left out of the estimates.") if result.drop_seeds else tr("Seeds were included.")
        )
    lines.append(tr("Each share is of the women who answered that question."))
    lines += weights.pooling(result.sample_average, result.by_population)
    if result.by_population:
        lines.append(
            tr(
                "The totals carry the uncertainty of those populations, and stand for the surveyed sites only."
            )
            if result.uncertain_sizes
            else tr(
                "Those populations were taken as exact, and the totals stand for the surveyed sites only."
            )
        )
    lines += intervals.methods(result) + risk_factors.methods(result)
    return lines + cascade_methods(result.cascade) + sspse.methods(result.from_order)


REPORT = ReportParts(
    SurveyShares,
    answer=answer,
    in_full=in_full,
    methods=methods,
    all_checks=all_checks,
    explorers=explorers,
    sheets=sheets,
    private_checks=private_checks,
)
