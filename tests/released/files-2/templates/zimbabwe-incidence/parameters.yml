# Run this file with: kpnb run zimbabwe-incidence -f parameters.yml
# To set a parameter, remove the # in front of its name.

# Your survey file, with one row a participant; or a list of files to stack
survey: data.xlsx

# The bands of age
age_bands: '18-24,25-39'

# The title of the report
title: 'Example data from the template, not real results'

# A file of more columns, such as laboratory results, matched on id; or a list
# join:

# Or your table of age, positive and tested
# prevalence:

# rds-ii; given, for the column weight; or none. By default rds-ii, if there are network sizes
# weights:

# The number of sex workers at each site, by which the sites are then weighted
# population_size:

# The bands of years since first selling sex
# years_selling_bands: '1-5,6-15'

# Older participants are left out, unless a band reaches further
# max_age: 39

# Those who have sold sex for longer are left out, unless a band reaches further
# max_years_selling: 15

# HIV prevalence among other women of the entrants' age, as a fraction
# general_prevalence:

# The extra yearly rate at which women with HIV die or leave sex work
# excess_exit: 0.0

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
