"""Cautions about extrapolating from measured sites to a national population size."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import RANGE_TOO_NARROW, STUDY_MORE_PLACES
from .files import EXAMPLE_VALUES
from .kinds import Advice, CautionKind, Weight
from .size_advice import (
    limitation,
)

BORROWED_HOTSPOT_SHARE = CautionKind(
    "borrowed_hotspot_share",
    Weight.BIAS,
    EXAMPLE_VALUES.message,
    Advice(
        mark(
            "The share of the population in the listed hotspots was not measured: it is borrowed from a study in another setting."
        ),
        mark(
            "The national estimate is too low if more people are outside the hotspots, and too high if fewer are."
        ),
        mark("Agree this share with people who know the country, and make the report again."),
    ),
)

EXPERT_OPINION = CautionKind(
    "expert_opinion",
    Weight.ROUTINE,
    mark(
        "The list of hotspots, their strata and the share of the population in them are expert opinion, and were not measured."
    ),
)

STRATUM_UNMEASURED = CautionKind(
    "stratum_unmeasured",
    Weight.BIAS,
    mark("Stratum {stratum} has no measured site. It was given the median prevalence of all measured sites."),
    Advice(
        mark(
            "At least one type of hotspot had no site with a size estimate, so its size was inferred from the other types."
        ),
        mark(
            "The national estimate is too high if the key population is less common there, and too low if it is more common."
        ),
        mark("Study one site of each such type."),
    ),
)
STRATUM_UNMEASURED_IN_MODEL = replace(
    STRATUM_UNMEASURED,
    message=mark(
        "At least one type of hotspot had no site with a size estimate, so its size was inferred from the other types."
    ),
)

MOSTLY_UNMEASURED = CautionKind(
    "mostly_unmeasured",
    Weight.BIAS,
    mark("Over half of the total comes from hotspots that were not measured."),
    Advice(
        mark("Much of the national estimate comes from hotspots that were not studied."),
        mark("If sites were chosen for their large key populations, the estimate is too high."),
        mark("Study the priority hotspots that the report lists."),
    ),
)
MOSTLY_UNMEASURED_IN_MODEL = replace(
    MOSTLY_UNMEASURED,
    message=mark(
        "Under half of the hotspots were measured. If they were chosen for their large key populations, the estimate is too high."
    ),
)

TYPICAL_SITES = CautionKind(
    "typical_sites",
    Weight.ROUTINE,
    mark(
        "The interval assumes that measured sites are typical of their stratum and size, and that a method is as likely to run high as low."
    ),
)

FEW_SITES = limitation(
    "few_sites",
    Weight.RANGE,
    Advice(
        mark("Fewer than 5 sites were measured, so the interval depends mostly on the model's assumptions."),
        RANGE_TOO_NARROW,
        STUDY_MORE_PLACES,
    ),
)
