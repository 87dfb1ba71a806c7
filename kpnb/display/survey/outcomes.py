"""A survey's outcomes in its latest round: the first by site, and then the others."""

from kpnb.analyses.survey.outcomes import Outcome
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic
from kpnb.display import charts, headline, text
from kpnb.display.section import Section, section
from kpnb.language import tr
from kpnb.methods import Place

from . import cells, key_findings


def _columns(result: SurveyShares, outcome: Outcome, statistic: Statistic, site: str = "") -> cells.Row:
    """The N, the estimate and the design effect of one answer, at a site or in the whole sample."""
    shares = (share for share in outcome.shares if (share.site, share.category) == (site, statistic.answer))
    effect = next((share.design_effect for share in shares), None)
    cell = statistic.cells.get(Place(site, result.latest))
    return cells.estimate(cell, cautioned=True) | {tr("Design effect"): effect.value if effect else None}


def _by_site(
    result: SurveyShares, outcome: Outcome, statistic: Statistic, sites: list[str]
) -> dict[str, cells.Row]:
    """The columns of one answer at each of these sites that has it."""
    return {
        cells.site_name(result, site): _columns(result, outcome, statistic, site)
        for site in sites
        if Place(site, result.latest) in statistic.cells
    }


def _totals(result: SurveyShares, outcome: Outcome) -> list[cells.Row]:
    """An outcome's rows, in the whole sample."""
    return cells.question_rows(
        result,
        tr("Indicator"),
        cells.answers(outcome),
        lambda statistic: _columns(result, outcome, statistic),
    )


def _notes(result: SurveyShares, outcomes: list[Outcome]) -> list[str]:
    """The notes under a table of these outcomes."""
    notes = cells.basis(result)
    if any(outcome.several for outcome in outcomes):
        notes.append(tr("Where several answers were allowed, they may add up to more than 100%."))
    return notes


def site_comparison(result: SurveyShares) -> list[str]:
    """The sentence on the test of the first outcome between sites, if there is one."""
    if (p_value := result.sites_p_value) is None:
        return []
    return [
        tr(
            "The sites shown were compared by Cochran's Q test on the logit scale ({indicator}, {p}).",
            indicator=cells.statistic_name(result, result.outcomes[0].main),
            p=text.p_value(p_value),
        )
    ]


@section
def first_outcome(result: SurveyShares, *, chart: bool = True) -> None:
    """A `chart` and a table of the first outcome, by site if there are several."""
    first = result.outcomes[0]
    statistics, axis = cells.answers(first), key_findings.axis(result, first)
    title, totals = key_findings.totals(result, first)
    if len(result.sites) > 1:
        title, sites = tr("{indicator} by site", indicator=title), cells.total_last(result)
        series = {
            name: {cells.site_name(result, site): statistic.at(Place(site, result.latest)) for site in sites}
            for name, statistic in zip(totals, statistics, strict=True)
        }
        point = key_findings.site_range(result, first) or headline.highest_and_lowest(
            key_findings.at_sites(first)
        )
        if chart:
            charts.forest(series, title=cells.of_round(result, title), axis=axis, point=point)
        else:
            text.say(point)
        rows: list[cells.Row] = []
        for name, statistic in zip(totals, statistics, strict=True):
            by_site = _by_site(result, first, statistic, sites)
            if len(statistics) > 1:
                rows += cells.variable(tr("Site"), name, by_site)
            else:
                rows += [{tr("Site"): site} | columns for site, columns in by_site.items()]
    else:
        title = key_findings.among(result, title)
        point = key_findings.finding(result, first, leads=True)
        charts.points(totals, title=cells.of_round(result, title), axis=axis, point=point)
        rows = _totals(result, first)
    notes = _notes(result, [first]) + site_comparison(result)
    notes.append(
        tr(
            "A design effect of 2 means that the survey is as precise as a simple random sample of half its size."
        )
    )
    whole = first.main.cells.get(Place("", result.latest))
    if result.weights != "none" and len(statistics) == 1 and whole and whole.unweighted is not None:
        notes.append(tr("The unweighted proportion was {fraction}.", fraction=cells.fraction(whole)))
    caption = cells.with_denominator(result, first.name, title) if len(result.sites) > 1 else title
    cells.table(rows, cells.of_round(result, caption), notes)


@section
def other_outcomes(result: SurveyShares) -> None:
    """The later outcomes in the whole sample, and the first few of them by site."""
    others = result.outcomes[1:]
    rows = [row for outcome in others for row in _totals(result, outcome)]
    cells.table(rows, cells.of_round(result, tr("Other indicators")), _notes(result, others))
    rows = [
        row
        for outcome in result.outcomes[1 : cells.IN_FULL]
        for row in cells.variable(
            tr("Indicator"),
            cells.statistic_name(result, outcome.main),
            _by_site(result, outcome, outcome.main, result.row_sites[1:]),
        )
    ]
    notes = cells.basis(result, totals=False)
    if len(result.outcomes) > cells.IN_FULL:
        notes.append(tr("The workbook has every indicator, by site and by subgroup."))
    caption = tr("{indicator} by site", indicator=tr("Other indicators"))
    cells.table(rows, cells.of_round(result, caption), notes)


def estimates(result: SurveyShares) -> Section:
    """The first outcome, and then the others."""
    return first_outcome(result) + other_outcomes(result)
