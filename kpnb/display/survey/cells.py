"""How the cells of a survey's tables are named and printed."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from kpnb.analyses.disclosure import Result, Withheld
from kpnb.analyses.disclosure.views.rounding import Rounded
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.labels import CODES, answer_label, capitalised, column_label, label
from kpnb.analyses.survey.outcomes import Outcome
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Cell, Statistic
from kpnb.display import headline, rounding, text
from kpnb.display.table_layout import Spanned
from kpnb.inputs.readers.survey.needed_columns import READY_MADE
from kpnb.language import lookup, mark, numeral, tr
from kpnb.methods import Contrast, Estimate

from . import indicator_names

IN_FULL = 3  # the outcomes that a report gives by site; the workbook has them all
MOST_ROWS = 40  # of one table in a report; the workbook has them all
MARKS = ("", "†", "*")
THIN_NOTES = (
    "",
    mark("Based on 25 to 49 participants: interpret with caution."),
    mark("Based on fewer than 25 participants: not reliable."),
)
_ABBREVIATIONS = (
    mark("ART: antiretroviral therapy."),
    mark("PrEP: pre-exposure prophylaxis."),
    mark("RDS: respondent-driven sampling."),
)
_NUMBERS = {
    "mean": mark("mean"),
    "median": mark("median"),
    "quartile_1": mark("lower quartile"),
    "quartile_3": mark("upper quartile"),
}


Row = dict[str, Any]


class _Printed(str):
    """A cell's text. A table gives the letters of its `cautions`."""

    cautions: Iterable[str] = ()
    is_bound = False


def column(result: SurveyShares, name: str) -> str:
    """A column's label."""
    return column_label(name, result.labels)


def _answer(result: SurveyShares, question: str, answer: str) -> str:
    """An answer, with a word for a code."""
    return CODES.get(answer, answer) if question.strip() in result.coded else answer


def level(result: SurveyShares, question: str, answer: str) -> str:
    """An answer or a subgroup, as it stands under its column's label."""
    return capitalised(label(_answer(result, question, answer)))


def with_denominator(result: SurveyShares, question: str, name: str) -> str:
    """A name, and whom its question was put to if that is not everyone."""
    among = next((outcome.among for outcome in result.outcomes if outcome.name == question), "")
    return tr("{subject}, among {people}", subject=name, people=among) if among else name


def statistic_name(result: SurveyShares, statistic: Statistic) -> str:
    """What a statistic is of, as a noun phrase with a first capital."""
    if name := indicator_names.name_of(statistic):
        return name
    if statistic.group == "hiv=positive":
        return tr("HIV prevalence")
    question = column(result, statistic.question)
    if statistic.quantity in _NUMBERS:
        return f"{question}, {tr(_NUMBERS[statistic.quantity])}"
    name = answer_label(question, _answer(result, statistic.question, statistic.answer))
    return with_denominator(result, statistic.question, name)


def site_name(result: SurveyShares, site: str) -> str:
    """A site, or what the total is."""
    if site:
        return headline.place(site)
    if result.sample_average:
        return tr("All sites (pooled)")
    return tr("All sites") if len(result.sites) > 1 else tr("All")


def total_last(result: SurveyShares) -> list[str]:
    """The sites of a table's rows, and then the whole sample."""
    return [*result.row_sites[1:], ""]


def of_round(result: SurveyShares, title: str) -> str:
    """A title, with the round that it is of if there are several."""
    return f"{title}, {result.latest}" if result.latest else title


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
    """A cell's estimate and interval, with a mark if it rests on few participants."""
    return f"{short(cell.result)} {MARKS[cell.thin]}".strip() if cell else ""


def estimate(cell: Cell | None, *, cautioned: bool = False) -> Row:
    """The two columns of an estimate: its N, and itself. If `cautioned`, the table gives its cautions too."""
    printed = _Printed(marked(cell))
    printed.is_bound = bool(cell and isinstance(cell.result, Bound))
    if cautioned and cell and cell.result:
        printed.cautions = cell.result.cautions
    return {tr("N"): lookup(cell.answers) if cell else "", tr("Estimate (95% CI)"): printed}


def headed(group: str, heading: str) -> str:
    """A column's heading, after the round or the subgroup that it is of, if there is one."""
    return Spanned(group, heading) if group else heading


def side_by_side(by_group: Mapping[str, Cell | None]) -> Row:
    """The N and the estimate of each round or subgroup."""
    return {
        headed(group, heading): value
        for group, cell in by_group.items()
        for heading, value in estimate(cell).items()
    }


def points(gap: Estimate) -> str:
    """A difference between two shares, as it stands in a sentence."""
    return rounding.with_ci(gap, tr("percentage points"))


def denominator(cell: Cell) -> str:
    """A cell's N, for a column that is not headed so."""
    return lookup(cell.answers) if cell.answers == Withheld.short else tr("N = {n}", n=cell.answers)


def fraction(cell: Cell, *, per_cent: bool = True) -> str:
    """A share's plain counts, as "n/N (%)". Where n is withheld, only N is given."""
    if cell.unweighted is None:
        return denominator(cell)
    counts = f"{cell.count}/{cell.answers}"
    if not per_cent or not cell.count[0].isdigit():
        return counts
    return f"{counts} ({tr('{number}%', number=numeral(cell.unweighted, f'.{decimals(cell.result)}f'))})"


