"""The change between rounds of a survey: the words and charts."""

from collections.abc import Collection, Mapping
from functools import partial

from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Cell, Statistic, excludes_zero
from kpnb.display import charts, text
from kpnb.display.section import section
from kpnb.inputs.messages import in_turn
from kpnb.language import mark, numeral, tr
from kpnb.methods import Contrast, Estimate, Place

from . import cells

MOST_ROUNDS = 4  # in a table
ALL_SITES = "‡"  # marks a round's own total, among like-for-like ones
NO_BREAK = "\u00a0"


def _last(result: SurveyShares, site: str = "") -> Contrast:
    """The contrast of the latest round with the one before, at a site or overall."""
    *_, before, latest = result.by_round
    return Contrast(Place(site, latest), Place(site, before))


def _compared(statistic: Statistic, place: Place) -> Cell | None:
    """The cell of a round that a difference is taken from."""
    return statistic.like_for_like.get(place) or statistic.cells.get(place)


def _bare(estimate: Estimate) -> str:
    """An estimate without its interval or unit, to the digits of a table."""
    return numeral(estimate.value, f",.{cells.decimals(estimate)}f")


def sentence(result: SurveyShares) -> str:
    """How the first outcome changed since the round before, or an empty string."""
    first = result.outcomes[0]
    if not result.by_round or not (gap := first.main.gap(_last(result))):
        return ""
    if not excludes_zero(gap):
        message = mark(
            "{subject} did not change significantly, from {before} in {earlier} to {after} in {later}, a difference of {gap}."
        )
    elif gap.value > 0:
        message = mark("{subject} rose by {gap}, from {before} in {earlier} to {after} in {later}.")
    else:
        message = mark("{subject} fell by {gap}, from {before} in {earlier} to {after} in {later}.")
        gap = cells.unsigned(gap)
    after, before = (
        tr("{number}%", number=_bare(cell.result))
        for place in _last(result)
        if (cell := _compared(first.main, place)) and cell.result
    )
    earlier = _last(result).reference.round
    subject = first.title if first.is_hiv else tr("This proportion")
    values = {"before": before, "after": after, "earlier": earlier, "later": result.latest}
    change = tr(message, subject=subject, gap=cells.points(gap), **values)
    if result.by_round[earlier].keys() != result.latest_sample.keys():
        return tr("{sentence}, at the sites surveyed in both rounds.", sentence=change.removesuffix("."))
    if first.main.like_for_like:
        return tr("{sentence}, with the same site weights in both rounds.", sentence=change.removesuffix("."))
    return change


def _rounds(result: SurveyShares) -> list[str]:
    return list(result.by_round)[-MOST_ROUNDS:]


def _with_n(cell: Cell | None) -> str:
    """An estimate and its N, in one column."""
    if not cell or not cell.result:
        return cells.marked(cell)
    return f"{cells.marked(cell)}, {cells.denominator(cell).replace(' ', NO_BREAK)}"


def _site_columns(by_round: Mapping[str, Cell | None], unsurveyed: Collection[str] = ()) -> cells.Row:
    """A row's estimate in each round. Beyond two rounds, each N shares its estimate's cell."""
    heading = tr("Estimate (95% CI)")
    columns = cells.side_by_side(by_round)
    if len(by_round) > 2:
        columns = {cells.headed(when, heading): _with_n(cell) for when, cell in by_round.items()}
    return columns | {cells.headed(when, heading): tr("Not surveyed") for when in unsurveyed}


def _total_name(result: SurveyShares, statistic: Statistic) -> str:
    """The name of the totals whose difference is given."""
    return tr("Sites in both rounds") if statistic.like_for_like else cells.site_name(result, "")


def _site_rows(result: SurveyShares, statistic: Statistic) -> list[cells.Row]:
    """Each site and the total. A difference stands beside the two totals that it is taken from."""
    rows, rounds = [], _rounds(result)
    for site in cells.total_last(result):
        by_round = {when: statistic.cells.get(Place(site, when)) for when in rounds}
        row = {tr("Site"): cells.site_name(result, site)}
        row |= _site_columns(by_round, [when for when in rounds if site not in result.by_round[when]])
        if not site and statistic.like_for_like:
            rows.append(row)
            by_round = {when: statistic.like_for_like.get(Place("", when)) for when in rounds}
            row = {tr("Site"): _total_name(result, statistic)} | _site_columns(by_round)
        rows.append(row | cells.change(statistic, _last(result, site)))
    return rows


