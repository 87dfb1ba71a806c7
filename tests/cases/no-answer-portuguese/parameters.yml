survey: mts.ods
outcome: preservativo
n_boot: 200
