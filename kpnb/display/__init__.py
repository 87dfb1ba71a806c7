"""Sentences, tables, charts and controls: results in, and the reader's words out.

`report`, `answer` and `concerns` take the result of any analysis. Each module of a subject's folder, such as
`shares` or `venues`, shows the parts of one.
"""

from .brief import country, five_answers
from .charts import bars, forest, lines, points, spread, tornado, trees
from .diagram import picture, state_diagram
from .dial import Dial
from .explorer import Explorer
from .hiv_incidence import by_age, recency, two_clocks
from .page import new_page
from .programme import effects, key_findings, model_inputs, packages, scenarios
from .report_parts import ReportParts
from .reports import answer, concerns, report
from .rounding import plain
from .size import captures, enumeration, households, lists, local_study, national, sites, sspse, venues
from .survey import cascade, participants, rounds, shares, subgroups
from .text import SMALL, cautions, check, count, estimates, incidence, p_value, say, solution, table

__all__ = [
    "SMALL",
    "Dial",
    "Explorer",
    "ReportParts",
    "answer",
    "bars",
    "country",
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
    "local_study",
    "two_clocks",
    "enumeration",
    "estimates",
    "forest",
    "households",
    "incidence",
    "lines",
    "lists",
    "model_inputs",
    "packages",
    "key_findings",
    "national",
    "sspse",
    "new_page",
    "p_value",
    "picture",
    "plain",
    "points",
    "effects",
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
