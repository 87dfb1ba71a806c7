"""Cautions about a survey's recruitment chains, and the intervals that rest on them."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import CHECK_OR_COLLECT_MORE, EITHER_WAY, RANGE_TOO_NARROW, WIDEN_THE_RANGE
from .kinds import Advice, CautionKind, Weight

NO_RECRUITMENT = CautionKind(
    "no_recruitment",
    Weight.RANGE,
    mark(
        "The file does not say who recruited whom, so the intervals ignore clustering and may be too narrow. Add the recruitment columns, or a column `chain`; for a survey at venues, add `cluster`."
    ),
    Advice(
        mark(
            "Recruitment links were not available, so the analysis does not allow for similarity between recruiters and their recruits."
        ),
        RANGE_TOO_NARROW,
        mark("Add the recruitment records, or the venue at which each participant was sampled."),
    ),
)
NO_RECRUITMENT_BY_AGE = replace(
    NO_RECRUITMENT,
    message=mark(
        "The file does not say who recruited whom, so seeds are not left out and no interval allows for recruitment."
    ),
)
NO_RECRUITMENT_FOR_RECENCY = replace(
    NO_RECRUITMENT,
    message=mark("The file has no chains or recruiters, so the intervals treat participants as independent."),
)
NO_RECRUITMENT_WITHIN_CHAINS = replace(
    NO_RECRUITMENT,
    message=mark(
        "The file does not say who recruited whom. The intervals allow for chains, but not for similarity between recruiter and recruit, and may be too narrow. Add the recruitment columns if you have them."
    ),
)

_BOTTLENECK = mark(
    "In {sites}, {outcome} differed between recruitment chains by more than expected by chance, which suggests separate social groups (a bottleneck)."
)
BOTTLENECK = CautionKind(
    "bottleneck",
    Weight.BIAS,
    _BOTTLENECK,
    Advice(
        _BOTTLENECK,
        mark("The estimate may be too high or too low, depending on which groups were over-represented."),
        mark("Ask the field team which groups these are, and plan for each."),
    ),
)
BOTTLENECK_NOTE = replace(BOTTLENECK, weight=Weight.NOTE)

_UNSETTLED = mark(
    "In {sites}, the estimate of {outcome} was still changing when recruitment ended (no convergence)."
)
_RECRUIT_FOR_LONGER = mark(
    "Compare the estimate with another source, and let the next survey recruit for longer."
)
UNSETTLED = CautionKind(
    "unsettled",
    Weight.BIAS,
    _UNSETTLED,
    Advice(
        _UNSETTLED,
        EITHER_WAY,
        _RECRUIT_FOR_LONGER,
    ),
)
UNSETTLED_NOTE = replace(UNSETTLED, weight=Weight.NOTE)

_HOMOPHILY = mark(
    "In {sites}, participants tended to recruit peers like themselves (homophily), which affects {outcome}."
)
HOMOPHILY = CautionKind(
    "homophily",
    Weight.RANGE,
    _HOMOPHILY,
    Advice(_HOMOPHILY, RANGE_TOO_NARROW, WIDEN_THE_RANGE),
)
HOMOPHILY_NOTE = replace(HOMOPHILY, weight=Weight.NOTE)

_UNCHECKED = mark(
    "In {sites}, the sample was too small to check {outcome} for both convergence and bottlenecks."
)
UNCHECKED = CautionKind(
    "unchecked",
    Weight.RANGE,
    _UNCHECKED,
    Advice(
        _UNCHECKED,
        EITHER_WAY,
        _RECRUIT_FOR_LONGER,
    ),
)
UNCHECKED_NOTE = replace(UNCHECKED, weight=Weight.NOTE)

_SHALLOW = mark(
    "Recruitment chains were short: most participants were within three waves of the initial participants (seeds)."
)
SHALLOW = CautionKind(
    "shallow",
    Weight.BIAS,
    _SHALLOW,
    Advice(
        _SHALLOW,
        mark(
            "The estimates may be too high or too low, because they still reflect the choice of those first participants."
        ),
        _RECRUIT_FOR_LONGER,
    ),
)

FEW_RECRUITERS = CautionKind(
    "few_recruiters",
    Weight.BIAS,
    mark("Over half of the participants have no recruiter. Check the recruitment columns."),
    Advice(
        mark("No recruiter was recorded for over half of the participants."),
        RANGE_TOO_NARROW,
        mark("Check the recruitment records, and run the analysis again."),
    ),
)

FEW_RECRUITERS_AT_SITES = CautionKind(
    "few_recruiters_at_sites",
    Weight.BIAS,
    mark(
        "Over half of the participants have no recruiter at these sites, so their intervals leave out recruitment and may be far too narrow: {sites}. Check the recruitment columns."
    ),
    Advice(
        mark("No recruiter was recorded for over half of the participants in {sites}."),
        RANGE_TOO_NARROW,
        mark("Check the recruitment records, and run the analysis again."),
    ),
)

FEW_SEEDS = CautionKind(
    "few_seeds",
    Weight.RANGE,
    mark("Fewer than {seeds} seeds: the interval may be too narrow."),
    Advice(
        mark("Recruitment started from fewer than five initial participants (seeds)."),
        RANGE_TOO_NARROW,
        WIDEN_THE_RANGE,
    ),
)
ONE_SEED = replace(
    FEW_SEEDS,
    weight=Weight.BIAS,
    message=mark(
        "All participants at a site descend from one seed, so the estimate may describe only that seed's community, and no interval can allow for others. Compare it with another source."
    ),
)

_FEW_SEEDS_AT_SITES = mark(
    "Recruitment started from fewer than five initial participants (seeds) in {sites}."
)
FEW_SEEDS_AT_SITES = CautionKind(
    "few_seeds_at_sites",
    Weight.RANGE,
    _FEW_SEEDS_AT_SITES,
    Advice(
        _FEW_SEEDS_AT_SITES,
        RANGE_TOO_NARROW,
        WIDEN_THE_RANGE,
    ),
)

TREE_CONSERVATIVE = CautionKind(
    "tree_conservative",
    Weight.ROUTINE,
    mark(
        "The intervals allow for recruitment chains that reached separate communities. Where all chains reached the same one, the intervals and design effects are conservative."
    ),
)

UNREACHED_COMMUNITY = CautionKind(
    "unreached_community",
    Weight.ROUTINE,
    mark(
        "The intervals allow for differences between the communities that recruitment reached, but not for a community that it missed."
    ),
)

FLAT_BOOTSTRAP = CautionKind(
    "flat_bootstrap",
    Weight.RANGE,
    mark(
        "The bootstrap does not vary, so the interval is Wilson's. It allows for the weights but not for recruitment, and may be too narrow."
    ),
    Advice(
        mark("The results varied too little to estimate the effect of peer recruitment on precision."),
        RANGE_TOO_NARROW,
        WIDEN_THE_RANGE,
    ),
)
FLAT_ANSWERS = replace(
    FLAT_BOOTSTRAP,
    message=mark(
        "The answers do not vary, so the interval is Wilson's. It allows for the weights but not for recruitment, and may be too narrow."
    ),
)

# The number in these words is `kpnb.methods.rds.FEW_PEOPLE`.
FEW_PEOPLE = CautionKind(
    "few_people",
    Weight.RANGE,
    mark("Fewer than 30 people: the estimate is unstable."),
    Advice(mark("The estimate is based on fewer than 30 participants."), EITHER_WAY, CHECK_OR_COLLECT_MORE),
)

IGNORES_TREES = CautionKind(
    "ignores_trees",
    Weight.RANGE,
    mark(
        "This bootstrap does not allow for differences between the seeds' trees, and is far too narrow where the population forms separate communities. Remove `bootstrap`."
    ),
    Advice(
        mark("The intervals do not allow for recruitment chains that reached separate communities."),
        RANGE_TOO_NARROW,
        mark("Use the default interval, which does."),
    ),
    settings=("bootstrap",),
)

FEW_FOR_MIXING = CautionKind(
    "few_for_mixing",
    Weight.NOTE,
    mark("With under {people} people, this bootstrap's interval can be a little too narrow."),
)

_ONE_CLUSTER = mark(
    "All participants came from one cluster, so the interval does not allow for differences between clusters."
)
ONE_CLUSTER = CautionKind(
    "one_cluster",
    Weight.RANGE,
    _ONE_CLUSTER,
    Advice(_ONE_CLUSTER, RANGE_TOO_NARROW, WIDEN_THE_RANGE),
)
