# Run this file with: kpnb run country-brief -f parameters.yml
# To set a parameter, remove the # in front of its name.
# You need not open this file: the workbook holds the settings. One that you set here wins.

# One workbook with a sheet for each input, as kpnb template writes it; or give each file
workbook: data.xlsx

# Your survey file, with one row a participant; or a list of files to stack
# survey:

# A file of more columns, such as laboratory results, matched on id; or a list
# join:

# Your table with one row for each estimate at a site
# sites:

# Your table with one row for each hotspot: site, stratum, population
# frame:

# Your capture histories, with a column site and a 0/1 column for each round or list
# captures:

# Your prices; without them, no costs are given
# costs:

# The share of all sex workers who are in the frame's hotspots; 0.95 if empty
# hotspot_share:

# The number of women, usually aged 15 to 49, in the whole country
# national_population:

# How many adults, of both sexes
# adult_population:

# The share of adults with HIV, such as 0.11
# adult_prevalence:

# The year in which the programme would start
# start_year:

# The name of your prices' currency
# currency:

# The mean duration of recent infection (MDRI), in days
# mdri_days: 145

# The false recent rate (FRR), as a fraction
# frr: 0.005

# The relative standard error of the MDRI
# mdri_rse: 0.0

# The relative standard error of the FRR
# frr_rse: 0.0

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

# A recent infection has an ODn at or below this
# odn_threshold: 1.5

# A recent infection has a viral load at or above this; 0 ignores it
# viral_load_threshold: 1000

# true if the second laboratory test was skipped once the first ruled out recency
# reflex_testing:

# In the cascade, a viral load under this shows that she is treated; 0 for never
# undetectable_load: 200

# A viral load under this is suppressed
# suppressed_load: 1000

# For the survey: rds-ii; given, for the column weight; or none
# weights: rds-ii

# For a size from the order of the survey: your best guess, or one for each site
# prior_size:

# delta, or inverted for M over the limits of P
# multiplier_interval: delta

# The odds of being outside the hotspots may be this many times higher or lower
# outside_factor: 2

# The standard deviation, on the log scale, of the error that a method makes at all sites
# shared_bias: 0.4

# How many years to plan for
# horizon_years: 10

# How much less a cost or a gain counts for each year that it is away
# discount_rate: 0.03

# What a DALY averted is worth to you
# daly_threshold:

# Lever: oral or injectable
# prep_product: oral

# Lever: the year in which PrEP starts; start_year if empty
# prep_start_year:

# Lever: PrEP coverage after its first year
# prep_initial_coverage:

# Lever: PrEP coverage in the last year; 0.5 if empty
# prep_final_coverage:

# Lever: the share of the other women who start PrEP each year; it sets the coverage
# prep_uptake:

# Lever: the share still on PrEP after a year; drawn if empty
# prep_continuation:

# Lever: the share of its users' infections that PrEP stops; drawn if empty
# prep_effectiveness:

# Lever: added to the share of paid acts with a condom
# condom_change_sex_work: 0.0

# Lever: added to the share of other acts with a condom
# condom_change_general: 0.0

# Lever: multiplies the rate of diagnosis
# testing_factor: 1.0

# Lever: multiplies it again, for sex workers alone
# fsw_testing_factor: 1.0

# Lever: multiplies the rate of starting treatment
# treatment_factor: 1.0

# Lever: multiplies sex workers' rates of starting and returning to treatment
# fsw_treatment_factor: 1.0

# Lever: multiplies the rate of losing suppression; below 1 is better adherence
# failure_factor: 1.0

# Lever: multiplies the last year's numbers of sex workers and clients
# sex_worker_factor: 1.0

# The number of draws behind each range of the programme model
# n_draws: 500

# The title of the report
# title:

# The language of the report: en or fr
# language: en

# Starts the random numbers, so that a run can be repeated exactly
# seed: 1

# The number of bootstrap replicates, up to 200,000
# n_boot: 2000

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
