"""Cautions about a survey's weights, sites, missing answers and treatment cascade."""

from dataclasses import replace

from kpnb.language import mark

from .common_advice import FILL_IN, RANGE_TOO_NARROW
from .kinds import Advice, CautionKind, Weight

UNWEIGHTED = CautionKind(
    "unweighted",
    Weight.BIAS,
    mark(
        "The results are unweighted, so they describe the participants and may not hold for the population."
    ),
    Advice(
        mark(
            "The estimates are unweighted, although people with large social networks are more likely to be recruited."
        ),
        mark(
            "The estimates are too high if the outcome is more common among such people, and too low if it is less common."
        ),
        mark("Weight the survey by each participant's network size."),
    ),
)
UNWEIGHTED_BY_AGE = replace(
    UNWEIGHTED, message=mark("The file has no network_size column, so the results are unweighted.")
)

NO_CASCADE = CautionKind(
    "no_cascade",
    Weight.RANGE,
    mark(
        "The treatment cascade was not estimated, because these columns lack yes-or-no answers: {columns}. Add them, or name yours in `columns` and `codes`."
    ),
    Advice(
        mark(
            "The treatment cascade was not estimated, because the data on awareness of HIV status or on treatment could not be read."
        ),
        mark("These results do not show whether treatment coverage is high or low."),
        mark("Say which code means yes, and run the analysis again."),
    ),
    settings=("columns", "codes"),
)
NO_CASCADE_NOTE = replace(NO_CASCADE, weight=Weight.NOTE)

NEARLY_ALL_POSITIVE = CautionKind(
    "nearly_all_positive",
    Weight.BIAS,
    mark(
        "Nearly all participants tested were HIV-positive. Check that the data include the negative results, and that the codes were not reversed."
    ),
    Advice(
        mark(
            "Nearly all participants tested were HIV-positive, which suggests that negative results are missing from the data."
        ),
        mark("If so, the proportion living with HIV and any rate of new infections are far too high."),
        mark("Check that the data include everyone who was tested."),
    ),
)

# These two are for the analyst alone.
NOBODY_POSITIVE = CautionKind(
    "one_hiv_status",
    Weight.NOTE,
    mark(
        "No participant was HIV-positive, so there is no treatment cascade and no rate of new infections. If some were, check how their results were read."
    ),
)
EVERYONE_POSITIVE = replace(
    NOBODY_POSITIVE,
    message=mark(
        "Every participant with a result was HIV-positive, so nobody is at risk and there is no rate of new infections. Add those who tested negative."
    ),
)

AWARE_OF_ANY_STATUS = CautionKind(
    "aware_of_any_status",
    Weight.BIAS,
    mark(
        "Many HIV-negative participants have yes under `aware`. It must mean knowing that one has HIV, not knowing one's last result."
    ),
    Advice(
        mark(
            "Many HIV-negative participants were recorded as aware of their status, so that answer may mean only that they had been tested."
        ),
        mark("If so, the estimated awareness of HIV-positive status is too high."),
        mark("Use the question on knowing that one has HIV, and run the analysis again."),
    ),
)

FEW_LOADS = CautionKind(
    "few_loads",
    Weight.NOTE,
    mark(
        "Viral load suppression among all people living with HIV is not given: over half of them, or all those not on ART, have no viral load result."
    ),
)

CASCADE_LOPSIDED = CautionKind(
    "cascade_lopsided",
    Weight.NOTE,
    mark(
        "The biomarker-adjusted cascade is not given where many participants did not answer. Biomarkers can fill in only a yes, so it would be too high."
    ),
)

TESTS_DIFFER = CautionKind(
    "tests_differ",
    Weight.NOTE,
    mark(
        "Antiretroviral drugs or viral load were tested in some rounds only, so only the self-reported cascade is compared between rounds."
    ),
)

_CASCADE_GAPS = mark(
    "Over 10% of HIV-positive participants lacked an answer or a laboratory result at one step of the treatment cascade."
)
CASCADE_GAPS = CautionKind(
    "cascade_gaps",
    Weight.RANGE,
    _CASCADE_GAPS,
    Advice(
        _CASCADE_GAPS,
        mark("If they are less often on treatment than the others, the treatment estimates are too high."),
        FILL_IN,
    ),
)

CASCADE_UNCORRECTED = CautionKind(
    "cascade_uncorrected",
    Weight.RANGE,
    mark("The cascade is self-reported, because there is no readable `arv_detected` or `viral_load`."),
    Advice(
        mark(
            "Awareness of HIV status and treatment were self-reported, and some people do not disclose that they have HIV."
        ),
        mark("Both estimates are therefore probably too low."),
        mark("Add the results for antiretroviral drugs or viral load, if there are any."),
    ),
)

_THIN_SITES = mark("There were few participants, or few recruitment chains, in {sites}.")
THIN_SITES = CautionKind(
    "thin_sites",
    Weight.RANGE,
    _THIN_SITES,
    Advice(
        _THIN_SITES,
        RANGE_TOO_NARROW,
        mark("Do not rank those sites against the others."),
    ),
)

_SOME_ANSWERED = mark("Over 10% of participants had no answer for {outcome}.")
SOME_ANSWERED = CautionKind(
    "some_answered",
    Weight.RANGE,
    _SOME_ANSWERED,
    Advice(
        _SOME_ANSWERED,
        mark(
            "The estimate applies only to those who answered, and may be too high or too low for the whole population."
        ),
        mark("Check that the others were meant to skip the question."),
    ),
)

