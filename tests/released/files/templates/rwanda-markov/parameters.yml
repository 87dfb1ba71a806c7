# Run this file with: kpnb run rwanda-markov -f parameters.yml
# To set a parameter, remove the # in front of its name.

# Your starting states: the people in each state of each population
populations: data.xlsx

# Your years and parameters; those with bounds are fitted
assumptions: data.xlsx

# Your calibration targets
targets: data.xlsx

# The title of the report
title: 'Example data from the template, not real results'

# Lever: the year in which PrEP starts; empty keeps the assumption
# prep_start_year:

# Lever: PrEP coverage after its first year; empty keeps the assumption
# prep_initial_coverage:

# Lever: PrEP coverage in the last year; empty keeps the assumption
# prep_final_coverage:

# Lever: added to the share of paid acts with a condom
# condom_change_sex_work: 0.0

# Lever: added to the share of other acts with a condom
# condom_change_general: 0.0

# Lever: multiplies the rate of diagnosis
# testing_factor: 1.0

# Lever: multiplies the rate of starting treatment
# treatment_factor: 1.0

# Lever: multiplies the rate of losing suppression; below 1 is better adherence
# failure_factor: 1.0

# Lever: multiplies the last year's numbers of sex workers and clients
# sex_worker_factor: 1.0

# The number of chance runs behind the bands
# n_simulations: 1000

# The number of other parameter sets to try
# n_ensemble: 100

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
