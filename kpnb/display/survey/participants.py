"""The tables of a survey's sample: its size at each site, and its characteristics."""

from collections.abc import Iterator

from kpnb.analyses.disclosure import Withheld
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Cell, Statistic
from kpnb.display import headline, text
from kpnb.display.section import section
from kpnb.language import numeral, tr, trn
from kpnb.methods import Place

from . import cells

MOST_ROUNDS = 4  # in the table of the sample's size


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


@section
def sample(result: SurveyShares) -> None:
    """The participants at each site, round beside round, with the seeds and waves of the last two."""
    rounds = list((result.by_round or {"": result.sample}).items())[-MOST_ROUNDS:]
    only_site = result.sites[0] if len(result.sites) == 1 else ""
    rows = []
    for site in cells.total_last(result):
        row: cells.Row = {tr("Site"): headline.place(site or only_site) or tr("Total")}
        for when, sites in rounds:
            at_site = sites.get(site)
            row[cells.headed(when, tr("Participants"))] = at_site.women if at_site else tr("Not surveyed")
            if result.trees and (len(rounds) <= 2 or when == result.latest):
                row[cells.headed(when, tr("Seeds"))] = at_site.seeds if at_site else "–"
                row[cells.headed(when, tr("Longest chain (waves)"))] = at_site.last_wave if at_site else "–"
        rows.append(row)
    caption = tr("Sample size")
    text.table(rows, tr("{indicator} by site", indicator=caption) if len(rows) > 1 else caption)


def _characteristics(result: SurveyShares) -> Iterator[list[Statistic]]:
    """The mean and median age, and each grouping's levels. A yes-or-no answer has one row."""
    by_question: dict[tuple[str, bool], list[Statistic]] = {}
    for statistic in (*result.measures.get("age", ()), *result.background):
        by_question.setdefault((statistic.question, statistic.quantity == "proportion"), []).append(statistic)
    for (question, is_share), statistics in by_question.items():
        if not is_share:
            yield statistics[:2]
        elif question in result.coded or [share.answer for share in statistics] == ["no", "yes"]:
            yield statistics[1:]
        else:
            yield statistics


def _unweighted(statistic: Statistic, cell: Cell, *, weighted: bool) -> str:
    """A characteristic as it is in the sample. Without weights, the estimate says that, so only counts are given."""
    if statistic.quantity == "proportion":
        return cells.fraction(cell, per_cent=weighted)
    if not weighted or cell.unweighted is None:
        return cells.denominator(cell)
    has_decimal = statistic.quantity == "mean" or cell.unweighted % 1
    number = numeral(cell.unweighted, f",.{min(cells.decimals(cell.result), 1) if has_decimal else 0}f")
    return number if cell.answers == Withheld.short else f"{number} ({cells.denominator(cell)})"


def _round_heading(result: SurveyShares, when: str) -> str:
    """A round's name, with its number of sites if the rounds had different ones."""
    sites = {name: sample.keys() - {"", *result.left_out} for name, sample in result.by_round.items()}
    if all(of_round == sites[when] for of_round in sites.values()):
        return when
    return trn("{round} (one site)", "{round} ({n} sites)", len(sites[when]), round=when)


def _columns(result: SurveyShares, statistic: Statistic) -> cells.Row:
    """A characteristic in each of the last two rounds: as it is in the sample, and as it is estimated."""
    weighted = result.weights != "none"
    row: cells.Row = {}
    heads = (tr("Participants"), tr("Estimate (95% CI)"))
    if weighted:
        heads = (tr("Unweighted"), tr("Weighted (95% CI)"))
    for when in list(result.by_round)[-2:] or [""]:
        cell = statistic.cells.get(Place("", when))
        plain = _unweighted(statistic, cell, weighted=weighted) if cell else ""
        group = _round_heading(result, when)
        row |= {cells.headed(group, heads[0]): plain, cells.headed(group, heads[1]): cells.marked(cell)}
    return row


@section
def first_table(result: SurveyShares) -> None:
    """The participants' age and groupings, in the last two rounds side by side."""
    rows = [
        row
        for statistics in _characteristics(result)
        for row in cells.question_rows(
            result, tr("Characteristic"), statistics, lambda statistic: _columns(result, statistic)
        )
    ]
    notes = [tr("Counts are given as n/N."), cells.basis(result)[1]]
    cells.table(rows, tr("Characteristics of participants"), [" ".join(notes), cells.pooling(result)])