def _columns(result: SurveyShares, statistic: Statistic, *, like_for_like: bool = False) -> cells.Row:
    """A statistic's total in each round, and its latest change. Among totals that are `like_for_like`, others are marked."""
    columns = {}
    for when in _rounds(result):
        cell = _compared(statistic, place := Place("", when))
        is_other = like_for_like and cell and cell.result and place not in statistic.like_for_like
        columns[cells.headed(when, tr("Estimate (95% CI)"))] = cells.marked(cell) + (
            f" {ALL_SITES}" if is_other else ""
        )
    return columns | cells.change(statistic, _last(result))


def _questions(result: SurveyShares) -> list[list[Statistic]]:
    """Everything that is compared in the whole sample, once: an indicator that repeats an outcome is left out."""
    questions = [
        [statistic for statistic in question if statistic.quantity != "median"]  # it has no difference
        for question in cells.main_questions(result)
    ]
    if result.cascade:  # awareness is the same in both forms of the cascade
        questions += [[overall] for step, overall in result.cascade.overall.items() if step != "aware"]
    if result.cascade and result.has("tests_differ"):
        questions += [[step] for step in result.cascade.reported.values()]
    given = [_columns(result, statistic) for question in questions for statistic in question]
    questions += [
        [indicator]
        for indicator in result.indicators.values()
        if indicator.differences and _columns(result, indicator) not in given
    ]
    if len(result.sites) > 1 and len(questions[0]) == 1:  # the table by site has it
        del questions[0]
    return questions


def _clear_changes(result: SurveyShares, statistics: list[Statistic]) -> str:
    """The sentence that lists the differences whose intervals exclude zero, or an empty string."""
    changes = []
    for statistic in statistics:
        if (gap := statistic.gap(_last(result))) and excludes_zero(gap):
            size = _bare(cells.unsigned(gap))
            changes.append(
                tr(
                    mark("{indicator} (up {size})") if gap.value > 0 else mark("{indicator} (down {size})"),
                    indicator=cells.statistic_name(result, statistic),
                    size=tr("{number} points", number=size) if gap.unit else size,
                )
            )
    return (
        tr("These indicators changed significantly: {changes}.", changes=in_turn(changes)) if changes else ""
    )


@section
def change(result: SurveyShares) -> None:
    """The last round against the one before: the first outcome at each site, and everything else overall."""
    if not result.by_round:
        return
    first, (later, earlier) = result.outcomes[0], _last(result)
    sites = {cells.site_name(result, site): site for site in result.row_sites[1:]}
    sites[_total_name(result, first.main)] = ""
    values = {"indicator": first.title, "later": later.round, "earlier": earlier.round}
    charts.forest(
        {"": {name: first.main.gap(_last(result, site)) for name, site in sites.items()}},
        title=tr("{indicator}: change from {earlier} to {later}", **values),
        axis=tr("Percentage points; the dashed line is no change"),
        reference=0,
        point=sentence(result) or tr("No overall change can be given."),
    )
    basis, meaning_of_n = cells.basis(result)
    notes = [
        basis,
        tr("Differences are {later} minus {earlier}, in percentage points for proportions.", **values),
    ]
    questions = _questions(result)
    statistics = [statistic for question in questions for statistic in question]
    like_for_like = any(statistic.like_for_like for statistic in (first.main, *statistics))
    if like_for_like:
        notes.append(
            tr(
                "Overall differences compare the sites surveyed in both rounds, each with the same weight in both."
            )
        )
    if len(sites) > 1:
        caption = tr("{indicator} by site and {by}", by=tr("survey round"), **values)
        cells.table(_site_rows(result, first.main), caption, [*notes, meaning_of_n])
    columns = partial(_columns, result, like_for_like=like_for_like)
    rows = [
        row
        for question in questions
        for row in cells.question_rows(result, tr("Indicator"), question, columns)
    ]
    caption = tr("{indicator} by {by}", indicator=tr("Indicators"), by=tr("survey round"))
    if like_for_like:
        caption = tr("{sentence}, at the sites surveyed in both rounds.", sentence=caption).removesuffix(".")
    notes.append(tr("The workbook gives the N of each indicator, by site and round."))
    if any(value.endswith(ALL_SITES) for row in rows for value in row.values()):
        notes.append(f"{ALL_SITES} {tr('All sites surveyed in that round.')}")
    if changes := _clear_changes(result, statistics):
        text.say(changes)
    cells.table(rows, caption, notes)
    text.warn(result.checks_of("sites_differ"))
