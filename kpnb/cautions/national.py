"""Cautions about extrapolating from measured sites to a national population size."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import RANGE_TOO_NARROW
from .files import EXAMPLE_VALUES
from .kinds import Advice, CautionKind, Weight

BORROWED_HOTSPOT_SHARE = CautionKind(
    "borrowed_hotspot_share",
    Weight.BIAS,
    EXAMPLE_VALUES.message,
    Advice(
        mark("The share of sex workers who work outside the listed places is an example value, not yours."),
        mark("The total is too low if more of them work elsewhere, and too high if fewer do."),
        mark("Agree this share with people who know the country, and make the report again."),
    ),
)

EXPERT_OPINION = CautionKind(
    "expert_opinion",
    Weight.ROUTINE,
    mark(
        "The list of hotspots, their strata and the share of sex workers in them are expert opinion, and were not measured."
    ),
)

STRATUM_UNMEASURED = CautionKind(
    "stratum_unmeasured",
    Weight.BIAS,
    mark("Stratum {stratum} has no measured site. It was given the median prevalence of all measured sites."),
    Advice(
        mark("At least one kind of place was not studied at all, and was judged from the others."),
        mark(
            "The total is too high if fewer of its women sell sex than they suggest, and too low if more do."
        ),
        mark("Study one place of each such kind."),
    ),
)
STRATUM_UNMEASURED_IN_MODEL = replace(
    STRATUM_UNMEASURED,
    message=mark(
        "A stratum has no measured site, so the model infers it from the others and from its towns' sizes."
    ),
)

MOSTLY_UNMEASURED = CautionKind(
    "mostly_unmeasured",
    Weight.BIAS,
    mark("Over half of the total comes from hotspots that were not measured."),
    Advice(
        mark("Much of the total comes from places that were not studied."),
        mark("If the busiest places were chosen for study, it is too high."),
        mark('Study the places under "Where to study next" in the report.'),
    ),
)
MOSTLY_UNMEASURED_IN_MODEL = replace(
    MOSTLY_UNMEASURED,
    message=mark(
        "Under half of the hotspots were measured. If they were chosen for having many sex workers, the modelled size runs high. Next time, choose some at random."
    ),
)

TYPICAL_SITES = CautionKind(
    "typical_sites",
    Weight.ROUTINE,
    mark(
        "The interval assumes that measured sites are typical of their stratum and size, and that a method is as likely to run high as low."
    ),
)

FEW_SITES = CautionKind(
    "few_sites",
    Weight.RANGE,
    mark("Fewer than 5 sites were measured, so the interval rests mostly on the model's priors."),
    Advice(
        mark("Fewer than five places were studied, so the range rests mostly on assumptions."),
        RANGE_TOO_NARROW,
        mark("Study more places before you set a national budget by it."),
    ),
)
