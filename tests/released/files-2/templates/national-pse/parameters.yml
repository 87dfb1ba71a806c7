# Run this file with: kpnb run national-pse -f parameters.yml
# To set a parameter, remove the # in front of its name.
# Put a # in front of each file that you do not have.

# Your table with one row for each estimate at a site
sites: data.xlsx

# Your table with one row for each hotspot: site, stratum, population
frame: data.xlsx

# Your RDS survey, for prior_size and for multipliers with no p; or a list of files to stack
survey: data.xlsx

# The share of all sex workers who are in the frame's hotspots
hotspot_share: 0.9

# The number of women, usually aged 15 to 49, in the whole country
national_population: 2500000

# The title of the report
title: 'Example data from the template, not real results'

# A file of more columns for the survey, matched on id; or a list
# join:

# Your capture histories, with a column site and a 0/1 column for each round or list
# captures:

# For a size from the order of the survey: your best guess, or one for each site
# prior_size:

# For the survey: rds-ii; given, for the column weight; or none
# weights: rds-ii

# The odds of being outside the hotspots may be this many times higher or lower
# outside_factor: 2

# The standard deviation, on the log scale, of the error that a method makes at all sites
# shared_bias: 0.4

# delta, or inverted for M over the limits of P
# multiplier_interval: delta

# For the what-if check only: multiplies every site's estimate
# size_correction: 1.0

# To plan a multiplier study: the number of women whom it will reach (M)
# planned_count:

# To plan a multiplier study: the population size that you expect
# planned_size:

# To plan a multiplier study: the margin wanted, as a fraction of the size
# planned_precision: 0.25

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
