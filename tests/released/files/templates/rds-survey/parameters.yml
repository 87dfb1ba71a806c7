# Run this file with: kpnb run rds-survey -f parameters.yml
# To set a parameter, remove the # in front of its name.

# Your survey file, with one row a participant
survey: data.xlsx

# The column to estimate, or a list of columns
outcome: hiv

# The title of the report
title: 'Example data from the template, not real results'

# rds-ii, or gile-ss for successive sampling
# weights: rds-ii

# The size of the population, or one for each site; gile-ss needs it
# population_size:

# Give missing sizes their site's median or max, or drop those people
# missing_network_size: median

# For RDS-II: tree, or recruitment for a tighter interval
# bootstrap: tree

# Leave the seeds out of the estimates
# drop_seeds: false

# For the what-if check only: the assumed share of the population surveyed
# sampling_fraction: 0.2

# For the what-if check only: smaller network sizes are raised to this
# smallest_network_size: 1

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
