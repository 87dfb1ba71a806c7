"""Each caution that could change a decision, in plain words: what is wrong, which way, and what to do.

Nothing here names a parameter or a method. The caution's own sentence does that, further down the report.
"""

from dataclasses import dataclass

from kpnb.cautions import Caution
from kpnb.language import mark, tr

_EITHER = mark("The answer may be too high or too low.")
_NARROW = mark("The true value may be outside the range, on either side.")
_CAREFUL = mark("Treat the range as wider than shown.")
_LARGER = mark("Check that your decision holds across the whole range, or collect more data.")
_ADVICE: dict[str, tuple[str, str, str]] = {
    # Files and weights
    "file_notes": (
        mark(
            "Some entries in the files were empty or unclear, and the program had to decide how to read them."
        ),
        mark("If it decided wrongly, the answer may be too high or too low."),
        mark('Have the data manager go through "Notes for the analyst" in the report.'),
    ),
    "unfilled_sheet": (
        mark("A sheet of the workbook still holds the invented example that came with it."),
        mark("Whatever comes from that sheet is not your result, and may be far too high or too low."),
        mark(
            'See which under "Notes for the analyst" in the report. Fill it in or remove it, and make the report again.'
        ),
    ),
    "site_unread": (
        mark(
            "A column that looks like the site was not used, so all the women were taken to be of one site."
        ),
        _EITHER,
        mark("Say which column is the site, or that none is, and make the report again."),
    ),
    "round_unread": (
        mark("The data may hold more than one round of the survey, and the answer would then mix them."),
        mark(
            "It is too high for today if the figure has fallen since the first, and too low if it has risen."
        ),
        mark("Say what tells the rounds apart, or that there is only one, and make the report again."),
    ),
    "surveys_pooled": (
        mark("The file holds {surveys} surveys, and the answer mixes them."),
        mark(
            "It is too high for today if the figure has fallen since the first, and too low if it has risen."
        ),
        mark("For today's figure, make the report from the latest survey alone."),
    ),
    "rounds_unordered": (
        mark("The names of the rounds do not show which came first, so the order in the file was taken."),
        mark(
            "If that is wrong, the answer is an old figure, which may be too high or too low, and a rise is really a fall."
        ),
        mark("Put the year in each round's name, and make the report again."),
    ),
    "sites_differ": (
        mark("Some sites were not surveyed in every round: {sites}."),
        mark("One round's total may be higher or lower than another's for that reason alone."),
        mark("Quote the change that this report gives, which compares the same sites."),
    ),
    "aware_of_any_status": (
        mark(
            'Many women without HIV are marked as "aware", so that answer may only mean that she had been tested.'
        ),
        mark("If so, the share who know that they have HIV is too high."),
        mark("Use the question on whether she knew that she had HIV, and make the report again."),
    ),
    "no_cascade": (
        mark(
            "The answers on knowing about HIV or on treatment could not be read, so this report says nothing of treatment."
        ),
        mark("The share who are treated may be higher or lower than you expect."),
        mark('Have the analyst say which code means yes: see "Notes for the analyst" in the report.'),
    ),
    "thin_sites": (
        mark("At some sites, few women took part, or recruitment started from very few: {sites}."),
        mark("Their figures may be too high or too low, by more than their ranges show."),
        mark("Do not rank those sites against the others."),
    ),
    "cascade_gaps": (
        mark("Over a tenth of the women with HIV lack an answer or a blood result about their treatment."),
        mark("If those women are less often treated, the figures on treatment are too high."),
        mark("Find out why these are missing, and fill in what you can."),
    ),
    "cascade_uncorrected": (
        mark("The figures on treatment rest on what women said, and some do not say that they have HIV."),
        mark("So the shares who know and are treated are probably too low."),
        mark("Add the blood results for drugs or for the amount of virus, if you have them."),
    ),
    "many_missing": (
        mark("Over a tenth of the women were left out for want of an answer or a test result."),
        mark(
            "The answer is too low if their true figure is higher than the others', and too high if it is lower."
        ),
        mark("Find out why these are missing, and fill in what you can."),
    ),
    "some_answered": (
        mark("Over a tenth of the women did not answer this question, or were not asked it."),
        mark("For all women the figure may be higher or lower: it holds only for those who answered."),
        mark("Check that the others were meant to skip the question."),
    ),
    "unweighted": (
        mark("Surveys reach women with many friends more easily, and the answer is not corrected for that."),
        mark("If those women have more HIV, the numbers on HIV are too high; if less, too low."),
        mark("Ask the analyst to correct it, using how many sex workers each woman knows."),
    ),
    "unweighted_size": (
        mark("Surveys reach women with many friends more easily, and the answer is not corrected for that."),
        mark("If services also reach those women more easily, the number of sex workers is too low."),
        mark("Ask the analyst to correct it, using how many sex workers each woman knows."),
    ),
    "pooled_by_sample": (
        mark("The sites differ, so the sample's average is not the figure for all their sex workers."),
        mark(
            "It is too high if the larger towns have the lower figures, and too low if they have the higher."
        ),
        mark("Look at each site by itself, or give the analyst each site's number of sex workers."),
    ),
    "partly_weighted": (
        mark("Over a tenth of the women did not say how many sex workers they know."),
        mark("So if women with many friends have more HIV, the answer is still too high."),
        mark("Fill in what you can, and make the report again."),
    ),
    "large_place_left_out": (
        mark("A place with many sex workers is left out, because too few of them took part."),
        mark("The totals hold only for the other places, and may be too high or too low for the whole."),
        mark("Survey more women there."),
    ),
    "small_site_magnified": (
        mark(
            "A site with very few women surveyed has a large population, and weighting by it could reveal their results."
        ),
        mark("So no figure here stands for all the sites' sex workers: theirs may be higher or lower."),
        mark("Join that site to a similar one, or leave it out, and make the report again."),
    ),
    "site_left_out": (
        mark("The answer leaves out these sites, where the women lack an answer that it needs: {sites}."),
        _EITHER,
        mark("Fill in what is missing, or quote the answer for the other sites only."),
    ),
    # Recruitment
    "no_recruitment": (
        mark("The file does not say who brought whom into the survey, and friends tend to be alike."),
        _NARROW,
        mark(
            "Add the recruitment records, or the venue where each woman was met; otherwise treat the range as wider."
        ),
    ),
    "few_recruiters": (
        mark("For over half of the women, the file does not say who recruited them."),
        _NARROW,
        mark("Check the recruitment records, and make the report again."),
    ),
    "few_seeds": (mark("Recruitment started from fewer than five women."), _NARROW, _CAREFUL),
    "ignores_trees": (
        mark("The range does not allow for recruitment having reached separate communities."),
        _NARROW,
        mark("Have the analyst use the usual range, which does."),
    ),
    "one_cluster": (mark("Everyone was surveyed in one place, and places differ."), _NARROW, _CAREFUL),
    "few_people": (mark("The answer rests on fewer than 30 women."), _EITHER, _LARGER),
    "flat_bootstrap": (
        mark("The answers vary too little to show how much recruitment by friends matters."),
        _NARROW,
        _CAREFUL,
    ),
    "large_fraction": (
        mark(
            "At some site the survey reached over a fifth of all sex workers, which this weighting does not allow for."
        ),
        mark(
            "The answer is too low if well-connected women have the higher figure, and too high if they have the lower."
        ),
        mark("Have the analyst use the weighting that allows for the population's size."),
    ),
    "shallow": (
        mark("Most women were recruited within three steps of those whom the team chose first."),
        mark(
            "The answer leans towards those first women: too high if their figure is high, and too low if it is low."
        ),
        mark("Compare it with another source, and let the next survey recruit for longer."),
    ),
    "unsettled": (
        mark("The figure was still moving when recruitment stopped, in: {sites}."),
        mark("There, it may be too high or too low."),
        mark("Compare it with another source, and let the next survey recruit for longer."),
    ),
    "bottleneck": (
        mark("Recruitment seems to have reached separate groups of women who differ, in: {sites}."),
        mark(
            "The answer is too high if it reached mostly the group with the higher figure, and too low otherwise."
        ),
        mark("Ask the field team which groups these are, and plan for each."),
    ),
    "homophily": (mark("Women mostly recruited others who gave the same answer."), _NARROW, _CAREFUL),
    "unchecked": (
        mark("The survey is too small to check that recruitment went well."),
        _EITHER,
        mark("Compare it with another source before you plan on it."),
    ),
    "uneven_weights": (
        mark("A few women who say that they know very few others count for a large part of the answer."),
        mark("If they know more than they said, it may be too high or too low."),
        mark("Check their forms."),
    ),
    # Size
    "no_recaptures": (
        mark("No woman was met twice."),
        mark("The true number may be far higher than any figure here."),
        mark("Do not plan on an estimate from these visits. Repeat them, and meet more women."),
    ),
    "few_recaptures": (
        mark("An estimate rests on fewer than seven women who were met twice."),
        mark("Such estimates tend to be too low."),
        mark("Plan towards the top of the range, or add a visit."),
    ),
    "below_count": (
        mark(
            "More women were found one by one than the estimate suggests, so its method missed part of the population."
        ),
        mark("Even the count is too low, since it leaves out women whom nobody found."),
        mark("Plan for more women than were counted, and reach beyond the venues."),
    ),
    "other_far_higher": (
        mark("Another method in this study found over twice as many women."),
        mark("The answer is too low if its own method misses many women."),
        mark('Compare them under "Results in full", and check that they cover the same area and women.'),
    ),
    "venues_only": (
        mark("The answer leaves out women who go to no venue."),
        mark("For all sex workers it is too low, and may be several times too low."),
        mark("Find out what share go to venues, by asking women who were reached through their friends."),
    ),
    "counted_once": (
        mark("A woman who works at several venues may have been counted at each of them."),
        mark("That makes the answer too high."),
        mark("Ask some women how many venues they use, and make the report again."),
    ),
    "exact_corrections": (
        mark("The range leaves out any doubt about how many women go to several venues, or to none."),
        _NARROW,
        mark("Tell the analyst how many women were asked about that."),
    ),
    "venues_unsorted": (
        mark("The list of venues gives neither their kinds nor their areas."),
        mark("If the teams visited more of the busy kinds or areas, the answer is too high."),
        mark("Add both to the list, unless all the visits were drawn by one lot."),
    ),
    "areas_differ": (
        mark("The answer leaves out areas that another part of the study covered: {areas}."),
        mark("For the whole district it is too low."),
        mark("Quote it for its own areas only, or check how the areas are spelt in each file."),
    ),
    "few_venues": (
        mark("Fewer than {few} venues were visited, and a few busy ones can hold most of the women."),
        mark("If they were missed, the true number may be above the top of the range."),
        mark("Visit more venues, or plan towards the top of the range."),
    ),
    "venues_judged": (
        mark("In some area, no venue of one kind was visited, so those were judged from other venues."),
        _EITHER,
        mark("Visit two or more of each kind in each area."),
    ),
    "low_visibility": (
        mark(
            "People often do not know that an acquaintance sells sex, and the answer does not allow for that."
        ),
        mark("So it is probably too low."),
        mark("Treat it as a minimum, or ask sex workers how many of their acquaintances know."),
    ),
    "few_informants": (
        mark("The answer rests on the few people who said that they know sex workers."),
        _EITHER,
        mark("Check their forms, and compare it with another kind of study."),
    ),
    "known_groups_missed": (
        mark(
            "As a test, the same questions were used to count {groups} groups of known size, and were far out for {missed}."
        ),
        mark("So the answer may be too high or too low, by much more than its range."),
        mark("Compare it with another kind of study before you plan on it."),
    ),
    "one_known_group": (
        mark("Nothing checks how well people counted their acquaintances."),
        _NARROW,
        mark("Ask about ten or more groups of known size next time."),
    ),
    "no_sex": (
        mark("The household file does not say who is a woman."),
        mark("If men answered too, the number is too low, by about half."),
        mark("Add each respondent's sex, and make the report again."),
    ),
    "few_told": (
        mark("Fewer than {few} women in the survey said that they sold sex."),
        _EITHER,
        mark("Use another kind of study."),
    ),
    "household_unweighted": (
        mark("The household file does not say how many people each respondent stands for."),
        mark("If towns were surveyed more than villages, the answer is probably too high."),
        mark("Ask the survey's team for its weights, and make the report again."),
    ),
    "household_unclustered": (
        mark("The household file does not say who lives near whom, and neighbours tend to be alike."),
        _NARROW,
        mark("Ask the survey's team for each respondent's neighbourhood, and make the report again."),
    ),
    "household_missing": (
        mark("Over a tenth of the people surveyed were left out for want of an answer."),
        mark("The answer is too high if an empty cell meant none, and too low if it hid sex work."),
        mark("Find out why these are missing, and write 0 or no where that is meant."),
    ),
    "lists_apart": (
        mark("Two of the lists have no woman in common."),
        mark("The number is too high if matches were missed, and may be too low if it is only chance."),
        mark("Check how women were matched between the lists."),
    ),
    "too_wide": (
        mark("The overlap between the lists allows a range that is too wide to plan on."),
        mark("The true number may be far higher or lower than the middle figure."),
        mark("Use the lower limit as a minimum, and add another kind of study before you set a budget."),
    ),
    "too_wide_at": (
        mark("At these sites, the lists allow a range that is too wide to plan on: {sites}."),
        mark("The true number there may be far higher or lower than the middle figure."),
        mark("Add another kind of study there before you set a budget."),
    ),
    "order_alone": (
        mark(
            "At these sites, the number rests only on a guess and on the order in which women joined a survey: {sites}."
        ),
        mark("It may be far too high or too low. Chance alone can make a wrong guess look confirmed."),
        mark("Check it with another kind of study before you set a budget."),
    ),
    "order_no_finding": (
        mark(
            "These sites have no number of their own, because their survey could not improve on a guess: {sites}."
        ),
        mark("The true number there may be far higher or lower than that guess."),
        mark("Make another kind of study there."),
    ),
    "areas_unequal": (
        mark(
            "Women were much easier to meet in some areas than in others, and some area has no number of its own."
        ),
        mark("The number for all areas together is then too low."),
        mark("Plan above it, and visit the poorly covered areas again."),
    ),
    "unequal_chances": (
        mark("Some women seem much easier to meet than others."),
        mark("The number then tends to be too low, because the hardest to meet leave little trace."),
        mark("Plan above the middle figure, and look for women away from the usual places."),
    ),
    "models_disagree": (
        mark("Different ways of reading the overlap between the lists fit equally well, and disagree."),
        _EITHER,
        mark("Plan with the whole range, and compare it with another kind of study."),
    ),
    "no_upper_limit": (
        mark("The data set no upper limit on an estimate."),
        mark("The true number may be far higher."),
        mark("Treat the lower limit as a minimum, and study that place again."),
    ),
    "assumed_error": (
        mark("An estimate came with no range of its own."),
        _NARROW,
        mark("Add its range if the study gave one."),
    ),
    "everyone_reached": (
        mark("Every woman in a survey had been reached by the service or the tokens that were counted."),
        mark("That site's number is probably too low."),
        mark("Check that the survey did not recruit through that service."),
    ),
    "delta_too_short": (
        mark("Very few women in a survey had been reached by the service or the tokens that were counted."),
        mark("That site's true number may be above the top of its range."),
        mark("Treat that range as open at the top, or add another kind of study there."),
    ),
    "methods_differ": (
        mark("One study found over three times as many women as another, at these sites: {sites}."),
        mark("The number there may be far too high or too low."),
        mark("Check that the studies covered the same area, period and women."),
    ),
    "site_below_count": (
        mark("More women were counted one by one than the estimate gives, at these sites: {sites}."),
        mark("The number there is too low, unless the count took in other places or periods."),
        mark("Check the count, and plan for at least that many if it is right."),
    ),
    "no_estimate": (
        mark("A study at {site} gave no usable number, and was left out."),
        _EITHER,
        mark('See why in "Notes for the analyst" in the report, and mend it if you can.'),
    ),
    "stratum_unmeasured": (
        mark("One kind of place was not studied at all, and was judged from the others."),
        mark(
            "The total is too high if fewer of its women sell sex than they suggest, and too low if more do."
        ),
        mark("Study one place of that kind."),
    ),
    "mostly_unmeasured": (
        mark("Much of the total comes from places that were not studied."),
        mark("If the busiest places were chosen for study, it is too high."),
        mark('Study the places under "Where to study next" in the report.'),
    ),
    "few_sites": (
        mark("Fewer than five places were studied, so the range rests mostly on assumptions."),
        _NARROW,
        mark("Study more places before you set a national budget by it."),
    ),
    "borrowed_hotspot_share": (
        mark("The share of sex workers who work outside the listed places is an example value, not yours."),
        mark("The total is too low if more of them work elsewhere, and too high if fewer do."),
        mark("Agree this share with people who know the country, and make the report again."),
    ),
    # Incidence
    "negative_incidence": (
        mark("The calculation gave a rate below zero, which is impossible."),
        mark("The true rate is higher: this does not mean that nobody is getting HIV."),
        mark("Do not quote it. Check the data, or use a larger survey."),
    ),
    "very_wide": (
        mark("There are too few women, or too few recruitment chains, to measure the rate well."),
        _EITHER,
        _LARGER,
    ),
    "late_entry": (
        mark("The answer mixes women's years in sex work with their years before it."),
        mark(
            "If their risk was lower before, it is too low for women who sell sex now, perhaps by half or more."
        ),
        mark(
            "Treat it as a minimum. A better figure needs each woman's age when she first sold sex, from enough women."
        ),
    ),
    "method_4_age": (
        mark("The answer is for an age at which its method has not been tried."),
        _EITHER,
        mark("Choose an age from {first} to {last}, and make the report again."),
    ),
    "jump_at_entry": (
        mark(
            "Women who have only just begun selling sex already have more HIV than the calculation expects."
        ),
        mark("So the answer is probably too high for those who have sold sex for longer."),
        mark('For them, use the rate after entry under "Results in full", and reach new sex workers early.'),
    ),
    "few_recent": (mark("Fewer than ten women had a recent infection."), _EITHER, _LARGER),
    "below_false_recent": (
        mark("Fewer women tested recent than the test's own errors would explain."),
        mark("The true rate is higher than the calculation gives."),
        mark("Do not quote it. Ask the laboratory how often the test wrongly says recent."),
    ),
    "recency_missing": (
        mark("Over 5% of the women with HIV have no result for recent infection."),
        mark("The rate is too low if more of them were recently infected, and too high if fewer were."),
        mark("Ask the laboratory for the missing results."),
    ),
    "borrowed_assay": (
        mark(
            "Two facts about the laboratory test are example values: how long an infection counts as recent, and how often the test is wrong."
        ),
        mark("If yours are larger, the answer is too high; if smaller, too low."),
        mark("Get both from your laboratory, and make the report again."),
    ),
    "exact_assay": (
        mark("The range leaves out any doubt about how well the laboratory test works."),
        _NARROW,
        mark("Have the analyst ask the laboratory for its margins of error."),
    ),
    "no_design_effect": (
        mark("The range assumes that women were chosen at random, which such surveys seldom do."),
        _NARROW,
        mark("Make the report from the participants' own records, or treat the range as wider."),
    ),
    "no_recency": (
        mark("There are no usable results of a test for recent infection, so a weaker method leads."),
        mark("The answer is too high for today if the rate has been falling."),
        mark("Add the laboratory results if they exist."),
    ),
    "recall": (
        mark("The answer rests on what women remember of an earlier negative test."),
        mark("It may be far too high."),
        mark("Do not set a budget by it alone."),
    ),
    "slope_higher": (
        mark("The rise in HIV with age suggests a clearly higher rate than the laboratory test does."),
        mark("The answer may be too low, unless the rate has fallen lately."),
        mark("Check the test's properties with the laboratory."),
    ),
    "slope_lower": (
        mark("The rise in HIV with age suggests a clearly lower rate than the laboratory test does."),
        mark("The answer may be too high, unless many women began selling sex as adults."),
        mark("Check the test's properties with the laboratory."),
    ),
    "borrowed_trends": (
        mark(
            "The calculation uses example values for the epidemic's history, and for deaths and departures with HIV."
        ),
        mark(
            "The rate is too low if more women with HIV die or leave, and too high if HIV is becoming rarer."
        ),
        mark("Supply local values, and make the report again."),
    ),
    "check_higher": (
        mark("A check by {check} gives a clearly higher rate of new infections."),
        mark("The answer may be too low, unless the rate has fallen lately."),
        mark("Have the analyst find out why, and plan for the higher rate until then."),
    ),
    "check_lower": (
        mark("A check by {check} gives a clearly lower rate of new infections."),
        mark("The answer may be too high, unless the rate has risen lately, or was lower before sex work."),
        mark("Have the analyst find out why before you set a budget by it."),
    ),
    "test_passed_over": (
        mark(
            "The blood test for recent infection gave no rate, or was run at too few sites, so a weaker method leads."
        ),
        mark("The answer is too high for today if the rate has been falling."),
        mark("Ask the laboratory for any missing results, and how often the test wrongly says recent."),
    ),
    "sites_without_rate": (
        mark(
            "These surveyed sites lack what is needed to measure them, and were judged from the others: {sites}."
        ),
        mark(
            "A national figure is too high if their rate is lower than the others', and too low if it is higher."
        ),
        mark("Add their missing results or answers, and make the report again."),
    ),
    "sites_too_small": (
        mark("So few women were tested at these sites that no national figure uses them: {sites}."),
        mark("Their true figures may be higher or lower than those of the other sites."),
        mark("Check that no rows or results are missing there."),
    ),
    "rarely_seen": (
        mark("A rate of {rate:.0f} new infections a year in 100 women is rarely seen."),
        mark("If old infections were read as recent, the new infections and those averted are far too high."),
        mark("Have the laboratory results checked before you quote them."),
    ),
    "few_surveyed": (
        mark(
            "Fewer than five places have a usable survey, so the national figures rest mostly on assumptions."
        ),
        _NARROW,
        mark("Survey more places before you set a national budget by them."),
    ),
    # The model
    "not_fitted": (
        mark("The model was not adjusted to any local figures on HIV."),
        mark("Its numbers may be far too high or too low."),
        mark("Do not plan on them. Supply local figures for it to match."),
    ),
    "targets_missed": (
        mark("The model cannot match {missed} of the {targets} figures that it was given."),
        mark("Its numbers may be far too high or too low."),
        mark("Do not plan on them until the analyst knows why."),
    ),
    "example_assumptions": (
        mark("The model uses another country's example values where you gave none."),
        _EITHER,
        mark("Replace them with local values, starting with clients, condoms and treatment."),
    ),
    "example_targets": (
        mark("The model was matched to the HIV figures of the book's example, which are another country's."),
        mark("Its numbers may be far too high or too low."),
        mark("Replace them with local figures, or start the model from your own six numbers."),
    ),
    "unreachable": (
        mark(
            "The model cannot infect {wanted:.3g} in 100 women a year, when so few adults have HIV to pass on."
        ),
        mark("That rate may be too high, or the share of adults with HIV too low."),
        mark("Check the numbers, and that each share was typed as a fraction."),
    ),
    "unsteady": (
        mark(
            "With so many new infections and so few old ones, the model's epidemic grows fast even with no programme."
        ),
        mark("If yours is not growing so, the infections averted are too high."),
        mark("Check the rate of new infections against the share of sex workers with HIV."),
    ),
    "very_high_incidence": (
        mark(
            "The model was told that {rate:g} in 100 sex workers without HIV get it each year, which is rarely seen."
        ),
        mark("If that was a slip, the infections averted are far too high."),
        mark("Check it: 4 in 100 is typed as 0.04."),
    ),
    "exact_start": (
        mark("The number of sex workers, or their rate of new infections, was taken as exact."),
        _NARROW,
        mark("Give each with its range, and make the report again."),
    ),
    "example_costs": (
        mark("The prices are assumed examples, and not yours."),
        mark("The budget and each cost may be far too high or too low."),
        mark("Give your own prices before you set a budget."),
    ),
    "some_example_costs": (
        mark("Some prices are still the assumed examples, in US dollars, and not yours."),
        mark("Costs that use them may be far too high or too low."),
        mark("Replace or delete those rows before you set a budget."),
    ),
    "adults_above_women": (
        mark(
            "The model was told that {adults:.3g}% of all adults have HIV, but only {women:.3g}% of sex workers."
        ),
        mark("That is hardly ever so. If it was a slip, the answer may be far too high or too low."),
        mark("Check both: half of one per cent is typed as 0.005."),
    ),
    "no_treatment_cost": (
        mark("No price was given for treatment, so no change in its cost is counted."),
        mark("Prevention's costs are too high, and those of more testing too low."),
        mark("Add the cost of a year of treatment."),
    ),
    "on_bound": (
        mark(
            "To match the known figures on HIV, the model needed the highest or lowest allowed value of some inputs."
        ),
        _EITHER,
        mark("Have the analyst check those inputs, and the figures that it had to match."),
    ),
    "few_draws": (
        mark("The ranges rest on only {kept} runs of the model."),
        _NARROW,
        mark("Have the analyst make more before you choose between programmes."),
    ),
}


@dataclass(frozen=True)
class Advice:
    """Three sentences."""

    problem: str
    direction: str
    action: str

    def __str__(self) -> str:
        return f"{self.problem} {self.direction} {self.action}"


def advice(caution: Caution) -> Advice:
    """A weighty caution in plain words."""
    return Advice(*(tr(sentence, **caution.values) for sentence in _ADVICE[caution.key]))
