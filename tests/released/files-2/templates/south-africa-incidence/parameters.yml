# Run this file with: kpnb run south-africa-incidence -f parameters.yml
# To set a parameter, remove the # in front of its name.

# Your survey file, with one row a participant; or a list of files to stack
survey: data.xlsx

# The mean duration of recent infection (MDRI), in days
mdri_days: 145

# The false recent rate (FRR), as a fraction
frr: 0.005

# A column, or a list of them, whose groups Method 3 compares; age_group is made from age
by: violence

# The title of the report
title: 'Example data from the template, not real results'

# A file of more columns, such as laboratory results, matched on id; or a list
# join:

# Or four counts. First, the women with an HIV result
# n_tested:

# Of those, the women with HIV
# n_positive:

# Of those, the women with a recency result
# n_recency_tested:

# Of those, the women with a recent infection
# n_recent:

# The time T after which a recent result counts as false, in days
# cutoff_days: 730.5

# To shorten an unadjusted MDRI, give all four. First, the share who test regularly
# regular_share:

# The share who test at random times; the rest never test
# random_share:

# The mean days between one woman's tests
# test_interval_days:

# The days from a positive test to a suppressed viral load
# suppression_days:

# The relative standard error of the MDRI
# mdri_rse: 0.0

# The relative standard error of the FRR
# frr_rse: 0.0

# For counts: the design effect of HIV prevalence
# design_effect: 1.0

# For counts: the design effect of the share that is recent
# recency_design_effect: 1.0

# For counts: another survey's four counts, to compare with
# second_survey:

# For counts: the relative standard error wanted from a future survey
# planned_relative_error:

# A recent infection has an ODn at or below this
# odn_threshold: 1.5

# A recent infection has a viral load at or above this; 0 ignores it
# viral_load_threshold: 1000

# true if the second laboratory test was skipped once the first ruled out recency
# reflex_testing:

# The ages at which each age_group begins, such as 25,35
# age_cuts: 25

# rds-ii; given, for the column weight; or none. By default rds-ii, if there are network sizes
# weights:

# true means weights: rds-ii, and false means none. weights wins over it
# use_weights:

# The number of sex workers at each site, by which the sites are then weighted
# population_size:

# For a survey: the age at which Methods 1 and 4 are read
# reference_age: 30

# Method 1: the age at which risk begins
# debut_age: 15

# Method 1: the extra yearly death rate with HIV
# excess_mortality: 0.0067

# Method 2: how many years back a negative test still counts
# lookback_years: 5

# Method 4: the yearly change in prevalence at a fixed age
# prevalence_trend: 0.0

# Method 4: the extra yearly rate at which women with HIV die or leave
# excess_attrition: 0.0067

# The language of the report: en or fr
# language: en

# Starts the random numbers, so that a run can be repeated exactly
# seed: 1

# The number of bootstrap replicates, up to 200,000
# n_boot: 50000

# The sheet to read in a workbook
# sheet:

# The text encoding of a CSV file, if it is guessed wrongly
# encoding:

# Replace site names with numbers in every output
# hide_site_names: false

# Our column names with yours, such as {network_size: Q107}
# columns:

# Your values with ours, such as {hiv: {1: positive, 2: negative}}
# codes:
