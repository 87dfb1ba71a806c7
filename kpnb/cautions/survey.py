"""Cautions about a survey's weights, sites, missing answers and treatment cascade."""

from dataclasses import replace

from kpnb.language import mark

from .kinds import Advice, CautionKind, Weight

UNWEIGHTED = CautionKind(
    "unweighted",
    Weight.BIAS,
    mark(
        "Nobody is weighted, so the results describe the women surveyed. They may not hold for the population."
    ),
    Advice(
        mark("Surveys reach women with many friends more easily, and the answer is not corrected for that."),
        mark("If those women have more HIV, the numbers on HIV are too high; if less, too low."),
        mark("Ask the analyst to correct it, using how many sex workers each woman knows."),
    ),
)
UNWEIGHTED_BY_AGE = replace(
    UNWEIGHTED, message=mark("The file has no network_size column, so nobody is weighted.")
)

NO_CASCADE = CautionKind(
    "no_cascade",
    Weight.RANGE,
    mark(
        "No treatment cascade was made, for want of yes-or-no answers in: {columns}. Add them, or name yours in `columns` and `codes`."
    ),
    Advice(
        mark(
            "The answers on knowing about HIV or on treatment could not be read, so this report says nothing of treatment."
        ),
        mark("The share who are treated may be higher or lower than you expect."),
        mark('Have the analyst say which code means yes: see "Notes for the analyst" in the report.'),
    ),
    settings=("columns", "codes"),
)
NO_CASCADE_NOTE = replace(NO_CASCADE, weight=Weight.NOTE)

NEARLY_ALL_POSITIVE = CautionKind(
    "nearly_all_positive",
    Weight.BIAS,
    mark(
        "Nearly all the women tested have HIV. Check that the data hold the women without HIV too, and that results were not read the wrong way round."
    ),
    Advice(
        mark("Nearly all the women tested have HIV, as in a laboratory's list of positive samples."),
        mark(
            "If women without HIV were left out, the share with HIV and any rate of new infections are far too high."
        ),
        mark("Check that the data hold every woman who was tested."),
    ),
)

# These two are for the analyst alone.
NOBODY_POSITIVE = CautionKind(
    "one_hiv_status",
    Weight.NOTE,
    mark(
        "No woman in the survey has HIV, so there is no treatment cascade and no rate of new infections. If some have, check how their results were read."
    ),
)
EVERYONE_POSITIVE = replace(
    NOBODY_POSITIVE,
    message=mark(
        "Every woman with a result has HIV, so nobody is at risk and there is no rate of new infections. Add the women who tested negative."
    ),
)

AWARE_OF_ANY_STATUS = CautionKind(
    "aware_of_any_status",
    Weight.BIAS,
    mark(
        "Many women without HIV have yes under `aware`. It must mean that she knew that she had HIV, not that she knew her result."
    ),
    Advice(
        mark(
            'Many women without HIV are marked as "aware", so that answer may only mean that she had been tested.'
        ),
        mark("If so, the share who know that they have HIV is too high."),
        mark("Use the question on whether she knew that she had HIV, and make the report again."),
    ),
)

FEW_LOADS = CautionKind(
    "few_loads",
    Weight.NOTE,
    mark(
        "Viral suppression among all women with HIV is not given: over half of them, or all the untreated, have no viral load."
    ),
)

CASCADE_LOPSIDED = CautionKind(
    "cascade_lopsided",
    Weight.NOTE,
    mark(
        "The corrected cascade is left out where many women gave no answer. Blood can fill in only a yes, so it would be too high."
    ),
)

TESTS_DIFFER = CautionKind(
    "tests_differ",
    Weight.NOTE,
    mark(
        "Drugs or viral load were tested in some rounds only, so the corrected cascade is not compared between rounds. Compare the reported one."
    ),
)

CASCADE_GAPS = CautionKind(
    "cascade_gaps",
    Weight.RANGE,
    mark(
        "At a step of the cascade, over a tenth of the women have no answer or result. They are taken to be like the rest."
    ),
    Advice(
        mark("Over a tenth of the women with HIV lack an answer or a blood result about their treatment."),
        mark("If those women are less often treated, the figures on treatment are too high."),
        mark("Find out why these are missing, and fill in what you can."),
    ),
)

CASCADE_UNCORRECTED = CautionKind(
    "cascade_uncorrected",
    Weight.RANGE,
    mark("The cascade rests on the women's own word, for want of a readable `arv_detected` or `viral_load`."),
    Advice(
        mark("The figures on treatment rest on what women said, and some do not say that they have HIV."),
        mark("So the shares who know and are treated are probably too low."),
        mark("Add the blood results for drugs or for the amount of virus, if you have them."),
    ),
)

