"""Submissions that a supervisor rejected on the form server, whose exports keep them and mark them."""

import re

import pandas as pd

from kpnb.inputs.formats.grid import Labelled
from kpnb.inputs.messages import InputError, Note, key
from kpnb.inputs.values import cells
from kpnb.language import mark, tr

from .headers import matched_positions, recruitment_columns
from .layout import Sheet
from .table import Matches

REJECTED = mark("Rejected submission")
PURPOSE = mark("leaving out rejected submissions")

# These match a whole header, so that the status of a specimen or of a claim for asylum is left alone.
_STATUS = r"(status|state|statut|etat|estado|situacao)"
_REVIEW = r"(validation|review|approval|revision|revue|examen|approbation|validacao|revisao|aprovacao|validacion|qc|qa)"
_FORM = r"(submission|interview|form|soumission|entretien|questionnaire|submissao|entrevista)"
_OF = r"(de|dela|del|d|du|da|do)?"
_REVIEW_HEADER = re.compile(
    rf"(system|meta|submission)?(({_REVIEW}|{_FORM}){_STATUS}|{_STATUS}{_OF}({_REVIEW}|{_FORM})|{_REVIEW})(uid|label)?"
)
_REJECTED = re.compile(
    r"(.*validationstatus)?notapproved(.*)|(reject(ed)?|rejetee?|rejeitad[oa]|rechazad[oa])((by|par|pel[oa]|por).+)?"
    r"|(non|pas)(approuve|valide)e?|(nao|no)(aprovad|aprobad|validad)[oa]|reprovad[oa]|disapproved"
)
_APPROVED = re.compile(r"approved.*|approuvee?|validee?|apro[vb]ad[oa]|accepted|acceptee?")
_SURVEY_SOLUTIONS_CODES = {"65", "125"}  # RejectedBySupervisor and RejectedByHeadquarters
_ENROLLED_HEADER = re.compile(
    r"(informed|gave)?consent(ed|given|ement|imento)?|(is)?(eligible|eligibility|elegivel)"
)
_NOT_ENROLLED = cells.NO | {"0", "ineligible", "not eligible", "refused", "declined"}


def _rejected_in(header: str, column: pd.Series) -> pd.Series | None:
    """The rows that a column marks as rejected, or `None` if it is no column of reviews."""
    is_bare = re.fullmatch(_STATUS, key(header))
    if not is_bare and not _REVIEW_HEADER.fullmatch(key(header)):
        return None
    words = column.map(lambda cell: key(cells.code_text(cell)))
    if is_bare and not words.str.fullmatch(_APPROVED).any():
        return None
    rejected = words.str.lstrip("0123456789").str.fullmatch(_REJECTED)
    if key(header) == "interviewstatus":
        codes = column.map(lambda cell: cells.code_text(cell.code if isinstance(cell, Labelled) else cell))
        rejected |= codes.isin(_SURVEY_SOLUTIONS_CODES)
    return rejected


def _recruits_of(sheet: Sheet, matches: Matches, rejected: pd.Series) -> pd.Series:
    """The rows whose recruiter has a rejected submission, and no other."""
    link, held = recruitment_columns(matches)
    if link not in matches:
        return rejected & False

    def tokens(name: str) -> pd.Series:
        words = sheet.cells[matches[name][0]].map(cells.code_text)
        place = sheet.cells[matches["site"][0]].map(cells.label_key) if "site" in matches else ""
        return (words.map(cells.loose_id) + "\n" + place).mask(words.isin(cells.BLANK | {"0"}))

    lost, kept = (
        {token for name in held for token in tokens(name)[where].dropna()} for where in (rejected, ~rejected)
    )
    return tokens(link).isin(lost - kept) & ~rejected


def note_not_enrolled(sheet: Sheet, matches: Matches) -> None:
    """Note the rows with no consent or eligibility. They stay, since either may be for one test or one service."""
    read = matched_positions(matches)
    for at, header in enumerate(sheet.header):
        if at not in read and _ENROLLED_HEADER.fullmatch(key(header)):
            says_no = sheet.cells[at].map(cells.code_text).isin(_NOT_ENROLLED)
            if says_no.any():
                message = tr(
                    "this says no, but the row was counted. If this person was not enrolled, delete it."
                )
                sheet.cautions.append(Note.about(message, says_no.index[says_no], column=header))


def set_aside_rejected(sheet: Sheet, matches: Matches) -> None:
    """Leave out what Kobo, ODK Central, SurveyCTO or Survey Solutions marks as rejected.

    A submission that is on hold, or that nobody has reviewed, stays. So do the recruits of a rejected one.
    """
    for at, header in enumerate(sheet.header):
        rejected = _rejected_in(header, sheet.cells[at])
        if rejected is None:
            continue
        sheet.also_used[header] = PURPOSE
        if rejected.all():
            raise InputError(
                tr(
                    "{file}, column `{column}`: every submission is marked as rejected. Export the approved ones.",
                    file=sheet.file,
                    column=header,
                ),
                file=sheet.file,
            )
        if not rejected.any():
            continue
        message = tr("the submission is marked as rejected, and was left out.")
        sheet.cautions.append(Note.about(message, rejected.index[rejected], column=header))
        if (recruits := _recruits_of(sheet, matches, rejected)).any():
            message = tr(
                "the recruiter's submission was rejected. The recruits were kept, and each starts a new chain."
            )
            sheet.cautions.append(Note.about(message, recruits.index[recruits]))
        sheet.leave_out(rejected.index[rejected], REJECTED)
