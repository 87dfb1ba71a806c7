"""The table of who took part."""

from collections.abc import Iterator
from typing import Any

from kpnb.analyses.disclosure import Withheld
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Cell, Statistic
from kpnb.display import text
from kpnb.display.section import section
from kpnb.language import lookup, numeral, tr
from kpnb.methods import Place

from . import cells


def age_groups(result: SurveyShares, when: str) -> dict[str, Place]:
    """Everyone in a round, and then each age group."""
    groups = {level: Place("", when, by, level) for by, levels in result.age.items() for level in levels}
    return {tr("All ages") if groups else tr("All"): Place("", when)} | groups


def questions(result: SurveyShares) -> Iterator[list[Statistic]]:
    """The statistics of each question, in the table's order."""
    ungrouped = [
        *result.background,
        *(statistic for outcome in result.outcomes for statistic in outcome.statistics),
    ]
    ungrouped += [statistic for statistics in result.measures.values() for statistic in statistics]
    grouped: dict[tuple[str, bool], list[Statistic]] = {}
    for statistic in ungrouped:
        grouped.setdefault((statistic.question, statistic.quantity == "proportion"), []).append(statistic)
    yield from grouped.values()
    if result.cascade:
        yield from (
            [statistic] for step, statistic in result.cascade.reported.items() if step != "suppressed"
        )


def _pair(cell: Cell | None, is_share: bool) -> tuple[str, str]:
    """A cell's unweighted and weighted text."""
    if cell is None:
        return "", ""

    def number(value: float) -> str:
        digits = numeral(value, f",.{cells.decimals(cell.result)}f")
        return tr("{number}%", number=digits) if is_share else digits

    unweighted = lookup(Withheld.short)
    if cell.unweighted is not None:
        unweighted = cell.count if is_share else number(cell.unweighted)
        if is_share and cell.count[0].isdigit():
            unweighted += f" ({number(cell.unweighted)})"
    if not cell.result:
        return unweighted, cells.short(cell.result)
    return unweighted, f"{number(cell.result.value)} {cells.MARKS[cell.thin]}".strip()


def _first_table(result: SurveyShares, when: str) -> list[dict[str, Any]]:
    """The rows of one round's table of participants."""
    groups, rows = age_groups(result, when), []
    heads = {
        name: (tr("{group}: in the sample", group=name), tr("{group}: weighted", group=name))
        for name in groups
    }

    def row(name: str, pairs: dict[str, tuple[str, str]]) -> dict[str, str]:
        both = {
            head: value
            for group, pair in pairs.items()
            for head, value in zip(heads[group], pair, strict=True)
        }
        # A cell without a count may still have a share, or a bound.
        unweighted = {
            plain: both[plain] if both[plain] != lookup(Withheld.short) else both[weighted] or both[plain]
            for plain, weighted in heads.values()
        }
        return {tr("What"): name} | (unweighted if result.weights == "none" else both)

    for statistics in questions(result):
        first, is_share = statistics[0], statistics[0].quantity != "mean"
        # An age group by age group says nothing.
        is_age_group = first.question in (by.strip() for by in result.age)
        places = {name: None if is_age_group and place.by else place for name, place in groups.items()}
        first_cells = {name: first.cells.get(place) if place else None for name, place in places.items()}
        if not any(first_cells.values()):
            continue
        for statistic in statistics if is_share else statistics[:2]:
            pairs = {
                name: _pair(statistic.cells.get(place) if place else None, is_share)
                for name, place in places.items()
            }
            rows.append(row(cells.statistic_name(result, statistic), pairs))
        lacking = {name: (lookup(cell.unanswered) if cell else "", "") for name, cell in first_cells.items()}
        if {count for count, _ in lacking.values()} - {"0", ""}:
            skips = first.quantity == "cascade_reported" or first.question == "hiv"
            rows.append(row(tr("(no answer)") if skips else tr("(no answer, or not asked)"), lacking))
    return rows


@section
def first_table(result: SurveyShares) -> None:
    """The women of the last two rounds, by age group: as they are in the sample, and weighted."""
    for when in list(result.by_round)[-2:] or [""]:
        caption = (
            tr("Who took part in {round}", round=when) if when else tr("Who took part, question by question")
        )
        cells.table(_first_table(result, when), caption)
    text.say(tr("Missing answers have a row of their own, wherever there are any."))
