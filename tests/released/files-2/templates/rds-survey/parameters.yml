# Run this file with: kpnb run rds-survey -f parameters.yml
# To set a parameter, remove the # in front of its name.
# To use the sheet venue-survey instead, set sheet: venue-survey and weights: given.

# Your survey file, with one row a participant; or a list of files to stack
survey: data.xlsx

# The column to estimate, or a list of columns
outcome: hiv

# The title of the report
title: 'Example data from the template, not real results'

# A file of more columns, such as laboratory results, matched on id; or a list
# join:

# Columns to estimate whose cells hold several answers
# multiple_choice:

# Columns that divide the women into subgroups; age_group is made from age
# by:

# The ages at which the groups of age_group begin, such as 25 or 25,35
# age_cuts: 25

# Columns of numbers, each of which gets its mean, median and quartiles
# measures:

# In the cascade, a viral load under this shows that she is treated; 0 for never
# undetectable_load: 200

# A viral load under this is suppressed
# suppressed_load: 1000

# rds-ii; gile-ss, which needs population_size; given, for the column weight; or none
# weights: rds-ii

# The sex workers at each site, or in all, as 1200 or 1200 (900 to 1600)
# population_size:

# To estimate the size from the survey: your best guess, or one for each site
# prior_size:

# Give missing sizes their site's median or max, or drop those people
# missing_network_size: median

# Keep tree. recruitment, and gile for gile-ss, match other software but can be too narrow
# bootstrap: tree

# Leave the seeds out of the estimates
# drop_seeds: false

# For the what-if check only: the assumed share of the population surveyed
# sampling_fraction: 0.2

# For the what-if check only: smaller network sizes are raised to this
# smallest_network_size: 1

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
