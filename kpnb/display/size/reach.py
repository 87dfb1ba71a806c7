"""A programme's reach: its coverage, and the places with the most people whom it has not reached."""

from kpnb.analyses.disclosure import SMALL, Result
from kpnb.analyses.size.planning import (
    COVERAGE,
    NATION,
    NOT_REACHED,
    OUTSIDE,
    SIZE,
    Place,
    Planning,
)
from kpnb.display import charts, rounding, text
from kpnb.display.brief.places import short_site_name
from kpnb.display.section import section
from kpnb.inputs.messages import all_of
from kpnb.language import mark, numeral, tr
from kpnb.methods.size.floors import FARTHEST_FLOOR, HIGHEST_POWER
from kpnb.methods.size.hierarchy import UNKNOWN_SPREAD
from kpnb.methods.size.reach import HARDLY_THERE, REACH_SLOPE, SLOPE_ELSEWHERE

from . import planning_rows
from .planning_rows import (
    MOST_ROWS,
    NOTHING,
    QUERIED,
    QUERIED_NOTE,
    Planned,
    Row,
    cell,
    is_queried,
    name,
    ranked,
    rows_of,
    shown,
    written,
)

MOST_DRAWN, MOST_NAMED = 12, 2  # gaps in the chart, and in the director's sentence
RESTS = "\u2020"
RAISED = mark("size raised by the count")
COUNT_QUERIED = mark("count queried")
RESTS_NOTE = mark(
    "The programme's count raised the size of a hotspot in this row, so coverage may be too high and the gap too small."
)
PREDICTED_NOTE = mark("Counts helped to predict the sizes, so coverage is no independent check.")
FEW_NOTE = mark("Counts of one to four people are shown as <5, and are left out of totals.")


def with_gaps(plan: Planning, places: list[Place]) -> list[Place]:
    """Those of some places whose number of people not reached can be judged, from the largest number down."""
    return [
        place
        for place in ranked(plan, NOT_REACHED, places)
        if plan.column(NOT_REACHED).get(place) and not plan.is_set_by_query(place)
    ]


def _largest_gaps(plan: Planning) -> list[Place]:
    """The areas in order of their gaps; or the hotspots, unless there are several areas and each has its gap."""
    areas = planning_rows.areas(plan)
    if len(areas) > 1 and len(with_gaps(plan, areas)) == len(areas):
        return with_gaps(plan, areas)
    return with_gaps(plan, planning_rows.hotspots(plan))


def why_no_count(plan: Planning, sites: list[str]) -> str:
    """The words that stand for the number reached at these hotspots, or an empty string if it can be given."""
    if uncounted := [site for site in sites if site not in plan.counts]:
        if len(uncounted) < len(sites):
            return tr("counts incomplete")
        return tr("count set aside") if set(sites) <= set(plan.set_aside) else tr("no programme count")
    few = [site for site in sites if site in plan.few]
    if few and not any(plan.counts[site] for site in sites):
        return f"<{SMALL}" if len(few) == 1 else tr("withheld")
    return ""


def _cells(plan: Planning, row: Row) -> list[str]:
    """A row's people not reached, coverage and people reached, with their marks."""
    sites, (place, *others) = planning_rows.sites_in(plan, row), row.places
    no_count = why_no_count(plan, sites)
    if not plan.counts.keys() >= set(sites):
        return [NOTHING, NOTHING, no_count]
    if not sites:
        return [cell(plan, NOT_REACHED, row), NOTHING, NOTHING]
    reached = no_count or numeral(sum(plan.counts[site] for site in sites), ",.0f")
    share = None if others else plan.column(COVERAGE)[place]
    coverage, gap = written(share), cell(plan, NOT_REACHED, row)
    if is_queried(plan, sites):
        reached += f"\u00a0{QUERIED}"
    if any(map(plan.rests_on_count, row.places)):
        gap += f"\u00a0{RESTS}"
        if share:
            coverage = tr(RAISED) if plan.is_set_by_count(place) else f"{coverage}\u00a0{RESTS}"
    if not others and plan.is_set_by_query(place):
        gap = tr(COUNT_QUERIED)
    return [gap, coverage, reached]


def _notes(plan: Planning) -> list[str]:
    """What a reader must know of the counts, under a table of them."""
    notes = [
        tr("Coverage is the number reached in a year over the planning size. Counts are taken as exact.")
    ]
    if plan.with_counts == NATION:
        notes.append(tr("Nobody outside hotspots is taken to be reached."))
    if plan.reach and plan.reach.is_predictor:
        notes.append(tr(PREDICTED_NOTE))
    if plan.rests_on_count(NATION):
        notes.append(f"{RESTS} {tr(RESTS_NOTE)}")
    if is_queried(plan, plan.hotspots):
        notes.append(f"{QUERIED} {tr(QUERIED_NOTE)}")
    if plan.set_aside:
        notes.append(tr("A count that was set aside is in no size and no total."))
    if plan.few:
        notes.append(tr(FEW_NOTE))
    return [*notes, planning_rows.withheld_note(plan, [SIZE])]


def _table(plan: Planning, places: list[Place], caption: str, notes: list[str]) -> None:
    """Show the areas or the hotspots, from the largest gap down, over the row of the whole."""
    wholes = [OUTSIDE, NATION] if plan.with_counts == NATION else [plan.with_counts]
    by_gap = list(dict.fromkeys([*with_gaps(plan, places), *places]))
    rows = [*planning_rows.within_room(by_gap), *rows_of(wholes)]
    headings = [tr("Not reached"), tr("Coverage"), tr("Reached")]  # a phone shows the first two
    cells = [
        {tr("Place"): row.name}
        | dict(zip(headings, _cells(plan, row), strict=True))
        | {tr("Planning size"): cell(plan, SIZE, row)}
        for row in rows
    ]
    text.table(cells, caption, notes=[*notes, planning_rows.in_workbook() if len(places) > MOST_ROWS else ""])