THIN_SITES = CautionKind(
    "thin_sites",
    Weight.RANGE,
    mark("These sites have few women or few seeds: {sites}."),
    Advice(
        mark("At some sites, few women took part, or recruitment started from very few: {sites}."),
        mark("Their figures may be too high or too low, by more than their ranges show."),
        mark("Do not rank those sites against the others."),
    ),
)

SOME_ANSWERED = CautionKind(
    "some_answered",
    Weight.RANGE,
    mark("Over a tenth of the women have no answer to {outcome}."),
    Advice(
        mark("Over a tenth of the women did not answer this question, or were not asked it."),
        mark("For all women the figure may be higher or lower: it holds only for those who answered."),
        mark("Check that the others were meant to skip the question."),
    ),
)

POOLED_BY_SAMPLE = CautionKind(
    "pooled_by_sample",
    Weight.RANGE,
    mark("The sites differ, and count in proportion to their samples. Give each its `population_size`."),
    Advice(
        mark("The sites differ, so the sample's average is not the figure for all their sex workers."),
        mark(
            "It is too high if the larger towns have the lower figures, and too low if they have the higher."
        ),
        mark("Look at each site by itself, or give the analyst each site's number of sex workers."),
    ),
    settings=("population_size",),
)

UNGROUPED = CautionKind(
    "ungrouped",
    Weight.NOTE,
    mark(
        "A few women have no value for {columns}. The groups and their total could give those women's answers away, so some counts or shares are withheld. Fill the values in to see them."
    ),
)

UNEVEN_WEIGHTS = CautionKind(
    "uneven_weights",
    Weight.RANGE,
    mark("A few people drive the estimates: check their answers."),
    Advice(
        mark("A few women who say that they know very few others count for a large part of the answer."),
        mark("If they know more than they said, it may be too high or too low."),
        mark("Check their forms."),
    ),
)

MERGED_UNGROUPED = CautionKind(
    "merged_ungrouped",
    Weight.NOTE,
    mark(
        "A few women have no value for {columns}. They are counted with the largest group, since the groups and their total would otherwise give their answers away."
    ),
)

SMALL_SITES_LEFT_OUT = CautionKind(
    "small_sites_left_out",
    Weight.NOTE,
    mark(
        "Under {women} women took part at these sites: {sites}. They are left out of every result here, so that no larger site has to be withheld. The totals in results.csv include them."
    ),
)

LARGE_PLACE_LEFT_OUT = CautionKind(
    "large_place_left_out",
    Weight.BIAS,
    mark(
        "A site that is left out stands for a large population, so the totals describe only the other sites."
    ),
    Advice(
        mark("A place with many sex workers is left out, because too few of them took part."),
        mark("The totals hold only for the other places, and may be too high or too low for the whole."),
        mark("Survey more women there."),
    ),
)

SITES_DIFFER = CautionKind(
    "sites_differ",
    Weight.RANGE,
    mark(
        "The sites differ between rounds. These were not in every round: {sites}. The overall change is that at the sites which both rounds surveyed."
    ),
    Advice(
        mark("Some sites were not surveyed in every round: {sites}."),
        mark("One round's total may be higher or lower than another's for that reason alone."),
        mark("Quote the change that this report gives, which compares the same sites."),
    ),
)

EXACT_SIZES = CautionKind(
    "exact_sizes",
    Weight.NOTE,
    mark("This chapter does not use the ranges in `population_size`."),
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
        "A site with under 25 women stands for a large population, so no total weighted by population is given."
    ),
    Advice(
        mark(
            "A site with very few women surveyed has a large population, and weighting by it could reveal their results."
        ),
        mark("So no figure here stands for all the sites' sex workers: theirs may be higher or lower."),
        mark("Join that site to a similar one, or leave it out, and make the report again."),
    ),
)

UNWEIGHTED_SIZE = CautionKind(
    "unweighted_size",
    Weight.BIAS,
    UNWEIGHTED.message,
    Advice(
        mark("Surveys reach women with many friends more easily, and the answer is not corrected for that."),
        mark("If services also reach those women more easily, the number of sex workers is too low."),
        mark("Ask the analyst to correct it, using how many sex workers each woman knows."),
    ),
)

GIVEN_WEIGHTS = CautionKind(
    "given_weights",
    Weight.ROUTINE,
    mark(
        "The weights were taken from the file as they stand. The intervals leave out any error in the weights themselves."
    ),
)

AT_VENUES = CautionKind(
    "at_venues",
    Weight.ROUTINE,
    mark(
        "The survey was made at venues, so it speaks only for women who go to them. Every interval takes each venue as a cluster, in the place of a recruitment chain."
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
            "At some site the survey reached over a fifth of all sex workers, which this weighting does not allow for."
        ),
        mark(
            "The answer is too low if well-connected women have the higher figure, and too high if they have the lower."
        ),
        mark("Have the analyst use the weighting that allows for the population's size."),
    ),
    settings=("weights",),
)
