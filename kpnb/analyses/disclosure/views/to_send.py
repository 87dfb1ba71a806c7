"""The one rounded, checked view of a result. Everything that may be sent is made from it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from kpnb.analyses.brief.country import CountryBrief
from kpnb.analyses.disclosure import Withheld
from kpnb.analyses.incidence.by_age import AgeIncidence
from kpnb.analyses.incidence.recency import RecencyIncidence
from kpnb.analyses.incidence.repeat_tests import RepeatTestIncidence
from kpnb.analyses.incidence.survey_and_repeat_tests import SurveyAndRepeatTests
from kpnb.analyses.programme.robustness import Robustness
from kpnb.analyses.result import Analysis, result_columns
from kpnb.analyses.size.local_study import LocalStudy
from kpnb.analyses.size.national import NationalSize
from kpnb.analyses.size.sites import SiteSizes
from kpnb.analyses.survey.shares import SurveyShares
from kpnb.language import catalogue
from kpnb.methods.estimate import PEOPLE, PER_CENT, Estimate

from .brief import brief_to_send
from .by_age import by_age_to_send
from .recency import recency_to_send
from .repeat_tests import both_to_send, repeat_tests_to_send
from .rounding import Rounded
from .rules import Bound
from .sizes import local_to_send, national_to_send, sites_to_send
from .survey import survey_to_send
from .view import View

A = TypeVar("A", bound=Analysis)

# A result of any other kind cannot be sent.
_VIEWS: dict[type, Callable[[Any, View], Any]] = {
    SurveyShares: survey_to_send,
    AgeIncidence: by_age_to_send,
    RecencyIncidence: recency_to_send,
    RepeatTestIncidence: repeat_tests_to_send,
    SurveyAndRepeatTests: both_to_send,
    SiteSizes: sites_to_send,
    NationalSize: national_to_send,
    LocalStudy: local_to_send,
    CountryBrief: brief_to_send,
    Robustness: lambda result, view: result,  # a programme model has no participants
}


def to_send(result: A) -> A:
    """A result as it may be sent: rounded, and without whatever could show one woman's answer.

    It is of the same type, so all that shows a result can show it. One that no participant's answer could show
    through is returned as it is. The view still holds the files: send only what `kpnb.display` makes of it.
    """
    if result.is_to_send:
        return result
    if type(result) not in _VIEWS:
        raise TypeError(f"{result!r} cannot be sent, since {__name__} has no view of it.")
    key = to_send, catalogue()  # its cautions are worded as it is made
    if key not in result.made_from_it:
        shown = _VIEWS[type(result)](result, View())
        if shown is result:
            return result
        result.made_from_it[key] = replace(shown, is_to_send=True, key_population=result.key_population)
    cached: A = result.made_from_it[key]
    return cached


def numbers_to_send(result: Estimate | Withheld) -> list[Any]:
    """The last five columns of a row of the view, for a workbook. A bound stands as the limit that it is."""
    if isinstance(result, Bound):
        limits = [result.limit, None] if result.over else [None, result.limit]
        return [None, *limits, result.unit, result.method]
    row = result_columns(result)
    if result and not isinstance(result, Rounded):  # it owes nothing to a participant, and is only made short
        decimals = {PEOPLE: 0, PER_CENT: 1}.get(result.unit, 2)
        row[:3] = (x and (round(x, decimals) if abs(x) >= 1 else float(f"{x:.2g}")) for x in row[:3])
    return row
