survey: lab.csv
mdri_days: 130
frr: 0.002
cutoff_days: 730
n_boot: 200
