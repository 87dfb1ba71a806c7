"""The planning table as a workbook's sheet: a row for each place, and a cell for each number."""

from typing import Any

from kpnb.analyses.disclosure import Result
from kpnb.analyses.labels import label
from kpnb.analyses.size.planning import (
    AREA,
    COVERAGE,
    NATION,
    NOT_REACHED,
    OUTSIDE,
    WITH_COUNT,
    Place,
    Planning,
)
from kpnb.inputs.messages import labelled
from kpnb.language import lookup, mark, tr

from . import planning, planning_rows, reach
from .planning_rows import Planned, Row

Cells = dict[str, Any]

_LEVELS = {
    NATION: mark("national"),
    OUTSIDE: mark("outside hotspots"),
    WITH_COUNT: mark("hotspots with a count"),
}


def _names(place: Place, area_of: dict[str, str]) -> Cells:
    """A place's level, area and hotspot. The names are the frame's own, so that they match the user's other sheets."""
    if place in _LEVELS:
        level, area, hotspot = tr(_LEVELS[place]), "", ""
    elif place.group == AREA:
        level, area, hotspot = tr("area"), label(place.site), ""
    else:
        level, area, hotspot = tr("hotspot"), area_of.get(place.site, ""), place.site
    return {tr("Level"): level, tr("Area"): area, tr("Hotspot"): hotspot}


def _numbers(heading: str, result: Result | str) -> Cells:
    """An estimate and its limits. Words stand in the place of an estimate that has no number."""
    if isinstance(result, str) or result is None:
        cells: list[Any] = [result or "", "", ""]
    elif result:
        cells = [float(number or 0) for number in (result.value, *result.interval)]
    else:
        cells = [lookup(result.short), "", ""]
    headings = [heading, labelled(heading, tr("lower limit")), labelled(heading, tr("upper limit"))]
    return dict(zip(headings, cells, strict=True))


def _reach(plan: Planning, place: Place, sites: list[str], rank: int | str) -> Cells:
    """A place's people reached, coverage and gap."""
    reached = reach.why_no_count(plan, sites) or sum(plan.counts[site] for site in sites)
    coverage: Result | str = plan.column(COVERAGE).get(place)
    gap: Result | str = plan.column(NOT_REACHED).get(place)
    if plan.is_set_by_query(place):
        gap = tr(reach.COUNT_QUERIED)
    if not plan.counts.keys() >= set(sites):
        coverage = gap = None
    elif coverage and plan.is_set_by_count(place):
        coverage = tr(reach.RAISED)
    return (
        {tr("Reached"): reached if sites else ""}
        | _numbers(tr("Coverage (%)"), coverage)
        | _numbers(tr("Not reached"), gap)
        | {tr("Rank of the gap"): rank}
    )


def _note(plan: Planning, place: Place, sites: list[str]) -> str:
    """What must travel with a row when it is pasted elsewhere."""
    notes = []
    if plan.rests_on_count(place):
        notes.append(tr(reach.RESTS_NOTE))
    if planning_rows.is_queried(plan, sites):
        notes.append(tr(planning_rows.QUERIED_NOTE))
    if not set(plan.few).isdisjoint(sites):
        notes.append(tr(reach.FEW_NOTE))
    if plan.reach and plan.reach.is_predictor and not set(sites) <= set(plan.studied):
        notes.append(tr(reach.PREDICTED_NOTE))
    if not all(column[place] for column in plan.totals.values()):
        notes.append(tr("A number is withheld, to protect a small group. The national total includes it."))
    return " ".join(notes)


def sheets(result: Planned) -> dict[str, list[list[Any]]]:
    """The sheet of every place. It is exact, unless the result is the view that may be sent.

    The rows of the level "hotspot", or of "area", add up with the row outside hotspots to the national one.
    """
    if not (plan := result.planning):
        return {}
    hotspots, areas = planning_rows.hotspots(plan), planning_rows.areas(plan)
    area_of = {site: label(area) for area, sites in plan.areas.items() for site in sites}
    ranks = {
        place: rank
        for level in (areas, hotspots)
        for rank, place in enumerate(reach.with_gaps(plan, level), 1)
    }
    with_data = {tr("Studied"): plan.studied}
    if len(plan.totals) > 1:
        with_data[tr("Surveyed")] = planning.surveyed(result)
    rows = []
    for place in dict.fromkeys([*hotspots, *areas, OUTSIDE, plan.with_counts, NATION]):
        row = Row("", [place])
        sites = planning_rows.sites_in(plan, row)
        cells = _names(place, area_of)
        cells |= {heading: planning.among(plan, row, chosen) for heading, chosen in with_data.items()}
        for quantity, column in plan.totals.items():
            cells |= _numbers(tr(planning.HEADINGS[quantity]), column[place])
        if plan.counts:
            cells |= _reach(plan, place, sites, ranks.get(place, ""))
        rows.append(cells | {tr("Note"): _note(plan, place, sites)})
    return {tr("Planning table"): [list(rows[0]), *(list(row.values()) for row in rows)]}
