"""A survey's tables in full, as sheets of the workbook. Numbers stay numbers."""

from kpnb.analyses.disclosure import Withheld
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Cell
from kpnb.language import lookup, tr
from kpnb.methods import Place

from . import cells, indicators, participants, risk_factors, sheet_cells
from .sheet_cells import Sheet


def _unweighted(cell: Cell) -> float | str:
    if cell.unweighted is None:
        return lookup(Withheld.short)
    return "" if cell.count.startswith("<") else round(cell.unweighted, 2)


def sheets(result: SurveyShares) -> dict[str, Sheet]:
    """Each sheet that has any rows, under its name."""
    rounds, statistics = list(result.by_round) or [""], list(cells.all_statistics(result))
    limits = [tr("Lower limit"), tr("Upper limit")]

    def where(place: Place) -> list[str]:
        no_round = tr("All rounds") if result.by_round else ""
        return [cells.site_name(result, place.site), place.round or no_round]

    def is_requested(place: Place) -> bool:
        return not place.by or place.by in result.levels

    took_part = [
        [
            when,
            name,
            cells.statistic_name(result, statistic),
            sheet_cells.count(cell.answers),
            ""
            if result.is_to_send and statistic.quantity == "cascade_reported"
            else sheet_cells.count(cell.unanswered),
            ""
            if statistic.quantity not in ("proportion", "cascade_reported")
            else sheet_cells.count(cell.count),
            _unweighted(cell),
            *sheet_cells.estimate(cell),
        ]
        for when in rounds
        for name, place in participants.age_groups(result, when).items()
        for question in participants.questions(result)
        for statistic in question
        if (cell := statistic.cells.get(place)) and statistic.question != place.by.strip()
    ]
    estimates = [
        [
            cells.statistic_name(result, statistic),
            *where(place),
            cells.column(result, place.by),
            cells.level(result, place.by, place.level),
            sheet_cells.count(cell.answers),
            *sheet_cells.estimate(cell),
        ]
        for statistic in statistics
        for place, cell in statistic.cells.items()
        if is_requested(place)
    ]
    differences = [
        [
            cells.statistic_name(result, statistic),
            *where(one),
            cells.column(result, one.by),
            cells.level(result, one.by, one.level),
            cells.level(result, other.by, other.level) or other.round,
            *sheet_cells.numbers(gap),
            float(f"{p_value.value:.3g}") if p_value else "",
        ]
        for statistic in (*statistics, *result.indicators.values())
        for (one, other), (gap, p_value) in statistic.differences.items()
        if is_requested(one) and (statistic.quantity != "indicator" or not one.by)
    ]
    what, site, when, note = tr("Indicator"), tr("Site"), tr("Round"), tr("Note")
    groups, age = [tr("Characteristic"), tr("Group")], tr("Age group")
    counts = [tr("N"), tr("Missing"), tr("Numerator"), tr("Unweighted")]
    compared = [tr("Compared with"), tr("Difference"), *limits, tr("p-value")]
    by_name: dict[str, tuple[list[str], Sheet]] = {
        tr("who took part"): ([when, age, what, *counts, tr("Estimate"), *limits, note], took_part),
        tr("tables"): ([what, site, when, *groups, tr("N"), tr("Estimate"), *limits, note], estimates),
        tr("differences"): ([what, site, when, *groups, *compared], differences),
        tr("Global AIDS Monitoring"): indicators.sheet(result),
        tr("indicator definitions"): indicators.definitions(result),
        tr("Risk factors"): risk_factors.sheet(result),
    }
    return {name: _filled(head, rows) for name, (head, rows) in by_name.items() if rows}


def _filled(head: list[str], rows: Sheet) -> Sheet:
    """The sheet without its empty columns."""
    kept = [at for at in range(len(head)) if any(row[at] != "" for row in rows)]
    return [[row[at] for at in kept] for row in (head, *rows)]
