"""Cautions about a population size from capture-recapture or a count."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import EITHER_WAY
from .files import EXAMPLE_VALUES
from .kinds import Advice, CautionKind, Weight

BORROWED_RISKS = CautionKind("borrowed_risks", Weight.NOTE, EXAMPLE_VALUES.message)

AREAS_UNEQUAL = CautionKind(
    "areas_unequal",
    Weight.BIAS,
    mark(
        "The areas were unevenly covered, and not all have a size of their own. The pooled size is too low."
    ),
    Advice(
        mark(
            "Women were much easier to meet in some areas than in others, and some area has no number of its own."
        ),
        mark("The number for all areas together is then too low."),
        mark("Plan above it, and visit the poorly covered areas again."),
    ),
)

BELOW_COUNT = CautionKind(
    "below_count",
    Weight.BIAS,
    mark("The estimate that would lead is below the number of women enumerated, so the count leads."),
    Advice(
        mark(
            "More women were found one by one than the estimate suggests, so its method missed part of the population."
        ),
        mark("Even the count is too low, since it leaves out women whom nobody found."),
        mark("Plan for more women than were counted, and reach beyond the venues."),
    ),
)

BELOW_LISTS = CautionKind(
    "below_lists",
    Weight.BIAS,
    mark("A method gave a size below the {met:,.0f} different women on the lists, so it does not lead."),
    Advice(
        mark("One method gave fewer women than the {met:,.0f} who were met one by one, so it was set aside."),
        mark("That method's number is too low, unless the lists hold some women twice."),
        mark("Check how women were matched, and that the methods cover the same area."),
    ),
)

CHAPMAN_BELOW_MET = CautionKind(
    "chapman_below_met",
    Weight.NOTE,
    mark(
        "Chapman's estimate from lists 1 and 2 is below the {met:,.0f} women on all the lists, so it is withheld. Those two lists overlap too much to be independent: use the size from all the lists."
    ),
)

RANGE_BELOW_MET = CautionKind(
    "range_below_met",
    Weight.NOTE,
    mark(
        "This interval uses lists 1 and 2 alone, and starts below the number of women on all the lists. Use the size from all the lists."
    ),
)

AREAS_DIFFER = CautionKind(
    "areas_differ",
    Weight.BIAS,
    mark("The leading size leaves out these areas of the other files: {areas}. Check their spelling."),
    Advice(
        mark("The answer leaves out areas that another part of the study covered: {areas}."),
        mark("For the whole district it is too low."),
        mark("Quote it for its own areas only, or check how the areas are spelt in each file."),
    ),
)

OTHER_FAR_HIGHER = CautionKind(
    "other_far_higher",
    Weight.BIAS,
    mark(
        "Another method's whole range is over twice the leading size. Check that both cover the same area and women."
    ),
    Advice(
        mark("Another method in this study found over twice as many women."),
        mark("The answer is too low if its own method misses many women."),
        mark('Compare them under "Results in full", and check that they cover the same area and women.'),
    ),
)

NOT_MODELLED = CautionKind(
    "not_modelled",
    Weight.NOTE,
    mark(
        "New infections were not modelled. That needs the columns hiv, new_clients, regular_clients, acts and protected_acts."
    ),
)

RANGE_TOO_WIDE = CautionKind(
    "too_wide",
    Weight.BIAS,
    mark(
        "The upper limit from the lists is over {times} times their lower limit, or absent. That is too wide to plan on: add another kind of study."
    ),
    Advice(
        mark("The overlap between the lists allows a range that is too wide to plan on."),
        mark("The true number may be far higher or lower than the middle figure."),
        mark("Use the lower limit as a minimum, and add another kind of study before you set a budget."),
    ),
)

UNEQUAL_CHANCES = CautionKind(
    "unequal_chances",
    Weight.BIAS,
    mark(
        "Some women seem much easier to meet than others. The size then tends to be too low, so plan above it."
    ),
    Advice(
        mark("Some women seem much easier to meet than others."),
        mark("The number then tends to be too low, because the hardest to meet leave little trace."),
        mark("Plan above the middle figure, and look for women away from the usual places."),
    ),
)

NO_RECAPTURES = CautionKind(
    "no_recaptures",
    Weight.GRAVE,
    mark("Nobody was recaptured. The estimate is only a rough floor, and the data set no upper limit."),
    Advice(
        mark("No woman was met twice."),
        mark("The true number may be far higher than any figure here."),
        mark("Do not plan on an estimate from these visits. Repeat them, and meet more women."),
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
        mark("An estimate rests on fewer than seven women who were met twice."),
        mark("Such estimates tend to be too low."),
        mark("Plan towards the top of the range, or add a visit."),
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
        "The latent class chains did not reach {enough:,.0f} effective draws on which they agree, so do not quote their size."
    ),
)

AT_CAP = CautionKind(
    "at_cap",
    Weight.NOTE,
    mark(
        "The latent class model allows at most {times} women unseen for each one seen, and these lists allow more. Read its size as a minimum."
    ),
)

LISTS_APART = CautionKind(
    "lists_apart",
    Weight.BIAS,
    mark(
        "Lists {first} and {second} share nobody. That may be chance, yet it favours models that link them, which give lower sizes."
    ),
    Advice(
        mark("Two of the lists have no woman in common."),
        mark("The number is too high if matches were missed, and may be too low if it is only chance."),
        mark("Check how women were matched between the lists."),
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
        mark("Different ways of reading the overlap between the lists fit equally well, and disagree."),
        EITHER_WAY,
        mark("Plan with the whole range, and compare it with another kind of study."),
    ),
)

NO_UPPER_LIMIT = CautionKind(
    "no_upper_limit",
    Weight.RANGE,
    mark("The data set no upper limit under this model."),
    Advice(
        mark("The data set no upper limit on an estimate."),
        mark("The true number may be far higher."),
        mark("Treat the lower limit as a minimum, and study that place again."),
    ),
)
NO_UPPER_LIMIT_OF_MULTIPLIER = replace(
    NO_UPPER_LIMIT, message=mark("The lower limit of P is zero, so the size has no upper limit.")
)
NO_UPPER_LIMIT_OF_CONSENSUS = replace(
    NO_UPPER_LIMIT, message=mark("One method has no upper limit, so the upper bound is too low.")
)
