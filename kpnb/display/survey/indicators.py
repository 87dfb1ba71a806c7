"""The indicators for Global AIDS Monitoring: the report's table and the workbook's sheets."""

from kpnb.analyses.labels import capitalised
from kpnb.analyses.survey.indicators import columns_of, lacking_columns
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic
from kpnb.display import text
from kpnb.display.section import section
from kpnb.inputs.messages import in_turn, key
from kpnb.inputs.tables.indicators import Indicator, indicators_for
from kpnb.inputs.tables.survey import INDICATOR_COLUMNS
from kpnb.inputs.values import french
from kpnb.language import mark, tr
from kpnb.methods import Place

from . import cells, sheet_cells
from .sheet_cells import Sheet

_ADDITIONAL = mark("Not part of Global AIDS Monitoring, shown for comparison")


def _age_groups(result: SurveyShares, when: str) -> dict[str, Place]:
    """Everyone in a round, and then each age group."""
    groups = {level: Place("", when, by, level) for by, levels in result.age.items() for level in levels}
    return {tr("All ages"): Place("", when)} | groups


def _estimated(result: SurveyShares) -> dict[Indicator, Statistic]:
    """The indicators to show. Without blood tests, the adjusted ART coverage would repeat the self-reported."""
    is_adjusted = result.cascade and result.cascade.is_adjusted
    return {
        indicator: result.indicators[indicator.name]
        for indicator in indicators_for(result.key_population)
        if indicator.name in result.indicators and (is_adjusted or indicator.name != "on_art")
    }


def _lacking(result: SurveyShares) -> dict[Indicator, str]:
    """The registry's indicators that the data cannot fill, each with the columns that it still needs."""
    return {
        indicator: ", ".join(map(french.heading, names))
        for indicator in indicators_for(result.key_population)
        if indicator.in_registry and (names := lacking_columns(indicator, result.own_files[0].frame))
    }


def _listed(heading: str, names: list[str]) -> str:
    return cells.headed(heading, f"{in_turn(names)}.")


def _notes(result: SurveyShares) -> list[str]:
    """What is not the registry's, or not estimated. Only the analyst is told the columns, as the workbook is."""
    estimated, headers = _estimated(result), result.own_files[0].headers
    notes = []
    renamed = [
        f"{tr(indicator.label)} ({headers[name]})"
        for indicator in estimated
        for name in indicator.columns
        if name in INDICATOR_COLUMNS and key(headers[name]) != key(french.heading(name))
    ]
    if renamed and not result.is_to_send:
        notes.append(_listed(tr("Columns used"), renamed))
    if additional := [tr(indicator.label) for indicator in estimated if not indicator.in_registry]:
        notes.append(_listed(tr(_ADDITIONAL), additional))
    lacking = [
        tr(indicator.label) if result.is_to_send else f"{tr(indicator.label)} ({names})"
        for indicator, names in _lacking(result).items()
    ]
    if lacking:
        notes.append(_listed(tr("Not estimated (no data)"), lacking))
    return notes


@section
def indicators(result: SurveyShares) -> None:
    """Each indicator that the data support, by age group."""
    groups = _age_groups(result, result.latest)
    if len(groups) == 1:
        groups = {"": Place("", result.latest)}
    rows = [
        {tr("Indicator"): tr(indicator.label)}
        | cells.side_by_side({group: statistic.cells.get(place) for group, place in groups.items()})
        for indicator, statistic in _estimated(result).items()
        if Place("", result.latest) in statistic.cells
    ]
    caption = cells.of_round(result, tr("Indicators for Global AIDS Monitoring"))
    cells.table(rows, caption, [*cells.basis(result), *_notes(result)])
    defined = [
        {tr("Indicator"): tr(indicator.label), tr("Definition"): tr(indicator.definition)}
        for indicator in _estimated(result)
        if indicator.definition
    ]
    source = tr("Definitions follow the UNAIDS Indicator Registry.")
    text.table(defined, capitalised(tr("indicator definitions")), notes=[source])


def sheet(result: SurveyShares) -> tuple[list[str], Sheet]:
    """The headings and the rows of the sheet from which the reporting tool is filled in."""
    separate_sites = result.sites if len(result.sites) > 1 else []
    rows = [
        [
            tr(indicator.label),
            cells.site_name(result, place.site),
            place.round,
            name,
            sheet_cells.count(cell.count),
            sheet_cells.count(cell.answers),
            *sheet_cells.estimate(cell),
            "" if indicator.in_registry else tr(_ADDITIONAL),
        ]
        for when in reversed(list(result.by_round) or [""])
        for indicator, statistic in _estimated(result).items()
        for name, place in (
            *_age_groups(result, when).items(),
            *((tr("All ages"), Place(site, when)) for site in separate_sites),
        )
        if (cell := statistic.cells.get(place))
    ]
    head = [tr("Indicator"), tr("Site"), tr("Round"), tr("Age group"), tr("Numerator"), tr("Denominator")]
    head.append(tr("Per cent") if result.weights == "none" else tr("Per cent (weighted)"))
    return [*head, tr("Lower limit"), tr("Upper limit"), tr("Note"), tr("Reporting")], rows


def definitions(result: SurveyShares) -> tuple[list[str], Sheet]:
    """The headings and the rows of the sheet of definitions, with the columns that were used or are needed."""
    table, estimated, lacking = result.own_files[0], _estimated(result), _lacking(result)
    rows = [
        [
            tr(indicator.label),
            tr(indicator.definition) if indicator.definition else "",
            tr("UNAIDS Indicator Registry") if indicator.in_registry else tr(_ADDITIONAL),
            ", ".join(table.headers[name] for name in columns_of(indicator, table.frame))
            if indicator in estimated
            else "",
            lacking.get(indicator, ""),
        ]
        for indicator in indicators_for(result.key_population)
        if estimated and (indicator in estimated or indicator in lacking)
    ]
    return [
        tr("Indicator"),
        tr("Definition"),
        tr("Reporting"),
        tr("Columns used"),
        tr("Columns needed"),
    ], rows
