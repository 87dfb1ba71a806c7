"""The released functions on parameters and chapters, in terms of today's questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from kpnb.questions import every_question
from kpnb.questions.running.parameters import check_given


def check_parameters(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The given parameters as Python values. An empty one takes its default."""
    checked = check_given(given, defaults)
    usual = check_given({name: defaults[name] for name in given if name not in checked}, defaults)
    return {name: (usual | checked).get(name) for name in given}


def check_combination(values: Mapping[str, Any]) -> None:
    """Refuse checked parameters that cannot go together, in the question that has the most of their names."""
    question = max(every_question(), key=lambda q: (len(q.defaults.keys() & values), -len(q.defaults)))
    known = {name: value for name, value in values.items() if name in question.defaults}
    question.settings.of(known).check_together()


@dataclass(frozen=True)
class Question:
    """What the upload page asks for a chapter."""

    asks: str
    needs: str
    first: Sequence[str]
    survey: str = ""
    detours: Mapping[str, str] = field(default_factory=dict)


_SURVEY_IS_FOR = {
    "survey": "shares",
    "national-size": "size",
    "incidence-by-age": "age",
    "incidence-recency": "recency",
    "brief": "brief",
}
QUESTIONS = {
    q.chapter: Question(q.asks, q.needs, q.first, _SURVEY_IS_FOR.get(q.name, ""), q.detours)
    for q in every_question()
}
