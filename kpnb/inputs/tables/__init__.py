"""Every kind of input, declared once with its columns. Importing these loads neither pandas nor NumPy."""

from .boundaries import BOUNDARIES
from .declaration import DeclaredTable as DeclaredTable
from .declaration import Holds
from .households import HOUSEHOLD, KNOWN_GROUPS
from .prevalence import PREVALENCE
from .programme import ASSUMPTIONS, COSTS, POPULATIONS, SCENARIOS, TARGETS
from .repeat_tests import REPEAT_TESTS
from .sizes import CAPTURES, ENUMERATION, FRAME, SITES, VENUES
from .survey import LABORATORY, SURVEY

ALL = (
    SURVEY,
    LABORATORY,
    PREVALENCE,
    REPEAT_TESTS,
    SITES,
    FRAME,
    BOUNDARIES,
    CAPTURES,
    ENUMERATION,
    VENUES,
    HOUSEHOLD,
    KNOWN_GROUPS,
    POPULATIONS,
    ASSUMPTIONS,
    TARGETS,
    SCENARIOS,
    COSTS,
)
SHEET_PER_SITE = {table.name for table in ALL if table.sheet_per_site}


def holds(name: str) -> Holds:
    """What the table of this name holds. One that nobody has declared is taken to be of participants."""
    return next((table.holds for table in ALL if table.name == name), Holds.PARTICIPANTS)