POOLED_BY_SAMPLE = CautionKind(
    "pooled_by_sample",
    Weight.RANGE,
    mark("Sites are pooled by their sample sizes. Give each its `population_size`."),
    Advice(
        mark("The pooled estimate weights sites by sample size, not by population size."),
        mark(
            "It is too high if sites with larger populations have lower values, and too low if they have higher values."
        ),
        mark("Quote each site by itself, or give each site's population size."),
    ),
    settings=("population_size",),
)

UNGROUPED = CautionKind(
    "ungrouped",
    Weight.NOTE,
    mark(
        "A few participants have no value for {columns}. The groups and their total could reveal their answers, so some results are withheld. Fill in the values to see them."
    ),
)

_UNEVEN_WEIGHTS = mark(
    "A few participants who reported very small networks carry a large share of the weight."
)
UNEVEN_WEIGHTS = CautionKind(
    "uneven_weights",
    Weight.RANGE,
    _UNEVEN_WEIGHTS,
    Advice(
        _UNEVEN_WEIGHTS,
        mark("If their network sizes were under-reported, the estimates may be too high or too low."),
        mark("Check the smallest network sizes against the questionnaires."),
    ),
)

MERGED_UNGROUPED = CautionKind(
    "merged_ungrouped",
    Weight.NOTE,
    mark(
        "A few participants have no value for {columns}. They are counted with the largest group, since the groups and their total would otherwise reveal their answers."
    ),
)

SMALL_SITES_LEFT_OUT = CautionKind(
    "small_sites_left_out",
    Weight.NOTE,
    mark(
        "These sites had fewer than {women} participants: {sites}. They are left out of every result here, so that no larger site has to be withheld. The totals in results.csv include them."
    ),
)

_LARGE_PLACE_LEFT_OUT = mark(
    "A site with a large population was excluded, because it had too few participants."
)
LARGE_PLACE_LEFT_OUT = CautionKind(
    "large_place_left_out",
    Weight.BIAS,
    _LARGE_PLACE_LEFT_OUT,
    Advice(
        _LARGE_PLACE_LEFT_OUT,
        mark(
            "The pooled estimates apply only to the other sites, and may be too high or too low for the whole population."
        ),
        mark("Recruit more participants there."),
    ),
)

_SITES_DIFFER = mark("{surveyed} Change is estimated at the sites surveyed in both rounds.")
SITES_DIFFER = CautionKind(
    "sites_differ",
    Weight.RANGE,
    _SITES_DIFFER,
    Advice(
        _SITES_DIFFER,
        mark(
            "The rounds' pooled estimates are not directly comparable: other sites can give a higher or lower value."
        ),
        mark("Quote the change that this report gives, which compares the same sites."),
    ),
)

EXACT_SIZES = CautionKind(
    "exact_sizes",
    Weight.NOTE,
    mark("This analysis does not use the ranges in `population_size`."),
    settings=("population_size",),
)

ONE_SIZE = CautionKind(
    "one_size",
    Weight.NOTE,
    mark("`population_size` was not used: it needs a number for each site."),
    settings=("population_size",),
)

SMALL_SITE_MAGNIFIED = CautionKind(
    "small_site_magnified",
    Weight.BIAS,
    mark(
        "A site with fewer than 25 participants has a large population, so a total weighted by population is withheld."
    ),
    Advice(
        mark(
            "No estimate weighted by population size is given, because it could reveal the results of the few participants at one site."
        ),
        mark("The value for all sites together may be higher or lower than those shown."),
        mark("Merge that site with a similar one, or leave it out, and run the analysis again."),
    ),
)
SMALL_SITE_MAGNIFIED_NOTE = replace(SMALL_SITE_MAGNIFIED, weight=Weight.NOTE)

UNWEIGHTED_SIZE = CautionKind(
    "unweighted_size",
    Weight.BIAS,
    UNWEIGHTED.message,
    Advice(
        mark(
            "The estimates are unweighted, although people with large social networks are more likely to be recruited."
        ),
        mark("If services also reach such people more easily, the population size estimate is too low."),
        mark("Weight the survey by each participant's network size."),
    ),
)

GIVEN_WEIGHTS = CautionKind(
    "given_weights",
    Weight.ROUTINE,
    mark("The intervals do not allow for error in the weights supplied with the data."),
)

RDS_ASSUMPTIONS = CautionKind(
    "rds_assumptions",
    Weight.ROUTINE,
    mark(
        "Respondent-driven sampling assumes that participants form one connected network, report their network sizes accurately, and recruit their peers at random. These assumptions cannot be fully checked."
    ),
)

SELF_REPORT = CautionKind(
    "self_report",
    Weight.ROUTINE,
    mark(
        "Self-reported answers are subject to recall and social desirability bias. Stigmatised behaviours may be under-reported, and protective ones over-reported."
    ),
)

AT_VENUES = CautionKind(
    "at_venues",
    Weight.ROUTINE,
    mark(
        "Participants were sampled at venues, so the results apply only to people who attend them. The intervals treat each venue as a cluster."
    ),
)

SHARED_POPULATION = CautionKind(
    "shared_population",
    Weight.NOTE,
    mark(
        "One population size was given for several sites. It was read as their total and shared in proportion to the sample sizes. Give one for each site if you can."
    ),
)

LARGE_FRACTION = CautionKind(
    "large_fraction",
    Weight.BIAS,
    mark(
        "A site's sample is over a fifth of its population, where RDS-II is biased. Use `weights: gile-ss`."
    ),
    Advice(
        mark(
            "At one or more sites the sample was over a fifth of the population, which the weights do not allow for."
        ),
        mark(
            "The estimate is too low if the outcome is more common among people with large networks, and too high if it is less common."
        ),
        mark("Use the weights that allow for the population size."),
    ),
    settings=("weights",),
)
