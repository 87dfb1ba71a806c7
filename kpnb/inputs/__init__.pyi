from .matching.table import Reading, Table
from .messages import InputError
from .readers.boundaries import read_boundaries
from .readers.costs import read_costs
from .readers.frame import read_frame
from .readers.households import read_household, read_known_groups
from .readers.model import (
    no_targets,
    read_assumptions,
    read_populations,
    read_ranges,
    read_scenarios,
    read_targets,
)
from .readers.prevalence import read_prevalence
from .readers.repeat_tests import read_repeat_tests
from .readers.sizes import read_captures, read_enumeration, read_sites
from .readers.survey.participants import read_survey
from .readers.venues import read_venues

__all__ = [
    "InputError",
    "Reading",
    "Table",
    "no_targets",
    "read_assumptions",
    "read_boundaries",
    "read_captures",
    "read_costs",
    "read_enumeration",
    "read_frame",
    "read_household",
    "read_known_groups",
    "read_populations",
    "read_prevalence",
    "read_ranges",
    "read_repeat_tests",
    "read_scenarios",
    "read_sites",
    "read_survey",
    "read_targets",
    "read_venues",
]
