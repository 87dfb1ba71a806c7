"""A survey's first outcome by subgroup, and its means and medians: the words and charts."""

from kpnb.analyses.disclosure import Withheld
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic, excludes_zero
from kpnb.display import charts
from kpnb.display.section import section
from kpnb.inputs.messages import in_sentence
from kpnb.language import lookup, numeral, tr
from kpnb.methods import Contrast, Place

from . import cells, key_findings

MOST_DRAWN = 3  # the levels of a grouping that is given by site


def _places(result: SurveyShares, by: str, site: str = "") -> dict[str, Place]:
    """The subgroups of a column in the latest round, under their names. The first is the reference."""
    return {
        cells.level(result, by, level): Place(site, result.latest, by, level) for level in result.levels[by]
    }


def _point(statistic: Statistic, places: dict[str, Place]) -> str:
    """The sentence on the largest clear difference from the first subgroup."""
    (first, reference), *others = places.items()
    gaps = {level: statistic.gap(Contrast(place, reference)) for level, place in others}
    clear = [(level, gap) for level, gap in gaps.items() if gap and excludes_zero(gap)]
    if not clear:
        unclear = tr(
            'No group differed significantly from "{first}", which does not rule out a difference.',
            first=first,
        )
        return unclear if any(gaps.values()) else tr("No two groups can be compared.")
    level, gap = max(clear, key=lambda pair: abs(pair[1].value))
    values = {"level": level, "first": first, "gap": cells.points(cells.unsigned(gap))}
    if gap.value > 0:
        return tr('Overall, the estimate for "{level}" was {gap} higher than for "{first}".', **values)
    return tr('Overall, the estimate for "{level}" was {gap} lower than for "{first}".', **values)


def _rows(result: SurveyShares, statistic: Statistic, by: str) -> list[cells.Row]:
    """A grouping's rows: each subgroup's estimate, and its difference from the first."""
    places = _places(result, by)
    reference = next(iter(places.values()))
    levels = {}
    for level, place in places.items():
        if cell := statistic.cells.get(place):
            levels[level] = cells.estimate(cell) | cells.change(statistic, Contrast(place, reference))
            if place == reference and cell.result:
                levels[level][tr("Difference (95% CI)")] = tr("Reference")
    return cells.variable(tr("Characteristic"), cells.column(result, by), levels)


@section
def subgroups(result: SurveyShares) -> None:
    """The first outcome by each column in `by`, and by the first of them at each site."""
    if not result.first_groupings:
        return
    first, by = result.outcomes[0], next(iter(result.first_groupings))
    overall, axis = _places(result, by), key_findings.axis(result, first)
    values = {"indicator": first.title, "by": in_sentence(cells.column(result, by))}
    by_site = {
        cells.site_name(result, site): {
            level: first.main.cells.get(place) for level, place in _places(result, by, site).items()
        }
        for site in result.row_sites[1:]
    }
    by_site = {
        site: levels for site, levels in by_site.items() if any(levels.values()) and len(levels) <= MOST_DRAWN
    }
    at_sites = cells.of_round(result, tr("{indicator} by site and {by}", **values))
    if by_site:
        series = {
            level: {site: cell.result for site, levels in by_site.items() if (cell := levels[level])}
            | {cells.site_name(result, ""): first.main.at(place)}
            for level, place in overall.items()
        }
        order = [*by_site, cells.site_name(result, "")]
        charts.forest(series, title=at_sites, axis=axis, order=order, point=_point(first.main, overall))
    else:
        shares = {level: first.main.at(place) for level, place in overall.items()}
        title = cells.of_round(result, tr("{indicator} by {by}", **values))
        charts.points(shares, title=title, axis=axis, point=_point(first.main, overall))
    notes = [
        *cells.basis(result),
        tr("Differences are in percentage points, and are not adjusted for other characteristics."),
        tr("The workbook has every indicator, by site and by subgroup."),
    ]
    rows = [row for name in result.first_groupings for row in _rows(result, first.main, name)]
    cells.table(rows, cells.of_round(result, heading(result)), notes)
    rows = [{tr("Site"): site} | cells.side_by_side(levels) for site, levels in by_site.items()]
    cells.table(rows, at_sites, cells.basis(result, totals=False))


def heading(result: SurveyShares) -> str:
    """The heading of the subgroups' section, and the caption of its table."""
    return tr("{indicator} by {by}", indicator=result.outcomes[0].title, by=tr("subgroup"))


def _summary(statistics: list[Statistic], place: Place) -> cells.Row:
    """The columns of a measure: its N, mean, median and quartiles."""
    mean, median, *quartiles = statistics
    lower, upper = (quartile.at(place) for quartile in quartiles)
    spread = lookup(Withheld.short)
    if lower and upper:
        digits = 1 if lower.value % 1 or upper.value % 1 else 0
        limits = {"lower": lower.value, "upper": upper.value}
        spread = tr("{lower} to {upper}", **{name: numeral(x, f",.{digits}f") for name, x in limits.items()})
    return {
        tr("N"): lookup(mean.cells[place].answers),
        tr("Mean (95% CI)"): cells.marked(mean.cells[place]),
        tr("Median (95% CI)"): cells.marked(median.cells.get(place)),
        tr("Interquartile range"): spread,
    }


@section
def numbers(result: SurveyShares) -> None:
    """The mean, median and quartiles of each measure, by site if there are several."""
    rows: list[cells.Row] = []
    for name, statistics in result.measures.items():
        by_site = {
            cells.site_name(result, site): _summary(statistics, place)
            for site in cells.total_last(result)
            if (place := Place(site, result.latest)) in statistics[0].cells
        }
        if len(result.sites) > 1:
            rows += cells.variable(tr("Indicator"), cells.column(result, name), by_site)
        else:
            rows += [{tr("Indicator"): cells.column(result, name)} | row for row in by_site.values()]
    cells.table(rows, cells.of_round(result, tr("Means and medians")), cells.basis(result))
