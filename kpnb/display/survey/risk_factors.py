"""A survey's risk factors: the table of ratios, its forest plot, its sheet and its methods."""

from typing import Any

from kpnb.analyses.disclosure import NotGiven, Result, Withheld
from kpnb.analyses.survey.outcomes import Outcome
from kpnb.analyses.survey.risk_factors import Level, RiskFactors
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.display import charts, text
from kpnb.display.section import section
from kpnb.inputs.messages import bracketed, in_turn, labelled, listing
from kpnb.language import lookup, mark, numeral, tr

from . import cells, sheet_cells
from .sheet_cells import Sheet

HEADINGS = {
    "prevalence_ratio": mark("Crude PR"),
    "adjusted_prevalence_ratio": mark("Adjusted PR"),
    "odds_ratio": mark("Crude OR"),
    "adjusted_odds_ratio": mark("Adjusted OR"),
}


def _headings(table: RiskFactors) -> dict[str, str]:
    """The ratios to show. With nothing to adjust for, the adjusted ones are the crude."""
    is_adjusted = len(table.adjusted_for) > 1
    return {name: tr(words) for name, words in HEADINGS.items() if is_adjusted or "adjusted" not in name}


def _outcome(result: SurveyShares, table: RiskFactors) -> Outcome:
    return next(outcome for outcome in result.outcomes if outcome.name == table.outcome)


def _level_name(result: SurveyShares, factor: str, level: Level) -> str:
    return labelled(cells.column(result, factor), cells.level(result, factor, level.name))


def _prevalence_heading(result: SurveyShares) -> str:
    if any(table.weights_dropped for table in result.risk_factors):
        return tr("Unweighted prevalence (%)")
    return tr("Prevalence (%)")


def _prevalence(level: Level) -> str:
    share = level.prevalence.result
    if not share:
        return lookup(Withheld.short if share is None else share.short)
    return (
        f"{numeral(share.value, f'.{cells.decimals(share)}f')} {cells.MARKS[level.prevalence.thin]}".strip()
    )


def _ratio(level: Level, quantity: str) -> str:
    if (ratio := level.ratios.get(quantity)) is None:
        return tr("Ref.")
    return tr("NE") if isinstance(ratio, NotGiven) else lookup(ratio.short)


def _adjustment(result: SurveyShares, table: RiskFactors) -> str:
    """What the adjusted model holds."""
    if len(table.adjusted_for) < 2:
        return ""
    sentence = tr(
        "Adjusted ratios are from one model, of participants with complete data (N: {count}), which includes: {factors}.",
        count=lookup(table.complete),
        factors=in_turn(cells.column(result, name) for name in table.adjusted_for),
    )
    if table.pooled:
        pooled = tr(
            "To protect small groups, that model combines or omits the categories and sites that are withheld."
        )
        return f"{sentence} {pooled}"
    return sentence


def _notes(result: SurveyShares, table: RiskFactors) -> list[str]:
    lost: dict[str, dict[str, None]] = {}
    for factor, levels in table.factors.items():
        for level in levels:
            for ratio in level.ratios.values():
                if isinstance(ratio, NotGiven):
                    lost.setdefault(str(ratio), {})[_level_name(result, factor, level)] = None
    notes = [
        tr("PR: prevalence ratio. OR: odds ratio. Ref.: reference category."),
        tr("Estimates are weighted.") if table.weighted else tr("Estimates are unweighted."),
        _adjustment(result, table),
        *(
            tr(
                "NE: not estimable ({categories}), because {reason}.",
                categories=listing(names),
                reason=reason,
            )
            for reason, names in lost.items()
        ),
        *table.left_out,
    ]
    if table.few_clusters:
        notes.append(tr("There are few clusters, so the intervals may be too narrow."))
    if any(level.prevalence.thin for levels in table.factors.values() for level in levels):
        notes.append(cells.legend())
    shown = (
        ratio for levels in table.factors.values() for level in levels for ratio in level.ratios.values()
    )
    if any(not ratio and not isinstance(ratio, NotGiven) for ratio in shown):
        notes.append(tr("Some results are withheld, to protect small groups of participants."))
    if len(result.risk_factors) > 1:
        notes.append(tr("The workbook gives the ratios for the other outcomes."))
    return notes