def change(statistic: Statistic, contrast: Contrast) -> dict[str, str]:
    """The last two columns of a table of differences."""
    gap, p = statistic.differences.get(contrast, (None, None))
    digits = p.decimals if isinstance(p, Rounded) else 3
    chance = text.p_value(p.value, digits).replace(" ", "").lstrip("p=") if p else ""
    return {tr("Difference (95% CI)"): short(gap), tr("p-value"): chance}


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
    """What the marks of small denominators mean."""
    return " ".join(f"{MARKS[thin]} {tr(THIN_NOTES[thin])}" for thin in (2, 1))


def pooling(result: SurveyShares) -> str:
    """The note on what the totals over sites are, unless given weights decided it."""
    if result.sample_average:
        return tr("Sites are pooled by sample size; pooled estimates are not national estimates.")
    if result.by_population:
        return tr("Sites are pooled by population size; the totals apply only to the sites surveyed.")
    return ""


def basis(result: SurveyShares, *, totals: bool = True) -> list[str]:
    """The notes on what a table's estimates and `totals` are, and on its N."""
    if result.weights == "none":
        weighting = tr("Estimates are unweighted.")
    elif result.weights in READY_MADE:
        weighting = tr("Estimates are weighted.")
    else:
        weighting = tr("Estimates are RDS-weighted.")
    return [
        f"{weighting} {pooling(result) if totals else ''}".strip(),
        tr("N is the unweighted number of participants with an answer or a test result."),
    ]


def abbreviations(texts: Iterable[str]) -> str:
    """The note that spells out the abbreviations in these texts."""
    words = set(re.findall(r"\w+", " ".join(texts)))
    notes = (tr(note) for note in _ABBREVIATIONS)
    return " ".join(note for note in notes if re.split(r"\W", note)[0] in words)


def variable(head: str, name: str, levels: Mapping[str, Row]) -> list[Row]:
    """A variable's label in the column `head`, and then a row for each of its levels, indented."""
    rows = [{head: text.indented(level)} | row for level, row in levels.items()]
    return [{head: name}, *rows] if rows else []


def question_rows(
    result: SurveyShares, head: str, statistics: list[Statistic], columns: Callable[[Statistic], Row]
) -> list[Row]:
    """The rows of one question's statistics, each with its `columns`. A single one needs no row for the label."""
    if len(statistics) == 1:
        return [{head: statistic_name(result, statistics[0])} | columns(statistics[0])]
    question = statistics[0].question
    levels = {
        capitalised(tr(_NUMBERS[statistic.quantity]))
        if statistic.quantity in _NUMBERS
        else level(result, question, statistic.answer): columns(statistic)
        for statistic in statistics
    }
    return variable(head, with_denominator(result, question, column(result, question)), levels)


def table(rows: list[Row], caption: str, notes: Iterable[str] = ()) -> None:
    """Show the first rows of a table over its `notes`, and say what its marks mean and where the rest are."""
    shown = rows[:MOST_ROWS]
    if len(rows) > MOST_ROWS and len(shown[-1]) == 1:  # a label whose levels are cut off
        shown.pop()
    values = [str(value) for row in shown for value in list(row.values())[1:] if value is not None]
    withheld = lookup(Withheld.short)
    if set(values) <= {"", withheld}:
        if withheld in values:
            text.say(tr("{caption}: withheld, to protect small groups of participants.", caption=caption))
        return
    notes = list(notes)
    if any(sign in value for sign in MARKS[1:] for value in values):
        notes.append(legend())
    if withheld in values:
        notes.append(tr("Some results are withheld, to protect small groups of participants."))
    if any(value == withheld and name.endswith(tr("N")) for row in shown for name, value in row.items()):
        notes[-1] += " " + tr("So is any N from which they could be worked out.")
    if any(getattr(value, "is_bound", False) for row in shown for value in row.values()):
        notes.append(
            tr(
                '"Under" or "over" marks a bound, given where fewer than five participants differ from the rest.'
            )
        )
    notes.append(abbreviations(str(words) for row in shown for pair in row.items() for words in pair))
    if len(rows) > MOST_ROWS:
        notes.append(
            tr(
                "These are the first {shown} of {rows:,} rows. The workbook has them all.",
                shown=len(shown),
                rows=len(rows),
            )
        )
    text.table(shown, caption, notes=notes)


def answers(outcome: Outcome) -> list[Statistic]:
    """An outcome's shares. Of two that add up to 100%, one is enough."""
    return [outcome.main] if len(outcome.statistics) == 2 and not outcome.several else outcome.statistics


def main_questions(result: SurveyShares) -> Iterator[list[Statistic]]:
    """The statistics that are compared, question by question: outcomes, means, medians and the cascade's steps."""
    for outcome in result.outcomes:
        yield answers(outcome)
    for statistics in result.measures.values():
        yield statistics[:2]
    if result.cascade:
        yield from ([step] for step in result.cascade.steps.values())


def all_statistics(result: SurveyShares) -> Iterable[Statistic]:
    """Everything that was estimated, apart from the indicators."""
    estimated = [statistic for outcome in result.outcomes for statistic in outcome.statistics]
    estimated += [statistic for statistics in result.measures.values() for statistic in statistics]
    if care := result.cascade:
        estimated += [*care.steps.values(), *care.overall.values(), *care.reported.values()]
        estimated += filter(None, [care.suppression])
    return estimated
