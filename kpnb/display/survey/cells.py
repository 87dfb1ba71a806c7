"""How the cells of a survey's tables are named and printed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from kpnb.analyses.disclosure import Result, Withheld
from kpnb.analyses.disclosure.views.rounding import Rounded
from kpnb.analyses.labels import answer_label, column_label
from kpnb.analyses.survey.outcomes import Outcome
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Cell, Statistic
from kpnb.display import headline, text
from kpnb.language import lookup, mark, numeral, tr
from kpnb.methods import Contrast, Estimate

from . import indicator_names

IN_FULL = 3  # the outcomes that get charts of their own; the workbook has the rest by site
MOST_ROWS = 40  # of one table in a report; the workbook has them all
MARKS = ("", "†", "*")
_NUMBERS = {
    "mean": mark("mean"),
    "median": mark("median"),
    "quartile_1": mark("lower quartile"),
    "quartile_3": mark("upper quartile"),
}


def column(result: SurveyShares, name: str) -> str:
    """A column's label."""
    return column_label(name, result.labels)


def statistic_name(result: SurveyShares, statistic: Statistic) -> str:
    """What a statistic is of, as a noun phrase with a first capital."""
    if name := indicator_names.name_of(statistic):
        return name
    if statistic.group == "hiv=positive":
        return tr("HIV prevalence")
    if statistic.quantity in _NUMBERS:
        return f"{column(result, statistic.question)}, {tr(_NUMBERS[statistic.quantity])}"
    return answer_label(column(result, statistic.question), statistic.answer)


def site_name(result: SurveyShares, site: str) -> str:
    """A site, or what the total is."""
    if site:
        return headline.place(site)
    return tr("Sample's average") if result.sample_average else tr("All")


def of_round(result: SurveyShares, title: str) -> str:
    """A title, with the round that it is of if there are several."""
    return tr("{title} ({round})", title=title, round=result.latest) if result.latest else title


def short(result: Result) -> str:
    """An estimate and its interval. A mean or quantile has no more digits than it needs."""
    if not result or result.unit or result.lower is None or result.upper is None or abs(result.upper) < 1:
        return "" if result is None else lookup(result.short)
    numbers = (result.value, result.lower, result.upper)
    digits = 1 if abs(result.value) < 100 and any(x % 1 for x in numbers) else 0
    value, lower, upper = (numeral(round(x, digits) + 0, f",.{digits}f") for x in numbers)
    return tr("{value} ({lower} to {upper})", value=value, lower=lower, upper=upper)


def decimals(result: Result) -> int:
    """The decimal places of a share or a mean that is printed without its interval."""
    return result.decimals if isinstance(result, Rounded) else 1


def marked(cell: Cell | None) -> str:
    """A cell's estimate and interval, with a mark if it rests on few women."""
    return f"{short(cell.result)} {MARKS[cell.thin]}".strip() if cell else ""


def change(statistic: Statistic, contrast: Contrast) -> dict[str, str]:
    """The last two columns of a table of differences."""
    gap, p = statistic.differences.get(contrast, (None, None))
    digits = p.decimals if isinstance(p, Rounded) else 3
    chance = text.p_value(p.value, digits).replace(" ", "").lstrip("p=") if p else ""
    return {tr("Difference"): short(gap), tr("p-value"): chance}


def unsigned(gap: Estimate) -> Estimate:
    """A difference without its sign, and its interval to match."""
    lower, upper = (None if x is None else -x for x in gap.interval)
    if gap.value >= 0:
        return gap
    if isinstance(gap, Rounded):
        numbers = (gap.value, *gap.interval)
        gap = replace(gap, raised=frozenset(-x for x in numbers if x is not None and x not in gap.raised))
    return replace(gap, value=-gap.value, lower=upper, upper=lower)


def legend() -> str:
    """What the marks mean."""
    return tr("* Under 25 women: do not quote it. † 25 to 49 women: quote it with care.")


def table(rows: list[dict[str, Any]], caption: str) -> None:
    """Show the first rows of a table, and say where the rest are and what its marks mean."""
    shown = rows[:MOST_ROWS]
    if any(value not in ("", lookup(Withheld.short)) for row in shown for value in list(row.values())[1:]):
        text.table(shown, caption)
        has_marks = any(str(value).endswith(MARKS[1:]) for row in shown for value in row.values())
        rest = tr(
            "These are the first {shown} of {rows:,} rows. The workbook has them all.",
            shown=MOST_ROWS,
            rows=len(rows),
        )
        lines = [legend()] if has_marks else []
        if len(rows) > MOST_ROWS:
            lines.append(rest)
        if lines:
            text.say(" ".join(lines))


def answers(outcome: Outcome) -> list[Statistic]:
    """An outcome's shares. Of two that add up to 100%, one is enough."""
    return [outcome.main] if len(outcome.statistics) == 2 and not outcome.several else outcome.statistics


def main_statistics(result: SurveyShares) -> Iterator[Statistic]:
    """The statistics that are compared between groups: outcomes, means, medians and the cascade's steps."""
    for outcome in result.outcomes:
        yield from answers(outcome)
    for statistics in result.measures.values():
        yield from statistics[:2]
    if result.cascade:
        yield from result.cascade.steps.values()


def all_statistics(result: SurveyShares) -> Iterable[Statistic]:
    """Everything that was estimated, apart from the indicators."""
    estimated = [statistic for outcome in result.outcomes for statistic in outcome.statistics]
    estimated += [statistic for statistics in result.measures.values() for statistic in statistics]
    if care := result.cascade:
        estimated += [*care.steps.values(), *care.overall.values(), *care.reported.values()]
        estimated += filter(None, [care.suppression])
    return estimated
