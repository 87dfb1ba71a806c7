"""Files to checked frames. Every reader takes a path and a `Reading`, and returns a `Table`."""

from .messages import InputError
from .model_files import no_targets, read_assumptions, read_populations, read_targets
from .parameters import require_together
from .prevalence import read_prevalence
from .sizes import read_captures, read_enumeration, read_frame, read_sites
from .survey import read_survey
from .table import Reading, Table

__all__ = [
    "InputError",
    "Reading",
    "Table",
    "no_targets",
    "read_assumptions",
    "read_captures",
    "read_enumeration",
    "read_frame",
    "read_populations",
    "read_prevalence",
    "read_sites",
    "read_survey",
    "read_targets",
    "require_together",
]
