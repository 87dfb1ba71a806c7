"""The trends between rounds of a survey: the words and charts."""

from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic, excludes_zero
from kpnb.display import charts, text
from kpnb.display.section import section
from kpnb.language import mark, tr
from kpnb.methods import Contrast, Place

from . import cells

MOST_ROUNDS = 4  # in a table


def _last(result: SurveyShares, site: str = "") -> Contrast:
    """The contrast of the latest round with the one before, at a site or overall."""
    *_, before, latest = result.by_round
    return Contrast(Place(site, latest), Place(site, before))


def sentence(result: SurveyShares) -> str:
    """How the first outcome changed since the round before, or an empty string."""
    first = result.outcomes[0]
    if not result.by_round or not (gap := first.main.gap(_last(result))):
        return ""
    if not excludes_zero(gap):
        message = mark(
            "{subject} did not change significantly from {earlier} to {later}, with a difference of {gap}."
        )
    elif gap.value > 0:
        message = mark("{subject} rose by {gap} from {earlier} to {later}.")
    else:
        message, gap = mark("{subject} fell by {gap} from {earlier} to {later}."), cells.unsigned(gap)
    earlier = _last(result).reference.round
    subject = first.title if first.is_hiv else tr("This proportion")
    change = tr(message, subject=subject, gap=cells.points(gap), earlier=earlier, later=result.latest)
    if result.by_round[earlier].keys() == result.latest_sample.keys():
        return change
    return tr("{sentence}, at the sites surveyed in both rounds.", sentence=change.removesuffix("."))


def _columns(result: SurveyShares, statistic: Statistic, site: str = "") -> cells.Row:
    """A statistic in each round, and its latest change. Beyond two rounds, each N shares its estimate's cell."""
    by_round = {when: statistic.cells.get(Place(site, when)) for when in list(result.by_round)[-MOST_ROUNDS:]}
    columns = cells.side_by_side(by_round)
    if len(by_round) > 2:
        columns = {
            cells.headed(when, tr("Estimate (95% CI)")): (
                f"{cells.marked(cell)}, {cells.denominator(cell)}"
                if cell and cell.result
                else cells.marked(cell)
            )
            for when, cell in by_round.items()
        }
    return columns | cells.change(statistic, _last(result, site))


def _indicator_rows(result: SurveyShares) -> list[cells.Row]:
    """Everything that is compared in the whole sample, once: an indicator that repeats an outcome is left out."""
    questions = list(cells.main_questions(result))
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
    return [
        row
        for question in questions
        for row in cells.question_rows(result, tr("Indicator"), question, lambda one: _columns(result, one))
    ]


@section
def change(result: SurveyShares) -> None:
    """The last round against the one before: the first outcome at each site, and everything else overall."""
    if not result.by_round:
        return
    first, (later, earlier) = result.outcomes[0], _last(result)
    sites = {cells.site_name(result, site): site for site in cells.total_last(result)}
    values = {"indicator": first.title, "later": later.round, "earlier": earlier.round}
    charts.forest(
        {"": {name: first.main.gap(_last(result, site)) for name, site in sites.items()}},
        title=tr("{indicator}: change from {earlier} to {later}", **values),
        axis=tr("Percentage points; the dashed line is no change"),
        reference=0,
        point=sentence(result) or tr("No overall change can be given."),
    )
    notes = cells.basis(result)
    notes.append(
        tr("Differences are {later} minus {earlier}, in percentage points for proportions.", **values)
    )
    if any(gap and "like for like" in gap.method for gap, _ in first.main.differences.values()):
        notes.append(
            tr(
                "An overall difference uses only the sites surveyed in both rounds, with the same weight in each, so it may not equal the difference between the totals."
            )
        )
    if len(sites) > 1:
        rows = [{tr("Site"): name} | _columns(result, first.main, site) for name, site in sites.items()]
        cells.table(rows, tr("{indicator} by site and {by}", by=tr("survey round"), **values), notes)
    caption = tr("{indicator} by {by}", indicator=tr("Indicators"), by=tr("survey round"))
    cells.table(_indicator_rows(result), caption, notes)
    text.warn(result.checks_of("sites_differ"))
