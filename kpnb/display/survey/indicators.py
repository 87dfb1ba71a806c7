"""The indicators for Global AIDS Monitoring: the report's table and the workbook's sheet."""

from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import text
from kpnb.display.section import section
from kpnb.language import lookup, tr
from kpnb.methods import Place

from . import cells, indicator_names, sheet_cells
from .sheet_cells import Sheet


def _age_groups(result: SurveyShares, when: str) -> dict[str, Place]:
    """Everyone in a round, and then each age group."""
    groups = {level: Place("", when, by, level) for by, levels in result.age.items() for level in levels}
    return {tr("All ages"): Place("", when)} | groups


@section
def indicators(result: SurveyShares) -> None:
    """Each indicator that the file supports, by age group."""
    rows = [
        {
            tr("Indicator"): indicator_names.name_of(indicator),
            tr("Age group"): name,
            tr("Numerator"): lookup(cell.count),
            tr("Denominator"): lookup(cell.answers),
            tr("Weighted share") if result.weights != "none" else tr("Share"): cells.marked(cell),
        }
        for indicator in result.indicators.values()
        for name, place in _age_groups(result, result.latest).items()
        if (cell := indicator.cells.get(place))
    ]
    cells.table(rows, cells.of_round(result, tr("Indicators for Global AIDS Monitoring")))
    if rows:
        text.say(
            tr(
                "Numerators and denominators are plain counts of women, so their ratio is not the weighted share. The workbook adds each site. Check the definitions against this year's guidance."
            )
        )


def sheet(result: SurveyShares) -> tuple[list[str], Sheet]:
    """The headings and the rows of the workbook's sheet."""
    separate_sites = result.sites if len(result.sites) > 1 else []
    rows = [
        [
            indicator_names.name_of(statistic),
            cells.site_name(result, place.site),
            place.round,
            name,
            sheet_cells.count(cell.count),
            sheet_cells.count(cell.answers),
            *sheet_cells.estimate(cell),
        ]
        for when in reversed(list(result.by_round) or [""])
        for statistic in result.indicators.values()
        for name, place in (
            *_age_groups(result, when).items(),
            *((tr("All ages"), Place(site, when)) for site in separate_sites),
        )
        if (cell := statistic.cells.get(place))
    ]
    head = [tr("Indicator"), tr("Site"), tr("Round"), tr("Age group"), tr("Numerator"), tr("Denominator")]
    head.append(tr("Per cent") if result.weights == "none" else tr("Weighted per cent"))
    return [*head, tr("Lower limit"), tr("Upper limit"), tr("Note")], rows
