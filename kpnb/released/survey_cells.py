"""The released names of a survey's cells. A name now depends on the result, which holds the user's labels."""

from types import SimpleNamespace
from typing import Any, cast

from kpnb.analyses.survey.shares import SurveyShares
from kpnb.analyses.survey.tables import Statistic
from kpnb.display.survey import cells

_UNLABELLED = cast(SurveyShares, SimpleNamespace(labels={}))


def column(name: str) -> str:
    """A column's standard label."""
    return cells.column(_UNLABELLED, name)


def statistic_name(statistic: Statistic) -> str:
    """What a statistic is of, under its column's standard label."""
    return cells.statistic_name(_UNLABELLED, statistic)


def __getattr__(name: str) -> Any:
    return getattr(cells, name)
