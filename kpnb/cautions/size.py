"""Cautions about a population size from capture-recapture or a count."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import EITHER_WAY
from .files import EXAMPLE_VALUES
from .kinds import Advice, CautionKind, Weight
from .size_advice import (
    CHECK_COVERAGE,
    FAR_EITHER_WAY,
    PLAN_ABOVE,
    PROBABLY_TOO_LOW,
    USE_LOWER_LIMIT,
    VISIT_MORE,
    limitation,
)

BORROWED_RISKS = CautionKind("borrowed_risks", Weight.NOTE, EXAMPLE_VALUES.message)

AREAS_UNEQUAL = limitation(
    "areas_unequal",
    Weight.BIAS,
    Advice(
        mark("The areas were unevenly covered, and not all could be estimated separately."),
        mark("The pooled estimate is too low."),
        mark("Plan above it, and visit the poorly covered areas again."),
    ),
)

BELOW_COUNT = limitation(
    "below_count",
    Weight.BIAS,
    Advice(
        mark("The estimate was below the number of people enumerated, so that count is reported."),
        mark("The count is itself too low, since it excludes people who were not found."),
        PLAN_ABOVE,
    ),
)

BELOW_LISTS = limitation(
    "below_lists",
    Weight.BIAS,
    Advice(
        mark(
            "One method gave a size below the {met:,.0f} different people on the lists, so it was set aside."
        ),
        mark("That method's estimate is too low, unless the lists hold duplicates."),
        mark("Check how people were matched, and that the methods cover the same area."),
    ),
)

CHAPMAN_BELOW_MET = CautionKind(
    "chapman_below_met",
    Weight.NOTE,
    mark(
        "Chapman's estimate from lists 1 and 2 is below the {met:,.0f} people on all the lists, so it is withheld. Those two lists overlap too much to be independent. Use the size from all the lists."
    ),
)

RANGE_BELOW_MET = CautionKind(
    "range_below_met",
    Weight.NOTE,
    mark(
        "This interval uses lists 1 and 2 alone, and starts below the number of people on all the lists. Use the size from all the lists."
    ),
)

AREAS_DIFFER = limitation(
    "areas_differ",
    Weight.BIAS,
    Advice(
        mark("The estimate leaves out areas that another part of the study covered: {areas}."),
        mark("For the whole district it is too low."),
        mark("Quote it for its own areas only, or check how the areas are spelt in each file."),
    ),
)

OTHER_FAR_HIGHER = limitation(
    "other_far_higher",
    Weight.BIAS,
    Advice(
        mark("Another method in this study gave more than twice the reported size."),
        mark("The reported size is too low if its method misses many people."),
        CHECK_COVERAGE,
    ),
)

NOT_MODELLED = CautionKind(
    "not_modelled",
    Weight.NOTE,
    mark(
        "New infections were not modelled. That needs the columns hiv, new_clients, regular_clients, acts and protected_acts."
    ),
)

NOT_SEX_WORK = CautionKind(
    "not_sex_work",
    Weight.ROUTINE,
    mark(
        "New infections were not modelled, because the Modes of Transmission equation used here describes sex work."
    ),
)

RISKS_UNUSED = CautionKind(
    "risks_unused",
    Weight.NOTE,
    mark("New infections were not modelled, so these settings were not used: {names}."),
)

RANGE_TOO_WIDE = CautionKind(
    "too_wide",
    Weight.BIAS,
    mark(
        "The upper limit from the lists is over {times} times their lower limit, or absent. That is too wide to plan on. Add another kind of study."
    ),
    Advice(
        mark("The capture-recapture interval is too wide for planning."),
        FAR_EITHER_WAY,
        USE_LOWER_LIMIT,
    ),
)

UNEQUAL_CHANCES = limitation(
    "unequal_chances",
    Weight.BIAS,
    Advice(
        mark("Capture probabilities appear to differ widely between individuals."),
        PROBABLY_TOO_LOW,
        PLAN_ABOVE,
    ),
)

NO_RECAPTURES = CautionKind(
    "no_recaptures",
    Weight.GRAVE,
    mark("Nobody was recaptured. The estimate is only a rough floor, and the data set no upper limit."),
    Advice(
        mark("There were no recaptures."),
        mark("The true size may be far higher than any figure given."),
        mark("Do not plan on an estimate from these rounds. Repeat them, and reach more people."),
    ),
)
NO_RECAPTURES_IN_STRATUM = replace(
    NO_RECAPTURES,
    message=mark(
        "In at least one stratum: nobody was recaptured. The estimate is only a rough floor, and the data set no upper limit."
    ),
)

FEW_RECAPTURES = CautionKind(
    "few_recaptures",
    Weight.BIAS,
    mark("Fewer than {recaptures} recaptures: the estimate tends to be too low."),
    Advice(
        mark("An estimate is based on fewer than seven recaptures."),
        PROBABLY_TOO_LOW,
        VISIT_MORE,
    ),
)
FEW_RECAPTURES_IN_STRATUM = replace(
    FEW_RECAPTURES,
    message=mark(
        "In at least one stratum: fewer than {recaptures} recaptures: the estimate tends to be too low."
    ),
)

BELOW_SEEN = CautionKind(
    "below_seen",
    Weight.NOTE,
    mark(
        "The symmetric formula puts the lower limit below the number of different people seen. Use the bounded interval."
    ),
)

SEBER_TOO_SHORT = CautionKind(
    "seber_too_short",
    Weight.NOTE,
    mark(
        "With under 50 recaptures Seber's interval covers the truth too seldom. Prefer the bounded interval."
    ),
)

AREA_WITHOUT_ESTIMATE = CautionKind(
    "area_without_estimate",
    Weight.NOTE,
    mark("{site}, {group}: a round met nobody, so there is no estimate here and no stratified total."),
)
AREA_WITHOUT_ESTIMATE_IN_TOTAL = replace(
    AREA_WITHOUT_ESTIMATE,
    message=mark(
        "All areas, {group}: a round met nobody, so there is no estimate here and no stratified total."
    ),
)

EXACT_POISSON = CautionKind(
    "exact_poisson", Weight.NOTE, mark("Recaptures are so few that the interval uses exact Poisson limits.")
)

SCHNABEL_TOO_WIDE = CautionKind(
    "schnabel_too_wide",
    Weight.NOTE,
    mark(
        "Over a quarter of the population was marked, so Schnabel's interval is wider than it needs to be. Report the bounded interval, which is tighter."
    ),
)

MODELLED_INFECTIONS = CautionKind(
    "modelled_infections",
    Weight.ROUTINE,
    mark("This is a model result. It rests on assumed values for the clients and for the risk per act."),
)

NOT_CONVERGED = CautionKind(
    "not_converged",
    Weight.NOTE,
    mark(
        "The latent class chains did not reach {enough:,.0f} effective draws on which they agree, so their size is unreliable."
    ),
)

AT_CAP = CautionKind(
    "at_cap",
    Weight.NOTE,
    mark(
        "The latent class model allows at most {times} people unseen for each one seen, and these lists allow more. Its size is thus a minimum."
    ),
)

LISTS_APART = CautionKind(
    "lists_apart",
    Weight.BIAS,
    mark(
        "Lists {first} and {second} share nobody. That may be chance, yet it favours models that link them, which give lower sizes."
    ),
    Advice(
        mark("Two of the lists have nobody in common."),
        mark("The estimate is too high if matches were missed, and may be too low if this is due to chance."),
        mark("Check how people were matched, and that the methods cover the same area."),
    ),
)

MODELS_LEFT_OUT = CautionKind(
    "models_left_out",
    Weight.NOTE,
    mark("Models left out, because empty overlaps give them no stable estimate: {lost}."),
)

MODELS_DISAGREE = CautionKind(
    "models_disagree",
    Weight.RANGE,
    mark(
        "Models that fit about equally well give sizes from {lowest:,.0f} to {highest:,.0f}. One model's interval understates the uncertainty."
    ),
    Advice(
        mark("Capture-recapture models that fit equally well give different sizes."),
        EITHER_WAY,
        mark("Plan with the whole range, and compare it with another kind of study."),
    ),
)

NO_UPPER_LIMIT = limitation(
    "no_upper_limit",
    Weight.RANGE,
    Advice(
        mark("The data set no upper limit on an estimate."),
        mark("The true size may be far higher than any figure given."),
        USE_LOWER_LIMIT,
    ),
)
NO_UPPER_LIMIT_OF_MULTIPLIER = replace(
    NO_UPPER_LIMIT, message=mark("The lower limit of P is zero, so the size has no upper limit.")
)
NO_UPPER_LIMIT_OF_CONSENSUS = replace(
    NO_UPPER_LIMIT, message=mark("One method has no upper limit, so the upper bound is too low.")
)
