"""Seeded generators of practice data, whose true values are known. Nothing here is real."""

from .care import Care, interviewed, true_values
from .clinic import PRACTICE_CLINIC, Clinic, clinic_tests, clinic_women
from .conditions import Conditions, town
from .country import Country, Place, country, hotspots
from .expected import expected_town, share_by_wave
from .fieldwork import (
    capture_lists,
    enumeration,
    flawed_recapture,
    ordered_sizes,
    scale_up_survey,
    typical_lists,
)
from .households import Households, household_survey
from .size_studies import Nation, Outreach, nation
from .survey import Epidemic, Network, prevalence_by_age, women
from .venues import Venues, venue_map, venue_survey

__all__ = [
    "PRACTICE_CLINIC",
    "Care",
    "Clinic",
    "Conditions",
    "Country",
    "Epidemic",
    "Households",
    "Nation",
    "Network",
    "Outreach",
    "Place",
    "Venues",
    "capture_lists",
    "clinic_tests",
    "clinic_women",
    "country",
    "enumeration",
    "expected_town",
    "flawed_recapture",
    "hotspots",
    "household_survey",
    "interviewed",
    "nation",
    "ordered_sizes",
    "prevalence_by_age",
    "scale_up_survey",
    "share_by_wave",
    "town",
    "true_values",
    "typical_lists",
    "venue_map",
    "venue_survey",
    "women",
]
