"""The survey of a brief, which may lack a column without stopping the answers that do not need it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from kpnb.cautions import Caution, CautionKind
from kpnb.cautions.brief import (
    SURVEY_WITHOUT_HIV,
    SURVEY_WITHOUT_NETWORK_SIZES,
    SURVEY_WITHOUT_RECRUITERS,
    SURVEY_WITHOUT_WEIGHTS,
    is_about_unusable,
)
from kpnb.inputs.matching.table import Reading, Table
from kpnb.inputs.messages import InputError

from .survey import needed_columns
from .survey.participants import Files, read_survey
from .survey.rounds import add_rounds, keep_latest

# By the frame's column. Without one of these the survey cannot be weighted as asked.
_FOR_WEIGHTS = {
    "network_size": SURVEY_WITHOUT_NETWORK_SIZES,
    "parent": SURVEY_WITHOUT_RECRUITERS,
    "weight": SURVEY_WITHOUT_WEIGHTS,
}


def _lacking(table: Table, names: Sequence[str]) -> list[str]:
    """Those of these columns that are absent or empty."""
    return [name for name in names if name not in table.frame or table.frame[name].isna().all()]


def _with_caution(table: Table, kinds: Sequence[CautionKind]) -> Table:
    """The table, with a caution about the first thing that it lacks, which asks for them all."""
    table.cautions.append(replace(kinds[0], columns=tuple(name for kind in kinds for name in kind.columns))())
    return table


def read_brief_survey(
    path: Files, reading: Reading, *, weights: str, prior_size: Any, join: Files | None = None
) -> Table:
    """Read a survey for as many of a brief's answers as its columns allow. `why_no_hiv` says if that is not all.

    A survey that cannot be weighted as asked gives no answer, since unweighted figures are the user's to choose.
    Any other fault of the file is refused.
    """
    options: dict[str, Any] = {"weights": weights, "join": join, "ordered": prior_size is not None}
    needs = [
        "parent" if name == "recruitment" else name for name in needed_columns.columns("shares", weights)[0]
    ]
    needs.sort(key=list(_FOR_WEIGHTS).index)
    refusal = None
    try:
        table = read_survey(path, reading, question="brief", **options)
    except InputError as error:
        refusal = error
        table = read_survey(
            path, reading, uses=["hiv", *(name for name in needs if name != "parent")], join=join
        )
    without_hiv = [SURVEY_WITHOUT_HIV for _ in _lacking(table, ["hiv"])]
    if lacking := _lacking(table, needs):
        kinds = [_FOR_WEIGHTS[name] for name in lacking]
        if refusal and "coupon_1" in refusal.columns and "parent" in lacking:
            raise refusal  # half of the coupons were found, so the rest are there under other names
        return _with_caution(table, [*kinds, *without_hiv])
    if without_hiv:
        table = read_survey(path, reading, question="size", uses=["hiv"], **options)
        add_rounds(table, reading)
        keep_latest(table, reading)
        return _with_caution(table, without_hiv)
    if refusal:
        raise refusal
    return table


def why_no_hiv(survey: Table) -> Caution | None:
    """The caution of a survey that can say nothing of HIV."""
    cautions = (caution for caution in survey.cautions if is_about_unusable(caution, "survey"))
    return next((caution for caution in cautions if isinstance(caution, Caution)), None)


def can_be_weighted(survey: Table) -> bool:
    """Whether a survey has what its weights need, so that it can give multipliers their shares."""
    caution = why_no_hiv(survey)
    return caution is None or caution.columns == SURVEY_WITHOUT_HIV.columns
