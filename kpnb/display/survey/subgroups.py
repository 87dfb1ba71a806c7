"""A survey's subgroups, and its means and medians: the words and charts."""

from typing import Any

from kpnb.analyses.labels import label
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic, excludes_zero
from kpnb.display import charts, rounding, text
from kpnb.display.section import section
from kpnb.language import lookup, tr
from kpnb.methods import Contrast, Place

from . import cells

MOST_DRAWN = 4  # levels in a chart by site


def _rows(first: dict[str, str], statistic: Statistic, places: list[Place]) -> list[dict[str, Any]]:
    """A table's row for each subgroup: the cells in `first`, its estimate, and its gap from the first subgroup."""
    return [
        first
        | {
            tr("Group"): label(place.level),
            tr("Of how many"): lookup(cell.answers),
            tr("Estimate"): cells.marked(cell),
        }
        | cells.change(statistic, Contrast(place, places[0]))
        for place in places
        if (cell := statistic.cells.get(place))
    ]


def _point(statistic: Statistic, places: list[Place]) -> str:
    """The sentence on the largest clear difference from the first subgroup."""
    gaps = {p.level: statistic.gap(Contrast(p, places[0])) for p in places[1:]}
    clear = [(level, gap) for level, gap in gaps.items() if gap and excludes_zero(gap)]
    if not clear:
        unclear = tr(
            'No group differs clearly from "{first}", though a real gap may be hidden by chance.',
            first=label(places[0].level),
        )
        return unclear if any(gaps.values()) else tr("No two groups can be compared.")
    level, gap = max(clear, key=lambda pair: abs(pair[1].value))
    values = {
        "level": label(level),
        "first": label(places[0].level),
        "gap": rounding.plain(cells.unsigned(gap), tr("points")),
    }
    if gap.value > 0:
        return tr('Overall, the group "{level}" is {gap} above "{first}".', **values)
    return tr('Overall, the group "{level}" is {gap} below "{first}".', **values)


@section
def subgroups(result: SurveyShares) -> None:
    """For each column in `by`: the first outcome at each site, and everything else overall."""
    first = result.outcomes[0].main
    for by, levels in result.levels.items():
        sites = result.row_sites
        places = {site: [Place(site, result.latest, by, level) for level in levels] for site in sites}
        values = {
            "what": cells.statistic_name(result, first),
            "by": cells.column(result, by).lower() if by == "age_group" else by,
        }
        title, axis = cells.of_round(result, tr("{what}, by {by}", **values)), tr("Per cent")
        at_sites = [site for site in sites[1:] if any(place in first.cells for place in places[site])]
        if at_sites and len(levels) <= MOST_DRAWN:
            series = {
                label(level): {cells.site_name(result, site): first.at(places[site][k]) for site in sites}
                for k, level in enumerate(levels)
            }
            order = [cells.site_name(result, site) for site in sites]
            charts.forest(series, title=title, axis=axis, order=order, point=_point(first, places[""]))
        else:
            shares = {label(place.level): first.at(place) for place in places[""]}
            charts.points(shares, title=title, axis=axis, point=_point(first, places[""]))
        rows = [
            row
            for statistic in cells.main_statistics(result)
            for row in _rows({tr("What"): cells.statistic_name(result, statistic)}, statistic, places[""])
        ]
        caption = tr(
            'Everyone, by {by}; each difference is from "{first}"', by=values["by"], first=label(levels[0])
        )
        cells.table(rows, cells.of_round(result, caption))
        rows = [
            row
            for site in at_sites
            for row in _rows({tr("Site"): cells.site_name(result, site)}, first, places[site])
        ]
        cells.table(rows, cells.of_round(result, tr("{what}, by site and {by}", **values)))


@section
def numbers(result: SurveyShares) -> None:
    """The mean and quartiles of each measure: overall first, and then by site."""
    heads = (tr("Mean"), tr("Median"), tr("Lower quartile"), tr("Upper quartile"))
    rows = [
        {
            tr("What"): cells.column(result, name),
            tr("Site"): cells.site_name(result, site),
            tr("Women"): lookup(mean.answers),
        }
        | {
            head: cells.marked(statistic.cells.get(place))
            for head, statistic in zip(heads, statistics, strict=True)
        }
        for site in result.row_sites
        for name, statistics in result.measures.items()
        if (mean := statistics[0].cells.get(place := Place(site, result.latest)))
    ]
    cells.table(rows, cells.of_round(result, tr("Means, medians and quartiles")))
    if rows and not any(summaries[0].at(Place("", result.latest)) for summaries in result.measures.values()):
        text.say(tr("The means and medians are withheld, to protect a small group of women."))
