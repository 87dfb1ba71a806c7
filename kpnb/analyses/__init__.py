"""One analysis for each question: checked tables and settings in, one frozen result out.

An analysis decides which estimate leads, what is withheld, and which cautions apply.
"""

from .brief import country_brief
from .by_age import incidence_by_age, incidence_from_table
from .captures import capture_size
from .district import local_study
from .enumeration import enumerated, new_infections
from .households import household_size
from .model_fit import fit_model
from .national import national_size
from .programme import programme_effect
from .recency import AgeSettings, Testing, incidence_from_counts
from .recency_survey import incidence_from_recency
from .result import Analysis
from .robustness import across_parameters
from .shares import survey_shares
from .site_hiv import hiv_at_sites
from .sites import size_at_sites
from .six_numbers import simple_start
from .venues import venue_size

__all__ = [
    "AgeSettings",
    "Analysis",
    "Testing",
    "across_parameters",
    "capture_size",
    "country_brief",
    "enumerated",
    "fit_model",
    "hiv_at_sites",
    "household_size",
    "incidence_by_age",
    "incidence_from_counts",
    "incidence_from_recency",
    "incidence_from_table",
    "local_study",
    "national_size",
    "new_infections",
    "programme_effect",
    "simple_start",
    "size_at_sites",
    "survey_shares",
    "venue_size",
]
