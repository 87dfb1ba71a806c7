"""The words under an upload button: why its files cannot be used yet, or what was read and what must be said."""

from collections.abc import Iterable

from kpnb.display.text import callout, folded
from kpnb.inputs.messages import in_turn, listing
from kpnb.language import tr

from .fields import live_region
from .matching import Matching
from .reading import TrialReading
from .wording import with_her_names, without_typing_advice

OPEN_NOTES = 3  # more notes than this are folded
_RECRUITMENT = ("id", "recruiter_id", "coupon", "coupon_1", "coupon_2", "coupon_3")


def for_the_page(message: str, read: TrialReading) -> str:
    """A message about these files, in her names for their columns and with nothing to type."""
    return with_her_names(without_typing_advice(message), read.columns, read.matched, read.header)


def refusal(lines: Iterable[str]) -> str:
    """The HTML that says why a file cannot be used."""
    return live_region(
        callout(tr("This file cannot be used yet"), filter(None, lines), "caution").html, "alert"
    )


def _lacks_recruitment(read: TrialReading) -> bool:
    is_needed = "recruiter_id" in read.columns and read.columns["recruiter_id"].asked is not None
    pairs = ({"id", "recruiter_id"}, {"coupon", "coupon_1"})
    return is_needed and not any(pair <= set(read.matched) for pair in pairs)


def _missing_columns(read: TrialReading, matching: Matching) -> list[str]:
    """Sentences on every column that the files lack, and not only the first that the reader met."""
    required = [name for name, column in read.columns.items() if column.required and name not in read.matched]
    lacking = [name for name in dict.fromkeys([*read.columns_to_match, *required]) if name in read.columns]
    file, lines, unnamed = read.refused_file or listing(other.name for other in read.files), [], []
    for name in lacking:
        what, chosen = read.columns[name].description, matching.chosen(name)
        if chosen and chosen != "none":
            lines.append(
                tr(
                    "{file} has no column `{column}`, which was chosen for {what}.",
                    file=file,
                    column=chosen,
                    what=what,
                )
            )
        elif not (name in _RECRUITMENT and _lacks_recruitment(read)):
            unnamed.append(what)
    if unnamed:
        lines.append(
            tr(
                "{file} has no column that is known by its name to hold: {columns}.",
                file=file,
                columns=in_turn(unnamed),
            )
        )
    if _lacks_recruitment(read):
        lines.append(
            tr(
                "To show who recruited whom, choose the participant's id and the recruiter's id; or else the coupon redeemed and the coupons issued."
            )
        )
    if "weights" in read.settings_to_mend:
        lines.append(tr("If participants did not recruit one another, choose other weights."))
    return lines


def why_refused(read: TrialReading, matching: Matching, *, can_join: bool) -> list[str]:
    """The reader's refusal in the page's words, and what to do next."""
    lines = _missing_columns(read, matching) if read.lacks_columns else []
    lines = lines or [for_the_page(line, read) for line in read.refusal.splitlines()]
    lacks_hiv = "hiv" in read.columns and read.columns["hiv"].required and "hiv" not in read.matched
    if can_join and lacks_hiv and all(file.role != "join" for file in read.files):
        lines.append(tr("If the results are in another file, upload it as laboratory results."))
    if matching.asked.children:
        lines.append(tr("Choose below, or correct the file and upload it again. Your choices are kept."))
    else:
        lines.append(tr("Correct the file, and upload it again. Your choices are kept."))
    return lines


def _about_sites(read: TrialReading, matching: Matching) -> str:
    if read.like_sites:
        return tr("This looks like the site: {columns}.", columns=listing(read.like_sites))
    if matching.chosen("site"):
        return tr("The column that you chose for the site is not in this file.")
    return tr("These files have no column of sites.")


def _about_rounds(read: TrialReading) -> str:
    if read.like_rounds:
        return tr("This looks like the round: {columns}.", columns=listing(read.like_rounds))
    return tr("Each of these files may be a round of its own.")


def summary(read: TrialReading, matching: Matching, *, of_recency: bool) -> str:
    """The HTML for files that were read: their facts and notes, and whatever must still be said of them."""
    if not read.title:
        return ""
    html = callout(read.title, read.facts).html
    notes = [for_the_page(note, read) for note in read.notes]
    if len(notes) > OPEN_NOTES:
        html += folded(
            tr("{notes} notes on how it was read", notes=len(notes)), callout("", notes, "caution")
        ).html
    elif notes:
        html += callout("", notes, "caution").html
    requests = {}
    if of_recency and not {"odn", "recent"} & set(read.matched):
        requests[tr("No recency results were found")] = [
            tr(
                "Choose their columns below, or upload the laboratory's file. Without them, a weaker method is used."
            )
        ]
    if matching.needs_site:
        requests[tr("Say which column is the site, so that sites are not mixed")] = [
            _about_sites(read, matching)
        ]
    if matching.needs_round:
        requests[tr("Say what tells the rounds apart, so that years are not mixed")] = [_about_rounds(read)]
    requests[tr("Say what these columns hold, since they could change the answer")] = [
        tr("{header} may hold {what}.", header=listing([header]), what=read.columns[name].description)
        for header, name in matching.unsettled.items()
        if name not in ("site", "survey")
    ]
    html += "".join(callout(title, lines, "caution").html for title, lines in requests.items() if lines)
    return live_region(html)