def _whole_coverage(plan: Planning) -> Result:
    """The coverage of the whole, unless the counts set every size."""
    return None if plan.is_set_by_count(plan.with_counts) else plan.column(COVERAGE).get(plan.with_counts)


def _coverage_sentence(plan: Planning) -> str:
    """The coverage of the whole, in a report's words."""
    if not (coverage := _whole_coverage(plan)):
        return ""
    message = (
        mark("The programme reached {people:,.0f} people in a year, a national coverage of {coverage}.")
        if plan.with_counts == NATION
        else mark(
            "At the hotspots with a count, the programme reached {people:,.0f} people in a year, a coverage of {coverage}."
        )
    )
    return tr(message, people=sum(plan.counts.values()), coverage=rounding.with_ci(coverage))


def _dependence(plan: Planning) -> list[str]:
    """How far the counts set the sizes against which they are measured."""
    if not (reach := plan.reach):
        return []
    lines = []
    if reach.is_predictor:
        lines.append(
            tr(
                "The programme's counts helped to predict the sizes. So coverage at hotspots that were not studied largely reflects that at the studied ones, and is no independent check."
            )
        )
    if reach.raised:
        lines.append(tr("Where a count raised a size, coverage cannot be judged."))
    without = tr(
        "Without the counts, the national size would be {size}.", size=rounding.with_ci(reach.without)
    )
    return [*lines, without]


@section
def gaps(result: Planned) -> None:
    """Coverage and the people not reached, ranked and drawn. It is empty if the frame has no counts."""
    if not (plan := shown(result)) or not plan.counts:
        return
    text.say(" ".join(filter(None, [_coverage_sentence(plan), *_dependence(plan)])))
    drawn, gap = _largest_gaps(plan)[:MOST_DRAWN], plan.column(NOT_REACHED)
    point = tr("Where ranges overlap, the order is uncertain.")
    if any(map(plan.rests_on_count, drawn)):
        point += f" {RESTS} " + tr("Where a count raised a size, the gap may be too small.")
    if drawn:
        charts.forest(
            {"": {f"{name(at)} {RESTS}" if plan.rests_on_count(at) else name(at): gap[at] for at in drawn}},
            title=tr("Largest gaps in reach (95% CI)"),
            axis=tr("People not reached"),
            point=point,
        )
    if areas := planning_rows.areas(plan):
        _table(plan, areas, tr("Reach by area, ranked by the people not reached (95% CI)"), _notes(plan))
    caption = tr("Reach by hotspot, ranked by the people not reached (95% CI)")
    _table(plan, planning_rows.hotspots(plan), caption, _notes(plan))


def sentence(result: Planned) -> str:
    """Coverage and the largest gaps, for a director. It is empty if there is no coverage to give."""
    plan = shown(result)
    if not plan or not (coverage := _whole_coverage(plan)):
        return ""
    places = [short_site_name(name(place)) for place in _largest_gaps(plan)[:MOST_NAMED]]
    if not places:
        return ""
    message = (
        mark(
            "The programme reaches {coverage} of this population; the largest gaps are probably in {places}."
        )
        if plan.with_counts == NATION
        else mark(
            "Where it has counts, the programme reaches {coverage} of this population; the largest gaps are probably in {places}."
        )
    )
    words = tr(message, coverage=rounding.plain(coverage), places=all_of(places))
    if plan.reach and (plan.reach.is_predictor or plan.reach.raised):
        words += " " + tr("Its own counts helped to estimate the sizes.")
    return words


def methods(plan: Planning) -> list[str]:
    """The sentences of the methods on floors, and on the counts as a predictor. Only those that apply."""
    lines = []
    if any(plan.floors.values()):
        lines.append(
            tr(
                "In every draw, a hotspot's own effect was truncated so that its size was no less than the people whom a study or the programme had counted there. Where that floor was over {far:g} standard deviations away, the effect was assumed to be wider. So that floors did not inflate the total, the share counted was given a power-law density, with the least exponent, up to {power:g}, that kept the counted hotspots as large on average as without floors.",
                far=FARTHEST_FLOOR,
                power=HIGHEST_POWER,
            )
        )
    if plan.reach and plan.reach.is_predictor:
        lines.append(
            tr(
                "The log of the number reached per head of the reference population was a predictor, whose slope had a normal prior (mean {mean:g}, standard deviation {spread:g}) and could differ at hotspots that were not studied (standard deviation {elsewhere:g}). A count that was queried, set aside, or under {least:.0%} of the median per head was not used to predict, and such hotspots shared an effect of their own (standard deviation {unknown:g}). All these values were assumed.",
                mean=REACH_SLOPE[0],
                spread=REACH_SLOPE[1],
                elsewhere=SLOPE_ELSEWHERE,
                least=HARDLY_THERE,
                unknown=UNKNOWN_SPREAD,
            )
        )
    return lines


def assumptions(plan: Planning | None) -> list[tuple[str, str]]:
    """The rows on the programme's counts, for a table of assumptions."""
    if not plan or not plan.counts:
        return []
    rows = [
        (
            tr("The programme counts each person once, and only at their own hotspot"),
            tr("If it counts visitors or repeat visits, coverage is too high, and sizes may be too"),
        )
    ]
    if plan.reach and plan.reach.is_predictor:
        rows.append(
            (
                tr("The programme reaches a similar share at studied and other hotspots"),
                tr("If it reaches less at the others, their sizes and gaps are too low"),
            )
        )
    return rows
