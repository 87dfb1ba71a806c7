"""Every caution of a run, once, with the results that carry it."""

import re
from collections.abc import Iterable

from kpnb.analyses import disclosure
from kpnb.analyses.disclosure import records
from kpnb.analyses.disclosure.views.rules import Bound
from kpnb.analyses.result import Rows
from kpnb.cautions import Caution, Weight, weight_of
from kpnb.inputs.matching.table import Table
from kpnb.inputs.messages import in_turn, listing
from kpnb.language import mark, spoken, tr, trn

from . import headline
from .advice import advice
from .page import without_tasks
from .text import reworded

MOST_NAMED = 60  # results that carry one caution


def _why_withheld(to_send: bool) -> str:
    if to_send:
        return tr(
            'Some results are withheld to protect participants: those of a small group, those that rest on one heavily weighted participant, and those from which either could be worked out. Where fewer than {few} participants are on one side of a proportion, only a bound is given, such as "under 5%". It is at least the upper 95% limit for four participants.',
            few=disclosure.SMALL,
        )
    return tr(
        "Some results are withheld. In a group under {group}, a proportion with fewer than {few} participants on either side could "
        "reveal their answers. A second group is withheld where the total would give the first away. Those participants still count in totals and models.",
        group=disclosure.SMALL_GROUP,
        few=disclosure.SMALL,
    )


def _may_be_subgroup(group: str) -> bool:
    """Whether a result's group may be only some of a site's participants. A round is all of them.

    >>> [_may_be_subgroup(group) for group in ("age_group=<25", "aware; age_group=<25", "hiv=positive; survey=2026")]
    [True, True, False]
    """
    parts = group.removeprefix("hiv=positive").split("; ")
    return any("=" in part and not part.startswith("survey=") for part in parts)


def _as_sent(note: str) -> str:
    """A caution without the analyst's tasks. One that lists settings as they are typed gives way to its advice's words."""
    if isinstance(note, Caution) and note.advice and " = " in note.values.get("inputs", ""):
        return note.within("{kept}", kept=advice(note).problem)
    return without_tasks(note)


def caution_lines(
    files: Iterable[Table], rows: Rows, checks: Iterable[str], *, to_send: bool = False
) -> list[str]:
    """What was withheld, the notes on the files, and the cautions. Routine ones belong to the methods."""
    lines = [line for table in files for line in records.cautions(table, without_tasks if to_send else str)]
    if any(row.method in (disclosure.REASON, Bound.method) for row in rows.values()):
        lines.insert(0, _why_withheld(to_send))
    carriers: dict[str, dict[str, list[str]]] = {note: {} for note in checks}
    sites: dict[str, list[str]] = {}
    for (quantity, site, group), result in rows.items():
        for note in result.cautions if result else ():
            sites.setdefault(note, []).append("" if _may_be_subgroup(group) else site)
            carriers.setdefault(note, {}).setdefault(quantity.replace("_", " "), []).append(
                f"{site} {group}".strip()
            )
    for note, quantities in carriers.items():
        named = [
            name
            if places == [""]
            else tr(
                "{result} for {places}",
                result=name,
                places=listing([p or tr("the whole sample") for p in places], 4),
            )
            for name, places in quantities.items()
        ]
        results, in_words = (
            sum(map(len, quantities.values())),
            spoken() == "en" and not to_send,
        )  # their names are English, and for scripts
        if results > (MOST_NAMED if in_words else 0):
            places = listing(map(headline.place, filter(None, dict.fromkeys(sites[note]))), 4)
            listed = trn(
                '{n:,} result, which the workbook lists under "cautions by result"',
                '{n:,} results, which the workbook lists under "cautions by result"',
                results,
            )
            named = [places, listed] if places and not in_words else [listed]
        if weight_of(note) > Weight.ROUTINE:
            message = mark("{caution} (Applies to {results}.)")
            said = _as_sent(note) if to_send else note
            lines.append(reworded(said, message, results=in_turn(named)) if named else said)
    if not to_send and any(re.match(r"[=+@-]", part) for name in rows for part in name):
        lines.append(
            tr(
                "A name starts with a sign that spreadsheets take for a formula. Open results.xlsx, which keeps it as text, and not results.csv."
            )
        )
    return lines
