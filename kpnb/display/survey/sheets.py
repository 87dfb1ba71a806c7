"""A survey's tables in full, as sheets of the workbook. Numbers stay numbers."""

from typing import Any

from kpnb.analyses.disclosure import Result, Withheld
from kpnb.analyses.labels import label
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Cell
from kpnb.language import lookup, tr
from kpnb.methods import Place

from . import cells, participants

Sheet = list[list[Any]]


def _count(printed: str) -> int | str:
    """A printed count as a number, unless it is hidden."""
    return int("".join(filter(str.isdigit, printed))) if printed[0].isdigit() else lookup(printed)


def _numbers(result: Result) -> list[Any]:
    """An estimate and its limits, as three cells."""
    if not result:
        return [lookup(Withheld.short) if result is None else lookup(result.short), "", ""]
    return [
        "" if x is None else round(x, max(cells.decimals(result), 2))
        for x in (result.value, *result.interval)
    ]


def _estimate(cell: Cell) -> list[Any]:
    """A cell's estimate, limits and note on few women."""
    notes = ("", tr("25 to 49 women: quote it with care"), tr("Under 25 women: do not quote it"))
    return [*_numbers(cell.result), notes[cell.thin]]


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
            cells.statistic_name(statistic),
            _count(cell.answers),
            _count(cell.unanswered),
            "" if statistic.quantity not in ("proportion", "cascade_reported") else _count(cell.count),
            _unweighted(cell),
            *_estimate(cell),
        ]
        for when in rounds
        for name, place in participants.age_groups(result, when).items()
        for question in participants.questions(result)
        for statistic in question
        if (cell := statistic.cells.get(place)) and statistic.question != place.by.strip()
    ]
    estimates = [
        [
            cells.statistic_name(statistic),
            *where(place),
            cells.column(place.by),
            label(place.level),
            _count(cell.answers),
            *_estimate(cell),
        ]
        for statistic in statistics
        for place, cell in statistic.cells.items()
        if is_requested(place)
    ]
    differences = [
        [
            cells.statistic_name(statistic),
            *where(one),
            cells.column(one.by),
            label(one.level),
            label(other.level) or other.round,
            *_numbers(gap),
            float(f"{p_value.value:.3g}") if p_value else "",
        ]
        for statistic in (*statistics, *result.indicators.values())
        for (one, other), (gap, p_value) in statistic.differences.items()
        if is_requested(one) and (statistic.quantity != "indicator" or not one.by)
    ]
    separate_sites = result.sites if len(result.sites) > 1 else []
    monitoring = [
        [
            cells.statistic_name(statistic),
            *where(place),
            name,
            _count(cell.count),
            _count(cell.answers),
            *_estimate(cell),
        ]
        for when in reversed(rounds)
        for statistic in result.indicators.values()
        for name, place in (
            *participants.age_groups(result, when).items(),
            *((tr("All ages"), Place(site, when)) for site in separate_sites),
        )
        if (cell := statistic.cells.get(place))
    ]
    what, site, when, note = tr("What"), tr("Site"), tr("Round"), tr("Note")
    groups, age = [tr("Divided by"), tr("Group")], tr("Age group")
    counts = [tr("Women who answered"), tr("No answer"), tr("Women with this answer"), tr("Unweighted")]
    fraction = [
        tr("Numerator"),
        tr("Denominator"),
        tr("Per cent") if result.weights == "none" else tr("Weighted per cent"),
    ]
    compared = [tr("Compared with"), tr("Difference"), *limits, tr("p-value")]
    by_name: dict[str, tuple[list[str], Sheet]] = {
        tr("who took part"): ([when, age, what, *counts, tr("Estimate"), *limits, note], took_part),
        tr("tables"): ([what, site, when, *groups, tr("Women"), tr("Estimate"), *limits, note], estimates),
        tr("differences"): ([what, site, when, *groups, *compared], differences),
        tr("Global AIDS Monitoring"): (
            [tr("Indicator"), site, when, age, *fraction, *limits, note],
            monitoring,
        ),
    }
    return {name: _filled(head, rows) for name, (head, rows) in by_name.items() if rows}


def _filled(head: list[str], rows: Sheet) -> Sheet:
    """The sheet without its empty columns."""
    kept = [at for at in range(len(head)) if any(row[at] != "" for row in rows)]
    return [[row[at] for at in kept] for row in (head, *rows)]
