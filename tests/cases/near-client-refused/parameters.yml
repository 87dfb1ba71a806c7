survey: fsw.csv
outcome: why_no_condom
n_boot: 200
