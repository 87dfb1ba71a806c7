survey: fsw.csv
n_boot: 200
