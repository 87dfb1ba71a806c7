# Run this file with: kpnb run rwanda-markov -f parameters.yml
# To set a parameter, remove the # in front of its name.
# Put a # in front of each file that you do not have.

# Your prices; without them, assumed examples in US dollars are used
costs: data.xlsx

# In place of six numbers: the people in each state of each population
populations: data.xlsx

# Your own parameters, with their ranges; with populations, your years too
assumptions: data.xlsx

# Your calibration targets
targets: data.xlsx

# Your best and worst cases; without them, the book's are borrowed
scenarios: data.xlsx

# The title of the report
title: 'Example data from the template, not real results'

# How many sex workers, such as 38000 (30000 to 48000); the first of six numbers
# sex_workers:

# The share of them with HIV, such as 0.45; a range may follow
# fsw_prevalence:

# Their yearly incidence, such as 0.04 (0.03 to 0.055); 0.04 is 4 per 100
# fsw_incidence:

# How many adults, of both sexes
# adult_population:

# The share of adults with HIV, such as 0.11
# adult_prevalence:

# The year of those numbers; the programme starts then
# start_year:

# How many years to plan for, from the six numbers
# horizon_years: 10

# The name of your prices' currency
# currency:

# How much less a cost or a gain counts for each year that it is away
# discount_rate: 0.03

# What a DALY averted is worth to you; with the example prices, 500
# daly_threshold:

# Lever: oral or injectable
# prep_product: oral

# Lever: the year in which PrEP starts; empty keeps the assumption
# prep_start_year:

# Lever: PrEP coverage after its first year; empty keeps the assumption
# prep_initial_coverage:

# Lever: PrEP coverage in the last year; with six numbers, 0.5 if empty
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

# The number of chance runs behind the bands
# n_simulations: 1000

# The number of draws behind each range
# n_draws: 500

# The number of other fits of the book's example; 0 leaves out the scenarios' ranking
# n_ensemble: 100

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
