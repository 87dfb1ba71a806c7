"""The change between a survey's last two rounds, in a brief and its report."""

import pandas as pd

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.brief.rounds import SUPPRESSED_ON_ART, RoundChange
from kpnb.analyses.survey.tables import excludes_zero
from kpnb.display import rounding, text
from kpnb.display.section import display, section
from kpnb.inputs.messages import all_of
from kpnb.language import mark, tr, trn
from kpnb.methods import Estimate

INDICATORS = {
    "hiv": mark("HIV prevalence"),
    "aware": mark("Aware of HIV status"),
    "on_art": mark("Treatment coverage"),
    "suppressed": mark("On treatment and virally suppressed"),
    SUPPRESSED_ON_ART: mark("Viral load suppression, among those on treatment"),
}
_CLAUSES = {
    "hiv": mark("HIV prevalence {moved}"),
    "on_art": mark("treatment coverage {moved}"),
    SUPPRESSED_ON_ART: mark("viral load suppression among those on treatment {moved}"),
}


def _change_of(result: CountryBrief) -> RoundChange | None:
    return result.hiv.change if result.hiv else None


def trend_sentence(result: CountryBrief) -> str:
    """Which way HIV prevalence and treatment have moved, or an empty string without two rounds."""
    if not (change := _change_of(result)):
        return ""
    clauses = []
    for name, clause in _CLAUSES.items():
        if not (gap := change.differences.get(name)):
            continue
        if name == SUPPRESSED_ON_ART and not (excludes_zero(gap) and gap.value < 0):
            continue  # only a clear fall needs the director's attention
        if not excludes_zero(gap):
            message = mark("did not clearly change")
        elif gap.value > 0:
            message = mark("rose by {points} percentage points")
        else:
            message = mark("fell by {points} percentage points")
        points = rounding.figure(gap, gap.value).lstrip("-\u2212")
        clauses.append(tr(clause, moved=tr(message, points=points)))
    if not clauses:
        return ""
    *others, last = clauses
    changes = all_of([", ".join(others), last]) if others else last
    values = {"earlier": change.earlier, "later": change.later, "changes": changes}
    if not change.sites:
        return tr("In the area surveyed in both {earlier} and {later}, {changes}.", **values)
    return trn(
        "At the one site surveyed in both {earlier} and {later}, {changes}.",
        "At the {n} sites surveyed in both {earlier} and {later}, {changes}.",
        len(change.sites),
        **values,
    )


@section
def between_rounds(result: CountryBrief) -> None:
    """The change in prevalence and in each step of the cascade, with its range."""
    if not (change := _change_of(result)):
        return
    if sentence := trend_sentence(result):
        text.lead(sentence)
    else:
        text.say(tr("No overall change can be given."))
    rows = [
        {
            tr("Indicator"): tr(INDICATORS[name]),
            tr("Trend"): _direction(gap),
            tr("Change (percentage points)"): rounding.plain(gap),
        }
        for name, gap in change.differences.items()
        if gap
    ]
    notes = []
    if change.sites:
        notes.append(
            trn(
                "The change is at the one site surveyed in both rounds.",
                "The change is at the {n} sites surveyed in both rounds, and is not a national estimate.",
                len(change.sites),
            )
        )
    if change.differences.get("on_art"):
        notes.append(
            tr("Unless stated, awareness, treatment and suppression are among participants with HIV.")
        )
    else:
        notes.append(tr("Treatment coverage cannot be compared between these rounds."))
    title = tr("Change from {earlier} to {later}", earlier=change.earlier, later=change.later)
    if rows:
        display(text.table_block(pd.DataFrame(rows), title, notes=notes))


def _direction(gap: Estimate) -> str:
    if not excludes_zero(gap):
        return tr("No clear change")
    return tr("Increase") if gap.value > 0 else tr("Decrease")