def _forest(result: SurveyShares, table: RiskFactors, title: str) -> None:
    series: dict[str, dict[str, Result]] = {}
    order = []
    for factor, (reference, *levels) in table.factors.items():
        for level in levels:
            name = _level_name(result, factor, level)
            order.append(
                tr(
                    "{category} vs {reference}",
                    category=name,
                    reference=cells.level(result, factor, reference.name),
                )
            )
            for quantity, heading in _headings(table).items():
                if "prevalence" in quantity and level.ratios[quantity]:
                    series.setdefault(heading, {})[order[-1]] = level.ratios[quantity]
    if series:
        charts.forest(
            series,
            title=title,
            axis=tr("Prevalence ratio (95% CI), log scale"),
            log=True,
            order=order,
            reference=1,
            point=tr(
                "A ratio above 1 means a higher prevalence than in the reference category. It does not show a cause."
            ),
        )


def heading(result: SurveyShares) -> str:
    """The heading of the section, and the caption of its table and figure."""
    table = next((table for table in result.risk_factors if table.factors), None)
    outcome = _outcome(result, table) if table else result.outcomes[0]
    return tr(
        "Factors associated with {outcome}", outcome=tr("HIV infection") if outcome.is_hiv else outcome.words
    )


@section
def risk_factors(result: SurveyShares) -> None:
    """The table and forest plot of the first yes-or-no outcome that has any factor."""
    table = next((table for table in result.risk_factors if table.factors), None)
    if table is None:
        for unanalysed in result.risk_factors:
            text.say(" ".join(unanalysed.left_out))
        return
    first, rows = tr("Characteristic"), list[dict[str, Any]]()
    for factor, levels in table.factors.items():
        rows.append({first: cells.column(result, factor)})
        rows += [
            {
                first: text.indented(cells.level(result, factor, level.name)),
                tr("N"): lookup(level.prevalence.answers),
                _prevalence_heading(result): _prevalence(level),
            }
            | {
                bracketed(ratio, tr("95% CI")): _ratio(level, quantity)
                for quantity, ratio in _headings(table).items()
            }
            for level in levels
        ]
    title = cells.of_round(result, heading(result))
    text.table(rows, title, notes=_notes(result, table))
    _forest(result, table, title)


def _in_sheet(level: Level, quantity: str) -> list[Any]:
    return sheet_cells.numbers(level.ratios[quantity]) if level.ratios else [tr("Ref."), "", ""]


def sheet(result: SurveyShares) -> tuple[list[str], Sheet]:
    """The headings and rows of the workbook's sheet, which has every outcome."""
    head = [tr("Indicator"), tr("Characteristic"), tr("Category"), tr("N"), _prevalence_heading(result)]
    for heading in HEADINGS.values():
        head += [tr(heading), tr("Lower limit"), tr("Upper limit")]
    rows = [
        [
            cells.of_round(result, _outcome(result, table).title),
            cells.column(result, factor),
            cells.level(result, factor, level.name),
            sheet_cells.count(level.prevalence.answers),
            sheet_cells.numbers(level.prevalence.result)[0],
            *(number for quantity in HEADINGS for number in _in_sheet(level, quantity)),
            _adjustment(result, table),
        ]
        for table in result.risk_factors
        for factor, levels in table.factors.items()
        for level in levels
    ]
    return [*head, tr("Note")], rows


def methods(result: SurveyShares) -> list[str]:
    """The sentences of the methods paragraph."""
    if not (table := next((table for table in result.risk_factors if table.factors), None)):
        return []
    lines = [
        tr("Prevalence ratios were estimated by Poisson regression, and odds ratios by logistic regression.")
    ]
    if table.weights_dropped:
        lines.append(
            tr(
                "These models were unweighted: in simulated RDS surveys, weighting lowered power and did little to reduce false positives."
            )
        )
    elif table.weighted:
        lines.append(tr("These models used the survey weights."))
    if table.along_trees:
        lines.append(tr("Their intervals allow for the correlation along the recruitment chains."))
    else:
        lines.append(tr("Their intervals are from Taylor linearisation, with any clusters and strata."))
    if adjustment := _adjustment(result, table):
        lines.append(adjustment)
    return lines
