"""The change between rounds of a survey: the words and charts."""

from typing import Any

from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic, excludes_zero
from kpnb.display import charts, rounding, text
from kpnb.display.section import section
from kpnb.language import tr
from kpnb.methods import Contrast, Place

from . import cells


def _last(result: SurveyShares, site: str = "") -> Contrast:
    """The contrast of the latest round with the one before, at a site or overall."""
    *_, before, latest = result.by_round
    return Contrast(Place(site, latest), Place(site, before))


def sentence(result: SurveyShares) -> str:
    """How the first outcome changed since the round before, or an empty string."""
    if not result.by_round or not (gap := result.outcomes[0].main.gap(_last(result))):
        return ""
    before = _last(result).reference.round
    same = result.by_round[before].keys() == result.by_round[result.latest].keys()
    since = (
        tr("Since {round}", round=before)
        if same
        else tr("At the sites also surveyed in {round}", round=before)
    )
    size = rounding.plain(cells.unsigned(gap), tr("points"))
    if not excludes_zero(gap):
        return tr(
            "{since}, there is no clear change: the difference is {gap}.",
            since=since,
            gap=rounding.plain(gap, tr("points")),
        )
    if gap.value > 0:
        return tr("{since}, the share has risen by {gap}.", since=since, gap=size)
    return tr("{since}, the share has fallen by {gap}.", since=since, gap=size)


def _row(first: dict[str, str], statistic: Statistic, site: str, result: SurveyShares) -> dict[str, Any]:
    """A table's row: the cells in `first`, a statistic in the last four rounds, and its latest change."""
    shares = {
        f"{when} ": cells.marked(statistic.cells.get(Place(site, when)))
        for when in list(result.by_round)[-4:]
    }
    return first | shares | cells.change(statistic, _last(result, site))


@section
def change(result: SurveyShares) -> None:
    """The last round against the one before: the first outcome at each site, and everything else overall."""
    if not result.by_round:
        return
    first, (later, earlier) = result.outcomes[0].main, _last(result)
    sites = result.row_sites
    values = {"what": cells.statistic_name(result, first), "later": later.round, "earlier": earlier.round}
    gaps = {site: first.gap(_last(result, site)) for site in sites}
    charts.forest(
        {"": {cells.site_name(result, site) if site else tr("Overall"): gap for site, gap in gaps.items()}},
        title=tr("{what}: the change from {earlier} to {later}; the dashed line is no change", **values),
        axis=tr("Percentage points"),
        reference=0,
        point=sentence(result) or tr("No overall change can be given."),
    )
    if len(sites) > 1:
        rows = [_row({tr("Site"): cells.site_name(result, site)}, first, site, result) for site in sites]
        cells.table(rows, tr("{what}, by round; the difference is {later} less {earlier}", **values))
    others = [
        *cells.main_statistics(result),
        *(indicator for indicator in result.indicators.values() if indicator.differences),
    ]
    if result.cascade and result.has("tests_differ"):
        others += result.cascade.reported.values()
    rows = [
        _row({tr("What"): cells.statistic_name(result, statistic)}, statistic, "", result)
        for statistic in others
    ]
    cells.table(rows, tr("Everyone, by round; the difference is {later} less {earlier}", **values))
    text.warn(result.checks_of("sites_differ"))
    if any(gap and "like for like" in gap.method for gap, _ in first.differences.values()):
        text.say(
            tr(
                "The overall difference gives each site the same weight in both rounds, and leaves out any that was in only one. So it is not simply one column less the other."
            )
        )
