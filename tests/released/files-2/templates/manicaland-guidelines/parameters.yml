# Run this file with: kpnb run manicaland-guidelines -f parameters.yml
# To set a parameter, remove the # in front of its name.
# Put a # in front of each file that you do not have.

# Your capture histories, with a 0/1 column for each round or list
captures: data.xlsx

# Your enumeration, with one row a woman
enumeration: data.xlsx

# Your map, with one row a venue, and a count at those that were visited
venues: data.xlsx

# Your household survey, with one row a respondent
household: data.xlsx

# For network scale-up: your table of each known group and its size
known_groups: data.xlsx

# The number of women who live there, or one for each area such as {North: 3000}
female_population: 6000

# The title of the report
title: 'Example data from the template, not real results'

# The mean number of venues at which a woman who goes to them is counted
# venues_per_woman: 1.0

# The share of all sex workers who go to venues
# share_at_venues: 1.0

# The number of women whose answers gave those two, so that the interval allows for it
# women_asked:

# For network scale-up: the share of contacts who sell sex whom people know to do so
# visibility: 1.0

# Assumed HIV prevalence among clients, as a fraction
# client_prevalence: 0.2

# Assumed share of clients with a sexually transmitted infection (STI)
# client_sti: 0.1

# Assumed risk to a woman in one unprotected act with a client who has HIV
# risk_per_act: 0.003

# Assumed number of times that an STI multiplies that risk
# sti_factor: 5.3

# For the simulator only: the share who leave between rounds
# mobility: 0.0

# For the simulator only: the share of recaptures not recognised
# tag_loss: 0.0

# For the simulator only: how much a tagged woman's chance of capture falls
# trap_avoidance: 0.0

# For the simulator only: how unequal the chances of capture are
# unequal_catchability: 0.0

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
