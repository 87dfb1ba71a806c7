"""The released names of a survey's cells. A name now depends on the result, which holds the user's labels."""

from collections.abc import Iterator
from itertools import chain
from types import SimpleNamespace
from typing import Any, cast

from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic
from kpnb.display.survey import cells
from kpnb.populations import FSW

_UNLABELLED = cast(SurveyShares, SimpleNamespace(labels={}, coded=[], outcomes=[], key_population=FSW))


def column(name: str) -> str:
    """A column's standard label."""
    return cells.column(_UNLABELLED, name)


def statistic_name(statistic: Statistic) -> str:
    """What a statistic is of, under its column's standard label."""
    return cells.statistic_name(_UNLABELLED, statistic)


def main_statistics(result: SurveyShares) -> Iterator[Statistic]:
    """The outcomes, means, medians and the cascade's steps."""
    return chain.from_iterable(cells.main_questions(result))


def __getattr__(name: str) -> Any:
    return getattr(cells, name)
