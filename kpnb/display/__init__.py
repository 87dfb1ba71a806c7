"""Sentences, tables, charts and controls: results in, and the reader's words out.

`report`, `answer` and `concerns` take the result of any analysis. Each module of `questions`, such as
`shares` or `venues`, shows the parts of one.
"""

from .charts import bars, forest, lines, points, spread, tornado, trees
from .diagram import picture, state_diagram
from .explorer import Dial, Explorer
from .page import new_page
from .questions import (
    brief,
    by_age,
    captures,
    cascade,
    district,
    entry,
    enumeration,
    five_answers,
    households,
    lists,
    model_inputs,
    national,
    ordered,
    packages,
    participants,
    plan,
    programme,
    recency,
    rounds,
    scenarios,
    shares,
    sites,
    subgroups,
    venues,
)
from .reports import answer, concerns, report
from .rounding import plain
from .text import SMALL, cautions, check, count, estimates, incidence, p_value, say, solution, table

__all__ = [
    "SMALL",
    "Dial",
    "Explorer",
    "answer",
    "bars",
    "brief",
    "by_age",
    "five_answers",
    "captures",
    "cascade",
    "participants",
    "rounds",
    "subgroups",
    "cautions",
    "check",
    "concerns",
    "count",
    "district",
    "entry",
    "enumeration",
    "estimates",
    "forest",
    "households",
    "incidence",
    "lines",
    "lists",
    "model_inputs",
    "packages",
    "plan",
    "national",
    "ordered",
    "new_page",
    "p_value",
    "picture",
    "plain",
    "points",
    "programme",
    "recency",
    "report",
    "say",
    "scenarios",
    "shares",
    "sites",
    "solution",
    "spread",
    "state_diagram",
    "table",
    "tornado",
    "trees",
    "venues",
]
